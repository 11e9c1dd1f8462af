"""From the noisy counts of a tree's boxes to a consistent table. No private value is read here."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Keys, Mask, key_array, prefix_sums, run_starts
from dpsc_core.releases.column.support import BULK
from dpsc_core.releases.histogram import BLANK, Axis, Histogram, nearest_with_total

_RAKINGS = 12
_MOST_RAKE = 30
"""The factor by which raking may change a piece's weight. More only chases noise."""
_CLEAR = 4
"""Noise scales, for a root and for the square root of its leaves, that show it to be occupied."""
_NEAR = Fraction(1, 2)
"""A value this near a released one, in lengths of the column's bulk, is rounded, not withheld."""
_SMALL_CELL = 200
"""A cell with less than one in this many of a column's blanks is not worth splitting."""


def has_blanks(shape: Histogram) -> bool:
    """Tell whether a column's own release has more blank rows than its noise would make."""
    blanks = shape.counts[shape.first[:, 0] == BLANK].sum()
    noise = np.sqrt(shape.uncertainty.variance * (len(shape.counts) if shape.points else 1))
    return bool(blanks > 3 * noise) or not len(shape.axes[0].lows)


def reaches(axis: Axis) -> tuple[Keys, Keys]:
    """Return the first and last point that each piece stands for. The rest is withheld.

    A number a little past the released ones is a tail cut short, and goes to the nearest piece.
    A far one is something else, such as a code. Text and categories stand only for themselves.
    """
    lattice = axis.lattice
    if lattice.domain.kind in ("text", "category"):
        return axis.lows, axis.highs
    lows, highs = axis.lows.tolist(), axis.highs.tolist()
    start, end = np.searchsorted(axis.before[1:], np.multiply(BULK, axis.before[-1])).tolist()
    near = _NEAR * (lattice.position(highs[end]) - lattice.position(lows[start]))
    gaps = [at for at in range(len(lows) - 1) if highs[at] + 1 < lows[at + 1]]
    for below, above in ((None, 0), *((at, at + 1) for at in gaps), (len(lows) - 1, None)):
        top = None if below is None else lattice.position(highs[below])
        bottom = None if above is None else lattice.position(lows[above])
        step = near if top is None or bottom is None else min(near, (bottom - top) / Fraction(2))
        if above is not None and bottom is not None:
            lows[above] = min(lows[above], lattice.point(bottom - step))
        if below is not None and top is not None:
            limit = lattice.size if above is None else lows[above]
            highs[below] = max(highs[below], min(lattice.point(top + step), limit - 1))
    return key_array(lows, lattice.size), key_array(highs, lattice.size)


def mark_withheld(boxes: Histogram, shapes: list[Histogram]) -> Histogram:
    """Tell withheld values from missing ones, in the proportion that each column's release gives.

    Blanks in a column whose own release has none are all taken for withheld values.
    """
    cells, counts = np.arange(len(boxes.counts)), boxes.counts
    withheld = np.zeros(boxes.first.shape, dtype=bool)
    for at, shape in enumerate(shapes):
        blanks = shape.counts[shape.first[:, 0] == BLANK].sum()
        share = shape.unreleased_shares[0] * shape.counts.sum() / blanks if blanks else 1.0
        blank = counts * (boxes.first[cells, at] == BLANK)
        # Whole cells are taken evenly along the list; only large ones are split.
        due = np.diff(np.rint(np.cumsum(blank) * share), prepend=0).astype(np.int64)
        small = (blank > 0) & (blank * _SMALL_CELL <= blank.sum())
        turns = np.floor(np.cumsum(small) * share + 0.5)
        due = np.where(small, blank * np.diff(turns, prepend=0).astype(np.int64), due)
        split = np.flatnonzero((due > 0) & (due < counts))
        withheld[:, at] = due > 0
        rest = withheld[split]
        rest[:, at] = False
        cells, withheld = np.append(cells, cells[split]), np.vstack([withheld, rest])
        counts = np.append(np.where(due > 0, due, counts), (counts - due)[split])
    labels = None if boxes.labels is None else boxes.labels[cells]
    first, last = boxes.first[cells], boxes.last[cells]
    return replace(boxes, first=first, last=last, counts=counts, labels=labels, withheld=withheld)


