"""What one draw tells of the difference between two neighbours, from its exact inputs on both.

No sensitivity is taken on trust, and no arithmetic is shared with the mechanisms. Floats are
enough here: they measure, and nothing is drawn from them.
"""

import math
from collections.abc import Hashable, Iterable
from copy import deepcopy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.keys import Counts, Floats, Mask
from dpsc_core.mechanisms.choosing import ChoosingDraw
from dpsc_core.mechanisms.exponential import ExponentialDraw
from dpsc_core.mechanisms.gaussian import GaussianDraw
from dpsc_core.mechanisms.laplace import LaplaceDraw
from dpsc_core.mechanisms.present import PresentDraw
from dpsc_core.mechanisms.privtree import SignDraw
from dpsc_core.mechanisms.stability import LeadDraw
from dpsc_core.mechanisms.subsample import SubsetDraw
from dpsc_core.noise.source import Draw, RandomSource

Noise = LaplaceDraw | GaussianDraw
IMPOSSIBLE = object()
"""Stands for an outcome that the neighbour cannot give. Its chance is in the loss's δ."""


class Diverged(Exception):
    """The two runs differ in something that should be public."""


@dataclass(frozen=True)
class Loss:
    """Outside an event of chance `delta`, both bounds hold for every outcome of the draw."""

    epsilon: float = 0.0
    rho: float = 0.0
    delta: float = 0.0
    signed: float = 0.0
    """PrivTree's bound is on a whole tree, so its draws give their outcomes' own log ratio."""


def kept(draw: Draw[Any]) -> Draw[Any]:
    """Copy a draw, whose inputs the method may go on to change."""
    if isinstance(draw, ChoosingDraw):
        names = {at: draw.name_of(at) for at in np.flatnonzero(draw.scores >= 1).tolist()}
        draw = replace(draw, name_of=names.get)
    return deepcopy(draw)


def force(first: Any, outcome: Any, second: Any, source: RandomSource) -> tuple[Any, Loss]:
    """Return what the outcome of `first` is called in the neighbour's `second`, and its loss."""
    _same("mechanism", type(first), type(second))
    match first:
        case LaplaceDraw() | GaussianDraw():
            return outcome, _noise_loss(first, second)
        case ExponentialDraw():
            return outcome, _exponential(first, second)
        case SignDraw():
            return outcome, _signs(first.noise, outcome, second.noise)
        case LeadDraw():
            return _lead(first, outcome, second)
        case PresentDraw():
            return _present(first, outcome, second)
        case ChoosingDraw():
            return _choosing(first, outcome, second)
        case SubsetDraw():
            _same("size of the subset", first.size, second.size)
            return _coupled(first.data, outcome, second, source), Loss()
    raise Diverged(f"the audit knows no loss for {type(first).__name__}")


def _same(what: str, first: object, second: object) -> None:
    if first != second:
        raise Diverged(f"the {what} depends on the rows")


def _width(noise: Noise) -> tuple[type, Fraction]:
    return type(noise), noise.scale if isinstance(noise, LaplaceDraw) else noise.variance


def _noise_loss(first: Noise, second: Noise) -> Loss:
    _same("amount of noise", _width(first), _width(second))
    _same("number of counts", first.counts.shape, second.counts.shape)
    if first.counts.dtype.kind not in "iu":
        raise Diverged("whole noise is added to fractions, which it does not hide")
    moves = np.abs(first.counts - second.counts).astype(np.float64)
    if isinstance(first, GaussianDraw):
        rho = float(moves @ moves) / float(2 * first.variance)
        return Loss(math.inf if rho else 0.0, rho)
    moves /= float(first.scale)
    return Loss(float(moves.sum()), float(moves @ moves) / 2)


def _laplace_log_tail(scale: Fraction, least: int) -> float:
    """Return ln P[noise ≥ least]."""
    rate = float(1 / scale)
    if least > 0:
        return -rate * least - math.log1p(math.exp(-rate))
    return math.log1p(-math.exp(_laplace_log_tail(scale, 1 - least)))


