"""Table Schemas in and out, and the flags that override them."""

import json
import random
import subprocess
import sys
from datetime import date
from pathlib import Path

import frictionless
import openpyxl
import pandas as pd
import polars as pl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import dpsc_core as dpsc
from dpsc_core.cli.inspection import inspect as inspect_command
from dpsc_core.reading.schema.descriptor import read_schema

FROZEN = Path(__file__).parents[1] / "frozen" / "schema-v1.json"


def one_field(**field):
    return {"fields": [{"name": "x", **field}]}


def column(cells):
    return "x\n" + "".join(f'"{cell}"\n' for cell in cells.split("|"))


def expect(values):
    return sorted(((value or None,) for value in values.split("|")), key=repr)


def limits(**constraints):
    return {"constraints": constraints}


@pytest.mark.parametrize(
    ("field", "cells", "spec", "values"),
    [
        ({"type": "integer", **limits(minimum=0, maximum=9)}, "007|-1|x", "int:0..9", "7|0|"),
        ({"type": "integer", **limits(exclusiveMinimum="0")}, "0|1,234", "int:1..", "1|1234"),
        ({"type": "integer", **limits(minimum=0, maximum=2**70)}, "5", f"int:0..{2**70}", "5"),
        ({"type": "integer", "groupChar": "."}, "1.234|5", "int", "1234|5"),
        ({"type": "integer", "groupChar": "_"}, "1_234|1_2", "int", "1234|"),
        ({"type": "number", "decimalChar": ","}, "1,234|1.5", "float", "1.234|"),
        ({"type": "number", "bareNumber": False}, "about 9.5 kg|kg", "float", "9.5|"),
        ({"type": "number", "missingValues": ["-9"]}, "-9.00|-9|-8|", "float", "||-8|"),
        ({"type": "string"}, "NA|007|", "text", "NA|007|"),
        ({"type": "string", "missingValues": [{"value": "-"}]}, "-|NA", "text", "|NA"),
        ({"type": "string", **limits(enum=["NA", "EU"])}, "EU|NA|AS", "one-of:NA|EU", "EU|NA|"),
        ({"type": "integer", "categories": [{"value": 2}, 1]}, "01|2.0|3", "one-of:2|1", "1|2|"),
        (
            {"type": "integer", "categories": [3, 2, 1, 9], "missingValues": ["9"]}
            | limits(maximum=2),
            "3|2|9",
            "one-of:2|1",
            "|2|",
        ),
        (
            {"type": "number", "decimalChar": ",", **limits(enum=[0.5, 1])},
            "0,50|1,0|2",
            "one-of:0,5|1",
            "0,5|1|",
        ),
        ({"type": "boolean"}, "TRUE|0|maybe", "one-of:false|true", "true|false|"),
        (
            {"type": "boolean", "trueValues": ["Y", "y"], "falseValues": ["N"]},
            "y|N",
            "one-of:N|Y",
            "Y|N",
        ),
        ({"type": "date"}, "2020-04-03|25/04/2020|03/04/05", "date", "2020-04-03||"),
        (
            {"type": "date", "format": "%d/%m/%Y", **limits(minimum="01/02/2020")},
            "03/04/2020|3/1/2020|04/25/2020",
            "date:2020-02-01..",
            "2020-04-03|2020-02-01|",
        ),
        ({"type": "date", "format": "%d%m%Y"}, "1022020|122020", "date", "2020-02-01|"),
        (
            {"type": "date", "missingValues": ["9999-12-31"]},
            "9999-12-31 00:00:00|2020-01-01",
            "date",
            "|2020-01-01",
        ),
        (
            {"type": "datetime", "format": "%d %b %Y %H.%M"},
            "3 Apr 2020 17.07",
            "datetime",
            "2020-04-03 17:07:00",
        ),
        ({"type": "time", "format": "%H%M"}, "930|1707", "time", "09:30:00|17:07:00"),
        ({"type": "yearmonth"}, "2020-04", "date", "2020-04-01"),
        (
            {"type": "duration", **limits(maximum="P2D")},
            "PT30H|P9D",
            "duration:..48:00:00",
            "30:00:00|48:00:00",
        ),
    ],
)
def test_a_field(field, cells, spec, values, read, contents):
    data = read(column(cells), schema=one_field(**field), header=True)
    assert contents(data)[1:] == ([spec], expect(values))
    assert not [guess for guess in data.guessed if '"x"' in guess]


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"type": "integr"}, 'Did you mean "integer"'),
        ({"type": "integer", "minimum": 0}, 'inside "constraints"'),
        ({"type": "integer", "constraint": {}}, 'Did you mean "constraints"'),
        ({"type": "integer", **limits(maximun=3)}, 'Did you mean "maximum"'),
        ({"type": "integer", **limits(minimum=3, maximum=2)}, "above its maximum"),
        ({"type": "integer", **limits(minimum=0.5)}, "not a value of int"),
        ({"type": "integer", **limits(enum=["a"])}, "not a value of int"),
        ({"type": "string", **limits(minimum="a")}, "type with an order"),
        ({"type": "string", **limits(enum=["a", "a"])}, "twice"),
        ({"type": "string", **limits(enum=[])}, "empty"),
        ({"type": "string", "missingValues": "NA"}, "must be a list"),
        ({"type": "number", "decimalChar": ",", "groupChar": ","}, "groupChar"),
        ({"type": "date", "format": "%Y-%M-%d"}, "not a format"),
        ({"type": "date", "format": "%H:%M"}, "does not write a date"),
        ({"type": "date", "format": "%d/%m/%Y", **limits(minimum="1 of May")}, "written %d/%m/%Y"),
        ({"type": "date", "dpsc": {"atLeast": "y"}}, "atLeast"),
        ({"type": "date", "dpsc": {"places": 2}}, "only to the type number"),
    ],
)
def test_a_mistake_is_named_by_its_field(field, message):
    with pytest.raises(dpsc.InputError, match=f'Schema, field "x": .*{message}'):
        read_schema(one_field(**field))