def fit_tree(
    paths: list[tuple[int, ...]], usual: list[bool], noisy: Counts, scale: float, rows: int
) -> tuple[Floats, Mask] | None:
    """Share the rows out from the top, so that a negative count is made up by its neighbours.

    Clipping each leaf on its own would move rows from the dense regions to the empty ones.
    `paths` are sorted. A root that is not `usual` is dropped unless it is clearly occupied.
    Returns each leaf's rows, and whether its root was kept.
    """
    before = prefix_sums(noisy)
    edges = [*run_starts(np.array([path[0] for path in paths])).tolist(), len(paths)]
    totals = np.diff(before[edges])
    clear = totals > _CLEAR * scale * (1 + np.sqrt(np.diff(edges)))
    kept = clear | np.array(usual)[edges[:-1]]
    real = np.flatnonzero(kept)
    if totals[clear].sum() < rows / 3:
        return None
    shares = nearest_with_total(totals[real], rows).tolist()
    pending = [(edges[at], edges[at + 1], 1, share) for at, share in zip(real, shares, strict=True)]
    fitted = np.zeros(len(paths))
    while pending:
        start, end, depth, total = pending.pop()
        if end - start == 1:
            fitted[start] = total
            continue
        middle = bisect_left(paths, (*paths[start][:depth], 1), start, end)
        spare = total - (before[end] - before[start])
        lower = before[middle] - before[start] + spare * (middle - start) / (end - start)
        lower = min(max(lower, 0.0), total)
        pending += [(start, middle, depth + 1, lower), (middle, end, depth + 1, total - lower)]
    return fitted, np.repeat(kept, np.diff(edges))


def raked(axis: Axis, first: Counts, last: Counts, counts: Floats) -> Axis:
    """Reweight the pieces until the boxes, filled by those weights, add up to the column's shape.

    A large, sparse box holds its rows near its dense side, and this moves them there.
    """
    first, end, counts = first[first != BLANK], last[first != BLANK] + 1, counts[first != BLANK]
    if not counts.any():
        return axis
    shape = axis.weights * (counts.sum() / axis.before[-1])
    weights, size = shape, len(shape) + 1
    for _ in range(_RAKINGS):
        before = prefix_sums(weights)
        rates = counts / (before[end] - before[first])
        rate = np.cumsum(np.bincount(first, rates, size) - np.bincount(end, rates, size))[:-1]
        weights = np.clip(shape / np.maximum(rate, 1e-9), shape / _MOST_RAKE, shape * _MOST_RAKE)
    return replace(axis, weights=weights)


def lopsidedness(
    paths: list[tuple[int, ...]], axes: list[Axis], first: Counts, last: Counts, counts: Floats
) -> float:
    """Measure, from 0 to 1, how far the last cuts fell from what independent columns predict.

    The cuts that were not made, inside the boxes, are taken to be as bad.
    """
    volumes = np.ones(len(counts))
    for at, axis in enumerate(axes):
        weights = axis.before[last[:, at] + 1] - axis.before[first[:, at]]
        volumes *= np.where(first[:, at] == BLANK, 1, weights)
    twins = np.flatnonzero([len(a) > 1 and a[:-1] == b[:-1] for a, b in pairwise(paths)])
    both = counts[twins] + counts[twins + 1]
    if not both.any():
        return 1.0
    expected = both * volumes[twins] / (volumes[twins] + volumes[twins + 1])
    return min(1.0, float(2 * np.abs(counts[twins] - expected).sum() / both.sum()))
