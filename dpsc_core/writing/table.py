"""A table on its way out: columns of keys, and the order in which its rows are written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.errors import Progress

Convert = Callable[[Keys], list[Any]]
"""Turns distinct keys, in order, into what a format writes for them."""

_BLOCK_CELLS = 1 << 19
"""Cells turned into Python objects at once: some tens of megabytes."""
_MIXED_ROWS = 1 << 20
"""Rows shuffled at once. A longer table is dealt into several fair samples of this size."""


@dataclass(frozen=True, eq=False)
class Table:
    """Distinct rows, each written as often as its count says."""

    columns: tuple[Column, ...]
    counts: Counts = field(repr=False)
    formats: Mapping[str, str] = field(default_factory=dict)
    """How the schema wants cells written, as in `Dataset.formats`."""
    shuffled: bool = False

    @property
    def rows(self) -> int:
        return int(self.counts.sum())

    def blocks(
        self, converters: Sequence[Convert], blank: object, progress: Progress | None = None
    ) -> Iterator[tuple[Iterator[tuple[Any, ...]], list[int]]]:
        """Yield the next few distinct rows as converted cells, and how often each repeats there."""
        size, done, total = max(1, _BLOCK_CELLS // len(self.columns)), 0, self.rows
        columns = zip(self.columns, converters, strict=True)
        readers = [_reader(column, convert, blank, 2 * size) for column, convert in columns]
        for rows, repeats in self.deals():
            for start in range(0, len(rows), size):
                if progress:
                    progress(done / total, "Writing")
                counts = repeats[start : start + size].tolist()
                yield (
                    zip(*(read(rows[start : start + size]) for read in readers), strict=True),
                    counts,
                )
                done += sum(counts)

    def order(self) -> Counts:
        """Return the position of every row, in the order of writing."""
        return np.concatenate([np.repeat(rows, repeats) for rows, repeats in self.deals()])

    def deals(self) -> Iterator[tuple[Counts, Counts]]:
        """Yield the positions of distinct rows in the order of writing, with their repeats."""
        places = np.arange(len(self.counts))
        if not self.shuffled:
            yield places[self.counts > 0], self.counts[self.counts > 0]
            return
        # The rows are already public. A fixed seed gives every format the same order.
        shuffler, deals = np.random.default_rng(0), -(-self.rows // _MIXED_ROWS)
        each, spare = np.divmod(self.counts, deals)
        turns = shuffler.integers(deals, size=len(places))
        for deal in range(deals):
            rows = shuffler.permutation(np.repeat(places, each + ((turns + deal) % deals < spare)))
            yield rows, np.ones(len(rows), dtype=np.int64)


def distinct_keys(column: Column, rows: Counts | slice = slice(None)) -> tuple[Keys, Counts]:
    """Return the distinct keys of some rows, in order, and each row's place among them.

    A blank's place is −1.
    """
    present = ~column.missing[rows]
    keys, places = column.keys[rows][present], np.full(len(present), -1)
    if keys.dtype == object:  # hashing wide keys is much faster than sorting them all
        listed = keys.tolist()
        ranks = {key: rank for rank, key in enumerate(sorted(set(listed)))}
        places[present] = list(map(ranks.__getitem__, listed))
        return np.array(list(ranks), dtype=object), places
    distinct, places[present] = np.unique(keys, return_inverse=True)
    return distinct, places


def _reader(column: Column, convert: Convert, blank: object, most: int) -> Callable[[Counts], Any]:
    """Convert each distinct key once: for the whole column if they are few, else for each block."""

    def converted(keys: Keys) -> NDArray[Any]:
        return np.fromiter([*convert(keys), blank], object, len(keys) + 1)

    def afresh(rows: Counts) -> Any:
        keys, places = distinct_keys(column, rows)
        return converted(keys)[places].tolist()

    keys, places = distinct_keys(column)
    if len(keys) > most:
        return afresh
    values, codes = converted(keys), places.astype(np.min_scalar_type(-len(keys) - 1))
    return lambda rows: values[codes[rows]].tolist()
