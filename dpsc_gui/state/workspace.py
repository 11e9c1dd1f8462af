"""Workspaces: data, settings and results as versioned JSON. docs/window.md gives the format.

Of a file, a workspace holds the path and the options that the user gave, and of a run on it,
the snapshot. It names no ledger, so opening one cannot give budget back.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import dpsc_core as dpsc
from dpsc_gui.state.experiments import Plan
from dpsc_gui.state.records import Record
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import (
    CANVAS,
    DECLARED_BY_COLUMN,
    LOAD_OPTIONS,
    Dot,
    DrawnSource,
    FileSource,
    GeneratedSource,
    ReleaseSource,
    Source,
    is_sensitive,
)

FORMAT, VERSION, SUFFIX = "dpsc-workspace", 2, ".dpsc"

_Kind = TypeVar("_Kind")


@dataclass(frozen=True)
class Workspace:
    source: Source
    settings: Settings
    plan: Plan
    records: list[Record]
    shown: Record | None
    curves: dpsc.Curves | None = None


def is_workspace(path: Path) -> bool:
    """Tell a workspace from a table, by its name or its first bytes."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(100)
    except OSError:
        return False
    return start.lstrip().startswith(b"{") and f'"{FORMAT}"'.encode() in start


def save(workspace: Workspace, path: Path) -> None:
    sources = [workspace.source]
    results = []
    for record in workspace.records:
        if record.source not in sources:
            sources.append(record.source)
        results.append(
            {
                "source": sources.index(record.source),
                "settings": _settings_form(record.settings),
                "time": record.time.isoformat(),
                "entry": record.entry,
                "outcome": dpsc.snapshot(record.outcome),
            }
        )
    shown = workspace.shown
    saved = {
        "format": FORMAT,
        "version": VERSION,
        "sources": [_source_form(source, path.absolute().parent) for source in sources],
        "settings": _settings_form(workspace.settings),
        "experiment": asdict(workspace.plan),
        "curves": workspace.curves.to_dict() if workspace.curves else None,
        "results": results,
        "shown": workspace.records.index(shown) if shown and shown in workspace.records else None,
    }
    with dpsc.write_whole(path) as file:
        file.write(json.dumps(saved).encode() + b"\n")


def read(path: Path) -> Workspace:
    try:
        saved = json.loads(path.read_bytes())
        if saved["format"] != FORMAT:
            raise ValueError("another format")
        if saved["version"] > VERSION:
            raise dpsc.InputError(
                f"{path.name} was saved by a later version of DPSC Explorer (format "
                f"{saved['version']}). Upgrade to open it."
            )
        sources = [_source(each, path.absolute().parent) for each in saved["sources"]]
        records = [_record(each, sources) for each in saved["results"]]
        shown = None if saved["shown"] is None else records[saved["shown"]]
        curves = None if saved.get("curves") is None else dpsc.Curves.from_dict(saved["curves"])
        settings, plan = _settings(saved["settings"]), _plan(saved["experiment"])
        return Workspace(sources[0], settings, plan, records, shown, curves)
    except dpsc.InputError:
        raise
    except OSError as error:
        raise dpsc.InputError(f"Cannot read {path} ({error.strerror}).") from error
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise dpsc.InputError(
            f"{path.name} is damaged, or is not a workspace. Open an earlier copy of it."
        ) from error


def _settings_form(settings: Settings) -> dict[str, Any]:
    return {name: value for name, value in asdict(settings).items() if name != "seed"}


def _source_form(source: Source, folder: Path) -> dict[str, Any]:
    match source:
        case FileSource(path, options):
            try:
                beside = Path(os.path.relpath(path, folder)).as_posix()
            except ValueError:  # on another drive
                beside = path.name
            where = {"path": str(path.absolute()), "relative": beside}
            content = {} if is_sensitive(source) else {"sha256": _digest(source)}
            return {"kind": "file", **where, "options": dict(options), **content}
        case DrawnSource(dimensions, dots):
            return {"kind": "drawn", "dimensions": dimensions, "dots": dots}
        case ReleaseSource(release, columns):
            return {"kind": "release", "release": dpsc.snapshot(release), "columns": columns}
    return {"kind": "generated", **asdict(source)}


