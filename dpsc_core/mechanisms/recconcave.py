"""RecConcave: approximately maximise a quasi-concave quality, at a cost near log* of its range."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, key_array, run_starts
from dpsc_core.mechanisms.chances import Weighting
from dpsc_core.mechanisms.exponential import record_choice, sample_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.stability import choose_stable, stable_cutoff
from dpsc_core.mechanisms.steps import Steps, extended, from_list, merged, window
from dpsc_core.mechanisms.trace import Place, Span, Step

_SMALL_RANGE = 32
_SCALES = Place(name="scale j (width 2^j)")


def levels(size: int, depth: int) -> int:
    """Return how deep the recursion goes on `size` candidates, given the bound `depth`."""
    if size - 1 <= _SMALL_RANGE or depth == 1:
        return 1
    return 1 + levels(_top_scale(size) + 1, depth - 1)


def call_budget(total: Budget, depth: int) -> Budget:
    """Share a budget among the 3(N − 1) + 1 calls of N levels, of which 2(N − 1) use δ."""
    return Budget(total.epsilon / (3 * depth - 2), total.delta / max(1, 2 * (depth - 1)))


def rec_concave(
    quality: Steps,
    promise: Fraction,
    alpha: Fraction,
    total: Budget,
    depth: int,
    run: Run,
    place: Place = Place(),
) -> int | None:
    """Return a candidate of quality at least (1 − α) · promise, or None (⊥).

    That holds if the quality is quasi-concave and reaches the promise. Privacy needs only a
    sensitivity of 1: L, q and u are maxima and minima of such functions, so they have it too,
    and the number of calls follows from the public range and depth.
    """
    depth = levels(quality.size, depth)
    return _recurse(quality, promise, alpha, call_budget(total, depth), depth, run, place)


def promise_needed(size: int, depth: int, alpha: float, beta: float, total: Budget) -> float:
    """Return a promise at which every call succeeds, with chance 1 − β in all.

    This is the paper's induction, with our calls' budgets and cut-offs in place of its own.
    """
    depth = levels(size, depth)
    each, log_odds = call_budget(total, depth), math.log((3 * depth - 2) / beta)
    scale = 2 / float(each.epsilon)
    needed, shrink = 0.0, 1.0
    for _ in range(depth - 1):
        margin = stable_cutoff(each) + scale * log_odds  # also covers step 10's ln 16
        needed = max(needed, margin / (3 * alpha / 8) / shrink)
        size, shrink, alpha = _top_scale(size) + 1, shrink * alpha / 2, 0.25
    return max(needed, scale * (math.log(size) + log_odds) / alpha / shrink)


def _recurse(
    quality: Steps,
    promise: Fraction,
    alpha: Fraction,
    each: Budget,
    depth: int,
    run: Run,
    place: Place,
) -> int | None:
    promised = math.floor(promise), math.ceil((1 - alpha) * promise)
    if depth == 1:  # step 1
        _, choice = sample_exponential([quality], each.epsilon, run.source)
        record_choice(quality, choice, each.epsilon, run, "Choose directly", place, None, promised)
        return choice

    last = quality.size - 1
    padded = pad(quality)  # step 2
    run.record(
        Step(
            "public",
            "The quality",
            "There are too many candidates to choose from directly. RecConcave first asks how "
            "wide the stretch of good candidates is, which is a far smaller question.",
            place=place,
            span=(place.offset, place.offset + last),
            promise=promised,
        ),
        quality,
    )
    scales = scale_quality(padded, promise, alpha)  # steps 3 and 4
    with run.group(
        "Find the width of the good stretch",
        "A scale scores well if some stretch that wide is all good, and none twice as wide is.",
        Budget(each.epsilon * (3 * depth - 5), each.delta * 2 * (depth - 2)),
    ):  # steps 5 and 6
        scale = _recurse(scales, alpha * promise / 2, Fraction(1, 4), each, depth - 1, run, _SCALES)
    if scale is None:
        return None

    width, spans = 8 << scale, []
    for name, offset in (("A", 0), ("B", width // 2)):  # steps 7 to 9
        if offset >= padded.size:
            continue
        blocks = replace(place, name="interval", offset=place.offset + offset, width=width)
        best = block_maxima(padded, offset, width)
        block = choose_stable(best, each, run, f"Choose from partition {name}", blocks)
        if block is not None:
            first = offset + block * width
            spans.append((first, min(first + width, padded.size) - 1))
    if not spans:
        return None
    return _choose_within(padded, _union(spans), last, each.epsilon, run, place)  # step 10


def _choose_within(
    padded: Steps, spans: list[Span], last: int, epsilon: Fraction, run: Run, place: Place
) -> int:
    part, within = sample_exponential([window(padded, *s) for s in spans], epsilon, run.source)
    choice = min(spans[part][0] + within, last)
    run.record(
        Step(
            "exponential",
            "The final choice",
            "A good share of the chosen intervals is good, so the exponential mechanism needs "
            "few rows to choose within them.",
            Budget(epsilon),
            place,
            (place.offset + min(spans[0][0], last), place.offset + min(spans[-1][1], last)),
            ((place.offset + choice, place.offset + choice),),
        ),
        replace(padded, _weighting=Weighting(epsilon, spans)),
    )
    return choice


def _top_scale(size: int) -> int:
    """Return log T′, where T′ is the least power of two that is at least T = size − 1."""
    return max(0, size - 2).bit_length()


def pad(quality: Steps) -> Steps:
    """Extend the range to [0, T′], with the quality min(0, Q(T))."""
    return extended(quality, min(0, int(quality.scores[-1])), (1 << _top_scale(quality.size)) + 1)


def best_minima(padded: Steps) -> Counts:
    """Return the paper's L(j), for j up to log T′ + 1: the best least score in 2^j keys.

    A stack finds the widest stretch on which each run is the minimum, so no shape is assumed.
    """
    padded = merged(padded.starts, padded.scores, padded.size)
    lowest = int(padded.scores.min())
    best = [lowest] * (_top_scale(padded.size) + 1)
    stack: list[tuple[int, int]] = []
    starts, scores = [*padded.starts.tolist(), padded.size], [*padded.scores.tolist(), lowest]
    for start, score in zip(starts, scores, strict=True):
        reach = start
        while stack and stack[-1][1] >= score:
            reach, least = stack.pop()
            scale = min((start - reach).bit_length(), len(best)) - 1
            best[scale] = max(best[scale], least)
        stack.append((reach, score))
    minima = np.maximum.accumulate(np.array(best[::-1], dtype=np.int64))[::-1]
    return np.append(minima, min(0, minima[-1]))


def scale_quality(padded: Steps, promise: Fraction, alpha: Fraction) -> Steps:
    """Return the paper's q(j) = min(L(j) − (1 − α)·r, r − L(j + 1)), rounded down."""
    minima = best_minima(padded)
    good, promised = math.ceil((1 - alpha) * promise), math.floor(promise)
    return from_list(np.minimum(minima[:-1] - good, promised - minima[1:]))


