"""The mechanisms as a researcher calls them."""

import numpy as np
import pytest

import dpsc_core as dpsc

PRIVACY = {"epsilon": 1, "delta": 1e-6, "seed": 0}


def test_laplace_keeps_the_shape_and_scales_with_sensitivity():
    assert isinstance(dpsc.laplace_mechanism(5, epsilon=1), int)
    noisy = dpsc.laplace_mechanism(np.full((50, 100), 7), epsilon=1, sensitivity=10, seed=0)
    assert noisy.shape == (50, 100)
    assert (noisy.mean(), noisy.std()) == pytest.approx((7, 14.1), rel=0.08)
    with pytest.raises(dpsc.InputError, match="integers"):
        dpsc.laplace_mechanism([0.5], epsilon=1)


def test_choices_on_a_list_of_scores():
    assert dpsc.exponential_mechanism([0, 99.5, 3], epsilon=1, seed=0) == 1
    assert dpsc.a_dist([0, 99, 3], **PRIVACY) == 1
    assert dpsc.a_dist([98, 99, 3], **PRIVACY) is None


def test_choosing_declines_on_small_or_empty_databases():
    assert dpsc.choosing_mechanism({"a": 900, "b": 100}, rows=1000, **PRIVACY) == "a"
    assert dpsc.choosing_mechanism({"a": 9, "b": 1}, rows=10, **PRIVACY) is None
    assert dpsc.choosing_mechanism({}, rows=10, **PRIVACY) is None


@pytest.mark.parametrize("depth", [2, 3, 6])
@pytest.mark.parametrize("peak", [0, 2**200 + 5, 2**300 - 4])
def test_rec_concave_finds_a_narrow_peak(depth, peak):
    runs = [(0, 0)] * bool(peak) + [(10**6, peak), (0, peak + 3)]
    quality = dpsc.Steps.of(*zip(*runs, strict=True), size=2**300)
    assert quality.at(dpsc.rec_concave(quality, promise=10**6, depth=depth, **PRIVACY)) == 10**6


def test_rec_concave_never_answers_from_the_padding():
    quality = dpsc.Steps.of([-(10**6), -(10**5)], [0, 1], size=70)
    answers = {
        dpsc.rec_concave(quality, promise=9, epsilon=1, delta=0.1, seed=s) for s in range(30)
    }
    assert answers - {None} <= set(range(70))
    rising = dpsc.Steps.of([-5000, 0], [0, 69], size=70)
    answers = {dpsc.rec_concave(rising, promise=1, epsilon=1, delta=0.1, seed=s) for s in range(60)}
    assert 69 in answers
    assert answers <= {69, None}


def test_a_ledger_is_charged(tmp_path):
    ledger = dpsc.Ledger(tmp_path / "a.ledger")
    dpsc.a_dist([0, 1], ledger=ledger, **PRIVACY)
    assert ledger.spent == dpsc.Budget(1, 1e-6)


@pytest.mark.parametrize(
    "bad", [([], None, None), ([1, 2], [0, 0], 5), ([1], [3], 5), ([np.nan], None, None)]
)
def test_bad_step_functions_are_refused(bad):
    with pytest.raises(dpsc.InputError):
        dpsc.Steps.of(*bad)
