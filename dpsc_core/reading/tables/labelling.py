"""Read the label column."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dpsc_core.data.domain import Domain
from dpsc_core.data.flags import flag
from dpsc_core.data.keys import Counts
from dpsc_core.data.labels import MISSING, NEGATIVE, POSITIVE, Label, Labels, read_labels
from dpsc_core.errors import InputError, unknown
from dpsc_core.reading.cells.numerals import read_numeral
from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.cells.reading import Reading
from dpsc_core.reading.cells.settling import settle
from dpsc_core.reading.tables.decoding import distinct
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table


class Labelling(NamedTuple):
    """The labels of the rows of `grouped`."""

    labels: Labels
    label: Label
    notices: list[str]
    unread: int | None
    """As `Dataset._unread_labels`."""


def read_label(
    engine: Engine, table: Table, request: Request, name: str, counts: Counts
) -> Labelling:
    """Mark each row positive, negative or missing."""
    place, domain, positive = table.names.index(name), request.domains.get(name), request.positive
    cells, places = distinct(engine.arrays(f"SELECT c{place} AS cell FROM grouped")["cell"])
    spelling = request.spelling(name)
    if domain is not None and domain.categories:
        reading = settle(name, (), domain, table.habits_of(place), spelling)
        listed, label = _listed(name, reading, positive)
        located = domain.encode(np.array([reading.value(cell) for cell in cells], dtype=object))
        marks = np.where(located.missing, MISSING, listed[located.keys]).astype(np.int8)
        texts = [
            None if blank else domain.text(key)
            for key, blank in zip(located.keys.tolist(), located.missing, strict=True)
        ]
    else:
        texts = [spelling.content(cell) for cell in cells]
        numerals = (text and read_numeral(text) for text in texts)
        coded = (numeral and spelling.is_coded(numeral.under(None)) for numeral in numerals)
        texts = [None if is_coded else text for text, is_coded in zip(texts, coded, strict=True)]
        marks, label = read_labels(np.array(texts, dtype=object), positive, name)
    totals = np.bincount(places, counts).astype(np.int64)
    notices, unread = [], None
    if missing := int(totals[marks == MISSING].sum()):
        cause = "missing" if positive is not None else "missing, or neither 0 nor 1"
        notices.append(f'Column "{name}": {missing:,} labels are {cause}.')
    if not (marks == POSITIVE).any():
        notices.append(
            f'Column "{name}": no row has the positive value {excerpt(label.positive)}. Set the '
            f"positive option (--positive) to one it has: {_usual(texts, totals)}."
        )
    if positive is None and not _is_coded(domain):
        unread = int(totals[np.array([bool(text) for text in texts]) & (marks == MISSING)].sum())
    fields = list(request.schema.fields)
    following = fields[fields.index(name) + 1 :] if name in fields else []
    label = replace(
        label, before=next((each for each in following if each in request.columns), None)
    )
    return Labelling(marks[places], label, notices, unread)


def _listed(name: str, reading: Reading, positive: object) -> tuple[Labels, Label]:
    """Mark each category of a declared list. The list is public, so it may refuse a run."""
    categories = reading.domain.categories
    if positive is not None:
        positive = reading.spelling.aliases.get(str(positive), positive)
    if positive in categories:
        marks = np.array([each == positive for each in categories], dtype=np.int8)
    else:
        marks, _ = read_labels(np.array(categories, dtype=object), positive, name)
    if positive is not None and POSITIVE not in marks:
        raise unknown(
            f'category of "{name}", for the positive value (--positive), called',
            positive,
            categories,
        )
    if positive is None and (MISSING in marks or POSITIVE not in marks):
        raise InputError(
            f'The label "{name}" is not coded 0 and 1. Name its positive value, as in '
            f"{flag('--positive', categories[-1])}"
        )
    marks[marks == MISSING] = NEGATIVE
    label = Label(name, categories[int(np.argmax(marks))])
    return marks, replace(
        label, other=categories[int(np.argmin(marks))] if len(marks) == 2 else None
    )


def _is_coded(domain: Domain | None) -> bool:
    """Tell whether a declared domain says that the labels are 0 and 1, so that no cell need."""
    if domain is None or domain.categories:
        return domain is not None
    return domain.kind == "int" and domain.value(0) >= -1 and domain.value(domain.size - 1) <= 1


def _usual(texts: list[str | None], totals: Counts) -> str:
    rows: Counter[str] = Counter()
    for text, total in zip(texts, totals.tolist(), strict=True):
        if text is not None:
            rows[text] += total
    return ", ".join(map(excerpt, sorted(rows, key=lambda text: (-rows[text], text))[:5])) or "none"
