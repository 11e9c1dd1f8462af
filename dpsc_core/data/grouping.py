"""Merge equal rows, and put rows in one order that owes nothing to the input's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.keys import NARROW, Counts, Keys, run_starts

_PROBED = 1_000
"""Wide keys looked at to tell whether they repeat, in which case a dictionary ranks them faster."""


def count_keys(keys: Keys) -> tuple[Keys, Counts]:
    """Sort `keys` in place. Returns the distinct ones, and how often each occurs."""
    keys.sort()
    if (keys[1:] != keys[:-1]).all():
        return keys, np.ones(len(keys), dtype=np.int64)
    starts = run_starts(keys)
    return keys[starts], np.diff(starts, append=len(keys))


def group_rows(fields: Sequence[NDArray[Any]], counts: Counts) -> tuple[Counts, Counts]:
    """Sort rows by `fields`; return one row's position for each distinct row, and its count.

    Fields are packed into one 64-bit code as its digits. When the code is full it gives way to
    its ranks, and once those tell all rows apart the remaining fields are never looked at.
    """
    code, span = np.zeros(len(counts), dtype=np.uint64), 1
    for field in fields:
        digits, base = _digits(field)
        if base == 1:
            continue
        if span * base > NARROW:
            code, span = _ranks(code)
            if span == len(code):
                break
        if span * base > NARROW:
            digits, base = _ranks(digits)
        code, span = (digits if span == 1 else code * np.uint64(base) + digits), span * base
    # A small range sorts by radix.
    order = np.argsort(code.astype(np.uint16), kind="stable") if span <= 1 << 16 else code.argsort()
    starts = run_starts(code[order])
    return order[starts], np.add.reduceat(counts[order], starts)


def _digits(field: NDArray[Any]) -> tuple[NDArray[np.uint64], int]:
    """Return numbers in the order of a field's values, and one more than the greatest."""
    if field.dtype == object:
        if len(set(field[:: max(1, len(field) // _PROBED)])) < _PROBED // 2:
            keys = field.tolist()
            ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
            return np.fromiter(map(ranks.__getitem__, keys), np.uint64, len(keys)), len(ranks)
        field = _narrowed(field)
    if field.dtype.kind not in "biu":
        return _ranks(field)
    least = int(field.min())
    return field.astype(np.uint64) - np.uint64(least % NARROW), int(field.max()) - least + 1


def _ranks(values: NDArray[Any]) -> tuple[NDArray[np.uint64], int]:
    distinct, ranks = np.unique(values, return_inverse=True)
    return ranks.astype(np.uint64), len(distinct)


def _narrowed(keys: Keys) -> NDArray[Any]:
    """Keep only the bits in which wide keys differ, as `uint64` or as bytes, in the same order.

    Both sort in numpy, which lets other threads run; Python's integers do not.
    """
    first, differing = keys[0], 0
    for key in keys:
        differing |= key ^ first
    shift = max(0, (differing & -differing).bit_length() - 1)
    bits = differing.bit_length() - shift
    mask, width = (1 << bits) - 1, -(-bits // 8)
    kept = (key >> shift & mask for key in keys)
    if bits <= 64:
        return np.fromiter(kept, np.uint64, len(keys))
    return np.fromiter((key.to_bytes(width) for key in kept), f"S{width}", len(keys))
