"""Build a dataset from a table."""

from collections import Counter
from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, Unit, assemble
from dpsc_core.data.keys import Counts
from dpsc_core.data.labels import MISSING, POSITIVE, Label, Labels, read_labels
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import content, excerpt
from dpsc_core.reading.tables.counting import distinct_cells, group_table, read_column
from dpsc_core.reading.tables.decoding import decode_column, distinct
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table

MAX_DISTINCT_ROWS = 50_000_000


def build_dataset(engine: Engine, table: Table, request: Request, *, public: bool) -> Dataset:
    """Group, read and encode the requested columns."""
    notices = [*table.notices, *group_table(engine, table, request)]
    ((lines,),) = engine.rows("SELECT count(*) FROM grouped")
    check_distinct(lines)
    readings = {}
    for name in request.columns:
        engine.report(0.85, "Reading cells")
        place = table.names.index(name)
        alone = len(request.values) == 1
        cells = f"SELECT c{place} AS cell, n FROM grouped" if alone else distinct_cells(place)
        readings[name] = read_column(engine, table, place, cells, request.domains.get(name))
    if problems := [reading.problem for reading in readings.values() if reading.problem]:
        raise InputError("\n".join(problems))
    counts = engine.arrays("SELECT n FROM grouped")["n"]
    columns = []
    for name, reading in readings.items():
        cells = f"SELECT c{table.names.index(name)} AS cell FROM grouped"
        suggested = name not in request.domains
        column, said = decode_column(engine, name, cells, reading, counts, suggested=suggested)
        columns.append(column)
        notices += said
        engine.report(0.85 + 0.1 * len(columns) / len(readings), "Reading cells")
    labels, label = None, None
    if request.label is not None:
        labels, label, said = _read_label(engine, table, request.label, request.positive, counts)
        notices += said
    data = _assemble(columns, counts, labels, label)
    if request.count is None and request.person is None:
        notices += table.lines_notices(data.rows)
    engine.report(1, "Done")
    return replace(
        data,
        sensitive=not public,
        notices=tuple(notices),
        per_person=request.person is not None,
        unit=Unit(request.count, request.person),
        orders=request.orders,
    )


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


def _read_label(
    engine: Engine, table: Table, name: str, positive: object, counts: Counts
) -> tuple[Labels, Label, list[str]]:
    fetched = engine.arrays(f"SELECT c{table.names.index(name)} AS cell FROM grouped")
    cells, places = distinct(fetched["cell"])
    texts = [content(cell) for cell in cells]
    marks, label = read_labels(np.array(texts, dtype=object), positive, name)
    labels = marks[places]
    notices = []
    if missing := int(counts[labels == MISSING].sum()):
        cause = "missing" if positive is not None else "missing, or neither 0 nor 1"
        notices.append(f'Column "{name}": {missing:,} labels are {cause}.')
    if not (marks == POSITIVE).any():
        totals: Counter[str] = Counter()
        for text, total in zip(texts, np.bincount(places, counts).tolist(), strict=True):
            if text is not None:
                totals[text] += total
        usual = sorted(totals, key=lambda text: (-totals[text], text))[:5]
        choices = ", ".join(map(excerpt, usual)) or "none"
        notices.append(
            f'Column "{name}": no row has the positive value {excerpt(label.positive)}. Set the '
            f"positive option (--positive) to one it has: {choices}."
        )
    return labels, label, notices
