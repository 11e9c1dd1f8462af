"""Cheap tests that say how a column is best counted."""

import math
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.mechanisms.laplace import add_noise, laplace_scale
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Span, Step
from dpsc_core.releases.lattice import Spaced
from dpsc_core.sanitizers.column.magnitudes import Line

_PAIRS = 4
"""Of halves in each cell. With that many, a steady slope hardly looks rough."""
_BY_CHANCE = 3.5
"""The deviations by which the two halves of a smooth stretch may differ."""
_PASS = 2.5
"""In noise scales. A column with nothing to find passes once in 25 runs, and loses a little."""


def is_rough(line: Line, cells: list[Span], cell_rows: float, epsilon: Fraction, run: Run) -> bool:
    """Test whether rows bunch up within cells, each of which should hold about `cell_rows`.

    Disjoint stretches are halved, and the halves' differences beyond chance are added up. A
    replaced row leaves one half and enters another, so the sum moves by at most 2.
    """
    divide = line.lattice.divide
    pairs = (divide(*part, 2) for cell in cells for part in divide(*cell, _PAIRS))
    halves = [half for pair in pairs if len(pair) == 2 for half in pair]
    counts = line.count(halves) if halves else np.zeros(0, dtype=np.int64)
    chance = math.ceil(_BY_CHANCE * math.sqrt(cell_rows / _PAIRS))
    excess = int(np.maximum(np.abs(counts[::2] - counts[1::2]) - chance, 0).sum())
    return bool(_test(excess, 2, epsilon, "Test for roughness", "bunch up within cells", run))


def tied_rows(line: Line, cells: list[Span], common: int, epsilon: Fraction, run: Run) -> int:
    """Estimate the rows beyond the first `common` of each value, or 0 if that is not clear.

    Values that have a cell to themselves are left out. A replaced row lowers one value's excess
    by at most 1, and raises another's by at most 1, so the sum moves by at most 1.
    """
    wide = [cell for cell in cells if cell[0] < cell[1]]
    excess = int(np.maximum(line.within(wide)[1] - common, 0).sum()) if wide else 0
    return _test(excess, 1, epsilon, "Test for ties", "repeat a common value", run)


def is_off(line: Line, spaced: Spaced, epsilon: Fraction, run: Run) -> bool:
    """Test whether rows lie between some spaced points. A replaced row moves their count by 1."""
    off = int(np.diff(line.before)[line.points % spaced.spacing != spaced.start].sum())
    return bool(_test(off, 1, epsilon, "Test the spacing", "lie between its points", run))


def _test(exact: int, sensitivity: int, epsilon: Fraction, title: str, what: str, run: Run) -> int:
    """Return the noisy count if it is clearly above 0, else 0."""
    scale = laplace_scale(sensitivity, epsilon)
    noisy, cutoff = (
        int(add_noise(np.array([exact]), scale, run.source)[0]),
        math.ceil(_PASS * scale),
    )
    sentence = f"With Laplace noise, {noisy:,} rows {what}, against a cut-off of {cutoff:,}."
    run.record(Step("laplace", title, sentence, Budget(epsilon), noisy=noisy, cutoff=cutoff))
    return noisy if noisy >= cutoff else 0
