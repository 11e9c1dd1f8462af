"""Step functions: one integer score for each run of consecutive keys."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from dpsc_core.data.keys import NARROW, Counts, Floats, Keys, count_below, key_array, run_starts
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.chances import Weighting, chances_between

_MOST_SCORE = 1 << 61


@dataclass(frozen=True, eq=False)
class Steps:
    """A quality function on the candidates 0 … size − 1. Build one with `Steps.of`.

    Run i begins at `starts[i]` and ends where the next begins.
    """

    starts: Keys = field(repr=False)
    scores: Counts = field(repr=False)
    size: int = field(repr=False)
    _weighting: Weighting | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, scores: Iterable[Any], starts: Iterable[int] | None = None, size: int | None = None
    ) -> "Steps":
        """Give one score for each candidate or, with `starts` and `size`, for each run.

        Fractional scores are rounded down, which keeps a sensitivity of 1.
        """
        try:
            whole = [int(s) if isinstance(s, np.integer) else math.floor(s) for s in scores]
            begins = list(range(len(whole)) if starts is None else map(int, starts))
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError("Scores and starts must be finite numbers.") from error
        if not whole or len(begins) != len(whole) or max(map(abs, whole)) > _MOST_SCORE:
            raise InputError("Give at least one score, none beyond ±2^61, and one start for each.")
        end = begins[-1] + 1 if size is None else int(size)
        if begins[0] != 0 or any(a >= b for a, b in pairwise([*begins, end])):
            raise InputError("Starts must begin at 0, rise strictly, and stay below the size.")
        return cls(key_array(begins, begins[-1] + 1), np.array(whole, dtype=np.int64), end)

    def at(self, candidate: int) -> int:
        """Return one candidate's score."""
        return int(self.scores[count_below(self.starts, candidate + 1) - 1])

    def chances(self, edges: Sequence[int]) -> tuple[Floats, Floats | None] | None:
        """For scores from `curator_view` that the exponential mechanism chose by; else None.

        Returns the chance of a candidate from each of the rising `edges` to just before the
        next, and the same before any score counted, if the prior was not uniform.
        """
        if self._weighting is None:
            return None
        runs, unscored = (self.starts, self.scores, self.size), Fraction(0)
        prior = replace(self._weighting, epsilon=unscored)
        before = chances_between(*runs, prior, edges) if any(prior.shifts) else None
        return chances_between(*runs, self._weighting, edges), before


def run_span(steps: Steps, run: int) -> tuple[int, int]:
    """Return a run's first and last candidate."""
    end = int(steps.starts[run + 1]) if run + 1 < len(steps.starts) else steps.size
    return int(steps.starts[run]), end - 1


def run_bits(steps: Steps) -> Counts:
    """Return for each run a b with 2^b / 4 < length ≤ 2^b."""
    spans = np.diff(steps.starts) - 1
    bits = np.empty(len(steps.starts), dtype=np.int64)
    if spans.dtype == object:
        bits[:-1] = [span.bit_length() for span in spans.tolist()]
    else:  # rounding to a float never carries a number below a power of two it had reached
        bits[:-1] = np.frexp(spans.astype(np.float64))[1]
    bits[-1] = (steps.size - 1 - int(steps.starts[-1])).bit_length()
    return bits


def merged(starts: Keys, scores: Counts, size: int) -> Steps:
    """Build a step function, joining neighbouring runs of equal score."""
    runs = run_starts(scores)
    return Steps(starts[runs], scores[runs], size)


def from_list(scores: Counts) -> Steps:
    """Build a step function from one score for each candidate."""
    return merged(np.arange(len(scores), dtype=np.uint64), scores, len(scores))


def from_jumps(keys: Keys, jumps: Counts, first: int, size: int) -> Steps:
    """Score a cut c as `first` plus the jumps of the sorted, distinct keys below c."""
    inside = count_below(keys, size - 1)
    wide = keys.dtype == object or (inside > 0 and int(keys[inside - 1]) == NARROW - 1)
    starts = np.zeros(inside + 1, dtype=object if wide else np.uint64)
    starts[1:] = keys[:inside]
    starts[1:] += 1
    scores = np.empty(inside + 1, dtype=np.int64)
    scores[0], scores[1:] = first, jumps[:inside]
    return Steps(starts, np.cumsum(scores, out=scores), size)


def from_points(keys: Keys, scores: Counts, elsewhere: int, size: int) -> Steps:
    """Score the sorted, distinct keys as given, and every other key as `elsewhere`."""
    starts = np.zeros(2 * len(keys) + 1, dtype=keys.dtype)
    values = np.full(len(starts), elsewhere, dtype=np.int64)
    starts[1::2], starts[2::2], values[1::2] = keys, keys + 1, scores
    if len(keys) and int(keys[-1]) == size - 1:
        starts, values = starts[:-1], values[:-1]
    filled = np.append(starts[1:] != starts[:-1], True)
    return Steps(starts[filled], values[filled], size)


def window(steps: Steps, low: int, high: int) -> Steps:
    """Keep the candidates `low` to `high`, numbered again from 0."""
    first, end = count_below(steps.starts, low + 1) - 1, count_below(steps.starts, high + 1)
    starts = steps.starts[first:end].copy()
    starts[0] = 0
    if end - first > 1:
        starts[1:] -= low
    return Steps(starts, steps.scores[first:end], high - low + 1)


def extended(steps: Steps, score: int, size: int) -> Steps:
    """Add candidates of one score, up to a larger size."""
    if size == steps.size:
        return steps
    starts = np.concatenate([steps.starts, key_array([steps.size], steps.size + 1)])
    return Steps(starts, np.append(steps.scores, score), size)


def leader(steps: Steps) -> tuple[int, int | None]:
    """Return the least best candidate and its lead over the next, or None if it is alone."""
    run = int(np.argmax(steps.scores))
    first, last = run_span(steps, run)
    if last > first:
        return first, 0
    if steps.size == 1:
        return first, None
    return first, int(steps.scores[run] - np.delete(steps.scores, run).max())
