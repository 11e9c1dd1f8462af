"""The formats that a table can be written in, and how many rows each holds."""

from collections.abc import Callable
from pathlib import PurePath
from typing import BinaryIO

from dpsc_core.errors import InputError, Progress
from dpsc_core.writing.delimited import write_csv
from dpsc_core.writing.files import PathLike
from dpsc_core.writing.parquet import write_parquet
from dpsc_core.writing.table import Table
from dpsc_core.writing.workbook import MAX_SHEET_ROWS, write_xlsx

MAX_EXPORT_ROWS = 1_000_000_000

WRITERS: dict[str, Callable[[BinaryIO, Table, Progress | None], None]] = {
    "csv": write_csv,
    "parquet": write_parquet,
    "xlsx": write_xlsx,
}


def format_of(path: PathLike) -> str:
    """Name the format that a file's name asks for. Any other name gets CSV."""
    suffix = PurePath(path).suffix.lower().removeprefix(".")
    return suffix if suffix in WRITERS else "csv"


def check_exportable(rows: int, form: str = "csv") -> None:
    """Refuse to write a line for each of too many rows."""
    if rows > MAX_EXPORT_ROWS:
        raise InputError(
            f"{rows:,} rows are past the limit of {MAX_EXPORT_ROWS:,} lines in an export. Export "
            "the histogram (--histogram), which holds the same release with a count on each line."
        )
    if form == "xlsx" and rows > MAX_SHEET_ROWS:
        raise InputError(
            f"{rows:,} rows are past the {MAX_SHEET_ROWS:,} that a sheet of Excel holds. Write "
            "Parquet or CSV, or fewer rows (--rows)."
        )
