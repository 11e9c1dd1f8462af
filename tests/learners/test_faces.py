import itertools
from fractions import Fraction

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.budget.composition import concentrated
from dpsc_core.learners.grids import box_scores

DRAW = np.random.default_rng(0)
TURNS = DRAW.uniform(0, 2 * np.pi, 250)
DRAWINGS = {
    "ring": [DRAW.normal(50, 7, (250, 2)), 50 + 35 * np.c_[np.cos(TURNS), np.sin(TURNS)]],
    "blobs": [DRAW.normal(at, 6, (250, 2)) for at in ((30, 35), (70, 65))],
    "stripe": [DRAW.uniform((a, 0), (b, 100), (250, 2)) % 100 for a, b in ((42, 58), (60, 140))],
}


@pytest.mark.parametrize("domain", ["int:0..100", "float"])
@pytest.mark.parametrize("name", DRAWINGS)
def test_a_few_hundred_points_are_enough(name, domain):
    data = dpsc.Dataset.from_arrays(
        np.vstack(DRAWINGS[name]).round(), np.arange(500) < 250, domain=domain
    )
    results = [dpsc.learn(data, "rectangle", epsilon=1, seed=seed) for seed in range(10)]
    assert sum(dpsc.true_error(result, data) <= 0.1 for result in results) >= 9
    located = [step for step in results[0].trace if step.title.startswith("Find")]
    assert len(located) == (4 if domain == "float" else 0)


def test_grid_scores_add_up_each_box():
    data = dpsc.Dataset.from_arrays(DRAW.integers(0, 8, (90, 2)), domain="bits:3")
    worth, cuts = DRAW.integers(-4, 9, len(data.counts)), [[0, 3, 4], [0, 6]]
    x, y = (column.keys for column in data.columns)
    boxes = itertools.product(*(itertools.combinations([*starts, 8], 2) for starts in cuts))
    slow = [worth[(a <= x) & (x < b) & (c <= y) & (y < d)].sum() for (a, b), (c, d) in boxes]
    assert box_scores(data, worth, cuts).ravel().tolist() == slow


@pytest.mark.parametrize("sweeps", [1, 4])
def test_delta_is_spent_only_if_given_and_buys_each_face_more(sweeps):
    data = dpsc.generate("rectangle", 10**5, dimensions=3, distinct=500, seed=0).data
    pure, loose = (
        dpsc.learn(data, "rectangle", epsilon=1, delta=delta, sweeps=sweeps, seed=0)
        for delta in (None, 1e-6)
    )
    steps = [
        [s for s in each.trace.walk() if s.mechanism in ("laplace", "exponential")]
        for each in (pure, loose)
    ]
    assert sum("face" in step.title for step in steps[0]) == 6 * sweeps
    assert sum(step.budget.epsilon for step in steps[0]) == 1
    assert pure.spent.delta == 0
    if sweeps == 1:
        assert loose.spent.delta == 0
        return
    rho = sum(
        Fraction(s.budget.epsilon) ** 2 / (2 if s.mechanism == "laplace" else 8) for s in steps[1]
    )
    assert 0.99 * concentrated(loose.spent) < rho <= concentrated(loose.spent)
    assert steps[1][-1].budget.epsilon > 2 * steps[0][-1].budget.epsilon


def test_faces_on_text_can_be_read():
    data = dpsc.Dataset.from_arrays(["ant", "cow", "fox"], [0, 1, 0], [20_000] * 3)
    rule = dpsc.learn(data, "rectangle", epsilon=1, seed=0).hypothesis
    assert rule.predict(["ant", "cow", "fox"]).tolist() == [False, True, False]
    assert rule.describe().isprintable()
    assert "\ufffd" not in rule.describe()
