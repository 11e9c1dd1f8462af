"""Data frames. Their own engine groups and counts, so only distinct rows come back."""

import math
from dataclasses import replace
from typing import Any

import narwhals as nw

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import integer_text
from dpsc_core.data.numbers import FINITE, INT64, DecimalDomain
from dpsc_core.data.values import is_inferred, is_missing
from dpsc_core.errors import DpscError, InputError
from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.spelling import spell, sql_duration, sql_local_time
from dpsc_core.reading.tables.building import MAX_DISTINCT_ROWS, build_dataset, check_distinct
from dpsc_core.reading.tables.engine import Engine, open_engine
from dpsc_core.reading.tables.request import Request, make_request
from dpsc_core.reading.tables.table import Table, column_types, name_columns, typed_table


def read_frame(native: Any, columns: Any, *, public: bool, **roles: Any) -> Dataset:
    """Do the work of `Dataset.from_frame`."""
    frame, names = _wrap(native)
    request = make_request(names, columns, **roles)
    try:
        groups = distinct_rows(frame, names, request)
    except DpscError:
        raise
    except ImportError as error:
        raise InputError(f"Reading this frame needs {error.name}. Install it.") from None
    except Exception as error:  # each engine has errors of its own
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(
            f"The frame's engine could not group the chosen columns ({cause}). Choose columns "
            "of numbers, text, dates or times."
        ) from error
    check_distinct(len(groups))
    inferred = set()
    if nw.dependencies.is_pandas_dataframe(native):
        inferred = {n for n, dtype in zip(names, native.dtypes, strict=True) if is_inferred(dtype)}
    with open_engine() as engine:
        table = _register(engine, groups, request.used)
        return build_dataset(engine, table, request, public=public, inferred=inferred)


def distinct_rows(frame: Any, names: tuple[str, ...], request: Request) -> nw.DataFrame[Any]:
    """Fetch the distinct rows of the requested columns, and last the count of each."""
    schema = frame.collect_schema()
    fields = []
    for place, name in enumerate(request.used):
        at = names.index(name)
        field = _on_grid(nw.nth(at), schema.dtypes()[at], request.grid(name))
        fields.append(field.alias(f"c{place}"))
    chosen = frame.select(fields)
    if chosen.implementation.is_pandas():
        chosen = nw.from_native(_objects_as_text(chosen.to_native()))
    groups = chosen.group_by(chosen.columns).agg(nw.len().alias("n")).head(MAX_DISTINCT_ROWS + 1)
    fetched: nw.DataFrame[Any] = groups.collect() if isinstance(groups, nw.LazyFrame) else groups
    return fetched


def _register(engine: Engine, groups: nw.DataFrame[Any], names: tuple[str, ...]) -> Table:
    """Hand the distinct rows to DuckDB, with their time zones, which it would drop."""
    dtypes = groups.schema
    if groups.implementation.is_pandas():
        engine.register("frame", groups.to_native())
    else:
        # DuckDB refuses a whole column for one duration that is too long, or a null in its place.
        lengths = [name for name, dtype in dtypes.items() if dtype == nw.Duration]
        ticks = groups.with_columns(nw.col(name).cast(nw.Int64) for name in lengths)
        engine.register("frame", _Stream(ticks if lengths else groups))
    cells = []
    for (cell, dtype), stored_as in zip(dtypes.items(), column_types(engine, "frame"), strict=True):
        if isinstance(dtype, nw.Duration) and stored_as == "BIGINT":
            cell = sql_duration(cell, dtype.time_unit)
        elif isinstance(dtype, nw.Datetime) and dtype.time_zone:
            cell = sql_local_time(engine, cell, dtype.time_zone)
        cells.append(cell)
    table = typed_table(engine, f"(SELECT {', '.join(cells)} FROM frame)", names, Habits())
    return replace(table, weight=f"c{len(names)}")


def _wrap(native: Any) -> tuple[Any, tuple[str, ...]]:
    if nw.dependencies.is_pandas_dataframe(native):
        # pandas alone allows names that repeat or are not text.
        names = name_columns(map(str, native.columns))
        return nw.from_native(native.set_axis(names, axis=1).reset_index(drop=True)), names
    try:
        frame = nw.from_native(native)
        if frame.implementation.is_pyarrow():
            frame = nw.from_native(_plain_arrow(native))
        names = name_columns(frame.collect_schema().names())
        if frame.implementation.is_spark_like():
            # Spark takes a point in a name for a step into a struct.
            frame = nw.from_native(native.toDF(*(f"c{place}" for place in range(len(names)))))
        return frame, names
    except (TypeError, nw.exceptions.DuplicateError):
        raise InputError(
            f"Cannot read this {type(native).__name__}. Give a pandas, Polars, Arrow, DuckDB or "
            "Spark frame whose columns have distinct names, or use Dataset.from_arrays."
        ) from None


