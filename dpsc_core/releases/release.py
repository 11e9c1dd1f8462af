"""A sanitizer's release: its rows, the answers they give, and their error bars."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dpsc_core.data.dataset import Dataset, regroup, tally
from dpsc_core.data.keys import Counts, Floats, Keys, prefix_sums
from dpsc_core.data.values import as_array
from dpsc_core.errors import InputError, Progress, unknown
from dpsc_core.mechanisms.outcome import Outcome
from dpsc_core.releases.error_bars import Estimate
from dpsc_core.releases.export import Cell, export, histogram_cells, lay_out
from dpsc_core.releases.histogram import Histogram, whole_counts
from dpsc_core.releases.orders import count_interval, rows_of
from dpsc_core.writing.formats import format_of
from dpsc_core.writing.frames import to_frame


@dataclass(frozen=True, eq=False)
class Release(Outcome):
    """A sanitized table. Every answer is the one that its exported rows give.

    Where a method takes `column`, that is a name or a position, needed if there are several.
    """

    _histogram: Histogram = field(repr=False)
    _inputs: tuple[Path, ...] = field(default=(), repr=False)
    """Files that an export must never replace."""

    def __getstate__(self) -> dict[str, Any]:
        # A ledger's name may be a hash of the data, which must not travel with the release.
        return vars(self) | {"_inputs": ()}

    @property
    def cells(self) -> tuple[Cell, ...]:
        """The released histogram."""
        return histogram_cells(self._histogram)

    @property
    def links(self) -> tuple[tuple[str, ...], ...]:
        """The sets of columns that `marginals` measured together. Other relations are inferred."""
        names = (*self.names, *([self.label.name] if self.label else []))
        measured = (step.columns for step in self.trace.walk() if len(step.columns) > 1)
        return tuple(tuple(names[at] for at in link) for link in dict.fromkeys(measured))

    def cdf(self, x: object, column: str | int | None = None) -> Any:
        """Return the share of all rows that are below `x`, which may be an array."""
        return self._shaped(x, self._rows_below(x, self._position(column), inclusive=False))

    def frequency(self, value: object, column: str | int | None = None) -> Any:
        """Return the share of all rows that equal `value`, which may be an array."""
        at = self._position(column)
        through = self._rows_below(value, at, inclusive=True)
        return self._shaped(value, through - self._rows_below(value, at, inclusive=False))

    def quantile(self, share: object, column: str | int | None = None) -> Any:
        """Return the least value that `share` of the rows not blank are at or below."""
        at = self._position(column)
        keys = self._quantile_keys(np.atleast_1d(_shares(share)), at)
        domain = self.domains[at]
        return domain.values(keys) if np.ndim(_shares(share)) else domain.value(keys[0])

    def quantile_interval(self, share: float, column: str | int | None = None) -> tuple[Any, Any]:
        """Return the ends of a 95% interval for a quantile. None is an end with no bound."""
        at = self._position(column)
        (key,) = self._quantile_keys(_shares([share]), at).tolist()
        box = [(0, key + 1) if place == at else None for place in range(len(self.names))]
        present = int(self._marginals[at][1][-1])
        middle = count_interval(self._histogram, self.rows // 2, box)
        margin = max(middle.high - middle.value, 1) / present
        low, high = (
            self.quantile(end, at) if 0 <= end <= 1 else None
            for end in (share - margin, share + margin)
        )
        return low, high

    def count(self, low: object = None, high: object = None) -> Estimate:
        """Return the rows from `low` to `high`, both included, with a 95% interval.

        For several columns give one end for each. None leaves an end open.
        """
        inside = np.ones(len(self._table.counts), dtype=bool)
        box: list[tuple[int, int] | None] = []
        ends = zip(self._table.columns, self._each(low), self._each(high), strict=True)
        for at, (column, first, last) in enumerate(ends):
            if first is None and last is None and len(self.names) > 1:
                box.append(None)
                continue
            start = 0 if first is None else self._key_rank(first, at, inclusive=False)
            stop = column.domain.size if last is None else self._key_rank(last, at, inclusive=True)
            inside &= (column.keys >= start) & (column.keys < stop) & ~column.missing
            box.append((start, stop))
        return count_interval(self._histogram, int(self._table.counts[inside].sum()), box)

    def to_dataset(self, rows: int | None = None) -> Dataset:
        """Return the sanitized rows as practice data: as many as the input had, or `rows`."""
        if rows is None:
            return self._table
        if not isinstance(rows, int | np.integer) or not 1 <= rows <= 10**15:
            raise InputError("rows must be a whole number from 1 to 1e15.")
        return regroup(replace(self._table, counts=whole_counts(self._table.counts, int(rows))))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        histogram: bool = False,
        rows: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write the rows, or the histogram, to `path`, and the release record to `path.json`.

        A name that ends in `.parquet` or `.xlsx` gets that format, and any other gets CSV.
        """
        self._export(path, self._content(histogram, rows), format_of(path), progress)

    def to_csv(
        self, path: str | os.PathLike[str], *, histogram: bool = False, rows: int | None = None
    ) -> None:
        """Do as `save` does, in CSV whatever the name."""
        self._export(path, self._content(histogram, rows), "csv", None)

    def to_frame(
        self, library: str | None = None, *, histogram: bool = False, rows: int | None = None
    ) -> Any:
        """Return what `save` would write as a frame of `pandas`, `polars` or `pyarrow`.

        The default is the first of those that is installed.
        """
        return to_frame(lay_out(self._content(histogram, rows), self.label), library)

    def to_dict(self) -> dict[str, Any]:
        """Return the release record, ready for JSON."""
        histogram = self._histogram
        columns = zip(self.names, histogram.unreleased_shares, histogram.axes, strict=True)
        return super().to_dict() | {
            "unreleased_rows": histogram.unreleased_rows,
            "columns": {
                name: {"unreleased_share": round(share, 6), "blank": not len(axis.lows)}
                for name, share, axis in columns
            },
            "links": [list(link) for link in self.links],
        }

    def _content(self, histogram: bool, rows: int | None) -> Dataset | Histogram:
        if histogram and rows is not None:
            raise InputError("A histogram has no number of rows to choose. Leave out one option.")
        return self._histogram if histogram else self.to_dataset(rows)

    def _export(
        self,
        path: str | os.PathLike[str],
        content: Dataset | Histogram,
        form: str,
        progress: Progress | None,
    ) -> None:
        record = self.to_dict()
        export(
            path,
            content,
            self.label,
            record,
            self._inputs,
            form=form,
            formats=self.formats,
            progress=progress,
        )

    @cached_property
    def _table(self) -> Dataset:
        return rows_of(self._histogram, self.label)

    @cached_property
    def _marginals(self) -> list[tuple[Keys, Counts]]:
        tallies = (tally(column, self._table.counts) for column in self._table.columns)
        return [(keys, prefix_sums(counts)) for keys, counts in tallies]

    def _position(self, column: str | int | None) -> int:
        if column is None and len(self.names) > 1:
            raise InputError(f"Name a column with column=: {', '.join(self.names)}.")
        if isinstance(column, str) and column in self.names:
            return self.names.index(column)
        if column is None or (isinstance(column, int) and 0 <= column < len(self.names)):
            return column or 0
        raise unknown("column", column, self.names)

    def _each(self, ends: object) -> Sequence[object]:
        if ends is None:
            return [None] * len(self.names)
        listed = list(ends) if isinstance(ends, list | tuple | np.ndarray) else [ends]
        if len(listed) != len(self.names):
            raise InputError(f"Give one end for each of the columns {', '.join(self.names)}.")
        return listed

    def _key_rank(self, value: object, at: int, *, inclusive: bool) -> int:
        """Count the keys whose values are below `value`, or with `inclusive` at or below it."""
        domain = self.domains[at]
        side = int(domain.locate([value]).side[0])
        return domain.key(value) + (side >= 0 if inclusive else side > 0)

    def _rows_below(self, values: object, at: int, *, inclusive: bool) -> Floats:
        keys, before = self._marginals[at]
        located = self.domains[at].locate(values)
        past = located.side >= 0 if inclusive else located.side > 0
        left, right = (np.searchsorted(keys, located.keys, side=s) for s in ("left", "right"))
        return np.where(located.missing, np.nan, before[np.where(past, right, left)])

    def _shaped(self, given: object, rows: Floats) -> Any:
        shape = as_array(given).shape
        return (rows / self.rows).reshape(shape) if shape else float(rows[0] / self.rows)

    def _quantile_keys(self, shares: Floats, at: int) -> Keys:
        keys, before = self._marginals[at]
        if not len(keys):
            raise InputError(
                f'No values of "{self.names[at]}" were released to take a quantile of.'
            )
        return np.asarray(keys.take(before[1:].searchsorted(shares * before[-1]), mode="clip"))


def _shares(shares: object) -> Floats:
    array = as_array(shares)
    try:
        floats = array.astype(np.float64)
    except (TypeError, ValueError):
        floats = np.array(np.nan)
    if not ((floats >= 0) & (floats <= 1)).all():
        raise InputError("A quantile's share must be from 0 to 1.")
    return floats
