"""What is remembered between launches, in the user's data folder."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import dpsc_core as dpsc

_MOST_RECENT = 8


def theme() -> str:
    """Return `system`, `light` or `dark`."""
    chosen = _read().get("theme")
    return str(chosen) if chosen in ("light", "dark") else "system"


def set_theme(name: str) -> None:
    _write(theme=name)


def recent_files() -> list[Path]:
    listed = _read().get("recent")
    return [Path(each) for each in listed if isinstance(each, str)] if type(listed) is list else []


def add_recent(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    _write(recent=[str(each) for each in paths][:_MOST_RECENT])


def clear_recent() -> None:
    _write(recent=[])


def _file() -> Path:
    return dpsc.data_folder() / "window.json"


def _read() -> dict[str, Any]:
    try:
        saved = json.loads(_file().read_bytes())
    except (OSError, ValueError):
        return {}
    return saved if isinstance(saved, dict) else {}


def _write(**changes: object) -> None:
    """Preferences are a convenience, so a folder that cannot be written is no error."""
    content = json.dumps({**_read(), "version": 1, **changes}, indent=1).encode()
    with suppress(OSError, dpsc.StorageError):
        dpsc.data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        with dpsc.write_whole(_file()) as file:
            file.write(content)
