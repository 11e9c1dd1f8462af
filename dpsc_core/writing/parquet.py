"""Write Parquet, with a type for each column that follows from its domain.

Arrow writes it, because DuckDB would rename columns that differ only in case, and has no exact
type for durations there.
"""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.errors import Progress
from dpsc_core.writing.spelling import fits_int64
from dpsc_core.writing.table import Table, distinct_keys

_MOST_DIGITS = 38
"""Of a decimal that every reader of Parquet takes. Wider numbers are written as text."""
_GROUP_CELLS = 1 << 22
"""In a row group, which is held in memory."""
GROUP_ROWS = 1 << 17
"""So that a column of the widest text stays within Arrow's 2 GB for one array."""


def write_parquet(file: BinaryIO, table: Table, progress: Progress | None = None) -> None:
    """Write a row group at a time."""
    from pyarrow.parquet import ParquetWriter

    schema = arrow_table(table, np.zeros(0, np.int64)).schema
    with ParquetWriter(file, schema.with_metadata(_for_pandas(table, schema))) as writer:
        for rows in _groups(table, progress):
            writer.write_table(arrow_table(table, rows))


def arrow_table(table: Table, rows: Counts) -> Any:
    """Return the rows at some positions as an Arrow table."""
    import pyarrow

    arrays = [_array(pyarrow, column, rows) for column in table.columns]
    return pyarrow.table(arrays, names=[column.name for column in table.columns])


def _for_pandas(table: Table, schema: Any) -> dict[str, str]:
    """Have pandas keep whole numbers whole beside a blank. Untold, it makes them floats."""
    nullable = {"int64": "Int64", "uint64": "UInt64"}
    columns = [
        {"name": c.name, "pandas_type": kind, "numpy_type": nullable[kind], "metadata": None}
        for c, kind in zip(table.columns, map(str, schema.types), strict=True)
        if kind in nullable and c.missing.any()
    ]
    return {"pandas": json.dumps({"index_columns": [], "columns": columns})} if columns else {}


def _groups(table: Table, progress: Progress | None) -> Iterator[Counts]:
    size, done = min(_GROUP_CELLS // len(table.columns), GROUP_ROWS), 0
    for rows, repeats in table.deals():
        ends = np.cumsum(repeats)
        for start in range(0, int(ends[-1]) if len(ends) else 0, size):
            if progress:
                progress(done / table.rows, "Writing")
            lines = np.arange(start, min(start + size, ends[-1]))
            yield rows[np.searchsorted(ends, lines, side="right")]
            done += len(lines)


def _array(arrow: Any, column: Column, rows: Counts) -> Any:
    domain, blank = column.domain, column.missing[rows]
    if domain.kind == "category":
        places = arrow.array(column.keys[rows].astype(np.int32), mask=blank)
        return arrow.DictionaryArray.from_arrays(places, list(domain.categories), ordered=True)
    keys, places = distinct_keys(column, rows)
    return _values(arrow, domain, keys).take(arrow.array(places, mask=blank))


def _values(arrow: Any, domain: Domain, keys: Keys) -> Any:
    if domain.kind == "time":
        return arrow.array(domain.ordinals(keys), arrow.time64("us"))
    if domain.kind in ("float", "date", "datetime", "duration"):
        return arrow.array(domain.values(keys))
    largest = max(abs(domain.origin), abs(domain.size - 1 - domain.origin))
    if domain.kind == "text" or largest >= 10**_MOST_DIGITS:
        return arrow.array([domain.text(key) for key in keys.tolist()], arrow.string())
    places = domain.places if isinstance(domain, DecimalDomain) else 0
    decimal = arrow.decimal128(max(len(str(largest)), places + 1), places)
    if not fits_int64(domain):
        unsigned = domain.origin <= 0 and largest < 1 << 64
        return arrow.array(domain.values(keys).tolist(), arrow.uint64() if unsigned else decimal)
    ordinals = arrow.array(domain.ordinals(keys))
    # A decimal is stored as a whole number of its last place, which is what an ordinal is.
    return ordinals.cast(arrow.decimal128(_MOST_DIGITS, 0)).view(decimal) if places else ordinals
