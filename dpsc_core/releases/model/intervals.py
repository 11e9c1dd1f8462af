"""How far a count in rows drawn from a model may be from the true one.

The noise in each column's counts is known. The rest is calibrated, by the whole-table benchmark.
"""

import math
from collections.abc import Sequence
from itertools import combinations

from dpsc_core.data.keys import count_below
from dpsc_core.releases.histogram import Axis, Histogram, Uncertainty

_DEVIATIONS = 2.2
_BUNCHING = 0.15
"""The share of a piece's rows that may lie on the other side of a face that cuts it."""
_SPIKE = 0.4
"""The same for a value too rare to be found, as a share of the cut-off."""
_LINK, _DRIFT = 1.6, 0.1
"""How much of the model's misfit gathers in a box, and how much at each of its faces."""


def model_margin(histogram: Histogram, value: int, box: Sequence[tuple[int, int] | None]) -> float:
    """Return half the width of a 95% interval for a count of keys with first ≤ key < end."""
    rows, doubt = int(histogram.counts.sum()), histogram.uncertainty
    share, sides, variance, unseen = value / rows, [], 0.0, 0.0
    for at, (axis, ends) in enumerate(zip(histogram.axes, box, strict=True)):
        if ends is None:
            continue
        side = (axis.weight_below(ends[1]) - axis.weight_below(ends[0])) / rows
        sides.append(min(max(side, doubt.hidden / rows), 1))
        # An error in this column reaches the box as far as its rows pass the other faces.
        passing = min(1.0, (share + math.sqrt(doubt.variance) / rows) / max(side, 1e-12))
        variance += passing**2 * (
            _column_variance(axis, ends, doubt) + (_DRIFT * doubt.misfit * rows) ** 2
        )
        unseen = max(unseen, passing * _unreleased(histogram, at, ends))
    tied = sum((1 - a) * (1 - b) for a, b in combinations(sides, 2))
    room = max(share, math.prod(sides), doubt.misfit / 4)
    variance += (_LINK * doubt.misfit * rows) ** 2 * room * tied / math.sqrt(max(len(sides), 1))
    return _DEVIATIONS * math.sqrt(variance + 1) + unseen


def _column_variance(axis: Axis, ends: tuple[int, int], doubt: Uncertainty) -> float:
    if not len(axis.lows):
        return 0.0
    low, high = (axis.weight_below(end) / axis.before[-1] for end in ends)
    variance = axis.variance * (high - low) * (1 - high + low) + 2 * doubt.variance
    for end in ends:
        piece = min(count_below(axis.highs, axis.lattice.points_below(end)), len(axis.lows) - 1)
        near = slice(max(piece - 2, 0), piece + 2)
        spread = axis.weights[near][axis.lows[near] < axis.highs[near]]
        if len(spread):
            variance += (_BUNCHING * spread.sum()) ** 2 + (_SPIKE * doubt.hidden) ** 2
    return float(variance)


def _unreleased(histogram: Histogram, at: int, ends: tuple[int, int]) -> float:
    """Return how many of a column's blank rows may have their true values between the ends."""
    axis, withheld = histogram.axes[at], histogram.withheld
    blank = 0 if withheld is None else int(histogram.counts[withheld[:, at]].sum())
    if ends[1] - ends[0] > 1:
        return blank
    released = axis.weight_below(ends[1]) > axis.weight_below(ends[0])
    return (
        0
        if released
        else min(max(blank, histogram.uncertainty.hidden), 2 * histogram.uncertainty.hidden)
    )
