"""The audit passes every method, and catches each planted fault."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.audits import sampling as audits
from dpsc_core.audits.events import best_event
from dpsc_core.audits.neighbours import hard_neighbours
from dpsc_core.learners import projection
from dpsc_core.mechanisms import laplace, stability
from dpsc_core.sanitizers import stability as histogram

EVERY = pytest.mark.parametrize("method", dpsc.methods(), ids=lambda m: f"{m.task}-{m.name}")


@EVERY
def test_no_method_is_above_its_claim(method):
    quick = method.name in ("stable", "exponential", "stability", "laplace")
    (finding,) = dpsc.audit(method.task, method.name, trials=200 if quick else 8, seed=0)
    assert not finding.violated
    assert finding.claim.epsilon == 1


@EVERY
def test_the_pairs_are_neighbours(method, rows_of):
    for pair in hard_neighbours(method, dpsc.Budget(1, 1e-6)):
        first, second = map(rows_of, pair.sides)
        assert (first - second).total() == (second - first).total() == 1


def a_dist_as_printed(monkeypatch):
    monkeypatch.setattr(stability, "LEAD_SENSITIVITY", 1)
    monkeypatch.setattr(
        stability, "stable_cutoff", lambda b: math.ceil(-math.log(b.delta) / b.epsilon)
    )
    return "point", "stable"


def halved_noise(monkeypatch):
    monkeypatch.setattr(laplace, "HISTOGRAM_SENSITIVITY", 1)
    return "sanitize", "laplace"


def no_cutoff(monkeypatch):
    monkeypatch.setattr(histogram, "release_cutoff", lambda budget: 1)
    return "sanitize", "stability"


def fitted_domain(monkeypatch):
    def sanitize(data, **options):
        (column,) = data.columns
        top = int(column.keys[~column.missing].max())
        fitted = replace(column, domain=dpsc.parse_domain(f"int:0..{top}"))
        return dpsc.sanitize(replace(data, columns=(fitted,)), **options)

    monkeypatch.setattr(audits, "sanitize", sanitize)
    return "sanitize", "laplace"


@pytest.mark.parametrize("plant", [a_dist_as_printed, halved_noise, no_cutoff, fitted_domain])
def test_a_planted_fault_is_caught(plant, monkeypatch):
    (finding,) = dpsc.audit(*plant(monkeypatch), trials=1200, seed=0)
    print(f"{plant.__name__}: ε at least {finding.lower_bound:.2f}")
    assert finding.violated


def test_a_random_split_does_not_hide_a_fault(monkeypatch):
    choose = projection.choose_exponential
    monkeypatch.setattr(
        projection, "choose_exponential", lambda steps, e, *rest: choose(steps, 20 * e, *rest)
    )
    (finding,) = dpsc.audit("threshold", "label-private", trials=600, seed=0)
    assert finding.violated


def test_the_bound_is_close_below_a_known_epsilon():
    draw, truth = np.random.default_rng(0), 1 / (1 + math.exp(-1))

    def randomized_response():
        return [[{"said": float(u < p)} for u in draw.random(5000)] for p in (truth, 1 - truth)]

    event = best_event(randomized_response(), 0, 0.99)
    assert all(0.8 < event.bound(randomized_response(), 0, 0.99) <= 1 for _ in range(20))


def test_a_difference_too_faint_to_prove_at_first_is_still_tested():
    def runs(count):
        return [
            [{"always": 1.0, "said": float(at < share * count)} for at in range(count)]
            for share in (0.55, 0.45)
        ]

    assert best_event(runs(200), 0, 0.99).bound(runs(20_000), 0, 0.99) > 0.1