@lru_cache(maxsize=1024)
def _gaussian_tail(variance: Fraction, least: int) -> float:
    """Return P[noise ≥ least]. For wide noise the sum is an integral, to many digits."""
    sigma = math.sqrt(variance)
    if sigma > 3000:
        return math.erfc((least - 0.5) / sigma / math.sqrt(2)) / 2
    values = np.arange(-int(30 * sigma) - 2, int(30 * sigma) + 3)
    weights = np.exp(-((values / sigma) ** 2) / 2)
    return float(weights[values >= least].sum() / weights.sum())


def _tail(noise: Noise, least: int) -> float:
    if isinstance(noise, GaussianDraw):
        return _gaussian_tail(noise.variance, least)
    return math.exp(_laplace_log_tail(noise.scale, least))


def _signs(first: LaplaceDraw, above: Mask, second: LaplaceDraw) -> Loss:
    _noise_loss(first, second)

    def log_chance(count: int, passed: bool) -> float:
        return _laplace_log_tail(first.scale, 1 - count if passed else count)

    moved = np.flatnonzero(first.counts != second.counts)
    ratios = (
        log_chance(int(first.counts[at]), above[at]) - log_chance(int(second.counts[at]), above[at])
        for at in moved
    )
    return Loss(signed=sum(ratios))


def _lead(first: LeadDraw, noisy: int, second: LeadDraw) -> tuple[object, Loss]:
    _same("test", (first.scale, first.cutoff), (second.scale, second.cutoff))
    epsilon, delta = float(abs(first.lead - second.lead) / first.scale), 0.0
    if first.best != second.best:
        least = first.cutoff - max(first.lead, second.lead)
        delta = math.exp(_laplace_log_tail(first.scale, least))
    shown = first.best != second.best and noisy >= first.cutoff
    return IMPOSSIBLE if shown else noisy, Loss(epsilon, epsilon**2 / 2, delta)


def _positions(names: Iterable[Hashable], count: int) -> dict[Hashable, int]:
    positions = {name: at for at, name in enumerate(names)}
    if len(positions) != count:
        raise Diverged("the values that are counted are not told apart")
    return positions


def _rows(fields: Any, count: int) -> dict[Hashable, int]:
    arrays = [fields] if isinstance(fields, np.ndarray) else fields
    return _positions(zip(*(array.tolist() for array in arrays), strict=True), count)


def _present(
    first: PresentDraw, outcome: tuple[Counts, Counts], second: PresentDraw
) -> tuple[object, Loss]:
    _same("cut-off", first.cutoff, second.cutoff)
    here, there = (_rows(draw.values, len(draw.noise.counts)) for draw in (first, second))
    common, shared, alone = [name for name in here if name in there], [], []
    for noise, own, other in ((first.noise, here, there), (second.noise, there, here)):
        shared.append(replace(noise, counts=noise.counts[[own[name] for name in common]]))
        lacking = (int(noise.counts[at]) for name, at in own.items() if name not in other)
        alone.append(sum(_tail(noise, first.cutoff - count) for count in lacking))
    loss, names = replace(_noise_loss(*shared), delta=max(alone)), list(here)
    passed = np.array([there.get(names[at], -1) for at in outcome[0]], dtype=np.int64)
    if (passed < 0).any():
        return IMPOSSIBLE, loss
    return (np.sort(passed), outcome[1][np.argsort(passed)]), loss


def _log_sum(logs: Floats) -> float:
    return float(np.logaddexp.reduce(logs))


def _log_chances(scores: Counts, epsilon: Fraction, prior: Floats | float = 0.0) -> Floats:
    logs = (scores - scores.max()) * float(epsilon / 2) + prior
    return np.asarray(logs - _log_sum(logs))


def _exponential(first: ExponentialDraw, second: ExponentialDraw) -> Loss:
    """The spread of the log ratios is the bounded range, which gives ρ (Cesar and Rogers 2021)."""
    _same("choice's ε", first.epsilon, second.epsilon)
    _same("prior", list(first.shifts), list(second.shifts))
    _same("set of candidates", [p.size for p in first.parts], [p.size for p in second.parts])
    priors, scores, others = [], [], []
    for part, other, shift in zip(first.parts, second.parts, first.shifts, strict=True):
        starts = [each.starts.astype(object) for each in (part, other)]
        cuts = np.array(sorted({*starts[0], *starts[1], part.size}), dtype=object)
        priors.append(np.array([math.log(n) for n in np.diff(cuts)]) - shift * math.log(2))
        scores.append(part.scores[starts[0].searchsorted(cuts[:-1], side="right") - 1])
        others.append(other.scores[starts[1].searchsorted(cuts[:-1], side="right") - 1])
    here, there = np.concatenate(scores), np.concatenate(others)
    moves = (there - here - (there[0] - here[0])) * float(first.epsilon / 2)
    if not moves.any():
        return Loss()
    total = _log_sum(_log_chances(here, first.epsilon, np.concatenate(priors)) + moves)
    epsilon = float(np.abs(moves - total).max())
    return Loss(epsilon, float(np.ptp(moves)) ** 2 / 8)


