"""The replay passes every method, catches each planted fault, and measures losses exactly."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner

import dpsc_core as dpsc
from dpsc_core.audits import replay
from dpsc_core.audits.losses import force
from dpsc_core.audits.replay import replay_audit
from dpsc_core.audits.tables import random_pair
from dpsc_core.catalog import find_method
from dpsc_core.cli.analysis import audit
from dpsc_core.mechanisms import privtree, stability
from dpsc_core.mechanisms.exponential import ExponentialDraw
from dpsc_core.mechanisms.gaussian import add_gaussian
from dpsc_core.mechanisms.laplace import add_noise, noisy_count
from dpsc_core.mechanisms.present import common_by_gaussian
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.mechanisms.subsample import SubsetDraw
from dpsc_core.mechanisms.trace import Step
from dpsc_core.noise.discrete import discrete_laplace
from dpsc_core.noise.source import RandomSource
from dpsc_core.sanitizers import stability as histogram

EVERY = pytest.mark.parametrize("method", dpsc.methods(), ids=lambda m: f"{m.task}-{m.name}")
SMALL = Fraction(1, 1000)


def one_by_one(task, method):
    return (replay_audit(task, method, pairs=1, seed=seed)[0] for seed in range(100))


@EVERY
def test_every_method_passes(method):
    """The quick form: until four pairs have lost something."""
    telling = 0
    for found in one_by_one(method.task, method.name):
        assert found.faults == ()
        assert found.loss <= 1 + 1e-7
        telling += found.loss > 0
        if telling == 4:
            break
    assert telling == 4


@EVERY
def test_the_tables_are_neighbours(method, rows_of):
    draw = np.random.default_rng(0)
    for _ in range(3):
        first, second = map(rows_of, random_pair(method, dpsc.Budget(1, 1e-6), draw).sides)
        (gone,), (new,) = (first - second).elements(), (second - first).elements()
        assert method.protects == "rows" or gone[:-1] == new[:-1]


def blanks(data):
    return int(data.counts[data.columns[0].missing].sum())


def wrong_sensitivity(data, run):
    noisy_count(2 * blanks(data), SMALL, run, "blank cells, twice")


def uncharged_step(data, run):
    add_noise(np.array([blanks(data)]), 1 / SMALL, run.source)


def charged_beyond_the_claim(data, run):
    noisy_count(blanks(data), Fraction(1), run, "blank cells")


def exact_count_in_a_note(data, run):
    run.notes.append(f"{blanks(data)} cells are blank.")


def exact_count_in_the_trace(data, run):
    run.record(Step("laplace", "Count", noisy=blanks(data)))


def noise_of_its_own(data, run):
    run.notes.append(f"About {blanks(data) + discrete_laplace(Fraction(9), run.source)} are blank.")


def noise_fitted_to_the_rows(data, run):
    add_noise(np.array([0]), Fraction(1 + blanks(data)), run.source)


def a_count_for_each_value(data, run):
    add_noise(data.counts, 1 / SMALL, run.source)
    run.record(Step("laplace", "Count", budget=dpsc.Budget(2 * SMALL)))


def too_little_gaussian_noise(data, run):
    with run.group("Count", "", dpsc.Budget(0.1, 1e-9), "whole"):
        add_gaussian(np.array([blanks(data)]), Fraction(10**5), run.source)
        run.record(Step("gaussian", "Count", rho=Fraction(1, 10**6)))


def too_low_a_gaussian_cutoff(data, run):
    with run.group("Count", "", dpsc.Budget(0.1, 1e-9), "whole"):
        (column,) = data.columns
        values = [column.missing, column.keys]
        common_by_gaussian(values, data.counts, Fraction(10**4), 500, run.source)


def stopped_by_a_cell(data, run):
    assert not blanks(data)


def plant(monkeypatch, fault):
    """Make `sanitize stability` do `fault` last, and leave it half the budget."""
    sound = find_method("sanitize", "stability")

    def faulty(data, setting, run):
        half = replace(setting, budget=setting.budget * Fraction(1, 2))
        alone = data.select(data.names[:1], labelled=False)
        released = sound._algorithm.run(data, half, run)
        fault(alone, run)
        return released

    def request(pair):
        method = replace(sound, _algorithm=replace(sound._algorithm, run=faulty))
        return replace(pair, requests=tuple(replace(r, method=method) for r in pair.requests))

    monkeypatch.setattr(replay, "random_pair", lambda *given: request(random_pair(*given)))


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        (wrong_sensitivity, "loses ε = 0.002, δ = 0, and is charged ε = 0.001"),
        (uncharged_step, "no step is charged for a loss of ε = 0.001"),
        (exact_count_in_a_note, "give a different notes"),
        (charged_beyond_the_claim, "the steps are charged ε = 1.5"),
        (exact_count_in_the_trace, "give a different trace.steps[1].noisy"),
        (noise_of_its_own, "give a different notes"),
        (noise_fitted_to_the_rows, "the amount of noise depends on the rows"),
        (a_count_for_each_value, "the number of counts depends on the rows"),
        (too_little_gaussian_noise, "loses ρ = 5e-06, and is charged 1e-06"),
        (too_low_a_gaussian_cutoff, "δ = 3.1e-07"),
        (stopped_by_a_cell, "the run stopped"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_planted_fault_is_caught_however_small(fault, finding, monkeypatch):
    plant(monkeypatch, fault)
    assert any(finding in str(found.faults) for found in one_by_one("sanitize", "stability"))


@pytest.mark.parametrize(
    ("task", "method", "module", "name", "value"),
    [
        ("threshold", "recconcave", stability, "LEAD_SENSITIVITY", 1),
        ("sanitize", "santhresholds", stability, "LEAD_SENSITIVITY", 1),
        ("point", "stable", stability, "stable_cutoff", lambda budget: 20),
        ("sanitize", "stability", histogram, "release_cutoff", lambda budget: 1),
        ("sanitize", "tree", privtree, "noise_and_bias", lambda _, e: (1 / e, math.ceil(2 / e))),
    ],
)
def test_a_wrong_constant_in_a_real_method_is_caught(
    task, method, module, name, value, monkeypatch
):
    monkeypatch.setattr(module, name, value)
    assert any(found.violated for found in one_by_one(task, method))


def test_the_command_exits_with_5_on_a_fault(monkeypatch):
    arguments = [
        "sanitize",
        "--method",
        "stability",
        "--replay",
        "--trials",
        "25",
        "--seed",
        "0",
        "--json",
    ]

    def run():
        done = CliRunner().invoke(audit, arguments, standalone_mode=False)
        (found,) = json.loads(done.stdout)
        return done.return_value, found["pairs"], found["violated"]

    plant(monkeypatch, lambda data, run: None)
    assert run() == (0, 25, False)
    plant(monkeypatch, exact_count_in_a_note)
    assert run() == (5, 25, True)


def test_a_choice_loses_what_its_listed_chances_say():
    draw = np.random.default_rng(0)
    for _ in range(30):
        scores = np.repeat(draw.integers(0, 9, 6), 3)
        others = scores + np.repeat(draw.integers(-2, 3, 9), 2)
        first, second = (
            ExponentialDraw([from_list(s[:12]), from_list(s[12:])], Fraction(1), [3, 0])
            for s in (scores, others)
        )
        weights = [np.exp(s / 2) / np.repeat([8, 1], [12, 6]) for s in (scores, others)]
        ratios = np.log(weights[0] / weights[0].sum() / weights[1] * weights[1].sum())
        _, loss = force(first, (0, 0), second, RandomSource(0))
        assert math.isclose(loss.epsilon, np.abs(ratios).max())
        assert math.isclose(loss.rho, np.ptp(ratios) ** 2 / 8)


@pytest.mark.parametrize("counts", [[3, 1, 2], [3, 2, 2], [2, 2, 1]])
def test_a_coupled_subset_is_uniform_and_differs_in_one_row(counts):
    first, second = (dpsc.Dataset.from_arrays([0, 1, 2], counts=c) for c in ([3, 2, 1], counts))
    source, picks = RandomSource(0), []
    for _ in range(800):
        part = SubsetDraw(first, 3).sample(source)
        picks.append(force(SubsetDraw(first, 3), part, SubsetDraw(second, 3), source)[0])
        assert np.abs(picks[-1] - part).sum() in (0, 2)
    assert np.allclose(np.mean(picks, axis=0), 3 * second.counts / second.rows, atol=0.08)
