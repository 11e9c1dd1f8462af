"""Tables of counts over a few columns' bins, and the menu of those that may be measured.

This is plain arithmetic. It is private only as `counting` uses it.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from dpsc_core.data.keys import Counts, prefix_sums
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.drawing import Codes
from dpsc_core.releases.model.views import View

_TRIPLE_GROUPS = (34, 18, 10, 5, 2)
"""A triple's columns are coarsened together, to at most so many groups each."""


Link = tuple[View, ...]
"""Some columns, in order, each at one of its resolutions."""


class Tables:
    """Counts rows of bins. A row whose bin is −1 on any of a table's columns is not in it."""

    def __init__(self, bins: Sequence[Bins], codes: Codes, weights: Counts | None = None) -> None:
        self._bins, self._codes = bins, codes + np.int8(1)
        self._weights = None if weights is None or (weights == 1).all() else weights.astype(float)
        self._strips: dict[int, Counts] = {}

    def full(self, columns: Sequence[int]) -> Counts:
        """Return the table of some columns at their finest."""
        shape = [len(self._bins[column]) + 1 for column in columns]
        cells = self._codes[columns[0]].astype(np.int16 if len(columns) == 2 else np.int32)
        for column, size in zip(columns[1:], shape[1:], strict=True):
            cells *= size
            cells += self._codes[column]
        table = np.bincount(cells, self._weights, math.prod(shape)).reshape(shape)
        return table[(slice(1, None),) * len(shape)].astype(np.int64)

    def of(self, link: Link) -> Counts:
        """Return a link's table, flat."""
        return _coarsened(self._bins, self.full([column for column, _ in link]), link).ravel()

    def strip(self, column: int) -> Counts:
        """Return the tables of a column with each later one, side by side."""
        if column not in self._strips:
            later = range(column + 1, len(self._bins))
            self._strips[column] = np.hstack([self.full((column, other)) for other in later])
        return self._strips[column]


class Menu:
    """Every pair of columns, and some triples, at each resolution."""

    def __init__(self, bins: Sequence[Bins], triples: Sequence[tuple[int, ...]]) -> None:
        self._bins, self._triples = bins, triples
        views = [(at, level) for at, b in enumerate(bins) for level in range(len(b.resolutions))]
        self._first_view = prefix_sums(np.array([len(b.resolutions) for b in bins]))
        self._first_bin = prefix_sums(np.array([len(b) for b in bins]))
        edges = [
            self._first_bin[at] + np.append(bins[at].resolutions[level], len(bins[at]))
            for at, level in views
        ]
        self._starts = np.concatenate([each[:-1] for each in edges])
        self._ends = np.concatenate([each[1:] for each in edges])
        self._first_group = prefix_sums(np.array([len(each) - 1 for each in edges]))

        column, level = np.array(views).T
        a, b = np.nonzero(column[:, None] < column)
        none = np.full(len(a), -1)
        listed = [(*each, *levels) for each in triples for levels in self._triple_levels(each)]
        pairs = np.column_stack([column[a], column[b], none, level[a], level[b], none])
        lines = np.vstack([pairs, np.array(listed, dtype=np.int64).reshape(-1, 6)])
        self.columns, self.levels = lines[:, :3], lines[:, 3:]
        """A line for each link. A pair's third column is −1."""
        groups = np.ones((len(bins) + 1, level.max() + 1), dtype=np.int64)
        groups[column, level] = np.diff(self._first_group)
        self.cells = groups[self.columns, self.levels].prod(axis=1)
        """The size of each link's table."""

    def link(self, at: int) -> Link:
        """Return one of the links."""
        size = 2 if self.columns[at, 2] < 0 else 3
        columns, levels = self.columns[at, :size], self.levels[at, :size]
        return tuple(zip(columns.tolist(), levels.tolist(), strict=True))

    def distances(
        self, tables: Tables, drawn: Tables, scale: float, slack: Counts, pulse: Callable[[], None]
    ) -> Counts:
        """Return each link's L1 distance from the `drawn` rows' table, scaled and rounded.

        A cell counts only for as far as it is off by more than its link's `slack`.
        """

        def gap(counted: Counts, expected: Counts) -> Counts:
            return np.asarray(counted - np.rint(expected * scale).astype(np.int64))

        sums, done = np.zeros(len(self.cells), dtype=np.int64), 0
        for column in range(len(self._bins) - 1):
            pulse()
            strip = gap(tables.strip(column), drawn.strip(column))
            part = self._pair_sums(column, strip, slack[done:])
            sums[done : done + len(part)], done = part, done + len(part)
        for columns in self._triples:
            pulse()
            full = gap(tables.full(columns), drawn.full(columns))
            for levels in self._triple_levels(columns):
                table = _coarsened(self._bins, full, tuple(zip(columns, levels, strict=True)))
                sums[done], done = np.maximum(np.abs(table) - slack[done], 0).sum(), done + 1
        return sums

    def _pair_sums(self, column: int, strip: Counts, slack: Counts) -> Counts:
        """Add up each table of gaps in a strip, at every pair of resolutions."""
        strip = np.vstack([np.add.reduceat(strip, each) for each in self._bins[column].resolutions])
        before = np.zeros((len(strip), strip.shape[1] + 1), dtype=np.int64)
        np.cumsum(strip, axis=1, out=before[:, 1:])
        own, later = self._first_view[column : column + 2]
        group, skipped = self._first_group[later], self._first_bin[column + 1]
        cells = before[:, self._ends[group:] - skipped] - before[:, self._starts[group:] - skipped]
        sizes = np.diff(self._first_group)
        heights, widths = sizes[own:later], sizes[later:]
        slack = slack[: len(heights) * len(widths)].reshape(len(heights), -1)
        cells = np.maximum(np.abs(cells) - slack.repeat(widths, axis=1).repeat(heights, axis=0), 0)
        lines = np.add.reduceat(cells, prefix_sums(heights)[:-1])
        return np.ravel(np.add.reduceat(lines, prefix_sums(widths)[:-1], axis=1))

    def _triple_levels(self, columns: tuple[int, ...]) -> list[tuple[int, ...]]:
        bins = [self._bins[column] for column in columns]
        return list(dict.fromkeys(tuple(b.level(most) for b in bins) for most in _TRIPLE_GROUPS))


def _coarsened(bins: Sequence[Bins], table: Counts, link: Link) -> Counts:
    for axis, (column, level) in enumerate(link):
        if level:
            table = np.add.reduceat(table, bins[column].resolutions[level], axis=axis)
    return table
