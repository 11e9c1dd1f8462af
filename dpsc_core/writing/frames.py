"""Turn a table into a pandas, Polars or Arrow data frame, with real types."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.errors import InputError, unknown
from dpsc_core.writing.parquet import GROUP_ROWS, arrow_table
from dpsc_core.writing.spelling import exact_floats
from dpsc_core.writing.table import Table, distinct_keys

MAX_FRAME_CELLS = 2_000_000_000

_LIBRARIES = ("pandas", "polars", "pyarrow")
_UNITS = {"date": "datetime64[D]", "datetime": "datetime64[us]", "duration": "timedelta64[us]"}


def to_frame(table: Table, library: str | None = None) -> Any:
    """Build a frame of `library`: by default the first of pandas, Polars and Arrow installed."""
    if library is None:
        library = next(filter(find_spec, _BUILDERS), "pyarrow")
    elif library not in _LIBRARIES:
        raise unknown("data frame library", library, _LIBRARIES)
    elif not find_spec(library):
        raise InputError(f"{library} is not installed. To install it: pip install {library}")
    if table.rows * len(table.columns) > MAX_FRAME_CELLS:
        raise InputError(
            f"{table.rows:,} rows are too many to hold in memory. Ask for fewer with rows=, or "
            "for counted cells with histogram=True."
        )
    module, order = import_module(library), table.order()
    if library == "pyarrow":
        parts = range(0, max(len(order), 1), GROUP_ROWS)
        return module.concat_tables(arrow_table(table, order[at : at + GROUP_ROWS]) for at in parts)
    build = _BUILDERS[library]
    return module.DataFrame({c.name: build(module, c, *_coded(c, order)) for c in table.columns})


def _coded(column: Column, order: Counts) -> tuple[NDArray[Any], Counts]:
    """Return a column's values, and each row's place among them, which is −1 for a blank."""
    domain = column.domain
    if domain.kind == "category":  # those that no row holds are categories too
        keys = np.arange(domain.size, dtype=np.uint64)
        places = np.where(column.missing, -1, column.keys.astype(np.int64))
    else:
        keys, places = distinct_keys(column)
    return _values(domain, keys), places[order]


def _values(domain: Domain, keys: Keys) -> NDArray[Any]:
    if domain.kind in _UNITS:
        return domain.ordinals(keys).view(_UNITS[domain.kind])
    if isinstance(domain, DecimalDomain):
        numbers = exact_floats(domain, keys) if domain.places else domain.ordinals(keys)
        if numbers is not None:
            return numbers
    values = domain.values(keys)
    if values.dtype == object and domain.kind in ("int", "decimal"):  # no library's type holds it
        return np.array([domain.text(key) for key in keys.tolist()], dtype=object)
    return values


def _pandas(pandas: Any, column: Column, values: NDArray[Any], places: Counts) -> Any:
    if column.domain.kind == "category":
        return pandas.Categorical.from_codes(places, values, ordered=True)
    if values.dtype.kind in "iu" and (places < 0).any():
        return pandas.array(values).take(places, allow_fill=True)  # a float would round them
    if values.dtype == "datetime64[D]":
        values = values.astype("datetime64[s]")
    if not len(values):
        values = np.zeros(1, values.dtype)
    return pandas.api.extensions.take(values, places, allow_fill=True)


def _polars(polars: Any, column: Column, values: NDArray[Any], places: Counts) -> Any:
    if values.dtype == object:
        listed, kind = values.tolist(), column.domain.kind
        plain = polars.Time if kind == "time" else polars.String
        distinct = polars.Series(listed, dtype=polars.Enum(listed) if kind == "category" else plain)
    else:
        distinct = polars.Series(values)
    return distinct.extend_constant(None, 1).gather(np.where(places < 0, len(values), places))


_BUILDERS = {"pandas": _pandas, "polars": _polars}
