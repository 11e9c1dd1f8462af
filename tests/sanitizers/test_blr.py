from itertools import product

import numpy as np
import pytest

import dpsc_core as dpsc


def small(counts, cells=(0, 1, 2, None)):
    return dpsc.Dataset.from_arrays(list(cells), counts=counts, domain="int:0..2")


@pytest.mark.parametrize("queries", ["points", "thresholds"])
def test_every_small_database_is_scored_by_its_largest_error(queries):
    counts, view = np.array([13, 2, 20, 5]), {}
    dpsc.sanitize(
        small(counts), method="blr", queries=queries, alpha=0.5, epsilon=1, curator_view=view
    )
    gaps = [10 * np.array(d) - counts for d in product(range(5), repeat=4) if sum(d) == 4]
    errors = [np.abs(np.cumsum(gap) if queries == "thresholds" else gap).max() for gap in gaps]
    (scores,) = view.values()
    assert [-scores.at(at) for at in range(scores.size)] == errors


def test_thresholds_are_answered_where_points_would_drift():
    data = dpsc.Dataset.from_arrays(range(12), counts=[500] * 12, domain="int:0..11")
    cuts, worst = np.arange(13), {}
    for queries in ("points", "thresholds"):
        options = {"method": "blr", "queries": queries, "alpha": 0.34, "epsilon": 1}
        releases = [dpsc.sanitize(data, seed=seed, **options) for seed in range(5)]
        worst[queries] = max(np.abs(each.cdf(cuts) - cuts / 12).max() for each in releases)
    assert worst["thresholds"] < 0.09 < 0.15 < worst["points"]
    answer = releases[0].count(2, 7)
    assert answer.low <= 3000 <= answer.high
