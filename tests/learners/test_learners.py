import itertools

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.learners import projection
from dpsc_core.learners.quality import agreement


def successes(task, method, rows, runs=10, options=(), **shape):
    """Count the runs with a population error of at most 0.1."""
    good = 0
    for seed in range(runs):
        drawn = dpsc.generate(task, rows, seed=seed, **{"distinct": 2000} | shape)
        result = dpsc.learn(
            drawn.data, task, method=method, epsilon=1, delta=1e-6, seed=seed, **dict(options)
        )
        good += drawn.error(result.hypothesis) <= 0.1
    return good


def test_approximate_privacy_wins_on_wide_keys_and_loses_on_narrow_ones():
    wide = {"rows": 6000, "domain": "bits:65536", "distribution": "boundary"}
    narrow = {"rows": 150, "domain": "bits:16", "distribution": "boundary"}
    assert successes("threshold", "recconcave", **wide) >= 9
    assert successes("threshold", "exponential", **wide) == 0
    assert successes("threshold", "exponential", **narrow) >= 9
    assert successes("threshold", "recconcave", **narrow) <= 1


def test_stable_does_not_mind_the_domain():
    assert successes("point", "stable", 1401, domain="bits:4096") == 10
    assert successes("point", "exponential", 1401, domain="bits:4096") == 0


def test_recconcave_takes_noisy_labels_with_a_lower_promise():
    noisy = {"rows": 10**5, "domain": "bits:1024", "noise": 0.2}
    assert successes("threshold", "recconcave", options={"promise": 0.8}, **noisy) >= 9


@pytest.mark.parametrize("domain", ["bits:64", "bits:4096"])
def test_label_private_on_rows_sorted_by_label(domain):
    assert successes("threshold", "label-private", 5000, domain=domain) >= 9


@pytest.mark.parametrize("method", ["kearns", "faces"])
def test_a_clean_box_in_three_dimensions(method):
    assert successes("rectangle", method, 10**6, 3, domain="bits:64", dimensions=3) == 3


def test_faces_finds_a_small_box_under_noise():
    target = {"low": [20_000] * 3, "high": [50_000] * 3}  # a tenth of the rows
    drawn = dpsc.generate("rectangle", 10**5, dimensions=3, target=target, noise=0.1, seed=0)
    assert drawn.error(dpsc.learn(drawn.data, "rectangle", epsilon=1, seed=0).hypothesis) < 0.02


@pytest.mark.parametrize(
    ("task", "sanitizer", "rows", "domain"),
    [
        ("threshold", "adaptive", 10**5, "bits:64"),
        ("threshold", "santhresholds", 10**11, "bits:64"),
        ("rectangle", "tree", 10**5, "bits:16"),
        ("k-point", "sanpoints", 10**7, "bits:4096"),
        ("point", "blr", 10**5, "int:0..5"),
    ],
)
def test_algorithm_b_over_each_sanitizer(task, sanitizer, rows, domain):
    options = {"sanitizer": sanitizer, "reduction": "algorithm-b"}
    assert successes(task, "via-sanitizer", rows, 2, options, domain=domain) == 2


@pytest.mark.parametrize("method", ["exponential", "recconcave", "label-private", "via-sanitizer"])
@pytest.mark.parametrize("positive", ["above", "below"])
def test_the_direction_is_found_and_the_cut_is_exact(method, positive):
    x = np.array([2**53, 2**53 + 1])
    data = dpsc.Dataset.from_arrays(x, [positive == "below", positive == "above"], [50_000] * 2)
    result = dpsc.learn(data, "threshold", method=method, epsilon=1, seed=0)
    assert result.to_dict()["hypothesis"] == {"cut": 2**53 + 1, "positive": positive}


def test_a_declined_learner_gives_the_all_negative_rule():
    result = dpsc.learn(dpsc.Dataset.from_arrays([4, 4], [1, 1]), "point", epsilon=1, seed=0)
    assert result.declined
    assert result.hypothesis.predict([4, 5]).tolist() == [False, False]


def test_label_privacy_is_named_as_such(tmp_path):
    ledger, data = dpsc.Ledger(tmp_path / "a.ledger"), dpsc.generate("point", 500, seed=0).data
    result = dpsc.learn(data, "point", method="label-private", epsilon=1, ledger=ledger)
    assert result.guarantee.startswith("Label privacy only")
    assert ledger.guarantee == result.guarantee


def test_a_list_may_hold_functions_even_ones_that_raise():
    data = dpsc.Dataset.from_arrays(np.arange(900), np.arange(900) % 2)

    def odd(x):
        return x % 2 and 1 / (x - 7)

    result = dpsc.learn(data, "list", epsilon=1, candidates=[{"value": 3}, odd], seed=0)
    assert result.hypothesis.predict([1, 2, 7]).tolist() == [True, False, False]


def test_box_scores_match_the_rules_they_stand_for():
    draw = np.random.default_rng(0)
    data = dpsc.Dataset.from_arrays(
        draw.integers(0, 8, (200, 2)), draw.integers(0, 2, 200), domain="bits:3"
    )
    grids = [[0, 3, 6], [2, 7]]
    sides = [list(itertools.combinations_with_replacement(grid, 2)) for grid in grids]
    boxes = [
        dpsc.Rectangle(data.domains, *zip(*box, strict=True)) for box in itertools.product(*sides)
    ]
    fast = projection._box_scores(data, [np.array(grid, np.uint64) for grid in grids])
    assert fast.ravel().tolist() == [agreement(box, data) for box in boxes]


def test_the_projection_of_boxes_has_a_limit():
    data = dpsc.generate("rectangle", 100, dimensions=4, seed=0).data
    with pytest.raises(dpsc.InputError, match="up to 3 columns"):
        dpsc.learn(data, "rectangle", method="label-private", epsilon=1)


def test_predictions_are_in_the_columns_units():
    rule = dpsc.Hypothesis.from_dict({"cut": 2.5, "positive": "above"}, "int:0..9")
    assert rule.predict([2, 2.9, 3, 99, None]).tolist() == [False, False, True, True, False]
    assert (rule.cut, rule.describe(["age"])) == (3, "Positive when age ≥ 3")
    box = dpsc.Hypothesis.from_dict({"low": [0, 1.5], "high": [4, 2]}, "int:0..9", "float")
    assert box.predict([[4, 2.0], [4.5, 2.0], [0, 1.4]]).tolist() == [True, False, False]
    assert box.describe() == "Positive when x1 ≤ 4 and 1.5 ≤ x2 ≤ 2"


@pytest.mark.parametrize(
    ("cut", "said"),
    [(3e-171, "3e-171 (just above 0)"), (-1e-40, "-1e-40 (just below 0)"), (0, "0")],
)
def test_a_minute_cut_is_explained(cut, said):
    rule = dpsc.Hypothesis.from_dict({"cut": cut, "positive": "above"}, "float")
    assert rule.describe(["paid"]) == f"Positive when paid ≥ {said}"


def test_real_files(real_file):
    skin = dpsc.load(real_file("Skin_NonSkin.txt"), label="column4", positive="1")
    for method, most in (("faces", 0.06), ("via-sanitizer", 0.07)):
        result = dpsc.learn(skin, "rectangle", method=method, epsilon=1, seed=0)
        assert dpsc.true_error(result, skin) <= most
    adult = dpsc.load(real_file("adult.data"), ["column11"], label="column15", positive=">50K")
    assert dpsc.true_error(dpsc.learn(adult, "threshold", epsilon=1, seed=0), adult) <= 0.202
