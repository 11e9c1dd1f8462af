"""Spell typed values as a CSV file would hold them, so that every source gives the same cells."""

import re
from datetime import datetime, time, timedelta

import numpy as np

from dpsc_core.reading.tables.engine import Engine, literal

# Below these, a whole float prints as the integer that it is.
_EXACT = {"FLOAT": 2**24, "DOUBLE": 2**53}
_OFFSET = re.compile(r"(?:UTC)?([+-])([0-9]{2}):?([0-9]{2})")
_MICROSECONDS = {"s": 10**6, "ms": 10**3, "ns": 1e-3}
_MICROSECOND = timedelta(microseconds=1)


def spell(cell: object, mark: str = ".") -> str:
    """Spell a Python value, with `mark` for the decimal point."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if isinstance(cell, float):
        whole = cell.is_integer() and abs(cell) < 2**63
        return str(int(cell)) if whole else str(cell).replace(".", mark)
    if isinstance(cell, datetime) and cell.time() == time() and cell.tzinfo is None:
        return str(cell.date())
    if isinstance(cell, timedelta):
        seconds, part = divmod(abs(cell) // _MICROSECOND, 10**6)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return "-" * (cell < timedelta()) + clock + f".{part:06}".rstrip("0").rstrip(".")
    return str(cell)


def sql_text(cell: str, stored_as: str) -> str:
    """Return the SQL that spells `cell`, which has the DuckDB type `stored_as`."""
    text = f"CAST({cell} AS VARCHAR)"
    if stored_as == "BLOB":
        return f"try(decode({cell}))"
    if stored_as == "INTERVAL":
        # With no days or months in it, an interval prints as hours, minutes and seconds.
        return f"CAST({sql_duration(f'epoch({cell})')} AS VARCHAR)"
    if stored_as in _EXACT:
        whole = f"{cell} = trunc({cell}) AND abs({cell}) <= {_EXACT[stored_as]}"
        return f"if({whole}, CAST(TRY_CAST({cell} AS BIGINT) AS VARCHAR), {text})"
    return text


def sql_duration(ticks: str, unit: str = "s") -> str:
    """Return the SQL for a number of ticks as an interval; NULL if it is too long for one."""
    microseconds = ticks if unit == "us" else f"CAST({ticks} AS DOUBLE) * {_MICROSECONDS[unit]}"
    return f"to_microseconds(TRY_CAST({microseconds} AS BIGINT))"


def sql_local_time(engine: Engine, instant: str, zone: str) -> str:
    """Return the SQL that spells an instant as the clocks of `zone` show it, with their offset."""
    utc = f"CAST({instant} AS TIMESTAMP)"
    if fixed := _OFFSET.fullmatch(zone):
        minutes = f"({fixed[1]}{60 * int(fixed[2]) + int(fixed[3])})"
    elif zone != "UTC" and engine.rows("SELECT 1 FROM pg_timezone_names() WHERE name = ?", zone):
        minutes = f"(date_diff('second', {utc}, timezone({literal(zone)}, {instant})) // 60)"
    else:
        return f"CAST({instant} AS VARCHAR)"
    return (
        f"try(CAST({utc} + to_minutes({minutes}) AS VARCHAR) || if({minutes} < 0, '-', '+') || "
        f"printf('%02d:%02d', abs({minutes}) // 60, abs({minutes}) % 60))"
    )
