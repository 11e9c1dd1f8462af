"""Where to cut an ordered column for its next count, judging by the counts so far.

The numbers were set on the tables of the whole-table benchmark.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.lattice import Lattice, between
from dpsc_core.releases.model.census import Cell, Census, pool

SUSPECT = 2.5
"""The evidence at which a cell is looked at again. An empty one passes once in 160 times."""
LIKELY = 3.5
CLEAR = 4.5
"""The evidence that none of a few hundred empty cells reaches, but once in a thousand runs."""
FEW_POINTS = 32
"""So many values or fewer are counted one by one, which keeps codes and scales exact."""
MOST_PARTS = 32

_PART_DEVIATIONS = 4
"""A part should hold this many deviations of the noise, and a single value nearly as many."""
_POINT_PARTS, _BULK_PARTS = 0.8, 1.3
"""A single value may hold this much of such a part. A lone, heavy cell gets so many more parts."""
_PART_ROWS = 1.0
"""A part's rows, over the root of the noise times the column's rows. That balances the noise of
many parts against the guesswork within each."""
_MOST_CELLS, _MOST_FLANKS = 192, 3
_THIN_SHARE = 0.25
"""With so many of the rows unaccounted for, wider cells are tried."""
_BULK = 0.3
"""A cell with this share of the rows and no suspect neighbour is cut finer than they ask for."""
_FLANK_SHARE = 0.05
"""In a small table no cell is clear, and one with this share of the rows must do."""
_NEARLY_ALL = 0.9
"""With this share of its rows on a few values, a column is taken for codes or a scale."""
_FEW_FAINT = 3
"""So many faint values beside a scale are a false alarm sooner than a tail."""
_CROWDED = (0.75, 0.97)
"""The share of the rows in one cell, or in two, at which closing in on them is worth a count."""
_EDGE_CUTS = ((8, (1, 2, 4, 8)), (2, (2, 4, 8)), (0, (8, 12)))
"""By how many times the density falls at an edge, the sixteenths at which to cut the last cell.
The steeper the fall, the sooner its rows are likely to end."""
_BINADE = 1 << 52
_FLOAT_EXPONENTS = (*range(31, 991, 64), *range(991, 1087), *range(1087, 2047, 64))
"""Floats are cut at each power of two from 2^−32 to 2^64, and more widely beyond."""


def magnitudes(lattice: Lattice) -> list[Span]:
    """Cut at zero and at ± the powers of two. Real data crowds into few of these."""
    if lattice.floating:
        distances = [1, *(exponent * _BINADE for exponent in _FLOAT_EXPONENTS)]
    else:
        reach = max(abs(lattice.origin), abs(lattice.size - lattice.origin)).bit_length()
        distances = [1 << power for power in range(reach + 1)]
    cuts = [lattice.origin + far for far in distances] + [lattice.origin + 1 - d for d in distances]
    return between([0, *sorted(cut for cut in cuts if 0 < cut < lattice.size), lattice.size])


def sign(lattice: Lattice, cell: Cell) -> int:
    """Return the side of zero that a cell lies on, or 0 if it holds zero."""
    return (cell.low > lattice.origin) - (cell.high < lattice.origin)


def pooled(census: Census) -> Census:
    """Join the cells that look empty, in groups that grow away from those that do not."""
    cells, lattice = census.cells, census.lattice
    # Among so many cells a few are suspect by chance, but hardly ever beside a stronger one.
    strong = [cell.evidence > LIKELY for cell in cells]

    def suspect(at: int) -> bool:
        return cells[at].evidence > SUSPECT and any(strong[max(0, at - 2) : at + 3])

    joined: list[Cell] = []
    for alone, places in groupby(range(len(cells)), suspect):
        first, *_, last = [*places] * 2
        group, flanks = (
            cells[first : last + 1],
            [*cells[max(first - 1, 0) : first], *cells[last + 1 : last + 2]],
        )
        if alone:
            joined += group
        elif len(flanks) == 2 and _short_gap(census, pool(group), flanks):
            joined.append(pool(group))
        else:
            for (single, _), same in groupby(group, lambda c: (c.width == 1, sign(lattice, c))):
                part = list(same)
                joined += part if single else _growing(part)
    return replace(census, cells=joined)


def _short_gap(census: Census, gap: Cell, flanks: Sequence[Cell]) -> bool:
    """Tell whether a gap may look empty only because its cells are narrow, as they are near 0.

    Any gap is short beside a false alarm at 10^18, so the wider flank must be believable.
    """
    lattice = census.lattice
    widest = max(flanks, key=lambda cell: lattice.length(*cell[:2]))
    short = lattice.length(*gap[:2]) <= 4 * lattice.length(*widest[:2])
    believable = widest.evidence > CLEAR or widest.rows > _FLANK_SHARE * census.total
    return short and believable and widest.width > FEW_POINTS // 2


def _growing(cells: list[Cell], size: int = 1) -> list[Cell]:
    if len(cells) <= 2 * size:
        halves = [cells[:size], cells[size:]]
        return [pool(half) for half in halves if half]
    return [pool(cells[:size]), *_growing(cells[size:-size], 3 * size), pool(cells[-size:])]


def widened(census: Census) -> Census | None:
    """If many rows are spread too thinly to show, pool the empty-looking cells four by four."""
    seen = pool([cell for cell in census.places if cell.evidence > LIKELY] or [Cell(0, 0, 0, 1)])
    if census.total - seen.rows < max(_THIN_SHARE * census.total, SUSPECT * seen.variance**0.5):
        return None
    joined: list[Cell] = []
    for (alone, _), same in groupby(
        census.cells, lambda cell: (cell.evidence > LIKELY, sign(census.lattice, cell))
    ):
        part = list(same)
        size = 1 if alone or sum(cell.width for cell in part) <= FEW_POINTS else 4
        joined += [pool(part[at : at + size]) for at in range(0, len(part), size)]
    return replace(census, cells=joined)


def near_rows(census: Census) -> list[bool]:
    """Tell which cells lie among the suspect ones and the common values, or not far beyond."""
    lattice, points, cells = census.lattice, census.points, census.cells
    marked = [
        at
        for at, cell in enumerate(cells)
        if cell.evidence > SUSPECT or any(cell.low <= point <= cell.high for point in points)
    ]
    if not marked:
        return [lattice.domain.bounded] * len(cells)
    low, high = cells[marked[0]].low, cells[marked[-1]].high
    reach = 2 * lattice.length(low, high)
    return [
        marked[0] - 1 <= at <= marked[-1] + 1
        or lattice.length(min(low, cell.low), max(high, cell.high)) <= reach
        for at, cell in enumerate(cells)
    ]


def thickened(census: Census) -> Census:
    """Pool neighbouring faint cells, outwards from the suspect ones, until they are suspect too."""
    cells, lattice = list(census.cells), census.lattice
    if has_levels(census):
        return census
    for _ in range(2):
        done: list[Cell] = []
        faint: list[Cell] = []
        for cell in cells:
            last = (faint or done or [cell])[-1]
            beside = max(cell.low - last.high, last.low - cell.high) == 1
            joins = beside and sign(lattice, cell) == sign(lattice, last)
            if cell.evidence > SUSPECT or not joins or not (faint or last.evidence > SUSPECT):
                done, faint = [*done, *faint, cell], []
                continue
            faint.append(cell)
            if (whole := pool(sorted(faint))).evidence > SUSPECT:
                done, faint = [*done, whole], []
        cells = [*done, *faint][::-1]
    return replace(census, cells=cells)


def suspects(census: Census) -> list[Cell]:
    """List the cells that seem to hold rows."""
    return [cell for cell in census.cells if cell.evidence > SUSPECT]


def has_levels(census: Census) -> bool:
    """Tell whether nearly all the rows lie on single values that stand out, as codes and scales do.

    Counts and hours are different: their faint values hold many rows between them.
    """
    cells = suspects(census)
    if len(census.values) > 2:  # one or two are a zero or a sentinel beside other numbers
        cells += census.values
    spread = sum(cell.rows for cell in cells if cell.width > 2)
    placed = sum(cell.rows for cell in cells if cell.low != census.lattice.origin)
    faint = [cell for cell in census.cells if cell.width == 1 and cell.evidence < LIKELY]
    tailed = len(faint) > _FEW_FAINT and pool(faint).evidence > SUSPECT
    return spread <= (1 - _NEARLY_ALL) * placed and not tailed


def wide_cells(census: Census) -> list[Cell]:
    """List the suspect cells with more points than can be counted one by one."""
    return [cell for cell in suspects(census) if cell.width > FEW_POINTS]


def crowded(census: Census) -> list[Cell]:
    """Return the one or two wide cells that hold nearly all the rows not yet placed, if any do."""
    spread = sum(cell.rows for cell in suspects(census) if cell.width > 1)
    heavy = sorted(wide_cells(census), key=lambda cell: -cell.rows)
    for count, share in enumerate(_CROWDED, 1):
        if sum(cell.rows for cell in heavy[:count]) > share * spread:
            return sorted(heavy[:count])
    return []


def islands(census: Census) -> list[Cell]:
    """List the wide cells that clearly hold rows between empty ones, as a sentinel's does."""
    cells = census.cells
    beside = [0.0, *(cell.evidence for cell in cells), 0.0]
    return [
        cell
        for at, cell in enumerate(cells)
        if cell.evidence > CLEAR and cell.width > 1 and max(beside[at], beside[at + 2]) < SUSPECT
    ]


