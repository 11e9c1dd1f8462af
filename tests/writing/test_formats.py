"""Every kind of value leaves in every format with its real type, and reads back unchanged."""

import csv
import json
from collections import Counter
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial

import numpy as np
import openpyxl
import pandas
import pyarrow.parquet
import pytest

import dpsc_core as dpsc
from dpsc_core.data.dataset import Column, assemble
from dpsc_core.releases.export import export, lay_out
from dpsc_core.writing import table as tables
from dpsc_core.writing.frames import to_frame
from dpsc_core.writing.spelling import spelling

read_excel = partial(pandas.read_excel, engine="openpyxl")

FORMS = ("csv", "parquet", "xlsx")
LIBRARIES = ("pandas", "polars", "pyarrow")
WORDS = ["00501", "=1+1", "NULL, or not", 'a "b"\nc', "<r>x</r>", "é😀", "1e5", "-5 to 0"]
KINDS = {
    "int": [7, -(2**63), 2**63 - 1, 10**15, 0],
    "bits:64": [2**64 - 1, 1],
    "bits:100": [2**100 - 1, 5],
    "bits:4096": [2**4096 - 1, 5],
    "float": [0.1 + 0.2, -1.5e-300, 1e300, 4.0],
    "decimal:2": [Decimal("1.50"), Decimal("-0.07"), Decimal("12345678901234567.89")],
    "decimal:3:0..9": [Decimal("0.001"), Decimal("8.000")],
    "date": [date(2020, 2, 29), date(1, 1, 1), date(1900, 2, 28), date(1900, 3, 1), date.max],
    "datetime": [datetime(2020, 1, 2, 3, 4, 5), datetime(1999, 1, 1), datetime(1800, 1, 1, 1)],
    "datetime:2000-01-01..": [datetime(2020, 1, 2, 3, 4, 5, 123456), datetime(2021, 1, 1)],
    "time": [time(17, 7, 1), time(0), time(23, 59, 59, 250_000)],
    "duration": [timedelta(hours=36), timedelta(minutes=-5), timedelta(0), timedelta(seconds=1.5)],
    "text": WORDS,
    "one-of:low|+1|=2|unused": ["=2", "+1", "low"],
}


def dataset(kinds, blanks=1):
    """Give each column its values in turn, above rows that are all blank."""
    columns, rows = [], max(map(len, kinds.values()))
    for at, (spec, values) in enumerate(kinds.items()):
        domain = dpsc.parse_domain(spec)
        cells = np.array([*(values * rows)[:rows], *[None] * blanks], dtype=object)
        located = domain.locate(cells)
        assert located.missing.sum() == blanks
        columns.append(Column(f"{domain.kind} {at}", domain, located.keys, located.missing))
    return assemble(columns, np.arange(1, rows + blanks + 1))


def rows_of(data):
    cells = (np.where(c.missing, None, c.keys.astype(object)).tolist() for c in data.columns)
    return dict(zip(zip(*cells, strict=True), data.counts.tolist(), strict=True))


def saved(data, folder, form, **options):
    export(folder / f"out.{form}", data, data.label, {}, (), form=form, **options)
    return folder / f"out.{form}"


