"""Merge equal rows, and put rows in one order that owes nothing to the input's."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.keys import Counts, Keys, run_starts


def count_keys(keys: Keys) -> tuple[Keys, Counts]:
    """Return the distinct keys in order, and how often each occurs."""
    keys = np.sort(keys)
    starts = run_starts(keys)
    if len(starts) == len(keys):
        return keys, np.ones(len(keys), dtype=np.int64)
    return keys[starts], np.diff(starts, append=len(keys))


def group_rows(fields: Sequence[NDArray[Any]], counts: Counts) -> tuple[Counts, Counts]:
    """Sort rows by `fields`; return one row's position for each distinct row, and its count."""
    varying = [field for field in map(_sortable, fields) if (field != field[0]).any()]
    if not varying:
        return np.zeros(1, dtype=np.int64), counts.sum(keepdims=True)
    order = np.argsort(varying[0]) if len(varying) == 1 else np.lexsort(varying[::-1])
    fresh = np.zeros(len(order), dtype=bool)
    for field in varying:
        fresh[run_starts(field[order])] = True
    starts = np.flatnonzero(fresh)
    return order[starts], np.add.reduceat(counts[order], starts)


def _sortable(field: NDArray[Any]) -> NDArray[Any]:
    """Narrow wide keys, and shrink small ranges so that they sort by radix."""
    if field.dtype == object:
        field = _narrowed(field)
    if field.dtype == np.uint64 and field.max() - field.min() < 1 << 16:
        return np.asarray(field - field.min(), dtype=np.uint16)
    return field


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
