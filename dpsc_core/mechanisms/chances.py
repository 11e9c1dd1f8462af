"""The chances that the exponential mechanism gave its candidates, in floats, for pictures only.

Nothing is ever drawn from these: `sample_exponential` works in exact arithmetic.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Keys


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
    inside = np.array([min(max(edge, 0), size) for edge in edges], dtype=object)
    runs = starts.astype(object)
    cuts = np.array(sorted({*runs.tolist(), *ends, *inside.tolist(), size}), dtype=object)
    prior = np.full(len(cuts) - 1, -np.inf)
    for (first, last), shift in zip(spans, weighting.shifts or [0] * len(spans), strict=True):
        part = slice(*np.searchsorted(cuts, np.array([first, last + 1], dtype=object)))
        prior[part] = np.logaddexp(prior[part], -shift * math.log(2))
    behind = (scores - scores.max())[np.searchsorted(runs, cuts[:-1], side="right") - 1]
    logs = prior + log_lengths(cuts) + behind * float(weighting.epsilon / 2)
    below = np.append(0, np.cumsum(np.exp(logs - logs.max())))
    return np.asarray(np.diff(below[np.searchsorted(cuts, inside)]) / below[-1])


def log_lengths(cuts: Keys) -> Floats:
    """Return the logarithms of the gaps between rising keys, which may be too wide for floats."""
    return np.fromiter(map(math.log, np.diff(cuts).tolist()), np.float64)
