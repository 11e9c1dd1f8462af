"""Scores of a threshold's cuts, exact near the best and bounded from above elsewhere."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.keys import Counts, Keys, count_below, prefix_sums, run_starts, sum_by_key
from dpsc_core.data.labels import NEGATIVE, POSITIVE
from dpsc_core.learners.quality import complete_rows
from dpsc_core.mechanisms.steps import Steps, from_jumps

_BLOCK = 512
"""Distinct rows of one label that share a bound."""
_RARELY = 5
"""All the cuts that are only bounded are proposed with odds below e^−5."""


class _Rows(NamedTuple):
    """One label's rows, in order."""

    keys: Keys
    counts: Counts

    def below(self, cut: int) -> int:
        return int(self.counts[: count_below(self.keys, cut)].sum())

    def before(self, edges: Keys) -> Counts:
        """Return the rows below each of the rising edges, the first being 0, and then all."""
        at = np.append(np.searchsorted(self.keys, edges), len(self.keys))
        ends = at[run_starts(at)]
        sums = np.add.reduceat(self.counts, ends[:-1]) if len(self.keys) else self.counts
        return np.asarray(prefix_sums(sums)[np.searchsorted(ends, at)])

    def between(self, low: int, end: int) -> "_Rows":
        rows = slice(count_below(self.keys, low), count_below(self.keys, end))
        return _Rows(self.keys[rows], self.counts[rows])


class Cuts:
    """The scores of `threshold_quality`, at a cost that hardly grows with the rows."""

    def __init__(self, data: Dataset) -> None:
        data = complete_rows(data)
        positive, negative = _rows_of(data, POSITIVE), _rows_of(data, NEGATIVE)
        # In each direction, the rows that are right when below the cut, and those that are wrong.
        self._sides = {"below": (positive, negative), "above": (negative, positive)}
        self._size = data.domains[0].size + 1
        starts = [
            np.zeros(1, positive.keys.dtype),
            positive.keys[::_BLOCK],
            negative.keys[::_BLOCK],
        ]
        edges = np.sort(np.concatenate(starts))
        self._edges = edges[run_starts(edges)]
        sums = positive.before(self._edges), negative.before(self._edges)
        self._before = {"below": sums, "above": sums[::-1]}

    def score(self, way: str, cut: int) -> int:
        """Count the rows that one cut labels correctly."""
        right, wrong = self._sides[way]
        return right.below(cut) + int(self._before[way][1][-1]) - wrong.below(cut)

    def envelopes(self, ways: tuple[str, ...], epsilon: Fraction) -> list[Steps]:
        """Return, for each direction, a step function that is nowhere below the scores."""
        sums = [self._before[way] for way in ways]
        best = max(int((right + wrong[-1] - wrong).max()) for right, wrong in sums)
        margin = math.ceil(2 * (self._size.bit_length() + _RARELY) / epsilon)
        return [self._envelope(way, max(best - margin, 0)) for way in ways]

    def _envelope(self, way: str, likely: int) -> Steps:
        """Bound each block, and list in full the stretch of those that may reach `likely`."""
        (right, wrong), edges = self._before[way], self._edges
        bounds = right[1:] + wrong[-1] - wrong[:-1]
        if not len(near := np.flatnonzero(bounds >= likely)):
            return Steps(edges, bounds, self._size)
        first, end = int(near[0]), int(near[-1]) + 1
        low, stop = int(edges[first]), int(edges[end]) if end < len(edges) else self._size
        gains, losses = (rows.between(low, stop) for rows in self._sides[way])
        jumps = np.append(gains.counts, -losses.counts)
        start = int(right[first] + wrong[-1] - wrong[first])
        exact = from_jumps(*sum_by_key(np.append(gains.keys, losses.keys), jumps), start, stop)
        starts = np.concatenate([edges[: first + 1], exact.starts[1:], edges[end:]])
        return Steps(
            starts, np.concatenate([bounds[:first], exact.scores, bounds[end:]]), self._size
        )


def _rows_of(data: Dataset, label: int) -> _Rows:
    """A dataset keeps each label's rows together and in order, so as a rule nothing is copied."""
    keys, marked = data.columns[0].keys, np.asarray(data.labels == label)
    first = int(marked.argmax()) if marked.any() else 0
    rows = slice(first, first + np.count_nonzero(marked))
    if marked[rows].all() and (keys[rows][1:] > keys[rows][:-1]).all():
        return _Rows(keys[rows], data.counts[rows])
    return _Rows(*sum_by_key(keys[marked], data.counts[marked]))
