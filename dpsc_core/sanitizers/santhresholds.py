"""`santhresholds`: the paper's SanThresholds, whose cost grows as log* of the domain."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import bounded_range_epsilon, concentrated
from dpsc_core.data.dataset import Dataset, tally
from dpsc_core.data.keys import Counts, Keys, count_below, key_array, prefix_sums, sum_by_key
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.choosing import choose_frequent, least_cutoff
from dpsc_core.mechanisms.laplace import laplace_scale, noisy_count
from dpsc_core.mechanisms.recconcave import levels, promise_needed, rec_concave
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting, require_one_plain_column
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.mechanisms.trace import Place, Span
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.histogram import Histogram, Uncertainty, point_histogram, whole_counts
from dpsc_core.releases.withheld import with_unplaced

LEAST_ALPHA = Fraction(1, 200)
_FULL_DEPTH = 6
"""More levels than RecConcave can reach on any domain."""
_LEAST_CUT = Fraction(5, 128)
"""In αm: RecConcave's width holds 7/128, and the interval chosen is within 1/64 of the best."""
_COUNT_EPSILON, _CHOICE_EPSILON = Fraction(1, 4), Fraction(3)
"""As multiples of the ε of RecConcave's steps. All three then fail at about the same rows."""
_MOST_NESTING = 24
_VALUES = Place(0, "interval")


class _Shares(NamedTuple):
    """How many calls may try to cut an interval out, and what each of their steps gets."""

    cuts: int
    counting: Fraction
    """The ε of a count."""
    width: Budget
    """Of each of RecConcave's own steps."""
    choice: Budget

    def for_width(self, depth: int) -> Budget:
        """Return the total at which RecConcave, at some depth, gives each step `width`."""
        return Budget(self.width.epsilon * (3 * depth - 2), self.width.delta * 2 * (depth - 1))


@dataclass
class _Sanitizer:
    """The paper's global variables, for one run."""

    keys: Keys
    counts: Counts
    slack: Fraction
    """αm."""
    shares: _Shares
    run: Run
    tries: int = 0
    """The calls so far that found their range heavy."""
    estimate: dict[int, int] = field(default_factory=dict)
    found: int = 0
    coarse: int = 0
    """The largest noisy count of a range on which an inner mechanism declined."""

    def visit(self, low: int, high: int) -> list[Span]:
        """Make one call on [low, high]. Return what is left."""
        keys, counts = self._within(low, high)
        light = math.ceil(self.slack / 8)
        noisy = self._count("the range", low, high, light)  # step 2
        chosen = None if noisy < light else self._choose(keys, counts, low, high)
        if chosen is None:  # step 3, and ⊥ from either inner mechanism
            self.estimate[high] = noisy
            self.coarse = max(self.coarse, noisy if noisy >= light else 0)
            return []
        first, last = chosen
        self.found += 1
        self.estimate[last] = self._count("the interval", first, last)  # step 11
        return [(a, b) for a, b in ((low, first - 1), (last + 1, high)) if a <= b]  # 12 and 13

    def _within(self, low: int, high: int) -> tuple[Keys, Counts]:
        rows = slice(count_below(self.keys, low), count_below(self.keys, high + 1))
        return self.keys[rows], self.counts[rows]

    def _count(self, what: str, low: int, high: int, cutoff: int | None = None) -> int:
        count = int(self._within(low, high)[1].sum())
        return noisy_count(
            count, self.shares.counting, self.run, what, _VALUES, (low, high), cutoff
        )

    def _choose(self, keys: Keys, counts: Counts, low: int, high: int) -> Span | None:
        promise = self.slack / 32  # step 7
        heaviest = heaviest_windows(keys, counts, (high - low).bit_length())  # steps 4 and 5
        quality = np.minimum(  # step 6
            heaviest - math.ceil(promise), math.floor(3 * promise) - np.append(0, heaviest[:-1])
        )
        sentence = "RecConcave finds a width at which the heaviest interval has about αm/16 rows."
        self.tries += 1
        total = self.shares.for_width(levels(len(quality), _FULL_DEPTH))
        with self.run.group("Choose a width", sentence, total):  # step 8
            place = Place(name="scale j (width 2^j)")
            scale = rec_concave(
                from_list(quality), promise, Fraction(1, 4), total, _FULL_DEPTH, self.run, place
            )
        if scale is None:
            return None
        width, starts, scores = _candidates(keys, counts, low, scale)  # steps 9 and 10

        def span_of(at: int) -> Span:
            return int(starts[at]), min(int(starts[at]) + width - 1, high)

        growth, good = min(width, 2), self.slack / 64
        at = choose_frequent(
            scores, growth, good, self.shares.choice, self.run, span_of, _VALUES, (low, high)
        )
        return None if at is None else span_of(at)


