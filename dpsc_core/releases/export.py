"""Write a release as CSV, with its record beside it."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.labels import NEGATIVE, POSITIVE, Label
from dpsc_core.releases.histogram import BLANK, Histogram
from dpsc_core.writing.files import check_exportable, check_writable, write_table, write_whole

_Table = tuple[list[str], Iterable[tuple[Sequence[str | None], int]], list[bool]]
"""The header, the rows with their repeats, and which columns hold text."""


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


def record_path(path: Path) -> Path:
    """Return where the record of the export at `path` goes."""
    return path.parent / f"{path.name}.json"


def export(
    path: Path,
    content: Dataset | Histogram,
    label: Label | None,
    record: dict[str, Any],
    inputs: Sequence[Path],
) -> None:
    """Write both files in full before either takes its name."""
    if isinstance(content, Dataset):
        check_exportable(content.rows)
        header, rows, text = _rows(content)
    else:
        header, rows, text = _histogram(content, label)
    for target in (path, record_path(path)):
        check_writable(target, never=inputs)
    record = record | {"layout": "rows" if isinstance(content, Dataset) else "histogram"}
    with write_whole(path) as table:
        write_table(table, header, rows, text_columns=text)
        table.flush()
        with write_whole(record_path(path)) as file:
            file.write(json.dumps(record, indent=2).encode() + b"\n")


def _rows(data: Dataset) -> _Table:
    header, cells = list(data.names), [_texts(column) for column in data.columns]
    text = [domain.kind == "text" for domain in data.domains]
    if data.label is not None and data.labels is not None:
        words = _label_words(data.label)
        header, text = [*header, data.label.name], [*text, True]
        cells.append([words.get(mark) for mark in data.labels.tolist()])
    return header, zip(zip(*cells, strict=True), data.counts.tolist(), strict=True), text


def _texts(column: Column) -> list[str | None]:
    keys = column.keys.tolist()
    known = {key: column.domain.text(key) for key in set(keys)}
    if column.domain.kind in ("datetime", "time") and any("." in text for text in known.values()):
        known = {key: text if "." in text else f"{text}.000000" for key, text in known.items()}
    return [None if blank else known[key] for key, blank in zip(keys, column.missing, strict=True)]


def _histogram(histogram: Histogram, label: Label | None) -> _Table:
    ends = ("",) if histogram.points else ("_low", "_high")
    header = [axis.name + end for axis in histogram.axes for end in ends]
    domains = [axis.lattice.domain for axis in histogram.axes for _ in ends]
    words = None if label is None else _label_words(label)
    rows = []
    for cell in histogram_cells(histogram):
        keys = [key for pair in zip(cell.low, cell.high, strict=True) for key in pair[: len(ends)]]
        row = [None if key is None else d.text(key) for d, key in zip(domains, keys, strict=True)]
        rows.append(([*row, *([words.get(cell.label)] if words else []), str(cell.rows)], 1))
    named = [label.name] if label else []
    text = [domain.kind == "text" for domain in domains] + [True] * len(named) + [False]
    return [*header, *named, "count"], rows, text


def _label_words(label: Label) -> dict[int | None, str]:
    return {POSITIVE: label.positive, NEGATIVE: label.negative}
