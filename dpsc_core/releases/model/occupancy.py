"""Which of a column's cells hold rows. A sign, a level or a stretch each needs evidence."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise, product
from statistics import median

from dpsc_core.releases.model.census import Cell, Census, pool
from dpsc_core.releases.model.cuts import (
    CLEAR,
    FEW_POINTS,
    LIKELY,
    SUSPECT,
    has_levels,
    sign,
    suspects,
)

_FAINT = 0.5
"""The evidence that keeps a cell among occupied ones."""
_LEVEL_RANGE = (1.0, 3.0)
"""The same for a single value: a quarter of the column's usual evidence, within this range. The
sharper a column's counts, the less likely it is that a faint one is a real level."""
_MAIN_SHARE = 0.25
"""A stretch with this share of the rows needs less evidence."""
_MOST_PLACED = 0.9
"""In a declared range, with less of the rows than this in sure cells, doubtful ones are kept too.
Any value there is valid, and a rough one is of more use than a blank."""
_NEAR = 4
"""A value within so many points of a sure one is likely enough beforehand to need less."""


def touch(census: Census, lower: Cell, upper: Cell) -> bool:
    """Tell whether only common values lie between two cells, and zero does not part them."""
    points = census.points
    taken = bisect_left(points, upper.low) - bisect_right(points, lower.high)
    signs = sign(census.lattice, lower) * sign(census.lattice, upper)
    return upper.low - lower.high - 1 == taken and signs >= 0


def occupied(census: Census) -> list[int]:
    """List the cells of the stretches that noise would hardly make, without their doubtful ends."""
    cells, domain = census.cells, census.lattice.domain
    strong = [cell.evidence for cell in (*suspects(census), *census.values) if cell.width == 1]
    level = min(max(median(strong or [0]) / 4, _LEVEL_RANGE[0]), _LEVEL_RANGE[1])
    level = level if has_levels(census) else _FAINT
    if domain.kind == "category":
        kept = [at for at, cell in enumerate(cells) if cell.evidence > level - _LEVEL_RANGE[0]]
    else:
        stretches = _stretches(census, level)
        sure = [cells[at] for each in stretches if _evidence(census, each) > CLEAR for at in each]
        kept = [
            at
            for stretch in stretches
            if _evidence(census, stretch) > _needed(census, stretch, [*sure, *census.values], level)
            for at in _trimmed(census, stretch, level)
        ]
    placed = sum(cell.rows for cell in (*(cells[at] for at in kept), *census.values))
    placed += census.missing.rows * (census.missing.evidence > CLEAR)
    if domain.bounded and placed < _MOST_PLACED * census.total:
        return sorted({*kept, *(at for at, cell in enumerate(cells) if cell.rows > 0)})
    return kept


def tails(census: Census, kept: list[int]) -> dict[int, list[int]]:
    """Give each kept cell the doubtful ones beside it, whose rows are only cut short.

    A tail reaches twice as far as the cell's stretch is long. Rows beyond that are far.
    """
    cells, lattice, taken = census.cells, census.lattice, set(kept)
    found: dict[int, list[int]] = {at: [] for at in kept}
    levels = has_levels(census)
    for at, step in product(kept, (-1, 1)):
        if cells[at].width == 1 and (levels or not sign(lattice, cells[at])):
            continue
        start, other = at, at + step
        while inward := [start - far * step for far in (1, 2, 3) if start - far * step in found]:
            if not _joined(census, min(start, inward[0]), max(start, inward[0]), 2):
                break
            start = inward[0]
        own = sorted([cells[start], cells[at]])
        while other not in taken and 0 <= other < len(cells):
            whole = sorted([*own, cells[other]])
            near = lattice.length(whole[0].low, whole[-1].high) <= 3 * lattice.length(
                own[0].low, own[1].high
            )
            near |= other == at + step and cells[other].width <= 2 * cells[at].width
            if not (near and touch(census, *sorted([cells[other - step], cells[other]]))):
                break
            if not sign(lattice, cells[other]) and cells[other].width == 1:
                break  # zero is a value of its own
            found[at].append(other)
            taken.add(other)
            other += step
    return found


