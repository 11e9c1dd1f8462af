"""Turn whatever a caller holds into arrays and plain values, without rounding any."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

MISSING_MARKS = frozenset({"", "?", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"})

# Far outside every domain, yet cheap to build: "1e999999999" must not become an integer.
_HUGE = 1 << 70_000
_HUGE_DIGITS = 21_000


def has_array_type(values: object) -> bool:
    """Tell whether a container has one numpy type, which no cell had a say in."""
    if hasattr(values, "columns"):
        types = set(getattr(values, "dtypes", ()))
        return len(types) == 1 and isinstance(types.pop(), np.dtype)
    return isinstance(getattr(values, "dtype", None), np.dtype)


def has_inferred_type(values: object) -> bool:
    """Tell whether pandas may have picked a column's dtype from its cells.

    By default it gives numpy's types and `str`. Its others, such as `Int64`, must be asked for.
    """
    if not type(values).__module__.startswith("pandas"):
        return False
    types = getattr(values, "dtypes", getattr(values, "dtype", None))
    return any(map(is_inferred, types if hasattr(values, "columns") else [types]))  # type: ignore[arg-type]


def is_inferred(dtype: object) -> bool:
    """Do as `has_inferred_type` does, for one pandas dtype."""
    return isinstance(dtype, np.dtype) or str(dtype) == "str"


def as_array(values: object) -> NDArray[Any]:
    """Return `values` as an array. Mixed lists stay objects: numpy would round 2^53 + 1."""
    if isinstance(values, np.ma.MaskedArray):
        cells: NDArray[Any] = np.asarray(values).astype(object)
        cells[np.ma.getmaskarray(values)] = None
        return cells
    if has_array_type(values):
        return np.asarray(values)
    if hasattr(values, "columns"):  # a frame; Arrow's lists columns, and the others names
        frame: Any = values
        series = [c for _, c in frame.items()] if hasattr(frame, "items") else frame.columns
        columns = [as_array(frame[c] if isinstance(c, str) else c) for c in series]
        return np.array([np.array(list(column), dtype=object) for column in columns]).T
    if listed := getattr(values, "to_list", getattr(values, "to_pylist", None)):
        values = listed()  # its own conversion turns every integer to a float if one is null
    array = np.array(values, dtype=object)
    types = set(map(type, array.flat))
    if types == {float}:
        return array.astype(np.float64)
    if types == {int} and array.min() >= -(1 << 63) and array.max() < 1 << 63:
        return array.astype(np.int64)
    return array


def is_missing(value: object) -> bool:
    """Tell whether a cell is blank: None, NaN, NaT, or a mark such as `NA`."""
    if value is None:
        return True
    if isinstance(value, str):
        return value.strip() in MISSING_MARKS
    try:
        return bool(value != value)
    except (TypeError, ValueError, InvalidOperation):  # pandas' NA has no truth value
        return True


def exact_number(value: object) -> int | Fraction | None:
    """Read a cell as a number, or None. A float counts as the decimal it prints as."""
    if isinstance(value, np.timedelta64):  # numpy counts it an integer, but it has no one unit
        return None
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, Fraction):
        return value
    if not isinstance(value, str | float | Decimal | np.floating):
        return None
    if isinstance(value, float | np.floating) and 1 << 53 <= abs(float(value)) < np.inf:
        return int(value)
    text = str(value).strip()
    try:
        if text[:2] == "0x":
            return int(text, 16)
        number = Decimal(text)
    except (InvalidOperation, ValueError):
        return None
    if number.is_nan():
        return None
    if number.is_zero():
        return 0
    sign = -1 if number.is_signed() else 1
    if number.is_infinite() or number.adjusted() > _HUGE_DIGITS:
        return sign * _HUGE
    if number.adjusted() < -_HUGE_DIGITS:
        return Fraction(sign, _HUGE)
    return Fraction(number)


def is_infinite(value: object) -> bool:
    """Tell whether a cell is an infinity, or a number too long to be told from one."""
    return exact_number(value) in (_HUGE, -_HUGE)


def suggest_kind(values: NDArray[Any]) -> str:
    """Name the domain for an array: by its type, or for objects by the majority of cells."""
    if values.dtype == np.uint64:
        return "bits:64"
    if values.dtype.kind == "M":
        return "date" if np.datetime_data(values.dtype)[0] in "YMWD" else "datetime"
    if values.dtype.kind == "m":
        return "duration"
    if values.dtype.kind != "O":
        return {"i": "int", "u": "int", "b": "int", "f": "float"}.get(values.dtype.kind, "text")
    votes = dict.fromkeys(("int", "float", "datetime", "date", "time", "duration", "text"), 0)
    for value in values:
        if not is_missing(value):
            votes[_kind_of(value)] += 1
    fractional = votes["float"] > max(1, votes["int"] // 1000) or votes["float"] >= votes["int"]
    votes["float" if fractional else "int"] += votes.pop("int" if fractional else "float")
    return max(votes, key=votes.__getitem__)


def _kind_of(value: object) -> str:
    if isinstance(value, timedelta | np.timedelta64):
        return "duration"
    if isinstance(value, int | np.integer | np.bool_):
        return "int"
    if isinstance(value, float | np.floating | Decimal | Fraction):
        return "float"
    if isinstance(value, datetime | np.datetime64):
        return "datetime"
    if isinstance(value, date):
        return "date"
    return "time" if isinstance(value, time) else "text"
