"""Arrays of keys: `uint64` up to 64 bits, Python integers beyond."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[Any]
Counts = NDArray[np.int64]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

NARROW = 1 << 64
MAX_BITS = 65_536
_BLOCK = 50_000


def key_array(keys: Iterable[int], size: int) -> Keys:
    """Hold keys of a range of `size` keys in the array type that fits it."""
    return np.array(list(keys), dtype=np.uint64 if size <= NARROW else object)


def take_keys(keys: Keys, rows: NDArray[Any]) -> Keys:
    """Return `keys[rows]`. Wide keys are gathered in blocks, so that other threads get to run."""
    if keys.dtype != object or rows.dtype == bool or len(rows) <= _BLOCK:
        return np.asarray(keys[rows])
    taken = np.empty(len(rows), dtype=object)
    for start in range(0, len(rows), _BLOCK):
        taken[start : start + _BLOCK] = keys[rows[start : start + _BLOCK]]
    return taken


def count_below(keys: Keys, key: int) -> int:
    """Count the sorted `keys` that are less than `key`, which may be any integer."""
    if keys.dtype == object:
        return int(np.searchsorted(keys, np.array(key, dtype=object)))
    if not 0 <= key < NARROW:
        return 0 if key < 0 else len(keys)
    return int(np.searchsorted(keys, np.uint64(key)))


def run_starts(values: NDArray[Any]) -> Counts:
    """Return the positions at which a run of equal neighbours begins."""
    fresh = np.ones(len(values), dtype=bool)
    fresh[1:] = values[1:] != values[:-1]
    return np.flatnonzero(fresh)


def sum_by_key(keys: Keys, weights: Counts) -> tuple[Keys, Counts]:
    """Return the distinct keys in order, each with the sum of its weights."""
    if not len(keys):
        return keys, weights
    order = np.argsort(keys, kind="stable")  # linear on the few sorted runs a dataset has
    keys, weights = keys[order], weights[order]
    starts = run_starts(keys)
    if len(starts) == len(keys):
        return keys, weights
    return keys[starts], np.add.reduceat(weights, starts)


def prefix_sums(counts: NDArray[Any]) -> NDArray[Any]:
    """Return the totals before each position, and then the grand total."""
    sums = np.zeros(len(counts) + 1, dtype=counts.dtype)
    np.cumsum(counts, out=sums[1:])
    return sums


def integer_text(number: int) -> str:
    """Write an integer of any length; `str` refuses past 4,300 digits."""
    return str(number) if number.bit_length() < 4096 else str(Decimal(number))


def brief_integer(number: int) -> str:
    """Write an integer for a sentence: in full if short, else its two ends."""
    if number.bit_length() <= 70:
        return f"{number:,}"
    digits = f"{number:#x}"
    return f"{digits[:8]}…{digits[-6:]}"
