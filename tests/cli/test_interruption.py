"""Runs that are killed, interrupted, or out of disk."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import dpsc_core

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and POSIX signals"),
    pytest.mark.usefixtures("people"),
]

# Forking spares each run the imports, so that the signals fall in the work itself.
HARNESS = """
import json, os, random, resource, signal, sys, time
import duckdb, tqdm
from dpsc_core.cli import main

def start(name, most_bytes=None):
    child = os.fork()
    if not child:
        if most_bytes:
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
        sys.stdout = sys.stderr
        os.mkdir(name)
        line = "sanitize people.csv --column age --epsilon 1 --rows 400000 --output {0}/out.csv"
        os._exit(main((line + " --ledger {0}/a.ledger").format(name).split()))
    return child

def finish(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])

def await_ledger(child, name):
    while not os.path.exists(f"{name}/a.ledger"):
        time.sleep(0.0005)
    return child
"""
KILLS = """
began = time.monotonic()
child = await_ledger(start("whole"), "whole")
loaded = time.monotonic()
finish(child)
reading, working, draw = loaded - began, time.monotonic() - loaded, random.Random(0)
for number in range(100):
    child = start(f"run{number}")
    if number % 4:
        await_ledger(child, f"run{number}")
    time.sleep(draw.random() * (working if number % 4 else reading))
    os.kill(child, signal.SIGKILL)
    finish(child)
"""


def harness(script):
    scratch = Path("scratch").absolute()
    scratch.mkdir()
    done = subprocess.run(
        [sys.executable, "-c", HARNESS + script],
        capture_output=True,
        text=True,
        timeout=400,
        env=os.environ | {"TMPDIR": str(scratch)},
    )
    assert done.returncode == 0
    assert "Traceback" not in done.stderr
    return done


def test_a_hundred_kills_lose_nothing():
    harness(KILLS)
    stages = []
    for folder in Path().glob("run*"):
        ledger, table, record = (folder / name for name in ("a.ledger", "out.csv", "out.csv.json"))
        charged = ledger.exists() and bool(dpsc_core.Ledger(ledger).runs)
        if table.exists():
            assert record.exists()
            assert table.read_bytes().count(b"\n") == 400_001
        if record.exists():
            assert charged
            assert json.loads(record.read_text())["rows"] == 4000
        for draft in folder.glob("*.part") if sys.platform == "linux" else ():
            assert draft.read_bytes().count(b"\n") == 400_001 or json.loads(draft.read_text())
        stages.append(charged + table.exists())
    print({stage: stages.count(stage) for stage in range(3)})
    assert {0, 1} <= set(stages)


def test_ctrl_c_ends_a_run_cleanly():
    done = harness(
        """
import dpsc_core.releases.export as export
export.WRITERS["csv"] = lambda *_, **__: (os.kill(os.getpid(), signal.SIGINT), time.sleep(60))
print(finish(start("run")))
"""
    )
    assert done.stdout.strip() == "130"
    assert "Interrupted" in done.stderr
    assert [path.name for path in Path("run").iterdir()] == ["a.ledger"]
    assert dpsc_core.Ledger("run/a.ledger").spent.epsilon == 1


def test_a_full_disk_leaves_no_output_and_keeps_the_charge():
    done = harness('print(finish(start("run", most_bytes=300_000)))')
    assert done.stdout.strip() == "2"
    assert "out.csv" in done.stderr
    assert [path.name for path in Path("run").iterdir()] == ["a.ledger"]
    assert dpsc_core.Ledger("run/a.ledger").spent.epsilon == 1