def _choosing(
    first: ChoosingDraw, outcome: tuple[int, int | None], second: ChoosingDraw
) -> tuple[object, Loss]:
    """Either the choice is private among common candidates, or passing at all is the δ event."""
    _same("test", *((each.scale, each.cutoff, each.epsilon) for each in (first, second)))
    sides = []
    for draw in (first, second):
        present = np.flatnonzero(draw.scores >= 1).tolist()
        names = _positions(map(draw.name_of, present), len(present))
        sides.append(
            {name: (present[at], int(draw.scores[present[at]])) for name, at in names.items()}
        )
    scores = [{name: score for name, (_, score) in side.items()} for side in sides]
    bests = [max(side.values(), default=0) for side in scores]
    test = float(abs(bests[0] - bests[1]) / first.scale)
    passes = [math.exp(_laplace_log_tail(first.scale, first.cutoff - best)) for best in bests]
    epsilon, delta = _among_common(scores, passes, first.epsilon)
    if test + epsilon > 2 * first.epsilon:
        epsilon, delta = 0.0, max(passes)
    loss, (noisy, choice) = Loss(test + epsilon, (test**2 + epsilon**2) / 2, delta), outcome
    if choice is None:
        return IMPOSSIBLE if noisy >= first.cutoff and sides[1] else outcome, loss
    found = sides[1].get(first.name_of(choice))
    return IMPOSSIBLE if found is None else (noisy, found[0]), loss


def _among_common(
    scores: list[dict[Hashable, int]], passes: list[float], epsilon: Fraction
) -> tuple[float, float]:
    """Return the largest log ratio among common candidates, and the chance of any other."""
    if scores[0] == scores[1]:
        return 0.0, 0.0
    if not (common := scores[0].keys() & scores[1].keys()):
        return 0.0, max(passes)
    top, rate = max(scores[0].values()), float(epsilon / 2)
    totals, alone = [], []
    for side, passing in zip(scores, passes, strict=True):
        logs = {name: (score - top) * rate for name, score in side.items()}
        totals.append(_log_sum(np.array(list(logs.values()))))
        alone.append(passing * sum(math.exp(logs[n] - totals[-1]) for n in side.keys() - common))
    moves = {scores[1][name] - scores[0][name] for name in common}
    return max(abs(move * rate - totals[1] + totals[0]) for move in moves), max(alone)


def _coupled(data: Dataset, part: Counts, second: SubsetDraw, source: RandomSource) -> Counts:
    """Pick the same rows of the neighbour. A row that it alone has takes the other's place."""

    def rows(table: Dataset) -> dict[Hashable, int]:
        fields = [field for column in table.columns for field in (column.missing, column.keys)]
        return _rows(fields + [table.labels] * (table.labels is not None), len(table.counts))

    def any_of(counts: Counts) -> int:
        return int(np.cumsum(counts).searchsorted(source.below(int(counts.sum())), side="right"))

    counts, size, here = second.data.counts, min(second.size, second.data.rows), rows(data)
    places = [here.get(row, -1) for row in rows(second.data)]
    before, picked = np.append(data.counts, 0)[places], np.append(part, 0)[places]
    for row in np.flatnonzero(counts < before):
        picked[row] -= source.below(int(before[row])) < picked[row]
    picked, new = np.minimum(picked, counts), np.maximum(counts - before, 0)
    if second.data.rows > data.rows and picked.any() and source.below(second.data.rows) < size:
        picked[any_of(picked)] -= picked.sum() == size
    while picked.sum() < size:
        at = any_of(new if new.any() else counts - picked)
        picked[at], new[at] = picked[at] + 1, max(new[at] - 1, 0)
    return np.asarray(picked)
