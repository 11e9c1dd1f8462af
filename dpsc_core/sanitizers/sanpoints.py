"""`sanpoints`: the paper's SanPoints, and with k > 1 its sanitizer for k-points."""

import math
from fractions import Fraction

import numpy as np

from dpsc_core.budget.composition import split
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.choosing import choose_frequent, least_cutoff
from dpsc_core.mechanisms.laplace import laplace_scale, noisy_count
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting, require_one_plain_column
from dpsc_core.mechanisms.trace import Place, Span
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.histogram import Histogram, Uncertainty, point_histogram, proper_counts

MOST_ROUNDS = 10_000


def _accuracy(setting: Setting) -> tuple[Fraction, int]:
    """Return the α for single points, so that any k of them are within α, and the rounds."""
    alpha = setting.alpha / int(setting.options.get("k", 1))
    return alpha, math.ceil(2 / alpha)


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram | None:
    """Choose a heavy value and count it, 2/α times.

    Each round makes two private steps, and which values remain follows from earlier outputs.
    The count of a value is 1-bounded-growth. A missing cell is one more value.
    """
    (column,) = data.columns
    alpha, rounds = _accuracy(setting)
    each, rule = split(setting.budget, 2 * rounds)
    remaining, place = data.counts.copy(), Place(0, "value")
    estimate: dict[int, int] = {}

    def span_of(row: int) -> Span | None:
        return None if column.missing[row] else (int(column.keys[row]), int(column.keys[row]))

    sentence = f"{rounds:,} rounds of two steps share the budget by {rule} composition."
    with run.group("Find the heavy values", sentence, setting.budget, rule):
        for _ in range(rounds):
            row = choose_frequent(remaining, 1, alpha * data.rows / 2, each, run, span_of, place)
            if row is not None:
                count, remaining[row] = int(remaining[row]), 0
                what = "missing cells" if column.missing[row] else "the chosen value"
                estimate[row] = noisy_count(count, each.epsilon, run, what, place, span_of(row))
    if not estimate:
        return None
    found = np.array(sorted(estimate))
    counts, unplaced = proper_counts(np.array([estimate[row] for row in found]), data.rows)
    real = ~column.missing[found]
    hidden = float(alpha) * max(data.rows, rows_needed(setting))
    doubt = Uncertainty(laplace_variance(laplace_scale(1, each.epsilon)), False, hidden, unplaced)
    blanks = unplaced + int(counts[~real].sum())
    return point_histogram(column, column.keys[found][real], counts[real], blanks, doubt)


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
    each, _ = split(setting.budget, 2 * rounds)
    noise = 4 / each.epsilon * math.log(4 * rounds / setting.beta)
    return (least_cutoff(1, each) + noise) / alpha


SANPOINTS = Algorithm(sanitize, rows_needed, check)
