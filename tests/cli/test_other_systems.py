"""Windows' arguments and pipes, by simulation, and a terminal that closes."""

import io
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import click
import pytest

from dpsc_core.cli import main
from dpsc_core.cli.console import spell_out_symbols

pytestmark = pytest.mark.usefixtures("people")


def test_brackets_in_a_name_are_no_pattern_on_windows(people, monkeypatch):
    people.rename("data[1].csv")
    for decoy in ("data1.csv", "out1.csv"):
        Path(decoy).write_text("decoy\n1\n")
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    line = "dpsc sanitize data[1].csv --column age --epsilon 1 --output out[1].csv"
    monkeypatch.setattr(sys, "argv", line.split())
    assert main() == 0
    assert Path("out[1].csv").exists() and Path("out1.csv").read_text() == "decoy\n1\n"


def test_a_tilde_is_home_in_every_path(dpsc, people, monkeypatch):
    home = Path("home").absolute()
    home.mkdir()
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    people.rename(home / "people.csv")
    (home / "rules.json").write_text('[{"value": 3}]')
    (home / "public.csv").write_text("age\n20\n66\n")
    run = "~/people.csv --column age --epsilon 1 --ledger ~/a.ledger"
    labelled = f"{run} --label retired --positive yes"
    assert "Starting a new" in dpsc(f"sanitize {run} --output ~/out.csv --report ~/page.html")[2]
    for line in (
        "inspect ~/people.csv --write-schema ~/s.json",
        f"sanitize {run} --schema ~/s.json --output=~/out.xlsx",
        f"learn list {labelled} --candidates ~/rules.json",
        f"learn threshold {labelled} --method semi-private --unlabelled ~/public.csv",
        "compare ~/people.csv ~/out.csv",
        "budget ~/a.ledger",
        "budget --of ~/people.csv",
        "experiment point --method stable --vary rows --values 10 --trials 1 --output ~/curves.csv",
    ):
        status, _, notices = dpsc(line)
        assert status == 0 and "Starting a new" not in notices, notices
    assert "would replace" in dpsc(f"sanitize {run} --output ~/people.csv")[2]
    assert "would replace" in dpsc(f"sanitize {run} --schema ~/s.json --output ~/s")[2]
    assert list(Path().iterdir()) == [Path("home")] and (home / "curves.csv").exists()
    assert dpsc(f"sanitize {run} --output ~$out.csv")[0] == 0 and Path("~$out.csv").exists()


@pytest.fixture
def pipe(monkeypatch):
    """Make both streams one pipe in a legacy code page, and return a way to read it."""

    def use(encoding):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        return lambda: stream.buffer.getvalue().decode(encoding)

    return use


@pytest.mark.parametrize("encoding", ["cp1252", "cp850"])
def test_a_legacy_pipe_spells_symbols_out(pipe, encoding):
    read = pipe(encoding)
    learn = "learn threshold people.csv --column age --label retired --positive yes --epsilon 9"
    for line in (
        learn,
        "sanitize --help",
        "methods",
        "plan",
        "sanitize people.csv --epsilon 1 --dry-run",
    ):
        main(line.split())
    assert "age >= 65" in read() and "(epsilon = 9" in read() and "\\u" not in read()


def test_a_greek_word_is_not_taken_for_symbols(pipe):
    read = pipe("cp1252")
    spell_out_symbols()
    print("δ = 10⁻⁶ in δεν")
    assert read().strip() == r"delta = 10^-6 in \u03b4\u03b5\u03bd"


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
@pytest.mark.parametrize(("before", "status"), [("SIG_DFL", 130), ("SIG_IGN", 0)])
def test_a_hangup_removes_the_copy_of_piped_data_and_nohup_holds(people, before, status):
    scratch = Path("scratch").absolute()
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "dpsc_core.cli", "inspect", "-"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, getattr(signal, before)),
    ) as child:
        child.stdin.write(people.read_bytes())
        child.stdin.flush()
        while not list(scratch.glob("*/input")):
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(signal.SIGHUP)
    assert (child.returncode, list(scratch.iterdir())) == (status, [])
