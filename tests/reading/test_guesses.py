"""Every guess is named, and with none left no row has a say in how another is read."""

import csv
import io
import unicodedata
from collections import Counter
from datetime import date

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import dpsc_core as dpsc

DIALECT = {"header": True, "separator": ",", "encoding": "utf-8", "skip": 0}


def table(*rows):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue().encode(errors="surrogateescape")


@pytest.mark.parametrize(
    ("spec", "usual", "witness", "guess", "option"),
    [
        ("float", "2.686", "2,5", "decimal mark", {"decimal": "."}),
        ("date", "01/11/2020", "26/03/2020", "date order", {"date_order": "dmy"}),
    ],
)
def test_a_spelling_that_one_row_can_tip(spec, usual, witness, guess, option, read, rows):
    def load(last, **options):
        return read(
            table(["x"], *[[usual]] * 5, [witness], [last]),
            domains={"x": spec},
            **DIALECT,
            **options,
        )

    tipped = load(witness)
    assert tipped.guessed == (f'{guess} of "x"',)
    notes = dpsc.sanitize(tipped, epsilon=1).notes
    assert sum(f'the {guess} of "x"' in note for note in notes) == 1
    first, second = load(witness, **option), load(usual, **option)
    assert first.guessed == second.guessed == ()
    assert (Counter(rows(first)) - Counter(rows(second))).total() == 1


def test_the_list_of_guesses_does_not_tell_of_the_cells(read):
    domains = {"n": "int", "d": "date"}
    plain = read("n,d,t\n1,2020-01-01,a\n2,2020-01-02,b\n", domains=domains)
    doubtful = read(
        "Title\n\nn;d;t\n1.000,0;25/01/2020;é\n2,0;26/01/2020;b\n".encode("cp1252"), domains=domains
    )
    layout = ("encoding", "separator", "first line", "header")
    assert plain.guessed == ('kind of "t"', 'decimal mark of "n"', 'date order of "d"', *layout)
    assert doubtful.guessed == plain.guessed
    assert plain.select(["d"]).guessed == ('date order of "d"', *layout)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("wide", [4, 5, 6, 9])
def test_under_a_schema_the_rows_have_no_vote_on_the_width(read, rows, header, wide):
    text = "x,y\n" * header + "5,1\n" * (10 - wide) + "7,1,2\n" * wide
    schema = {"fields": [{"name": name, "type": "integer"} for name in "xy"]}
    data = read(text, schema=schema, **DIALECT | {"header": header})
    assert Counter(rows(data)) == {("5", "1"): 10 - wide, (None, None): wide}
    assert data.guessed == ()


def test_a_width_that_the_rows_decide_is_a_guess(read, rows):
    def load(text, header=True):
        return read(text, "x" if header else "column1", decimal=".", **DIALECT | {"header": header})

    for last in ("5\n", "7,1\n"):
        data = load("x\n" + "5\n" * 6 + "7,1\n" * 3 + last)
        assert ("7",) not in rows(data)
        assert "number of columns" not in data.guessed
    assert "number of columns" in load("x,y\n" + "5,1\n" * 300 + "7,1,2\n" * 301).guessed
    assert "number of columns" in load("5\n" * 6, header=False).guessed


@pytest.mark.parametrize("header", ['"x","y"', '"","x","y"'])
def test_a_draft_declares_row_names(tmp_path, rows, header):
    path = tmp_path / "r.csv"
    path.write_text(header + "".join(f'\n"{n}",{n + 20},5' for n in range(1, 9)))
    guessed, declared = dpsc.load(path), dpsc.load(path, schema=dpsc.inspect(path).schema)
    assert ("row names" in guessed.guessed, declared.guessed) == (True, ())
    assert (declared.names, rows(declared)) == (("x", "y"), rows(guessed))


def test_numbers_that_are_declared_as_dates_have_an_order_to_guess():
    days = [10112020, 13112020, 14112020]
    frame = pa.table({"packed": days, "day": [date(2020, 1, 1)] * 3})
    data = dpsc.Dataset.from_frame(frame, domains={"packed": "date", "day": "date"})
    assert [each for each in data.guessed if "order" in each] == ['date order of "packed"']


