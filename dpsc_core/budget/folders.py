"""Where a user's ledgers and settings are kept."""

import os
import sys
from pathlib import Path

_NAME = "dpsc-explorer"


def data_folder() -> Path:
    """Return the folder for this user's ledgers and settings; `DPSC_HOME` overrides it.

    On Windows it is outside AppData. The Microsoft Store gives each of its Pythons a private
    AppData, and deletes it with that Python.
    """
    if chosen := os.environ.get("DPSC_HOME"):
        return expanded(chosen)
    return Path.home() / f".{_NAME}" if _on_windows() else _system_folder()


def former_folders() -> list[Path]:
    """List where version 1 ledgers may lie on Windows: in AppData, and in the Store's copies."""
    if os.environ.get("DPSC_HOME") or not _on_windows():
        return []
    shared = _system_folder()
    private = f"Packages/PythonSoftwareFoundation.*/LocalCache/Local/{_NAME}"
    return [shared, *sorted(shared.parent.glob(private))]


def expanded(path: str | os.PathLike[str]) -> Path:
    """Expand a leading `~`. `Path.expanduser` would raise on a name such as `~old.ledger`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def _system_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path(_NAME, appauthor=False)


def _on_windows() -> bool:
    return sys.platform == "win32"