def test_mistakes_in_the_whole(read, save):
    for schema, message in [
        (save("{", "s.json"), "not JSON"),
        ("nowhere.json", "Cannot read the schema"),
        ({"fields": []}, "list of"),
        ({"fields": [{"name": "agee"}]}, 'field "agee".*Did you mean "age"'),
        ({"fields": [{"name": "age"}], "dpsc": {"version": 2}}, "Update"),
    ]:
        with pytest.raises(dpsc.InputError, match=message):
            read("age\n1\n2\n", schema=schema)


KEYS = "type format constraints categories missingValues decimalChar groupChar bareNumber dpsc"
KEYS += " trueValues enum minimum maximum exclusiveMaximum places bits century dateOrder value"
KEYS += " atLeast version dialect separator skip sheet encoding headerRows"
LEAVES = st.sampled_from(
    [None, True, 0, -1, 2, 10**30, 0.5, float("nan"), float("inf"), "", ",", "x", "any", "%", "%Y"]
)
JSON = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=2)
    ),
    max_leaves=4,
)
OBJECTS = st.dictionaries(st.sampled_from(KEYS.split()), JSON, max_size=2)
TYPES = st.sampled_from(
    ["integer", "number", "date", "time", "duration", "string", "boolean", "any"]
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(TYPES, OBJECTS, st.sampled_from(["constraints", "dpsc", "field", "table", "dialect"]))
def test_no_schema_gives_a_traceback(type_, keys, where):
    field = keys if where == "field" else {where: keys} if where in ("constraints", "dpsc") else {}
    table = {"table": keys, "dialect": {"dpsc": {"dialect": keys}}}.get(where, {})
    try:
        assert list(read_schema(one_field(**{"type": type_} | field) | table).fields) == ["x"]
    except dpsc.InputError as error:
        assert str(error).startswith("Schema")


def test_what_is_not_enforced_gets_a_notice(read):
    schema = one_field(type="string", **limits(unique=True, pattern="a+", required=False))
    notices = " ".join(read(column("a|b"), schema=schema | {"primaryKey": ["x"]}).notices)
    assert "unique, pattern is not enforced" in notices
    assert "primaryKey is not enforced" in notices


def test_flags_override_the_schema(read, rows):
    schema = {
        "fields": [
            {"name": "n", "type": "number", "decimalChar": ",", "missingValues": ["-1"]},
            {"name": "d", "type": "date", "format": "%d/%m/%Y"},
        ]
    }

    def first(n, **flags):
        return rows(read(f"n;d\n{n};03/04/2020\n", schema=schema, header=True, **flags))[0]

    assert first("1,234") == ("1.234", "2020-04-03")
    assert first("1,234", decimal=".", date_order="mdy") == ("1234", "2020-03-04")
    assert first("1,5", domains={"n": "decimal:2"}, formats={"d": "MM/DD/YYYY"}) == (
        "1.50",
        "2020-03-04",
    )
    assert first("-1", missing=["n=-2"])[0] is first("-2", missing=["n=-2"])[0] is None
    assert first("-1", missing={"n": []})[0] == "-1"
    assert first("007", domains={"n": None})[0] == "007"


@pytest.mark.parametrize("source", ["csv", "parquet", "pandas", "polars"])
def test_missing_codes_are_not_clamped(source, tmp_path, rows):
    frame = pl.DataFrame({"age": [-999.0, -5.0, 30.0, 99.0], "n": [1, 99, -999, 2]})
    options = {"domains": {"age": "int:0..120"}, "missing": {"age": -999, "": [99]}}
    if source in ("csv", "parquet"):
        getattr(frame, f"write_{source}")(tmp_path / "t")
        data = dpsc.load(tmp_path / "t", **options)
    else:
        data = dpsc.Dataset.from_frame(
            frame if source == "polars" else frame.to_pandas(), **options
        )
    assert set(rows(data)) == {(None, "1"), ("0", None), ("30", "-999"), (None, "2")}


def test_missing_codes_have_no_say_in_the_kind_and_apply_to_every_role(read, rows):
    text = "x,y,who\n" + "refused,9,a\n" * 5 + "1,1,b\n2,0,-1\n"
    data = read(text, label="y", person="who", missing=["x=refused", "y=9", "who=-1"], positive=1)
    assert data.domains[0].spec == "int"
    assert rows(data) == [("1", 1), (None, -1)]


def test_a_listed_label(read, rows):
    text, listed = "x,y\n1,yes\n2,no\n3,oops\n", {"y": "one-of:no|yes"}
    data = read(text, label="y", positive="YES", domains=listed)
    assert (data.label.positive, data.label.negative) == ("yes", "no")
    assert rows(data) == [("1", 1), ("2", 0), ("3", -1)]
    with pytest.raises(dpsc.InputError, match="--positive yes"):
        read(text, label="y", domains=listed)
    with pytest.raises(dpsc.InputError, match='Did you mean "yes"'):
        read(text, label="y", positive="yess", domains=listed)


def test_stored_numbers_and_dates_need_no_spelling(tmp_path, rows):
    fields = [
        {"name": "n", "type": "number", "decimalChar": ","},
        {"name": "d", "type": "date", "format": "%d.%m.%Y"},
    ]
    book = openpyxl.Workbook()
    for row in (["n", "d"], [1.234, date(2020, 4, 3)], ["1,234", "03.04.2020"]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    stored = pd.DataFrame({"n": [1.234] * 2, "d": pd.to_datetime(["2020-04-03"] * 2)})
    for data in (
        dpsc.load(tmp_path / "t.xlsx", schema={"fields": fields}),
        dpsc.Dataset.from_frame(stored, schema={"fields": fields}),
    ):
        assert rows(data) == [("1.234", "2020-04-03")] * 2


def test_a_schema_names_a_file_with_no_header(read):
    schema = {"fields": [{"name": "age", "type": "integer"}, {"name": "pay", "type": "number"}]}
    assert read("30,1.5\n40,2.5\n50,3.5\n", "pay", schema=schema).rows == 3


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (["a=b", "b=a"], "circle"),
        (["a=a"], "circle"),
        (["a=b", "a=d"], "not two"),
        (["a=d"], "one kind"),
        (["t=a"], '"t" is text'),
        (["a"], "LATER=EARLIER"),
        (["a=e"], "among the columns"),
    ],
)
def test_order_rules_that_cannot_be_kept(rules, message, read):
    with pytest.raises(dpsc.InputError, match=message):
        read("a,b,d,t,e\n1,2,2020-01-01,x,1\n", at_least=rules, drop="e")


