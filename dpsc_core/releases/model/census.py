"""What the noisy counts so far say of one column."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dpsc_core.data.keys import Counts, Keys, key_array
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.lattice import Lattice

_UNKNOWN = 1e36
"""The variance of a count that was never taken."""


class Cell(NamedTuple):
    """The points `low` to `high` of a lattice, with an unbiased estimate of their rows."""

    low: int
    high: int
    rows: float = 0.0
    variance: float = _UNKNOWN
    overlap: float = 0.0
    """Minus the covariance between the parts of one cell."""
    parent: int = 0
    """Where that cell began."""

    @property
    def width(self) -> int:
        """The number of points."""
        return self.high - self.low + 1

    @property
    def evidence(self) -> float:
        """The rows, in standard deviations of their noise."""
        return self.rows / math.sqrt(self.variance) if self.variance else 0.0


_UNCOUNTED = Cell(0, 0)


def pool(cells: Sequence[Cell]) -> Cell:
    """Add up some cells, which are in order. Parts of one cell add up better than others do."""
    rows, variance = sum(c.rows for c in cells), sum(c.variance for c in cells)
    kin = Counter((cell.parent, cell.overlap) for cell in cells)
    shared = sum(overlap * count * (count - 1) for (_, overlap), count in kin.items())
    return Cell(
        cells[0].low, cells[-1].high, rows, max(variance - shared, variance / len(cells) / 4)
    )


@dataclass(frozen=True)
class Partition:
    """Puts a row in one place by its own cell: a span, a point, the rest, or last the missing.

    Spans and points are each in order, and a point takes its rows out of the span around it.
    """

    lattice: Lattice
    spans: Sequence[Span]
    points: Sequence[int]

    def __len__(self) -> int:
        return len(self.spans) + len(self.points) + 2

    def places(self, keys: Keys) -> Counts:
        """Return the place of each key."""
        points, size = self.lattice.points(keys), self.lattice.size
        places = np.full(len(keys), len(self) - 2)
        for start, spans in ((0, self.spans), (len(self.spans), [(p, p) for p in self.points])):
            if spans:
                lows, highs = (key_array(ends, size) for ends in zip(*spans, strict=True))
                at = np.maximum(np.searchsorted(lows, points, side="right") - 1, 0)
                inside = (lows[at] <= points) & (points <= highs[at])
                places[inside] = start + at[inside]
        return places


@dataclass(frozen=True)
class Census:
    """An estimate for each place of a `Partition`."""

    lattice: Lattice
    total: int
    cells: Sequence[Cell] = ()
    values: Sequence[Cell] = ()
    """The common values, which are released exactly."""
    rest: Cell = _UNCOUNTED
    missing: Cell = _UNCOUNTED

    @property
    def points(self) -> list[int]:
        """Where the common values lie."""
        return [value.low for value in self.values]

    @property
    def found(self) -> bool:
        """Whether the rows that stand out from the noise, blank ones included, are most of them."""
        return sum(cell.rows for cell in self.places if cell.evidence > 3) > self.total / 2

    @property
    def places(self) -> list[Cell]:
        """Every estimate, in the order of a `Partition`."""
        return [*self.cells, *self.values, self.rest, self.missing]

    def recounted(
        self, parts: Sequence[Sequence[Span]], noisy: Counts, variance: float
    ) -> "Census":
        """Take in a fresh count of every place, with each cell cut into its `parts`."""
        fresh = iter(noisy.tolist())
        kept = self.places[len(self.cells) :]
        groups = [*parts, *([cell[:2]] for cell in kept)]
        merged = [
            part
            for whole, spans in zip(self.places, groups, strict=True)
            for part in _adding_to(whole, [Cell(*span, next(fresh), variance) for span in spans])
        ]
        return self._with_places(merged)

    def with_values(
        self, found: Iterable[tuple[int, int]], known: Counts, variance: float
    ) -> "Census":
        """Take in newly `found` values, and fresh counts of the `known` ones and the missing."""
        *values, missing = (
            _adding_to(old, [Cell(*old[:2], rows, variance)])[0]
            for old, rows in zip([*self.values, self.missing], known.tolist(), strict=True)
        )
        homes, lows = [*self.cells, self.rest], [cell.low for cell in self.cells]
        for point, rows in found:
            at = bisect_right(lows, point) - 1
            at = at if at >= 0 and point <= homes[at].high else -1
            values.append(Cell(point, point, rows, variance))
            home = homes[at]
            homes[at] = Cell(*home[:2], home.rows - rows, home.variance + variance)
        return Census(self.lattice, self.total, homes[:-1], sorted(values), homes[-1], missing)

    def on(self, lattice: Lattice) -> "Census":
        """Move to a coarser grid that holds every common value."""

        def moved(cells: Sequence[Cell]) -> list[Cell]:
            ends = key_array([end for cell in cells for end in cell[:2]], self.lattice.size)
            keys = self.lattice.keys(ends).tolist()
            lows = map(lattice.points_below, keys[::2])
            highs = (lattice.points_below(key + 1) - 1 for key in keys[1::2])
            spans = zip(cells, lows, highs, strict=True)
            return [cell._replace(low=low, high=high) for cell, low, high in spans if low <= high]

        return replace(self, lattice=lattice, cells=moved(self.cells), values=moved(self.values))

    def keeping(self, kept: Sequence[bool]) -> "Census":
        """Give the rows of the other cells to the rest."""
        pairs = list(zip(self.cells, kept, strict=True))
        rest = pool([self.rest, *(cell for cell, keep in pairs if not keep)])
        return replace(self, cells=[cell for cell, keep in pairs if keep], rest=rest)

    def balanced(self) -> "Census":
        """Use the public row count: the least certain estimates move most to add up to it."""
        return self._with_places(_adding_to(Cell(0, 0, self.total, 0), self.places))

    def _with_places(self, places: list[Cell]) -> "Census":
        cells = len(places) - len(self.values) - 2
        return Census(self.lattice, self.total, places[:cells], places[cells:-2], *places[-2:])


def _adding_to(whole: Cell, parts: list[Cell]) -> list[Cell]:
    """Combine an estimate of a whole with independent ones of its parts, by least squares."""
    rows, variance = sum(part.rows for part in parts), sum(part.variance for part in parts)
    if not (both := variance + whole.variance):
        return parts
    rough = max(parts, key=lambda part: part.variance)
    # Subtracting would lose the others' variances beside one that is unknown.
    beside_rough = sum(part.variance for part in parts if part is not rough) + whole.variance
    return [
        Cell(
            *part[:2],
            part.rows + (whole.rows - rows) * part.variance / both,
            part.variance * (beside_rough if part is rough else both - part.variance) / both,
            part.variance**2 / both if len(parts) > 1 and whole.variance else 0.0,
            whole.low,
        )
        for part in parts
    ]
