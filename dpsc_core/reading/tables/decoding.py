"""Turn grouped cells into keys: plain spellings inside DuckDB, and the rest one by one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.dataset import Column, located_column
from dpsc_core.data.domain import Located
from dpsc_core.data.keys import Counts, key_array
from dpsc_core.reading.cells.plain import content, excerpt
from dpsc_core.reading.cells.reading import Reading
from dpsc_core.reading.tables.engine import Engine

_BATCH = 50_000
_DAY = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}"
_CLOCK = r"[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,6})?"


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
        odd = (content(cells[place]) for place in np.flatnonzero(each.missing))
        if example := min(filter(None, odd), default=None):
            notices.append(
                f'Column "{name}": a cell such as {excerpt(example)} is not '
                f"{reading.domain.kind}, so it is missing. To keep it, declare another domain."
            )
    else:
        located = reading.domain.encode(quick)
    column, said = located_column(name, reading.domain, located, counts, suggested=suggested)
    if reading.domain.kind == "text" and located.clamped.any():
        said[-1] += (
            f" Only the first {reading.domain.bits // 8} bytes count; for more, declare a domain "
            f"such as {name}=text:{min(reading.domain.bits // 2, 8192)}."
        )
    return column, said + notices


def distinct(cells: NDArray[Any]) -> tuple[list[str | None], NDArray[np.intp]]:
    """Return the distinct cells of a fetched column, and each row's place among them."""
    seen: dict[str | None, int] = {}
    places = [seen.setdefault(cell, len(seen)) for cell in cells.tolist()]
    return list(seen), np.array(places, dtype=np.intp)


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
    elif kind in ("date", "datetime"):
        pattern, value = f"{_DAY}({_CLOCK})?(\\+00)?", "TRY_CAST(cell AS TIMESTAMP)"
    else:
        return "CAST(NULL AS BIGINT)"
    return f"CASE WHEN regexp_full_match(cell, ' ?{pattern}') THEN {value} END"
