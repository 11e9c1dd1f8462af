"""Lay a release out as a table, and write it with its record beside it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.grouping import group_rows
from dpsc_core.data.keys import Counts, key_array
from dpsc_core.data.labels import MISSING, POSITIVE, Label, Labels
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import Progress
from dpsc_core.releases.histogram import BLANK, Axis, Histogram
from dpsc_core.writing.files import PathLike, check_writable, write_with_record
from dpsc_core.writing.formats import WRITERS, check_exportable
from dpsc_core.writing.table import Table

_MOST_SORTED = 8
"""Columns. Sorted, a wider table would open on the rarest and least believable of its rows."""


class Cell(NamedTuple):
    """One bar or box of a released histogram."""

    low: tuple[int | None, ...]
    """Its first key on each column; None where its rows are blank."""
    high: tuple[int | None, ...]
    label: int | None
    """1, 0, or −1 for missing; None if the release has no label."""
    rows: int


def histogram_cells(histogram: Histogram) -> tuple[Cell, ...]:
    """List the cells that hold rows, in order, with the blank ones last."""
    lows, highs = [], []
    for at, axis in enumerate(histogram.axes):
        starts, ends = (axis.lattice.keys(points).tolist() for points in (axis.lows, axis.highs))
        lows.append([None if p == BLANK else starts[p] for p in histogram.first[:, at].tolist()])
        highs.append([None if p == BLANK else ends[p] for p in histogram.last[:, at].tolist()])
    counts = histogram.counts.tolist()
    labels = [None] * len(counts) if histogram.labels is None else histogram.labels.tolist()
    totals: dict[tuple[Any, Any, Any], int] = {}
    boxes = zip(zip(*lows, strict=True), zip(*highs, strict=True), labels, strict=True)
    for box, count in zip(boxes, counts, strict=True):
        totals[box] = totals.get(box, 0) + count
    cells = [Cell(*box, count) for box, count in totals.items() if count]
    return tuple(sorted(cells, key=lambda c: ([(k is None, k) for k in c.low], c.label)))


def record_path(path: PathLike) -> Path:
    """Return where the record of the export at `path` goes."""
    return Path(path).parent / f"{Path(path).name}.json"


def check_export(path: PathLike, never: Sequence[PathLike | None]) -> None:
    """Raise now if the export or its record could not be written, or would replace `never`."""
    for target in (path, record_path(path)):
        check_writable(target, never=never)


def export(
    path: PathLike,
    content: Dataset | Histogram,
    label: Label | None,
    record: dict[str, Any],
    inputs: Sequence[Path],
    *,
    form: str = "csv",
    formats: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> None:
    """Write both files in full before either takes its name."""
    table = lay_out(content, label, formats)
    check_exportable(table.rows, form)
    check_export(path, inputs)
    layout = "rows" if isinstance(content, Dataset) else "histogram"
    described = json.dumps(record | {"layout": layout}, indent=2).encode() + b"\n"
    write = WRITERS[form]
    write_with_record(path, lambda file: write(file, table, progress), record_path(path), described)


def lay_out(
    content: Dataset | Histogram, label: Label | None, formats: Mapping[str, str] | None = None
) -> Table:
    """Return the table that is written for a release's rows, or for its histogram."""
    if isinstance(content, Histogram):
        return _histogram(content, label)
    columns, follower = list(content.columns), content.label and content.label.before
    place = content.names.index(follower) if follower in content.names else len(columns)
    columns[place:place] = _label_column(content.label, content.labels)
    shuffled = len(content.columns) > _MOST_SORTED
    return Table(_named_apart(columns), content.counts, formats or {}, shuffled)


def _histogram(histogram: Histogram, label: Label | None) -> Table:
    """Leave dates in ISO form: a schema's format may be too coarse for the ends of a cell."""
    lows, highs = [], []
    for at, axis in enumerate(histogram.axes):
        lows.append(_ends(axis, "" if histogram.points else "_low", histogram.first[:, at]))
        highs.append(_ends(axis, "_high", histogram.last[:, at]))
    marks = [] if histogram.labels is None else [histogram.labels]
    fields = [part for column in lows for part in (column.missing, column.keys)]
    rows, counts = group_rows([*fields, *marks, *(c.keys for c in highs)], histogram.counts)
    rows, counts = rows[counts > 0], counts[counts > 0]
    ends = lows if histogram.points else [c for pair in zip(lows, highs, strict=True) for c in pair]
    columns = [column.take(rows) for column in (*ends, *_label_column(label, histogram.labels))]
    whole = parse_domain("int")
    columns.append(Column("count", whole, whole.locate(counts).keys, np.zeros(len(rows), bool)))
    return Table(_named_apart(columns), np.ones(len(rows), dtype=np.int64))


def _ends(axis: Axis, suffix: str, pieces: Counts) -> Column:
    domain = axis.lattice.domain
    keys = axis.lattice.keys(axis.highs if suffix == "_high" else axis.lows).tolist()
    return Column(
        axis.name + suffix, domain, key_array([*keys, 0], domain.size)[pieces], pieces == BLANK
    )


def _label_column(label: Label | None, marks: Labels | None) -> list[Column]:
    """Return the label as a column of its two words, which are numbers if they are 0 and 1."""
    if label is None or marks is None:
        return []
    words = (label.negative, label.positive)
    raw = [word.encode(errors="replace") for word in words]
    width = max(map(len, raw))
    if set(words) == {"0", "1"}:
        domain, keys = parse_domain("int:0..1"), list(map(int, words))
    else:
        domain = parse_domain(f"text:{width}")
        keys = [int.from_bytes(word.ljust(width, b"\0")) for word in raw]
    chosen = key_array(keys, domain.size)[(marks == POSITIVE).astype(np.intp)]
    return [Column(label.name, domain, chosen, marks == MISSING)]


def _named_apart(columns: Sequence[Column]) -> tuple[Column, ...]:
    """Name a second "count" count_2, as the reader would."""
    named: dict[str, Column] = {}
    for column in columns:
        name, copy = column.name, 1
        while name in named:
            name = f"{column.name}_{(copy := copy + 1)}"
        named[name] = replace(column, name=name)
    return tuple(named.values())
