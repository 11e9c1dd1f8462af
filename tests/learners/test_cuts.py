from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.learners import cuts
from dpsc_core.learners.quality import threshold_quality
from dpsc_core.mechanisms.envelope import sample_under
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.noise.source import RandomSource

WAYS = ("above", "below")


@pytest.mark.parametrize("base", [0, 2**64 - 200, 2**100])
@pytest.mark.parametrize("positive", [0, 0.4, 1])
def test_envelopes_bound_every_score_and_meet_the_best(base, positive, monkeypatch):
    monkeypatch.setattr(cuts, "_BLOCK", 7)
    draw = np.random.default_rng(0)
    x = np.append(draw.integers(0, 200, 300), [0, 199])
    labels = (x < 200 * positive) ^ (draw.random(len(x)) < 0.1 * (0 < positive < 1))
    cells, domain = [base + int(n) for n in x], f"bits:{(base + 199).bit_length()}"
    data = dpsc.Dataset.from_arrays([*cells, None], [*labels, True], domain=domain)
    exact, fast = threshold_quality(data), cuts.Cuts(data)
    every = [0, *range(base, base + 201), data.domains[0].size]
    best, slack = max(exact[way].scores.max() for way in WAYS), 0
    for way, envelope in zip(WAYS, fast.envelopes(WAYS, Fraction(50)), strict=True):
        for cut in every:
            assert envelope.at(cut) >= fast.score(way, cut) == exact[way].at(cut)
            assert envelope.at(cut) == exact[way].at(cut) or envelope.at(cut) < best
            slack += envelope.at(cut) - exact[way].at(cut)
    assert slack


def test_a_loose_envelope_leaves_the_distribution_as_it_is():
    scores, source = [0, 3, 1, 2], RandomSource(0)
    loose, listed = from_list(np.array([4, 3, 4, 2])), from_list(np.array(scores))
    seen = Counter(
        sample_under([loose], lambda _, at: scores[at], lambda _: listed, Fraction(1), source)[1]
        for _ in range(1500)
    )
    weights = np.exp(np.array(scores) / 2)
    assert [seen[at] / 1500 for at in range(4)] == pytest.approx(weights / weights.sum(), abs=0.035)
