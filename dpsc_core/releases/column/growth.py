"""How finely to cut the nodes of a counting tree, given their noisy counts.

More parts place rows better and add more noise. The numbers were set on the rough and the smooth
columns of `benchmarks/accuracy.py`.
"""

import numpy as np

from dpsc_core.data.keys import Counts
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.column.trees import Level

FANOUT = 16
"""The best for range counts under Laplace noise (Qardaji, Yang and Li 2013)."""
_CROWDED_FANOUT = 32
_UNEVEN_FANOUT = 64
"""For a node whose rows probably fill a small part of it: a tail, or a lump."""
_HEAVY = 6
"""A node is cut if its count passes this many noise scales, as an empty one does once in 800."""
_THIN = 1.5
"""The fewest rows, in noise scales, that a node's parts are to average."""
_CROWDED = 30
"""Parts that would average more noise scales than this are made more numerous."""
_TAIL_SHARE = 1 / 64
"""A first cell with less of the rows than this is one that the search could not see into."""
_LUMP_SHARE = 1 / 4
"""A deeper node with more of its parent's rows than this is a lump."""
_POINTS_NOW, _POINTS_LAST = 1.3, 4
"""A node is cut into single points if that makes at most this many times the parts."""
MOST_NODES = 1 << 15
"""Of one level, roughly. It bounds the time, and the size of the release."""


def widths(spans: list[Span]) -> Counts:
    """Return the number of points in each span, up to 2^62."""
    return np.array([min(high - low + 1, 1 << 62) for low, high in spans], dtype=np.int64)


def fanouts(levels: list[Level], scale: float, *, last: bool) -> Counts:
    """Return into how many parts to cut each node of the latest level; 1 to leave it whole."""
    level = levels[-1]
    rows, points = np.maximum(level.noisy, 0), widths(level.spans)
    shares = rows / np.maximum(np.bincount(level.parents, rows), 1)[level.parents]
    uneven = shares < _TAIL_SHARE if len(levels) == 1 else shares > _LUMP_SHARE
    usual = np.clip(rows / (_CROWDED * scale), FANOUT, _CROWDED_FANOUT)
    parts = np.minimum(np.where(uneven, _UNEVEN_FANOUT, usual), rows / (_THIN * scale))
    narrow = points <= parts * (_POINTS_LAST if last else _POINTS_NOW)
    chosen = np.where(narrow, points, np.ceil(parts).astype(np.int64))
    if chosen.sum() > MOST_NODES:
        chosen = np.minimum(
            chosen, np.maximum(rows * (MOST_NODES / rows.sum()), 2).astype(np.int64)
        )
    return np.asarray(np.where(rows > _HEAVY * scale, chosen, 1))