def heaviest_windows(keys: Keys, counts: Counts, top: int) -> Counts:
    """Return the paper's I(j), for j up to `top`: the most rows in 2^j consecutive keys.

    I never falls, so only the stretches of j on which it changes are searched.
    """
    heaviest, before = np.zeros(top + 1, dtype=np.int64), prefix_sums(counts)

    def at(scale: int) -> int:
        reach = np.array((1 << scale) - 1, dtype=keys.dtype)
        firsts = np.searchsorted(keys, keys - np.minimum(keys, reach))
        return int((before[1:] - before[firsts]).max(initial=0))

    heaviest[0], heaviest[top] = at(0), at(top)
    stretches = [(0, top)]
    while stretches:
        low, high = stretches.pop()
        if heaviest[low] == heaviest[high]:
            heaviest[low:high] = heaviest[low]
        elif high - low > 1:
            middle = (low + high) // 2
            heaviest[middle] = at(middle)
            stretches += [(low, middle), (middle, high)]
    return heaviest


def _candidates(keys: Keys, counts: Counts, low: int, scale: int) -> tuple[int, Keys, Counts]:
    """Return the width, starts and counts of the intervals A and B that hold rows."""
    if scale == 0:
        return 1, keys, counts
    width, parts = 2 << scale, []
    for offset in (low, low + width // 2):
        skipped = count_below(keys, offset)
        shifted = keys[skipped:].astype(object if scale >= 62 else keys.dtype)
        starts = shifted - (shifted - offset) % width if len(shifted) else shifted
        parts.append(sum_by_key(starts, counts[skipped:]))
    return width, np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])


