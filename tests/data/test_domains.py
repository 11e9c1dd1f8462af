from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpsc_core as dpsc

LETTERS = st.characters(min_codepoint=0x80, codec="utf-8", exclude_categories=["Z", "C"])
VALUES = {
    "int": st.integers(-(2**63), 2**63 - 1),
    "bits:64": st.integers(0, 2**64 - 1),
    "bits:4096": st.integers(0, 2**4096 - 1),
    "float": st.floats(allow_nan=False, allow_infinity=False),
    "float:-1..0.5": st.floats(-1, 0.5),
    "decimal:2": st.decimals(-(10**15), 10**15, places=2),
    "date": st.dates(),
    "datetime": st.datetimes(),
    "time": st.times(),
    "text": st.text(LETTERS, min_size=1, max_size=16),
}


@pytest.mark.parametrize("spec", VALUES)
@given(data=st.data())
def test_keys_keep_order_and_lose_nothing(spec, data):
    domain, values = dpsc.parse_domain(spec), sorted(data.draw(st.lists(VALUES[spec], min_size=1)))
    keys = domain.locate(values).keys.tolist()
    assert keys == sorted(keys)
    assert 0 <= keys[0] <= keys[-1] < domain.size
    assert [domain.value(key) for key in keys] == values
    assert [domain.key(domain.text(key)) for key in keys] == keys
    assert dpsc.parse_domain(domain.spec) == domain


@pytest.mark.parametrize(
    "spec", ["int", "int:-3..40", "float", "decimal:0", "decimal:2:-1..9", "bits:70"]
)
@given(st.lists(st.floats() | st.sampled_from([0.5, 1.005, 2.0, -2.5, 2.0**63]), min_size=1))
def test_a_cells_key_does_not_depend_on_its_neighbours(spec, cells):
    """Whole arrays take a fast path, and one odd cell sends them down the exact one."""
    domain = dpsc.parse_domain(spec)
    fast, slow = domain.encode(np.array(cells)), domain.encode([*cells, "odd"])
    assert fast.keys.tolist() == slow.keys.tolist()[:-1]
    assert fast.missing.tolist() == slow.missing.tolist()[:-1]


def test_odd_cells_are_missing_and_far_ones_clamp():
    cells = [5, None, "?", np.nan, 2.5, "abc", -4, np.inf, "1e999999999", "1e+01"]
    data = dpsc.Dataset.from_arrays(cells, domain="int:0..120")
    (column,) = data.columns
    assert column.keys[~column.missing].tolist() == [0, 5, 10, 120]
    assert data.counts.tolist() == [1, 1, 1, 2, 5]
    assert "5 missing" in data.notices[0]
    assert "3 outside" in data.notices[1]


def test_a_list_is_not_rounded_by_its_nan():
    data = dpsc.Dataset.from_arrays([2**53 + 1, 2**63 - 1, float("nan")])
    assert data.domains[0].values(data.columns[0].keys)[:2].tolist() == [2**53 + 1, 2**63 - 1]


def test_one_odd_cell_changes_nothing_public():
    clean, odd = (dpsc.Dataset.from_arrays([*range(99), last]) for last in (5, None))
    assert dpsc.preview(clean, "sanitize", epsilon=1) == dpsc.preview(odd, "sanitize", epsilon=1)


def test_spellings():
    assert dpsc.parse_domain("decimal:2").value(
        dpsc.parse_domain("decimal:2").key(1.005)
    ) == Decimal("1.01")
    instants, noon = dpsc.parse_domain("datetime"), datetime(2020, 1, 1, 12, tzinfo=UTC)
    assert instants.key(noon.astimezone(timezone(timedelta(hours=3)))) == instants.key(
        "2020-01-01 12:00"
    )
    assert dpsc.parse_domain("date:2020-01-01..2020-01-31").value(30) == date(2020, 1, 31)
    assert dpsc.parse_domain("time:08:00..09:00").value(0) == time(8)
    widest = dpsc.parse_domain("bits:65536")
    assert widest.key(widest.text(2**65535)) == widest.key(widest.plain(2**65535)) == 2**65535


@pytest.mark.parametrize(
    "spec",
    [
        "",
        "itn",
        "int:5..1",
        "int:1.5..3",
        "bits:0",
        "bits:65537",
        "decimal",
        "float:a..b",
        "float:0..inf",
    ],
)
def test_bad_domains_are_refused(spec):
    with pytest.raises(dpsc.InputError):
        dpsc.parse_domain(spec)


def test_rows_are_grouped_the_same_with_and_without_counts():
    x, y = [3, 1, None, 3, 3], [1, 0, 1, 1, 0]
    plain, counted = (
        dpsc.Dataset.from_arrays(x, y, counts, "int:0..3") for counts in (None, [1] * 5)
    )
    for data in (plain, counted):
        assert data.columns[0].keys.tolist() == [1, 3, 3, 0]
        assert (data.labels.tolist(), data.counts.tolist()) == ([0, 0, 1, 1], [1, 1, 2, 1])


@pytest.mark.parametrize(
    "bad",
    [
        {"x": []},
        {"x": [1], "labels": [1, 0]},
        {"x": [1], "counts": [-1]},
        {"x": [1], "counts": [0]},
        {"x": [1], "counts": [0.5]},
    ],
)
def test_bad_arrays_are_refused(bad):
    with pytest.raises(dpsc.InputError):
        dpsc.Dataset.from_arrays(**bad)
