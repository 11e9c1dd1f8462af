"""How cells are read, and how a column's kind is chosen."""

import random
from datetime import date, datetime, time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.moments import ORDERS, read_moment
from dpsc_core.reading.cells.numerals import read_numeral
from dpsc_core.reading.cells.reading import Habits, Reading
from dpsc_core.reading.cells.settling import settle
from dpsc_core.reading.inspection import inspect
from dpsc_core.reading.tables.decoding import decode_column
from dpsc_core.reading.tables.engine import open_engine


def column(cells, separator=","):
    return f"x{separator}n\n" + "".join(f'"{cell}"{separator}1\n' for cell in cells)


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,234", "1234", "1.234"),
        ("1.234", "1.234", "1234"),
        ("0.234", "0.234", None),
        ("1,234.5", "1234.5", None),
        ("1.234,5", None, "1234.5"),
        ("1,234,567", "1234567", None),
        ("12,34,567", "1234567", None),
        ("1\u202f234,5", None, "1234.5"),
        ("1'234.5", "1234.5", None),
        ("-$1,200.50", "-1200.50", None),
        ("$(12)", "-12", "-12"),
        ("12,5 €", None, "12.5"),
        ("EUR 12", "12", "12"),
        ("12 %", "12", "12"),
        ("12-", "-12", "-12"),
        ("\u221212", "-12", "-12"),
        ("\uff11\uff12", "12", "12"),
        (".5", "0.5", None),
        ("1,5E-3", None, "1.5E-3"),
    ],
)
def test_numerals(text, with_point, with_comma):
    assert read_numeral(text)[:2] == (with_point, with_comma)


@pytest.mark.parametrize(
    "text", ["1,2,3", "1.2.3", "12 34", "--1", "(1", "1_000", "2²", "1-2", "$"]
)
def test_not_numerals(text):
    assert read_numeral(text) is None


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2020/4/3", date(2020, 4, 3)),
        ("25.04.2020", date(2020, 4, 25)),
        ("4/25/69", date(1969, 4, 25)),
        ("03-Apr-20", date(2020, 4, 3)),
        ("03APR2020", date(2020, 4, 3)),
        ("Friday, April 3rd, 2020", date(2020, 4, 3)),
        ("2020年4月3日", date(2020, 4, 3)),
        ("4/25/2020 12:07 AM", datetime(2020, 4, 25, 0, 7)),
        ("Fri Apr  3 17:07:01 2020", datetime(2020, 4, 3, 17, 7, 1)),
        ("2020-04-03T17:07:01.25+02:00", datetime.fromisoformat("2020-04-03 15:07:01.250Z")),
        ("5:07 p.m.", time(17, 7)),
        ("03/04/2020", None),
        ("2020-02-30", None),
        ("1.2.10", None),
        ("Apr 3 17:07:01", None),
        ("13:00 pm", None),
    ],
)
def test_moments(text, moment):
    assert read_moment(text, None) == moment


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        ("5|1e+05|7.0", "int", "5|100000|7"),
        ("9007199254740993|9223372036854775807", "int", "9007199254740993|9223372036854775807"),
        ("9007199254740993.0|9.007199254740995e15", "int", "9007199254740993|9007199254740995"),
        ("1|2|3|2.5", "int", "1|2|3|"),
        ("1|2|3|2.5|0.5", "float", "1|2|3|2.5|0.5"),
        ("1|2|3|abc|NA|?", "int", "1|2|3|||"),
        ("-|-|-|#DIV/0!|4", "int", "||||4"),
        ("1|2|3|1,234", "int", "1|2|3|"),
        ("1|2|3|007", "int", "1|2|3|7"),
        ("01234|00501|90210|10001|60614", "text", "01234|00501|90210|10001|60614"),
        (f"{2**64}|{2**65}", "text", f"{2**64}|{2**65}"),
        ("1.5|inf|NaN", "float", "1.5||"),
        ("1,234|12,345.5|0.25", "float", "1234|12345.5|0.25"),
        ("1,234|2,5|3,25", "float", "1.234|2.5|3.25"),
        ("1.234|2.345|3.456|1,5", "float", "1.234|2.345|3.456|"),
        ("$5|$1,000,000|($3)", "int", "5|1000000|-3"),
        ("12.5%|7.5%", "float", "12.5|7.5"),
        ("a|b|3", "text", "a|b|3"),
        ("03/04/2020|25/04/2020|x", "date", "2020-04-03|2020-04-25|"),
        ("03/04/2020|04/25/2020", "date", "2020-03-04|2020-04-25"),
        ("03.04.2020|05.06.2020", "date", "2020-04-03|2020-06-05"),
        ("2020-01-01|2020-01-02|2020-01-03 10:00", "date", "2020-01-01|2020-01-02|2020-01-03"),
        ("2020-01-01T10:00+01:00", "datetime", "2020-01-01 09:00:00"),
        ("9:05|5 pm|2020-01-01", "time", "09:05:00|17:00:00|"),
        ("038.9|008.45|250.0|250.00", "text", "038.9|008.45|250.0|250.00"),
        ("70.2 e|71 bp|72.5*|73 (p)|: c|5 bn|5 k", "float", "70.2|71|72.5|73|||"),
        ("1|2|3|80+|<5", "int", "1|2|3||"),
        ("1|2+|2+", "text", "1|2+|2+"),
        ("True|FALSE|true", "text", "true|false|true"),
        ("True|Smith|Jones", "text", "True|Smith|Jones"),
        ("2021-03-01T00:00:00+02:00|2021-03-02 00:00-11:00", "date", "2021-03-01|2021-03-02"),
        ("8:00:00|30:00:00|-0:05:00", "duration", "08:00:00|30:00:00|-00:05:00"),
        (
            "1 day, 6:00:00|-1 days +23:55:00|PT1.5S",
            "duration",
            "30:00:00|-00:05:00|00:00:01.500000",
        ),
    ],
)
def test_kind_and_values(cells, kind, values, read, contents):
    data = read(column(cells.split("|")), "x")
    expected = sorted(((value or None,) for value in values.split("|")), key=repr)
    assert contents(data)[1:] == ([kind], expected)
    assert data.columns[0].suggested


