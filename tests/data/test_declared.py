"""Lists, ranges with an open end, durations, and cuts in text."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpsc_core import Dataset, InputError, parse_domain

WORDS = st.text("ab|\\ =:.", min_size=1, max_size=4).map(str.strip).filter(bool)


@given(st.lists(WORDS, min_size=1, max_size=4, unique=True))
def test_any_list_survives_its_spec(categories):
    domain = parse_domain(parse_domain(categories).spec)
    assert domain.categories == tuple(categories)
    assert [domain.key(each) for each in categories] == list(range(len(categories)))


def test_a_value_off_the_list_is_missing():
    located = parse_domain("one-of:low|é").encode(["e\u0301", " low ", "LOW", None, np.nan])
    assert located.keys.tolist()[:2] == [1, 0]
    assert located.missing.tolist() == [False, False, True, True, True]


@pytest.mark.parametrize("spec", ["one-of:", "one-of:a||b", "one-of:a|a", "int:.."])
def test_bad_declarations(spec):
    with pytest.raises(InputError):
        parse_domain(spec)


@pytest.mark.parametrize(
    ("specs", "bounded"),
    [
        ("int:0..9 bits:16 float:0..1 decimal:1:0.0..1.0 one-of:a time:00:00:00..12:00:00", True),
        ("int int:0.. bits:64 float:..0 decimal:1:0.0.. date:2020-01-01.. duration text", False),
    ],
)
def test_bounded_needs_both_ends(specs, bounded):
    for spec in specs.split():
        assert (parse_domain(spec).spec, parse_domain(spec).bounded) == (spec, bounded)


def test_durations_in_any_unit():
    for cells in (
        np.array([30], "m8[h]"),
        np.array([108 * 10**12], "m8[ns]"),
        [timedelta(hours=30)],
    ):
        (column,) = Dataset.from_arrays(cells).columns
        assert column.domain.text(column.keys[0]) == "30:00:00"


@given(st.binary(max_size=6), st.lists(st.text("aé~ z€😀", min_size=1, max_size=2).map(str.strip)))
def test_a_readable_cut_splits_texts_as_the_cut_does(raw, texts):
    domain, cut = parse_domain("text:8"), int.from_bytes(raw.ljust(8, b"\0"))
    readable = domain.readable(cut)
    if readable < domain.size:
        assert domain.text(readable).isprintable()
        assert domain.text(readable).encode() == readable.to_bytes(8).rstrip(b"\0")
    for key in map(domain.key, filter(None, texts)):
        assert (key >= cut) == (key >= readable)