def parts(census: Census, deviation: float) -> list[list[Span]]:
    """Cut each cell for a count with noise of `deviation`: by its rows, and finer at an edge."""
    lattice, cells = census.lattice, census.cells
    rows = sum(cell.rows for cell in suspects(census))
    narrow = [cell for cell in suspects(census) if cell.width <= FEW_POINTS // 2]
    few = sum(cell.width for cell in narrow) <= FEW_POINTS
    coded = few and sum(cell.rows for cell in narrow) > _NEARLY_ALL * rows
    least = _PART_DEVIATIONS * deviation
    wanted = max(least, rows / _MOST_CELLS, _PART_ROWS * math.sqrt(deviation * rows))

    flanks = _flanks(census.points)

    def cut(at: int, cell: Cell) -> list[Span]:
        if coded and cell in narrow:
            return [(point, point) for point in range(cell.low, cell.high + 1)]
        near = {cut for cut in flanks if cell.low < cut <= cell.high}
        if cell.evidence <= SUSPECT:
            # Taking many common values out of a cell leaves its count too rough to judge.
            held = sum(cell.low <= point <= cell.high for point in census.points)
            return between([cell.low, *sorted(near if held > 2 else ()), cell.high + 1])
        count = min(max(1, round(cell.rows / wanted)), MOST_PARTS)
        if cell.rows > _BULK * rows and not all(_neighbours(cells, at)):
            count = max(count, min(round(cell.rows / least * _BULK_PARTS), 8))
        if cell.width <= max(2 * count, min(cell.rows / (_POINT_PARTS * least), MOST_PARTS)):
            count = cell.width
        cuts = {low for low, _ in lattice.divide(cell.low, cell.high, count)}
        cuts.update(near)
        if cell.rows > least:
            cuts.update(_edge_cuts(lattice, cells, at, count))
        return between([*sorted(cuts), cell.high + 1])

    return [cut(at, cell) for at, cell in enumerate(cells)]


def _flanks(points: list[int]) -> list[int]:
    """Cut in growing steps past the common values: those that were missed lie near them."""
    if len(points) <= 2:
        return []
    span = points[-1] - points[0]
    margins = [2 * span // len(points)]
    while 2 * margins[-1] < span and len(margins) < _MOST_FLANKS:
        margins.append(max(2 * margins[-1] + 1, span // 4))
    return [cut for margin in margins for cut in (points[0] - margin, points[-1] + margin + 1)]


def _neighbours(cells: Sequence[Cell], at: int) -> list[Cell | None]:
    """Return the nearest suspect cell below and above, if one lies within two cells."""
    sides = (cells[max(0, at - 2) : at][::-1], cells[at + 1 : at + 3])
    return [next((cell for cell in side if cell.evidence > SUSPECT), None) for side in sides]


def _edge_cuts(lattice: Lattice, cells: Sequence[Cell], at: int, count: int) -> Iterator[int]:
    """Where the rows end within a cell, cut it in growing steps from its occupied side."""
    cell = cells[at]
    below, above = _neighbours(cells, at)
    inner = below or above
    if (below and above) or count > 8:
        return
    sixteenths: tuple[int, ...] = (4, 8, 12)
    if inner and inner.width > 1:
        fall = log_density(lattice, inner) - log_density(lattice, cell)
        sixteenths = next(cuts for by, cuts in _EDGE_CUTS if not by or fall > math.log(by))
    lows = [low for low, _ in lattice.divide(cell.low, cell.high, 16)]
    for step in sixteenths:
        yield lows[min(len(lows) * (16 - step if above else step) // 16, len(lows) - 1)]


def log_density(lattice: Lattice, cell: Cell) -> float:
    """Return the logarithm of the rows for each unit of length."""
    return math.log(max(cell.rows, 0.1)) - lattice.log_length(cell.low, cell.high)