def _source(saved: Mapping[str, Any], folder: Path) -> Source:
    match saved:
        case {"kind": "file", "path": str(path), "relative": str(beside), "options": dict(given)}:
            moved = not Path(path).exists() and (folder / beside).exists()
            file = FileSource(folder / beside if moved else Path(path), _options(given))
            # "Public" was said of one content, and not of whatever now has its name.
            if is_sensitive(file) or saved["sha256"] == (_digest(file) or "unreadable"):
                return file
            return file.with_options(public=None)
        case {"kind": "drawn", "dimensions": 1 | 2 as dimensions, "dots": list(dots)}:
            drawn = tuple(Dot(*(_typed(part, int) for part in dot)) for dot in dots)
            if all(min(dot) >= 0 and max(dot) <= CANVAS and dot.label <= 1 for dot in drawn):
                return DrawnSource(dimensions, drawn)
        case {"kind": "release", "release": release, "columns": [_, *_] as columns}:
            rows = _typed(dpsc.restore(release), dpsc.Release)
            return ReleaseSource(rows, tuple(_typed(name, str) for name in columns))
        case {"kind": "generated", "rows": int(), "dimensions": int(), "population": int()}:
            return GeneratedSource(**{f.name: saved[f.name] for f in fields(GeneratedSource)})
    raise ValueError("an unknown source")


def _digest(source: FileSource) -> str | None:
    """Hash a file, or a folder's parts with their names, which may hold a column's values."""
    try:
        parts = {}
        for path in source.files():
            with path.open("rb") as file:
                name = path.relative_to(source.path).as_posix()
                parts[name] = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
    return parts.get(".") or hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _options(given: dict[str, Any]) -> dict[str, Any]:
    if not set(given) <= set(LOAD_OPTIONS) or type(given.get("public", False)) is not bool:
        raise ValueError("an unknown option")
    _typed(given.get("columns", []), list)
    for name in ("schema", *DECLARED_BY_COLUMN):  # a schema is held whole, and never by its path
        _typed(given.get(name, {}), dict)
    return given


def _settings(saved: Mapping[str, Any]) -> Settings:
    if saved["method"] not in (None, *(each.name for each in dpsc.methods(saved["task"]))):
        raise ValueError("an unknown method")
    return Settings(
        _typed(saved["task"], str),
        saved["method"],
        _typed(saved["epsilon"], str),
        _typed(saved["delta"], str),
        {name: _typed(text, str) for name, text in saved["options"].items()},
        _typed(saved["keep_label"], bool),
        rare=_typed(saved.get("rare", ""), str),
    )


def _plan(saved: Mapping[str, Any]) -> Plan:
    texts: dict[str, Any] = {
        each.name: _typed(saved.get(each.name, each.default), str)
        for each in fields(Plan)
        if each.name != "methods"
    }
    dpsc.methods(texts["task"])
    return replace(Plan(**texts), methods=tuple(_typed(name, str) for name in saved["methods"]))


def _record(saved: Mapping[str, Any], sources: list[Source]) -> Record:
    outcome = dpsc.restore(saved["outcome"])
    time = datetime.fromisoformat(saved["time"]).astimezone()
    entry = None if saved["entry"] is None else _typed(saved["entry"], int)
    source, settings = sources[saved["source"]], _settings(saved["settings"])
    return Record(outcome, source, settings, time, entry, kept=True)


def _typed(value: object, kind: type[_Kind]) -> _Kind:
    if not isinstance(value, kind):
        raise TypeError(f"not a {kind.__name__}")
    return value
