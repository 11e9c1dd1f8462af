import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import dpsc_core as dpsc

TENTH = dpsc.Budget(0.1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "people ?#%.ledger"


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)


def test_three_tenths_fit_and_a_fourth_costs_nothing(path):
    for _ in range(3):
        dpsc.Ledger(path, limit=dpsc.Budget(0.3)).charge(TENTH, "run")
    with pytest.raises(dpsc.BudgetExceeded, match="Nothing was charged"):
        dpsc.Ledger(path).charge(TENTH, "run")
    assert dpsc.Ledger(path).spent == dpsc.Budget(0.3)


def test_delta_is_limited_too(path):
    with pytest.raises(dpsc.BudgetExceeded, match="smaller δ"):
        dpsc.Ledger(path, dpsc.Budget(1)).charge(dpsc.Budget(0.1, 1e-9), "run")


def test_opening_never_changes_a_limit(path):
    dpsc.Ledger(path, dpsc.Budget(1))
    with pytest.raises(dpsc.InputError, match="set_limit"):
        dpsc.Ledger(path, dpsc.Budget(9))
    dpsc.Ledger(path).set_limit(dpsc.Budget(9))
    assert dpsc.Ledger(path).limit == dpsc.Budget(9)


def test_the_total_claims_no_more_than_its_weakest_run(path):
    ledger = dpsc.Ledger(path)
    for weaker, claim in (
        ({}, "Differ"),
        ({"protects": "labels"}, "Label"),
        ({"seeded": True}, "Not"),
    ):
        ledger.charge(TENTH, "run", **weaker)
        ledger.charge(TENTH, "run")
        assert ledger.guarantee.startswith(claim)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: path.write_text("age\n1\n" * 99), "not a ledger"),
        (lambda path: execute(path, "UPDATE runs SET epsilon = '-1'"), "damaged"),
        (lambda path: execute(path, "DROP TABLE runs"), "damaged"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "later version"),
    ],
)
def test_a_spoiled_ledger_is_refused_and_left_alone(path, spoil, message):
    ledger = dpsc.Ledger(path, dpsc.Budget(1))
    ledger.charge(TENTH, "run")
    spoil(path)
    before = path.read_bytes()
    for use in (lambda: dpsc.Ledger(path, dpsc.Budget(1)), lambda: ledger.charge(TENTH, "run")):
        with pytest.raises(dpsc.StorageError, match=message):
            use()
    assert path.read_bytes() == before


def test_a_ledger_deleted_while_open_does_not_start_again(path):
    ledger = dpsc.Ledger(path)
    path.unlink()
    with pytest.raises(dpsc.StorageError, match="cannot be opened"):
        ledger.charge(TENTH, "run")


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(dpsc.StorageError, match="folder"):
        dpsc.Ledger(tmp_path / "nowhere" / "a.ledger")


@pytest.mark.parametrize(
    ("pragma", "message"), [("query_only = 1", "read-only"), ("max_page_count = 1", "disk is full")]
)
def test_a_failed_write_keeps_the_budget(path, monkeypatch, pragma, message):
    """These pragmas make SQLite fail as it does on such a disk, even for root."""
    ledger, connect = dpsc.Ledger(path), sqlite3.connect
    ledger.charge(TENTH, "run")

    def hampered(*arguments, **options):
        database = connect(*arguments, **options)
        database.execute(f"PRAGMA {pragma}")
        return database

    monkeypatch.setattr(sqlite3, "connect", hampered)
    with pytest.raises(dpsc.StorageError, match=message):
        ledger.charge(TENTH, "a long description " * 1000)
    assert ledger.spent == TENTH


RACER = """
import sys, dpsc_core as dpsc
print(flush=True)
sys.stdin.readline()
ledger, passed = dpsc.Ledger(sys.argv[1], dpsc.Budget(1)), 0
for _ in range(25):
    try:
        ledger.charge(dpsc.Budget(0.01), "race")
        passed += 1
    except dpsc.BudgetExceeded:
        pass
print(passed)
"""


def test_eight_processes_never_overspend(path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", RACER, path], **pipes) for _ in range(8)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    assert sum(int(racer.communicate()[0]) for racer in racers) == 100
    assert dpsc.Ledger(path).spent == dpsc.Budget(1)
