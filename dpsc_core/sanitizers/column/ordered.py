"""One ordered column with no bounds: find the rows, choose cells around them, count afresh."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Column, tally
from dpsc_core.data.keys import Counts, prefix_sums
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.histogram import (
    BLANK,
    Histogram,
    Uncertainty,
    nearest_with_total,
    whole_counts,
)
from dpsc_core.releases.lattice import Lattice, coarser_lattices
from dpsc_core.releases.shapes import occupied_cells, shape_axis
from dpsc_core.sanitizers.column.cells import Sketch, final_cells
from dpsc_core.sanitizers.column.descent import levels_under
from dpsc_core.sanitizers.column.magnitudes import Leaf, Line, count_magnitudes
from dpsc_core.sanitizers.column.precision import choose_lattice

Search = Callable[[Line, list[Leaf], int, float, Budget, Run], Sketch]
"""Sketches the rows under heavy roots, given their typical depth and the rows wanted in a cell."""

_MOST_CELLS = 4096


def sanitize_column(
    column: Column, counts: Counts, search: Search, budget: Budget, run: Run
) -> Histogram | None:
    """Release one column, or return None if no rows stand out from the noise.

    The stages add up to `budget`. How it is shared depends on the row count and on earlier
    noisy answers, never on the rows; given those answers, the rest always costs what is left.
    """
    rows = int(counts.sum())
    keys, weights = tally(column, counts)
    # Errors grow as this, so the searches can afford a share that falls as it rises.
    strength = float(rows * budget.epsilon) ** 0.25
    look = budget.epsilon * _share(0.65 / strength, 0.3)
    left, lattice = Fraction(budget.epsilon), Lattice(column.domain)
    if coarser_lattices(column.domain):
        lattice = choose_lattice(column.domain, keys, weights, look * Fraction(2, 3), run)
        left -= look * Fraction(2, 3)
    line = Line(lattice, lattice.points(keys), prefix_sums(weights), Place(0, "value"))

    few_points = max(32, min(1.5 * strength**2, _MOST_CELLS))
    if lattice.size <= few_points:
        spans = [(point, point) for point in range(lattice.size)]
    else:
        heavy = count_magnitudes(line, look, run)
        left -= look
        roots = [leaf for leaf in heavy if leaf.width > 1]
        # Noise grows with the number of cells, and the guesswork within one with its rows.
        cell_rows = max(1.7 * math.sqrt(rows / left), 40 / float(left), rows / _MOST_CELLS)
        # A faint magnitude beside a few small ones is not worth a search: it gets coarse cells.
        clear = [root for root in roots if root.rows > min(4 * root.deviation, rows / 100)]
        if sum(root.width for root in clear) <= few_points:
            points = [point for root in clear for point in range(root.low, root.high + 1)]
            sketch = Sketch([], [Leaf(point, point, 0, 0) for point in points])
        else:
            depth = _typical_depth(roots)
            share = _share(1.7 * math.sqrt(min(depth, 9)) / strength, 0.45)
            sketch = search(line, roots, depth, cell_rows, Budget(left * share, budget.delta), run)
            left -= left * share
        sketch.clumps.extend(leaf for leaf in heavy if leaf.width == 1)
        spans = final_cells(lattice, sketch, cell_rows)
    return _count_cells(column.name, line, spans, rows, left, run)


def column_rows_needed(setting: Setting) -> float:
    """Fit to measurements: smooth data gives about 4.5·(εn)^¼ / ε rows of error, spiky twice that.

    Keys wider than 64 bits add levels, and the rows must stand out on each.
    """
    epsilon, alpha = float(setting.budget.epsilon), float(setting.alpha)
    levels = max(domain.bits for domain in setting.domains if domain.kind != "text") // 4
    noise = 40 * math.sqrt(levels) if setting.budget.delta else 20 * levels
    return max(float((9 / alpha) ** (4 / 3)), noise / alpha if levels > 16 else 0) / epsilon


def _share(wanted: float, most: float) -> Fraction:
    return Fraction(max(10, round(1000 * min(wanted, most))), 1000)


def _typical_depth(roots: list[Leaf]) -> int:
    """Average over the rows, so that a false alarm at 10^18 does not set the noise."""
    weights = [max(root.rows - 2 * root.deviation, 1) for root in roots]
    return round(float(np.average([levels_under(root) for root in roots], weights=weights)))


def _count_cells(
    name: str, line: Line, spans: list[Span], rows: int, epsilon: Fraction, run: Run
) -> Histogram | None:
    """Count the cells and the missing rows, which together partition the rows."""
    exact = np.append(line.count(spans), rows - line.before[-1])
    noisy, scale = noisy_histogram(exact, epsilon, run)
    kept = occupied_cells(line.lattice, spans, noisy[:-1], float(scale))
    run.record(
        Step(
            "laplace",
            "Count the cells",
            f"The {len(spans):,} cells are counted afresh with Laplace noise; {kept.sum():,} of "
            "them stand out from it, and are kept.",
            Budget(epsilon),
            line.place,
            bars=line.bars([spans[at] for at in np.flatnonzero(kept)], noisy[:-1][kept]),
        )
    )
    counted = np.append(kept, noisy[-1] > 6 * scale)
    # Keeping the best stretches biases their sum upwards, so noise alone must not pass.
    if noisy[counted].sum() < max(rows / 3, 12 * scale):
        return None
    fitted = np.zeros(len(noisy))
    fitted[counted] = nearest_with_total(noisy[counted], rows)
    axis, firsts, roughness = shape_axis(name, line.lattice, spans, fitted[:-1], kept)
    # Cells can look smooth and still hide spikes too small for the search to see.
    roughness = max(roughness, min(0.25, 12 * float(scale) * int(kept.sum()) / rows))
    variance = laplace_variance(scale)
    lost = abs(rows - int(noisy[counted].sum())) - math.sqrt(variance * counted.sum())
    blank = [BLANK] * int(counted[-1])
    return Histogram(
        (axis,),
        np.array([*firsts[:-1], *blank], dtype=np.int64)[:, None],
        np.array([*firsts[1:] - 1, *blank], dtype=np.int64)[:, None],
        whole_counts(fitted[counted], rows),
        Uncertainty(variance, hidden=8 * float(scale) + max(0.0, lost), roughness=roughness),
    )
