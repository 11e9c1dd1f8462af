"""Ledgers on Windows and macOS, by simulation."""

import sqlite3
import sys
from contextlib import closing
from pathlib import PureWindowsPath

import pytest

import dpsc_core as dpsc
from dpsc_core.budget import folders
from dpsc_core.budget.ledger import _uri

ONE = dpsc.Budget(1)


@pytest.fixture
def home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "people.csv").write_text("age\n30\n40\n")
    return tmp_path


@pytest.mark.parametrize(
    ("path", "name"),
    [
        (r"C:\a b\x.ledger", "/C:/a%20b/x.ledger"),
        (r"\\?\C:\a\x.ledger", "/C:/a/x.ledger"),
        (r"\\server\share\é#.ledger", "//server/share/%C3%A9%23.ledger"),
        (r"\\?\UNC\server\share\x.ledger", "//server/share/x.ledger"),
    ],
)
def test_a_windows_path_is_named_with_no_host(path, name):
    assert _uri(PureWindowsPath(path)) == f"file://{name}?mode=rw"


@pytest.mark.skipif(sys.platform == "win32", reason="only elsewhere is //tmp/… a local path")
def test_sqlite_opens_a_ledger_on_a_share(tmp_path):
    dpsc.Ledger(tmp_path / "a.ledger").charge(ONE, "run")
    share = PureWindowsPath(f"/{tmp_path}/a.ledger")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(_uri(share), uri=True)) as database:
        assert database.execute("SELECT count(*) FROM runs").fetchone() == (1,)


def test_every_commit_asks_for_a_full_sync(tmp_path, monkeypatch):
    synced, connect = [], sqlite3.connect

    class Watched(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement == "COMMIT":
                synced.append(super().execute("PRAGMA fullfsync").fetchone()[0])
            return super().execute(statement, *values)

    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Watched))
    dpsc.Ledger(tmp_path / "a.ledger").charge(ONE, "run")
    assert set(synced) == {1}


def test_a_tilde_is_the_home_folder(home, monkeypatch):
    monkeypatch.setenv("DPSC_HOME", "~/kept")
    assert dpsc.Ledger("~/a.ledger").path == home / "a.ledger"
    assert dpsc.ledger_for("~/people.csv").path.parent == home / "kept" / "ledgers"


def test_on_windows_the_spending_of_every_python_is_carried_out_of_appdata(home, monkeypatch):
    local = home / "AppData" / "Local"
    store = "Packages/PythonSoftwareFoundation.Python.3.{}_qbz5n2kfra8p0/LocalCache/Local"
    for place, limit in (("", 9), (store.format(11), 4), (store.format(12), None)):
        monkeypatch.setenv("DPSC_HOME", str(local / place / "dpsc-explorer"))
        former = dpsc.ledger_for(home / "people.csv")
        former.set_limit(limit and dpsc.Budget(limit))
        former.charge(ONE, "run")
    former.redirect(dpsc.Ledger(home / "chosen.ledger"))
    monkeypatch.delenv("DPSC_HOME")
    monkeypatch.setattr(folders, "_on_windows", lambda: True)
    monkeypatch.setattr(folders, "_system_folder", lambda: local / "dpsc-explorer")

    for _ in range(2):
        own = dpsc.ledger_for(home / "people.csv", follow=False)
        assert (own.spent, own.limit) == (dpsc.Budget(3), dpsc.Budget(4))
    assert local not in own.path.parents
    assert own.follow().path == home / "chosen.ledger"
    assert former.spent == ONE
