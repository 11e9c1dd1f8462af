import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path_factory, monkeypatch):
    """Keep every test away from the ledgers and settings of whoever runs it."""
    monkeypatch.setenv("DPSC_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def real_file():
    """Find a public data file in the folder that DPSC_DATA names, or skip the test."""

    def find(name):
        folder = os.environ.get("DPSC_DATA")
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"{name} is not in the folder that DPSC_DATA names")
        return Path(folder) / name

    return find
