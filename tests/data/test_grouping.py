"""Grouping agrees with Python's own sort, on keys of any width."""

from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dpsc_core.data.grouping import group_rows
from dpsc_core.data.keys import take_keys


@st.composite
def wide_rows(draw):
    """Keys share their ends, as texts do, and differ in a stretch that may pass 64 bits."""
    bits, shift = draw(st.sampled_from([0, 8, 17, 64, 65, 200])), draw(st.integers(0, 300))
    shared = draw(st.integers(0, 2**600))
    middles = st.integers(0, 2**bits - 1) | st.sampled_from([0, 2**bits - 1, 2**bits // 2])
    keys = st.sampled_from(
        [shared ^ middle << shift for middle in draw(st.lists(middles, min_size=1))]
    )
    return draw(st.lists(st.tuples(keys, keys), min_size=1, max_size=30))


@given(wide_rows(), st.sampled_from([1, 2]))
def test_wide_rows_are_sorted_and_counted(rows, width):
    rows = [row[:width] for row in rows]
    fields = [np.array(keys, dtype=object) for keys in zip(*rows, strict=True)]
    places, counts = group_rows(fields, np.ones(len(rows), dtype=np.int64))
    found = [(rows[at], count) for at, count in zip(places, counts, strict=True)]
    assert found == sorted(Counter(rows).items())


def test_many_wide_keys_are_taken_as_numpy_takes_them():
    keys = np.arange(120_001).astype(object) << 70
    rows = np.random.default_rng(0).permutation(len(keys))
    assert take_keys(keys, rows).tolist() == keys[rows].tolist()
