"""Hints about one column: ids, codes, sentinels, top codes, packed dates and survey weights."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column
from dpsc_core.data.flags import flag
from dpsc_core.data.keys import Counts
from dpsc_core.reading.cells.moments import SERIAL, read_serial
from dpsc_core.reading.cells.numerals import read_bound
from dpsc_core.reading.cells.patterns import parse_pattern, pattern_kind, read_pattern
from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.cells.reading import NUMBER_KINDS, Reading
from dpsc_core.reading.cells.settling import has_short_year
from dpsc_core.reading.hints.hint import Hint, words
from dpsc_core.reading.hints.sentinels import coded_dates, coded_numbers
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Request

_FEWEST_ROWS = 20
"""With fewer, any column may happen to look like anything."""
_NEARLY_ALL = 0.9
"""The share of cells that must fit a guess, which leaves room for slips and sentinels."""
_TRIED_CELLS = 200
_PACKED = ("YYYYMMDD", "DDMMYYYY", "MMDDYYYY", "YYYYMM", "YYYYMMDDhhmmss", "YYYYMMDDhhmm")
_LIKELY_YEARS = range(1880, 2100)
_LIKELY_SERIALS = (7_000, 55_000)
"""From 1919 to 2050."""
_DATE_WORDS = {"date", "day", "time", "timestamp", "dt", "dob", "born", "birth", "joined", "start"}
_DATE_WORDS |= {"end", "at", "on", "created", "updated", "admitted", "discharged", "hired", "datum"}
_ID_WORDS = {
    "id",
    "pid",
    "uid",
    "uuid",
    "guid",
    "ssn",
    "mrn",
    "serial",
    "serialno",
    "email",
    "seqn",
}
_CODE_WORDS = {"zip", "zipcode", "postal", "postcode", "plz", "fips", "geoid", "tract", "puma"}
_CODE_WORDS |= {"code", "icd", "diag", "drg", "naics", "sic", "isco", "soc", "phone", "id"}
_WEIGHT_WORD = re.compile(
    r"(sampl(e|ing)|survey|p|f)?weights?|\w*wgtp?|(per|hh|final|s)wt|wt(int|mec)?"
)
_BODY_WORDS = {"kg", "g", "lb", "lbs", "birth", "body", "net", "gross"}


@dataclass(frozen=True)
class Seen:
    """A column's distinct cells: the query `source` of them, and their keys and counts."""

    engine: Engine
    source: str
    column: Column
    counts: Counts
    reading: Reading

    @cached_property
    def filled(self) -> Counts:
        """The count of each distinct cell that is not missing."""
        return self.counts[~self.column.missing]

    @cached_property
    def values(self) -> NDArray[Any]:
        """The value of each of those."""
        return self.column.domain.values(self.column.keys[~self.column.missing])

    def some_cells(self) -> list[str]:
        """Return the text of some distinct cells, from all over the column."""
        cells = self.engine.rows(
            f"SELECT cell FROM ({self.source}) ORDER BY hash(cell) LIMIT {_TRIED_CELLS}"
        )
        return [text for (cell,) in cells if (text := self.reading.spelling.content(cell))]


def column_hints(seen: Seen, request: Request) -> list[Hint]:
    """Return the hints about a column that the request has not taken already."""
    hints = [*_top_codes(seen), *_century(seen)]
    if seen.filled.sum() < _FEWEST_ROWS or seen.column.domain.categories:
        return hints
    nature = _weight(seen, request)
    if seen.column.suggested:
        nature = nature or _packed_dates(seen) or _serial_dates(seen)
        nature = nature or _identifier(seen) or _code(seen)
    return [*hints, *(nature or _sentinels(seen, request))]


def _declaring(kind: str, name: str, text: str, spec: str) -> Hint:
    return Hint(kind, name, text, flag("--domain", f"{name}={spec}"), {"domains": {name: spec}})


def _dropping(kind: str, name: str, text: str) -> Hint:
    return Hint(kind, name, text, flag("--drop", name), {"drop": [name]})


def _top_codes(seen: Seen) -> list[Hint]:
    column = seen.column
    if column.domain.kind not in NUMBER_KINDS or seen.reading.takes_bounds:
        return []
    for cell in seen.reading.examples:
        if (bound := read_bound(cell)) and (number := bound.under(seen.reading.decimal)):
            text = (
                f"{excerpt(cell)} looks like a top or bottom code, and is missing. To keep it as "
                f"{number}, declare the column; as text, it stays as written."
            )
            return [_declaring("top code", column.name, text, column.domain.spec)]
    return []


def _century(seen: Seen) -> list[Hint]:
    spelling, today = seen.reading.spelling, date.today()
    if seen.column.domain.kind not in ("date", "datetime") or spelling.century is not None:
        return []
    future = int(seen.filled[seen.values > np.datetime64(today)].sum())
    if not future or not any(has_short_year(text, spelling) for text in seen.reading.examples):
        return []
    first = today.year - 99
    text = f"{future:,} dates are in the future. Two-digit years may mean {first} to {today.year}."
    return [Hint("century", seen.column.name, text, flag("--century", first), {"century": first})]


def _weight(seen: Seen, request: Request) -> list[Hint]:
    name, own = seen.column.name, words(seen.column.name)
    if seen.column.domain.kind not in NUMBER_KINDS or not any(map(_WEIGHT_WORD.fullmatch, own)):
        return []
    heights = any("height" in words(other) for other in request.spellings)
    if own & _BODY_WORDS or (heights and own <= {"weight", "wt"}) or seen.values.min() < 0:
        return []
    text = (
        "it may hold survey weights. Weights are not counts: taken as the count, one respondent "
        "becomes many rows and is not protected. They are best left out."
    )
    return [_dropping("weight", name, text)]