@pytest.mark.parametrize(
    ("cells", "separator", "flag", "option", "first"),
    [
        (["1,234", "5,678"], ",", "--decimal", {"decimal": "."}, "1234"),
        (["1,234", "5,678"], ",", "--decimal", {"decimal": ","}, "1.234"),
        (["1.234", "5.678"], ";", "--decimal", {"decimal": ","}, "1234"),
        (["1.5", "2.5", "3,5", "4,5"], ",", "--decimal", {"decimal": "."}, "1.5"),
        (["03/04/2020", "05/06/2020"], ",", "--date-order", {"date_order": "mdy"}, "2020-03-04"),
        (["03/04/2020"] * 30 + ["25/04/2020"], ",", "--date", {"date_order": "dmy"}, "2020-04-03"),
        (["98/04/03", "99/04/03"], ",", "--date-order", {"date_order": "ymd"}, "1998-04-03"),
    ],
)
def test_an_ambiguity_stops_only_its_own_column(
    cells, separator, flag, option, first, read, save, rows
):
    text = column(cells, separator)
    with pytest.raises(InputError, match=f'Column "x".*{flag}'):
        read(text, "x")
    assert read(text, "n").rows == len(cells)
    doubtful, plain = inspect(save(text)).columns
    assert flag in doubtful.problem
    assert plain.problem is None
    assert rows(read(text, "x", **option))[0] == (first,)


def test_other_columns_settle_the_decimal_mark(read, rows):
    data = read("a;b\n1.234;0,5\n5.678;1,25\n", "a")
    assert rows(data) == [("1234",), ("5678",)]
    assert "--decimal" in data.notices[0]


def test_the_kind_is_voted_by_the_whole_of_a_sorted_column(read):
    text = "x\n" + "".join(f"{n}\n" for n in range(60_000))
    assert read(text + "2.5\n").domains[0].spec == "int"
    assert read(text + "".join(f"{n}.5\n" for n in range(600))).domains[0].spec == "float"


USUAL = [
    ["3", "14", "159"],
    ["1.5", "2.25", "3"],
    ["1,5", "2,25", "1,234"],
    ["1.234", "2.345"],
    ["1,234", "1,234,567"],
    ["007", "123"],
    ["25/04/2020", "03/04/2020"],
    ["2020-04-03"],
    ["cat", "dog"],
]
ODD = [
    "2.5",
    "2,5",
    "1,234",
    "007",
    "1" * 30,
    "x",
    "04/25/2020",
    "98/04/03",
    "2020-01-01 10:00",
    "",
]


@pytest.mark.parametrize("usual", USUAL, ids=lambda cells: cells[0])
def test_one_odd_cell_changes_no_other_cell(usual):
    cells = [(cell, 3) for cell in usual]
    before = settle("x", cells, None, Habits())
    for odd in ODD:
        after = settle("x", [*cells, (odd, 1)], None, Habits())
        assert (after.domain, after.problem) == (before.domain, None), odd
        assert list(map(after.value, usual)) == list(map(before.value, usual)), odd


def test_a_declared_domain_is_kept_and_clamps(read, rows):
    data = read("x\n007\n500\n-3\nabc\n", domains={"x": "int:0..120"})
    assert rows(data) == [("0",), ("120",), ("7",), (None,)]
    assert not data.columns[0].suggested
    assert any("2 outside" in notice for notice in data.notices)


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        ("80+|90 or older|<5|inf", {"domains": {"x": "int"}}, "80|90|5|"),
        ("inf|-inf", {"domains": {"x": "float:0.."}}, "|0"),
        (
            "20200403|25042020|3042020",
            {"domains": {"x": "date"}},
            "2020-04-03|2020-04-25|2020-04-03",
        ),
        ("25/04/47|25/04/29", {"century": 1930}, "1947-04-25|2029-04-25"),
        ("250447|290200", {"formats": {"x": "ddmmyy"}, "century": 1900}, "1947-04-25|"),
        ("2021-03-01T01:30:00+02:00", {"domains": {"x": "date"}}, "2021-03-01"),
        ("44153.75|2020-01-02|0", {"formats": {"x": "serial"}}, "2020-11-18|2020-01-02|"),
        ("1.0|2|02|NA", {"domains": {"x": "one-of:1|2"}}, "1|2||"),
        ("250.0|250", {"domains": {"x": "one-of:250.0|250.00"}}, "250.0|"),
    ],
)
def test_declared_spellings(cells, options, values, read, rows):
    expected = sorted(((value or None,) for value in values.split("|")), key=repr)
    assert rows(read(column(cells.split("|")), "x", **options)) == expected


