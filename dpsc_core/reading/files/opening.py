"""Open a file of any supported format as a table. The content decides, never the name."""

import os
from collections.abc import Callable, Iterator
from typing import TypeVar

from dpsc_core.errors import InputError, Progress
from dpsc_core.reading.files.delimited import delimited_tables
from dpsc_core.reading.files.formats import find_format
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.parquet import parquet_table
from dpsc_core.reading.files.staging import Staged, cannot_read, stage
from dpsc_core.reading.files.statistical import statistical_table
from dpsc_core.reading.files.workbook import workbook_table
from dpsc_core.reading.tables.engine import Engine, Unreadable, open_engine
from dpsc_core.reading.tables.table import Table

Result = TypeVar("Result")


def with_table(
    path: str | os.PathLike[str],
    options: Options,
    progress: Progress | None,
    work: Callable[[Engine, Table], Result],
) -> tuple[Result, Staged]:
    """Do `work` on a file's table; if the file proves malformed, do it again once repaired."""
    with open_engine(progress) as engine:
        staged = stage(engine, path)
        try:
            for table in _tables(engine, staged, options):
                try:
                    return work(engine, table), staged
                except Unreadable as error:
                    failure = error
        except (OSError, UnicodeError) as error:
            raise cannot_read(path, error) from None
        raise failure


def _tables(engine: Engine, staged: Staged, options: Options) -> Iterator[Table]:
    form = find_format(staged)
    if form == "workbook":
        yield workbook_table(engine, staged, options)
    elif options.sheet is not None:
        raise InputError(f"{staged.shown} is not a workbook. Leave out the sheet option (--sheet).")
    elif form == "parquet":
        yield parquet_table(engine, staged, options)
    elif form == "text":
        yield from delimited_tables(engine, staged, options)
    else:
        yield statistical_table(engine, staged, form, options)
