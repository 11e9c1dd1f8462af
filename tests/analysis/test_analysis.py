import json
import math
from dataclasses import replace

import numpy as np
import pytest

import dpsc_core as dpsc


def test_the_plan_covers_every_method_and_invents_no_constant():
    found = {(b.task, b.name, b.source): b for b in dpsc.plan()}
    assert {(m.task, m.name, "ours") for m in dpsc.methods()} <= set(found)
    assert math.ceil(found["point", "stable", "paper"].rows) == 1401
    assert found["point", "VC bound", "non-private"].rows == pytest.approx(80 * math.log(160 * 20))
    rough = [b for b in found.values() if b.source == "lower"] + [
        found["sanitize", "sanpoints", "paper"]
    ]
    assert {bound.constant for bound in rough} == {"up to a constant"}


def test_the_plan_shows_the_separation():
    narrow, wide = (
        {b.name: b.rows for b in dpsc.plan("threshold", bits=bits) if b.source == "ours"}
        for bits in (16, 65536)
    )
    assert (
        narrow["exponential"]
        < narrow["recconcave"]
        <= wide["recconcave"]
        < wide["exponential"] / 40
    )


@pytest.mark.parametrize(
    ("task", "method", "distribution"),
    [
        ("threshold", "exponential", "boundary"),
        ("threshold", "recconcave", "boundary"),
        ("point", "stable", "uniform"),
        ("sanitize", "stability", "zipf"),
        ("sanitize", "adaptive", "gaussian"),
        ("sanitize", "sanpoints", "zipf"),
        ("sanitize", "santhresholds", "zipf"),
    ],
)
def test_the_rows_planned_are_enough(task, method, distribution):
    (bound,) = (b for b in dpsc.plan(task) if (b.name, b.source) == (method, "ours"))
    options = {"vary": "rows", "values": [math.ceil(bound.rows)], "distribution": distribution}
    (point,) = dpsc.experiment(task, [method], **options, seed=0).points
    assert point.high <= 0.1


@pytest.mark.parametrize("concept", ["point", "k-point", "threshold", "rectangle"])
@pytest.mark.parametrize("distribution", ["uniform", "gaussian", "zipf", "boundary"])
def test_generated_data_follows_its_target(concept, distribution):
    options = {"domain": "bits:100", "distribution": distribution, "distinct": 300, "seed": 0}
    drawn = dpsc.generate(concept, 10**12, noise=0.1, **options)
    assert (drawn.data.rows, drawn.data.sensitive, drawn.error(drawn.target)) == (10**12, False, 0)
    assert dpsc.true_error(drawn.target, drawn.data) == pytest.approx(0.1, abs=1e-4)
    assert 0 < drawn.error(dpsc.Hypothesis.from_dict(None, *drawn.data.domains)) < 1


def test_the_hard_case_is_the_64_keys_around_the_cut():
    drawn = dpsc.generate("threshold", 10**4, distribution="boundary", seed=0)
    assert sorted(drawn.data.columns[0].keys) == list(
        range(drawn.target.key - 32, drawn.target.key + 32)
    )


def test_true_error_of_a_release_is_the_largest_cdf_gap():
    x = np.random.default_rng(0).integers(0, 500, 3000)
    data, cuts = dpsc.Dataset.from_arrays(x), np.arange(-999, 2000)
    release = dpsc.sanitize(data, epsilon=1, seed=0)
    gaps = np.abs(release.cdf(cuts) - (x[:, None] < cuts).mean(0))
    assert dpsc.true_error(release, data) == pytest.approx(gaps.max())


def test_an_experiment_finds_the_crossover_and_saves(tmp_path):
    options = {"vary": "bits", "values": [16, 8192], "measure": "rows", "trials": 3, "seed": 0}
    curves = dpsc.experiment("threshold", ["exponential", "recconcave"], **options)
    rows = {(point.method[0], point.x): point.median for point in curves.points}
    assert rows["e", 16] < rows["r", 16]
    assert rows["r", 8192] < rows["e", 8192]
    curves.to_csv(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().startswith("method,bits,trials,low,median,high")


def test_an_experiment_can_be_watched_and_cancelled():
    seen = []

    def watch(curves):
        seen.append(len(curves.points))
        if len(seen) == 2:
            raise dpsc.Cancelled

    with pytest.raises(dpsc.Cancelled):
        dpsc.experiment("point", ["semi-private"], vary="epsilon", values=[0.1, 1, 2], watch=watch)
    assert seen == [1, 2]


def test_the_full_plan_adds_the_sanitizers_lower_bounds_and_their_learner():
    usual, full = dpsc.plan(k=40, alpha=0.04), dpsc.plan(k=40, alpha=0.04, full=True)
    assert tuple(bound for bound in full if "Theorem" not in bound.name) == usual
    added = {b.name.split()[-1][:-1]: b.rows for b in full if b.task in ("sanitize", "point")}
    assert [added[n] for n in ("2.20", "4.16", "5.9", "5.10")] == [21, 104, 2560, 64_000]
    wider = dpsc.plan("point", k=40, alpha=0.04, bits=128, full=True)[-1]
    assert wider.rows == pytest.approx(2 * added["5.5"], 1e-3)
    assert {b.rows for b in dpsc.plan("sanitize", full=True) if "2.20" in b.name} == {0}


def test_a_method_drops_out_where_it_cannot_run():
    options = {"vary": "bits", "trials": 1, "seed": 0}
    curves = dpsc.experiment("sanitize", ["laplace", "stability"], values=[8, 32, 64], **options)
    assert [(p.method[0], p.x) for p in curves.points] == [("l", 8), ("s", 8), ("s", 32), ("s", 64)]
    (note,) = curves.dropped
    assert note.startswith("laplace drops out at bits = 32, 64: laplace counts every value")
    assert curves.done == 1
    with pytest.raises(dpsc.InputError, match="laplace counts every value"):
        dpsc.experiment("sanitize", ["laplace"], values=[32], **options)


def test_curves_come_back_from_json():
    curves = dpsc.experiment("point", ["stable"], vary="epsilon", values=[0.5, 1], trials=1, seed=0)
    curves = replace(curves, points=(replace(curves.points[0], high=math.inf),))
    saved = json.loads(json.dumps(curves.to_dict(), allow_nan=False))
    assert dpsc.Curves.from_dict(saved) == curves
    for damage in ({"values": []}, {"points": [["a", 1, 1]]}, {"vary": "age"}):
        with pytest.raises(dpsc.InputError, match="damaged"):
            dpsc.Curves.from_dict(saved | damage)
