"""A column's final counts as a shape that invents no sign, level or far tail."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dpsc_core.data.keys import Floats
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.lattice import Lattice, between
from dpsc_core.releases.model.census import Cell, Census, pool
from dpsc_core.releases.model.cuts import CLEAR, log_density, sign, thickened
from dpsc_core.releases.model.occupancy import occupied, tails, touch

_LEAST_ROUGHNESS = 0.15
"""A cell's rows are taken to differ from what its neighbours suggest by at least this share."""
_STEEPEST = 2.0
"""The most that the logarithm of the density may rise across one cell."""
_TAIL_DOUBT = 2
"""In deviations of the noise."""
_TILT_PIECES = 4


class Block(NamedTuple):
    """Rows that the links treat alike: a common value, or a cell between them."""

    cell: Cell
    """The points whose rows it counts."""
    pieces: list[tuple[int, int, float]]
    """Where its rows are put, with the share of each piece."""


def outline(census: Census) -> tuple[list[Block], Cell, Cell]:
    """Return the blocks in order, the values too rare to release, and the missing cells."""
    census = thickened(_without_taken_cells(census))
    owned = tails(census, occupied(census))
    cells = list(census.cells)
    for at, tail in owned.items():
        whole = pool([cells[other] for other in sorted([at, *tail])])
        cells[at] = Cell(*whole[:2], max(whole.rows, cells[at].rows), cells[at].variance)
    seen = _cut_short(census, [cells[at] for at in owned], [census.cells[at] for at in owned])
    left = sorted(set(range(len(cells))).difference(*owned.values()))
    census = replace(census, cells=[cells[at] for at in left])
    census = census.keeping([at in owned for at in left]).balanced()

    shapes = _smoothed(census.lattice, seen)
    blocks = [Block(value, [(value.low, value.low, 1.0)]) for value in census.values]
    for at, cell in enumerate(census.cells):
        smooth = cell._replace(rows=cell.rows + shapes[at].rows - seen[at].rows)
        blocks += _around_values(census, smooth, _tilted(census.lattice, shapes, at))
    return sorted(blocks), census.rest, census.missing


def _without_taken_cells(census: Census) -> Census:
    points = census.points
    free = [
        cell
        for cell in census.cells
        if bisect_right(points, cell.high) - bisect_left(points, cell.low) < cell.width
    ]
    return replace(census, cells=free)


def _cut_short(census: Census, covered: list[Cell], cells: list[Cell]) -> list[Cell]:
    """Make the last cell of a stretch just so long that it is as dense as the cells before it.

    It reaches into its tail only for rows that are surely there. Real tails thin out, so this
    ends well within them.
    """
    lattice, shortened = census.lattice, list(cells)
    for at, (cell, whole) in enumerate(zip(cells, covered, strict=True)):
        below = at > 0 and touch(census, covered[at - 1], whole)
        above = at + 1 < len(cells) and touch(census, whole, covered[at + 1])
        inward = cells[max(at - 3, 0) : at][::-1] if below else cells[at + 1 : at + 4]
        inward = [other for other in inward if sign(lattice, other) == sign(lattice, cell)]
        if below == above or whole.width == 1 or not inward:
            continue
        pools = (pool(sorted(inward[:count])) for count in (1, 2, 3))
        inner = next((each for each in pools if each.evidence > 2 * CLEAR), pool(sorted(inward)))
        density = max(log_density(lattice, inner), log_density(lattice, inward[0]))
        sure = whole.rows - _TAIL_DOUBT * math.sqrt(whole.variance)
        if sure > cell.rows and whole.width > cell.width:
            density = max(
                log_density(lattice, each) for each in (pool(sorted([inner, cell])), cell)
            )
            cell = whole._replace(rows=sure)
        least = cell._replace(rows=max(cell.rows - math.sqrt(cell.variance) / 2, cell.rows / 2))
        share = math.exp(min(0, log_density(lattice, least) - density))
        parts = lattice.divide(cell.low, cell.high, 64)
        count = max(1, round(share * len(parts)))
        parts = parts[:count] if below else parts[-count:]
        shortened[at] = cell._replace(low=parts[0][0], high=parts[-1][1])
    return shortened


