"""Turn a histogram into sanitized rows. The same histogram always gives the same rows."""

from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, assemble
from dpsc_core.data.keys import (
    Counts,
    Floats,
    Keys,
    Mask,
    key_array,
    prefix_sums,
    run_starts,
    take_keys,
)
from dpsc_core.data.labels import Label
from dpsc_core.releases.histogram import BLANK, Axis, Histogram, without_empty_cells

_MOST_DISTINCT = 1 << 20
_MOST_KEY_BITS = 1 << 29
"""Of all the distinct rows together: 64 MB."""


def spread_rows(histogram: Histogram, label: Label | None) -> Dataset:
    """Spread each cell's rows evenly over it, following each column's released shape.

    Cells that cover the same pieces of a column share them out, so that together they follow
    its shape even if each holds one row. Past about a million rows, points repeat, so the cost
    never follows the row count.
    """
    cells = without_empty_cells(histogram)
    exact = [bool((axis.lows == axis.highs).all()) for axis in cells.axes]
    bits = sum(
        64 if shared else max(64, axis.lattice.domain.bits)
        for axis, shared in zip(cells.axes, exact, strict=True)
    )
    spread = [~_is_point(cells, at) for at in range(len(cells.axes))]
    loose = np.where(np.logical_or.reduce(spread), cells.counts, 1)
    share = min(1.0, min(_MOST_DISTINCT, _MOST_KEY_BITS // bits) / loose.sum())
    sizes = np.ceil(loose * share).astype(np.int64)
    cell = np.repeat(np.arange(len(sizes)), sizes)
    rank = np.arange(len(cell)) - prefix_sums(sizes)[cell]
    each, spare = (part[cell] for part in np.divmod(cells.counts, sizes))
    counts = each + (rank + 1) * spare // sizes[cell] - rank * spare // sizes[cell]

    shuffler = np.random.default_rng(0)  # pairs the columns up; it hides nothing
    columns = []
    for at, axis in enumerate(cells.axes):
        first, last = (ends[:, at].astype(np.int64)[cell] for ends in (cells.first, cells.last))
        shares = np.zeros(len(cell))
        if len(free := np.flatnonzero(spread[at][cell])):
            ranks = _shuffled(rank[free], cell[free], shuffler) if at else rank[free]
            turns = (ranks + shuffler.random(len(sizes))[cell[free]]) / sizes[cell[free]]
            spans = first[free] * len(axis.lows) + last[free]
            shares[free] = _even_shares(spans, turns, counts[free])
        columns.append(_column(axis, first, last, shares, numbered=exact[at]))
    labels = None if cells.labels is None else cells.labels[cell]
    table = assemble(columns, counts, labels, None if labels is None else label)
    keyed = (
        _with_keys(column, axis) if numbered else column
        for column, axis, numbered in zip(table.columns, cells.axes, exact, strict=True)
    )
    return replace(table, columns=tuple(keyed), sensitive=False)


def _is_point(cells: Histogram, at: int) -> Mask:
    axis, first, last = cells.axes[at], cells.first[:, at], cells.last[:, at]
    single = np.append(axis.lows == axis.highs, True)  # BLANK indexes the last
    point: Mask = (first == last) & single[first]
    return point


def _shuffled(ranks: Counts, cell: Counts, shuffler: np.random.Generator) -> Counts:
    """Shuffle the ranks within each cell. They come in order, cell by cell."""
    crowded = np.flatnonzero((ranks > 0) | (np.append(ranks[1:], 0) > 0))
    shuffled = ranks.copy()
    shuffled[crowded] = ranks[crowded][
        np.argsort(cell[crowded] + shuffler.random(len(crowded)) / 2)
    ]
    return shuffled


def _even_shares(spans: Counts, turns: Floats, counts: Counts) -> Floats:
    """Line up the points of each span by their turns, from 0 to 1, and space them by their rows.

    Returns, for each point, the share of its span's rows that lie before its middle.
    """
    room = 62 - int(spans.max()).bit_length()
    places = spans << room | (turns * (2.0**room / 2)).astype(np.int64)
    order = slice(None) if (places[:-1] <= places[1:]).all() else np.argsort(places)
    starts, before = run_starts(spans[order]), prefix_sums(counts[order])
    lengths = np.diff(starts, append=len(spans))
    first, total = before[starts], np.diff(before[starts], append=before[-1])
    shares = np.empty(len(spans))
    middles = before[:-1] - np.repeat(first, lengths) + counts[order] / 2
    shares[order] = middles / np.repeat(total, lengths)
    return shares


def _column(axis: Axis, first: Counts, last: Counts, shares: Floats, *, numbered: bool) -> Column:
    """Place the points. If `numbered`, pieces stand in for keys: they sort faster than text."""
    domain, missing = axis.lattice.domain, first == BLANK
    keys = np.zeros(len(first), dtype=np.uint64 if numbered else key_array([], domain.size).dtype)
    if missing.any():
        first, last, shares = first[~missing], last[~missing], shares[~missing]
    if len(first):
        weight = axis.before[first] + shares * (axis.before[last + 1] - axis.before[first])
        piece, wide = first.copy(), np.flatnonzero(first < last)
        found = np.searchsorted(axis.before, weight[wide], side="right") - 1
        piece[wide] = np.clip(found, first[wide], last[wide])
        keys[~missing] = piece if numbered else _keys_within(axis, piece, weight)
    return Column(axis.name, domain, keys, missing)


def _keys_within(axis: Axis, piece: Counts, weight: Floats) -> Keys:
    within = np.clip((weight - axis.before[piece]) / axis.weights[piece], 0, 1 - 2.0**-52)
    if axis.lattice.floating:
        return _short_floats(axis, piece, within)
    lows, highs = axis.lows[piece], axis.highs[piece]
    return axis.lattice.keys(lows + _scaled(highs - lows, within))


def _with_keys(column: Column, axis: Axis) -> Column:
    """Swap the pieces of a numbered column for their keys."""
    keys = key_array([*axis.lattice.keys(axis.lows).tolist(), 0], column.domain.size)
    pieces = np.where(column.missing, BLANK, column.keys.astype(np.int64))
    return replace(column, keys=take_keys(keys, pieces))


def _scaled(spans: Keys, shares: Floats) -> Keys:
    """Return floor(share · (span + 1))."""
    if spans.dtype == object:
        scaled: Keys = (spans + 1) * (shares * 2.0**53).astype(np.int64).astype(object) >> 53
        return scaled
    return np.asarray(np.minimum((shares * (spans + 1.0)).astype(np.uint64), spans))


def _short_floats(axis: Axis, piece: Counts, shares: Floats) -> Keys:
    """Place floats to about a thousandth of their piece: further digits would mean nothing."""
    domain = axis.lattice.domain
    start, end = domain.values(axis.lows), domain.values(axis.highs)
    with np.errstate(all="ignore"):
        places = 3 - np.floor(np.log10(end - start))
        # Only whole powers of ten are exact, so one of these two is 1.
        up, down = ((10.0 ** np.maximum(side * places, 0))[piece] for side in (1, -1))
        start, end = start[piece], end[piece]
        values = np.clip(start * (1 - shares) + end * shares, start, end)
        short = np.rint(values * up / down) * down / up
    return domain.locate(np.where((start <= short) & (short <= end), short, values)).keys