def _plain_arrow(table: Any) -> Any:
    """Undo dictionaries, which Arrow cannot group if they differ between chunks."""
    import pyarrow as pa

    for place, field in enumerate(table.schema):
        plain = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        if pa.types.is_decimal256(plain):  # DuckDB cannot take these
            plain = pa.string()
        if plain != field.type:
            table = table.set_column(place, field.name, table.column(place).cast(plain))
    return table


def _objects_as_text(frame: Any) -> Any:
    """Spell out Python objects, which may mix types, be unhashable or be wider than 64 bits."""

    def text(cell: object) -> str | None:
        if isinstance(cell, bytes):
            return cell.decode(errors="replace")
        if isinstance(cell, int) and cell.bit_length() > 4096:
            return integer_text(cell)
        absent = not isinstance(cell, str) and is_missing(cell)  # a schema may list NA as a value
        return None if absent else spell(cell).encode(errors="replace").decode()

    for name, dtype in frame.dtypes.items():
        if str(dtype).startswith("Sparse") or (dtype.kind in "Oc" and str(dtype)[:3] != "str"):
            cells = [text(cell) for cell in frame[name].tolist()]
            frame = frame.assign(**{name: cells}).astype({name: "string"})
    return frame


def _on_grid(cell: nw.Expr, dtype: Any, domain: Domain | None) -> nw.Expr:
    """Move cells to a declared grid or just past its range, where that keeps their keys."""
    if str(dtype) in ("Int128", "UInt128", "Float16", "Unknown"):
        return cell.cast(nw.String)  # DuckDB cannot take these through Arrow
    if domain is None:
        return cell
    if domain.kind == "text" and dtype.is_float():
        # Engines group −0.0 with 0.0, under the spelling of whichever comes first.
        return nw.when(cell == 0).then(cell.abs()).otherwise(cell)
    if domain.kind == "date" and dtype == nw.Datetime and dtype.time_zone is None:
        return cell.dt.truncate("1d")
    if domain.kind not in ("int", "float", "decimal"):
        return cell
    ends = (-domain.origin, domain.size - 1 - domain.origin)
    low, high = domain.value(0), domain.value(domain.size - 1)
    ranged = ends not in (INT64, FINITE) and low > -(2**52) and high < 2**52
    if dtype.is_integer() and dtype != nw.UInt64 and ranged:
        below, above = math.floor(low) - 1, math.ceil(high) + 1
        cell = cell.cast(nw.Int64)
        return _between(cell, cell >= above, above, cell <= below, below)
    if not dtype.is_float():
        return cell
    if dtype != nw.Float64:
        cell = cell.cast(nw.String).cast(nw.Float64)  # a float counts as the decimal it prints as
    cell = cell.fill_nan(None)  # some engines put NaN above every number
    if ranged:
        step = 0 if domain.kind == "float" else 1
        over, under = cell > float(high) + step, cell < float(low) - step
        cell = _between(cell, over, float(high) + 2, under, float(low) - 2)
    if isinstance(domain, DecimalDomain):
        scale = 10.0**domain.places
        small = nw.when(cell.abs() < 2.0**40 / scale).then(cell * scale)
        nearest = small.round(0)
        # Cells that are huge or near a tie come back as they are, to be rounded exactly.
        settled = ((small - nearest).abs() < 0.5 - small.abs() * 2.0**-48).fill_null(False)
        cell = nw.when(settled).then(nearest / scale).otherwise(cell)
    return cell


def _between(cell: nw.Expr, over: nw.Expr, above: float, under: nw.Expr, below: float) -> nw.Expr:
    capped = nw.when(over.fill_null(False)).then(nw.lit(above)).otherwise(cell)
    return nw.when(under.fill_null(False)).then(nw.lit(below)).otherwise(capped)


class _Stream:
    """Shows DuckDB only a frame's Arrow stream, which it reads without needing pyarrow."""

    def __init__(self, frame: nw.DataFrame[Any]) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)
