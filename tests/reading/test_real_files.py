"""Public files, as their publishers saved them, read with no options."""

import json

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.reading.load import load


@pytest.mark.parametrize(
    ("name", "count", "first", "kinds"),
    [
        ("adult.data", 32_561, "column1", "itititttttiiitt"),
        ("Skin_NonSkin.txt", 245_057, "column1", "iiii"),
        ("occupancy.txt", 8_143, "date", "dfffffi"),
        ("penguins.csv", 344, "species", "ttffiiti"),
        ("PUMS.csv", 1_000, "age", "iiiiii"),
        ("PUMS_null.csv", 1_948, "age", "iiiiiii"),
    ],
)
def test_shape(name, count, first, kinds, real_file):
    data = load(real_file(name))
    initials = "".join(domain.kind[0] for domain in data.domains)
    assert (data.rows, data.names[0], initials) == (count, first, kinds)


def test_exponents_among_integers(real_file, rows):
    assert rows(load(real_file("PUMS.csv"), ["income"])).count(("100000",)) == 6


def test_one_row_for_each_person(real_file):
    assert load(real_file("PUMS_dup.csv"), person="pid").rows == 1_000


def test_light_tells_occupancy(real_file):
    data = load(real_file("occupancy.txt"), ["Light"], label="Occupancy", positive="1")
    rule = dpsc.learn(data, "threshold", epsilon=1, seed=1).hypothesis
    predicted = rule.predict(data.domains[0].values(data.columns[0].keys))
    assert np.average(predicted != data.labels, weights=data.counts) <= 0.02


def test_csv_spectrum(real_file, rows):
    cases = sorted(real_file("csv-spectrum").glob("*.csv"))
    assert cases
    for path in cases:
        expected = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        data = load(path, domains=dict.fromkeys(expected[0], "text"))
        assert data.names == load(path).names == tuple(expected[0])
        cells = (tuple(cell or None for cell in row.values()) for row in expected)
        assert rows(data) == sorted(cells, key=repr), path.name
