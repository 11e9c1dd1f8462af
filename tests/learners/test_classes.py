"""The label-private and semi-private learners on a user's own concept class."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pytest

import dpsc_core as dpsc

X = np.random.default_rng(0).integers(0, 25, 2000)
DATA = dpsc.Dataset.from_arrays(X, (X >= 7) & (X <= 15))


@dataclass(frozen=True)
class Interval:
    low: int
    high: int

    def __call__(self, x):
        return self.low <= x <= self.high


def intervals(points):
    return (Interval(*ends) for ends in combinations_with_replacement(points, 2))


def learn(candidates, method="label-private", data=DATA, **options):
    if method == "semi-private":
        options["unlabelled"] = X[:300]
    return dpsc.learn(
        data, "list", method=method, candidates=candidates, epsilon=1, seed=0, **options
    )


@pytest.mark.parametrize("method", ["label-private", "semi-private"])
def test_a_class_given_as_a_function_is_learned(method):
    result = learn(intervals, method)
    assert result.hypothesis.function == Interval(7, 15)
    assert result.hypothesis.predict([6, 7]).tolist() == [False, True]
    assert result.to_dict()["hypothesis"] == {"function": "Interval(low=7, high=15)"}


def test_a_list_keeps_one_rule_for_each_labelling():
    cuts = [{"cut": cut, "positive": "above"} for cut in range(1000)]
    assert "one concept of 26" in learn(cuts, "semi-private").trace[-1].sentence


def test_no_label_reaches_the_class():
    seen = []

    def spy(points):
        seen.append(points)
        return [None]

    rows = [[3, 1], [1, 2], [None, 2]] * 200
    for labels in ([0] * 600, [0, 1] * 300):
        learn(spy, data=dpsc.Dataset.from_arrays(rows, labels, domain="int:0..9"))
    assert seen == [[(1, 2), (3, 1)]] * 2


@pytest.mark.parametrize(
    ("concepts", "message"),
    [
        (lambda points: 1 / 0, "ZeroDivisionError"),
        (lambda points: [], "gave no rule"),
        (lambda points: [5], "is not a rule"),
        (lambda points: iter(lambda: None, 0), "more than 20,000 rules"),
    ],
)
def test_a_class_that_fails_says_why(concepts, message, tmp_path):
    ledger = dpsc.Ledger(tmp_path / "a.ledger")
    with pytest.raises(dpsc.InputError, match=message):
        learn(concepts, "semi-private", ledger=ledger)
    assert not ledger.runs
    result = learn(concepts)
    assert result.declined and message in " ".join(result.notes)


def test_the_fully_private_learner_takes_no_class_made_from_the_rows():
    with pytest.raises(dpsc.InputError, match="must be a list"):
        learn(intervals, "exponential")