def _stretches(census: Census, level: float) -> list[list[int]]:
    """Group the cells that are not faint. One faint cell between two does not part them."""
    stretches: list[list[int]] = []
    for at, cell in enumerate(census.cells):
        if cell.evidence > (level if cell.width == 1 else _FAINT):
            if not (stretches and _joined(census, stretches[-1][-1], at)):
                stretches.append([])
            stretches[-1].append(at)
    return stretches


def _joined(census: Census, lower: int, upper: int, most_between: int = 1) -> bool:
    first, *between, last = census.cells[lower : upper + 1]
    if len(between) > most_between or any(
        c.width > 2 * max(first.width, last.width) for c in between
    ):
        return False
    signs = sign(census.lattice, first) * sign(census.lattice, last)
    return signs >= 0 and all(touch(census, *pair) for pair in pairwise([first, *between, last]))


def _evidence(census: Census, stretch: list[int]) -> float:
    cells = [census.cells[at] for at in stretch]
    return max(cell.evidence for cell in (pool(cells), *cells))


def _needed(census: Census, stretch: list[int], sure: list[Cell], level: float) -> float:
    """Return the evidence that a stretch needs."""
    lattice, first, last = census.lattice, census.cells[stretch[0]], census.cells[stretch[-1]]
    if pool([census.cells[at] for at in stretch]).rows > census.total * _MAIN_SHARE:
        return LIKELY  # so many rows must be somewhere
    clear = [census.cells[at] for at in stretch if census.cells[at].evidence > SUSPECT]
    lone = len(clear) == 1 and clear[0].width > FEW_POINTS and not lattice.domain.bounded
    if lone and sum(cell.rows for cell in sure) > 2 * clear[0].rows:
        return math.inf  # as with a sentinel that was not found: spreading it would invent values
    if sure and min(sure).low < first.low and last.high < max(sure).high:
        return max(level, SUSPECT if last.high - first.low < _NEAR else LIKELY)
    same_side = (cell for cell in sure if sign(lattice, cell) * sign(lattice, first) >= 0)
    beside = any(max(last.high - cell.high, cell.low - first.low) <= _NEAR for cell in same_side)
    return LIKELY if beside and sign(lattice, first) >= 0 else CLEAR


def _trimmed(census: Census, stretch: list[int], level: float) -> list[int]:
    """Drop a doubtful sign, then cells from each end until they add up to evidence of rows.

    A cell that would more than double the stretch's length needs more, and so does one past a gap.
    """
    cells, lattice = census.cells, census.lattice
    sides = [[at for at in stretch if sign(lattice, cells[at]) == side] for side in (-1, 1)]
    for side, other in (sides, sides[::-1]):
        doubtful = side and _evidence(census, side) < CLEAR
        if doubtful and (side is sides[0] or other) and len(side) < len(stretch):
            stretch = [at for at in stretch if at not in side]
            break
    for _ in range(2):
        tail: list[Cell] = []
        while len(stretch) > 1:
            cell, inner = cells[stretch[-1]], sorted([cells[stretch[0]], cells[stretch[-2]]])
            tail.append(cell)
            reach = lattice.log_length(*cell[:2]) - lattice.log_length(inner[0].low, inner[1].high)
            bar = max(SUSPECT, level) if cell.width == 1 else SUSPECT + min(max(reach, 0), 2)
            bar += abs(stretch[-1] - stretch[-2]) > 1 and level == _FAINT
            if cell.evidence > bar or (cell.evidence > bar - 1 and pool(tail).evidence > bar):
                break
            stretch = stretch[:-1]
        stretch = stretch[::-1]
    return stretch