def test_order_rules_bring_guessed_kinds_together(read):
    data = read("a,b,c\n1,2,2.5\n3,2,3.5\n", at_least={"b": "a", "c": "b"})
    assert [domain.spec for domain in data.domains] == ["float"] * 3
    assert 'Column "b": 1 rows are below "a".' in data.notices
    part = data.select(["b", "c"])
    assert part.orders == dpsc.load(part.source.path, **part.source.options).orders == (("c", "b"),)


def survey(rows=600):
    """A table with columns of many types, in continental spellings, and its full schema."""
    draw = random.Random(1).randint
    lines = [
        f"{draw(18, 90)};{draw(0, 99)},{draw(1, 9)};{['lo', 'mid|dle', 'hi'][draw(0, 2)]};"
        f"{'JN'[draw(0, 1)]};{draw(1, 28):02}.{draw(1, 6):02}.2020;"
        f"{draw(1, 28):02}.{draw(7, 12):02}.2020;2021-03-{draw(10, 28)}T{draw(10, 23)}:00:00Z;"
        f"PT{draw(1, 40)}H"
        for _ in range(rows)
    ]
    day = {
        "type": "date",
        "format": "%d.%m.%Y",
        **limits(minimum="01.01.2020", maximum="31.12.2020"),
    }
    fields = {
        "age": {"type": "integer", **limits(minimum=18, maximum=90)},
        "fee": {"type": "number", "decimalChar": ",", **limits(minimum=0, maximum=100)},
        "band": {"type": "string", **limits(enum=["lo", "mid|dle", "hi"])},
        "paid": {"type": "boolean", "trueValues": ["J"], "falseValues": ["N"]},
        "start": day,
        "end": day | {"dpsc": {"atLeast": "start"}},
        "seen": {"type": "datetime"},
        "took": {"type": "duration"},
    }
    schema = {"fields": [{"name": name, **field} for name, field in fields.items()]}
    return ";".join(fields), lines, schema | {"missingValues": ["k.A."]}


