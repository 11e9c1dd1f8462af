"""The chances that the exponential mechanism gave its candidates, in floats, for pictures only.

Nothing is ever drawn from these: `sample_exponential` works in exact arithmetic.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Keys, count_below, key_array, run_starts


@dataclass(frozen=True)
class Weighting:
    """How scores became weights: exp(ε · score / 2), times a prior."""

    epsilon: Fraction
    spans: Sequence[tuple[int, int]] = ()
    """The first and last candidate of each part on offer; none for all the candidates."""
    shifts: Sequence[int] = ()
    """The prior: the weights of part i are divided by 2^shifts[i]. Where parts overlap they add."""


def chances_between(
    starts: Keys, scores: Counts, size: int, weighting: Weighting, edges: Sequence[int]
) -> Floats:
    """Return the chance of a candidate from each of the rising `edges` to just before the next."""
    spans = weighting.spans or [(0, size - 1)]
    ends = [end for first, last in spans for end in (first, last + 1)]
    cuts = joined_starts([starts], [*ends, *edges], size)
    prior = np.full(len(cuts), -np.inf)
    for (first, last), shift in zip(spans, weighting.shifts or [0] * len(spans), strict=True):
        part = slice(count_below(cuts, first), count_below(cuts, last + 1))
        prior[part] = np.logaddexp(prior[part], -shift * math.log(2))
    behind = (scores - scores.max())[np.searchsorted(starts, cuts, side="right") - 1]
    logs = prior + log_lengths(cuts, size) + behind * float(weighting.epsilon / 2)
    below = np.append(0, np.cumsum(np.exp(logs - logs.max())))
    return np.asarray(np.diff(below[[count_below(cuts, edge) for edge in edges]]) / below[-1])


def joined_starts(starts: Sequence[Keys], more: Iterable[int], size: int) -> Keys:
    """Return where any of some step functions begins a run, and `more` candidates, in order."""
    inside = [0, *(candidate for candidate in more if 0 < candidate < size)]
    joined = np.sort(np.concatenate([*starts, key_array(inside, max(inside) + 1)]), kind="stable")
    return joined[run_starts(joined)]


def log_lengths(starts: Keys, size: int) -> Floats:
    """Return the logarithms of the runs' lengths, which may be too large for floats."""
    gaps = np.diff(starts)
    wide = gaps.dtype == object
    logs = np.fromiter(map(math.log, gaps), np.float64) if wide else np.log(gaps * 1.0)
    return np.append(logs, math.log(size - int(starts[-1])))
