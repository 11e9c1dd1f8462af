"""One replaced row must not change how the others are read, or anything that is exported."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import dpsc_core as dpsc


def public_facts(data):
    """What a release could show of a table whose rows are nearly all alike."""
    common = int(np.argmax(data.counts))
    cells = [
        (c.name, c.domain, c.suggested, c.keys[common], c.missing[common]) for c in data.columns
    ]
    return data.rows, cells


@pytest.mark.parametrize(
    "container",
    [
        list,
        lambda cells: pd.Series(cells, dtype="Int64"),
        lambda cells: pd.Series(cells, dtype="Int64").astype("category"),
        lambda cells: pd.DataFrame({"a": pd.array(cells, dtype="Int64"), "b": 0.5}),
        pl.Series,
        lambda cells: pl.DataFrame({"a": cells}),
        pa.array,
        lambda cells: pa.table({"a": cells}),
    ],
)
@pytest.mark.parametrize("domain", [None, "int", "text"])
def test_a_null_in_an_array(container, domain):
    value = 2**60 + 1
    full, holed = (
        dpsc.Dataset.from_arrays(container([value] * 99 + [last]), domain=domain)
        for last in (value, None)
    )
    assert public_facts(full) == public_facts(holed)
    assert holed.domains[0].text(holed.columns[0].keys[0]) == str(value)


@pytest.mark.parametrize(
    ("text", "usual", "odd", "options"),
    [
        ("Survey score\n{}\n" + "5\n" * 2000, "7", "refused", {}),
        (
            "{}\n" + "30,7000\n" * 2000,
            "5,x",
            '5,"' + "some words\n" * 1100 + '"',
            {"header": False},
        ),
        ("a,b\n{}\n" + "30,7000\n" * 2000, "5,x", '5,"' + "a,b,c,d\n" * 1100 + '"', {}),
        ("a,b\n{}\n" + "Zürich,1\n" * 200, "x,1", '"' + "caf\udce9, " * 201 + '",1', {}),
    ],
    ids=["title", "long cell", "long cell with separators", "encoding"],
)
def test_an_odd_row_in_a_file(tmp_path, text, usual, odd, options):
    def load(row):
        (tmp_path / "t.csv").write_bytes(text.format(row).encode(errors="surrogateescape"))
        return public_facts(dpsc.load(tmp_path / "t.csv", **options))

    assert load(usual) == load(odd)


def test_one_row_does_not_settle_the_decimal_mark(tmp_path):
    (tmp_path / "t.csv").write_text("x;y;z\n1,234;1.5;2.5\n" + "1,234;1;2\n" * 500)
    with pytest.raises(dpsc.InputError, match="--decimal"):
        dpsc.load(tmp_path / "t.csv", ["x"])


@pytest.mark.parametrize("header", [True, False])
def test_a_note_in_a_sheets_margin(tmp_path, header):
    def load(note):
        book = openpyxl.Workbook()
        for row in [[None, "age", "pay"]] * header + [[None, 30, 7000]] * 99 + [[note, 30, 7000]]:
            book.active.append(row)
        book.save(tmp_path / "t.xlsx")
        return dpsc.load(tmp_path / "t.xlsx", ["age" if header else "column2"], header=header)

    assert public_facts(load(None)) == public_facts(load("check"))
    assert load("check").domains[0].value(load("check").columns[0].keys[0]) == 30


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, "parquet"])
def test_a_negative_zero(frame, tmp_path):
    def load(first):
        cells = {"a": [first] + [0.0] * 99}
        if frame != "parquet":
            return dpsc.Dataset.from_frame(frame(cells), domains={"a": "text"})
        pl.DataFrame(cells).write_parquet(tmp_path / "t.parquet")
        return dpsc.load(tmp_path / "t.parquet", domains={"a": "text"})

    assert public_facts(load(0.0)) == public_facts(load(-0.0))


def test_lines_swallowed_by_a_stray_quote_are_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" + "1,y\n" * 2000 + '1,"x\n' + "1,y\n" * 300 + '1,6"\n')
    for read in (dpsc.load, dpsc.inspect):
        assert "2,302 lines gave 2,001 rows" in " ".join(read(tmp_path / "t.csv").notices)


def test_odd_times_neither_raise_nor_wrap():
    assert dpsc.Dataset.from_arrays(np.array([5, "NaT"], "m8[ns]"), domain="int").rows == 2
    far = dpsc.Dataset.from_arrays(np.array([2**62], "M8[s]"))
    assert far.domains[0].value(far.columns[0].keys[0]).year == 9999


@pytest.fixture
def people(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" + "1,0\n0,1\n" * 300)
    return tmp_path / "t.csv"


def test_a_release_guards_its_input_and_carries_no_hash_of_it(people):
    ledger = dpsc.ledger_for(people)
    release = dpsc.sanitize(dpsc.load(people).select(["a"]), epsilon=1, ledger=ledger)
    assert ledger.path.stem.encode() not in pickle.dumps(release)
    with pytest.raises(dpsc.StorageError, match="would replace"):
        release.to_csv(people)


def test_weaker_guarantees_are_not_stretched(people):
    ledger = dpsc.ledger_for(people)

    def learn(column, label, **options):
        data = dpsc.load(people, [column], label=label, positive=1)
        return dpsc.learn(
            data, "point", epsilon=1, ledger=ledger, **{"method": "label-private"} | options
        )

    with pytest.raises(dpsc.InputError, match="both the label and a column"):
        learn("a", "a")
    with pytest.raises(dpsc.InputError, match="sensitive file itself"):
        learn("a", "b", method="semi-private", unlabelled=dpsc.load(people, ["a"], public=True))
    learn("a", "b")
    learn("b", "a")
    assert ledger.guarantee.startswith("Not private")
