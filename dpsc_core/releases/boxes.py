"""From the noisy counts of a tree's boxes to a consistent table. No private value is read here."""

from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask, prefix_sums, run_starts
from dpsc_core.releases.histogram import BLANK, Axis, nearest_with_total

_RAKINGS = 12
_MOST_RAKE = 30
"""The factor by which raking may change a piece's weight. More only chases noise."""
_CLEAR = 4
"""Noise scales, for a root and for the square root of its leaves, that show it to be occupied."""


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
