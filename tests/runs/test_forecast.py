"""What a preview says of a release before it is made."""

import math
import re

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.runs.protection import best_guess


def related(rows, width):
    draw = np.random.default_rng(0)
    shared = draw.normal(size=(rows, 1))
    return dpsc.Dataset.from_arrays((10 * (shared + draw.normal(size=(rows, width)))).astype(int))


def outlook(data, epsilon=1, **options):
    return dpsc.preview(data, "sanitize", epsilon=epsilon, **options)


def number_in(sentence):
    return float(re.search(r"about ([\d,.]*\d)", sentence)[1].replace(",", ""))


@pytest.mark.parametrize(("rows", "width"), [(300, 8), (2000, 3), (20_000, 5)])
def test_the_pair_error_is_within_a_factor_of_three(rows, width):
    data = related(rows, width)
    card = dpsc.compare(data, dpsc.sanitize(data, epsilon=1, seed=0))
    assert 1 / 3 < outlook(data).pair_error / card.pair_error < 3
    assert outlook(data).mostly_noise == (rows == 300)
    assert rows > 300 or card.grade == "poor"


def test_the_forecast_reads_no_cell_and_promises_nothing_for_ids():
    ids, same = (
        dpsc.Dataset.from_arrays([f"p{at % kinds}" for at in range(5000)], domain="text")
        for kinds in (5000, 2)
    )
    assert outlook(ids) == outlook(same)
    assert "%" not in outlook(ids).expectation and "ids" in outlook(ids).survives[0]


@pytest.mark.parametrize("width", [1, 4])
def test_categories_survive_on_the_side_of_the_cutoff_that_is_forecast(width):
    def table(names):
        columns = [names, *[np.arange(len(names)) % 2] * (width - 1)]
        cells = np.array(columns, dtype=object).T
        return dpsc.Dataset.from_arrays(cells, domain=["text", *["int"] * (width - 1)])

    least = int(number_in(outlook(table(["a"] * 8000)).survives[0]))
    names = ["over"] * (2 * least) + ["under"] * (least // 3)
    data = table(names + ["rest"] * (8000 - len(names)))
    assert dpsc.compare(data, dpsc.sanitize(data, epsilon=1, seed=0)).columns[0].lost == ("under",)


def test_advice_ends_with_epsilon_and_holds_when_followed():
    data = related(3000, 8)
    fewer, declare, spend = outlook(data, 0.5).advice
    assert outlook(data, 0.5).mostly_noise and "schema" in declare
    assert not outlook(data, number_in(spend)).mostly_noise
    assert not outlook(data.select(data.names[: int(number_in(fewer))]), 0.5).mostly_noise
    assert "protects little" in outlook(related(200, 8)).advice[-1]
    assert "more rows" in outlook(related(5, 8)).advice[-1]
    assert not outlook(related(50_000, 2)).advice


def test_the_attackers_odds_are_those_of_randomized_response():
    assert best_guess(dpsc.Budget(1)) == pytest.approx(math.e / (1 + math.e))
    data = related(100, 1)
    assert "at most 74 times in 100" in outlook(data).protection and not outlook(data, 3).weakness
    assert "almost every time" in outlook(data, 15).protection
    assert "protects little" in outlook(data, 15).weakness
