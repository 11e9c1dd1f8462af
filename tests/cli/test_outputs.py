"""Locked targets, records that must match their files, and results that must not be lost."""

import errno
import json
import os
import shlex
from itertools import count
from pathlib import Path

import pandas
import pytest

import dpsc_core
from dpsc_core.runs import start
from dpsc_core.writing.formats import WRITERS

RUN = "sanitize people.csv --column age --ledger a.ledger --output out.csv"

pytestmark = pytest.mark.usefixtures("people")


@pytest.fixture
def locked(monkeypatch):
    """Names that another program holds open. As on Windows, none can be moved or replaced."""
    names, replace = set(), os.replace

    def refusing(source, target):
        if {Path(source).name, Path(target).name} & names:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return names


def during_the_run(monkeypatch, action):
    sanitize = start.sanitize
    monkeypatch.setattr(start, "sanitize", lambda *a, **k: (action(), sanitize(*a, **k))[1])


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if "ledger" not in path.name}


def spent():
    return dpsc_core.Ledger("a.ledger").spent.epsilon


def test_the_name_chooses_the_format(dpsc):
    for name in ("out.csv", "out.parquet", "out.xlsx"):
        assert dpsc(f"{RUN} --epsilon 1 --seed 0 --rows 50 --output {name}")[0] == 0
    rows = pandas.read_csv("out.csv")
    assert rows.equals(pandas.read_parquet("out.parquet"))
    assert rows.equals(pandas.read_excel("out.xlsx", engine="openpyxl"))
    assert '"out.sav" gets CSV' in dpsc(f"{RUN} --epsilon 1 --output out.sav")[2]


@pytest.mark.parametrize("name", ["out.csv", "out.csv.json"])
def test_a_locked_target_is_found_before_the_charge(dpsc, locked, name):
    dpsc(f"{RUN} --epsilon 1")
    before = files()
    locked.add(name)
    status, _, notices = dpsc(f"{RUN} --epsilon 2")
    assert (status, spent(), files()) == (2, 1, before)
    assert f'"{name}": another program' in notices


@pytest.mark.parametrize("name", ["out.csv", "out.csv.json"])
def test_a_target_locked_after_the_charge_gets_another_name(dpsc, locked, monkeypatch, name):
    dpsc(f"{RUN} --epsilon 1")
    Path("out-2.csv.json").write_text("someone's")
    before = files()
    during_the_run(monkeypatch, lambda: locked.add(name))
    status, _, notices = dpsc(f"{RUN} --epsilon 2")
    after = files()
    assert (status, spent()) == (2, 3) and "out-3.csv" in notices and "Charged" in notices
    assert json.loads(after.pop("out-3.csv.json"))["epsilon"] == 2
    assert after.pop("out-3.csv").count(b"\n") == 4001 and after == before


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("fresh", [True, False])
def test_a_record_never_lies_beside_another_runs_file(monkeypatch, failure, fresh):
    """Fail each rename in turn, and look after every one, as a kill would leave it."""
    data, replace = dpsc_core.load("people.csv", "town"), os.replace
    old, new = (dpsc_core.sanitize(data, epsilon=epsilon, seed=0) for epsilon in (1, 2))
    table, record = Path("out.csv"), Path("out.csv.json")

    def look():
        if table.exists() and record.exists():
            lines = table.read_bytes().count(b"\n") - 1
            assert json.loads(record.read_text())["epsilon"] * 10 == lines

    for failing in count():
        monkeypatch.setattr(os, "replace", replace)
        for path in (table, record):
            path.unlink(missing_ok=True)
        if not fresh:
            old.save(table, rows=10)
        before, calls = files(), count()

        def renaming(source, target, calls=calls, failing=failing):
            if next(calls) == failing:
                raise failure
            replace(source, target)
            look()

        monkeypatch.setattr(os, "replace", renaming)
        try:
            new.save(table, rows=20)
        except (dpsc_core.StorageError, KeyboardInterrupt):
            look()
            assert files() == before or table.read_bytes().count(b"\n") == 21
            assert not list(Path().glob(".dpsc*"))
        else:
            break
    assert failing >= 3 and record.exists()


@pytest.mark.parametrize(
    ("failure", "wanted"), [(OSError(errno.ENOSPC, "full"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_result_that_cannot_be_written_is_kept_and_exported_later(
    dpsc, monkeypatch, failure, wanted
):
    def failing(*_):
        raise failure

    dpsc(f"{RUN} --epsilon 1 --seed 0 --output wanted.csv")
    with monkeypatch.context() as patch:
        patch.setitem(WRITERS, "csv", failing)
        status, _, notices = dpsc(f"{RUN} --epsilon 1 --seed 0")
    assert (status, list(Path().glob("out*"))) == (wanted, [])
    (command,) = (line.partition(": dpsc ")[2] for line in notices.splitlines() if "kept" in line)
    assert dpsc(f"{command} --report page.html")[0] == 0
    found = files()
    assert (found["OUT.csv"], found["OUT.csv.json"]) == (
        found["wanted.csv"],
        found["wanted.csv.json"],
    )
    assert spent() == 2 and b"<h1>Sanitized age" in found["page.html"]
    assert "would replace" in dpsc(f"{command} --output {shlex.split(command)[1]}")[2]
    assert "not a kept result" in dpsc("export OUT.csv.json --output x.csv")[2]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--output out.xlsx --rows 2e6", "1,048,575"),
        ("--report out.csv.json", "would replace"),
        ("--report people.csv", "would replace"),
        ("--report nowhere/page.html", "does not exist"),
        ("--column town --rare NA", "missing"),
    ],
)
def test_a_doomed_output_is_refused_before_the_charge(dpsc, more, message):
    status, _, notices = dpsc(f"{RUN} --epsilon 1 {more}")
    assert (status, spent(), message in notices) == (2, 0, True)


def test_no_output_joins_a_folder_of_parts(dpsc):
    Path("parts").mkdir()
    pandas.read_csv("people.csv").to_parquet("parts/0.parquet")
    status, _, notices = dpsc("sanitize parts --epsilon 1 --output parts/out.parquet")
    assert status == 2 and "is inside" in notices


def test_rare_text_gets_the_chosen_word(dpsc, people):
    people.write_text(people.read_text() + "".join(f"1,hamlet {n},no\n" for n in range(900)))
    dpsc("sanitize people.csv --column town --epsilon 1 --seed 0 --rare Elsewhere --output out.csv")
    assert 800 < Path("out.csv").read_text().count("Elsewhere") < 1000


def test_the_summary_of_a_whole_table_counts_what_was_lost(dpsc, people):
    lines = people.read_text().splitlines()
    cells = ["id,street", *(f"p{n},{f'lane {n}' if n % 4 else 'High'}" for n in range(4000))]
    people.write_text("".join(f"{a},{b}\n" for a, b in zip(lines, cells, strict=True)))
    out = dpsc("sanitize people.csv --epsilon 2 --seed 0 --output out.csv")[1]
    assert "5 columns, 1 left blank, 1 with 1% or more withheld as rare, " in out
