"""The exact output distributions of the basic mechanisms on two databases. Nothing is drawn.

Chances are kept as logarithms, so that their ratios survive where they themselves underflow.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Floats, Keys, key_array
from dpsc_core.mechanisms.chances import joined_starts, log_lengths
from dpsc_core.mechanisms.choosing import least_cutoff
from dpsc_core.mechanisms.laplace import laplace_scale
from dpsc_core.mechanisms.stability import LEAD_SENSITIVITY, stable_cutoff
from dpsc_core.mechanisms.steps import Steps, leader

DECLINED = "⊥"
_MOST_BARS = 40
"""About as many outputs as can be told apart in one picture."""
_SCALES_SHOWN = 6
"""Laplace noise passes this many scales one time in 400."""
_TAIL = 1e-3
"""The chance, at each end, that may share one bar however many cuts it covers."""

Test = Callable[[int, Budget], tuple[float, float]]
"""Given a lead, the logarithms of the chances that it passes and that it fails."""


@dataclass(frozen=True)
class Outputs:
    """A mechanism's outputs, pooled only where the two databases' ratio is the same."""

    logs: Floats
    """Shape (2, outputs): each one's chance on the first database and on the second."""
    names: Sequence[str]
    bars: Counts | None = None
    """The name that each output is shown under, if several share one."""


def noisy_count(counts: Sequence[int], epsilon: Fraction) -> Outputs:
    """One count with discrete Laplace noise. The ratio changes only at the larger count."""
    scale = float(laplace_scale(1, epsilon))
    reach = math.ceil(_SCALES_SHOWN * scale) + 1
    stride = math.ceil(2 * reach / _MOST_BARS)
    steps = math.ceil(reach / stride)
    edges = [max(counts) + stride * step for step in range(-steps, steps + 1)]
    ranges = list(pairwise([-math.inf, *edges, math.inf]))
    logs = [[_noise_within(a - count, b - count, scale) for a, b in ranges] for count in counts]
    return Outputs(np.array(logs), range_names(edges, lambda count: f"{count:,}"))


def repeated_count(counts: Sequence[int], epsilon: Fraction, repeats: int) -> Outputs:
    """How many noisy answers reach the larger count. That is all the answers tell of the row."""
    scale, high = float(laplace_scale(1, epsilon)), np.arange(repeats + 1)
    ways = np.array([math.log(math.comb(repeats, each)) for each in range(repeats + 1)])
    tests = [_noise_reaches(max(counts) - count, scale) for count in counts]
    logs = [ways + high * reaches + (repeats - high) * misses for reaches, misses in tests]
    return Outputs(np.array(logs), list(map(str, high.tolist())))


