"""What is said, and asked, before a run is charged."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dpsc_core

LEARN = "learn threshold people.csv --column age --label retired --positive yes"
NOISY = (
    "sanitize people.csv --column age --domain age=int:0..99 --method laplace --epsilon 0.001 "
    "--output out.csv --ledger a.ledger"
)

pytestmark = pytest.mark.usefixtures("people")


@pytest.mark.parametrize(
    "run", [LEARN, "sanitize people.csv", "sanitize people.csv --output o.csv --ledger a.ledger"]
)
def test_a_dry_run_charges_and_writes_nothing(dpsc, run):
    status, out, _ = dpsc(f"{run} --epsilon 1 --dry-run")
    assert status == 0 and "ε = 1" in out and "times in 100" in " ".join(out.split())
    assert [*Path().iterdir(), *dpsc_core.data_folder().iterdir()] == [Path("people.csv")]


def test_a_dry_run_gives_the_preview(dpsc):
    outlook = dpsc_core.preview(dpsc_core.load("people.csv"), "sanitize", epsilon=0.001)
    run = "sanitize people.csv --epsilon 0.001 --dry-run"
    found = json.loads(dpsc(f"{run} --json")[1])
    assert (found["epsilon"], found["mostly_noise"], found["within_limit"]) == (0.001, True, True)
    assert (found["pair_error"], found["advice"]) == (outlook.pair_error, list(outlook.advice))
    shown = "".join(dpsc(run)[1].split())
    assert all("".join(s.split()) in shown for s in (outlook.expectation, *outlook.advice))
    assert "protects little" in dpsc("sanitize people.csv --epsilon 15 --dry-run")[1]


def test_a_dry_run_says_that_the_files_ledger_would_refuse(dpsc):
    dpsc("budget --of people.csv --limit-epsilon 0.5")
    status, out, _ = dpsc(f"{LEARN} --epsilon 1 --dry-run")
    assert (status, "refuse" in out, dpsc_core.ledger_for("people.csv").runs) == (3, True, ())


def test_only_a_dry_run_needs_no_output(dpsc):
    status, _, notices = dpsc("sanitize people.csv --epsilon 1")
    assert status == 2 and "--output" in notices


def test_unattended_a_noisy_run_is_warned_of_and_goes_on(dpsc):
    status, _, notices = dpsc(NOISY)
    assert status == 0 and notices.index("mostly noise") < notices.index("Starting a new ledger")


def test_mixed_units_are_pointed_out_once_and_first(dpsc):
    dpsc(f"{LEARN} --epsilon 1")
    assert "Mixed units" in dpsc(f"{LEARN} --epsilon 1 --person town --dry-run")[2]
    notices = dpsc(f"{LEARN} --epsilon 1 --person town")[2]
    assert notices.count("Mixed units") == 1 and "In all:" in notices.partition("Mixed units")[2]


@pytest.mark.parametrize(
    ("more", "typed", "charged"), [("", b"\n", False), ("", b"y\n", True), ("--yes", b"", True)]
)
def test_on_a_terminal_a_noisy_run_asks_first(more, typed, charged):
    keyboard, terminal = pytest.importorskip("pty").openpty()
    os.write(keyboard, typed)
    command = [sys.executable, "-m", "dpsc_core.cli", *f"{NOISY} {more}".split()]
    ran = subprocess.run(command, stdin=terminal, stdout=terminal, stderr=terminal, timeout=100)
    os.close(terminal)
    os.close(keyboard)
    assert ran.returncode == (0 if charged else 130)
    assert Path("a.ledger").exists() == Path("out.csv").exists() == charged
