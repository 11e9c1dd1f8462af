"""Add released gaps back to their earlier columns, so that every row keeps the declared orders.

Everything here is already private. A gap runs from the nearest earlier column that is filled in.
If none is, the gap is below 0: the row had a value, but its place was not measured. It is then
borrowed from the release's other rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, regroup, take_rows, tally
from dpsc_core.data.domain import Domain
from dpsc_core.data.gaps import Pairs, add, earlier_columns, hull, moved, nearest_filled
from dpsc_core.data.keys import Counts, Keys, Mask, key_array, prefix_sums
from dpsc_core.data.labels import Label
from dpsc_core.releases.error_bars import Estimate, estimate_count
from dpsc_core.releases.histogram import BLANK, Axis, Histogram, without_empty_cells
from dpsc_core.releases.lattice import Lattice
from dpsc_core.releases.pairing import Pairing, pairing
from dpsc_core.releases.rows import spread_rows

_MOST_BORROWED = 1 << 18
_WORTH_A_NOTE = 0.01

Borrow = Callable[[Column, Mask], Keys]
"""Fills in the cells that a mask picks, from the column's others. It has at least one."""


@dataclass(frozen=True, eq=False)
class OrderedHistogram(Histogram):
    """Each cell is the box that holds its rows. Boxes may overlap, and rows do not fill them."""

    _: KW_ONLY
    measured: Histogram = field(repr=False)
    """What the method released: the same cells, with a gap in place of each later column."""
    orders: tuple[tuple[int, int], ...]
    borrowed: tuple[int, ...]
    """For each column, the rows whose value was borrowed."""

    @cached_property
    def pairings(self) -> list[tuple[int, Pairing]]:
        """Each later column's position, with its pairing to each of its earlier ones."""
        table, chains = rows_of(self, None), earlier_columns(self.orders)
        found = ((at, pairing(table, at, start)) for at in chains for start in chains[at])
        return [(at, each) for at, each in found if each is not None]


def with_orders(
    measured: Histogram, names: Sequence[str], domains: Sequence[Domain], orders: Pairs
) -> OrderedHistogram:
    """Describe a histogram of gaps in the table's own columns."""
    cells = without_empty_cells(measured)
    ends = [[_corner(cells, at, side) for at in range(len(names))] for side in (0, 1)]
    low_gaps, high_gaps = list(ends[0]), list(ends[1])
    for later, _ in orders:  # a cell that reaches below 0 may borrow any gap
        low, high = ends[0][later], ends[1][later]
        high_gaps[later] = replace(high, keys=np.where(_no_gap(low), high.keys.max(), high.keys))
    lows, borrowed = _added(low_gaps, domains, orders, lambda c, _: c.keys[~c.missing].min())
    highs, _ = _added(high_gaps, domains, orders, lambda c, _: c.keys[~c.missing].max())

    axes, first, last = list(cells.axes), cells.first.copy(), cells.last.copy()
    for at, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low is not ends[0][at] or high is not ends[1][at]:
            axis, first[:, at], last[:, at] = _axis(names[at], low, high, cells.counts)
            summed = (at, *earlier_columns(orders).get(at, ()))
            axes[at] = replace(axis, variance=sum(cells.axes[each].variance for each in summed))
    withheld = cells.withheld
    if withheld is not None:
        withheld = withheld | ((first == BLANK) & (cells.first != BLANK))
    boxes = replace(cells, axes=tuple(axes), first=first, last=last, withheld=withheld)
    return OrderedHistogram(
        **{each.name: getattr(boxes, each.name) for each in fields(boxes)},
        measured=measured,
        orders=tuple(orders),
        borrowed=tuple(int(cells.counts[rows].sum()) for rows in borrowed),
    )


def rows_of(histogram: Histogram, label: Label | None) -> Dataset:
    """Return a histogram's sanitized rows."""
    if not isinstance(histogram, OrderedHistogram):
        return spread_rows(histogram, label)
    domains, orders = [axis.lattice.domain for axis in histogram.axes], histogram.orders
    table = spread_rows(histogram.measured, label)
    if any(histogram.borrowed):
        _, borrowed = _added(table.columns, domains, orders, lambda column, _: column.keys[0])
        table = _split(table, np.logical_or.reduce(borrowed))
    shuffler = np.random.default_rng(0)  # it hides nothing

    def borrow(column: Column, rows: Mask) -> Keys:
        keys, counts = tally(column, table.counts)
        shares = (shuffler.permutation(int(rows.sum())) + 0.5) / rows.sum()
        return np.asarray(keys[np.searchsorted(np.cumsum(counts), shares * counts.sum())])

    gaps = list(table.columns)
    for later, _ in orders:
        gaps[later] = _filled(gaps[later], _no_gap(gaps[later]), borrow)
    columns, _ = _added(gaps, domains, orders, borrow)
    named = (replace(c, name=axis.name) for c, axis in zip(columns, histogram.axes, strict=True))
    return regroup(replace(table, columns=tuple(named)))


def count_interval(
    histogram: Histogram, value: int, box: Sequence[tuple[int, int] | None]
) -> Estimate:
    """Do as `estimate_count` does. It widens for pairing, and for borrowed values."""
    estimate = estimate_count(histogram, value, box)
    if not isinstance(histogram, OrderedHistogram):
        return estimate
    fewer = more = sum(rows for rows, ends in zip(histogram.borrowed, box, strict=True) if ends)
    for later, paired in histogram.pairings:
        if ends := box[later]:
            first, stop = map(paired.doubt, ends)
            fewer, more = (
                fewer + math.ceil(stop[0] + first[1]),
                more + math.ceil(stop[1] + first[0]),
            )
    rows = int(histogram.counts.sum())
    return Estimate(value, max(0, estimate.low - fewer), min(rows, estimate.high + more))


