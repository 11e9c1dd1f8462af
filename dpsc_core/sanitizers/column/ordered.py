"""One ordered column with no bounds: find the rows, cut cells around them, count in a tree.

The numbers here trade the budget spent on finding the rows against that left for counting them.
They were set on the columns of `benchmarks/accuracy.py` and `rough.py`. Most are in units of εn,
the number of rows as a multiple of the noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Column, tally
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import NARROW, Counts
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.column.cells import Node, Sketch, first_cells
from dpsc_core.releases.column.fitting import fit_column
from dpsc_core.releases.column.growth import FANOUT
from dpsc_core.releases.histogram import Histogram
from dpsc_core.releases.lattice import Lattice, Spaced, coarser_lattices
from dpsc_core.sanitizers.column.counting import count_tree
from dpsc_core.sanitizers.column.descent import levels_under
from dpsc_core.sanitizers.column.magnitudes import Line, count_magnitudes
from dpsc_core.sanitizers.column.precision import choose_lattice, on_lattice
from dpsc_core.sanitizers.column.roughness import is_off, is_rough, tied_rows
from dpsc_core.sanitizers.column.spacing import choose_spacing, choose_start, on_spaced

Search = Callable[[Line, list[Node], int, float, Budget, Run], Sketch]
"""Sketches the rows under heavy roots, given their typical depth and the rows wanted in a cell."""


class _Share(NamedTuple):
    """What a stage takes of the column's ε."""

    least: float
    most: float
    wanted: float = 0
    """Between those shares, the εn at which its noise is a small part of the rows."""


_PRECISION = _Share(0.01, 0.1, 300)
_MAGNITUDES = _Share(0.01, 0.16, 250)
_SEARCH = _Share(0.08, 0.35, 170)
"""It wants that much for each level."""
_ROUGHNESS = _Share(0.03, 0.03)
_TIES = _Share(0.02, 0.02)
_SPACING, _START, _OFF = _Share(0.01, 0.06, 450), _Share(0.002, 0.02, 80), _Share(0.02, 0.02)
_GAUSSIAN_DEPTH = 9
"""Past this many levels, a search with δ needs hardly more."""

_TWO_LEVELS, _THREE_LEVELS, _FOUR_LEVELS = 1500, 6000, 300_000
"""The εn from which a rough column is counted in a tree of that depth."""
_SMOOTH_TREE = 200_000
"""The εn from which a smooth column has so many cells that two levels beat one."""
_SMOOTH_FIRST_CELLS = 24
_OUTSIDE = 0.01
"""Of the rows, at each end, whose spread does not count in choosing the tree's depth."""
_LEAST_SPACED = 16
"""The fewest spaced points in that spread. With fewer, rounding a stray row moves it far."""
_MOST_CLUMPS = 24
"""With a first cell each, where the tree would find the others itself. More add up their noise."""
_CELL_ROWS = 1.7
"""Times √(n/ε), in a count of one level: more cells add noise, and fuller ones guesswork."""
_LEAST_CELL_ROWS = 40
"""Times 1/ε. Thinner cells cannot be told from empty ones."""
_MOST_CELLS = 1024
_POINT_ROWS = 8
_FEW_POINTS = (32, 256)
"""Points are counted in one level if each may get `_POINT_ROWS`/ε rows, within these numbers."""
_COMMON_ROWS = 40
"""Times 1/ε. Spreading a rarer value over its cell errs by less than the noise does."""
_MOSTLY_TIED = 0.6
"""The share of the rows on common values at which a fourth level has nothing left to place."""
_DIRECT_RANGE = FANOUT**5
"""A declared range of up to this size is searched whole, with no count of its magnitudes."""
_PURE_SIZE = FANOUT**3
"""A domain of up to this size gains nothing from δ: Laplace counts reach its single values."""


