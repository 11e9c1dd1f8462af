"""Build a dataset from a table."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, Unit, assemble
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts
from dpsc_core.data.labels import Label, Labels
from dpsc_core.errors import InputError
from dpsc_core.reading.hints.columns import Seen, column_hints
from dpsc_core.reading.tables.counting import distinct_cells, group_table
from dpsc_core.reading.tables.decoding import decode_column
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.guessing import column_guesses, role_guesses
from dpsc_core.reading.tables.labelling import read_label
from dpsc_core.reading.tables.orders import check_order, widening
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table
from dpsc_core.reading.tables.voting import read_column

MAX_DISTINCT_ROWS = 50_000_000


class _Ambiguous(InputError):
    """A column reads two ways. All such columns are named at once."""


def build_dataset(
    engine: Engine, table: Table, request: Request, *, public: bool, inferred: Collection[str] = ()
) -> Dataset:
    """Group, read and encode the requested columns.

    `inferred` names the columns whose storage type was itself guessed from their cells.
    """
    notices = [*table.notices, *request.schema.notices(request.values)]
    notices += group_table(engine, table, request)
    ((lines,),) = engine.rows("SELECT count(*) FROM grouped")
    check_distinct(lines)
    counts = engine.arrays("SELECT n FROM grouped")["n"]
    columns, said = _read_columns(engine, table, request, counts)
    notices += said
    for later, earlier in request.orders:
        notices += check_order(columns[later], columns[earlier], counts)
    labels, label, unread = None, None, None
    if request.label is not None:
        labels, label, said, unread = read_label(engine, table, request, request.label, counts)
        notices += said
    described = [
        replace(
            column,
            guessed=column_guesses(table, request, name, column.domain.kind, inferred),
            format=None if column.domain.categories else request.spelling(name).format,
        )
        for name, column in columns.items()
    ]
    data = _assemble(described, counts, labels, label)
    if request.count is None and request.person is None:
        notices += table.lines_notices(data.rows)
    engine.report(1, "Done")
    marks = request.schema.missing
    return replace(
        data,
        sensitive=not public,
        notices=tuple(notices),
        per_person=request.person is not None,
        unit=Unit(request.count, request.person),
        orders=request.orders,
        _table_guesses=tuple(role_guesses(table, request, inferred)),
        _blank_mark="" if "" in marks or not marks else marks[0],
        _unread_labels=unread,
    )


def _read_columns(
    engine: Engine, table: Table, request: Request, counts: Counts
) -> tuple[dict[str, Column], list[str]]:
    columns, notices, problems = dict[str, Column](), dict[str, list[str]](), list[str]()

    def read(name: str, domain: Domain | None) -> None:
        columns[name], notices[name] = _read_column(engine, table, request, name, domain, counts)

    for done, name in enumerate(request.columns):
        engine.report(0.85 + 0.1 * done / len(request.columns), "Reading cells")
        try:
            read(name, request.domains.get(name))
        except _Ambiguous as problem:
            problems.append(str(problem))
    if problems:
        raise InputError("\n".join(problems))
    # A wider kind may have to pass along a whole chain of rules.
    for pair in request.orders * len(request.orders):
        for name, partner in (pair, pair[::-1]):
            wider = widening(columns[name].domain, columns[partner].domain)
            if wider and columns[name].suggested:
                read(name, wider)
    return columns, [notice for said in notices.values() for notice in said]


def _read_column(
    engine: Engine, table: Table, request: Request, name: str, domain: Domain | None, counts: Counts
) -> tuple[Column, list[str]]:
    """Read each distinct cell of a column of `grouped` once, and give its key to its rows."""
    place, alone = table.names.index(name), len(request.values) == 1
    source = f"SELECT c{place} AS cell, n FROM grouped"
    if not alone:
        engine.rows(f"CREATE OR REPLACE TABLE cells AS {distinct_cells(place)}")
        source = "SELECT cell, n FROM cells"
        counts = engine.arrays("SELECT n FROM cells")["n"]
    reading = read_column(engine, table, name, source, domain, request.spelling(name))
    if reading.problem:
        raise _Ambiguous(reading.problem)
    suggested = name not in request.domains
    if suggested:  # a kind that an order rule widened is still a guess, in which `80+` is missing
        reading = replace(reading, takes_bounds=False)
    column, notices = decode_column(engine, name, source, reading, counts, suggested=suggested)
    hints = column_hints(Seen(engine, source, column, counts, reading), request)
    notices += [str(hint) for hint in hints if hint.kind != "weight"]
    if alone:
        return column, notices
    pairs = engine.arrays(
        "SELECT grouped.rowid AS line, cells.rowid AS place FROM grouped JOIN cells "
        f"ON c{place} IS NOT DISTINCT FROM cell"
    )
    places = np.empty(len(pairs["line"]), dtype=np.intp)
    places[pairs["line"] - pairs["line"].min()] = pairs["place"] - pairs["place"].min()
    return column.take(places), notices


def check_distinct(lines: int) -> None:
    """Refuse a table with no rows, or with more distinct ones than memory should hold."""
    if not lines:
        raise InputError(
            "The table has no rows. If a file's only line is data, turn the header option off "
            "(--no-header)."
        )
    if problem := too_many(lines):
        raise InputError(problem)


def too_many(lines: int) -> str | None:
    """Return the refusal for more distinct rows than the limit, if there are."""
    if lines <= MAX_DISTINCT_ROWS:
        return None
    return (
        f"There are more than {MAX_DISTINCT_ROWS:,} distinct rows, which is the limit. Choose "
        "fewer columns, or declare a coarser domain such as decimal:1 or date."
    )


def _assemble(
    columns: list[Column], counts: Counts, labels: Labels | None, label: Label | None
) -> Dataset:
    """Spell out a column that hardly repeats: sorting bare keys is several times faster."""
    if len(columns) > 1 or columns[0].keys.dtype == object or counts.sum() > 2 * len(counts):
        return assemble(columns, counts, labels, label)
    rows = np.repeat(np.arange(len(counts)), counts)
    return assemble([columns[0].take(rows)], None, None if labels is None else labels[rows], label)
