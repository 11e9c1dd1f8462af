"""Sheets as people lay them out."""

import re
import zipfile

import openpyxl
import pytest

import dpsc_core as dpsc

TABLE = [["site", "visits"], *([f"S{n}", n] for n in range(20))]


@pytest.fixture
def book(tmp_path):
    """Save sheets as a workbook, after `dress` has been at the last."""

    def write(dress=lambda sheet: None, **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            for row in rows:
                sheet.append(row)
        dress(sheet)
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(cells) for cells in ranges]


def test_merged_headings_end_where_their_ranges_do(book):
    header = [[None, "Site", 1990, None, 1995], [None, None, "n", "%", "n", "%", "Rank"]]
    body = [[None, f"S{n}", 1000 + n, n / 8, 2000 + n, n / 4, n] for n in range(40)]
    data = dpsc.load(book(merging("B2:B3", "C2:D2", "E2:F2"), data=[["Table 3"], *header, *body]))
    assert data.names == ("Site", "1990 n", "1990 %", "1995 n", "1995 %", "Rank")
    assert data.rows == 40


def test_merged_headings_over_text(book):
    cells = [["Id", "Name"], [None, "First", "Last"], *([f"a{n}", "Ann", "Lee"] for n in range(9))]
    data = dpsc.load(book(merging("A1:A2", "B1:C1"), data=cells))
    assert (data.names, data.rows) == (("Id", "Name First", "Name Last"), 9)


def test_a_cell_merged_down_belongs_to_each_row(book, rows):
    cells = [["site", "n"], ["North", 1], [None, 2], [None, 3]]
    data = dpsc.load(book(merging("A2:A3"), data=cells))
    assert rows(data) == [("North", "1"), ("North", "2"), (None, "3")]


def test_contents_and_notes_are_passed_over(book):
    listing = [["Office of Figures"], [None, "Contents"], *([n, f"Table {n}"] for n in range(12))]
    notes = [["Variable", "Meaning"], ["site", "Where it was"]]
    assert dpsc.load(book(first=listing, Notes=notes, data=TABLE)).names == ("site", "visits")
    assert dpsc.load(book(cover=[["Staff"]], Notes=TABLE)).rows == 20
    assert dpsc.load(book(small=TABLE[:3], large=TABLE)).rows == 2


@pytest.mark.parametrize("references", [True, False])
def test_error_cells_and_padded_codes(references, book, rows, tmp_path):
    def dress(sheet):
        for zip_code, person, price in sheet.iter_rows(min_row=2):
            zip_code.number_format, price.number_format = "00000", "0.00"
            person.number_format = r"000\-00\-0000"

    cells = [["zip", "id", "price"], [501, 12345678, 2], ["#DIV/0!"] * 3, [10001, 7, 2.5]]
    path = book(dress, other=TABLE, data=cells)
    if not references:
        with zipfile.ZipFile(path) as whole, zipfile.ZipFile(tmp_path / "bare", "w") as bare:
            for name in whole.namelist():
                bare.writestr(name, re.sub(rb' r="[A-Z]*[0-9]+"', b"", whole.read(name)))
        path = tmp_path / "bare"
    assert rows(dpsc.load(path, sheet="data")) == [
        ("00501", "012-34-5678", "2"),
        ("10001", "000-00-0007", "2.5"),
        (None, None, None),
    ]


def test_a_row_of_only_an_error_counts(book, rows):
    data = dpsc.load(book(data=[["v"], [1], ["#N/A"], [2], ["#REF!"]]))
    assert rows(data) == [("1",), ("2",), (None,), (None,)]


@pytest.mark.parametrize("header", [True, False])
def test_a_stray_cell_makes_no_row_and_no_column(header, book):
    data = dpsc.load(book(lambda sheet: sheet.cell(100_000, 28, "x"), data=TABLE[not header :]))
    assert (len(data.names), data.rows) == (2, 20)
    assert "AB100000" in " ".join(data.notices)


def test_a_sparse_column_is_no_stray(book):
    data = dpsc.load(book(data=[[1], [2], [None, 3]] * 5))
    assert (len(data.names), data.rows) == (2, 15)


def test_the_limit_on_cells_is_named(book):
    with pytest.raises(dpsc.InputError, match=r"limit of 100,000,000.*stray cell"):
        dpsc.load(book(lambda sheet: sheet.cell(1_048_576, 16_384, "x"), data=TABLE))