def sanitize_column(
    column: Column, counts: Counts, search: Search, budget: Budget, run: Run
) -> Histogram | None:
    """Release one column, or return None if no rows stand out from the noise.

    The stages add up to `budget`. How it is shared depends on the row count and on earlier
    noisy answers, never on the rows; given those answers, the count always costs what is left.
    Shares chosen that way still add up, as under a privacy filter (Rogers, Roth, Ullman and
    Vadhan 2016).
    """
    account = _Account(int(counts.sum()), Fraction(budget.epsilon), Fraction(budget.epsilon))
    keys, weights = tally(column, counts)
    lattice = Lattice(column.domain)
    if coarser_lattices(column.domain):
        lattice = choose_lattice(column.domain, keys, weights, account.take(_PRECISION), run)
    line = on_lattice(lattice, keys, weights, account.rows - int(weights.sum()))
    if not (plan := _plan_for_small(line, account)):
        delta = budget.delta / (1 if account.depth == 1 else 2)
        sketch = _find_rows(line, search, account, delta, run)
        plan = _plan_from(sketch, line, account, budget.delta - delta, run)
    left = Budget(account.left, plan.delta)
    levels, missing = count_tree(plan.line, plan.cells, plan.depth, left, run)
    return fit_column(column.name, plan.line.lattice, levels, missing, account.rows)


def column_uses_delta(domain: Domain) -> bool:
    """Tell whether δ would make the release of a column any better."""
    return domain.kind == "text" or (domain.kind != "category" and domain.size > _PURE_SIZE)


@dataclass
class _Account:
    """A column's ε, and what the stages so far have left of it."""

    rows: int
    epsilon: Fraction
    left: Fraction

    @property
    def size(self) -> float:
        """εn."""
        return float(self.rows * self.epsilon)

    @property
    def depth(self) -> int:
        return 1 + (self.size >= _TWO_LEVELS) + (self.size >= _THREE_LEVELS)

    @property
    def few_points(self) -> float:
        return float(np.clip(self.size / _POINT_ROWS, *_FEW_POINTS))

    @property
    def cell_rows(self) -> float:
        best = _CELL_ROWS * math.sqrt(self.rows / self.left)
        return max(best, _LEAST_CELL_ROWS / float(self.left), self.rows / _MOST_CELLS)

    def take(self, share: _Share, times: int = 1) -> Fraction:
        wanted = min(max(times * share.wanted / self.size, share.least), share.most)
        cost = self.epsilon * Fraction(round(1000 * wanted), 1000)
        self.left -= cost
        return cost


class _Plan(NamedTuple):
    """How to count a column."""

    line: Line
    cells: list[Span]
    """Of the first level."""
    depth: int
    delta: Fraction = Fraction(0)
    """For finding common values."""


def _plan_for_small(line: Line, account: _Account) -> _Plan | None:
    """Plan a count that reaches every point with no search, if there is one."""
    lattice = line.lattice
    whole = Node(0, lattice.size - 1, account.rows, 0)
    if lattice.size <= account.few_points or lattice.domain.kind == "category":
        return _Plan(line, [(point, point) for point in range(lattice.size)], 1)
    if levels_under(whole) <= account.depth:
        return _Plan(line, lattice.divide(whole.low, whole.high, FANOUT), levels_under(whole))
    return None


def _find_rows(line: Line, search: Search, account: _Account, delta: Fraction, run: Run) -> Sketch:
    lattice = line.lattice
    if lattice.domain.bounded and not lattice.floating and lattice.size <= _DIRECT_RANGE:
        heavy = [Node(0, lattice.size - 1, account.rows, 1)]
    else:
        heavy = count_magnitudes(line, account.take(_MAGNITUDES), run)
    spikes = [node for node in heavy if node.width == 1]
    roots = [node for node in heavy if node.width > 1]
    # A faint magnitude beside a few small ones is not worth a search: it gets coarse cells.
    clear = [root for root in roots if root.rows > min(4 * root.deviation, account.rows / 100)]
    if sum(root.width for root in clear) <= account.few_points:
        points = [Node(at, at, 0, 0) for root in clear for at in range(root.low, root.high + 1)]
        return Sketch([], points + spikes)
    depth = _typical_depth(roots)
    cost = account.take(_SEARCH, min(depth, _GAUSSIAN_DEPTH) if delta else depth)
    sketch = search(line, roots, depth, account.cell_rows, Budget(cost, delta), run)
    return Sketch(sketch.leaves, sketch.clumps + spikes)


