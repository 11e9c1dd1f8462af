"""What every sanitizer returns: counted cells, over the released shape of each column.

Everything here is already private. Nothing in it is read from the data again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.keys import Counts, Floats, Keys, Mask, count_below, prefix_sums
from dpsc_core.data.labels import MISSING, Labels
from dpsc_core.releases.lattice import Lattice

BLANK = -1
"""The piece that stands for missing cells, and for values that were not released."""


@dataclass(frozen=True, eq=False)
class Axis:
    """A column's released shape: pieces in order, with rows spread evenly within each."""

    name: str
    lattice: Lattice
    lows: Keys = field(repr=False)
    highs: Keys = field(repr=False)
    weights: Floats = field(repr=False)
    """Above 0."""
    variance: float = 0.0
    """For rows drawn from a model, that of the noise in the count of all the pieces together."""

    @cached_property
    def before(self) -> Floats:
        """The weight before each piece, and then the total."""
        return prefix_sums(self.weights)

    def weight_below(self, key: int) -> float:
        """Return the weight on keys less than `key`."""
        point = self.lattice.points_below(key)
        whole = count_below(self.highs, point)
        if whole == len(self.lows) or point <= (low := int(self.lows[whole])):
            return float(self.before[whole])
        lattice = self.lattice
        share = float(lattice.length(low, point - 1) / lattice.length(low, int(self.highs[whole])))
        return float(self.before[whole] + share * self.weights[whole])


@dataclass(frozen=True)
class Uncertainty:
    """What error bars are made of. See `error_bars`."""

    variance: float
    """Of the noise in one cell's count."""
    balanced: bool = True
    """Whether the counts were shifted to add up to the row count, which cancels some noise."""
    hidden: float = 0.0
    """About how many rows may lie where no cell was released."""
    unplaced: int = 0
    """The blank rows that stand for values too rare to release."""
    roughness: float = 0.0
    """How far, from 0 to 1, rows may bunch up within a cell."""
    bias: float = 0.0
    """How far every cell's count may be off in the same direction."""
    levels: int = 1
    """Of the consistent tree that the cells were counted in. Noise does not pile up along one."""
    misfit: float = 0.0
    """For rows drawn from a model, about what share of them a table of two columns misplaces."""


@dataclass(frozen=True, eq=False)
class Histogram:
    """Cell i covers, on axis a, the pieces `first[i, a]` to `last[i, a]`."""

    axes: tuple[Axis, ...]
    first: Counts = field(repr=False)
    last: Counts = field(repr=False)
    counts: Counts = field(repr=False)
    """They add up to the input's row count."""
    uncertainty: Uncertainty
    labels: Labels | None = field(default=None, repr=False)
    points: bool = False
    """Whether the cells are single values, for point queries."""
    withheld: Mask | None = field(default=None, repr=False)
    """For each cell and axis, whether a blank stands for a value that was not released, and not
    for a missing one. None if the method does not tell them apart column by column."""

    @property
    def unreleased_rows(self) -> int:
        """The rows in which some value is left blank."""
        if self.withheld is None:
            return self.uncertainty.unplaced
        return int(self.counts[self.withheld.any(axis=1)].sum())

    @property
    def unreleased_shares(self) -> tuple[float, ...]:
        """For each axis, about what share of the rows had a value and are left blank."""
        if self.withheld is None:
            return (self.uncertainty.unplaced / int(self.counts.sum()),) * len(self.axes)
        return tuple(
            float(self.counts[blank].sum() / self.counts.sum()) for blank in self.withheld.T
        )


def point_axis(column: Column, keys: Keys, weights: Counts) -> Axis:
    """Build the axis whose pieces are the sorted, distinct `keys`."""
    return Axis(column.name, Lattice(column.domain), keys, keys, np.maximum(weights, 1.0))


def point_histogram(
    column: Column, keys: Keys, counts: Counts, blanks: int, uncertainty: Uncertainty
) -> Histogram:
    """Build a histogram of one column's sorted `keys`, and its blank rows."""
    keys, counts = keys[counts > 0], counts[counts > 0]
    pieces = np.append(np.arange(len(keys)), BLANK)[:, None]
    axis = point_axis(column, keys, counts)
    return Histogram((axis,), pieces, pieces, np.append(counts, blanks), uncertainty, points=True)


def blank_histogram(columns: Sequence[Column], rows: int, *, labelled: bool) -> Histogram:
    """Build the histogram that releases nothing."""
    axes = tuple(point_axis(column, column.keys[:0].copy(), np.zeros(0, int)) for column in columns)
    pieces = np.full((1, len(axes)), BLANK)
    labels = np.array([MISSING], dtype=np.int8) if labelled else None
    doubt = Uncertainty(0.0, hidden=rows, unplaced=rows)
    return Histogram(axes, pieces, pieces, np.array([rows]), doubt, labels)


def without_empty_cells(histogram: Histogram) -> Histogram:
    """Drop the cells counted 0."""
    kept = histogram.counts > 0
    return replace(
        histogram,
        first=histogram.first[kept],
        last=histogram.last[kept],
        counts=histogram.counts[kept],
        labels=None if histogram.labels is None else histogram.labels[kept],
        withheld=None if histogram.withheld is None else histogram.withheld[kept],
    )


def nearest_with_total(noisy: Counts | Floats, total: float) -> Floats:
    """Return the nearest counts that are not negative and add up to `total`."""
    if total <= 0:
        return np.zeros(len(noisy))
    falling = np.sort(noisy)[::-1].astype(np.float64)
    shifts = (np.cumsum(falling) - total) / np.arange(1, len(noisy) + 1)
    fitted: Floats = np.maximum(noisy - shifts.max(), 0.0)
    return fitted


def whole_counts(weights: Counts | Floats, total: int) -> Counts:
    """Scale weights to whole counts with the given total, so that no prefix drifts by 1."""
    sums = np.cumsum(weights, dtype=np.float64)
    if not total:
        return np.zeros(len(weights), dtype=np.int64)
    ends: Counts = np.minimum(np.rint(sums * (total / sums[-1])).astype(np.int64), total)
    ends[sums == sums[-1]] = total
    return np.diff(ends, prepend=0)


def proper_counts(noisy: Counts, rows: int) -> tuple[Counts, int]:
    """Turn an estimate into a database of `rows` rows: the counts, and the rows left over.

    This is the paper's step from an improper sanitizer to a proper one. An estimate that
    claims too many rows is moved to the nearest that does not.
    """
    counts = np.maximum(noisy, 0)
    if counts.sum() > rows:
        counts = whole_counts(nearest_with_total(noisy, rows), rows)
    return counts, rows - int(counts.sum())