def order_notes(histogram: OrderedHistogram) -> list[str]:
    """Name the orders, and the later columns that hold values that were not measured."""
    names, rows = [axis.name for axis in histogram.axes], int(histogram.counts.sum())
    pairs = ", ".join(f'"{names[later]}" from "{names[at]}"' for later, at in histogram.orders)
    notes = [
        f"Released as a gap, to keep the order: {pairs}. A later value that many rows share, such "
        "as a closing date, is spread out."
    ]
    for later, earlier in histogram.orders:
        axis, start = histogram.axes[later], histogram.axes[earlier].name
        if not len(axis.lows) and len(histogram.measured.axes[later].lows):
            notes.append(f'"{axis.name}" is measured from "{start}", so it is left blank too.')
        elif histogram.borrowed[later] >= _WORTH_A_NOTE * rows:
            notes.append(
                f'"{axis.name}" is measured from "{start}", and about '
                f"{histogram.borrowed[later] / rows:.0%} of the rows had nothing to measure it "
                "from. Their values are borrowed from the other rows."
            )
    return notes


def _added(
    columns: Sequence[Column], domains: Sequence[Domain], orders: Pairs, borrow: Borrow
) -> tuple[list[Column], list[Mask]]:
    """Turn the gaps into values. Also tell, for each column, which rows hold a borrowed one."""
    columns, chains = list(columns), earlier_columns(orders)
    borrowed = [np.zeros(len(column.keys), dtype=bool) for column in columns]
    for later, chain in chains.items():
        gap, common = columns[later], hull([domains[at] for at in (later, *chain)])
        start = nearest_filled([columns[at] for at in chain], common)
        keys = moved(add(start.keys, gap.keys, common), common, domains[later])
        alone = start.missing & ~gap.missing
        placed = Column(gap.name, domains[later], keys, gap.missing | start.missing)
        column = _filled(placed, alone, borrow)
        columns[later] = replace(column, keys=np.where(column.missing, 0, column.keys))
        loose = np.logical_or.reduce([alone, _no_gap(gap), *(borrowed[at] for at in chain)])
        borrowed[later] = loose & ~column.missing
    # Where a later column's range ends first, the earlier one has to give way.
    for later, chain in reversed(chains.items()):
        for at in chain:
            upper, column = columns[later], columns[at]
            most = moved(upper.keys, upper.domain, column.domain)
            if (over := (column.keys > most) & ~column.missing & ~upper.missing).any():
                columns[at] = replace(column, keys=np.where(over, most, column.keys))
    return columns, borrowed


def _no_gap(gaps: Column) -> Mask:
    return np.asarray((gaps.keys < gaps.domain.origin) & ~gaps.missing)


def _filled(column: Column, rows: Mask, borrow: Borrow) -> Column:
    """Replace some cells by values of the others, if any of those is filled in."""
    lenders = replace(column, missing=column.missing | rows)
    if not rows.any() or lenders.missing.all():
        return column
    keys = column.keys.copy()
    keys[rows] = borrow(lenders, rows)
    return replace(column, keys=keys, missing=column.missing & ~rows)


def _split(table: Dataset, rows: Mask) -> Dataset:
    """Spell out some counted rows, so that each can borrow a value of its own."""
    share = min(1.0, _MOST_BORROWED / max(1, table.counts[rows].sum()))
    sizes = np.where(rows, np.ceil(table.counts * share), 1).astype(np.int64)
    row = np.repeat(np.arange(len(sizes)), sizes)
    each, extra = np.divmod(table.counts, sizes)
    rank = np.arange(len(row)) - prefix_sums(sizes)[row]
    return replace(take_rows(table, row), counts=each[row] + (rank < extra[row]))


def _corner(cells: Histogram, at: int, side: int) -> Column:
    """Return each cell's least key on an axis, or for side 1 its greatest."""
    axis, pieces = cells.axes[at], (cells.first, cells.last)[side][:, at]
    domain = axis.lattice.domain
    ends = axis.lattice.keys((axis.lows, axis.highs)[side])
    keys = np.concatenate([ends, key_array([0], domain.size)])[pieces]  # BLANK indexes the last
    return Column(axis.name, domain, keys, pieces == BLANK)


def _axis(name: str, low: Column, high: Column, counts: Counts) -> tuple[Axis, Counts, Counts]:
    """Build an axis that is cut at every box's ends. Returns it with each box's pieces."""
    filled = ~low.missing
    lows, highs = low.keys[filled], np.maximum(low.keys, high.keys)[filled]
    # One piece for each end, and one for what lies between two ends.
    ends = np.unique(np.concatenate([lows, highs]))
    apart = np.flatnonzero(np.diff(ends) > 1)
    starts = np.sort(np.concatenate([ends, ends[apart] + 1]))
    stops = np.sort(np.concatenate([ends, ends[apart + 1] - 1]))
    first, last = np.full((2, len(counts)), BLANK)
    first[filled], last[filled] = np.searchsorted(starts, lows), np.searchsorted(stops, highs)
    # A box's rows are shared evenly among its pieces: pieces are short where rows are dense.
    changes, each = np.zeros(len(starts) + 1), (counts / (last - first + 1))[filled]
    np.add.at(changes, first[filled], each)
    np.add.at(changes, last[filled] + 1, -each)
    weights = np.maximum(np.cumsum(changes[:-1]), 1e-9)
    return Axis(name, Lattice(low.domain), starts, stops, weights), first, last
