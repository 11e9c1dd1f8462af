"""Turn grouped cells into keys: plain spellings inside DuckDB, and the rest one by one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column, located_column
from dpsc_core.data.domain import Located
from dpsc_core.data.flags import flag
from dpsc_core.data.keys import Counts, key_array
from dpsc_core.data.values import MISSING_MARKS
from dpsc_core.reading.cells.moments import ISO
from dpsc_core.reading.cells.numerals import INFINITE, read_bound, read_numeral
from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.cells.reading import MOMENT_KINDS, NUMBER_KINDS, Reading
from dpsc_core.reading.tables.engine import Engine, literal

_BATCH = 50_000
_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
_CLOCK = r"[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,6})?"
_ZONE = "[+-](0[0-9]|1[0-4]):[0-5][0-9]"
# Versions of DuckDB differ in what a cast does with a zone.
_IN_UTC = f"""CASE WHEN regexp_matches(cell, '{_ZONE}$')
    THEN TRY_CAST(left(cell, -6) AS TIMESTAMP) - to_minutes(TRY_CAST(cell[-6] || '1' AS INT)
        * (60 * TRY_CAST(cell[-5:-4] AS INT) + TRY_CAST(cell[-2:] AS INT)))
    ELSE TRY_CAST(cell AS TIMESTAMP) END"""


def decode_column(
    engine: Engine, name: str, source: str, reading: Reading, counts: Counts, *, suggested: bool
) -> tuple[Column, list[str]]:
    """Read the cells `cell` of the query `source`; return the column, and notices."""
    fetched = engine.arrays(
        "SELECT quick, CASE WHEN quick IS NULL THEN cell END AS rest "
        f"FROM (SELECT cell, {_quick(reading)} AS quick FROM ({source}))"
    )
    slow = np.ma.getmaskarray(fetched["quick"])
    quick = np.ma.getdata(fetched["quick"])
    notices = list(reading.notices)
    if slow.any():
        cells, places = distinct(fetched["rest"][slow])
        each = Located(*map(np.concatenate, zip(*_encode(engine, cells, reading), strict=True)))
        located = _blank(len(slow), reading)
        for whole, part, rest in zip(
            located, reading.domain.encode(quick[~slow]), each, strict=True
        ):
            whole[~slow], whole[slow] = part, rest[places]
        notices += _unread(name, reading, [cells[at] for at in np.flatnonzero(each.missing)])
        if reading.takes_bounds and (bound := next(filter(read_bound, reading.examples), None)):
            notices.append(
                f'Column "{name}": a cell such as {excerpt(bound)} was read as its number.'
            )
    else:
        located = reading.domain.encode(quick)
    column, said = located_column(name, reading.domain, located, counts, suggested=suggested)
    if reading.domain.kind == "text" and located.clamped.any():
        wider = flag("--domain", f"{name}=text:{min(reading.domain.bits // 2, 8192)}")
        said[-1] += f" Only the first {reading.domain.bits // 8} bytes count. For more: {wider}"
    return column, said + notices


def distinct(cells: NDArray[Any]) -> tuple[list[str | None], NDArray[np.intp]]:
    """Return the distinct cells of a fetched column, and each row's place among them."""
    seen: dict[str | None, int] = {}
    places = [seen.setdefault(cell, len(seen)) for cell in cells.tolist()]
    return list(seen), np.array(places, dtype=np.intp)


def _unread(name: str, reading: Reading, cells: list[str | None]) -> list[str]:
    """Show one of the missing `cells` that nobody declared missing. Top codes get a hint."""
    kind, spelling = reading.domain.kind, reading.spelling
    uncoded = replace(reading, spelling=replace(spelling, codes=()))
    for text in sorted(filter(None, map(spelling.content, cells))):
        coded = uncoded.value(text) is not None and reading.value(text) is None
        if coded or text in MISSING_MARKS or (kind in NUMBER_KINDS and read_bound(text)):
            continue
        cause, remedy = f"is not {kind}", "declare another domain"
        if kind == "category":
            cause, remedy = (
                "is not on the list",
                "list it, but only if a codebook does: the list is public",
            )
        elif kind in NUMBER_KINDS and INFINITE.fullmatch(text):
            cause, remedy = "is infinite", "declare a range, whose end it then becomes"
        elif (
            kind in NUMBER_KINDS
            and (numeral := read_numeral(text))
            and not numeral.under(reading.decimal)
        ):
            cause, remedy = "has another decimal mark", "set the decimal option (--decimal)"
        elif kind in MOMENT_KINDS and (spelling.format or reading.date_order == ISO):
            cause = f"is not a {kind} written {spelling.format or 'as in ISO 8601'}"
            remedy = "declare another format (--date-format)"
        return [
            f'Column "{name}": a cell such as {excerpt(text)} {cause}, so it is missing. To keep '
            f"it, {remedy}."
        ]
    return []


def _encode(engine: Engine, cells: list[str | None], reading: Reading) -> Iterator[Located]:
    for start in range(0, len(cells), _BATCH):
        engine.report(0, "Reading cells")
        values = [reading.value(cell) for cell in cells[start : start + _BATCH]]
        yield reading.domain.encode(np.array(values, dtype=object))


def _blank(length: int, reading: Reading) -> Located:
    keys = np.zeros(length, dtype=key_array([], reading.domain.size).dtype)
    return Located(keys, np.zeros(length, np.int8), np.zeros(length, bool), np.zeros(length, bool))


def _quick(reading: Reading) -> str:
    """Return SQL that gives `Reading.value`'s answer for plain cells, and NULL for the others."""
    kind, mark = reading.domain.kind, reading.decimal
    # With no mark settled, 1.234 is in doubt and 1.23 is not.
    part = f"[{mark}][0-9]{{1,40}}" if mark else "[.]([0-9]{1,2}|[0-9]{4,40})"
    number = "replace(cell, ',', '.')" if mark == "," else "cell"
    if kind == "int":
        pattern, value = r"-?[0-9]{1,18}(\.0)?", "TRY_CAST(cell AS BIGINT)"
        pattern = "-?[0-9]{1,18}" if mark == "," else pattern
    elif kind == "float":
        pattern = f"-?[0-9]{{1,40}}({part})?([eE][+-]?[0-9]{{1,2}})?"
        value = f"TRY_CAST({number} AS DOUBLE)"
    elif kind == "decimal":
        # A float prints back any decimal of up to 15 digits.
        pattern = f"-?[0-9]+({part})?"
        value = f"CASE WHEN strlen(cell) <= 15 THEN TRY_CAST({number} AS DOUBLE) END"
    elif kind in ("date", "datetime") and "%Y-%d" not in (reading.spelling.format or ""):
        pattern = f"{_DAY}({_CLOCK}(Z|[+]00|{_ZONE})?)?"
        value = "TRY_CAST(left(ltrim(cell), 10) AS TIMESTAMP)" if kind == "date" else _IN_UTC
    else:
        return "CAST(NULL AS BIGINT)"
    plain = f"regexp_full_match(cell, ' ?{pattern}')"
    if kind in NUMBER_KINDS and (numbers := reading.spelling.coded_numbers):
        codes = ", ".join(f"CAST('{float(code)!r}' AS DOUBLE)" for code in numbers)
        plain += f" AND CAST({value} AS DOUBLE) NOT IN ({codes})"
    if kind in MOMENT_KINDS and (moments := reading.coded_moments):
        days = ", ".join(literal(moment.isoformat()[:10]) for moment in moments)
        plain += f" AND left(ltrim(cell), 10) NOT IN ({days})"
    return f"CASE WHEN {plain} THEN {value} END"
