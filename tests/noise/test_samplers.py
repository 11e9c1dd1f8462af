"""Each sampler against its exact distribution, and against a slightly wrong one."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from dpsc_core.exact import exp_bounds, ln_above
from dpsc_core.mechanisms.exponential import sample_exponential
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.noise import bernoulli, discrete
from dpsc_core.noise.source import RandomSource

SUPPORT = np.arange(-400, 401)


def fits(draws, values, weights):
    expected = np.asarray(weights, dtype=float) / sum(weights) * len(draws)
    observed = (np.asarray(draws)[:, None] == np.asarray(values)).sum(0)
    common = expected >= 10
    misfit = ((observed - expected)[common] ** 2 / expected[common]).sum()
    rare = abs(len(draws) - observed[common].sum() - expected[~common].sum())
    return stats.chi2.sf(misfit, common.sum() - 1) > 1e-3 and rare < 40


@pytest.mark.parametrize("x", [Fraction(1, 3), Fraction(1), Fraction(5, 2)])
def test_bernoulli_exp(x):
    source, top, bottom = RandomSource(1), x.numerator, x.denominator
    single = [bernoulli.bernoulli_exp(top, bottom, source) for _ in range(20_000)]
    many = bernoulli.many_bernoulli_exp(np.full(20_000, top), bottom, source)
    for draws in (single, many):
        assert fits(draws, [1, 0], [math.exp(-x), 1 - math.exp(-x)])
        assert not fits(draws, [1, 0], [1.15 * math.exp(-x), 1 - 1.15 * math.exp(-x)])


def test_a_huge_factor_meets_a_tiny_exponential():
    source, chance = RandomSource(2), math.exp(5000 * math.log(2) - 3467)
    factor, exponent = Fraction(2**5000), Fraction(3467)
    draws = [bernoulli.bernoulli_scaled_exp(factor, exponent, source) for _ in range(1500)]
    assert fits(draws, [1, 0], [chance, 1 - chance])


@pytest.mark.parametrize("scale", [Fraction(1, 2), Fraction(2), Fraction(37, 5)])
def test_discrete_laplace(scale):
    source = RandomSource(3)
    single = [discrete.discrete_laplace(scale, source) for _ in range(20_000)]
    for draws in (single, discrete.many_discrete_laplace(scale, 20_000, source)):
        assert fits(draws, SUPPORT, np.exp(-np.abs(SUPPORT) / float(scale)))
        assert not fits(draws, SUPPORT, np.exp(-np.abs(SUPPORT) / float(scale) / 1.1))
        assert np.var(draws) == pytest.approx(discrete.laplace_variance(scale), rel=0.06)


@pytest.mark.parametrize("variance", [Fraction(1, 2), Fraction(1), Fraction(50, 3), Fraction(49)])
def test_discrete_gaussian(variance):
    source = RandomSource(4)
    samples = [[discrete.discrete_gaussian(variance, source) for _ in range(12_000)]]
    samples.append(discrete.many_discrete_gaussian(variance, 12_000, source))
    for draws in samples:
        assert fits(draws, SUPPORT, np.exp(-(SUPPORT**2) / (2 * float(variance))))
        assert not fits(draws, SUPPORT, np.exp(-(SUPPORT**2) / (2.4 * float(variance))))


def test_exponential_mechanism_on_every_candidate():
    steps, source = Steps.of([0, 3, -2, 3], starts=[0, 5, 6, 9], size=11), RandomSource(5)
    draws = [sample_exponential([steps], Fraction(1), source)[1] for _ in range(5000)]
    assert fits(draws, range(11), [math.exp(steps.at(key) / 2) for key in range(11)])
    assert not fits(draws, range(11), [math.exp(steps.at(key) / 2.5) for key in range(11)])


def test_exponential_mechanism_weighs_a_run_of_any_length():
    """One key of score 5,679 against 2^4096 of score 0: both weights are far beyond floats."""
    steps, source = Steps.of([5679, 0], starts=[0, 1], size=2**4096 + 1), RandomSource(6)
    draws = [sample_exponential([steps], Fraction(1), source)[1] for _ in range(600)]
    odds = math.exp(5679 / 2 - 4096 * math.log(2))
    assert fits([draw == 0 for draw in draws], [1, 0], [odds, 1])
    assert fits([draw % 4 for draw in draws if draw], range(4), [1] * 4)


def test_a_prior_shifts_the_weights():
    parts, source = [Steps.of([0, 0]), Steps.of([2])], RandomSource(7)
    draws = [sample_exponential(parts, Fraction(1), source, [-1, 1])[0] for _ in range(3000)]
    assert fits(draws, [0, 1], [4, math.e / 2])


@pytest.mark.parametrize("bound", [3, 31, 5000, 3 << 60])
def test_uniform_integers(bound):
    source = RandomSource(8)
    for draws in (
        source.many_below(bound, 9000).tolist(),
        [source.below(bound) for _ in range(9000)],
    ):
        assert fits([2 * draw >= bound for draw in draws], [0, 1], [(bound + 1) // 2, bound // 2])


@pytest.mark.parametrize("size", [2, 5])
def test_subsets_are_hypergeometric(size):
    source = RandomSource(9)
    draws = np.array([source.subset(np.array([3, 0, 4]), size) for _ in range(2000)])
    assert (draws.sum(1) == size).all()
    assert fits(draws[:, 0], range(4), stats.hypergeom(7, 3, size).pmf(range(4)))


@pytest.mark.parametrize("scale", [Fraction(1, 3), Fraction(2), Fraction(500)])
def test_the_tail_is_the_least_that_is_safe(scale):
    k, noise = discrete.laplace_tail(scale, Fraction(1, 10**6)), stats.dlaplace(float(1 / scale))
    assert noise.sf(k - 1) <= 1e-6 < noise.sf(k - 2)


def test_rational_bounds_enclose():
    low, high = exp_bounds(Fraction(1))
    e = sum(Fraction(1, math.factorial(n)) for n in range(60))
    assert low < e < high < low + Fraction(1, 10**27)
    assert 1 < ln_above(e + Fraction(1, 10**70)) < 1 + Fraction(1, 10**27)


def test_no_seed_means_the_operating_system_and_no_global_generator():
    before = random.getstate(), np.random.get_state()[1].tolist()
    assert RandomSource().bits(128) != RandomSource().bits(128)
    assert RandomSource(1).bits(128) == RandomSource(1).bits(128)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())
