"""The error of every pair of columns, and what shuffling each column would give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement

import numpy as np

from dpsc_core.analysis.scorecard.aligning import Aligned, Codes
from dpsc_core.data.keys import Counts, Floats
from dpsc_core.errors import Progress

_BINS = 10
_MOST_IN_BUNDLE = 200
"""Two bundles of this many joint values make a table that still fits the processor's cache."""
_MOST_DENSE = 1 << 18
"""Past this many cells, most of a table is empty, and only those with rows are looked at."""
_MOST_CELLS = 1 << 22
"""Past this many, the empty ones are not even stored."""


@dataclass(frozen=True, eq=False)
class Coarse:
    """A column's bins, or several columns' joint bins, for the rows of either table."""

    real: Codes
    released: Codes
    size: int


@dataclass(frozen=True, eq=False)
class Pairs:
    """Symmetric matrices of total variation."""

    errors: Floats
    shuffled: Floats
    """Between the real pair and the product of its two columns."""
    chance: Floats
    """What `shuffled` would be if the columns were drawn independently."""


def coarsen(column: Aligned, counts: Counts) -> Coarse:
    """Cut numbers at the real deciles. Categories stay apart, but for those the real one lacks."""
    real = np.bincount(column.real, counts, column.size + 1)[:-1]
    seen = np.flatnonzero(real)
    if not column.ordered:
        bins = np.where(real > 0, np.cumsum(real > 0) - 1, len(seen))
    else:
        if len(seen) > _BINS:
            ranks = np.floor((real.sum() - 1) * (np.arange(1, _BINS) / _BINS))
            seen = np.unique(np.searchsorted(np.cumsum(real), ranks, side="right"))
        bins = np.searchsorted(seen, np.arange(column.size))
    bins = np.append(bins, len(seen) + 1)
    used = np.zeros(column.size + 1, dtype=bool)
    used[column.real] = used[column.released] = True
    kept = np.unique(bins[used])
    bins = np.searchsorted(kept, bins).astype(np.int32)
    return Coarse(bins[column.real], bins[column.released], len(kept))


def score_pairs(
    columns: Sequence[Coarse], ours: Floats, theirs: Floats, rows: int, progress: Progress
) -> Pairs:
    """Score all pairs, given the share of each distinct row in the real table and the release.

    A pass over the rows is the cost, so columns of few bins are bundled: one count of two
    bundles gives the tables of all the pairs between them.
    """
    errors, shuffled = np.zeros((2, len(columns), len(columns)))
    shares = [np.bincount(column.real, ours, column.size).astype(np.float64) for column in columns]
    groups = _groups([column.size for column in columns])
    bundles = [_bundle([columns[at] for at in group]) for group in groups]
    couples = list(combinations_with_replacement(range(len(groups)), 2))
    for done, (one, other) in enumerate(couples):
        progress(0.5 + 0.5 * done / len(couples), "Comparing pairs")
        left, right = groups[one], groups[other]
        if one != other and bundles[one].size * bundles[other].size > _MOST_DENSE:
            for a, b in ((a, b) for a in left for b in right):
                unrelated = shares[a][columns[a].real] * shares[b][columns[b].real]
                found = _by_rows(columns[a], columns[b], ours, theirs, unrelated)
                errors[a, b], shuffled[a, b] = found
            continue
        members = left if one == other else [*left, *right]
        joint = bundles[one] if one == other else _bundle([bundles[one], bundles[other]])
        tables = np.stack(
            [
                np.bincount(joint.real, ours, joint.size),
                np.bincount(joint.released, theirs, joint.size),
            ]
        ).reshape(2, *(columns[at].size for at in members))
        for i, j in combinations(range(len(members)), 2):
            if one == other or i < len(left) <= j:
                a, b = members[i], members[j]
                real, released = np.einsum(tables, range(tables.ndim), [0, i + 1, j + 1])
                errors[a, b] = np.abs(real - released).sum() / 2
                shuffled[a, b] = np.abs(real - np.outer(shares[a], shares[b])).sum() / 2
    # A cell's share strays by about √(p(1 − p)·q(1 − q) / rows), and √(2/π) of that on average.
    spreads = np.array([np.sqrt(np.abs(each * (1 - each))).sum() for each in shares])
    chance = np.outer(spreads, spreads) / math.sqrt(2 * math.pi * rows)
    return Pairs(_symmetric(errors), _symmetric(shuffled), chance)


def _groups(sizes: Sequence[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    cells = math.inf
    for at in sorted(range(len(sizes)), key=sizes.__getitem__):
        size = max(sizes[at], 2)  # or constant columns would outnumber an array's axes
        if cells * size > _MOST_IN_BUNDLE:
            groups.append([])
            cells = 1
        groups[-1].append(at)
        cells *= size
    return groups


def _bundle(columns: Sequence[Coarse]) -> Coarse:
    joint = columns[0]
    for each in columns[1:]:
        real, released = joint.real * each.size, joint.released * each.size
        joint = Coarse(real + each.real, released + each.released, joint.size * each.size)
    return joint


def _by_rows(
    a: Coarse, b: Coarse, ours: Floats, theirs: Floats, unrelated: Floats
) -> tuple[float, float]:
    """Score a pair that has more cells than rows, by the share of each real row that is missed.

    `unrelated` is the share that each real row's cell would have, were the columns shuffled.
    """
    cells = np.append(a.real, a.released).astype(np.int64) * b.size + np.append(b.real, b.released)
    size = a.size * b.size
    if size > _MOST_CELLS:
        cells, size = np.unique(cells, return_inverse=True)[1], len(cells)
    here, there = cells[: len(ours)], cells[len(ours) :]
    real, released = np.bincount(here, ours, size)[here], np.bincount(there, theirs, size)[here]
    part = ours / real
    error, shuffled = (part @ np.maximum(real - other, 0) for other in (released, unrelated))
    return float(error), float(shuffled)


def _symmetric(half: Floats) -> Floats:
    return np.asarray(np.minimum((half + half.T).round(12), 1))
