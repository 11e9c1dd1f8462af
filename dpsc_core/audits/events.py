"""Find an event that tells two sets of runs apart, and bound the ε that it proves."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dpsc_core.data.keys import Floats

Runs = Sequence[Mapping[str, float]]
Score = Callable[[Runs], Floats]

_ABSENT = -1e300
_COMBINED = (2, 4, 8)


@dataclass(frozen=True)
class Event:
    """`sign · score ≥ sign · cut`, thought to be likelier on the side `likelier`."""

    name: str
    score: Score
    sign: int
    cut: float
    likelier: int
    promise: float
    """Its rank: the bound on ε, biased upwards, that the runs it was chosen on gave.

    Events that proved nothing there rank below 0, by the gap between their two frequencies.
    """

    def bound(self, sides: Sequence[Runs], delta: float, confidence: float) -> float:
        """Return a lower bound on ε, valid at `confidence` if `sides` are fresh runs."""
        hits = [(self.sign * self.score(runs) >= self.sign * self.cut).sum() for runs in sides]
        more, fewer = hits[self.likelier], hits[1 - self.likelier]
        return max(0.0, float(_epsilon(more, fewer, len(sides[0]), delta, confidence)))


def best_event(sides: Sequence[Runs], delta: float, confidence: float) -> Event:
    """Try thresholds on each observation, and on likelihood ratios that combine a few."""
    names = sorted({name for runs in sides for run in runs for name in run})
    events = [_best_cut(name, _reader(name), sides, delta, confidence) for name in names]
    ranked = sorted(zip(events, names, strict=True), key=lambda pair: -pair[0].promise)
    for count in _COMBINED:
        chosen = [name for _, name in ranked[:count]]
        name = f"a likelihood ratio of {', '.join(chosen[:2])}{', …' if count > 2 else ''}"
        events.append(_best_cut(name, _likelihood_ratio(chosen, sides), sides, delta, confidence))
    return max(events, key=lambda event: event.promise)


def _reader(name: str) -> Score:
    return lambda runs: np.array([run.get(name, _ABSENT) for run in runs])


def _likelihood_ratio(names: list[str], sides: Sequence[Runs]) -> Score:
    """Treat the observations as independent, each cut at its quartiles."""
    tables = []
    for read in map(_reader, names):
        values = [read(runs) for runs in sides]
        edges = np.unique(np.quantile(np.concatenate(values), [0.25, 0.5, 0.75], method="lower"))
        counts = [np.bincount(edges.searchsorted(v), minlength=len(edges) + 1) + 2 for v in values]
        tables.append((read, edges, np.log(counts[0] / counts[1])))
    return lambda runs: np.sum([odds[at.searchsorted(read(runs))] for read, at, odds in tables], 0)


def _best_cut(
    name: str, score: Score, sides: Sequence[Runs], delta: float, confidence: float
) -> Event:
    scores, runs = [np.sort(score(runs)) for runs in sides], len(sides[0])
    cuts = np.unique(np.quantile(np.concatenate(scores), np.linspace(0, 1, 41), method="lower"))

    def events() -> Iterator[Event]:
        at_least = [runs - np.searchsorted(each, cuts) for each in scores]
        at_most = [np.searchsorted(each, cuts, side="right") for each in scores]
        for sign, hits in ((1, at_least), (-1, at_most)):
            for side in (0, 1):
                more, fewer = hits[side], hits[1 - side]
                bounds = _epsilon(more, fewer, runs, delta, confidence)
                promises = np.where(bounds > 0, bounds, (more - fewer) / runs - 1)
                at = int(np.argmax(promises))
                yield Event(name, score, sign, cuts[at], side, promises[at])

    return max(events(), key=lambda event: event.promise)


def _epsilon(
    more: ArrayLike, fewer: ArrayLike, runs: int, delta: float, confidence: float
) -> Floats:
    """Privacy demands p ≤ e^ε · q + δ. Each of p and q takes half the chance of being wrong."""
    surprise = math.log(2 / (1 - confidence)) / runs
    p_low = 1 - _upper(1 - np.asarray(more) / runs, surprise)
    return np.log(np.maximum(p_low - delta, 1e-300) / _upper(np.asarray(fewer) / runs, surprise))


def _upper(share: Floats, surprise: float) -> Floats:
    """Invert Chernoff's bound: the largest chance whose divergence from `share` is allowed."""
    share = np.clip(share, 1e-12, 1 - 1e-12)
    low, high = share, np.full_like(share, 1 - 1e-13)
    for _ in range(24):
        middle = (low + high) / 2
        gap = share * np.log(share / middle) + (1 - share) * np.log((1 - share) / (1 - middle))
        low, high = np.where(gap <= surprise, middle, low), np.where(gap <= surprise, high, middle)
    return high