def block_maxima(quality: Steps, offset: int, width: int) -> Steps:
    """Return the paper's u: the best score in each block of `width` keys from `offset` on."""
    quality = window(quality, offset, quality.size - 1)
    count = -(-quality.size // width)
    keys = quality.starts.astype(object) if width >= 1 << 63 else quality.starts
    blocks = keys >> (width.bit_length() - 1)
    firsts = run_starts(blocks)
    inside = np.maximum.reduceat(quality.scores, firsts)
    # A block also holds the run before its first, unless that first run starts on its edge.
    spills = np.flatnonzero(keys[firsts] & (width - 1))
    inside[spills] = np.maximum(inside[spills], quality.scores[firsts[spills] - 1])
    after = quality.scores[np.append(firsts[1:], len(keys)) - 1]
    scores = {}
    for block, within, beyond in zip(blocks[firsts].tolist(), inside, after, strict=True):
        scores[block], scores[block + 1] = within, beyond
    scores.pop(count, None)
    return Steps(key_array(scores, count), np.array(list(scores.values()), dtype=np.int64), count)


def _union(spans: list[Span]) -> list[Span]:
    spans = sorted(spans)
    if len(spans) == 2 and spans[1][0] <= spans[0][1]:
        return [(spans[0][0], max(spans[0][1], spans[1][1]))]
    return spans
