"""Open a file as its schema describes it."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from dpsc_core.errors import InputError, Progress, StorageError
from dpsc_core.reading.files.opening import with_table
from dpsc_core.reading.files.options import Described, Options
from dpsc_core.reading.files.staging import Staged, at_home
from dpsc_core.reading.schema.descriptor import Schema
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.table import Table

Result = TypeVar("Result")


def with_described_table(
    path: str | os.PathLike[str],
    options: Options,
    schema: Schema,
    progress: Progress | None,
    work: Callable[[Engine, Table, Options], Result],
) -> tuple[Result, Staged]:
    """Do `work` on a file's table, given the options that were declared for it.

    A schema's layout may be that of another copy of the table, such as the workbook that this
    file was exported from. If it does not lead to the schema's columns, it is set aside.
    """
    marks = {field.spelling.decimal for field in schema.fields.values()} - {None}
    if schema.fields:
        options = replace(options, stored_mark="," if marks == {","} else ".")
    if schema.fields and not schema.partial:
        options = replace(options, described=Described(tuple(schema.fields), schema.row_names))
    fitted = False

    def attempt(declared: Options, *notices: str) -> tuple[Result, Staged]:
        def named_work(engine: Engine, table: Table) -> Result:
            nonlocal fitted
            table = _named(replace(table, notices=(*notices, *table.notices)), schema)
            fitted = True
            return work(engine, table, declared)

        return with_table(path, declared, progress, named_work)

    layout = {name: value for name, value in schema.dialect.items() if name not in options.given()}
    if options.header is False or options.header_rows:
        layout = {name: value for name, value in layout.items() if not name.startswith("header")}
    try:
        return attempt(replace(options, **layout))
    except InputError as error:
        once_only = not (at_home(path).is_file() or at_home(path).is_dir())  # as a pipe is
        if fitted or not layout or once_only or isinstance(error, StorageError):
            raise
    return attempt(
        options, "The file is not laid out as the schema says, so its layout was guessed."
    )


def _named(table: Table, schema: Schema) -> Table:
    """Name the columns of a file with no header by the schema's fields, and check the names."""
    headless = table.options.get("header") is False and len(schema.fields) == len(table.names)
    if headless and not set(schema.fields) & set(table.names):
        kept = (notice for notice in table.notices if "column1" not in notice)
        table = replace(table, names=tuple(schema.fields), notices=tuple(kept))
    try:
        schema.check_names(table.names)
    except InputError as error:
        raise with_notices(error, table) from None
    return table


def with_notices(error: InputError, table: Table) -> InputError:
    """Add what was guessed of a file, which is a likely reason for a name not being found."""
    return InputError("\n".join([str(error), *table.notices]))
