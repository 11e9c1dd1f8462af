"""A column as the few bins that the model works on, each with its finer shape."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask, key_array
from dpsc_core.releases.histogram import BLANK, Axis, nearest_with_total
from dpsc_core.releases.model.census import Census, Partition
from dpsc_core.releases.model.cuts import FEW_POINTS
from dpsc_core.releases.model.outline import outline

RARE = -2
"""The piece of a value that is not released. A missing cell's is `BLANK`."""
NOWHERE = -1
"""The bin of a row that no link counts."""

_BLANK_EVIDENCE = 3.3
"""Noise alone makes blank cells in one column of 2,000."""
_MOST_CATEGORIES = 48
_COARSE = (32, 16, 8, 4, 2)
"""The links may also count a column in this many groups of bins."""
_MUCH_COARSER = 0.67
"""A resolution with more than this part of the last one's groups would save too little noise."""


@dataclass(frozen=True, eq=False)
class Bins:
    """Everything released about one column alone."""

    axis: Axis
    partition: Partition
    of_place: Counts
    """The bin of each place of the partition, or `NOWHERE`."""
    pieces: Counts
    """The pieces of the axis, with `RARE` and `BLANK`, bin by bin."""
    starts: Counts
    """Where each bin begins among `pieces`."""
    rows: Floats
    variance: Floats
    ordered: bool
    """Whether a bin's pieces are consecutive on the axis."""

    def __len__(self) -> int:
        return len(self.rows)

    def level(self, most: int) -> int:
        """Return the finest resolution with at most so many groups, or else the coarsest."""
        sizes = [len(starts) for starts in self.resolutions]
        return next((at for at, size in enumerate(sizes) if size <= most), len(sizes) - 1)

    def groups(self, level: int) -> Counts:
        """Return the group of each bin at one of the resolutions."""
        return np.searchsorted(self.resolutions[level], np.arange(len(self)), side="right") - 1

    @cached_property
    def resolutions(self) -> list[Counts]:
        """Ways to group neighbouring bins, finest first, each as the first bin of every group.

        Each one's groups are made of the whole groups of the one before.
        """
        found = [np.arange(len(self))]
        apart = (self.pieces[self.starts] < 0) & self.ordered
        for count in _COARSE:
            if count <= _MUCH_COARSER * len(found[-1]):
                sums = np.add.reduceat(self.rows, found[-1])
                found.append(found[-1][_merged(sums, count, apart[found[-1]])])
        return found


def make_bins(name: str, census: Census, most: int) -> Bins:
    """Group a column into at most `most` bins of values, and those for blanks."""
    blocks, rare, missing = outline(census)
    lattice = census.lattice
    blanks = [
        (piece, cell)
        for piece, cell in ((RARE, rare), (BLANK, missing))
        if cell.evidence > _BLANK_EVIDENCE
    ]
    if not blocks and not blanks:
        blanks = [(RARE, rare)]
    cells = [*(block.cell for block in blocks), *(cell for _, cell in blanks)]
    variance = np.array([cell.variance for cell in cells])
    noisy = np.array([cell.rows for cell in cells])
    noisy += (census.total - noisy.sum()) * (variance + 1e-9) / (variance + 1e-9).sum()
    rows = np.maximum(nearest_with_total(noisy, census.total), 0.1)

    spans = [piece for block in blocks for piece in block.pieces]
    weights = [rows[at] * piece[2] for at, block in enumerate(blocks) for piece in block.pieces]
    lows, highs = (key_array([span[:2][end] for span in spans], lattice.size) for end in (0, 1))
    weighed = np.maximum(weights, 1e-9 * census.total)
    axis = Axis(name, lattice, lows, highs, weighed, float(variance[: len(blocks)].sum()))
    ends = np.cumsum([0, *(len(block.pieces) for block in blocks)]).tolist()
    pieces = [list(range(*ends[at : at + 2])) for at in range(len(blocks))]
    pieces += [[piece] for piece, _ in blanks]

    ordered = lattice.domain.kind not in ("text", "category")
    order = np.arange(len(blocks)) if ordered else np.argsort(-rows[: len(blocks)], kind="stable")
    if not ordered:
        most = max(most, _MOST_CATEGORIES)
    elif len(blocks) <= FEW_POINTS and sum(b.cell.width > 1 for b in blocks) <= len(blocks) // 4:
        most = max(most, FEW_POINTS)
    gaps = [ordered and a.pieces[-1][1] + 1 < b.pieces[0][0] for a, b in pairwise(blocks)]
    starts = [
        *_merged(rows[order], most, np.array([False, *gaps])),
        *range(len(blocks), len(cells)),
    ]
    groups = np.split(np.append(order, range(len(blocks), len(cells))).astype(int), starts[1:])
    if not ordered:
        groups.sort(key=lambda group: -rows[group].max())

    of_cell = np.empty(len(cells), dtype=np.int64)
    for at, group in enumerate(groups):
        of_cell[group] = at
    of_blank = {piece: of_cell[len(blocks) + at] for at, (piece, _) in enumerate(blanks)}
    others = [of_blank.get(piece, NOWHERE) for piece in (RARE, BLANK)]
    members = [[piece for at in group for piece in pieces[at]] for group in groups]
    return Bins(
        axis,
        Partition(lattice, [block.cell[:2] for block in blocks], ()),
        np.append(of_cell[: len(blocks)], others),
        np.concatenate(members),
        np.cumsum([0, *map(len, members)])[:-1],
        np.array([rows[group].sum() for group in groups]),
        np.array([variance[group].sum() for group in groups]),
        ordered,
    )


def _merged(weights: Floats, count: int, apart: Mask) -> Counts:
    """Join the lightest pair of neighbours until `count` groups are left. Returns their starts.

    A group that begins at a place marked `apart` joins the one before it less readily.
    """
    starts = np.arange(len(weights))
    while len(starts) > count:
        sums = np.add.reduceat(weights, starts)
        # What is lost is most where both sides are heavy.
        loss = sums[1:] * sums[:-1] * np.where(apart[starts[1:]], 8, 1)
        at_once = max(1, (len(starts) - 4 * count) // 4)
        starts = np.delete(starts, 1 + np.argsort(loss, kind="stable")[: 2 * at_once - 1 : 2])
    return starts
