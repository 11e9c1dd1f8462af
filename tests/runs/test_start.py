import pickle
import subprocess
import sys

import numpy as np
import pytest

import dpsc_core as dpsc

X = np.arange(1000)
DATA = dpsc.Dataset.from_arrays(X, X >= 300)


@pytest.fixture
def ledger(tmp_path):
    return dpsc.Ledger(tmp_path / "a.ledger")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"epsilon": bad}, "ε") for bad in (0, -1, np.nan, np.inf, 1e-300, "1e999999999", None)),
        ({"delta": 1}, "δ must be"),
        ({"alpha": 0}, "alpha must be"),
        ({"method": "exponentail"}, 'Did you mean "exponential"'),
        ({"dircetion": "above"}, 'Did you mean "direction"'),
        ({"method": "recconcave", "depth": 1.5}, "whole number"),
        ({"method": "semi-private"}, "needs `unlabelled`"),
        ({"method": "semi-private", "unlabelled": DATA}, "public=True"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_public_refusal_costs_nothing(options, message, ledger):
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.learn(DATA, "threshold", ledger=ledger, **{"epsilon": 1} | options)
    assert not ledger.runs


@pytest.mark.parametrize("method", ["laplace", "blr"])
def test_listing_methods_refuse_a_large_domain_at_once(method, ledger):
    with pytest.raises(dpsc.InputError, match="Declare a"):
        dpsc.sanitize(DATA, method=method, epsilon=1, ledger=ledger)
    assert not ledger.runs


def test_defaults_follow_the_column_and_delta():
    text = dpsc.Dataset.from_arrays(["a"] * 99)
    assert dpsc.preview(text, "sanitize", epsilon=1).method.name == "stability"
    assert dpsc.preview(DATA, "sanitize", epsilon=1).cost == dpsc.Budget(1, 1e-6)
    assert dpsc.preview(DATA, "sanitize", epsilon=1, delta=0).method.name == "tree"
    assert dpsc.preview(DATA, "point", epsilon=1, delta=0).method.name == "exponential"
    with pytest.raises(dpsc.InputError, match="pure privacy"):
        dpsc.preview(text, "sanitize", epsilon=1, delta=0)


def test_a_preview_reads_no_cell():
    other = dpsc.Dataset.from_arrays(np.zeros(1000, int), np.full(1000, np.nan))
    assert dpsc.preview(DATA, "sanitize", epsilon=1) == dpsc.preview(other, "sanitize", epsilon=1)


def test_cancelling_refunds_nothing(ledger):
    def cancel_once_charged(share, doing):
        if ledger.runs:
            raise dpsc.Cancelled

    with pytest.raises(dpsc.Cancelled):
        dpsc.sanitize(DATA, epsilon=1, ledger=ledger, progress=cancel_once_charged)
    assert ledger.spent.epsilon == 1


def test_exact_scores_go_only_to_the_curator():
    view = {}
    result = dpsc.learn(DATA, "threshold", epsilon=1, curator_view=view)
    assert view[result.trace[0]].scores.max() == 1000
    assert b"Steps" not in pickle.dumps(result)
    assert not result.seeded


def test_the_core_loads_no_qt():
    check = "import sys, dpsc_core.cli; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


TOWNS = dpsc.Dataset.from_arrays(["Oslo"] * 600 + [f"village {n}" for n in range(400)])


@pytest.mark.parametrize(
    ("rare", "message"), [(7, "must be text"), ("NA", "missing value"), ("x" * 999, "too long")]
)
def test_a_bad_word_for_rare_values_costs_nothing(rare, message, ledger):
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.preview(TOWNS, "sanitize", epsilon=1, rare=rare)
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.sanitize(TOWNS, epsilon=1, rare=rare, ledger=ledger)
    assert not ledger.runs


def labelled(tmp_path, labels, **options):
    path = tmp_path / "bands.csv"
    path.write_text("age,my band\n" + "".join(f"{n % 50},{labels[n % 20]}\n" for n in range(400)))
    return dpsc.load(path, "age", label="my band", **options)


@pytest.mark.parametrize(
    "labels", [["low", "high"] * 10, ["1", *["mid"] * 19], ["yes", *[""] * 19]]
)
def test_labels_that_would_be_blank_are_refused_before_the_charge(labels, tmp_path, ledger):
    data = labelled(tmp_path, labels)
    with pytest.raises(dpsc.InputError, match=r'--positive .* --column "my band"'):
        dpsc.sanitize(data, epsilon=1, ledger=ledger)
    with pytest.raises(dpsc.InputError, match="--positive"):
        dpsc.learn(data, "threshold", epsilon=1, ledger=ledger)
    assert not ledger.runs
    without = dpsc.sanitize(data, epsilon=1, keep_label=False)
    assert "my band" not in str([without.guessed, without.notes])


@pytest.mark.parametrize("labels", [["0", "1"] * 10, ["1", *["NA"] * 19], ["1", "2", "3", "4"] * 5])
def test_a_run_that_could_have_been_refused_names_the_guess(labels, tmp_path):
    result = dpsc.learn(labelled(tmp_path, labels), "threshold", epsilon=1)
    assert '0/1 coding of "my band"' in result.to_dict()["guessed"]


def test_no_label_stops_a_run_once_the_positive_value_is_given(tmp_path):
    data = labelled(tmp_path, ["low", "high"] * 10, positive="absent")
    assert "my band" not in str(dpsc.learn(data, "threshold", epsilon=1).guessed)
