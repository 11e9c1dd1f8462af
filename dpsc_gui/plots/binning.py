"""Count rows in bins, in time that grows only with the number of distinct rows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_gui.plots.marks import Chart, Cloud, Density, Range
from dpsc_gui.plots.scales import Floats, Scale

_MOST_RECOUNTED = 1_200_000


@dataclass(frozen=True, eq=False)
class Tally:
    """Rows in order along an axis, which any bins can count at once."""

    name: str
    places: Floats
    before: Floats
    """The rows before each place, and then all that have one."""
    unplaced: float
    """The rows that have a value, but no place on the axis."""
    blank: float

    def below(self, edges: Floats) -> Floats:
        return self.before[np.searchsorted(self.places, edges)]

    def counted(self, edges: Floats) -> Floats:
        return np.diff(self.below(edges))

    def outside(self, view: Range) -> float:
        return float(self.before[-1] - self.counted(np.array(view))[0] + self.unplaced)


def tallies(
    places: Floats, blank: NDArray[np.bool_], parts: Sequence[tuple[str, NDArray[Any]]]
) -> list[Tally]:
    """Tally each named part of some rows, given as a count for each row."""
    nowhere = np.isnan(places)
    order = np.argsort(places, kind="stable")[: len(places) - np.count_nonzero(nowhere)]
    ordered = places[order]
    return [
        Tally(
            name,
            ordered,
            np.append(0.0, np.cumsum(rows[order], dtype=np.float64)),
            float(rows[nowhere & ~blank].sum()),
            float(rows[blank].sum()),
        )
        for name, rows in parts
    ]


def zoomable(make: Callable[[Range], Chart], x: Scale) -> Chart:
    """Make a chart for its frame, and let it be made again for any other range."""
    return replace(make((x.low, x.high)), rebin=make)


def bin_reader(
    x: Scale, edges: Floats, series: Sequence[tuple[str, Floats]]
) -> Callable[[float], list[str]]:
    """Say which bin a place is in, and how many rows of each series it holds."""

    def read(place: float) -> list[str]:
        at = int(np.searchsorted(edges, place, side="right")) - 1
        if not 0 <= at < len(edges) - 1:
            return []
        span = x.read_span(float(edges[at]), float(edges[at + 1]))
        return [span, *(f"{name}: {rows[at]:,.0f}" for name, rows in series)]

    return read


def unseen_along(parts: Sequence[Tally]) -> Callable[[Range, Range], list[str]]:
    """Count the rows that lie off a chart of one column, and those that are blank."""
    return lambda across, _: _unseen([(t.name, t.outside(across), t.blank) for t in parts])


def unseen_in_plane(
    rows: Cloud, blank: NDArray[np.bool_], x: Scale, y: Scale
) -> Callable[[Range, Range], list[str]]:
    """Do the same for two columns. Past a million rows, a zoomed view's count is from a sample."""
    frame = (x.low, x.high), (y.low, y.high)
    total, blanks = float(rows.rows.sum()), float(rows.rows[blank].sum())

    @lru_cache(maxsize=4)
    def unseen(across: Range, up: Range) -> list[str]:
        stride = 1 if (across, up) == frame else len(rows.x) // _MOST_RECOUNTED + 1
        a, b, counts = rows.x[::stride], rows.y[::stride], rows.rows[::stride]
        inside = (a >= across[0]) & (a <= across[1]) & (b >= up[0]) & (b <= up[1])
        seen = float(counts @ inside) * (total / float(counts.sum()))
        return _unseen([(rows.name, max(total - blanks - seen, 0), blanks)])

    unseen(*frame)  # while this is still off the interface thread
    return unseen


def _unseen(parts: Sequence[tuple[str, float, float]]) -> list[str]:
    lines = []
    for what, at in (("Off the plot", 0), ("Blank", 1)):
        if any(round(counts[at]) for _, *counts in parts):
            said = (f"{counts[at]:,.0f} {name}" for name, *counts in parts)
            lines.append(f"{what}: {', '.join(said)}")
    return lines


def counted(places: Floats, rows: Floats, edges: Floats) -> Floats:
    """Return the rows in each of equal bins."""
    return np.bincount(_bin(places, edges), rows, len(edges) + 1).astype(np.float64)[1:-1]


def grid(cloud: Cloud, across: Floats, up: Floats) -> Floats:
    """Return a cloud's rows in each cell, indexed by x and then y."""
    shape = (len(across) + 1, len(up) + 1)
    cells = _bin(cloud.x, across) * shape[1] + _bin(cloud.y, up)
    totals = np.bincount(cells, cloud.rows, shape[0] * shape[1]).astype(np.float64)
    return totals.reshape(shape)[1:-1, 1:-1]


def density(
    clouds: Sequence[Cloud], x: Scale, y: Scale, bins: int, *, difference: bool = False
) -> Density:
    grids = tuple(grid(cloud, x.edges(bins), y.edges(bins)) for cloud in clouds)
    return Density(tuple(clouds), bins, grids, difference)


def bins_for(points: int) -> int:
    """Choose a side for the grid that leaves a few points in each cell."""
    return min(max(round(math.sqrt(points) / 2), 24), 256)


def _bin(places: Floats, edges: Floats) -> NDArray[Any]:
    """Number the bins from 1; 0 is below them all, and the last number above or nowhere."""
    scaled = (places - edges[0]) * ((len(edges) - 1) / (edges[-1] - edges[0])) + 1
    return np.asarray(np.fmax(np.fmin(scaled, len(edges)), 0), dtype=np.intp)
