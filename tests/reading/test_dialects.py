"""However a table is saved, it reads as the clean file does."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import random
import struct
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dpsc_core.errors import InputError
from dpsc_core.reading.inspection import inspect

CLEAN = "name,age,height\nJosé,34,1.75\nAnn Lee,41,1.6\nZoë,29,1.82\nBob,57,1.68\n"
HEADER, _, BODY = CLEAN.partition("\n")
ROWS = [
    ("Ann Lee", "41", "1.6"),
    ("Bob", "57", "1.68"),
    ("José", "34", "1.75"),
    ("Zoë", "29", "1.82"),
]
EXPECTED = (("name", "age", "height"), ["text", "int", "float"], ROWS)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as writer:
        for name, text in files.items():
            writer.writestr(name, text)
    return archive.getvalue()


def with_row_names(header, name='"{}"'):
    rows = (f"{name.format(n)},{line}\n" for n, line in enumerate(BODY.splitlines(), 1))
    return f"{header}\n{''.join(rows)}"


FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "combining accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "dos end of file": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace("Ann Lee", '"Ann Lee"').replace(",", "   "),
    "spaces after commas": CLEAN.replace("Bob", '  "Bob"').replace(",", ", "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "rare sep line": "\ufeffsep=^\r\n" + CLEAN.replace(",", "^"),
    "title": "Staff\n" + CLEAN,
    "title with a comma": "Staff, all sites\n\n" + CLEAN.replace(",", ";"),
    "title as wide as the table": "Staff, all sites, this year\n\n" + CLEAN,
    "padded title": "Staff,,\n,,\n" + CLEAN,
    "long title": "A line of the preface\n" * 12 + CLEAN,
    "notes": "Source,Payroll\nYear,2020\n\n" + CLEAN,
    "comments": "# made by hand, twice, badly\n# in metres\n" + CLEAN,
    "two-row header": "Who,Measures,\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n", 2) + "\n\n",
    "rows of separators": CLEAN.replace("Bob", ",,\nBob") + " , , \n",
    "row of spaces": CLEAN.replace("Bob", "   \nBob"),
    "separator ends each line": CLEAN.replace("\n", ",\n"),
    "separator ends the header": f"{HEADER},\n{BODY}",
    "write.table": with_row_names('"name","age","height"'),
    "write.table unquoted": with_row_names(HEADER, "{}"),
    "write.csv": with_row_names('"","name","age","height"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of utf-16": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"staff.csv": CLEAN}),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(form, read, contents):
    assert contents(read(FORMS[form])) == EXPECTED


@pytest.mark.parametrize("form", ["cp1252", "decimal commas", "padded title", "rare sep line"])
def test_the_guesses_shown_reproduce_the_reading(form, save, read, contents):
    assert contents(read(FORMS[form], **inspect(save(FORMS[form])).options)) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Москва Новосибирск Екатеринбург Казань Челябинск Самара"),
        ("cp1250", "Białystok Wrocław Elbląg Grudziądz Słupsk Częstochowa Łódź Świętochłowice"),
        ("cp932", "東京都 さいたま市 つくば市 大阪府 ひたちなか市 北海道"),
    ],
)
def test_other_code_pages_are_found_and_pointed_out(encoding, words, read, rows):
    data = read(("city,n\n" + "".join(f"{w},1\n" for w in words.split())).encode(encoding), "city")
    assert rows(data) == sorted((word,) for word in words.split())
    assert "--encoding" in data.notices[0]


def test_one_legacy_cell_does_not_change_the_encoding(read, rows):
    assert rows(read(CLEAN.encode() + b"Ren\xe9,30,1.7\n")) == [*ROWS, (None, "30", "1.7")]


def test_a_legacy_cell_far_down_an_ascii_file_is_read(read, rows):
    data = read(b"name,n\n" + b"Ann,1\n" * 400_000 + b"Ren\xe9,2\n", "name")
    assert data.counts.tolist() == [400_000, 1]
    assert data.domains[0].text(data.columns[0].keys[1]) == "René"


@pytest.mark.parametrize(
    ("text", "names", "count"),
    [
        ("1,2\n3,4\n", ("column1", "column2"), 2),
        ("7\n", ("column1",), 1),
        ("x\n7\n", ("x",), 1),
        ("odd,2,5\n3,4,6\n7,8,9\n", ("column1", "column2", "column3"), 3),
        ("5,,\n3,4,6\n7,8,9\n", ("column1", "column2", "column3"), 3),
        ("5,2\n3,4,6\n7,8,9\n2,2,2\n", ("column1", "column2", "column3"), 4),
        ("5,2,1,1\n3,4,6\n7,8,9\n2,2,2\n", ("column1", "column2", "column3"), 4),
        ("NA\n1\n2\nNA\n", ("column1",), 4),
        ("NA\n1\n2\n3\n", ("column1",), 4),
        ("red,cat\nblue,cat\nred,dog\n", ("column1", "column2"), 3),
        ("a@x.org\nb@y.org\nc@z.org\n", ("column1",), 3),
        ("AB-12\nCD-34\nEF-56\n", ("column1",), 3),
        ("Staff list\n1,2,3\n4,5,6\n", ("column1", "column2", "column3"), 2),
        ("age\nabc\n1\n2\n3\n", ("age",), 4),
        ("age in years\nabc\n1\n2\n3\n", ("age in years",), 4),
        ("name,age\n\nBob,abc\nAnn,3\nEve,4\n", ("name", "age"), 3),
        ("full name,age\n\nBob,abc\nAnn,3\nEve,4\n", ("full name", "age"), 3),
        ("Staff report\n\nage\n1\n2\n", ("age",), 2),
        ("All staff\n\nage\n1\n2\n", ("age",), 2),
        ("# in years\nage\n1\n2\n", ("age",), 2),
        ("Weight, kg\n70\n80\n90\n", ("Weight, kg",), 3),
        ("country,2019,2020\nPeru,1.5,2\nChad,3,4.5\n", ("country", "2019", "2020"), 2),
        ("#,name\n1,Ann\n2,Bob\n", ("#", "name"), 2),
        (",x\n0,5\n1,6\n", ("column1", "x"), 2),
        ("x,,x,x_2\n1,2,3,4\n", ("x", "column2", "x_3", "x_2"), 1),
        ("a,b,c\n1,2\n3,4\n5,6,7\n", ("a", "b", "c"), 3),
        ('"it\'s ""x""",a b,*,[c]\n1,2,3,4\n', ('it\'s "x"', "a b", "*", "[c]"), 1),
        ('"two\nlines",b\n1,2\n', ("two lines", "b"), 1),
        ('"a,b\n1,2\n3,4\n', ('"a', "b"), 2),
        ("name,tags\nAnn,a|b|c|d\nBob,e|f|g|h\nEve,a|b|c|e\nJo,a|b|c|f\n", ("name", "tags"), 4),
        ("who;age\nLee, Ann;3\nRoy, Bob;4\nLi, Jo;5\nWu, Al;6\n", ("who", "age"), 4),
        ("1,5;2,5\n3,5;4,25\n", ("column1", "column2"), 2),
        ("x\n1,5\n7,25\n3\n", ("x",), 3),
        ("street\n12 Elm St\n14 Oak St\n9 Ash Rd\n", ("street",), 3),
        ("2020-01-01 10:00\n2020-01-02 11:00\n", ("column1",), 2),
    ],
)
def test_names_and_row_count(text, names, count, read):
    data = read(text)
    assert (data.names, data.rows) == (names, count)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Ann\nBob\nEve\n", "--no-header"),
        ("1,5\n7,25\n", "--decimal"),
        ("Staff\n" + CLEAN, "--skip"),
        ("x,y\ncm,kg\n1,2\n3,4\n", "units"),
        (CLEAN + "Total,161,6.85\n", "sums the other rows"),
        (CLEAN + "Source: payroll,,\n", "a note"),
        ("x\n1\n\n2\n", "3 lines gave 2 rows"),
        ("Staff report\nage\n1\n2\n", "read as a row"),
    ],
)
def test_doubtful_layouts_are_pointed_out(text, said, read):
    assert any(said in notice for notice in read(text).notices)


