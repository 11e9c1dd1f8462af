"""The curator's view of a file: what is in each column, and every guess made in reading it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from dpsc_core.data.dataset import Codes, Column, Orders, SchemaSource
from dpsc_core.errors import InputError, Progress
from dpsc_core.reading.cells.moments import ORDERS, SERIAL
from dpsc_core.reading.cells.plain import UNDECODABLE
from dpsc_core.reading.cells.reading import MOMENT_KINDS, Reading
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.hints.columns import Seen, column_hints
from dpsc_core.reading.hints.hint import Hint
from dpsc_core.reading.hints.pairs import has_order, order_hints
from dpsc_core.reading.schema.descriptor import read_schema
from dpsc_core.reading.schema.drafts import draft_schema
from dpsc_core.reading.schema.layout import with_described_table, with_notices
from dpsc_core.reading.schema.overrides import find_column, several
from dpsc_core.reading.tables.building import check_distinct, too_many
from dpsc_core.reading.tables.counting import read_counts
from dpsc_core.reading.tables.decoding import decode_column
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.orders import check_kinds, widening
from dpsc_core.reading.tables.request import Domains, Request, make_request
from dpsc_core.reading.tables.table import Table
from dpsc_core.reading.tables.voting import read_column

_PREVIEW_ROWS = 50
_PREVIEW_CHARACTERS = 200
_COMMON_CELLS = 20
_PAIRED_ROWS = 5_000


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
    declared: bool = False
    """Whether the domain was given, by a keyword or a schema, and not guessed."""
    missing_codes: tuple[str, ...] = ()
    """The codes declared missing in this column alone."""
    at_least: str | None = None
    """The column that this one is declared never to be below."""
    format: str | None = None
    """The declared format of its dates or times."""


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
    hints: tuple[Hint, ...] = ()
    """What the cells suggest declaring."""
    schema: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """A Table Schema of all that was declared, with the other columns' kinds and spellings.

    No value, range or category in it comes from the cells.
    """

    def to_dict(self) -> dict[str, Any]:
        """Return the inspection as JSON holds it."""
        fields = ("name", "domain", "missing", "min", "max", "problem")
        return {
            "rows": self.rows,
            "columns": [{name: getattr(each, name) for name in fields} for each in self.columns],
            "options": dict(self.options),
            "hints": [asdict(hint) for hint in self.hints],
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
    drop: str | Sequence[str] | None = None,
    person: str | None = None,
    at_least: Orders | None = None,
    schema: SchemaSource | None = None,
    missing: Codes | None = None,
    formats: Mapping[str, str | None] | None = None,
    century: int | None = None,
    header_rows: int | None = None,
) -> Inspection:
    """Summarise every column of a file as `load` would read it. This spends no budget.

    Columns named in `drop` or as the `person` are summarised too, but get no hints.
    """
    options = Options(header, separator, encoding, skip, decimal, date_order, sheet, header_rows)
    described = read_schema(schema)

    def work(engine: Engine, table: Table, _: Options) -> Inspection:
        try:
            request = make_request(
                table.names,
                domains=domains,
                count=count,
                at_least=at_least,
                schema=described,
                missing=missing,
                formats=formats,
                century=century,
                decimal=decimal,
                date_order=date_order,
            )
            settled = {find_column(name, table.names) for name in several(drop) + several(person)}
        except InputError as error:
            raise with_notices(error, table) from None
        found = _inspect(engine, *table.for_request(request))
        hints = (hint for hint in found.hints if hint.column not in settled)
        return replace(found, hints=tuple(hints))

    return with_described_table(path, options, described, progress, work)[0]


def _inspect(engine: Engine, table: Table, request: Request) -> Inspection:
    notices = [*table.notices, *request.schema.notices(table.names)]
    notices += _tally(engine, table, request)
    ((rows,),) = engine.rows("SELECT coalesce(sum(n), 0) FROM tallies WHERE place = 0")
    check_distinct(min(rows, 1))
    notices += table.lines_notices(rows) if request.count is None else []
    summaries, readings, hints = [], {}, []
    for place, name in enumerate(table.names):
        engine.report(0.7 + 0.25 * place / len(table.names), "Reading cells")
        summary, readings[name], said, suggested = _summarise(engine, table, request, name)
        summaries.append(summary)
        notices += said
        hints += suggested
    for pair in request.orders * len(request.orders):
        for name, partner in (pair, pair[::-1]):
            wider = widening(readings[name].domain, readings[partner].domain)
            if wider and name not in request.domains:
                readings[name] = replace(readings[name], domain=wider)
    for later, earlier in request.orders:
        check_kinds(later, readings[later].domain, earlier, readings[earlier].domain)
    plain = {name for name in request.columns if not readings[name].problem}
    plain -= {hint.column for hint in hints if hint.kind in ("id", "person", "code", "weight")}
    sample = _some_rows(engine, table, {n: each for n, each in readings.items() if n in plain})
    hints += order_hints(sample, dict(request.orders))
    options = _options(table, list(readings.values()))
    preview = _preview(engine, table)
    schema = draft_schema(request, readings, options, table.row_names)
    engine.report(1, "Done")
    return Inspection(
        rows, tuple(summaries), options, tuple(notices), preview, tuple(hints), schema
    )


def _options(table: Table, readings: list[Reading]) -> dict[str, Any]:
    options = dict(table.options)
    if not any(reading.problem for reading in readings):
        marks = (r.decimal for n, r in enumerate(readings) if table.habits_of(n) == table.habits)
        orders = (r.date_order for r in readings if r.date_order in ORDERS)
        options["decimal"] = options["decimal"] or _only(marks)
        options["date_order"] = options["date_order"] or _only(orders)
    return options


def _some_rows(engine: Engine, table: Table, readings: Mapping[str, Reading]) -> list[Column]:
    """Read a sample of rows, in those columns that have an order, if there are two to compare."""
    places = {n: table.names.index(n) for n, each in readings.items() if has_order(each.domain)}
    if len(places) < 2:
        return []
    cells = ", ".join(f"{table.text(place)} AS c{place}" for place in places.values())
    engine.run(
        f"CREATE OR REPLACE TABLE drawn AS SELECT {cells} FROM ({table.sql}) "
        f"USING SAMPLE reservoir({_PAIRED_ROWS} ROWS) REPEATABLE (0)",
        "Comparing columns",
        until=0.98,
    )
    ones = np.ones(engine.rows("SELECT count(*) FROM drawn")[0][0], dtype=np.int64)
    return [
        decode_column(
            engine,
            name,
            f"SELECT c{place} AS cell FROM drawn",
            readings[name],
            ones,
            suggested=False,
        )[0]
        for name, place in places.items()
    ]


def _tally(engine: Engine, table: Table, request: Request) -> list[str]:
    """Make `tallies`, the count `n` of each `cell` at each `place`, in one pass over the rows."""
    rows, weight, notices = f"({table.sql})", "1", list[str]()
    if (count := request.count) is not None:
        at = table.names.index(count)
        engine.run(
            f"CREATE OR REPLACE TABLE grouped AS SELECT {table.text(at)} AS c{at}, count(*) AS n "
            f"FROM {rows} GROUP BY ALL",
            "Reading",
            until=0.2,
        )
        counts, notices = read_counts(engine, table, request, count)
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
    engine: Engine, table: Table, request: Request, name: str
) -> tuple[ColumnSummary, Reading, list[str], list[Hint]]:
    source = f"SELECT cell, n FROM tallies WHERE place = {table.names.index(name)}"
    domain, spelling = request.domains.get(name), request.spelling(name)
    reading = read_column(engine, table, name, source, domain, spelling)
    frequent = engine.rows(f"{source} ORDER BY n DESC, cell LIMIT {5 * _COMMON_CELLS}")
    texts = dict.fromkeys(filter(None, (spelling.content(cell) for cell, _ in frequent)))
    ((lines,),) = engine.rows(f"SELECT count(*) FROM ({source})")
    form = SERIAL if spelling.date_order == SERIAL else spelling.format
    summary = ColumnSummary(
        name,
        reading.domain.spec,
        missing=0,
        min=None,
        max=None,
        common=tuple(dict.fromkeys(reading.spelling.aliases.get(t, t) for t in texts))[
            :_COMMON_CELLS
        ],
        problem=reading.problem or too_many(lines),
        declared=name in request.declared,
        missing_codes=request.own_codes(name),
        at_least=dict(request.orders).get(name),
        format=form if reading.domain.kind in MOMENT_KINDS else None,
    )
    if summary.problem:
        blank = f"cell IS NULL OR trim(cell) IN ({', '.join(map(literal, spelling.marks))})"
        ((blanks,),) = engine.rows(f"SELECT coalesce(sum(n), 0) FROM ({source}) WHERE {blank}")
        return replace(summary, missing=blanks), reading, [], []
    counts = engine.arrays(f"SELECT n FROM ({source})")["n"]
    column, notices = decode_column(engine, name, source, reading, counts, suggested=not domain)
    keys = column.keys[~column.missing]
    low, high = (
        column.domain.plain(int(end(keys))) if len(keys) else None for end in (np.min, np.max)
    )
    summary = replace(summary, missing=int(counts[column.missing].sum()), min=low, max=high)
    return (
        summary,
        reading,
        notices,
        column_hints(Seen(engine, source, column, counts, reading), request),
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
