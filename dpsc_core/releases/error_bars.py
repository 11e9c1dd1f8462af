"""95% error bars for counts in a release, from its noise and its released values alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpsc_core.releases.column.growth import FANOUT
from dpsc_core.releases.histogram import BLANK, Histogram
from dpsc_core.releases.model.intervals import model_margin

_DEVIATIONS = 2.5
"""Well above the Gaussian's 1.96: the Laplace has longer tails, and so have hidden spikes."""
_DRIFT = 0.6
"""With several columns, how much of the roughness errs the same way in every cell that is cut."""
_SIBLINGS = 1 / 3
"""With k of b siblings taken the variance is k(b − k)/b, which averages b/6 at each end."""


class Estimate(NamedTuple):
    """A released answer, with the ends of its 95% interval."""

    value: int
    low: int
    high: int


def estimate_count(
    histogram: Histogram, value: int, box: Sequence[tuple[int, int] | None]
) -> Estimate:
    """Put error bars on `value`, the released count of keys with first ≤ key < end on each axis.

    The noise in the counted cells is known. Where the box cuts through a cell, the rows on each
    side are modelled: scattered at random, and bunched by the release's roughness.
    """
    if histogram.uncertainty.misfit:  # the rows were drawn from a model
        spread = math.ceil(model_margin(histogram, value, box))
        return Estimate(
            value, max(0, value - spread), min(int(histogram.counts.sum()), value + spread)
        )
    inside = np.ones(len(histogram.counts))
    for at, (axis, ends) in enumerate(zip(histogram.axes, box, strict=True)):
        if ends is not None:
            first, last = histogram.first[:, at], histogram.last[:, at]
            start, stop = axis.before[first], axis.before[last + 1]
            low, high = (axis.weight_below(end) for end in ends)
            covered = np.maximum(np.minimum(stop, high) - np.maximum(start, low), 0)
            inside *= np.where(first == BLANK, 0, covered / np.maximum(stop - start, 1e-300))
    doubt, counts = histogram.uncertainty, histogram.counts.astype(np.float64)
    noise = (inside**2).sum() - (inside.sum() ** 2 / len(inside) if doubt.balanced else 0)
    if doubt.levels > 1:
        noise = _tree_noise(
            min(inside.sum(), len(inside) - inside.sum()), len(inside), doubt.levels
        )
    cut = (inside * (1 - inside) * (counts + (doubt.roughness * counts) ** 2)).sum()
    hidden = doubt.hidden
    if (
        len(histogram.axes) > 1 and doubt.variance
    ):  # correlation tilts every cell along a face alike
        cut += (_DRIFT * doubt.roughness * (inside * (1 - inside) * counts).sum()) ** 2
        hidden *= math.sqrt(max(value / counts.sum(), 0.02))  # a small box gets its share
    margin = _DEVIATIONS * math.sqrt(max(0.0, doubt.variance * noise + cut))
    margin += doubt.bias * inside.sum()
    rows = int(histogram.counts.sum())
    if histogram.points:  # each value not released may have up to `hidden` rows
        unseen = _keys_in(box) - round(float(inside.sum()))
        # All of them together have the rows left over, give or take the others' noise.
        spare = doubt.unplaced + doubt.hidden + doubt.bias * len(inside)
        spare += _DEVIATIONS * math.sqrt(doubt.variance * len(inside))
        above = margin + min(max(unseen, 0) * math.ceil(doubt.hidden), spare)
    else:
        margin = above = math.hypot(margin, hidden)
    return Estimate(value, max(0, value - math.ceil(margin)), min(rows, value + math.ceil(above)))


def _tree_noise(inside: float, cells: int, levels: int) -> float:
    """Return the variance of a range of cells in a consistent tree, in units of one node's.

    On each level, each end of the range takes some of its node's siblings, whose sum is known.
    """
    fanout = max(float(cells ** (1 / levels)), FANOUT)
    return sum(min(inside / fanout**level, fanout * _SIBLINGS) for level in range(levels))


def _keys_in(box: Sequence[tuple[int, int] | None]) -> int:
    return math.prod(1 << 64 if ends is None else max(0, ends[1] - ends[0]) for ends in box)
