import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dpsc_core as dpsc
from dpsc_core.budget.budget import default_delta
from dpsc_core.budget.composition import concentrated


def test_decimals_add_exactly():
    assert dpsc.Budget(0.1) * 3 == dpsc.Budget(0.1) + dpsc.Budget("0.2") == dpsc.Budget(0.3)
    assert f"{dpsc.Budget(0.1, 1e-6).epsilon} {dpsc.Budget(0.1, 1e-6).delta}" == "0.1 1e-6"


def test_default_delta():
    assert str(dpsc.Budget(0.1, default_delta(300_000))) == "ε = 0.1, δ = 3.334e-07"
    assert default_delta(100) == Fraction(1, 10**6)
    assert 1 - 1e-10 < default_delta(300_000) * 3_000_000 <= 1


def test_known_values():
    step = dpsc.Budget(0.1, 1e-8)
    assert dpsc.compose(step, 100) == dpsc.Budget(10, 1e-6)
    advanced = dpsc.compose(step, 100, rule="advanced", delta=1e-5).epsilon
    assert float(advanced) == pytest.approx(math.sqrt(200 * math.log(1 / 9e-6)) * 0.1 + 2)
    assert round(float(dpsc.compose(step, 100, rule="optimal", delta=1e-5).epsilon), 2) == 4.33


def test_optimal_agrees_with_dp_accounting():
    accounting = pytest.importorskip("dp_accounting", reason="the peers are not installed")
    parameters = accounting.pld.common.DifferentialPrivacyParameters(0.1, 1e-8)
    loss = accounting.pld.privacy_loss_distribution.from_privacy_parameters(parameters, 1e-5)
    ours = dpsc.compose(dpsc.Budget(0.1, 1e-8), 100, rule="optimal", delta=1e-5)
    assert float(ours.epsilon) == pytest.approx(
        loss.self_compose(100).get_epsilon_for_delta(1e-5), 1e-3
    )


@pytest.mark.parametrize(("epsilon", "count"), [(0.5, 1), (0.3, 7), (0.02, 400), (2, 30)])
def test_optimal_is_tight_for_randomized_response(epsilon, count):
    def delta_at(total):
        truth, said = 1 / (1 + math.exp(-epsilon)), np.arange(count + 1)
        here, there = (stats.binom.pmf(said, count, p) for p in (truth, 1 - truth))
        return np.maximum(here - math.exp(total) * there, 0).sum()

    total = float(dpsc.compose(dpsc.Budget(epsilon), count, rule="optimal", delta=1e-4).epsilon)
    assert delta_at(total) <= 1e-4 * (1 + 1e-6) < delta_at(total - 1e-3)


@pytest.mark.parametrize("rule", ["basic", "advanced", "optimal"])
@pytest.mark.parametrize("count", [1, 5, 300])
def test_inversion_fits_and_wastes_nothing(rule, count):
    total = dpsc.Budget(1, 1e-6)
    step = dpsc.per_step(total, count, rule=rule)
    assert dpsc.compose(step, count, rule=rule, delta=total.delta).fits(total)
    larger = dpsc.Budget(step.epsilon * Fraction(1001, 1000), step.delta)
    assert not dpsc.compose(larger, count, rule=rule, delta=total.delta).fits(total)


@pytest.mark.parametrize("epsilon", [0.05, 1, 8])
def test_concentrated_privacy_is_safe_for_the_gaussian(epsilon):
    mu = math.sqrt(2 * concentrated(dpsc.Budget(epsilon, 1e-6)))
    tail = stats.norm.cdf
    delta = tail(mu / 2 - epsilon / mu) - math.exp(epsilon) * tail(-mu / 2 - epsilon / mu)
    assert 1e-8 < delta <= 1e-6


def test_a_total_delta_below_the_steps_is_refused():
    with pytest.raises(dpsc.InputError, match="above the steps"):
        dpsc.compose(dpsc.Budget(0.1, 1e-6), 100, rule="optimal", delta=1e-5)
