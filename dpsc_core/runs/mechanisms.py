"""The mechanisms on their own, for a researcher's own quality functions.

The caller vouches for the sensitivity, which cannot be checked here. A quality is a `Steps`,
or one score for each candidate; the answer is a candidate's number, or None for ⊥.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from dpsc_core.budget.budget import Budget, Number, run_budget
from dpsc_core.budget.ledger import Ledger
from dpsc_core.data.keys import Counts
from dpsc_core.data.values import as_array
from dpsc_core.errors import InputError
from dpsc_core.mechanisms import recconcave
from dpsc_core.mechanisms.choosing import choose_frequent
from dpsc_core.mechanisms.exponential import choose_exponential
from dpsc_core.mechanisms.laplace import add_noise, laplace_scale
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.stability import choose_stable
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.noise.source import RandomSource
from dpsc_core.parameters import ALPHA, DEPTH, read_parameter, read_share, read_whole

Candidate = TypeVar("Candidate")
Quality = Steps | Iterable[Any]


def laplace_mechanism(
    counts: object,
    *,
    epsilon: Number,
    sensitivity: int = 1,
    ledger: Ledger | None = None,
    seed: int | None = None,
) -> Any:
    """Add discrete Laplace noise to an integer, or to an array of them.

    `sensitivity` is the most that one replaced row changes them in all: 2 for a histogram.
    """
    exact, budget = _integers(counts), run_budget(epsilon)
    scale = laplace_scale(read_whole("sensitivity", sensitivity, 1, 10**9), budget.epsilon)
    run = _start("Laplace mechanism", budget, ledger, seed)
    noisy = add_noise(exact.reshape(-1), scale, run.source)
    return noisy.reshape(exact.shape) if exact.shape else int(noisy[0])


def exponential_mechanism(
    quality: Quality, *, epsilon: Number, ledger: Ledger | None = None, seed: int | None = None
) -> int:
    """Choose a candidate with probability proportional to exp(ε · score / 2), at sensitivity 1."""
    steps, budget = _steps(quality), run_budget(epsilon)
    run = _start("exponential mechanism", budget, ledger, seed)
    return choose_exponential(steps, budget.epsilon, run, "Choose")


def a_dist(
    quality: Quality,
    *,
    epsilon: Number,
    delta: Number,
    ledger: Ledger | None = None,
    seed: int | None = None,
) -> int | None:
    """Return the best candidate if it leads clearly, at sensitivity 1.

    The quality must list every candidate, those that no row mentions included.
    """
    steps, budget = _steps(quality), _approximate(epsilon, delta)
    return choose_stable(steps, budget, _start("A_dist", budget, ledger, seed), "Test")


def choosing_mechanism(
    scores: Mapping[Candidate, int],
    *,
    rows: int,
    epsilon: Number,
    delta: Number,
    alpha: Number = 0.1,
    growth: int = 1,
    ledger: Ledger | None = None,
    seed: int | None = None,
) -> Candidate | None:
    """Return a candidate within α · rows of the best score, for a quality of bounded growth.

    An empty database must score 0 everywhere, and a new row must raise at most `growth`
    scores, each by 1. Candidates that score 0 may be left out.
    """
    budget, values = _approximate(epsilon, delta), _integers(list(scores.values()))
    good = read_parameter(ALPHA, alpha, ()) * read_whole("rows", rows, 1, 10**15)
    growth = read_whole("growth", growth, 1, 10**9)
    run = _start("choosing mechanism", budget, ledger, seed)
    at = choose_frequent(values, growth, good, budget, run, lambda _: None)
    return None if at is None else list(scores)[at]


def rec_concave(
    quality: Quality,
    *,
    promise: Number,
    epsilon: Number,
    delta: Number,
    alpha: Number = 0.1,
    depth: int = 2,
    ledger: Ledger | None = None,
    seed: int | None = None,
) -> int | None:
    """Return a candidate scoring (1 − α) · promise, if a quasi-concave quality reaches `promise`.

    It is private for any quality of sensitivity 1. ε and δ are the total of all levels.
    """
    steps, budget = _steps(quality), _approximate(epsilon, delta)
    aim, depth = read_parameter(ALPHA, alpha, ()), read_parameter(DEPTH, depth, ())
    promised = read_share("promise", promise, 1, 10**15)
    run = _start("RecConcave", budget, ledger, seed)
    return recconcave.rec_concave(steps, promised, aim, budget, depth, run)


def _start(name: str, budget: Budget, ledger: Ledger | None, seed: int | None) -> Run:
    source = RandomSource(seed)
    if ledger is not None:
        ledger.charge(budget, name, seeded=source.seeded)
    return Run(source)


def _steps(quality: Quality) -> Steps:
    return quality if isinstance(quality, Steps) else Steps.of(quality)


def _approximate(epsilon: Number, delta: Number) -> Budget:
    budget = run_budget(epsilon, delta)
    if not budget.delta:
        raise InputError("This mechanism needs δ > 0. The exponential mechanism does not.")
    return budget


def _integers(values: object) -> Counts:
    array = as_array(values)
    if array.size and (array.dtype.kind not in "iu" or np.abs(array * 1.0).max() > 2.0**61):
        raise InputError("Give integers within ±2^61. Scale and round other values first.")
    return array.astype(np.int64)
