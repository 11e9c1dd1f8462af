"""Turn a column's tree of noisy counts into its histogram."""

import math

import numpy as np

from dpsc_core.data.keys import Mask
from dpsc_core.releases.column.growth import FANOUT
from dpsc_core.releases.column.shapes import shape_axis
from dpsc_core.releases.column.support import occupied_cells, occupied_leaves
from dpsc_core.releases.column.trees import (
    Estimates,
    Level,
    from_below,
    least_squares,
    share_out,
    shrunk,
    sibling_lengths,
)
from dpsc_core.releases.histogram import BLANK, Histogram, Uncertainty, whole_counts
from dpsc_core.releases.lattice import Lattice

_SOME_MISSING = 4.2
"""Deviations that the count of missing cells must reach: noise does once in 800 runs."""
_SOME_WITHHELD = 3.0
"""The same for the rows that no kept cell accounts for, whose noise is nearly Gaussian."""
_LEAST_FOUND = 8.5
"""Deviations that all the kept rows must reach, since choosing the best cells inflates them."""
_LEAST_SHARE_FOUND = 1 / 3
_HIDDEN = 5.6
"""Deviations' worth of rows that may lie in the dropped cells. It sizes the error bars."""
_MOST_UNSEEN_ROUGHNESS = 0.25
"""Cells can look smooth and still hide spikes too small for the search to see."""


def fit_column(
    name: str, lattice: Lattice, levels: list[Level], missing: Estimates, rows: int
) -> Histogram | None:
    """Return the histogram, or None if too few rows stand out from the noise.

    Rows that the kept cells clearly fail to account for are left blank, and marked as withheld.
    They are the ones too far or too scattered to place.
    """
    kept = _kept_nodes(lattice, levels)
    estimates = from_below(levels, empty=~kept[-1])
    deviation = math.sqrt(missing.variances[0])
    top = Estimates(*map(np.append, estimates[0], missing))
    counted = np.append(kept[0], missing.rows > _SOME_MISSING * deviation)
    found, doubt = top.rows[counted].sum(), math.sqrt(top.variances[counted].sum())
    if found < max(rows * _LEAST_SHARE_FOUND, _LEAST_FOUND * deviation):
        return None
    withheld = rows - found if rows - found > _SOME_WITHHELD * doubt else 0.0

    fitted = share_out(np.array([rows - withheld]), np.zeros(len(counted), int), top, counted)
    fitted, blanks = fitted[:-1], np.array([fitted[-1], withheld])
    for level, below, keep in zip(levels[1:], estimates[1:], kept[1:], strict=True):
        lengths = sibling_lengths(lattice, level.spans, level.parents)
        smooth = shrunk(level.parents, below, lengths, keep)
        fitted = share_out(fitted, level.parents, smooth, keep)

    shown = kept[-1] & (fitted > 0) if len(levels) > 1 else kept[-1]
    axis, firsts, roughness = shape_axis(name, lattice, levels[-1].spans, fitted, shown)
    counts = whole_counts(np.append(fitted[shown], blanks), rows)
    cells = np.append(np.ones(shown.sum(), dtype=bool), counts[-2:] > 0)
    unseen = _LEAST_FOUND * deviation * int(shown.sum()) / rows
    roughness = max(roughness, min(unseen, _MOST_UNSEEN_ROUGHNESS))
    uncertainty = Uncertainty(
        _node_variance(levels, doubt),
        hidden=_HIDDEN * deviation + max(0.0, abs(rows - found) - doubt),
        unplaced=int(counts[-1]),
        roughness=roughness,
        levels=len(levels),
    )
    return Histogram(
        (axis,),
        np.append(firsts[:-1], [BLANK, BLANK])[cells, None],
        np.append(firsts[1:] - 1, [BLANK, BLANK])[cells, None],
        counts[cells],
        uncertainty,
        withheld=(np.arange(len(cells)) == len(cells) - 1)[cells, None],
    )


def _node_variance(levels: list[Level], doubt: float) -> float:
    """Return a count's variance, raised if the first level is too wide for a tree of `FANOUT`."""
    variance = float(levels[0].variances[0])
    if len(levels) == 1:
        return variance
    return variance + max(doubt**2 / FANOUT - variance, 0) / len(levels)


def _kept_nodes(lattice: Lattice, levels: list[Level]) -> list[Mask]:
    """Return, for each level, the nodes that are to hold rows."""
    if lattice.domain.kind == "category":  # every one was declared, and their order means little
        return [np.ones(len(level.spans), dtype=bool) for level in levels]
    first = from_below(levels)[0]
    cells = occupied_cells(lattice, levels[0].spans, first)
    if len(levels) == 1:
        return [cells]
    cell = np.arange(len(cells))
    for level in levels[1:]:
        cell = cell[level.parents]
    leaves = least_squares(levels)
    kept = occupied_leaves(levels[-1].spans, leaves, cells[cell])
    # A cell keeps all its leaves if its rows are spread too thinly for any stretch to show.
    left = np.bincount(cell, leaves.rows * ~kept)
    thin = (left > _SOME_WITHHELD * np.sqrt(first.variances)) | (np.bincount(cell, kept) == 0)
    found = [kept | (cells & thin)[cell]]
    for level in levels[:0:-1]:
        found.insert(0, np.bincount(level.parents, found[0]) > 0)
    return found
