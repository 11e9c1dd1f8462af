"""A table that DuckDB can scan, whatever it came from."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import UNDECODABLE, tidy
from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.spelling import sql_text
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Request

MAX_COLUMNS = 20_000

_NUMBER_TYPES = ("FLOAT", "DOUBLE", "DECIMAL")


@dataclass(frozen=True)
class Table:
    """A query whose columns are c0, c1, … and what is known about them."""

    sql: str
    names: tuple[str, ...]
    habits: Habits = field(default_factory=Habits)
    types: tuple[str, ...] | None = None
    """DuckDB's type for each column. None if all are text."""
    weight: str = "1"
    """How many rows each line of the query stands for."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The reading options, as given or guessed."""
    notices: tuple[str, ...] = ()
    lines: int = 0
    """For a text file, about how many lines lie under the header."""
    guessed: tuple[str, ...] = ()
    """What the rows decided of the layout that only a schema can."""
    row_names: bool = False
    """Whether a first cell of each row was left out."""
    fetch: Callable[["Table", Request], "tuple[Table, Request]"] | None = None
    """For a file with a codebook, what `for_request` does."""

    def for_request(self, request: Request) -> "tuple[Table, Request]":
        """Return the table to scan for `request`, and the request with the file's own domains."""
        return self.fetch(self, request) if self.fetch else (self, request)

    def lines_notices(self, rows: int) -> list[str]:
        """Point out lines that made no row of their own: a stray quote can swallow thousands."""
        if self.lines <= rows:
            return []
        return [
            f"{self.lines:,} lines gave {rows:,} rows. The rest are empty, or lie inside quoted "
            "cells. If they should be rows, write NA in the empty ones or remove a stray quote."
        ]

    def text(self, place: int) -> str:
        """Return the SQL for a column's cells, as a CSV file would hold them."""
        return sql_text(f"c{place}", self.types[place] if self.types else "VARCHAR")

    def habits_of(self, place: int) -> Habits:
        """Return the habits of one column. Numbers stored as numbers leave no doubt."""
        if self.types and self.types[place].startswith(_NUMBER_TYPES):
            return replace(self.habits, decimal=".")
        return self.habits


def typed_table(engine: Engine, source: str, names: Iterable[str], habits: Habits) -> Table:
    """Describe a source whose columns have types, such as a Parquet file."""
    types = column_types(engine, source)
    places = ", ".join(f"c{place}" for place in range(len(types)))
    return Table(f"SELECT * FROM {source} AS cells({places})", name_columns(names), habits, types)


def column_types(engine: Engine, source: str) -> tuple[str, ...]:
    """Return DuckDB's type for each column of a source."""
    return tuple(row[1] for row in engine.rows(f"DESCRIBE SELECT * FROM {source}"))


def name_columns(header: Iterable[str]) -> tuple[str, ...]:
    """Give each column its own name: a blank third is column3, and a second "x" is x_2."""
    wanted = [" ".join(tidy(cell.replace(UNDECODABLE, "\ufffd")).split()) for cell in header]
    check_width(len(wanted))
    written = set(wanted)
    names: dict[str, None] = {}
    for place, given in enumerate(wanted, 1):
        name = stem = given or f"column{place}"
        copy = 1
        while name in names or (name != given and name in written):
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
    return tuple(names)


def check_width(columns: int) -> None:
    """Refuse a table with too many columns."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, past the limit of {MAX_COLUMNS:,}. Check the "
            "separator option (--separator), or save only the columns that you need."
        )
