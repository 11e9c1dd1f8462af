"""Open a Parquet file, or a folder of Parquet parts as one table."""

import base64
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.parts import Part, find_parts
from dpsc_core.reading.files.staging import Staged, sql_path
from dpsc_core.reading.spelling import sql_duration, sql_local_time, sql_text
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.table import Table, column_types, name_columns, typed_table

_ROW_NAMES = re.compile(r"__index_level_[0-9]+__|__null_dask_index__")
_PART = "dpsc part"

Columns = dict[str, str]
"""The SQL for each column, by its name in the file."""


@dataclass(frozen=True)
class Clocks:
    """What Parquet's types cannot say, and so Arrow stores beside them, by column."""

    units: dict[str, str]
    """Of the integers that are durations."""
    zones: dict[str, str]


def parquet_table(engine: Engine, staged: Staged, options: Options) -> Table:
    """Return the table of a Parquet file or folder. Only the options about cells apply."""
    if staged.path.is_dir():
        parts, others = find_parts(staged.path)
        notices = _folder_notices(parts, others)
    else:
        parts, notices = [Part(staged.path, {})], _lone_part_notices(staged.origin)
    scans = [_scan(engine, *alike) for alike in _by_schema(engine, parts)]
    names = max((list(columns) for columns, _ in scans), key=len)
    for columns, _ in scans:
        if extra := next((name for name in columns if name not in names), None):
            absent = next(name for name in names if name not in columns)
            raise InputError(
                f'{staged.shown} holds different tables: one part has the column "{extra}", and '
                f'another "{absent}" instead. Choose a file in it, or a folder of one table.'
            )
    if absent_names := [name for name in names if any(name not in each for each, _ in scans)]:
        notices.append(
            f'Some parts have no column "{absent_names[0]}". Its cells are missing there.'
        )
    query = _stacked(engine, scans, names)
    habits = Habits(options.decimal, options.date_order)
    applied = Options(decimal=options.decimal, date_order=options.date_order)
    table = typed_table(engine, f"({query})", names, habits)
    return replace(table, options=applied.shown(), notices=tuple(notices))


def _stacked(engine: Engine, scans: list[tuple[Columns, str]], names: list[str]) -> str:
    """Put scans end to end. A column whose type differs becomes text, so nothing is rounded."""

    def select(cells: Iterable[str], source: str) -> str:
        named = (f"{cell} AS c{place}" for place, cell in enumerate(cells))
        return f"SELECT {', '.join(named)} FROM {source}"

    cells = [[columns.get(name, "NULL") for name in names] for columns, _ in scans]
    sources = [source for _, source in scans]
    if len(scans) > 1:
        types = [column_types(engine, f"({query})") for query in map(select, cells, sources)]
        for place in range(len(names)):
            present = [at for at, row in enumerate(cells) if row[place] != "NULL"]
            if len({types[at][place] for at in present}) > 1:
                for at in present:
                    cells[at][place] = sql_text(cells[at][place], types[at][place])
    return " UNION ALL ".join(map(select, cells, sources))


def _by_schema(engine: Engine, parts: list[Part]) -> list[tuple[list[str], Clocks, list[Part]]]:
    """Gather the parts that one scan can read: it would force the first's types on the rest."""
    by_path = {sql_path(engine, part.path): part for part in parts}
    paths = f"[{', '.join(by_path)}]"
    stored = dict(
        engine.rows(
            f"SELECT file_name, value FROM parquet_kv_metadata({paths}) WHERE key = 'ARROW:schema'"
        )
    )
    fields = engine.rows(
        "SELECT file_name, name, num_children, type, converted_type, logical_type, scale, "
        f"precision FROM parquet_schema({paths})"
    )
    alike: dict[str, tuple[list[str], Clocks, list[Part]]] = {}
    for path, rows in groupby(fields, key=lambda row: row[0]):
        schema = [row[1:] for row in rows][1:]
        clocks, part = _read_clocks(stored.get(path)), by_path[literal(path)]
        key = repr((schema, clocks, list(part.partition)))
        alike.setdefault(key, (_top_names(schema), clocks, []))[2].append(part)
    return list(alike.values())


def _read_clocks(arrow_schema: bytes | None) -> Clocks:
    clocks = Clocks({}, {})
    if arrow_schema:
        import pyarrow as pa

        with suppress(ValueError, OSError, pa.ArrowException):
            for field in pa.ipc.read_schema(pa.py_buffer(base64.b64decode(arrow_schema))):
                if pa.types.is_duration(field.type):
                    clocks.units[field.name] = field.type.unit
                elif pa.types.is_timestamp(field.type) and field.type.tz:
                    clocks.zones[field.name] = field.type.tz
    return clocks


def _top_names(schema: list[tuple[Any, ...]]) -> list[str]:
    """Read the names from the schema, since a scan renames those that differ only in case."""
    names: list[str] = []
    nested = 0
    for name, children, *_ in schema:
        if not nested:
            names.append(name)
        nested = max(0, nested - 1) + (children or 0)
    return list(name_columns(names)) if len(set(names)) < len(names) else names


def _scan(
    engine: Engine, names: list[str], clocks: Clocks, parts: list[Part]
) -> tuple[Columns, str]:
    """Return the columns of parts that share a schema, and the source to select them from."""
    paths = [sql_path(engine, part.path) for part in parts]
    # Partition values stay text, so that zip=00501 keeps its zeros.
    keys = [key for key in parts[0].partition if key not in names]
    settings = "hive_partitioning = false" + f", filename = '{_PART}'" * bool(keys)
    places = ", ".join(f"stored{place}" for place in range(len(names)))
    source = f"read_parquet([{', '.join(paths)}], {settings}) AS parts({places})"
    columns = {}
    for place, (name, kind) in enumerate(zip(names, column_types(engine, source), strict=False)):
        cell = f"stored{place}"
        if name in clocks.units and kind == "BIGINT":
            cell = sql_duration(cell, clocks.units[name])
        elif name in clocks.zones and kind.endswith("WITH TIME ZONE"):
            cell = sql_local_time(engine, cell, clocks.zones[name])
        columns[name] = cell
    # pandas stores an index that has no name as a column. Like R's row names, it is not data.
    columns = {
        name: sql for name, sql in columns.items() if not _ROW_NAMES.fullmatch(name)
    } or columns
    if keys:
        rows = (
            ", ".join([path, *(_text_or_null(part.partition[key]) for key in keys)])
            for path, part in zip(paths, parts, strict=True)
        )
        source += f' JOIN (VALUES ({"), (".join(rows)})) AS folders ON "{_PART}" = col0'
        columns |= {key: f"col{place}" for place, key in enumerate(keys, 1)}
    return columns, source


def _text_or_null(text: str | None) -> str:
    return "CAST(NULL AS VARCHAR)" if text is None or "\0" in text else literal(text)


def _folder_notices(parts: list[Part], others: list[Path]) -> list[str]:
    notices = [f"{len(parts):,} Parquet parts were read as one table."] * (len(parts) > 1)
    if others:
        notices.append(
            f"Files that are empty or not Parquet were left out: {len(others):,}, such as "
            f"{excerpt(others[0].name)}."
        )
    return notices


def _lone_part_notices(path: Path | None) -> list[str]:
    if path is None or "=" not in path.parent.name:
        return []
    folder = next(above for above in path.parents if "=" not in above.name)
    return [
        f"This file seems to be one part of a table. To read all of it, under one ledger, choose "
        f'the folder "{folder}".'
    ]