def exponential_cut(parts: Sequence[Sequence[Steps]], epsilon: Fraction, domain: Domain) -> Outputs:
    """The exponential mechanism over cuts. Each database has one part for each direction."""
    every = [part for each in parts for part in each]
    cuts = _all_starts(every)
    logs = _exponential(parts, cuts, epsilon)
    either = np.cumsum(np.exp(logs).mean(0).reshape(len(parts[0]), -1).sum(0))
    first, last = np.searchsorted(either, [_TAIL, 1 - _TAIL]).tolist()
    low, end = int(cuts[first]), int(cuts[last + 1]) if last + 1 < len(cuts) else domain.size + 1
    if domain.size <= _MOST_BARS:
        low, end = 0, domain.size + 1
    stride = -((low - end) // _MOST_BARS)
    edges = [edge for edge in range(low, end + stride, stride) if 0 < edge <= domain.size]
    cuts = _all_starts(every, edges)
    bars = np.searchsorted(key_array(edges, edges[-1] + 1), cuts, side="right")

    def show(cut: int) -> str:
        return domain.show(cut) if cut < domain.size else "end"

    names = range_names(edges, show, (0, domain.size))
    return Outputs(_exponential(parts, cuts, epsilon), names, np.tile(bars, len(parts[0])))


def exponential_value(scores: Sequence[Steps], epsilon: Fraction, domain: Domain) -> Outputs:
    """The exponential mechanism over every value of a domain."""
    cuts = _all_starts(scores, range(domain.size) if domain.size <= _MOST_BARS else ())
    logs = _exponential([[each] for each in scores], cuts, epsilon)
    return Outputs(logs, *_likeliest(logs, cuts, scores, domain))


def choosing(scores: Sequence[Steps], good: Fraction, budget: Budget, domain: Domain) -> Outputs:
    """The choosing mechanism at a growth of 1: a noisy test, then a choice among values present."""
    cuts, cutoff = _all_starts(scores), max(math.ceil(good / 2), least_cutoff(1, budget))
    held = np.array([_scores_at(each, cuts) for each in scores])
    logs = np.full((2, len(cuts) + 1), -np.inf)
    for side, rows in enumerate(held):
        logs[side, -1] = 0
        if rows.any():
            scale = float(laplace_scale(4, budget.epsilon))
            passes, logs[side, -1] = _noise_reaches(cutoff - int(rows.max()), scale)
            weights = np.where(rows > 0, (rows - rows.max()) * float(budget.epsilon / 4), -np.inf)
            logs[side, :-1] = passes + weights - np.logaddexp.reduce(weights)
    names, bars = _likeliest(logs[:, :-1], cuts, scores, domain)
    return Outputs(logs, [*names, DECLINED], np.append(bars, len(names)))


def stable(scores: Sequence[Steps], test: Test, budget: Budget, domain: Domain) -> Outputs:
    """A_dist: the best value if its lead passes `test`, and else ⊥."""
    leaders = [leader(each) for each in scores]
    keys = sorted({best for best, _ in leaders})
    logs = np.full((2, len(keys) + 1), -np.inf)
    for side, (best, lead) in enumerate(leaders):
        logs[side, [keys.index(best), -1]] = (0, -np.inf) if lead is None else test(lead, budget)
    return Outputs(logs, [*map(domain.show, keys), DECLINED])


def corrected_test(lead: int, budget: Budget) -> tuple[float, float]:
    """The test that `choose_stable` makes."""
    scale = float(laplace_scale(LEAD_SENSITIVITY, budget.epsilon))
    return _noise_reaches(stable_cutoff(budget) - lead, scale)


def printed_test(lead: int, budget: Budget) -> tuple[float, float]:
    """The paper's test: continuous noise of scale 1/ε, against ln(1/δ)/ε. It is not private.

    Only its chances are worked out. No code draws from it, so it can release nothing.
    """
    margin = lead * float(budget.epsilon) + math.log(budget.delta)
    rare = -abs(margin) - math.log(2)
    return (_otherwise(rare), rare) if margin >= 0 else (rare, _otherwise(rare))


def range_names(
    edges: Sequence[int], show: Callable[[int], str], ends: tuple[int, int] | None = None
) -> list[str]:
    """Name the ranges of integers that begin at each edge, and the one before the first."""
    inner = [show(a) if b == a + 1 else f"{show(a)}–{show(b - 1)}" for a, b in pairwise(edges)]
    first, last = edges[0] - 1, edges[-1]
    below = show(first) if ends and first == ends[0] else f"≤ {show(first)}"
    return [below, *inner, show(last) if ends and last == ends[1] else f"≥ {show(last)}"]


def _otherwise(log: float) -> float:
    return math.log1p(-math.exp(log))


def _noise_within(low: float, end: float, scale: float) -> float:
    """Return ln P[low ≤ discrete Laplace noise < end], for a range on one side of 0."""
    nearest = low if low >= 0 else 1 - end
    spread = math.log(-math.expm1((low - end) / scale))
    return spread - nearest / scale - math.log1p(math.exp(-1 / scale))


def _noise_reaches(least: int, scale: float) -> tuple[float, float]:
    if least > 0:
        rare = _noise_within(least, math.inf, scale)
        return rare, _otherwise(rare)
    rare = _noise_within(-math.inf, least, scale)
    return _otherwise(rare), rare


def _all_starts(scores: Sequence[Steps], more: Iterable[int] = ()) -> Keys:
    return joined_starts([each.starts for each in scores], more, scores[0].size)


def _scores_at(scores: Steps, cuts: Keys) -> Counts:
    return scores.scores[np.searchsorted(scores.starts, cuts, side="right") - 1]


def _exponential(parts: Sequence[Sequence[Steps]], cuts: Keys, epsilon: Fraction) -> Floats:
    scores = np.array([np.concatenate([_scores_at(p, cuts) for p in each]) for each in parts])
    lengths = np.tile(log_lengths(cuts, parts[0][0].size), len(parts[0]))
    logs = (scores - scores.max()) * float(epsilon / 2) + lengths
    return np.asarray(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True))


def _likeliest(
    logs: Floats, cuts: Keys, scores: Sequence[Steps], domain: Domain
) -> tuple[list[str], Counts]:
    """Name the likeliest values and those whose score the row moved. The rest share a bar."""
    first, second = (_scores_at(each, cuts) for each in scores)
    moved = first - first[0] != second - second[0]
    moved = moved if 2 * moved.sum() <= len(moved) else ~moved
    alone = np.flatnonzero((log_lengths(cuts, domain.size) == 0) & np.isfinite(logs).any(0))
    named = np.sort(alone[np.lexsort((-logs.max(0)[alone], ~moved[alone]))[:_MOST_BARS]])
    bars = np.full(len(first), len(named))
    bars[named] = np.arange(len(named))
    return [*(domain.show(key) for key in cuts[named].tolist()), "others"], bars
