"""Turn a histogram into sanitized rows. The same histogram always gives the same rows."""

from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, assemble
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Floats, Keys, Mask, key_array, prefix_sums
from dpsc_core.data.labels import Label
from dpsc_core.releases.histogram import BLANK, Axis, Histogram, without_empty_cells

_MOST_DISTINCT = 1 << 20
_MOST_KEY_BITS = 1 << 28


def spread_rows(histogram: Histogram, label: Label | None) -> Dataset:
    """Spread each cell's rows evenly over it, following each column's released shape.

    Past about a million rows, points repeat, so the cost never follows the row count.
    """
    cells = without_empty_cells(histogram)
    bits = sum(axis.lattice.domain.bits for axis in cells.axes)
    share = min(1.0, min(_MOST_DISTINCT, _MOST_KEY_BITS // bits) / cells.counts.sum())
    sizes = np.ceil(cells.counts * share).astype(np.int64)
    sizes[np.logical_and.reduce([_is_point(cells, at) for at in range(len(cells.axes))])] = 1
    cell = np.repeat(np.arange(len(sizes)), sizes)
    rank = np.arange(len(cell)) - prefix_sums(sizes)[cell]
    each, extra = np.divmod(cells.counts, sizes)
    counts = each[cell] + (rank < extra[cell])
    evenly = (rank + 0.5) / sizes[cell]

    shuffler = np.random.default_rng(0)  # pairs the columns up; it hides nothing
    columns = []
    for at, axis in enumerate(cells.axes):
        shares = evenly[np.argsort(cell + shuffler.random(len(cell)) / 2)] if at else evenly
        columns.append(_column(axis, cells.first[cell, at], cells.last[cell, at], shares))
    labels = None if cells.labels is None else cells.labels[cell]
    table = assemble(columns, counts, labels, None if labels is None else label)
    return replace(table, sensitive=False)


def _is_point(cells: Histogram, at: int) -> Mask:
    axis, first, last = cells.axes[at], cells.first[:, at], cells.last[:, at]
    single = np.append(axis.lows == axis.highs, True)  # BLANK indexes the last
    point: Mask = (first == last) & single[first]
    return point


def _column(axis: Axis, first: Counts, last: Counts, shares: Floats) -> Column:
    domain, missing = axis.lattice.domain, first == BLANK
    keys = np.zeros(len(first), dtype=key_array([], domain.size).dtype)
    if missing.any():
        first, last, shares = first[~missing], last[~missing], shares[~missing]
    if len(first):
        weight = axis.before[first] + shares * (axis.before[last + 1] - axis.before[first])
        piece = np.clip(np.searchsorted(axis.before, weight, side="right") - 1, first, last)
        within = np.clip((weight - axis.before[piece]) / axis.weights[piece], 0, 1 - 2.0**-52)
        lows, highs = axis.lows[piece], axis.highs[piece]
        if axis.lattice.floating:
            keys[~missing] = _short_floats(domain, lows, highs, within)
        else:
            keys[~missing] = axis.lattice.keys(lows + _scaled(highs - lows, within))
    return Column(axis.name, domain, keys, missing)


def _scaled(spans: Keys, shares: Floats) -> Keys:
    """Return floor(share · (span + 1))."""
    if spans.dtype == object:
        scaled: Keys = (spans + 1) * (shares * 2.0**53).astype(np.int64).astype(object) >> 53
        return scaled
    return np.asarray(np.minimum((shares * (spans + 1.0)).astype(np.uint64), spans))


def _short_floats(domain: Domain, lows: Keys, highs: Keys, shares: Floats) -> Keys:
    """Place floats to about a thousandth of their piece: further digits would mean nothing."""
    start, end = domain.values(lows), domain.values(highs)
    with np.errstate(all="ignore"):
        values = np.clip(start * (1 - shares) + end * shares, start, end)
        places = 3 - np.floor(np.log10(end - start))
        power = 10.0 ** np.abs(places)
        short = np.where(
            places >= 0, np.rint(values * power) / power, np.rint(values / power) * power
        )
    return domain.locate(np.where((start <= short) & (short <= end), short, values)).keys
