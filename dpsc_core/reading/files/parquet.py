"""Open a Parquet file."""

from dataclasses import asdict, replace

from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.staging import Staged, sql_path
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.table import Table, typed_table


def parquet_table(engine: Engine, staged: Staged, options: Options) -> Table:
    """Return the table of a Parquet file. Of the options, only those about cells apply."""
    path = sql_path(engine, staged.path)
    source = f"read_parquet({path}, hive_partitioning = false)"
    habits = Habits(options.decimal, options.date_order)
    applied = Options(decimal=options.decimal, date_order=options.date_order)
    return replace(
        typed_table(engine, source, _names(engine, path), habits), options=asdict(applied)
    )


def _names(engine: Engine, path: str) -> list[str]:
    """Read the names from the schema, since a scan renames those that differ only in case."""
    names, nested = [], 0
    for name, children in engine.rows(f"SELECT name, num_children FROM parquet_schema({path})")[1:]:
        if not nested:
            names.append(name)
        nested = max(0, nested - 1) + (children or 0)
    return names
