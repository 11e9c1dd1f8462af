"""Which grid a column's values lie on, from a noisy count of the rows that need each."""

import numpy as np

from dpsc_core.data.keys import Counts, key_array
from dpsc_core.releases.lattice import Lattice, coarser_lattices, rounder_lattices
from dpsc_core.releases.model.census import Census
from dpsc_core.releases.model.cuts import FEW_POINTS, wide_cells

_NEEDED = 3.2
"""In deviations of the noise: a grid that so many rows need is surely needed."""
_CHARGE = 2.0
"""What each further digit must win beyond that."""


def offered(census: Census) -> dict[str, Lattice]:
    """Name the grids that hold every common value, and have points where the rows are."""
    wide = wide_cells(census)
    if sum(cell.width for cell in wide) <= 8 * FEW_POINTS:
        return {}
    return {
        name: grid
        for name, grid in rounder_lattices(census.lattice.domain).items()
        if _holds_common_values(grid, census)
        and any(grid.points_below(c.low) < grid.points_below(c.high + 1) for c in wide)
    }


def of_common_values(census: Census) -> Lattice:
    """Return the coarsest grid that the common values lie on, if they are enough to tell."""
    grids = coarser_lattices(census.lattice.domain).values() if len(census.values) > 2 else ()
    return next((grid for grid in grids if _holds_common_values(grid, census)), census.lattice)


def _holds_common_values(grid: Lattice, census: Census) -> bool:
    known = key_array(census.points, census.lattice.size)
    return bool((grid.keys(grid.points(known)) == known).all())


def coarsest(noisy: Counts, deviation: float, rows: float) -> int:
    """Return the first grid that leaves off no more of the `rows` than the noise could hide."""
    needed = np.flatnonzero(noisy > min(_NEEDED * deviation, max(noisy.max() - 1, rows / 2)))
    if not len(needed) or noisy[: needed[-1] + 1].sum() < rows / 2:
        return len(noisy) - 1
    return int(needed[-1] + np.argmax(np.cumsum(noisy[needed[-1] :] - _CHARGE * deviation)))
