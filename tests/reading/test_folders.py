"""A folder of Parquet parts is one table, with one ledger."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dpsc_core as dpsc


def write(folder, parts):
    for name, content in parts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            pq.write_table(pa.table(content), folder / name)
        else:
            (folder / name).write_text(content)
    return folder


def test_partitions_become_columns(tmp_path, rows):
    parts = {
        "zip=00501/a%20b=x%2Fy/part-0": {"n": [1, 2]},
        "zip=02116/a%20b=it's [1]*/part-0.parquet": {"n": [3]},
        "zip=02116/a%20b=__HIVE_DEFAULT_PARTITION__/part-0.parquet": {"n": [4]},
        "_temporary/0/part-0.parquet": {"n": [9]},
        "_SUCCESS": "",
        ".part-0.crc": "x",
        "README": "words",
    }
    data = dpsc.load(write(tmp_path / "run=1", parts))
    assert data.names == ("n", "zip", "a b")
    assert rows(data) == [
        ("1", "00501", "x/y"),
        ("2", "00501", "x/y"),
        ("3", "02116", "it's [1]*"),
        ("4", "02116", None),
    ]
    assert "README" in data.notices[1]


def test_parts_are_joined_by_name_whatever_their_types(tmp_path, rows):
    parts = {
        "year=1/a": {"n": [1], "year": [1], "__index_level_0__": [0]},
        "year=2/b": {"new": ["x"], "year": [2], "n": [2.5]},
        "year=3/c": {"n": [2**53 + 1], "year": [3]},
    }
    data = dpsc.load(write(tmp_path, parts), ["n", "year", "new"], domains={"n": "text"})
    assert rows(data) == [("1", "1", None), ("2.5", "2", "x"), (str(2**53 + 1), "3", None)]
    assert 'no column "new"' in data.notices[1]


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ({"people": {"age": [1]}, "visits": {"day": [1]}}, "different tables"),
        ({"a": {"n": [1]}, "_delta_log/0.json": "{}"}, "Delta Lake"),
        ({"data/a": {"n": [1]}, "metadata/v1.metadata.json": "{}"}, "Iceberg"),
        ({"a": {"n": [1]}, "b.parquet": "cut"}, "b.parquet.* damaged"),
        ({"a.csv": "n\n1\n"}, "no Parquet files"),
    ],
)
def test_what_is_not_one_whole_table_is_refused(parts, said, tmp_path):
    with pytest.raises(dpsc.InputError, match=said):
        dpsc.load(write(tmp_path, parts))


def test_the_ledger_follows_the_parts_bytes(tmp_path):
    folder = write(tmp_path / "a", {"y=1/p": {"n": [1]}, "y=2/p": {"n": [2]}})
    ledger = dpsc.ledger_for(dpsc.load(folder)).path
    copy = write(shutil.copytree(folder, tmp_path / "b"), {"_SUCCESS": "", "notes": "words"})
    (copy / "y=1/p").rename(copy / "y=1/z.parquet")
    assert dpsc.ledger_for(copy).path == ledger
    assert dpsc.ledger_for(write(copy, {"y=2/p": {"n": [3]}})).path != ledger
    assert f'the folder "{folder}"' in dpsc.load(folder / "y=1/p").notices[0]


def test_a_tilde_is_the_home_folder_only_where_it_names_one(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(write(tmp_path, {"parts/a": {"n": [1]}, "~no one.csv": "n\n1\n"}))
    assert dpsc.ledger_for("~/parts").path == dpsc.ledger_for(dpsc.load("~/parts/a")).path
    assert dpsc.load("~no one.csv").rows == 1
