"""The fast computations on runs against slow, obvious ones, for qualities of any shape."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import dpsc_core as dpsc
from dpsc_core.learners.quality import point_quality, threshold_quality
from dpsc_core.mechanisms import recconcave
from dpsc_core.mechanisms.steps import from_list, leader, run_bits, window
from dpsc_core.sanitizers.santhresholds import heaviest_windows

RUNS = st.lists(st.tuples(st.integers(-6, 12), st.integers(1, 9)), min_size=1, max_size=9)
QUALITIES = RUNS.map(lambda runs: [s for s, length in runs for _ in range(length)] + [runs[0][0]])
ROWS = st.lists(
    st.tuples(st.none() | st.integers(0, 15), st.sampled_from([0, 1, None])), min_size=1
)


def listed(steps):
    return [steps.at(key) for key in range(steps.size)]


def slow_minima(quality):
    top = math.ceil(math.log2(len(quality) - 1))
    padded = quality + [min(0, quality[-1])] * (2**top + 1 - len(quality))
    minima = [
        max(min(padded[a : a + 2**j]) for a in range(len(padded) - 2**j + 1))
        for j in range(top + 1)
    ]
    return [*minima, min(0, minima[-1])]


@given(
    QUALITIES,
    st.fractions(1, 12, max_denominator=7),
    st.sampled_from([Fraction(1, 4), Fraction(1, 20)]),
)
def test_l_and_q(quality, promise, alpha):
    padded, slow = recconcave.pad(from_list(np.array(quality))), slow_minima(quality)
    assert recconcave.best_minima(padded).tolist() == slow
    assert listed(recconcave.scale_quality(padded, promise, alpha)) == [
        math.floor(min(slow[j] - (1 - alpha) * promise, promise - slow[j + 1]))
        for j in range(len(slow) - 1)
    ]


@given(QUALITIES, st.sampled_from([1, 2, 8, 16, 128]), st.booleans())
def test_u(quality, width, shifted):
    offset = min(width // 2 * shifted, len(quality) - 1)
    fast = recconcave.block_maxima(from_list(np.array(quality)), offset, width)
    assert listed(fast) == [max(quality[a : a + width]) for a in range(offset, len(quality), width)]


@given(RUNS, st.sampled_from([55, 200]))
def test_wide_keys_change_nothing(runs, shift):
    scores, starts = [s for s, _ in runs], np.cumsum([0] + [n for _, n in runs]).tolist()
    narrow = dpsc.Steps.of(scores, starts[:-1], starts[-1])
    wide = dpsc.Steps.of(scores, [start << shift for start in starts[:-1]], starts[-1] << shift)
    assert listed(recconcave.block_maxima(wide, 0, 8 << shift)) == listed(
        recconcave.block_maxima(narrow, 0, 8)
    )
    for bits, (_, length) in zip(run_bits(wide).tolist(), runs, strict=True):
        assert 2**bits / 4 < length << shift <= 2**bits


@given(st.dictionaries(st.integers(0, 31), st.integers(1, 9)), st.sampled_from([np.uint64, object]))
def test_i(counts, dtype):
    keys = sorted(counts)
    fast = heaviest_windows(np.array(keys, dtype), np.array([counts[k] for k in keys], int), 5)
    assert fast.tolist() == [
        max(sum(counts.get(key, 0) for key in range(a, a + 2**j)) for a in range(32))
        for j in range(6)
    ]


@given(QUALITIES, st.data())
def test_window_and_leader(quality, data):
    steps, (best, second) = from_list(np.array(quality)), sorted(quality, reverse=True)[:2]
    assert leader(steps) == (quality.index(best), best - second)
    low = data.draw(st.integers(0, len(quality) - 1))
    high = data.draw(st.integers(low, len(quality) - 1))
    assert listed(window(steps, low, high)) == quality[low : high + 1]


@given(ROWS)
def test_learners_qualities_count_correct_rows(rows):
    data = dpsc.Dataset.from_arrays(*map(list, zip(*rows, strict=True)), domain="bits:4")

    def correct(rule):
        return sum(x is not None and y is not None and rule(x) == y for x, y in rows)

    quality = threshold_quality(data)
    assert listed(quality["above"]) == [correct(cut.__le__) for cut in range(17)]
    assert listed(quality["below"]) == [correct(cut.__gt__) for cut in range(17)]
    assert listed(point_quality(data)) == [correct(key.__eq__) for key in range(16)]
