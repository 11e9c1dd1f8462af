"""Noisy counts, with how closely a model should follow each."""

from dataclasses import dataclass

import numpy as np

from dpsc_core.data.keys import Counts, Floats
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.views import View

# Set on the tables of the whole-table benchmark.
_RIDGE = 0.1
"""The least ridge, in deviations of a usual link's noise. Others are in proportion to variance."""
_MOST_RIDGE = 14.0
"""As a multiple of the least."""
_CAUTION = 2.0
_SPREAD_POWER = 1.5
"""A model's error in a cell has a variance that grows as this power of the cell's rows."""
_OUTLIER = 6
"""A squared gap of more variances than this is the cell's own, and not its table's."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """Noisy counts of the rows in each combination of some columns' groups of bins."""

    views: tuple[View, ...]
    counts: Floats
    """Flat, with the last view's groups running fastest."""
    ridge: Floats
    """By how many rows the model may miss each count, for each unit of the cell's weight."""


def of_column(column: int, bins: Bins, link_rho: float) -> Measurement:
    """Weigh a column's own counts against those of links that cost `link_rho` each."""
    ridge = _RIDGE * bins.variance * link_rho**0.5 + 1e-3
    return Measurement(((column, 0),), bins.rows, ridge)


def of_link(
    views: tuple[View, ...],
    noisy: Counts,
    variance: float,
    expected: Floats,
    rows: int,
    link_rho: float,
) -> Measurement:
    """Weigh a link's counts by how far the table as a whole is from what the model `expected`.

    Where the model was nearly right, small cells are mostly noise and are followed loosely.
    """
    counts, deviation = noisy + (rows - noisy.sum()) / len(noisy), variance**0.5
    expected = expected + deviation / 20
    gaps, sizes = (counts - expected) ** 2, expected**_SPREAD_POWER
    weights = sizes / (variance + expected**2 / 5) ** 2
    spread = max(0.0, float(((gaps - variance) * weights).sum() / (sizes * weights).sum()))
    errors = spread * sizes + np.maximum(gaps - _OUTLIER * variance, 0) + expected**2 / 100
    least = _RIDGE * variance * link_rho**0.5
    ridge = np.clip(_CAUTION * variance * expected / errors, least, _MOST_RIDGE * least)
    return Measurement(views, counts, ridge + 1e-3)
