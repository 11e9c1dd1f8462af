import itertools
from datetime import time

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.releases.histogram import proper_counts
from dpsc_core.sanitizers import blr, santhresholds

DRAW = np.random.default_rng(0)
SECONDS = DRAW.normal(1.7e9, 1e4, 10**5).astype(int)
INCOMES = DRAW.lognormal(10.5, 0.8, 10**5).astype(int)
COLUMNS = {
    "lognormal": (INCOMES, None, 0.0025),
    "narrow and far": (SECONDS, None, 0.0025),
    "floats around zero": (DRAW.normal(size=30_000), None, 0.005),
    "spikes": (np.where(DRAW.random(10**5) < 0.9, 0, INCOMES.round(-4)), None, 0.004),
    "decimals": (-INCOMES / 100, "decimal:2", 0.0025),
    "dates": (np.datetime64("2020-01-01") + INCOMES // 100, None, 0.0025),
    "instants": (SECONDS.astype("datetime64[s]"), None, 0.0025),
    "times": ([time(8 + n % 9, n % 60) for n in INCOMES[:20_000].tolist()], None, 0.01),
    "wide keys": ([2**200 + n for n in INCOMES[:30_000].tolist()], "bits:256", 0.03),
}


def values(release, at=0):
    table = release.to_dataset()
    column = table.columns[at]
    return np.repeat(column.domain.values(column.keys), table.counts * ~column.missing)


@pytest.mark.parametrize("method", ["adaptive", "tree"])
@pytest.mark.parametrize("name", COLUMNS)
def test_no_bounds_are_needed(method, name):
    x, domain, most = COLUMNS[name]
    data = dpsc.Dataset.from_arrays(x, domain=domain)
    releases = [dpsc.sanitize(data, method=method, epsilon=1, seed=seed) for seed in range(3)]
    assert np.median([dpsc.true_error(release, data) for release in releases]) <= most


def test_noise_makes_no_outliers():
    ages = dpsc.Dataset.from_arrays(DRAW.integers(18, 91, 2000))
    for seed in range(40):
        released = values(dpsc.sanitize(ages, epsilon=1, seed=seed))
        assert 0 <= released.min() <= released.max() < 260


def test_noise_seldom_puts_rows_between_spikes():
    spikes = [0, 10**6, 2**63 - 1]
    data = dpsc.Dataset.from_arrays(spikes, counts=[1000] * 3)
    strays = [
        dpsc.sanitize(data, epsilon=1, seed=seed).frequency(spikes).sum() < 0.9999
        for seed in range(30)
    ]
    assert sum(strays) <= 6


def test_rows_keep_the_columns_precision():
    tenths = values(dpsc.sanitize(dpsc.Dataset.from_arrays(INCOMES / 10), epsilon=1, seed=0))
    assert (tenths == tenths.round(1)).all()
    assert (tenths != tenths.round(0)).any()
    instants = dpsc.Dataset.from_arrays(SECONDS.astype("datetime64[s]"))
    assert not (values(dpsc.sanitize(instants, epsilon=1, seed=0)).astype(int) % 10**6).any()


@pytest.mark.parametrize("method", ["adaptive", "tree", "stability"])
@pytest.mark.parametrize("value", [2**53 + 1, 2**63 - 1, -(2**63), 0.1])
def test_a_constant_is_not_rounded(method, value):
    data = dpsc.Dataset.from_arrays(np.full(2000, value))
    assert dpsc.sanitize(data, method=method, epsilon=1, seed=0).frequency(value) > 0.995


def test_missing_cells_are_one_more_value():
    data = dpsc.Dataset.from_arrays(
        [3, 5, None], counts=[4 * 10**9, 4 * 10**9, 2 * 10**9], domain="int:0..5"
    )
    for method in dpsc.methods("sanitize"):
        release = dpsc.sanitize(data, method=method.name, epsilon=1, seed=0)
        assert release.cdf(9) == pytest.approx(0.8, abs=0.01), method.name


def test_columns_keep_their_correlation_and_text_takes_part():
    group = DRAW.integers(0, 3, 60_000)
    height = 150 + 20 * group + DRAW.integers(0, 15, 60_000)
    cells = np.column_stack([np.array(["a", "b", "c"], object)[group], height.astype(object)])
    cells[:40, 0], cells[-6000:, 1] = [f"rare {n}" for n in range(40)], None
    data = dpsc.Dataset.from_arrays(cells, group == 2)
    release = dpsc.sanitize(data, method="adaptive", epsilon=1, seed=0)
    table = release.to_dataset()
    assert set(values(release)) == {"a", "b", "c"}
    assert release.count(["b", 170], ["b", 184]).value == pytest.approx(18_000, rel=0.03)
    assert release.count(["a", 170], ["a", None]).value < 300
    assert table.counts[table.columns[1].missing].sum() == pytest.approx(6000, rel=0.05)
    assert table.counts[table.labels == 1].sum() == pytest.approx(20_000, rel=0.03)


def test_sanpoints_for_k_points():
    data = dpsc.Dataset.from_arrays(np.arange(50), counts=[10**6] * 50)
    assert dpsc.sanitize(data, method="sanpoints", epsilon=1, seed=0).declined
    release = dpsc.sanitize(data, method="sanpoints", k=10, epsilon=1, seed=0)
    assert release.frequency(np.arange(10)).sum() == pytest.approx(0.2, abs=0.01)


def test_santhresholds_says_when_its_calls_run_out(monkeypatch):
    shares = santhresholds._shares
    monkeypatch.setattr(santhresholds, "_shares", lambda setting: shares(setting)._replace(cuts=5))
    data = dpsc.generate("threshold", 10**10, distinct=500, seed=0).data
    release = dpsc.sanitize(data, method="santhresholds", epsilon=1, seed=0)
    assert any("calls ran out" in note for note in release.notes)
    assert release.to_dict()["unreleased_rows"] > 10**9


def test_blr_lists_every_database_with_its_error():
    exact = np.array([50, 0, 30, 20])
    every = [c for c in itertools.product(range(6), repeat=4) if sum(c) == 5]
    errors, _ = blr._all_databases(exact, 5, 100)
    assert errors.tolist() == [np.abs(20 * np.array(c) - exact).max() for c in every]


def test_an_estimate_becomes_a_database():
    counts, left = proper_counts(np.array([70, -3, 50]), 100)
    assert (counts.tolist(), left) == ([60, 0, 40], 0)
    assert proper_counts(np.array([70, -3]), 100)[1] == 30


def test_real_columns(real_file):
    for name, most in (("column1", 0.004), ("column3", 0.006), ("column11", 0.006)):
        data = dpsc.load(real_file("adult.data"), [name])
        releases = [dpsc.sanitize(data, epsilon=1, seed=seed) for seed in range(20)]
        assert np.median([dpsc.true_error(release, data) for release in releases]) <= most
        mean = np.average(data.domains[0].values(data.columns[0].keys), weights=data.counts)
        if name != "column11":
            assert all(abs(values(release).mean() / mean - 1) <= 0.02 for release in releases)
