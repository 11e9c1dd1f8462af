"""`sanpoints`: the paper's SanPoints, and with k > 1 its sanitizer for k-points."""

import math
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import split
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.choosing import choose_frequent, least_cutoff
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run, point_bars
from dpsc_core.mechanisms.setting import Algorithm, Setting, require_one_plain_column
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.histogram import Histogram, Uncertainty, point_histogram, proper_counts
from dpsc_core.releases.withheld import with_unplaced

MOST_ROUNDS = 10_000
_COUNT_SHARE = Fraction(1, 20)
"""The counts need little: their noise is still far below the rows that a choice needs."""


def _accuracy(setting: Setting) -> tuple[Fraction, int]:
    """Return the α for single points, so that any k of them are within α, and the rounds."""
    alpha = setting.alpha / int(setting.options.get("k", 1))
    return alpha, math.ceil(2 / alpha)


def _round_budget(setting: Setting) -> tuple[Budget, Budget, str]:
    """Return the budget of all the rounds, that of each, and the rule by which they compose."""
    total = Budget(setting.budget.epsilon * (1 - _COUNT_SHARE), setting.budget.delta)
    return total, *split(total, _accuracy(setting)[1])


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram | None:
    """Choose a heavy value, 2/α times, and then count the chosen ones.

    Which values remain follows from earlier outputs. The count of a value is 1-bounded-growth.
    The paper counts in every round, but the values are disjoint, so together their counts are
    one histogram. A missing cell is one more value.
    """
    (column,) = data.columns
    (alpha, rounds), (total, each, rule) = _accuracy(setting), _round_budget(setting)
    remaining, place = data.counts.copy(), Place(0, "value")

    def span_of(row: int) -> Span | None:
        return None if column.missing[row] else (int(column.keys[row]), int(column.keys[row]))

    sentence = f"{rounds:,} rounds share their budget by {rule} composition."
    with run.group("Find the heavy values", sentence, total, rule):
        for _ in range(rounds):
            row = choose_frequent(remaining, 1, alpha * data.rows / 2, each, run, span_of, place)
            if row is not None:
                remaining[row] = 0
    if not len(found := np.flatnonzero(remaining == 0)):
        return None
    cost, real = Budget(setting.budget.epsilon - total.epsilon), ~column.missing[found]
    noisy, scale = noisy_histogram(data.counts[found], cost.epsilon, run)
    sentence = f"The {len(found):,} chosen values are counted together, with Laplace noise."
    bars = point_bars(column.keys[found][real], noisy[real])
    run.record(Step("laplace", "Count the chosen values", sentence, cost, place, bars=bars))

    counts, unplaced = proper_counts(noisy, data.rows)
    hidden = float(alpha) * max(data.rows, rows_needed(setting))
    doubt = Uncertainty(laplace_variance(scale), False, hidden, unplaced)
    blanks = unplaced + int(counts[~real].sum())
    return with_unplaced(
        point_histogram(column, column.keys[found][real], counts[real], blanks, doubt)
    )


def check(setting: Setting) -> None:
    """Refuse more rounds than can be run in reasonable time."""
    require_one_plain_column(setting, "sanpoints")
    if _accuracy(setting)[1] > MOST_ROUNDS:
        raise InputError(
            f"sanpoints runs 2k/α rounds, {MOST_ROUNDS:,} at most. Raise α or lower k."
        )


def rows_needed(setting: Setting) -> float:
    """A value of αm rows must pass the choosing mechanism's cut-off in every round."""
    alpha, rounds = _accuracy(setting)
    _, each, _ = _round_budget(setting)
    noise = 4 / each.epsilon * math.log(4 * rounds / setting.beta)
    return (least_cutoff(1, each) + noise) / alpha


SANPOINTS = Algorithm(sanitize, rows_needed, check)
