"""The same data gives the same dataset from every format and every frame."""

import os
import shutil
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import duckdb
import narwhals as nw
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import dpsc_core as dpsc
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.reading.frames import distinct_rows
from dpsc_core.reading.load import load
from dpsc_core.reading.tables.request import make_request

SIZE = 600
TABLE = pa.table(
    {
        "id": [n // 3 for n in range(SIZE)],
        "age": [None if n % 50 == 0 else 18 + n * n % 60 for n in range(SIZE)],
        "mass [kg.]": [None if n % 70 == 0 else n * 37 % 1000 / 8 for n in range(SIZE)],
        "town": [[None, "Zürich", "Lyon", "a,b"][n % 4] for n in range(SIZE)],
        "zip": [f"{n % 7:05}" for n in range(SIZE)],
        "day": [date(2020, 1, 1) + timedelta(n % 40) for n in range(SIZE)],
        "seen": [datetime(2020, 1, 1) + timedelta(minutes=n * 97) for n in range(SIZE)],
        "ill": [n % 3 == 0 for n in range(SIZE)],
    }
)
LABEL = {"label": "ill", "positive": True}
REQUESTS = [
    LABEL,
    {"columns": ["town"], "count": "id"},
    {"columns": ["age"], "person": "id", "seed": 3},
    {
        "columns": ["age", "mass [kg.]", "seen"],
        "domains": {"age": "int:20..50", "mass [kg.]": "decimal:2:10..100", "seen": "date"},
    },
]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    sql = pytest.importorskip("pyspark.sql", reason="pyspark is not installed")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        settings = {
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.ui.enabled": "false",
            "spark.sql.shuffle.partitions": "1",
            "spark.sql.session.timeZone": "UTC",
            "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        }
        session = sql.SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
        yield session
        session.stop()


@pytest.fixture(params=["pandas", "polars", "lazy polars", "arrow", "duckdb", "spark"])
def as_frame(request):
    if request.param == "spark":
        return request.getfixturevalue("spark").createDataFrame
    return {
        "pandas": pa.Table.to_pandas,
        "polars": pl.from_arrow,
        "lazy polars": lambda table: pl.from_arrow(table).lazy(),
        "arrow": lambda table: table,
        "duckdb": duckdb.connect().from_arrow,
    }[request.param]


@pytest.fixture(scope="module")
def from_csv(save):
    path = save(TABLE.to_pandas().to_csv(index=False))
    return [load(path, **request) for request in REQUESTS]


def release(data, path):
    dpsc.sanitize(data.select(["age"], labelled=False), epsilon=1, seed=5).to_csv(path)
    return path.read_bytes()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_reference_has_the_right_kinds(from_csv):
    kinds = ["int", "int", "float", "text", "text", "date", "datetime"]
    assert [domain.spec for domain in from_csv[0].domains] == kinds
    assert [data.rows for data in from_csv] == [SIZE, 3 * sum(range(SIZE // 3)), SIZE // 3, SIZE]


@pytest.mark.parametrize("form", ["parquet", "xlsx"])
def test_files_agree(form, from_csv, contents, tmp_path):
    path = tmp_path / "[no extension]"
    if form == "parquet":
        pq.write_table(TABLE, path)
    else:
        workbook(path, data=[TABLE.column_names, *(list(r.values()) for r in TABLE.to_pylist())])
    found = [load(path, **request) for request in REQUESTS]
    assert list(map(contents, found)) == list(map(contents, from_csv))
    assert release(found[0], tmp_path / "a.csv") == release(from_csv[0], tmp_path / "b.csv")


def test_one_table_in_six_formats_and_its_release_in_three(contents, tmp_path):
    table = TABLE.drop_columns(["id", "ill"]).rename_columns(
        ["age", "mass", "town", "zip", "day", "seen"]
    )
    table = table.select(["age", "mass", "town", "day", "seen", "zip"])
    frame = table.to_pandas()
    frame.to_csv(tmp_path / "csv", index=False)
    workbook(tmp_path / "xlsx", data=[list(frame), *(list(r.values()) for r in table.to_pylist())])
    pq.write_table(table, tmp_path / "parquet")
    pq.write_to_dataset(table, tmp_path / "folder", partition_cols=["zip"])
    pyreadstat.write_dta(frame.fillna({"town": ""}), str(tmp_path / "dta"))
    pyreadstat.write_sav(frame.fillna({"town": ""}), str(tmp_path / "sav"))
    data = load(tmp_path / "csv")
    for form in ("xlsx", "parquet", "folder", "dta", "sav"):
        assert contents(load(tmp_path / form)) == contents(data), form
    made = dpsc.sanitize(data, epsilon=20, seed=1)
    expected = contents(Dataset.from_frame(made.to_frame()))
    assert expected[:2] == contents(data)[:2]
    assert len(expected[2]) == SIZE
    for suffix in ("csv", "xlsx", "parquet"):
        made.save(tmp_path / f"out.{suffix}")
        assert contents(load(tmp_path / f"out.{suffix}")) == expected, suffix


def test_frames_agree(as_frame, from_csv, contents, tmp_path):
    frame = as_frame(TABLE)
    found = [Dataset.from_frame(frame, **request) for request in REQUESTS]
    assert list(map(contents, found)) == list(map(contents, from_csv))
    assert found[-1].notices == from_csv[-1].notices
    assert release(found[0], tmp_path / "a.csv") == release(from_csv[0], tmp_path / "b.csv")


@pytest.mark.parametrize("spec", ["decimal:1", "float:0..0.001", "int:0..1"])
def test_a_grid_shrinks_the_data_in_the_engine_and_moves_no_key(spec, as_frame, contents):
    edges = [0.25, 0.35, -0.25, 1.4, 1e300, -np.inf, np.nan, 0.001, 2.0]
    values = np.concatenate([np.random.default_rng(1).uniform(2, 9, 2000), edges])
    frame, domains = as_frame(pa.table({"x": values})), {"x": spec}
    fetched = distinct_rows(nw.from_native(frame), ("x",), make_request(["x"], domains=domains))
    assert len(fetched) < 90
    expected = Dataset.from_arrays(values, domain=spec, names=["x"])
    assert contents(Dataset.from_frame(frame, domains=domains)) == contents(expected)


def test_exact_types_stay_exact(as_frame, rows):
    table = pa.table(
        {
            "big": [2**53 + 1, 2**63 - 1],
            "cents": [Decimal("1.234"), Decimal("2.345")],
            "single": pa.array([0.1, 2.675], pa.float32()),
            "zoned": pa.array([0, 3600], pa.timestamp("s", "Asia/Tokyo")),
        }
    )
    assert rows(Dataset.from_frame(as_frame(table), domains={"single": "decimal:2"})) == [
        (str(2**53 + 1), "1.234", "0.10", "1970-01-01 00:00:00"),
        (str(2**63 - 1), "2.345", "2.68", "1970-01-01 01:00:00"),
    ]


ODD = pa.table(
    {
        "stay": pa.array([timedelta(hours=30), timedelta(seconds=-90.5), None], pa.duration("ms")),
        "day": pa.array(
            [datetime(2021, 2, 28, 22), datetime(2021, 6, 30, 21), None],
            pa.timestamp("us", "Europe/Athens"),
        ),
        "ill": [True, False, None],
        "n": [1.0, 2.0, None],
    }
)
ODD_CSV = """stay,day,ill,n
30:00:00,2021-03-01T00:00:00+02:00,true,1
-00:01:30.5,2021-07-01T00:00:00+03:00,false,2
NA,,,
"""


@pytest.mark.parametrize("form", ["pandas", "objects", "polars", "arrow", "parquet", "polars file"])
def test_durations_local_midnights_and_booleans_with_a_blank(form, read, contents, tmp_path):
    path, options = tmp_path / "odd", {"domains": {"n": "text"}}
    if form in ("parquet", "polars file"):
        pq.write_table(ODD, path) if form == "parquet" else pl.from_arrow(ODD).write_parquet(path)
        data = load(path, **options)
    else:
        frames = {"pandas": ODD.to_pandas(), "polars": pl.from_arrow(ODD), "arrow": ODD}
        frames["objects"] = frames["pandas"].astype(object)
        data = Dataset.from_frame(frames[form], **options)
    assert contents(data) == contents(read(ODD_CSV, **options))
    assert contents(data)[1] == ["duration", "date", "text", "text"]
    assert ("30:00:00", "2021-03-01", "true", "1") in contents(data)[2]


@pytest.mark.parametrize("hours", [[1, 5], [1, 30, 48]])
def test_durations_in_a_workbook_are_those_in_parquet(hours, contents, tmp_path):
    stays = [timedelta(hours=each) for each in hours]
    pq.write_table(pa.table({"stay": stays}), tmp_path / "t")
    path = workbook(tmp_path / "t.xlsx", data=[["stay"], *zip(stays)])
    assert contents(load(path)) == contents(load(tmp_path / "t"))
    assert contents(load(path))[2] == [(f"{each:02}:00:00",) for each in hours]


def test_arrow_dictionaries_that_differ_between_chunks(rows):
    chunks = [pa.array(cells).dictionary_encode() for cells in (["a", None], ["c", "a"])]
    data = Dataset.from_frame(pa.table({"k": pa.chunked_array(chunks)}))
    assert rows(data) == [("a",), ("a",), ("c",), (None,)]


def test_wide_decimals(tmp_path, rows):
    table = pa.table({"x": pa.array([Decimal("1.5"), Decimal("-2.25")], pa.decimal256(50, 10))})
    pq.write_table(table, tmp_path / "t")
    assert rows(load(tmp_path / "t")) == rows(Dataset.from_frame(table)) == [("-2.25",), ("1.5",)]


def test_parquet_names_are_kept_past_nested_columns(tmp_path):
    pq.write_table(pa.table({"a": [1], "s": [{"x": [1], "y": 2}], "A": [3]}), tmp_path / "t")
    assert load(tmp_path / "t").names == ("a", "s", "A")


def test_untidy_pandas(rows):
    frame = pd.DataFrame({0: [1, "2", [3], 2**100], 1: pd.Categorical(["a", None, "a", "b"])})
    frame.columns, frame.index = [7, 7], [5, 5, 5, 5]
    data = Dataset.from_frame(frame, domains={"7": "bits:128"})
    assert data.names == ("7", "7_2")
    assert rows(data) == [("1", "a"), (str(2**100), "b"), ("2", None), (None, "a")]
    nullable = pd.DataFrame({"x": pd.array([2**53 + 1, None], dtype="Int64")})
    assert rows(Dataset.from_frame(nullable)) == [(str(2**53 + 1),), (None,)]


def test_what_is_not_a_frame():
    with pytest.raises(InputError, match="from_arrays"):
        Dataset.from_frame([1, 2])
    with pytest.raises(InputError, match="no rows"):
        Dataset.from_frame(pl.DataFrame(schema={"x": pl.Int64}))


def test_sheets_titles_and_margins(tmp_path, contents):
    path = workbook(
        tmp_path / "book.xlsx",
        cover=[["Made for the board"]],
        staff=[
            [],
            [None, "Staff"],
            [None, "at", "n"],
            [None, time(9, 5), 1],
            [],
            [None, "#N/A", 2],
        ],
        other=[["y"], [5]],
    )
    data = load(path)
    assert contents(data) == (("at", "n"), ["time", "int"], [("09:05:00", "1"), (None, "2")])
    assert "--sheet" in data.notices[0]
    assert load(path, sheet="other").names == load(path, sheet=3).names == ("y",)
    with pytest.raises(InputError, match='Did you mean "staff"'):
        load(path, sheet="staf")


def test_stored_numbers_keep_their_value_among_decimal_commas(tmp_path, rows):
    path = workbook(tmp_path / "book.xlsx", data=[["x"], ["2,5"], ["3,25"], [1.234]])
    assert rows(load(path)) == [("1.234",), ("2.5",), ("3.25",)]
    pq.write_table(pa.table({"x": [1.234]}), tmp_path / "x.parquet")
    assert rows(load(tmp_path / "x.parquet", decimal=",")) == [("1.234",)]
