"""Columns and their roles, sources, progress, and what `inspect` shows."""

import hashlib
import io
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter

import pytest

from dpsc_core.errors import Cancelled, InputError
from dpsc_core.reading.files.identity import content_digest
from dpsc_core.reading.inspection import inspect
from dpsc_core.reading.load import load
from dpsc_core.reading.tables import building
from dpsc_core.reading.tables.engine import Unreadable, open_engine

PEOPLE = "id,age,sick,n\n1,30,Yes,2\n2,40, yes ,0\n3,50,NO,3\n4,,?,1\n"


def test_labels_ignore_case_and_spaces(read, rows):
    data = read(PEOPLE, "id", label="sick", positive="YES")
    assert rows(data) == [("1", 1), ("2", 1), ("3", 0), ("4", -1)]


def test_a_positive_value_that_no_row_has_is_pointed_out(read):
    notice = read(PEOPLE, "id", label="sick", positive="y").notices[-1]
    assert 'no row has the positive value "y"' in notice
    assert '"NO"' in notice


def test_columns_default_to_those_without_a_role(read):
    data = read(PEOPLE, label="sick", positive="yes", count="n", person="id")
    assert (data.names, data.sensitive) == (("age",), True)
    assert not read(PEOPLE, public=True).sensitive


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"columns": ["Agee"]}, 'Did you mean "age"'),
        ({"domains": {"Agee": "int"}}, 'Did you mean "age"'),
        ({"columns": ["age", "age"]}, "twice"),
        ({"columns": ["id"], "person": "id"}, "twice"),
        ({"columns": []}, "no column"),
        ({"positive": "yes"}, "--label"),
        ({"count": "sick"}, "--count"),
        ({"person": "id", "seed": -1}, "seed"),
    ],
)
def test_bad_requests(options, said, save):
    with pytest.raises(InputError, match=said):
        load(save(PEOPLE), **options)


def test_an_unknown_column_recalls_the_guess_about_the_header(read):
    with pytest.raises(InputError, match="--header"):
        read("1,2\n3,4\n", "age")


def test_counts(read, rows, save):
    assert rows(read(PEOPLE, "age", count="n")) == [("30",)] * 2 + [("50",)] * 3 + [(None,)]
    assert read('x,n\n1,"2,000,000"\n1,1e+12\n', count="n").rows == 10**12 + 2_000_000
    found = inspect(save(PEOPLE), count="n")
    assert (found.rows, found.columns[2].common) == (6, ("NO", "Yes"))


def test_a_bad_count_leaves_out_its_line(read):
    data = read("x,n\n1,2\n2,-1\n3,4\n", count="n")
    assert data.rows == 6
    assert "1 lines were left out" in data.notices[0]


@pytest.mark.parametrize("counts", [(0, 0), (10**15, 1)])
def test_counts_must_add_up_to_a_dataset(counts, read):
    with pytest.raises(InputError, match="add up"):
        read("x,n\n1,{}\n2,{}\n".format(*counts), count="n")


def test_counted_rows_vote_for_the_kind(read):
    assert read("x,n\n1,1\n2,1\n3,1\n2.5,9\n", count="n").domains[0].spec == "float"


@pytest.mark.parametrize("count", [None, "n"])
def test_each_row_of_a_person_is_equally_likely(count, read, rows):
    own = ["a,1", "b,2", "c,1"] if count else ["a,1", "b,1", "b,1", "c,1"]
    text = "id,x,n\n" + "".join(f"{person},{row}\n" for person in range(4000) for row in own)
    kept = Counter(x for (x,) in rows(read(text, "x", person="id", count=count, seed=1)))
    assert kept.total() == 4000
    # Four standard deviations; choosing among distinct rows would be off by 333 or more.
    assert all(abs(kept[x] - n) < 130 for x, n in {"a": 1000, "b": 2000, "c": 1000}.items())


def test_only_a_seed_repeats_the_choice_and_it_is_not_recorded(read, rows):
    text = "id,x\n" + "".join(f"{n // 2},{n}\n" for n in range(200))
    seeded = read(text, person="id", seed=7)
    assert rows(seeded) == rows(read(text, person="id", seed=7))
    assert rows(read(text, person="id")) != rows(read(text, person="id"))
    assert "seed" not in seeded.source.options


def test_one_person_changes_only_their_own_row(read, rows):
    others = "id,x\n" + "".join(f"{n // 2},{n}\n" for n in range(200))
    few = rows(read(others + "z,-1\n", person="id", seed=7))
    many = rows(read(others + "z,-2.5\n" * 500, person="id", seed=7))
    assert set(few) ^ set(many) == {("-1",), (None,)}


