"""What is released under a schema is valid under it, as Frictionless judges, and reads back."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import dpsc_core as dpsc

frictionless = pytest.importorskip("frictionless")

START = datetime(2020, 1, 1)
FIELDS = {
    "age": ({"type": "integer", "constraints": {"minimum": 18, "maximum": 90}}, lambda n: 18 + n),
    "pay": ({"type": "number", "decimalChar": ","}, lambda n: f"{n},25"),
    "born": ({"type": "date", "format": "%d/%m/%Y"}, lambda n: f"{START + timedelta(n):%d/%m/%Y}"),
    "seen": ({"type": "datetime"}, lambda n: f"{START + timedelta(hours=n):%Y-%m-%dT%H:%M:%S}"),
    "woke": ({"type": "time", "format": "%H.%M"}, lambda n: f"06.{n % 2 * 30:02}"),
    "stay": ({"type": "duration"}, lambda n: f"PT{20 + n}H"),
    "year": ({"type": "year"}, lambda n: 1990 + n % 5),
    "mood": ({"type": "string", "constraints": {"enum": ["-1 or less", "+1"]}}, lambda n: "+1"),
    "rank": ({"type": "integer", "constraints": {"enum": [1, 2, 3]}}, lambda n: 1 + n % 3),
    "sure": ({"type": "boolean", "trueValues": ["Y"], "falseValues": ["N"]}, lambda n: "YN"[n % 2]),
    "zip": ({"type": "string"}, lambda n: f"0050{n % 2}"),
}


def prepared(folder, names, blank):
    """Write a table, in which a tenth of the cells are `blank`, and return its schema."""
    draws = np.random.default_rng(0).integers(-4, 40, (400, len(names))).tolist()
    lines = [
        ";".join(
            blank if n < 0 else str(FIELDS[name][1](n)) for name, n in zip(names, row, strict=True)
        )
        for row in draws
    ]
    (folder / "in.csv").write_text("\n".join([";".join(names), *lines]))
    fields = [{"name": name, **FIELDS[name][0]} for name in names]
    return {"fields": fields, "missingValues": [blank]}


def errors(path, schema):
    described = frictionless.Schema.from_descriptor(json.loads(json.dumps(schema)))
    resource = frictionless.Resource(path.name, basepath=str(path.parent), schema=described)
    found = resource.validate().flatten(["type", "fieldName", "cell"])
    return [error for error in found if error[0] != "blank-row"][:5]


def counted(data):
    return [np.where(c.missing, None, c.keys).tolist() for c in data.columns], data.counts.tolist()


@pytest.mark.parametrize("blank", ["", "-99"])
def test_an_export_is_valid_and_reads_back(tmp_path, blank):
    schema = prepared(tmp_path, list(FIELDS), blank)
    release = dpsc.sanitize(dpsc.load(tmp_path / "in.csv", schema=schema), epsilon=100, seed=0)
    assert all(0 < column.missing.mean() < 0.5 for column in release.to_dataset().columns)
    for name in ("out.csv", "out.xlsx", "out.parquet"):
        release.save(tmp_path / name)
        assert counted(dpsc.load(tmp_path / name, schema=schema)) == counted(release.to_dataset())
    assert errors(tmp_path / "out.csv", schema) == errors(tmp_path / "out.xlsx", schema) == []
    schema["fields"][0]["constraints"] = {"maximum": 30}
    assert errors(tmp_path / "out.csv", schema)


def test_a_label_keeps_its_place_and_its_declared_words(tmp_path):
    schema = prepared(tmp_path, ["sure", "age"], "")
    data = dpsc.load(tmp_path / "in.csv", schema=schema, label="sure", positive="Y")
    dpsc.sanitize(data, epsilon=5, seed=0).save(tmp_path / "out.csv")
    assert errors(tmp_path / "out.csv", schema) == []