def errors(path, schema):
    resource = frictionless.Resource(
        path.name, basepath=str(path.parent), schema=frictionless.Schema.from_descriptor(schema)
    )
    return resource.validate().flatten(["type", "note"])


@pytest.mark.parametrize("drafted", [False, True])
def test_an_export_validates_and_reads_back(drafted, save, tmp_path, contents):
    header, lines, schema = survey()
    path = save("\n".join([header, *lines]))
    if drafted:
        schema = dpsc.inspect(path).schema
        assert errors(path, schema) == []
    release = dpsc.sanitize(dpsc.load(path, schema=schema), epsilon=10, seed=1)
    release.to_csv(tmp_path / "out.csv")
    assert errors(tmp_path / "out.csv", schema) == []
    back = dpsc.load(tmp_path / "out.csv", schema=schema)
    assert contents(back) == contents(release.to_dataset())
    assert all(column.missing.mean() < 0.2 for column in back.columns)


def test_a_draft_holds_nothing_from_the_cells(save):
    def draft(first):
        lines = (
            f"{first + n};{first % 100}.{n},5 €;{n % 12 + 13}/{first % 9 + 1}/{first};"
            f"w{first + n % 3};True"
            for n in range(100, 200)
        )
        return dpsc.inspect(save("\n".join(["n;fee;day;word;flag", *lines]))).schema

    assert draft(1987) == draft(2013)
    assert draft(1987)["fields"] == [
        {"name": "n", "type": "integer"},
        {
            "name": "fee",
            "type": "number",
            "decimalChar": ",",
            "groupChar": ".",
            "bareNumber": False,
        },
        {"name": "day", "type": "date", "format": "%d/%m/%Y"},
        {"name": "word", "type": "string"},
        {"name": "flag", "type": "boolean"},
    ]