def _packed_dates(seen: Seen) -> list[Hint]:
    name, kind = seen.column.name, seen.column.domain.kind
    padded = kind == "text" and any(text.isdigit() for text in seen.reading.examples[:9])
    if not (padded or (kind == "int" and seen.values.max() > 100_000)) or len(seen.filled) < 3:
        return []
    cells, hints = seen.some_cells(), []
    for form in _PACKED:
        pattern = parse_pattern(form)
        days = [read_pattern(cell, pattern) for cell in cells]
        likely = sum(isinstance(day, date) and day.year in _LIKELY_YEARS for day in days)
        if likely >= max(3, min(_NEARLY_ALL * len(cells), len(cells) - 1)):
            read_as = "a quantity" if kind == "int" else "text"
            text = f"it is read as {read_as}, but looks like dates written {form}."
            hints.append(_dating(name, text, pattern_kind(pattern), form))
    return hints


def _serial_dates(seen: Seen) -> list[Hint]:
    name, kind = seen.column.name, seen.column.domain.kind
    if kind not in ("int", "float") or not words(name) & _DATE_WORDS:
        return []
    first, last = _LIKELY_SERIALS
    likely = seen.values[(seen.values >= first) & (seen.values <= last)]
    if len(likely) < _NEARLY_ALL * len(seen.values):
        return []
    day = str(int(likely.min()))
    text = f"it may be a spreadsheet's day numbers, in which {day} is {read_serial(day):%Y-%m-%d}."
    return [_dating(name, text, "date" if kind == "int" else "datetime", SERIAL)]


def _dating(name: str, text: str, spec: str, form: str) -> Hint:
    flags = f"{flag('--domain', f'{name}={spec}')} {flag('--date-format', f'{name}={form}')}"
    return Hint("date", name, text, flags, {"domains": {name: spec}, "formats": {name: form}})


def _identifier(seen: Seen) -> list[Hint]:
    name, kind = seen.column.name, seen.column.domain.kind
    if kind not in ("int", "text"):
        return []
    named, distinct, rows = words(name) & _ID_WORDS, len(seen.filled), int(seen.filled.sum())
    if distinct >= _NEARLY_ALL * rows:
        serial = kind == "int" and distinct == rows and _span(seen) < 2 * distinct
        if named or serial or kind == "text":
            text = "it looks like ids: nearly every row has its own value, which no release keeps."
            return [_dropping("id", name, text)]
    elif named and distinct >= max(_FEWEST_ROWS, rows / 50):
        text = (
            "it looks like ids that repeat. The guarantee is for one row, so people with several "
            "need one row kept for each."
        )
        return [Hint("person", name, text, flag("--person", name), {"person": name})]
    return []


def _code(seen: Seen) -> list[Hint]:
    name, kind = seen.column.name, seen.column.domain.kind
    if kind not in ("int", "float") or seen.values.min() < 0:
        return []
    if words(name) & _CODE_WORDS or (kind == "int" and _scattered(seen)):
        text = (
            "it is read as a quantity, so a release holds values between the real ones. It looks "
            "like codes, which text keeps exact."
        )
        return [_declaring("code", name, text, "text")]
    return []


def _scattered(seen: Seen) -> bool:
    """Tell whether numbers of one length, not round, each recur though their neighbours do not."""
    least, most, distinct = int(seen.values.min()), int(seen.values.max()), len(seen.filled)
    long_alike = least >= 1_000 and len(str(least)) == len(str(most))
    recurring = distinct >= 5 and seen.filled.sum() >= 3 * distinct and _span(seen) > 10 * distinct
    return bool(long_alike and recurring and np.mean(seen.values % 5 == 0) < 0.5)


def _span(seen: Seen) -> int:
    return int(seen.values.max()) - int(seen.values.min())


def _sentinels(seen: Seen, request: Request) -> list[Hint]:
    name, domain = seen.column.name, seen.column.domain
    if domain.kind in ("date", "datetime"):
        codes = coded_dates(seen.values, seen.filled)
    elif domain.kind in NUMBER_KINDS and domain.bits <= 64:
        codes = coded_numbers(*_as_written(seen))
    else:
        return []
    codes = [code.replace(".", seen.reading.decimal or ".") for code in codes]
    if not codes:
        return []
    text = f"{' and '.join(codes)} may stand for a missing value."
    flags = " ".join(flag("--missing", f"{name}={code}") for code in codes)
    return [
        Hint("sentinel", name, text, flags, {"missing": {name: [*request.own_codes(name), *codes]}})
    ]


def _as_written(seen: Seen) -> tuple[NDArray[Any], Counts]:
    """Return a column's numbers and counts. A declared range hides its sentinels at its ends."""
    column, domain = seen.column, seen.column.domain
    floating = domain.kind == "float"
    values = domain.values(column.keys) if floating else domain.offsets(column.keys, domain.origin)
    at_ends = np.flatnonzero(
        ((column.keys == 0) | (column.keys == domain.size - 1)) & ~column.missing
    )
    if len(at_ends):
        written = seen.engine.arrays(
            f"SELECT TRY_CAST(replace(cell, ',', '.') AS DOUBLE) AS x FROM ({seen.source})"
        )["x"]
        values[at_ends] = np.ma.filled(written, np.nan)[at_ends]
    kept = ~column.missing & np.isfinite(values)
    return values[kept], seen.counts[kept]