@pytest.mark.parametrize("last", ["30", "30.5"])
def test_a_kind_reads_alike_whether_guessed_or_widened(read, rows, last):
    text = "a,b\n" + "30,99.5\n" * 7 + f"80+,99.5\n30.5,99.5\n{last},99.5\n"
    assert (None, "99.5") in rows(read(text, at_least={"b": "a"}))


def test_a_count_has_guesses_too(read):
    data = read("x,n\na,2\n", count="n", domains={"x": "text"}, **DIALECT)
    assert data.guessed == ('kind of "n"', 'decimal mark of "n"')


def test_a_pandas_dtype_is_a_guess():
    def load(last, **options):
        frame = pd.read_csv(io.StringIO(f"x\n30\n30\n{last}\n"), **options)
        return dpsc.Dataset.from_frame(frame, domains={"x": "text"}), frame["x"]

    for last in ("30", "NA", "thirty"):
        data, series = load(last)
        assert data.guessed == ('dtype of "x"',)
        assert 'dtype of "column1"' in dpsc.Dataset.from_arrays(series).guessed
        assert load(last, dtype="string")[0].guessed == ()


FIELDS = [
    {"type": "integer", "constraints": {"minimum": 0, "maximum": 5000}, "missingValues": ["-9"]},
    {"type": "number"},
    {"type": "number", "decimalChar": ",", "dpsc": {"places": 1}},
    {"type": "date", "format": "%d/%m/%y"},
    {"type": "datetime", "format": "any", "dpsc": {"dateOrder": "mdy"}},
    {"type": "time"},
    {"type": "duration"},
    {"type": "string"},
    {"type": "integer", "categories": [7, 1234]},
    {"type": "boolean"},
]
NAMES = [f"c{place}" for place in range(len(FIELDS))]
SCHEMA = {"fields": [{"name": name, **field} for name, field in zip(NAMES, FIELDS, strict=True)]}
USUAL = ["1,234", "1.234", "1,234", "03/04/05", "03/04/05", "10:00", "10:00:00", "True", "007", "1"]
PIECES = [
    *"0123456789.,-+/: eT\"'\n\r\0\1é\udce9",
    "NA",
    "inf",
    "25/04/2020",
    "04/25/2020",
    "9" * 30,
]
PIECES += ["2020-01-01", "30:00:00", "1e999999999", "80+", "total", "c0", "P9", "-9"]
CELLS = st.lists(st.sampled_from(PIECES), max_size=4).map("".join) | st.text(max_size=4)


@pytest.fixture(scope="module")
def declared(read, contents):
    def load(*lines):
        data = read(table(NAMES, *lines), schema=SCHEMA, label="c9", **DIALECT)
        return data.guessed, data.label, *contents(data)

    return load


@pytest.fixture(scope="module")
def baseline(declared):
    return declared(USUAL)


@settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(CELLS, min_size=len(FIELDS), max_size=len(FIELDS))
    | st.lists(CELLS, min_size=1, max_size=12),
    st.sampled_from([(0, 1), (1, 0), (2, 3)]),
)
def test_with_a_full_schema_no_row_changes_another_or_stops_the_run(
    declared, baseline, odd, around
):
    *public, usual = baseline
    *changed, found = declared(*[USUAL] * around[0], odd, *[USUAL] * around[1])
    assert public[0] == ()
    assert None not in usual[0]
    assert changed == public
    assert len(found) == sum(around) + 1
    assert found.count(usual[0]) >= sum(around)


@pytest.mark.parametrize(
    "spellings",
    [
        ["José Núñez", unicodedata.normalize("NFD", "JOSÉ  NÚÑEZ"), "josé\u00a0núñez\u200b"],
        ["Strauß", "STRAUSS", "\uff33trauss", " strauss "],
        ["O'Neil-Li", "o\u2019neil\u2011li"],
        ["İlkay Iş\u0131k", "ilkay işik"],
        ["7", "007", '="007"', "\uff17", "7.0", "\u0667"],
    ],
)
def test_spellings_of_a_name_are_one_person(spellings, read):
    text = table(["who", "x"], *([each, 1] for each in [*spellings, "Jose Nunez", "\u200b", "NA"]))
    assert read(text, person="who", **DIALECT).rows == 2