def test_spellings_of_an_id_are_one_person_and_no_id_is_no_row(read):
    data = read("id,x\n7,1\n07,1\n7.0,1\n Ann ,1\nann,1\n,1\nNA,1\n", person="id")
    assert data.rows == 2
    assert "2 rows name no person" in data.notices[-1]


def test_the_source_reads_the_file_again(save, contents):
    path = save(PEOPLE)
    data = load(path, label="sick", positive="yes", domains={"age": "int:0..45"}, header=True)
    again = load(data.source.path, **json.loads(json.dumps(data.source.options)))
    assert contents(again) == contents(data)
    assert content_digest(data.source) == hashlib.sha256(PEOPLE.encode()).hexdigest()


def test_standard_input(monkeypatch, read, contents):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PEOPLE.encode())))
    data = load("-")
    assert contents(data) == contents(read(PEOPLE))
    assert data.source.path is None
    assert content_digest(data.source) == hashlib.sha256(PEOPLE.encode()).hexdigest()


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids these names")
@pytest.mark.parametrize("name", ["*.csv", "[a].csv", "?.csv", 'it\'s "b" c', "a\\*", "x=1/a.gz"])
def test_a_name_is_only_a_name(name, tmp_path, rows):
    (tmp_path / "a.csv").write_text("x\n2\n")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("x\n5\n")
    assert rows(load(tmp_path / name)) == [("5",)]


def test_what_is_not_a_file(tmp_path):
    for path, said in [(tmp_path, "folder"), (tmp_path / "no", "No file"), ("a\0", "Cannot read")]:
        with pytest.raises(InputError, match=said):
            load(path)
    with pytest.raises(InputError, match="Nothing is fetched"):
        load("nowhere://table.csv")


def test_duckdb_fetches_no_extension():
    with open_engine() as engine:
        for setting in ("autoinstall_known_extensions", "autoload_known_extensions"):
            assert engine.rows("SELECT current_setting(?)", setting) == [(False,)]


def test_progress_rises_to_one(read):
    shares = []
    read(PEOPLE + "5\n", progress=lambda share, doing: shares.append(share))
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_cancelling_interrupts_a_running_query():
    calls = []

    def cancel_later(share, doing):
        calls.append(share)
        if len(calls) > 1:
            raise Cancelled

    with open_engine(cancel_later) as engine, pytest.raises(Cancelled):
        engine.run("SELECT sum(hash(i)) FROM range(1000000000000) AS t(i)", "Endless", until=1)


def test_copies_are_private_and_always_removed(tmp_path, monkeypatch, read):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    modes = []

    def cancel_once_copied(share, doing):
        if list(tmp_path.glob("*/repaired")):
            modes.extend(folder.stat().st_mode & 0o777 for folder in tmp_path.iterdir())
            raise Cancelled

    with pytest.raises(Cancelled):
        read(PEOPLE.encode("utf-16"), progress=cancel_once_copied)
    with pytest.raises(Unreadable):
        read(b"PAR1\x15 broken")
    assert modes == [0o700] or os.name == "nt"
    assert not list(tmp_path.iterdir())


def test_too_many_distinct_rows_name_the_way_out(monkeypatch, read, save):
    monkeypatch.setattr(building, "MAX_DISTINCT_ROWS", 50)
    text = "x\n" + "".join(f"{n / 997}\n" for n in range(997))
    with pytest.raises(InputError, match="decimal:1"):
        read(text)
    assert "decimal:1" in inspect(save(text)).columns[0].problem
    assert len(read(text, domains={"x": "decimal:0"}).counts) == 2


def test_inspection(save):
    found = inspect(save("Title\nage;day\n30,5;25/04/2020\n;03/04/2020\n7,25;25/04/2020\n"))
    assert json.loads(json.dumps(found.to_dict())) == {
        "rows": 3,
        "columns": [
            dict(zip(("name", "domain", "missing", "min", "max", "problem"), row, strict=True))
            for row in [
                ("age", "float", 1, 7.25, 30.5, None),
                ("day", "date", 0, "2020-04-03", "2020-04-25", None),
            ]
        ],
        "options": {
            "header": True,
            "separator": ";",
            "encoding": "utf-8",
            "skip": 1,
            "decimal": ",",
            "date_order": "dmy",
            "sheet": None,
            "header_rows": 1,
        },
        "hints": [],
    }
    assert found.preview[1] == ("", "03/04/2020")
    assert found.columns[1].common == ("25/04/2020", "03/04/2020")


def test_importing_the_reader_loads_no_engine():
    heavy = {"duckdb", "narwhals", "python_calamine", "charset_normalizer"}
    code = f"import sys, dpsc_core.reading.load; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
