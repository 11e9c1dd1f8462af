"""Find, privately, the grid that a column's values lie on."""

from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys, prefix_sums, sum_by_key
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.releases.lattice import Lattice, coarser_lattices
from dpsc_core.sanitizers.column.magnitudes import Line

_CLEAR = 6
"""Noise scales from which a class surely holds rows; an empty one gets there once in 800."""
_PENALTY = 1.5
"""Noise scales that each further class must average for a finer grid to be kept."""


def choose_lattice(
    domain: Domain, keys: Keys, counts: Counts, epsilon: Fraction, run: Run
) -> Lattice:
    """Return the coarsest grid that leaves off no more rows than the noise could hide.

    Each row falls in one class, the coarsest grid that holds it, so this is a histogram.
    """
    lattices = coarser_lattices(domain) | {"full precision": Lattice(domain)}
    classes = np.zeros(len(lattices), dtype=np.int64)
    values = domain.values(keys) if domain.kind == "float" else domain.ordinals(keys)
    for rank, lattice in enumerate(lattices.values()):
        fits = lattice.holds(values)
        if fits.any():
            classes[rank] = counts[fits].sum()
            values, counts = values[~fits], counts[~fits]
    noisy, scale = noisy_histogram(classes, epsilon, run)
    # Keep a finer grid only where the classes it takes in outweigh a charge for each. A grid
    # too fine costs only needless digits, so with no clear class the finest is kept.
    gains = np.cumsum(noisy - _PENALTY * float(scale))
    clear = np.flatnonzero(noisy > _CLEAR * float(scale))
    rank = len(lattices) - 1
    if len(clear):
        rank = int(clear[-1] + np.argmax(gains[clear[-1] :]))
    name, lattice = list(lattices.items())[rank]
    run.record(
        Step(
            "laplace",
            "Find the precision",
            f"A noisy count of how many digits the rows need says: {name}.",
            Budget(epsilon),
            Place(name="precision, coarsest first"),
            (0, len(lattices) - 1),
            ((rank, rank),),
            bars=tuple((at, at, count) for at, count in enumerate(noisy.tolist())),
        )
    )
    return lattice


def on_lattice(lattice: Lattice, keys: Keys, counts: Counts, missing: int) -> Line:
    """Round each value to the grid. One too large for the grid is set aside, and not clamped."""
    place = Place(0, "value")
    if lattice.step is None:
        return Line(lattice, keys, prefix_sums(counts), place, missing)
    reached = np.ones(len(keys), dtype=bool)
    if lattice.domain.kind == "float":
        reached = np.abs(lattice.domain.values(keys)) <= 2.0**53 / 10**lattice.step
    points, rows = sum_by_key(lattice.points(keys[reached]), counts[reached])
    return Line(lattice, points, prefix_sums(rows), place, missing)
