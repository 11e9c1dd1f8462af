"""`at_least`: a later column is released as its gap from an earlier one."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dpsc_core as dpsc
from dpsc_core.data import gaps

WIDE = [m.name for m in dpsc.methods("sanitize") if m.most_columns > 1]
ROWS = 4000


def table(columns, domain, orders=(("b", "a"),)):
    cells = np.array([np.array(column, dtype=object) for column in columns]).T
    data = dpsc.Dataset.from_arrays(cells, domain=domain, names="abc"[: len(columns)])
    return replace(data, orders=orders)


def values(data):
    """Each column as numbers, with NaN for a blank, and a line for each row."""
    for column in data.columns:
        domain = column.domain
        numbers = domain.offsets(column.keys, domain.origin)
        yield np.repeat(np.where(column.missing, np.nan, numbers), data.counts)


def stays(seed=0):
    draw = np.random.default_rng(seed)
    start = draw.integers(1000, 2000, ROWS)
    return start, start + draw.geometric(0.2, ROWS)


def blanked(column, share, seed):
    return np.where(np.random.default_rng(seed).random(ROWS) < share, None, column)


@pytest.mark.parametrize(
    ("domain", "written", "unit"),
    [
        ("int", lambda n: n, 1),
        ("decimal:2", lambda n: n / 100, 0.01),
        ("float", lambda n: n / 10, 0.1),
        ("date", lambda n: n.astype("M8[D]").astype(str), 1),
        ("datetime", lambda n: (n + 10**7).astype("M8[m]").astype(str), 60),
        ("time", lambda n: [f"{m // 60 - 12:02}:{m % 60:02}" for m in n], 60),
    ],
)
def test_no_row_breaks_the_order_and_the_gap_is_kept(domain, written, unit):
    data = table([written(column) for column in stays()], domain)
    start, end = values(dpsc.sanitize(data, epsilon=2, seed=0).to_dataset())
    steps = (end - start)[~np.isnan(end - start)] / unit
    assert len(steps) > 0.98 * ROWS
    assert steps.min() >= 0
    assert abs(np.median(steps) - 4) <= 1.01
    assert np.allclose(steps * 600, np.rint(steps * 600), rtol=0, atol=1e-4)  # no stray digits


@pytest.mark.parametrize("method", WIDE)
def test_every_method_keeps_a_chain_within_declared_ranges(method):
    a, b, c = np.random.default_rng(0).integers(0, 5, (3, ROWS)) * 3  # mostly out of order
    domains = ["int:0..12", "int:2..11", "int:-5..9"]
    data = table([a, blanked(b, 0.3, 1), c], domains, (("c", "b"), ("b", "a")))
    release = dpsc.sanitize(data, method=method, epsilon=5, seed=0)
    assert release.to_dataset().domains == data.domains
    a, b, c = values(release.to_dataset())
    assert not ((b < a) | (c < b) | (c < a) | (c > 9) | (b < 2)).any()
    assert np.isnan(c).mean() < 0.05
    assert abs(np.isnan(b).mean() - 0.3) < 0.05


def test_a_value_with_nothing_before_it_is_borrowed_and_the_release_says_so():
    start, end = stays()
    data = table([blanked(start, 0.3, 1), blanked(end, 0.1, 2)], "int")
    release = dpsc.sanitize(data, epsilon=3, seed=0)
    start, end = values(release.to_dataset())
    assert abs(np.isnan(start).mean() - 0.3) < 0.03
    assert abs(np.isnan(end).mean() - 0.1) < 0.03
    assert abs(np.nanmedian(end[np.isnan(start)]) - 1500) < 60
    assert np.nanstd(end[np.isnan(start)]) > 250
    assert any("borrowed" in note for note in release.notes)
    wide, narrow = release.count(None, [None, 1500]), release.count(None, [1500, None])
    assert wide.high - wide.value > 0.25 * ROWS > narrow.high - narrow.value


def test_a_column_measured_from_a_blank_one_is_blank_with_a_note():
    release = dpsc.sanitize(table([[None] * ROWS, stays()[1]], "int"), epsilon=3, seed=0)
    assert release.to_dataset().columns[1].missing.all()
    assert any('"b" is measured from "a", so' in note for note in release.notes)


@pytest.fixture(scope="module")
def release():
    start, end = stays()
    return dpsc.sanitize(table([blanked(start, 0.1, 1), end], "int"), epsilon=2, seed=0)


def test_the_histogram_bounds_the_rows(release, tmp_path):
    release.to_csv(tmp_path / "cells.csv", histogram=True)
    with (tmp_path / "cells.csv").open(encoding="utf-8-sig") as file:
        cells = [cell for cell in csv.DictReader(file) if cell["b_low"]]
    _, end = values(release.to_dataset())
    for cut in range(990, 2040, 10):
        surely = sum(int(cell["count"]) for cell in cells if int(cell["b_high"]) <= cut)
        perhaps = sum(int(cell["count"]) for cell in cells if int(cell["b_low"]) <= cut)
        assert surely <= (end <= cut).sum() == release.count(None, [None, cut]).value <= perhaps
        assert perhaps - surely < ROWS / 2


def test_a_snapshot_gives_the_same_rows(release):
    restored = dpsc.restore(json.loads(json.dumps(dpsc.snapshot(release))))
    assert restored.cells == release.cells
    np.testing.assert_array_equal(*(list(values(r.to_dataset())) for r in (restored, release)))


def test_the_trace_shows_no_gap_as_a_value(release):
    assert not any(step.place.column == 1 for step in release.trace.walk())


@pytest.mark.parametrize("bunched", [False, True])
@pytest.mark.parametrize("method", ["adaptive", "marginals"])
def test_error_bars_cover_the_later_column(method, bunched):
    start, end = stays()
    end = (start // 250 + 1) * 250 if bunched else end
    data, covered = table([start, end], "int"), []
    for seed in range(2):
        release = dpsc.sanitize(data, method=method, epsilon=1, seed=seed)
        for low in range(1000, 2000, 125):
            estimate = release.count([None, low], [None, low + 200])
            covered.append(
                estimate.low <= ((end >= low) & (end <= low + 200)).sum() <= estimate.high
            )
            assert bunched or estimate.high - estimate.low < ROWS / 5
    assert np.mean(covered) >= 0.93


def test_ranges_that_allow_no_order_are_refused_before_the_charge(tmp_path):
    ledger = dpsc.Ledger(tmp_path / "a.ledger")
    with pytest.raises(dpsc.InputError, match="lies below"):
        dpsc.sanitize(table(stays(), ["int:10..20", "int:0..9"]), epsilon=1, ledger=ledger)
    assert not ledger.runs


@settings(max_examples=150)
@given(st.sampled_from(["int", "int:-3..4", "bits:64", "bits:80", "date", "duration"]), st.data())
def test_adding_a_gap_undoes_subtracting(spec, data):
    domain = dpsc.parse_domain(spec)
    ends = st.sampled_from([0, domain.size - 1]) | st.integers(0, domain.size - 1)
    first, second = data.draw(ends), data.draw(ends)
    dtype = np.uint64 if domain.bits <= 64 else object
    earlier, later = (np.array([key], dtype=dtype) for key in (first, second))
    (back,) = gaps.add(earlier, gaps.subtract(later, earlier, domain), domain).tolist()
    longest = gaps.gap_domain(domain).size - 1 - gaps.gap_domain(domain).origin
    assert back == first + min(max(second - first, 0), longest)


def test_floats_subtract_as_they_are_written():
    domain, tenths = dpsc.parse_domain("float"), np.arange(-500, 5000)
    earlier, later = (domain.locate((tenths + step) / 10).keys for step in (0, 41))
    gap = gaps.subtract(later, earlier, domain)
    assert set(gaps.gap_domain(domain).values(gap).tolist()) == {4.1}
    assert (gaps.add(earlier, gap, domain) == later).all()
