import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpsc_core as dpsc
from dpsc_core.audits.replay import replay_pair
from dpsc_core.audits.tables import Pair
from dpsc_core.releases.column.trees import Level, least_squares
from dpsc_core.runs.checks import request_for
from dpsc_core.sanitizers.column import spacing
from dpsc_core.sanitizers.column.magnitudes import Line

DRAW = np.random.default_rng(0)
ROUGH = DRAW.gamma(0.3, size=4096) * np.exp(-np.arange(4096) / 1500)
AGES = DRAW.integers(18, 91, 6000)
GRADES = ["low", "mid", "high", "top"]


def rough(rows, step=1):
    counts = np.random.default_rng(1).multinomial(rows, ROUGH / ROUGH.sum())
    return 1_700_000_123 + step * np.arange(4096), counts


def values(release, at=0):
    table = release.to_dataset()
    column = table.columns[at]
    return np.repeat(column.domain.values(column.keys), table.counts * ~column.missing)


def counting_epsilon(release):
    return next(step.budget.epsilon for step in release.trace if step.title == "Count the cells")


@pytest.mark.parametrize(("step", "most"), [(1, 140), (977, 160)])
@pytest.mark.parametrize("rows", [10**5, 10**8])
def test_on_a_rough_column_the_error_does_not_grow_with_the_rows(rows, step, most):
    x, counts = rough(rows, step)
    release = dpsc.sanitize(dpsc.Dataset.from_arrays(x, counts=counts), epsilon=1, seed=0)
    errors = np.abs(release.cdf(x + 1) * rows - np.cumsum(counts))
    assert errors.max() <= most + rows / 2**20
    bars = [(release.count(None, x[at]), counts[: at + 1].sum()) for at in range(0, 4096, 100)]
    assert np.mean([bar.low <= truth <= bar.high for bar, truth in bars]) >= 0.95


@pytest.mark.parametrize("method", ["adaptive", "tree"])
@pytest.mark.parametrize(("domain", "unit"), [("int", 1), ("float", 100), ("int:5..", 1)])
def test_evenly_spaced_values_are_released_on_their_grid(method, domain, unit):
    x, counts = rough(10**5, 37)
    x = x / unit if unit > 1 else x
    data = dpsc.Dataset.from_arrays(x, None, counts, domain)
    release = dpsc.sanitize(data, method=method, epsilon=1, seed=0)
    assert not (np.rint((values(release) - x[0]) * unit) % 37).any()
    assert np.abs(release.cdf(x) * 10**5 - (np.cumsum(counts) - counts)).max() < 200
    again = dpsc.restore(json.loads(json.dumps(dpsc.snapshot(release))))
    assert np.array_equal(values(again), values(release))


def test_the_vote_on_a_spacing_fits_in_memory_at_a_tiny_epsilon():
    x, counts = rough(10**11, 977)
    release = dpsc.sanitize(dpsc.Dataset.from_arrays(x, counts=counts), epsilon=1e-5, seed=0)
    assert "Vote on a spacing" in [step.title for step in release.trace]


def test_a_common_value_off_the_grid_is_not_rounded():
    x, counts = rough(10**5, 1000)
    data = dpsc.Dataset.from_arrays(np.append(x, x[900] + 1), None, np.append(counts, 400))
    release = dpsc.sanitize(data, epsilon=1, seed=0)
    assert "Test the spacing" in [step.title for step in release.trace]
    assert (values(release) == x[900] + 1).sum() == pytest.approx(400, abs=50)


