"""Exact output distributions on neighbours, from the constants that the mechanisms use."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dpsc_core as dpsc
from dpsc_core.budget.composition import concentrated
from dpsc_core.mechanisms import privtree
from dpsc_core.mechanisms.choosing import least_cutoff
from dpsc_core.mechanisms.laplace import laplace_scale
from dpsc_core.mechanisms.stability import LEAD_SENSITIVITY, stable_cutoff
from dpsc_core.sanitizers.column import descent
from dpsc_core.sanitizers.stability import release_cutoff

BUDGETS = [dpsc.Budget(1, 1e-6), dpsc.Budget(0.3, 1e-3), dpsc.Budget(4, 1e-8)]


def at_least(k, scale):
    """P[discrete Laplace ≥ k]."""
    p = math.exp(-1 / scale)
    return p**k / (1 + p) if k >= 0 else 1 - p ** (1 - k) / (1 + p)


def worst_delta(distribution, pairs, epsilon):
    def one_way(first, second):
        return sum(max(0, p - math.exp(epsilon) * second.get(out, 0)) for out, p in first.items())

    both = (map(distribution, pair) for pair in pairs)
    return max(max(one_way(a, b), one_way(b, a)) for a, b in both)


def a_dist(passes):
    def distribution(scores):
        chance = passes(abs(scores[0] - scores[1]))
        return {int(scores[1] > scores[0]): chance, None: 1 - chance}

    return distribution


SWAPS = [((a, b), (a + 1, b - 1)) for a in range(120) for b in (1, 2, 60)]


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_dist_keeps_its_delta(budget):
    scale, cutoff = laplace_scale(LEAD_SENSITIVITY, budget.epsilon), stable_cutoff(budget)
    ours = a_dist(lambda gap: at_least(cutoff - gap, scale))
    assert worst_delta(ours, SWAPS, budget.epsilon) <= budget.delta


def test_a_dist_as_printed_does_not():
    printed = a_dist(lambda gap: stats.laplace.sf(math.log(1e6) - gap))
    assert worst_delta(printed, [((14, 1), (15, 0))], 1) == pytest.approx(0.25, abs=0.12)
    assert worst_delta(printed, SWAPS, 1) > 0.1


def test_a_dist_really_has_that_distribution():
    cutoff = stable_cutoff(BUDGETS[0])
    runs = [dpsc.a_dist([0, cutoff - 2], epsilon=1, delta=1e-6, seed=seed) for seed in range(2000)]
    assert set(runs) == {1, None}
    assert stats.binomtest(runs.count(1), 2000, at_least(2, 2)).pvalue > 1e-3


@pytest.mark.parametrize("budget", BUDGETS)
def test_choosing_keeps_its_delta_on_databases_of_any_size(budget):
    epsilon = float(budget.epsilon)

    def choosing(cutoff):
        def distribution(scores):
            passes = at_least(cutoff - max(scores), 4 / epsilon)
            weights = {at: math.exp(epsilon * s / 4) for at, s in enumerate(scores) if s}
            total = sum(weights.values())
            return {at: passes * w / total for at, w in weights.items()} | {None: 1 - passes}

        return distribution

    pairs = [((a + 1, b, 0), (a, b, 1)) for a in range(400) for b in (0, 1, a)]
    assert worst_delta(choosing(least_cutoff(1, budget)), pairs, epsilon) <= budget.delta
    assert worst_delta(choosing(5), pairs, epsilon) > budget.delta  # αm/2 for 100 rows


@pytest.mark.parametrize("budget", BUDGETS)
def test_a_value_of_one_row_shows_with_chance_at_most_delta(budget):
    chance = at_least(release_cutoff(budget) - 1, 2 / budget.epsilon)
    assert budget.delta / 10 < chance <= budget.delta


@pytest.mark.parametrize("fanout", [2, 4])
def test_privtree_costs_at_most_epsilon_on_any_path(fanout):
    """The worst removal along a path of 30 nodes, plus the worst addition at a leaf."""
    scale, bias = privtree.noise_and_bias(fanout, Fraction(1))

    def splits(rows, depth):
        return at_least(1 - max(rows - depth * bias, -bias), scale)

    counts = range(1, 30 * bias)
    removal = max(sum(math.log(splits(n, d) / splits(n - 1, d)) for d in range(30)) for n in counts)
    addition = max(math.log((1 - splits(n - 1, 0)) / (1 - splits(n, 0))) for n in range(1, 20))
    assert 0.6 < removal + addition <= 1


@pytest.mark.parametrize("mechanism", ["laplace", "gaussian"])
def test_the_descent_charges_every_count_of_both_rows(mechanism, monkeypatch):
    """Add up, for each row of a real run, the cost of every noisy count that it was in."""
    counted, budgets, count_children = [], set(), descent._count_children

    def spy(line, frontier, source):
        counted.extend((each.node.low, each.node.high, each.noise) for each in frontier)
        return count_children(line, frontier, source)

    monkeypatch.setattr(descent, "_count_children", spy)
    monkeypatch.setattr(
        descent, "quieter_mechanism", lambda _, budget: budgets.add(budget) or mechanism
    )
    data = dpsc.Dataset.from_arrays([-70_000, 900, 2**40, 2**63 - 1], counts=[5000] * 4)
    dpsc.sanitize(data, epsilon=1, seed=0)
    (budget,) = budgets
    costs = [
        sum(
            1 / noise.scale if mechanism == "laplace" else 1 / (2 * noise.scale**2)
            for low, high, noise in counted
            if low <= key <= high
        )
        for key in data.columns[0].keys.tolist()
    ]
    allowed = budget.epsilon if mechanism == "laplace" else concentrated(budget)
    for first, second in itertools.combinations(costs, 2):
        assert 0.9 * allowed < first + second <= allowed
    assert np.unique([low for low, _, _ in counted]).size > 20
