"""Find values that stand for "no answer": customary codes, at an end and apart from the rest."""

import re
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.keys import Counts

_CUSTOMARY = re.compile(r"-[1-9]|-?(9*[6-9]|7+|8+|9{2,}[0-5]|9+\.9+)|-32768|32767|65535")
_DAYS = ["0001-01-01", "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01"]
_DAYS += ["1901-01-01", "1970-01-01", "2099-12-31", "2999-12-31", "9999-01-01", "9999-12-31"]
_MOST_CODES = 9
_HEAP = 3
"""How many times commoner than the last real value a code must be, where it is not far off."""
_DAYS_APART = 366


def coded_numbers(values: NDArray[Any], counts: Counts) -> list[str]:
    """Return the numbers that look like missing codes, given those of a column's distinct cells."""
    if len(values) > 100:  # only the ends matter, and sorting all would take long
        inner = np.partition(values, [40, -41])[[40, -41]]
        outer = (values <= inner[0]) | (values >= inner[1])
        values, counts = values[outer], counts[outer]
    values, places = np.unique(np.clip(values, -1e300, 1e300), return_inverse=True)
    counts = np.bincount(places, counts)
    low = _run(values)
    # Of an unbroken scale such as -2 … 2, the negative half is not codes.
    if low and values[low - 1] >= 0:
        low = int(np.count_nonzero(values[:low] < 0))
    high = _run(values[low:][::-1])
    rest = values[low : len(values) - high]
    if len(rest) < 2:
        return []
    span, found = rest[-1] - rest[0], []
    for at in range(low):
        unsigned = rest[0] >= 0 and rest[-1] > 2
        symmetric = rest[-1] == -values[0] and rest[-1] <= _MOST_CODES
        if (unsigned and not symmetric) or rest[0] - values[at] > span:
            found.append(at)
    for at in range(len(values) - high, len(values)):
        before = values[at - 1] if at - 1 not in found else rest[-1]
        gap, heaped = values[at] - before, counts[at] >= _HEAP * counts[len(values) - high - 1]
        if gap > 2 and (gap > span / 2 or (heaped and gap > span / 20)):
            found.append(at)
    return [_written(values[at]) for at in found if counts[at] > 1]


def coded_dates(values: NDArray[Any], counts: Counts) -> list[str]:
    """Return the dates that look like missing codes."""
    days, customary = values.astype("datetime64[D]"), np.array(_DAYS, dtype="datetime64[D]")
    rest = days[~np.isin(days, customary)]
    if not len(rest):
        return []
    apart = (customary < rest.min() - _DAYS_APART) | (customary > rest.max() + _DAYS_APART)
    return [str(day) for day in customary[apart] if counts[days == day].sum() > 1]


def _run(values: NDArray[Any]) -> int:
    """Count the customary codes with which some values start."""
    first = map(_written, values[:_MOST_CODES])
    return len(list(takewhile(_CUSTOMARY.fullmatch, first)))


def _written(value: float) -> str:
    return f"{value:.15g}"
