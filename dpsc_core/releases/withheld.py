"""Which values a release stands for, and which of its blanks are values that it left out."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpsc_core.data.keys import Keys, key_array
from dpsc_core.releases.column.support import BULK
from dpsc_core.releases.histogram import BLANK, Axis, Histogram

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


def with_unplaced(points: Histogram) -> Histogram:
    """Give the unplaced rows of one column, which its last cell holds, a withheld cell."""
    unplaced, pieces = points.uncertainty.unplaced, np.vstack([points.first, [BLANK]])
    counts = np.append(points.counts, unplaced)
    counts[-2] -= unplaced
    withheld = (np.arange(len(counts)) == len(counts) - 1)[:, None]
    return replace(points, first=pieces, last=pieces, counts=counts, withheld=withheld)