def test_a_draft_keeps_all_that_was_declared(save, contents):
    path = save(
        "a,b,c,d,e,f,g,h\n"
        + "1,2.5,NA,3/4/50,03041951,x,7,30:00:00\n-9,1,EU,25/4/50,1051951,y,8,1:00:00\n"
    )
    flags = {
        "domains": {"a": "int:0..9", "b": "decimal:2:0..", "c": ["NA", "E|U", "EU"], "f": "text:99"}
        | {"d": "date:1900-01-01..1999-12-31", "g": "bits:70", "h": "duration:0:00..99:00"},
        "missing": ["a=-9", "y"],
        "formats": {"e": "DDMMYYYY"},
        "century": 1900,
        "at_least": "e=d",
    }
    schema = dpsc.inspect(path, **flags).schema
    by_flags, by_schema = dpsc.load(path, **flags), dpsc.load(path, schema=schema)
    assert contents(by_schema) == contents(by_flags)
    assert (by_schema.orders, by_schema.guessed) == (by_flags.orders, ())
    assert frictionless.Schema.validate_descriptor(schema).valid
    titled = schema | {"title": "Kept", "fields": [f | {"title": "Too"} for f in schema["fields"]]}
    found = dpsc.inspect(path, schema=titled)
    assert found.schema == titled
    assert (found.columns[0].missing_codes, found.columns[4].at_least) == (("-9",), "d")


def test_a_draft_keeps_a_range_that_two_digit_years_cannot_write(save):
    path, spec = save("d\n25/04/99\n26/04/01\n"), "date:1850-01-01..2020-01-01"
    schema = dpsc.inspect(path, domains={"d": spec}).schema
    assert frictionless.Schema.validate_descriptor(schema).valid
    assert dpsc.load(path, schema=schema).domains[0].spec == spec


def test_the_frozen_sample(save, rows):
    text = f"Café\nfee;note;hash;start;end\n1,5;é;{2**100};3/4/50;4041950\n-9;NA;1;;\n"
    path = save(text.encode("cp1252"))
    data = dpsc.load(path, schema=FROZEN)
    specs = ["decimal:2:0.00..99.50", "text:256", "bits:128", "date", "date"]
    assert [domain.spec for domain in data.domains] == specs
    assert rows(data) == [
        ("1.50", "é", str(2**100), "1950-04-03", "1950-04-04"),
        (None, None, "1", None, None),
    ]
    assert (data.orders, data.guessed) == ((("end", "start"),), ())
    assert dpsc.inspect(path, schema=FROZEN).schema == json.loads(FROZEN.read_text())


def test_a_script_repeats_the_declarations_without_the_schema_file(save, tmp_path):
    header, lines, schema = survey()
    (tmp_path / "s.json").write_text(json.dumps(schema))
    path = save("\n".join([header, *lines]))
    data = dpsc.load(
        path, ["age", "start", "end"], schema=tmp_path / "s.json", missing="age=30", public=True
    )
    script = dpsc.script(dpsc.sanitize(data, epsilon=20), data)
    (tmp_path / "s.json").unlink()
    check = "print(data.orders, data.domains[0], data.counts[data.columns[0].missing].sum())"
    done = subprocess.run(
        [sys.executable, "-c", script + check],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    thirty = sum(line.startswith("30;") for line in lines)
    assert done.stdout.strip() == f"(('end', 'start'),) int:18..90 {thirty}"


def test_writing_a_schema_loses_nothing(save, tmp_path):
    path, target = str(save("age,n\n1,1\n2,2\n")), str(tmp_path / "s.json")

    def write(*flags, to=target):
        return CliRunner().invoke(inspect_command, [path, "--write-schema", to, *flags]).exception

    assert write("--domain", "age=one-of:<=1|2") is None
    assert "would lose" in str(write())
    assert "would replace" in str(write(to=path))
    assert write("--schema", target, "--missing", "n=2") is None
    age, n = dpsc.inspect(path, schema=target).columns
    assert (age.domain, n.missing) == ("one-of:<=1|2", 1)
