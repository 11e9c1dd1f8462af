"""The exact distributions, against the mechanisms that really run."""

import math
from collections import Counter

import numpy as np
import pytest

import dpsc_core as dpsc

RUNS = 1500
DOMAIN = "int:0..5"


def table(counts, **options):
    return dpsc.Dataset.from_arrays(
        range(len(counts)), counts=counts, **{"domain": DOMAIN, "public": True} | options
    )


def moved(counts, mechanism, **options):
    """Move one row from value 0 to value 1."""
    return dpsc.neighbours(table(counts), mechanism, row=[0], replacement=[1], **options)


def both(counts):
    return counts, [counts[0] - 1, counts[1] + 1, *counts[2:]]


def misfit(found, side, draws):
    """Return the largest gap between a chance and its frequency, in standard deviations."""
    seen = Counter("⊥" if each is None else str(each) for each in draws)
    assert set(seen) <= set(found.outputs)
    expected = found.chances[side] * seen.total()
    gaps = np.abs([seen[name] for name in found.outputs] - expected)
    return (gaps / np.sqrt(expected * (1 - found.chances[side]) + 1)).max()


def test_a_noisy_count_matches_the_laplace_mechanism():
    found = moved([20, 3], "count", epsilon=0.7)
    low, high = (int(found.outputs[at].split()[1]) for at in (0, -1))

    def draws(count, epsilon):
        noisy = dpsc.laplace_mechanism([count] * 50_000, epsilon=epsilon, seed=count).tolist()
        return [f"≤ {low}" if n <= low else f"≥ {high}" if n >= high else n for n in noisy]

    assert max(misfit(found, 0, draws(20, 0.7)), misfit(found, 1, draws(19, 0.7))) < 4
    assert misfit(found, 0, draws(20, 0.75)) > 4
    assert np.abs(found.log_ratios) == pytest.approx(0.7) and found.delta == 0


def test_many_counts_match_the_laplace_mechanism_and_use_all_of_delta():
    found = moved([20, 3], "count", epsilon=0.2, repeats=30, delta=0.01)
    for side, count in enumerate((20, 19)):
        noisy = dpsc.laplace_mechanism(np.full((5000, 30), count), epsilon=0.2, seed=side)
        assert misfit(found, side, (noisy >= 20).sum(1)) < 4
    assert found.claimed.epsilon < 3 and 0.0099 < found.delta <= 0.01


@pytest.mark.parametrize(
    ("mechanism", "counts", "draw"),
    [
        (
            "exponential",
            [4, 2, 0, 1, 0, 0],
            lambda c, delta, **k: dpsc.exponential_mechanism(c, **k),
        ),
        ("a-dist", [14, 5, 0, 1, 0, 0], dpsc.a_dist),
        ("a-dist", [3, 2, 0, 1, 0, 0], dpsc.a_dist),
        (
            "choosing",
            [15, 0, 11, 0, 0, 0],
            lambda c, **k: dpsc.choosing_mechanism(dict(enumerate(c)), rows=sum(c), **k),
        ),
    ],
)
def test_a_choice_matches_its_mechanism(mechanism, counts, draw):
    budget = {"epsilon": 1.5, "delta": 0.05}
    found = moved(counts, mechanism, **budget)
    draws = [[draw(c, seed=seed, **budget) for seed in range(RUNS)] for c in both(counts)]
    assert max(misfit(found, side, draws[side]) for side in (0, 1)) < 4
    assert max(misfit(found, side, draws[1 - side]) for side in (0, 1)) > 4
    assert found.delta <= found.claimed.delta


@pytest.mark.parametrize("task", ["threshold", "point"])
def test_an_exact_learner_matches_its_runs(task):
    labels, row = [1, 1, 0, 0], {"row": [1, 1], "replacement": [1, 0]}
    found = dpsc.neighbours(
        table([1, 1, 2, 1], labels=labels), task, method="exponential", epsilon=2, **row
    )
    for side, marks in enumerate((labels, [1, 0, 0, 0])):
        data = table([1, 1, 2, 1], labels=marks)
        runs = (dpsc.learn(data, task, method="exponential", epsilon=2, seed=s) for s in range(600))
        keys = [run.trace[0].chosen[0][0] for run in runs]
        assert misfit(found, side, ["end" if key == 6 else key for key in keys]) < 4
    assert found.trials is None and found.delta == 0


def test_a_dist_as_printed_breaks_its_delta_and_ours_does_not():
    printed = moved([30, 15], "a-dist-as-printed", epsilon=1, delta=1e-6)
    assert "leads of 15 and 13" in printed.question
    assert printed.delta == pytest.approx(0.36, abs=0.005)
    noise = np.random.default_rng(0).laplace(0, 1, 50_000)
    for side, gap in enumerate((15, 13)):  # the paper's four lines
        assert misfit(printed, side, np.where(gap + noise < math.log(1e6), None, 0)) < 4
    ours = [moved([n, 15], "a-dist", epsilon=1, delta=1e-6).delta for n in range(1, 70)]
    assert 1e-7 < max(ours) <= 1e-6


@pytest.mark.parametrize("mechanism", ["a-dist-as-printed", "count", "sanitize"])
def test_sensitive_data_is_refused(mechanism):
    with pytest.raises(dpsc.InputError, match="practice data only"):
        dpsc.neighbours(table([3, 1], public=False), mechanism, row=[0], replacement=[1], epsilon=1)


@pytest.mark.parametrize("mechanism", ["count", "exponential", "choosing", "a-dist", "threshold"])
@pytest.mark.parametrize("epsilon", [1e-6, 1, 1e6])
@pytest.mark.parametrize("domain", ["bits:1", "float", "bits:4096"])
def test_no_setting_shows_a_false_breach(mechanism, epsilon, domain):
    data = table([10**12, 1], labels=[1, 0], domain=domain)
    for replacement in ([1, 1], [None, 0]):
        found = dpsc.neighbours(
            data, mechanism, row=[0, 1], replacement=replacement, epsilon=epsilon
        )
        assert found.chances.sum(1) == pytest.approx(1)
        assert found.delta <= found.claimed.delta and len(found.outputs) < 45


def test_sampling_shows_what_label_privacy_leaves_out():
    data = dpsc.Dataset.from_arrays([1, 5, 9], [1, 0, 0], [6, 1, 6], "int:0..9", public=True)
    options = {"method": "label-private", "row": [5, 0], "epsilon": 1, "trials": 700, "seed": 0}
    flipped = dpsc.neighbours(data, "threshold", replacement=[5, 1], **options)
    dragged = dpsc.neighbours(data, "threshold", replacement=[6, 0], **options)
    assert (flipped.trials, flipped.delta) == (700, 0) and dragged.delta > 0.03
    assert dragged.log_ratios[dragged.outputs.index("5")] == math.inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"row": [4]}, "no such row"),
        ({"row": [0, 1]}, "a value for each of column1"),
        ({"replacement": ["many"]}, "not a value"),
        ({"delta": 0}, "needs δ > 0"),
        ({"repeats": 2}, "Only `count`"),
    ],
)
def test_a_bad_comparison_says_why(change, message):
    given = {"row": [0], "replacement": [1], "epsilon": 1} | change
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.neighbours(table([3, 1]), "a-dist", **given)