def _plan_from(sketch: Sketch, line: Line, account: _Account, delta: Fraction, run: Run) -> _Plan:
    """Count a smooth column in few levels, which is quieter, and a rough one in more."""
    lattice, depth = line.lattice, account.depth
    cells = first_cells(lattice, sketch, account.cell_rows)
    if depth == 1 or not is_rough(line, cells, account.cell_rows, account.take(_ROUGHNESS), run):
        if account.size < _SMOOTH_TREE or not sketch.leaves:
            return _Plan(line, cells, 1)
        return _Plan(line, first_cells(lattice, sketch, account.rows / _SMOOTH_FIRST_CELLS), 2)

    if not _reaches(sketch, depth) and (spaced := _find_spacing(sketch, line, account, run)):
        line, sketch, lattice = on_spaced(line, spaced), sketch.on(spaced), spaced
    cells = first_cells(lattice, sketch, account.rows / FANOUT, FANOUT)
    common = math.ceil(_COMMON_ROWS / account.epsilon)
    tied = tied_rows(line, cells, common, account.take(_TIES), run)
    reached = _reaches(sketch, depth)
    if sketch.leaves and (reached or (tied and delta)):
        cells = first_cells(lattice, sketch.heaviest(_MOST_CLUMPS), account.rows / FANOUT, FANOUT)
    if not reached and tied and not delta:
        depth += 1
    elif not reached and account.size >= _FOUR_LEVELS:
        depth += tied < _MOSTLY_TIED * sum(leaf.rows for leaf in sketch.leaves if leaf.width > 1)
    return _Plan(line, cells, depth, delta if tied else Fraction(0))


def _reaches(sketch: Sketch, depth: int) -> bool:
    """Tell whether a tree of that depth gets down to the single values of the bulk."""
    low, high = sketch.bulk(_OUTSIDE)
    return bool(high - low < 2 * FANOUT**depth)


def _find_spacing(sketch: Sketch, line: Line, account: _Account, run: Run) -> Spaced | None:
    """Return evenly spaced points that hold nearly every row, if there are any."""
    if account.size < _THREE_LEVELS or line.lattice.floating or line.lattice.size > NARROW:
        return None
    low, high = sketch.bulk(_OUTSIDE)
    spacing = choose_spacing(line, account.rows, account.take(_SPACING), run)
    if not 1 < spacing <= (high - low) // _LEAST_SPACED:
        return None
    spaced = choose_start(line, spacing, account.take(_START), run)
    return None if is_off(line, spaced, account.take(_OFF), run) else spaced


def _typical_depth(roots: list[Node]) -> int:
    """Average over the rows, so that a false alarm at 10^18 does not set the noise."""
    weights = [max(root.rows - 2 * root.deviation, 1) for root in roots]
    return round(float(np.average([levels_under(root) for root in roots], weights=weights)))


def column_rows_needed(setting: Setting) -> float:
    """Fit to measurements: smooth data gives about 4.5·(εn)^¼ / ε rows of error, spiky twice that.

    Keys wider than 64 bits add levels, and the rows must stand out on each.
    """
    epsilon, alpha = float(setting.budget.epsilon), float(setting.alpha)
    levels = max(domain.bits for domain in setting.domains if domain.kind != "text") // 4
    noise = 40 * math.sqrt(levels) if setting.budget.delta else 20 * levels
    return max(float((9 / alpha) ** (4 / 3)), noise / alpha if levels > 16 else 0) / epsilon
