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
