"""What must hold for every entry of the catalog."""

import json

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.analysis.evaluation import query_error

EVERY = pytest.mark.parametrize("method", dpsc.methods(), ids=lambda m: f"{m.task}-{m.name}")
AWKWARD = {
    "constant": np.full(600, 7),
    "80% ties": np.append(np.zeros(480), np.linspace(1, 9, 120)),
    "one row": np.array([5]),
    "all NaN": np.full(600, np.nan),
    "infinity": np.array([np.inf, -np.inf, np.nan] * 200),
    "the ends of int64": np.array([2**53 + 1, 2**63 - 1, -(2**63)] * 200),
    "the end of uint64": np.full(600, 2**64 - 1, dtype=np.uint64),
}


def small(method):
    return "int:0..7" if method.name in ("laplace", "blr") else None


def run(method, data, **options):
    needs = {parameter.name for parameter in method.parameters}
    if "unlabelled" in needs:
        cells = [column.domain.values(column.keys) for column in data.columns]
        options["unlabelled"] = np.column_stack(cells)
    if "candidates" in needs:
        options.setdefault("candidates", [None, {"value": 5}])
    options = {"epsilon": 1, "seed": 1, "method": method.name} | options
    if method.task == "sanitize":
        return dpsc.sanitize(data, **options)
    return dpsc.learn(data, method.task, **options)


def problem(method):
    rows = {"sanpoints": 10**7, "santhresholds": 10**10, "kearns": 10**6}.get(method.name, 10**5)
    concept = "threshold" if method.task in ("list", "sanitize") else method.task
    shape = {"distribution": "zipf"} if method.queries == "points" else {}
    return dpsc.generate(
        concept, rows, domain=small(method) or "bits:64", distinct=2000, seed=3, **shape
    )


@EVERY
def test_it_is_accurate_within_its_budget_and_repeatable(method, tmp_path):
    drawn, ledger = problem(method), dpsc.Ledger(tmp_path / "a.ledger")
    options = {"candidates": [None, drawn.target]} if method.task == "list" else {}
    outcome = run(method, drawn.data, delta=1e-7, ledger=ledger, **options)
    assert not outcome.declined
    error = query_error if method.task == "sanitize" else dpsc.true_error
    assert error(outcome, drawn.data) <= 0.1
    pure = method.privacy == "pure" and method.name != "faces"
    assert outcome.spent == ledger.spent == dpsc.Budget(1, 0 if pure else 1e-7)
    assert outcome.trace.spent().epsilon > 0.2
    assert outcome.trace.spent().fits(outcome.spent)
    for step in outcome.trace.walk():
        if step.children and step.rule != "nested":
            assert dpsc.Trace((step,)).spent().fits(step.budget)

    saved = json.loads(json.dumps(dpsc.snapshot(outcome), allow_nan=False))
    assert saved == dpsc.snapshot(run(method, drawn.data, delta=1e-7, **options))
    assert saved == dpsc.snapshot(dpsc.restore(saved))
    assert dpsc.true_error(dpsc.restore(saved), drawn.data) == dpsc.true_error(outcome, drawn.data)


@EVERY
def test_no_cell_stops_it_and_few_rows_are_never_passed_off(method):
    for name, x in AWKWARD.items():
        data = dpsc.Dataset.from_arrays(x, np.arange(len(x)) % 2, domain=small(method))
        outcome = run(method, data)
        json.dumps(outcome.to_dict(), allow_nan=False)
        assert outcome.trace.spent().fits(outcome.spent)
        if method.task == "sanitize":
            assert outcome.to_dataset().rows == len(x)
        if name == "one row":
            assert "needs about" in outcome.notes[0]
            assert ("declined" if outcome.declined else "mostly noise") in outcome.notes[0]


@EVERY
def test_delta_zero_is_pure_or_refused_for_free(method, tmp_path):
    x, ledger = np.arange(4000) % 8, dpsc.Ledger(tmp_path / "a.ledger")
    data = dpsc.Dataset.from_arrays(x, x == 5, domain="int:0..7")
    if method.privacy == "approximate" and method.name != "adaptive":
        with pytest.raises(dpsc.InputError, match="needs δ > 0"):
            run(method, data, delta=0, ledger=ledger)
        assert not ledger.runs
    else:
        outcome = run(method, data, delta=0)
        assert outcome.spent.delta == outcome.trace.spent().delta == 0
