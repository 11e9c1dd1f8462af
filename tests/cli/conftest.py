import shlex

import numpy as np
import pytest

from dpsc_core.cli import main


@pytest.fixture
def people(tmp_path, monkeypatch):
    """Work in a folder that holds people.csv."""
    draw = np.random.default_rng(0)
    ages, towns = draw.integers(18, 80, 4000), draw.choice(["Oslo", "Lima", "Pune"], 4000)
    lines = [f"{a},{t},{'yes' if a >= 65 else 'no'}\n" for a, t in zip(ages, towns, strict=True)]
    (tmp_path / "people.csv").write_text("age,town,retired\n" + "".join(lines))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "people.csv"


@pytest.fixture
def dpsc(capsys):
    """Run a command line, and return its status, output and notices."""

    def run(line):
        status = main(shlex.split(line))
        return status, *capsys.readouterr()

    return run