def test_a_top_code_is_not_a_count(read):
    assert read("x,n\na,7\nb,9\nc,<5\n", count="n").rows == 16


@pytest.mark.parametrize(
    "spell",
    [
        "{}",
        "{}.0",
        "{}.25",
        "{},5",
        "1.{:03}",
        "0.{:03}",
        "{:04}",
        "{:04}.5",
        "{:04}-01-02 03:04:05",
    ],
)
def test_cells_of_one_shape_vote_as_each_would(spell, save):
    cells = [spell.format(n + 1000 * spell.endswith("05")) for n in range(1, 1000)]
    (found,) = inspect(save("x\n" + "\n".join(cells)), separator=";", header=True).columns
    each = settle("x", [(cell, 1) for cell in cells], None, Habits(semicolons=True))
    assert (found.domain, bool(found.problem)) == (each.domain.spec, bool(each.problem))


def test_wide_integers(read):
    wide = 2**4095 + 1
    data = read(f"x\n{wide}\n{wide - 1:#x}\n5\n", domains={"x": "bits:4096"})
    assert data.columns[0].keys.tolist() == [5, wide - 1, wide]
    widest = read(f"x\n{2**65536 - 1:#x}\n", domains={"x": "bits:65536"})
    assert widest.columns[0].keys.tolist() == [2**65536 - 1]


def test_a_grid_rounds_the_written_digits(read, rows):
    cells = ["2.675", "2.67499999999999999999", "-2.675000001", "1.0049999", "0.995"]
    data = read(column(cells), "x", domains={"x": "decimal:2"})
    assert rows(data) == [("-2.68",), ("1.00",), ("1.00",), ("2.67",), ("2.68",)]


def test_cut_text_is_pointed_out(read, rows):
    data = read(column(["a" * 70, "b"]), "x")
    assert rows(data) == [("a" * 64,), ("b",)]
    assert "text:256" in data.notices[0]


@pytest.mark.parametrize("spec", ["int", "bits:70", "float", "decimal:2", "date", "datetime"])
@pytest.mark.parametrize("mark", [None, ".", ","])
def test_duckdb_and_python_read_cells_alike(spec, mark):
    draw = random.Random(5)

    def digits(most):
        return "".join(draw.choices("0123456789", k=draw.randint(1, most)))

    cells = [
        draw.choice(["", "-", " "])
        + digits(draw.choice([3, 20]))
        + draw.choice(["", ".0", "." + digits(4), "," + digits(4), "." + digits(25)])
        + draw.choice(["", "", "e" + digits(2), "e-" + digits(2)])
        for _ in range(600)
    ] + [
        f"{draw.randint(0, 9999):04}-{draw.randint(0, 13):02}-{draw.randint(0, 32):02}"
        + draw.choice(["", "+00", " 24:00:00", " 23:59:59.5", "T00:00:01+00"])
        + draw.choice(["", "", "Z", "+02:00", "-11:30"])
        for _ in range(300)
    ]
    reading = Reading(parse_domain(spec), mark)
    slow = reading.domain.encode(np.array(list(map(reading.value, cells)), dtype=object))
    with open_engine() as engine:
        engine.rows(
            "CREATE TABLE t AS SELECT unnest(string_split(?, '|')) AS cell", "|".join(cells)
        )
        ones = np.ones(len(cells), dtype=np.int64)
        quick, _ = decode_column(engine, "x", "FROM t", reading, ones, suggested=False)
    assert not slow.missing.all()
    assert quick.missing.tolist() == slow.missing.tolist()
    assert quick.keys.tolist() == slow.keys.tolist()


PIECES = [
    *"0123456789.,-+/: eE%$()'TZx\0²٣",
    "12",
    "2020",
    "0001-01-01",
    "may",
    "pm",
    "inf",
    "e99999",
]


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=9).map("".join) | st.text(), max_size=4))
def test_no_cell_raises(cells):
    guessed = settle("x", [(cell, 1) for cell in cells], None, Habits())
    declared = map(parse_domain, ["int", "float", "decimal:2", "date", "datetime", "time", "text"])
    for reading in [guessed, *(Reading(d, None, ORDERS[len(cells) % 3]) for d in declared)]:
        located = reading.domain.encode(np.array(list(map(reading.value, cells)), dtype=object))
        assert all(0 <= key < reading.domain.size for key in located.keys.tolist())
