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
    varying = [_sortable(field) for field in fields if (field != field[0]).any()]
    if not varying:
        return np.zeros(1, dtype=np.int64), counts.sum(keepdims=True)
    order = np.argsort(varying[0]) if len(varying) == 1 else np.lexsort(varying[::-1])
    fresh = np.zeros(len(order), dtype=bool)
    for field in varying:
        fresh[run_starts(field[order])] = True
    starts = np.flatnonzero(fresh)
    return order[starts], np.add.reduceat(counts[order], starts)


def _sortable(field: NDArray[Any]) -> NDArray[Any]:
    """Replace wide keys by their ranks, and shrink small ranges so that they sort by radix."""
    if field.dtype == object:
        keys = field.tolist()
        width = max(keys).bit_length() // 8 + 1
        # Bytes sort in numpy, which lets other threads run; Python's integers do not.
        spelled = np.frombuffer(b"".join([key.to_bytes(width) for key in keys]), f"S{width}")
        field = np.unique(spelled, return_inverse=True)[1].astype(np.uint64)
    if field.dtype == np.uint64 and field.max() - field.min() < 1 << 16:
        return np.asarray(field - field.min(), dtype=np.uint16)
    return field