def test_a_clean_file_has_no_notices(read):
    assert read(CLEAN).notices == ()
    assert "evidence" not in " ".join(read("x\n" + "inf\n" * 300 + "1.5\n" * 400).notices)


def test_options_override_the_guesses(read, rows):
    assert read("1,2\n3,4\n", header=True).names == ("1", "2")
    assert read("Ann\nBob\n", header=False).rows == 2
    assert read("a;b,c\n1;2,3\n", separator="comma").names == ("a;b", "c")
    assert read("a:b\n1:2\n", separator=":").names == ("a", "b")
    assert read("a,b\nc,d\n1,2\n", skip=1).names == ("c", "d")
    assert rows(read(b"x\n\xe9\n", encoding="cp1251")) == [("й",)]
    assert rows(read("1,5\n7,25\n", decimal=",")) == [("1.5",), ("7.25",)]


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        ("", {}, "empty"),
        ("\ufeff\n\n", {}, "empty"),
        ("a,b\n", {}, "no rows"),
        (CLEAN, {"skip": 9}, "--skip"),
        (CLEAN, {"skip": -1}, "--skip"),
        (CLEAN, {"separator": "::"}, "--separator"),
        (CLEAN, {"encoding": "zip"}, "--encoding"),
        (CLEAN, {"decimal": ";"}, "--decimal"),
        (CLEAN, {"date_order": "ydm"}, "--date-order"),
        (CLEAN, {"header": 0}, "True or False"),
        (CLEAN, {"sheet": "a"}, "not a workbook"),
        ('[{"a": 1}, {"a": 2}]', {}, "JSON"),
        (bytes(range(256)) * 8, {}, "not text"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "cut short"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), {}, "2 files"),
        (zipped({"xl/workbook.xml": "<"}), {}, "workbook"),
        (b"PAR1\x15\x04 and no more", {}, "cannot be read"),
        (",".join("x" * 20_001) + "\n" + ",".join("1" * 20_001), {}, "limit of 20,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_name_the_cause(content, options, said, read):
    with pytest.raises(InputError, match=said):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"ARROW1\0\0\xff\xff", "Arrow or Feather"),
        (b"SQLite format 3\0\x10", "SQLite"),
        (gzip.compress(b"X\n\0\0\0\x03\0\x04"), "R data"),
        (b"\x28\xb5\x2f\xfd\x04", "Zstandard"),
        (b"%PDF-1.7\n", "PDF"),
        (random.Random(0).randbytes(5000), "unknown format"),
        (struct.pack("<500h", *range(500)), "unknown format"),
        (struct.pack("<500d", *range(500)), "unknown format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_format_is_named_and_never_blamed_on_the_encoding(content, named, read):
    with pytest.raises(InputError, match=named) as refusal:
        read(content)
    assert "--encoding" not in str(refusal.value)


@pytest.mark.parametrize("name", ["PAR1", "PARE", "ORC", "CDF", "X"])
def test_a_name_is_no_signature(name, read):
    assert read(f"{name}\tn\n1\t2\n").names == (name, "n")


WORDS = st.text("abcdefgh ,;|\t\"'\né", min_size=1, max_size=8).map(lambda text: f"w{text}z")
CELLS = {
    "int": st.integers(-(2**63), 2**63 - 1),
    "float": st.integers(-(10**7), 10**7).map(lambda n: n + 0.25),
    "date": st.dates(),
    "text": WORDS,
}


@settings(max_examples=40)
@given(
    data=st.data(),
    kinds=st.lists(st.sampled_from(list(CELLS)), max_size=3).map(lambda more: [*more, "int"]),
    separator=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    quote_all=st.booleans(),
    header=st.booleans(),
    comma=st.booleans(),
    above=st.sampled_from(["", "# a comment", "sep="]),
)
def test_random_dialects_read_back(
    read, contents, data, kinds, separator, line_end, encoding, quote_all, header, comma, above
):
    table = data.draw(st.lists(st.tuples(*map(CELLS.get, kinds)), min_size=4, max_size=9))
    names = tuple(f"{'name' if header else 'column'}{n + 1}" for n in range(len(kinds)))
    lines = [above + separator * (above == "sep=")] if above else []
    for row in [names] * header + table:
        cells = [str(c).replace(".", ",") if comma and type(c) is float else c for c in row]
        line = io.StringIO()
        quoting = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
        csv.writer(line, delimiter=separator, quoting=quoting).writerow(cells)
        lines.append(line.getvalue().removesuffix("\r\n"))
    expected = sorted((tuple(map(str, row)) for row in table), key=repr)
    assert contents(read(line_end.join(lines).encode(encoding))) == (names, kinds, expected)
