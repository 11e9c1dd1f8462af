"""The curator's view of a file: what is in each column, and every guess made in reading it."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsc_core.data.domain import Domain
from dpsc_core.errors import Progress
from dpsc_core.reading.cells.plain import UNDECODABLE, content
from dpsc_core.reading.cells.reading import Reading
from dpsc_core.reading.files.opening import with_table
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.tables.building import check_distinct, too_many
from dpsc_core.reading.tables.counting import SQL_MISSING_MARKS, read_column, read_counts
from dpsc_core.reading.tables.decoding import decode_column
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Domains, Request, make_request
from dpsc_core.reading.tables.table import Table

_PREVIEW_ROWS = 50
_PREVIEW_CHARACTERS = 200
_COMMON_CELLS = 20


@dataclass(frozen=True)
class ColumnSummary:
    """One column, with exact figures that are not for release."""

    name: str
    domain: str
    missing: int
    min: int | float | str | None
    max: int | float | str | None
    common: tuple[str, ...]
    """The most frequent cells, most frequent first."""
    problem: str | None
    """An ambiguity that stops `load` from reading this column."""


@dataclass(frozen=True)
class Inspection:
    """What `inspect` found."""

    rows: int
    columns: tuple[ColumnSummary, ...]
    options: Mapping[str, Any]
    """Every reading option, as given or guessed; None where no one value applies."""
    notices: tuple[str, ...]
    preview: tuple[tuple[str, ...], ...]
    """The first rows as text, with a cell for each of `columns`."""

    def to_dict(self) -> dict[str, Any]:
        """Return the inspection as JSON holds it."""
        fields = ("name", "domain", "missing", "min", "max", "problem")
        return {
            "rows": self.rows,
            "columns": [{name: getattr(each, name) for name in fields} for each in self.columns],
            "options": dict(self.options),
        }


def inspect(
    path: str | os.PathLike[str],
    *,
    domains: Domains | None = None,
    count: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    progress: Progress | None = None,
) -> Inspection:
    """Summarise every column of a file as `load` would read it. This spends no budget."""
    options = Options(header, separator, encoding, skip, decimal, date_order, sheet)

    def work(engine: Engine, table: Table) -> Inspection:
        return _inspect(engine, table, make_request(table.names, domains=domains, count=count))

    return with_table(path, options, progress, work)[0]


def _inspect(engine: Engine, table: Table, request: Request) -> Inspection:
    notices = [*table.notices, *_tally(engine, table, request.count)]
    ((rows,),) = engine.rows("SELECT coalesce(sum(n), 0) FROM tallies WHERE place = 0")
    check_distinct(min(rows, 1))
    notices += table.lines_notices(rows) if request.count is None else []
    summaries, readings = [], []
    for place, name in enumerate(table.names):
        engine.report(0.7 + 0.3 * place / len(table.names), "Reading cells")
        summary, reading, said = _summarise(engine, table, place, request.domains.get(name))
        summaries.append(summary)
        readings.append(reading)
        notices += said
    options = dict(table.options)
    if not any(reading.problem for reading in readings):
        marks = (r.decimal for n, r in enumerate(readings) if table.habits_of(n) == table.habits)
        options["decimal"] = options["decimal"] or _only(marks)
        options["date_order"] = options["date_order"] or _only(r.date_order for r in readings)
    preview = _preview(engine, table)
    engine.report(1, "Done")
    return Inspection(rows, tuple(summaries), options, tuple(notices), preview)


def _tally(engine: Engine, table: Table, count: str | None) -> list[str]:
    """Make `tallies`, the count `n` of each `cell` at each `place`, in one pass over the rows."""
    rows, weight, notices = f"({table.sql})", "1", list[str]()
    if count is not None:
        at = table.names.index(count)
        engine.run(
            f"CREATE OR REPLACE TABLE grouped AS SELECT {table.text(at)} AS c{at}, count(*) AS n "
            f"FROM {rows} GROUP BY ALL",
            "Reading",
            until=0.2,
        )
        counts, notices = read_counts(engine, table, count)
        rows, weight = f"{rows} JOIN {counts} ON {table.text(at)} = cell", "times"
    cells = ", ".join(map(table.text, range(len(table.names))))
    engine.run(
        "CREATE OR REPLACE TABLE tallies AS SELECT place, cell, CAST(sum(n) AS BIGINT) AS n FROM ("
        f"SELECT unnest(range({len(table.names)})) AS place, unnest([{cells}]) AS cell, "
        f"{weight} AS n FROM {rows}) GROUP BY ALL ORDER BY place",
        "Reading",
        until=0.7,
    )
    return notices


def _summarise(
    engine: Engine, table: Table, place: int, domain: Domain | None
) -> tuple[ColumnSummary, Reading, list[str]]:
    name, source = table.names[place], f"SELECT cell, n FROM tallies WHERE place = {place}"
    reading = read_column(engine, table, place, source, domain)
    frequent = engine.rows(f"{source} ORDER BY n DESC, cell LIMIT {5 * _COMMON_CELLS}")
    texts = dict.fromkeys(filter(None, (content(cell) for cell, _ in frequent)))
    common = tuple(texts)[:_COMMON_CELLS]
    ((lines,),) = engine.rows(f"SELECT count(*) FROM ({source})")
    if problem := reading.problem or too_many(lines):
        blank = f"cell IS NULL OR trim(cell) IN ({SQL_MISSING_MARKS})"
        ((blanks,),) = engine.rows(f"SELECT coalesce(sum(n), 0) FROM ({source}) WHERE {blank}")
        summary = ColumnSummary(name, reading.domain.spec, blanks, None, None, common, problem)
        return summary, reading, []
    counts = engine.arrays(f"SELECT n FROM ({source})")["n"]
    column, notices = decode_column(engine, name, source, reading, counts, suggested=not domain)
    keys = column.keys[~column.missing]
    low, high = (
        column.domain.plain(int(end(keys))) if len(keys) else None for end in (np.min, np.max)
    )
    missing = int(counts[column.missing].sum())
    return (
        ColumnSummary(name, column.domain.spec, missing, low, high, common, None),
        reading,
        notices,
    )


def _only(guesses: Iterable[str | None]) -> str | None:
    distinct = set(guesses) - {None}
    return distinct.pop() if len(distinct) == 1 else None


def _preview(engine: Engine, table: Table) -> tuple[tuple[str, ...], ...]:
    cells = ", ".join(map(table.text, range(len(table.names))))
    rows = engine.rows(f"SELECT {cells} FROM ({table.sql}) LIMIT {_PREVIEW_ROWS}")
    return tuple(
        tuple(
            (cell or "").strip()[:_PREVIEW_CHARACTERS].replace(UNDECODABLE, "\ufffd")
            for cell in row
        )
        for row in rows
    )
