"""`kearns`: the paper's private form of Kearns' rectangle learner. It assumes clean labels."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import split
from dpsc_core.data.dataset import Dataset, tally
from dpsc_core.data.keys import prefix_sums
from dpsc_core.data.labels import POSITIVE
from dpsc_core.learners.concepts import Rectangle
from dpsc_core.learners.quality import complete_rows, rows_labelled
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.releases.histogram import Axis, Histogram
from dpsc_core.releases.lattice import Lattice, between
from dpsc_core.sanitizers.column.magnitudes import Line

_CUTTING_SHARE = Fraction(2, 3)


def learn(data: Dataset, setting: Setting, run: Run) -> Rectangle | None:
    """On each axis, cut intervals of equal weight, and keep the outermost with positive rows.

    An axis costs one sanitizer and one histogram, and the axes compose.
    """
    sanitizer: Algorithm[Histogram] = setting.options["sanitizer"]
    each, rule = split(setting.budget, len(data.columns))
    sides = []
    with run.group(
        "Bound each axis", f"The axes compose by the {rule} rule.", setting.budget, rule
    ):
        for at, name in enumerate(data.names):
            with run.group(f"Column {name}", "Cut the axis, then count its positive rows.", each):
                alone, inner = data.select([name], labelled=False), _inner(setting, at)
                with run.group("Sanitize the axis", "", inner.budget), run.on_column(at):
                    shape = sanitizer.run(alone, inner, run)
                if shape is None:
                    return None
                spans = _equal_intervals(shape.axes[0], _intervals(setting))
                epsilon = each.epsilon - inner.budget.epsilon
                side = _outermost(data, at, spans, epsilon, setting, run)
            if side is None:
                return None
            sides.append(side)
    low, high = zip(*sides, strict=True)
    return Rectangle(data.domains, low, high)


def _intervals(setting: Setting) -> int:
    """Each of the 2n faces may be off by one interval, and together they get α/2."""
    return math.ceil(4 * len(setting.domains) / setting.alpha)


def _inner(setting: Setting, at: int) -> Setting:
    each, _ = split(setting.budget, len(setting.domains))
    return replace(
        setting,
        domains=(setting.domains[at],),
        labelled=False,
        budget=Budget(each.epsilon * _CUTTING_SHARE, each.delta),
        alpha=setting.alpha / (2 * len(setting.domains)),
    )


def _equal_intervals(axis: Axis, count: int) -> list[Span]:
    """Cut after the pieces where the released weight passes each share, and around heavy ones."""
    size = axis.lattice.domain.size
    passing = np.diff(np.floor(axis.before * (count / max(axis.before[-1], 1)))) > 0
    heavy = axis.weights * count > axis.before[-1]
    cuts = {key + 1 for key in axis.lattice.keys(axis.highs[passing]).tolist()}
    return between(sorted({0, size, *cuts, *axis.lattice.keys(axis.lows[heavy]).tolist()}))


def _outermost(
    data: Dataset, at: int, spans: list[Span], epsilon: Fraction, setting: Setting, run: Run
) -> Span | None:
    complete = complete_rows(data)
    keys, counts = tally(complete.columns[at], rows_labelled(complete, POSITIVE))
    line = Line(Lattice(data.domains[at]), keys, prefix_sums(counts), Place(at, "interval"))
    noisy, scale = noisy_histogram(line.count(spans), epsilon, run)
    cutoff = math.ceil(scale * _log_odds(setting))
    significant = np.flatnonzero(noisy > cutoff)
    side = (spans[significant[0]][0], spans[significant[-1]][1]) if len(significant) else None
    run.record(
        Step(
            "laplace",
            "Count the positive rows",
            f"Of {len(spans):,} intervals, {len(significant):,} hold more than {cutoff:,} positive "
            "rows with noise. The outermost of them give the two faces.",
            Budget(epsilon),
            line.place,
            chosen=(side,) if side else (),
            cutoff=cutoff,
            bars=line.bars(spans, noisy),
        )
    )
    return side


def _log_odds(setting: Setting) -> float:
    """No empty interval, on any axis, should look significant."""
    return math.log(_intervals(setting) * len(setting.domains) / setting.beta)


def check(setting: Setting) -> None:
    """Refuse what the sanitizer would."""
    for at in range(len(setting.domains)):
        setting.options["sanitizer"].check(_inner(setting, at))


def rows_needed(setting: Setting) -> float:
    """The sanitizer needs α/(2n), and an interval's positives, at a share α, must be seen."""
    inners = [_inner(setting, at) for at in range(len(setting.domains))]
    cutting: float = max(map(setting.options["sanitizer"].rows_needed, inners))
    epsilon = inners[0].budget.epsilon * (1 / _CUTTING_SHARE - 1)
    return max(cutting, 4 / epsilon * _log_odds(setting) * _intervals(setting) / setting.alpha)


KEARNS = Algorithm(learn, rows_needed, check)
