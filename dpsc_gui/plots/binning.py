"""Count rows in bins, in time that grows only with the number of distinct rows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_gui.plots.marks import Cloud, Density
from dpsc_gui.plots.scales import Floats, Scale


def counted(places: Floats, rows: Floats, edges: Floats) -> Floats:
    """Return the rows in each of equal bins."""
    return _with_outside(places, rows, edges)[1:-1]


def below(places: Floats, rows: Floats, edges: Floats) -> Floats:
    """Return the rows below each edge of equal bins."""
    return np.cumsum(_with_outside(places, rows, edges))[:-1]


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


def _with_outside(places: Floats, rows: Floats, edges: Floats) -> Floats:
    return np.bincount(_bin(places, edges), rows, len(edges) + 1).astype(np.float64)


def _bin(places: Floats, edges: Floats) -> NDArray[Any]:
    """Number the bins from 1; 0 is below them all, and the last number above or nowhere."""
    scaled = (places - edges[0]) * ((len(edges) - 1) / (edges[-1] - edges[0])) + 1
    return np.asarray(np.fmax(np.fmin(scaled, len(edges)), 0), dtype=np.intp)
