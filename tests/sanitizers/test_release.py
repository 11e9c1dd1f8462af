import csv
import json

import numpy as np
import pytest

import dpsc_core as dpsc

DRAW = np.random.default_rng(1)
X = DRAW.lognormal(8, 0.7, 20_000).astype(int)


@pytest.fixture(scope="module")
def release():
    return dpsc.sanitize(dpsc.Dataset.from_arrays(X, names=["pay"]), epsilon=1, seed=0)


def read(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_answers_are_those_of_the_exported_rows(release, tmp_path):
    release.to_csv(tmp_path / "out.csv")
    header, *lines = read(tmp_path / "out.csv")
    rows = np.array([int(cell) for (cell,) in lines])
    assert (header, len(rows)) == (["pay"], len(X))
    assert (np.diff(rows) >= 0).all()
    at = np.array([-1e30, 2000, 2000.5, 3000, np.inf])
    assert release.cdf(at).tolist() == [(rows < x).mean() for x in at]
    assert release.frequency(int(rows[999])) == (rows == rows[999]).mean()
    assert release.frequency(2000.5) == 0
    assert release.quantile(0.5) == np.quantile(rows, 0.5, method="inverted_cdf")
    assert release.count(1000.5, 3000).value == ((rows > 1000) & (rows <= 3000)).sum()
    record = json.loads((tmp_path / "out.csv.json").read_text())
    assert record == release.to_dict() | {"layout": "rows"}


def test_the_histogram_holds_the_same_rows(release, tmp_path):
    release.to_csv(tmp_path / "out.csv", histogram=True)
    header, *lines = read(tmp_path / "out.csv")
    assert header == ["pay_low", "pay_high", "count"]
    assert all(release.count(int(low), int(high)).value == int(n) for low, high, n in lines)
    assert sum(int(line[2]) for line in lines) == len(X)


def test_a_database_of_fixed_size(release):
    small = release.to_dataset(rows=50)
    assert (small.rows, small.sensitive) == (50, False)
    assert (
        abs(
            small.counts[small.domains[0].values(small.columns[0].keys) < 3000].sum() / 50
            - release.cdf(3000)
        )
        <= 0.02
    )


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_error_bars_cover_without_being_loose(method):
    data, covered, errors, margins = dpsc.Dataset.from_arrays(X), [], [], []
    for seed in range(8):
        release = dpsc.sanitize(data, method=method, epsilon=1, seed=seed)
        for low, high in np.sort(np.random.default_rng(seed).choice(X, (50, 2))):
            truth, said = ((low <= X) & (high >= X)).sum(), release.count(low, high)
            covered.append(said.low <= truth <= said.high)
            errors.append(abs(said.value - truth))
            margins.append(said.high - said.value)
        low, high = release.quantile_interval(0.5)
        assert low <= np.median(X) <= high < 1.05 * low
    assert np.mean(covered) >= 0.95
    assert np.mean(margins) <= 3.5 * np.quantile(errors, 0.95)


@pytest.mark.parametrize("method", ["stability", "laplace", "sanpoints"])
def test_error_bars_on_points_allow_for_what_was_not_released(method):
    x = np.random.default_rng(2).zipf(1.5, 10**5).clip(max=999)
    data = dpsc.Dataset.from_arrays(x, domain="int:0..999")
    release = dpsc.sanitize(data, method=method, epsilon=1, seed=0)
    for ranges in ([(key, key) for key in range(200)], [(key, 900) for key in range(0, 200, 5)]):
        said = [(release.count(a, b), ((x >= a) & (x <= b)).sum()) for a, b in ranges]
        assert np.mean([bar.low <= truth <= bar.high for bar, truth in said]) >= 0.95


def test_a_labelled_export_reads_back_unchanged(tmp_path):
    cells = np.array([["=1+1", -5], ["é, ok", 7]] * 900, dtype=object)
    data = dpsc.Dataset.from_arrays(cells, [">50K", "other"] * 900, positive=">50K")
    release = dpsc.sanitize(data, method="stability", epsilon=1, seed=0)
    release.to_csv(tmp_path / "out.csv")
    back, table = (
        dpsc.load(tmp_path / "out.csv", label="label", positive=">50K"),
        release.to_dataset(),
    )
    assert (back.counts.tolist(), back.labels.tolist()) == (
        table.counts.tolist(),
        table.labels.tolist(),
    )
    assert [c.keys.tolist() for c in back.columns] == [c.keys.tolist() for c in table.columns]
    assert "other" not in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_input_order_leaves_no_trace():
    first, second = (
        dpsc.sanitize(dpsc.Dataset.from_arrays(x), epsilon=1, seed=0) for x in (X, X[::-1])
    )
    assert dpsc.snapshot(first) == dpsc.snapshot(second)


def test_an_export_never_replaces_the_input_or_the_ledger(tmp_path):
    (tmp_path / "in.csv").write_text("x\n" + "5\n" * 500)
    ledger = dpsc.Ledger(tmp_path / "out.json")
    release = dpsc.sanitize(dpsc.load(tmp_path / "in.csv"), epsilon=1, ledger=ledger)
    for name in ("in.csv", "out.json", "out"):
        with pytest.raises(dpsc.StorageError, match="would replace"):
            release.to_csv(tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.json"]