def _shares(setting: Setting) -> _Shares:
    """Compose every step directly, in approximate zCDP (Bun and Steinke 2016).

    An exponential choice at ε costs ρ = ε²/8, and a Laplace count ε²/2. So does A_dist. Where
    the neighbours' leaders differ it declines but for a chance δ, and given that, its two
    truncated Laplace laws have a range of 2ε, which costs ε²/2 again. The choosing mechanism is a
    count at ε/4 and a choice at ε/2, or ε²/16, but for a chance δ that it passes a light range
    (as before) or picks what a neighbour lacks.

    A cut leaves two ranges, and so brings three counts; two more are of the whole domain and of
    the missing cells. Half of δ converts ρ, and the steps that can fail share the other half.
    """
    cuts = math.ceil(1 / (_LEAST_CUT * setting.alpha))
    tests = 2 * (levels(setting.bits + 1, _FULL_DEPTH) - 1)
    widths = Fraction(tests, 2) + Fraction(tests // 2 + 1, 8)
    cost = (3 * cuts + 2) * _COUNT_EPSILON**2 / 2 + cuts * (widths + _CHOICE_EPSILON**2 / 16)
    spare = setting.budget.delta / 2
    rho = concentrated(Budget(setting.budget.epsilon, spare))
    epsilon, delta = bounded_range_epsilon(rho / cost / 8), spare / (cuts * (tests + 1))
    choice = Budget(epsilon * _CHOICE_EPSILON, delta)
    return _Shares(cuts, epsilon * _COUNT_EPSILON, Budget(epsilon, delta), choice)


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram | None:
    """Cut the domain into intervals of moderate weight, and put each one's rows at its end.

    The number of calls that try to cut is bounded in advance, and with it that of every kind of
    step, so they compose to the budget whatever the data. The recursion keeps its own stack.
    """
    (column,) = data.columns
    shares = _shares(setting)
    widest = shares.for_width(levels(setting.bits + 1, _FULL_DEPTH))
    call = Budget(2 * shares.counting) + widest + shares.choice
    state = _Sanitizer(*tally(column, data.counts), setting.alpha * data.rows, shares, run)
    pending = [(0, column.domain.size - 1, 0)]
    sentence = f"The steps of up to {shares.cuts:,} cuts share the budget, composed in zCDP."
    with run.group("Cut the domain", sentence, setting.budget, "whole"):
        missing = data.rows - int(state.counts.sum())
        blanks = noisy_count(missing, shares.counting, run, "missing cells")
        nest: list[ExitStack] = []
        while pending and state.tries < shares.cuts:  # step 1
            low, high, depth = pending.pop()
            while len(nest) > min(depth, _MOST_NESTING):
                nest.pop().close()
            nest.append(ExitStack())
            title = f"Range {column.domain.show(low)} to {column.domain.show(high)}"
            sentence = "Count the range. If it is heavy, cut out one interval and go on beside it."
            nest[-1].enter_context(run.group(title, sentence, call, "nested"))
            pending += [(*span, depth + 1) for span in reversed(state.visit(low, high))]
        while nest:
            nest.pop().close()
    return _histogram(data, state, blanks, unfinished=bool(pending))


def _histogram(data: Dataset, state: _Sanitizer, blanks: int, unfinished: bool) -> Histogram | None:
    ends = sorted(state.estimate)
    counts = np.maximum([state.estimate[end] for end in ends], 0)
    if not state.found or not counts.any():
        return None
    scale = laplace_scale(1, state.shares.counting)
    blanks = blanks if blanks > 6 * scale else 0
    unplaced = max(0, data.rows - blanks - int(counts.sum())) if unfinished else 0
    if unfinished:
        state.run.notes.append("The calls ran out. Rows in ranges not reached are left blank.")
    if state.coarse:
        state.run.notes.append(
            f"An inner mechanism declined, so a range of about {state.coarse:,} rows was put at "
            "its upper end. More rows or a larger ε would resolve it."
        )
    fitted = whole_counts(np.append(counts, blanks + unplaced), data.rows)
    unplaced = min(unplaced, int(fitted[-1]))
    # A threshold inside an interval misses all of that interval's rows.
    doubt = Uncertainty(laplace_variance(scale), True, float(counts.max() + unplaced), unplaced)
    keys = key_array(ends, data.domains[0].size)
    histogram = point_histogram(data.columns[0], keys, fitted[:-1], int(fitted[-1]), doubt)
    return replace(with_unplaced(histogram), points=False)


def check(setting: Setting) -> None:
    """Refuse more calls than can be run in reasonable time."""
    require_one_plain_column(setting, "santhresholds")
    if setting.alpha < LEAST_ALPHA:
        raise InputError(
            f"santhresholds makes up to 52/α calls, and needs α ≥ {float(LEAST_ALPHA)}."
        )


def rows_needed(setting: Setting) -> float:
    """RecConcave needs its promise αm/32, and the choosing mechanism 7αm/128 rows, every call."""
    shares = _shares(setting)
    beta, each = float(setting.beta) / (3 * shares.cuts), shares.choice
    total = shares.for_width(levels(setting.bits + 1, _FULL_DEPTH))
    width = 32 * promise_needed(setting.bits + 1, _FULL_DEPTH, 1 / 4, beta, total)
    interval = 128 / 7 * (least_cutoff(2, each) - 4 / each.epsilon * math.log(beta))
    return max(width, interval) / setting.alpha


SANTHRESHOLDS = Algorithm(sanitize, rows_needed, check)