def _smoothed(lattice: Lattice, cells: list[Cell]) -> list[Cell]:
    """Move each count towards what its neighbours suggest, as far as its noise explains the gap."""
    inner = [
        at
        for at in range(1, len(cells) - 1)
        if cells[at - 1].high + 1 == cells[at].low and cells[at].high + 1 == cells[at + 1].low
    ]
    if not inner:
        return cells
    rows, variance = (np.array([cells[at][field] for at in inner]) for field in (2, 3))
    lengths = np.array([lattice.log_length(*cell[:2]) for cell in cells])
    scales = np.exp(np.clip(lengths[inner] - lengths[np.add.outer((-1, 1), inner)], -20, 20))
    beside = np.array([[cells[at + side][2:4] for at in inner] for side in (-1, 1)])
    weights = scales / (1 + scales)  # a short neighbour's middle is nearer
    weights /= weights.sum(axis=0)
    suggested = np.maximum((weights * scales * beside[:, :, 0]).sum(axis=0), 1)
    noise = variance + ((weights * scales) ** 2 * beside[:, :, 1]).sum(axis=0)
    size = np.maximum(suggested, rows) ** 2
    excess = np.maximum((rows - suggested) ** 2 - 4 * noise, 0)
    roughness = max(_LEAST_ROUGHNESS**2, ((rows - suggested) ** 2 - noise).sum() / size.sum())
    moves = (suggested - rows) * variance / (noise + roughness * size + excess)
    smooth = np.array([cell.rows for cell in cells])
    smooth[inner] += moves
    for side, weight in zip((-1, 1), weights, strict=True):  # the rows come from the neighbours
        smooth[np.add(inner, side)] -= moves * weight / 2
    return [cell._replace(rows=new) for cell, new in zip(cells, smooth.tolist(), strict=True)]


def _tilted(lattice: Lattice, cells: list[Cell], at: int) -> list[tuple[int, int, float]]:
    """Share a cell's rows among a few pieces, leaning towards its denser neighbour."""
    cell, slopes = cells[at], []
    for side in (-1, 1):
        other = cells[at + side] if 0 <= at + side < len(cells) else None
        if other and (other.low - cell.high if side > 0 else cell.low - other.high) == 1:
            ratio = lattice.log_length(*other[:2]) - lattice.log_length(*cell[:2])
            rise = log_density(lattice, other) - log_density(lattice, cell)
            slopes.append(side * rise * 2 / (1 + math.exp(min(ratio, 20))))
    agree = len(slopes) == 2 and slopes[0] * slopes[1] > 0
    tilt = 2 * slopes[0] * slopes[1] / sum(slopes) if agree else 0.0
    spans = lattice.divide(cell.low, cell.high, _TILT_PIECES if tilt else 1)
    sizes = _sizes(lattice, spans)
    shares = sizes * np.exp(np.clip(tilt, -_STEEPEST, _STEEPEST) * (np.cumsum(sizes) - sizes / 2))
    return [(*span, share) for span, share in zip(spans, shares / shares.sum(), strict=True)]


def _sizes(lattice: Lattice, spans: list[Span]) -> Floats:
    logs = np.array([lattice.log_length(*span) for span in spans])
    sizes = np.exp(logs - logs.max())
    return np.asarray(sizes / sizes.sum())


def _around_values(census: Census, cell: Cell, pieces: list[tuple[int, int, float]]) -> list[Block]:
    """Cut a cell at the common values within it, so that all the blocks are in order."""
    points, lattice = census.points, census.lattice
    inside = points[bisect_left(points, cell.low) : bisect_right(points, cell.high)]
    if not inside:
        return [Block(cell, pieces)]
    parts = []
    cuts = sorted({cell.low, cell.high + 1, *inside, *(point + 1 for point in inside)})
    for low, high in between(cuts):
        shared = []
        for first, last, share in pieces:
            start, end = max(low, first), min(high, last)
            if start <= end and low not in inside:
                part = lattice.log_length(start, end) - lattice.log_length(first, last)
                shared.append((start, end, share * math.exp(max(part, -200))))
        if shared:
            parts.append(((low, high), shared))
    total = sum(piece[2] for _, shared in parts for piece in shared)
    blocks = []
    for span, shared in parts:
        share = sum(piece[2] for piece in shared)
        rows = Cell(*span, cell.rows * share / total, cell.variance * share / total)
        blocks.append(Block(rows, [(a, b, each / share) for a, b, each in shared]))
    return blocks