def domains_of(data):
    return dict(zip(data.names, data.domains, strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_reads_back(tmp_path, form):
    data = dataset(KINDS)
    back = dpsc.load(saved(data, tmp_path, form), domains=domains_of(data))
    assert (back.names, rows_of(back)) == (data.names, rows_of(data))


@pytest.mark.parametrize("library", LIBRARIES)
def test_every_kind_reads_back_from_a_frame(library):
    data = dataset(KINDS)
    back = dpsc.Dataset.from_frame(to_frame(lay_out(data, None), library), domains=domains_of(data))
    assert (back.names, rows_of(back)) == (data.names, rows_of(data))


def test_a_table_that_is_all_blank_keeps_its_rows(tmp_path):
    columns = [column.take(column.missing) for column in dataset(KINDS).columns]
    data = assemble(columns, np.array([3]))
    found = pyarrow.parquet.read_table(saved(data, tmp_path, "parquet"))
    assert {column.null_count for column in found.columns} == {3}
    assert len(read_excel(saved(data, tmp_path, "xlsx"))) == 3
    assert [len(to_frame(lay_out(data, None), library)) for library in LIBRARIES] == [3] * 3


def test_parquet_has_real_types(tmp_path):
    found = pyarrow.parquet.read_table(saved(dataset(KINDS), tmp_path, "parquet"))
    assert list(map(str, found.schema.types)) == [
        *("int64", "uint64", "decimal128(31, 0)", "string", "double", "decimal128(19, 2)"),
        *("decimal128(4, 3)", "date32[day]", "timestamp[us]", "timestamp[us]", "time64[us]"),
        *("duration[us]", "string", "dictionary<values=string, indices=int32, ordered=1>"),
    ]
    assert set(found["text 12"].to_pylist()) == {*WORDS, None}
    assert set(found["duration 11"].to_pylist()) == {*KINDS["duration"], None}


def test_pandas_does_not_round_whole_numbers_beside_a_blank(tmp_path):
    frame = pandas.read_parquet(saved(dataset(KINDS), tmp_path, "parquet"))
    assert set(frame["int 0"].dropna().tolist()) == set(KINDS["int"])
    assert frame.shape[1] == len(KINDS)


def test_excel_gets_numbers_and_dates_and_text_that_stays_text(tmp_path):
    kinds = {k: KINDS[k] for k in ("int", "decimal:2", "date", "text")}
    sheet = openpyxl.load_workbook(saved(dataset(kinds, blanks=0), tmp_path, "xlsx")).active
    whole, money, days, words = ({c.value for c in column[1:]} for column in sheet.columns)
    assert whole == {7, 0, *map(str, KINDS["int"][1:4])}
    assert money == {1.5, -0.07, "12345678901234567.89"}
    assert {datetime(2020, 2, 29), datetime(1900, 3, 1), "1900-02-28", "0001-01-01"} < days
    assert words == set(WORDS) and {cell.data_type for cell in sheet["D"]} == {"s"}
    assert (sheet["B2"].number_format, sheet.freeze_panes) in {("0.00", "A2"), ("@", "A2")}


def test_a_frame_has_real_types():
    kinds = {k: KINDS[k] for k in ("int", "decimal:3:0..9", "date", "one-of:low|+1|=2|unused")}
    frame = to_frame(lay_out(dataset(kinds), None))
    assert list(map(str, frame.dtypes)) == ["Int64", "float64", "datetime64[s]", "category"]
    assert list(frame["category 3"].cat.categories) == ["low", "+1", "=2", "unused"]
    with pytest.raises(dpsc.InputError, match='Did you mean "polars"'):
        to_frame(lay_out(dataset(kinds), None), "polar")


@pytest.mark.parametrize("form", FORMS)
def test_awkward_names_stay(tmp_path, form):
    names = ("a", "A", 'say "x", y', "é" * 200, "=z")
    data = dpsc.Dataset.from_arrays(np.arange(20).reshape(4, 5), names=names)
    assert dpsc.load(saved(data, tmp_path, form)).names == names


@pytest.mark.parametrize("spec", KINDS)
def test_the_fast_spelling_is_the_domains_own(spec):
    (column,) = dataset({spec: KINDS[spec]}, blanks=0).columns
    spelled = [text.removesuffix(".000000") for text in spelling(column)(column.keys)]
    assert spelled == [column.domain.text(key) for key in column.keys.tolist()]


def test_many_floats_are_spelled_as_python_does():
    draw = np.random.default_rng(0)
    values = draw.normal(size=5000) * 10.0 ** draw.integers(-8, 20, 5000)
    (column,) = dpsc.Dataset.from_arrays([*values, *values.round(2), 0.0, 1e-4, 1e9]).columns
    assert spelling(column)(column.keys) == list(map(column.domain.text, column.keys.tolist()))


def test_dates_take_the_declared_format(tmp_path):
    data, formats = dataset({"date": [date(2020, 4, 3)]}, blanks=0), {"date 0": "%d %b, %Y"}
    assert saved(data, tmp_path, "csv", formats=formats).read_text() == 'date 0\n"03 Apr, 2020"\n'
    cell = openpyxl.load_workbook(saved(data, tmp_path, "xlsx", formats=formats)).active["A2"]
    assert (cell.value, cell.number_format) == (datetime(2020, 4, 3), r"dd\ mmm\,\ yyyy")


def test_only_a_category_that_could_act_is_guarded(tmp_path):
    words = ["+1", "-5 to 0", "=2", "+SUM(A1)", "-2+3|cmd", "@x"]
    path = saved(dataset({tuple(words): words}, blanks=0), tmp_path, "csv")
    cells = {cell for (cell,) in csv.reader(path.read_text().splitlines()[1:])}
    assert cells == {*words[:2], *(f"'{word}" for word in words[2:])}


def test_a_wide_table_is_shuffled_alike_in_every_format_and_a_narrow_one_sorted(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(tables, "_MIXED_ROWS", 300)
    monkeypatch.setattr(tables, "_BLOCK_CELLS", 300)
    counts = np.random.default_rng(0).integers(1, 20, 100)
    data = dpsc.Dataset.from_arrays(np.tile(np.arange(100), (9, 1)).T, counts=counts)
    readers = (pandas.read_csv, pandas.read_parquet, read_excel)
    first, *others = (
        read(saved(data, tmp_path, form))["column1"].tolist()
        for read, form in zip(readers, FORMS, strict=True)
    )
    assert [*others, to_frame(lay_out(data, None))["column1"].tolist()] == [first] * 3
    assert Counter(first) == dict(enumerate(counts))
    assert abs(np.corrcoef(first, np.arange(len(first)))[0, 1]) < 0.1
    assert to_frame(lay_out(data.select(data.names[:8]), None))["column1"].is_monotonic_increasing


@pytest.fixture(scope="module")
def release():
    draw = np.random.default_rng(0)
    cells = np.array([draw.integers(0, 90, 3000), draw.choice(["00501", "02116"], 3000)], object)
    data = dpsc.Dataset.from_arrays(
        cells.T, draw.integers(0, 2, 3000), domain=["int", "text"], names=["age", "zip"]
    )
    return dpsc.sanitize(data, epsilon=3, seed=0)


@pytest.mark.parametrize("form", FORMS)
def test_a_release_reads_back_with_nothing_declared(release, tmp_path, form):
    release.save(tmp_path / f"out.{form.upper()}")
    back = dpsc.load(tmp_path / f"out.{form.upper()}", label="label")
    assert rows_of(back) == rows_of(release.to_dataset()) and back.domains == release.domains
    assert back.labels.tolist() == release.to_dataset().labels.tolist()
    assert json.loads((tmp_path / f"out.{form.upper()}.json").read_text())["layout"] == "rows"


def test_a_histogram_leaves_in_every_format(release, tmp_path):
    frame = release.to_frame(histogram=True)
    assert list(frame) == ["age_low", "age_high", "zip_low", "zip_high", "label", "count"]
    assert sorted(frame["count"]) == sorted(cell.rows for cell in release.cells)
    release.save(tmp_path / "out.parquet", histogram=True)
    assert pandas.read_parquet(tmp_path / "out.parquet")["count"].equals(frame["count"])


def test_a_column_named_count_is_kept_apart_from_the_histograms():
    data = dpsc.Dataset.from_arrays(["a"] * 500, names=["count"])
    frame = dpsc.sanitize(data, epsilon=1, seed=0).to_frame(histogram=True)
    assert list(frame) == ["count", "count_2"]


def test_to_csv_writes_csv_whatever_the_name(release, tmp_path):
    release.to_csv(tmp_path / "out.xlsx")
    assert (tmp_path / "out.xlsx").read_text().startswith("age,zip,label\n")


def test_too_much_for_a_sheet_or_for_memory_is_refused(release, tmp_path):
    with pytest.raises(dpsc.InputError, match="1,048,575"):
        release.save(tmp_path / "out.xlsx", rows=2**20)
    with pytest.raises(dpsc.InputError, match="histogram=True"):
        release.to_frame(rows=10**12)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("form", FORMS)
def test_cancelling_leaves_nothing(release, tmp_path, monkeypatch, form):
    def cancel(*_):
        raise dpsc.Cancelled

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(dpsc.Cancelled):
        release.save(tmp_path / f"out.{form}", rows=10**4, progress=cancel)
    assert not list(tmp_path.iterdir())
