"""Noisy counts, with how closely a model should follow each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpsc_core.data.keys import Counts, Floats
from dpsc_core.releases.model.bins import Bins

# Set on the tables of the whole-table benchmark.
_RIDGE = 0.15
"""In deviations of the noise: a cell with fewer rows than this hardly follows its count."""
_RIDGE_RANGE = (0.3, 8.0)
_CAUTION = 2.0
_SPREAD_POWER = 1.5
"""A model's error in a cell has a variance that grows as this power of the cell's rows."""
_OUTLIER = 6
"""A squared gap of more variances than this is the cell's own, and not its table's."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """Noisy counts of the rows in each combination of some columns' groups of bins."""

    columns: tuple[int, ...]
    groups: tuple[Counts, ...]
    """For each column, the group of each bin."""
    counts: Floats
    """Flat, with the last column's groups running fastest."""
    ridge: Floats
    """By how many rows the model may miss each count, for each unit of the cell's weight."""

    @cached_property
    def cell_of(self) -> Counts:
        """For each combination of bins, its place in `counts`."""
        shape = [int(groups[-1]) + 1 for groups in self.groups]
        return np.asarray(np.ravel_multi_index(np.ix_(*self.groups), shape))


def of_column(column: int, bins: Bins, link_rho: float) -> Measurement:
    """Weigh a column's own counts against those of links that cost `link_rho` each."""
    ridge = _RIDGE * bins.variance * link_rho**0.5 + 1e-3
    return Measurement((column,), (np.arange(len(bins)),), bins.rows, ridge)


def of_link(
    columns: tuple[int, ...],
    groups: tuple[Counts, ...],
    noisy: Counts,
    variance: float,
    expected: Floats,
    rows: int,
) -> tuple[Measurement, float]:
    """Weigh a link's counts by how far the table as a whole is from what the model `expected`.

    Where the model was nearly right, small cells are mostly noise and are followed loosely.
    Also returns about what share of the rows the model had misplaced.
    """
    counts, deviation = noisy + (rows - noisy.sum()) / len(noisy), variance**0.5
    expected = expected + deviation / 20
    gaps, sizes = (counts - expected) ** 2, expected**_SPREAD_POWER
    weights = sizes / (variance + expected**2 / 5) ** 2
    spread = max(0.0, float(((gaps - variance) * weights).sum() / (sizes * weights).sum()))
    errors = spread * sizes + np.maximum(gaps - _OUTLIER * variance, 0) + expected**2 / 100
    usual = _RIDGE * deviation
    ridge = np.clip(_CAUTION * variance * expected / errors, *np.multiply(_RIDGE_RANGE, usual))
    misplaced = np.sqrt(len(gaps) * max(0.0, (gaps - variance).sum())) / rows / 2
    return Measurement(columns, groups, counts, ridge + 1e-3), min(1.0, float(misplaced))
