"""Which grid a column's values lie on, judging by noisy counts."""

import math

import numpy as np

from dpsc_core.data.keys import NARROW, Counts, key_array
from dpsc_core.releases.lattice import Lattice, Spaced, coarser_lattices, rounder_lattices
from dpsc_core.releases.model.census import Census, pool
from dpsc_core.releases.model.cuts import CLEAR, FEW_POINTS, SUSPECT, wide_cells

_NEEDED = 3.2
"""In deviations of the noise: a grid that so many rows need is surely needed."""
_CHARGE = 2.0
"""What each further digit must win beyond that."""
_LEAST_SPACED = 5
"""Fewer values than this may be evenly spaced by chance."""


def offered(census: Census) -> dict[str, Lattice]:
    """Name the grids that hold every common value, and have points where the rows are."""
    wide = wide_cells(census)
    if sum(cell.width for cell in wide) <= 8 * FEW_POINTS:
        return {}
    found = {
        name: grid
        for name, grid in rounder_lattices(census.lattice.domain).items()
        if _holds_common_values(grid, census)
        and any(grid.points_below(c.low) < grid.points_below(c.high + 1) for c in wide)
    }
    roundest = next(iter(found.values()), census.lattice)
    points = roundest.points(key_array(census.points, census.lattice.size)).tolist()
    spaced = _through(roundest, points)
    return {"the common values' even spacing": spaced, **found} if spaced else found


def of_common_values(census: Census) -> Lattice:
    """Return the coarsest grid that the common values lie on, if they are enough to tell."""
    grids = coarser_lattices(census.lattice.domain).values() if len(census.values) > 2 else ()
    return next((grid for grid in grids if _holds_common_values(grid, census)), census.lattice)


def of_clear_values(census: Census) -> Spaced | None:
    """Return the even spacing of the values that stand out, if those between were counted empty.

    Minutes in fives are such a column. Its thin tail then stays in fives too.
    """
    singles = [cell for cell in census.cells if cell.width == 1]
    clear = [*(cell.low for cell in singles if cell.evidence > CLEAR), *census.points]
    if not (spaced := _through(census.lattice, clear)):
        return None
    off = [cell for cell in singles if cell.low % spaced.spacing != spaced.start]
    return spaced if len(off) >= _LEAST_SPACED and pool(off).evidence < SUSPECT else None


def _through(lattice: Lattice, points: list[int]) -> Spaced | None:
    """Return the widest even spacing that passes through some points, if it skips any."""
    spacing = math.gcd(*(point - points[0] for point in points))
    unfit = lattice.floating or lattice.size > NARROW or isinstance(lattice, Spaced)
    if unfit or len(points) < _LEAST_SPACED or spacing == 1:
        return None
    return Spaced(lattice.domain, lattice.step, spacing, points[0] % spacing)


def _holds_common_values(grid: Lattice, census: Census) -> bool:
    known = key_array(census.points, census.lattice.size)
    return bool((grid.keys(grid.points(known)) == known).all())


def coarsest(noisy: Counts, deviation: float, rows: float) -> int:
    """Return the first grid that leaves off no more of the `rows` than the noise could hide."""
    needed = np.flatnonzero(noisy > min(_NEEDED * deviation, max(noisy.max() - 1, rows / 2)))
    if not len(needed) or noisy[: needed[-1] + 1].sum() < rows / 2:
        return len(noisy) - 1
    return int(needed[-1] + np.argmax(np.cumsum(noisy[needed[-1] :] - _CHARGE * deviation)))