@given(st.lists(st.tuples(st.integers(0, 2**64 - 1), st.integers(1, 12)), max_size=9))
def test_the_votes_on_a_spacing_are_those_of_rows_dealt_one_by_one(held):
    held, groups = dict(sorted((point // 6 * 6, rows) for point, rows in held)), [[], [], [], []]
    points = np.array(list(held), dtype=np.uint64)
    for point, first in zip(held, spacing._scrambled(points).tolist(), strict=True):
        for copy in range(held[point]):
            if (first + copy) % 7 < len(groups):
                groups[(first + copy) % 7].append(point)
    wanted = [math.gcd(*(p - each[0] for p in each)) for each in groups if len(set(each)) > 2]
    line = Line(None, points, np.cumsum([0, *held.values()]), None)
    assert spacing._common_gaps(line, 7, len(groups)).tolist() == wanted


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_a_deep_count_loses_what_it_is_charged(method):
    x, counts = np.append(rough(60_000, 977)[0][:200], 5), np.append(rough(10**6)[1][:200], 1)
    common, moved = np.argsort(counts)[-2:], counts.copy()
    moved[common] += (1, -1)
    lone = np.append(x[:-1], x[common[0]] + 1)
    for other in ((x, moved), (lone, counts)):
        sides = tuple(dpsc.Dataset.from_arrays(a, counts=b) for a, b in ((x, counts), other))
        request = request_for(sides[0], "sanitize", method, 1, 1e-6, None, {})
        found = replay_pair(Pair("", sides, (request, request)), 0)
        assert found.fault is None
        assert found.epsilon > 0.3
    steps = dpsc.sanitize(sides[0], method=method, epsilon=1, seed=0).trace.walk()
    assert {"Test the spacing", "Level 3"} <= {step.title for step in steps}


def test_the_fit_of_a_tree_is_least_squares():
    parents = [np.zeros(2, int), np.array([0, 0, 1]), np.array([0, 0, 0, 1, 2, 2])]
    levels = [
        Level([], up, DRAW.normal(9, 5, len(up)), DRAW.uniform(1, 9, len(up))) for up in parents
    ]
    nodes = [parents[1][parents[2]], parents[2], np.arange(6)]
    design = np.vstack([np.arange(at.max() + 1)[:, None] == at for at in nodes])
    weights = np.concatenate([level.variances for level in levels]) ** -0.5
    noisy = np.concatenate([level.noisy for level in levels])
    fitted = least_squares(levels)
    design = design * weights[:, None]
    assert fitted.rows == pytest.approx(np.linalg.lstsq(design, noisy * weights)[0])
    assert fitted.variances == pytest.approx(np.diag(np.linalg.inv(design.T @ design)))


@pytest.mark.parametrize("method", ["adaptive", "tree"])
def test_far_values_in_a_table_are_kept_or_withheld_and_never_folded(method):
    ages = np.where(np.arange(len(AGES)) % 20, AGES, -(2 ** DRAW.integers(10, 60, len(AGES))))
    data = dpsc.Dataset.from_arrays(np.column_stack([ages, AGES % 3]))
    release = dpsc.sanitize(data, method=method, epsilon=1, seed=0)
    assert release.count([0, None], [150, None]).value == pytest.approx(5700, abs=90)
    shares = [column["unreleased_share"] for column in release.to_dict()["columns"].values()]
    assert shares == [pytest.approx(0.05, abs=0.015), 0]
    assert any('"column1"' in note for note in release.notes)


def test_withheld_values_are_told_from_missing_ones():
    names = np.array(["a", "b"] * 3000, dtype=object)
    names[:900], names[900:2700] = [f"rare {n}" for n in range(900)], None
    data = dpsc.Dataset.from_arrays(np.column_stack([names, AGES.astype(object)]))
    release = dpsc.sanitize(data, method="adaptive", epsilon=1, seed=0, rare="other")
    assert release.frequency("other", 0) == pytest.approx(0.15, abs=0.02)
    assert len(values(release)) == pytest.approx(4200, abs=120)


def test_a_value_beyond_the_grid_is_not_clamped_onto_it():
    data = dpsc.Dataset.from_arrays(np.where(np.arange(len(AGES)) % 100, AGES / 10, 1e300))
    released = values(dpsc.sanitize(data, epsilon=1, seed=0))
    assert ((released < 20) | (released > 1e280)).all()


@pytest.mark.parametrize("method", ["adaptive", "tree"])
@pytest.mark.parametrize("domain", ["int:30..60", "int:30..900000", "float:30..60"])
def test_a_declared_range_saves_budget_and_holds_every_value(method, domain):
    x = AGES / 1 if "float" in domain else AGES * (100 if "9" in domain else 1)
    free, bound = (
        dpsc.sanitize(dpsc.Dataset.from_arrays(x, domain=each), method=method, epsilon=1, seed=0)
        for each in (None, domain)
    )
    assert counting_epsilon(bound) > counting_epsilon(free)
    low, high = map(float, domain.partition(":")[2].split(".."))
    assert low <= values(bound).min() <= values(bound).max() <= high


@pytest.mark.parametrize("method", ["adaptive", "tree", "laplace"])
def test_a_list_is_released_purely_with_its_rare_categories(method):
    data = dpsc.Dataset.from_arrays(
        GRADES, counts=[3000, 0, 20, 900], domain="one-of:" + "|".join(GRADES)
    )
    release = dpsc.sanitize(data, method=method, epsilon=1, seed=0)
    assert release.spent == dpsc.Budget(1)
    assert release.frequency(GRADES) * data.rows == pytest.approx([3000, 0, 20, 900], abs=10)


@pytest.mark.parametrize(
    "method", [m for m in dpsc.methods() if m.task != "list"], ids=lambda m: f"{m.task}-{m.name}"
)
def test_every_method_takes_a_list_in_its_order(method):
    positive = [0, 0, 1, int(method.task != "point")]
    data = dpsc.Dataset.from_arrays(GRADES, positive, [10**7] * 4, "one-of:" + "|".join(GRADES))
    options = {"method": method.name, "epsilon": 1, "seed": 0}
    if method.task == "sanitize":
        assert dpsc.sanitize(data, **options).cdf("high", 0) == pytest.approx(0.5, abs=0.1)
    else:
        options |= {"unlabelled": GRADES} if method.name == "semi-private" else {}
        assert (
            dpsc.learn(data, method.task, **options).hypothesis.predict(GRADES).tolist() == positive
        )


def test_santhresholds_needs_about_a_million_rows():
    data = dpsc.generate("threshold", 2 * 10**6, domain="bits:64", distinct=2000, seed=0).data
    release = dpsc.sanitize(data, method="santhresholds", epsilon=1, delta=1e-6, seed=0)
    assert dpsc.true_error(release, data) <= 0.1
