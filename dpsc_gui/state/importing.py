"""A file on its way in: the choices made so far, and what the cells look like under them."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import dpsc_core as dpsc
from dpsc_gui.state.declarations import Declaration, from_spec
from dpsc_gui.state.jobs import Progress
from dpsc_gui.state.sources import DECLARED_BY_COLUMN, FileSource, readable_columns

_MOST_SCHEMA_BYTES = 50_000_000


class Draft:
    """Nothing here touches the open data, so Cancel loses only the draft."""

    def __init__(self, source: FileSource) -> None:
        self.source = source
        self.inspection: dpsc.Inspection | None = None
        """The last that succeeded, which may be of an earlier `source`."""
        self.mistakes: dict[str, str] = {}
        """By column: why what is typed for it has not been taken."""
        self.unsaved = False
        """Whether anything was typed that no schema file holds."""
        self._inspected = source
        self._typed: dict[str, Declaration] = {}
        self._passed: dict[str, dict[str, Any]] = {}
        self._guesses: dict[str, Declaration] = {}

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.inspection.columns] if self.inspection else []

    @property
    def current(self) -> dpsc.Inspection | None:
        """The inspection, if it still holds."""
        return self.inspection if self._inspected.inspected_alike(self.source) else None

    def take(self, source: FileSource, inspection: dpsc.Inspection) -> None:
        """Note what `survey` found. If the columns have other names now, all of them are taken."""
        before = self.inspection.columns if self.inspection else ()
        mended = {each.name for each in before if each.problem} & set(readable_columns(inspection))
        known, self.inspection, self._inspected = self.names, inspection, source
        names = self.names
        if known and known != names:
            self._typed = {name: each for name, each in self._typed.items() if name in names}
            self.mistakes = {name: each for name, each in self.mistakes.items() if name in names}
            self.source = self.source.restricted_to(names).with_options(columns=None)
        if "columns" not in self.source.options:
            self.source = self.source.with_options(columns=readable_columns(inspection))
        elif mended:  # they were left out only because they could not be read
            chosen = {*self.source.options["columns"], *mended}
            self.source = self.source.with_options(columns=[n for n in names if n in chosen])
        for each in inspection.columns:
            if not each.declared:
                self._guesses[each.name] = from_spec(each.domain)

    def guess(self, name: str) -> Declaration | None:
        return self._guesses.get(name)

    def declaration(self, name: str) -> Declaration:
        if name in self._typed or self.inspection is None:
            return self._typed.get(name, Declaration())
        found = self.inspection.columns[self.names.index(name)]
        return replace(
            from_spec(found.domain) if found.declared else Declaration(),
            missing=tuple(found.missing_codes),
            at_least=found.at_least,
            format=found.format or "",
        )

    def declare(self, name: str, declaration: Declaration) -> None:
        """Pass on only what has changed, so that the rest of a schema's field stands."""
        if name not in self._typed:
            self._passed[name] = self.declaration(name).options()
        self._typed[name], self.unsaved = declaration, True
        try:
            entries = declaration.options()
        except dpsc.InputError as error:
            self.mistakes[name] = str(error)
        else:
            self.mistakes.pop(name, None)
            changed = {key: new for key, new in entries.items() if new != self._passed[name][key]}
            self.source, self._passed[name] = self.source.declaring(name, changed), entries

    def follow(self, hint: dpsc.Hint) -> None:
        self.source = self.source.following(hint)
        self._typed.pop(hint.column, None)
        self.mistakes.pop(hint.column, None)

    def start_from(self, schema: Mapping[str, Any] | None) -> None:
        """Replace all that is declared."""
        self.source = with_schema(self.source, schema)
        self._typed, self.mistakes, self.unsaved = {}, {}, False


def with_schema(source: FileSource, schema: Mapping[str, Any] | None) -> FileSource:
    return source.with_options(schema=schema, **dict.fromkeys(DECLARED_BY_COLUMN))


def survey(source: FileSource, progress: Progress) -> tuple[FileSource, dpsc.Inspection]:
    """Inspect a file, leaving out what is declared of columns that it no longer has."""
    try:
        return source, source.inspect(progress)
    except dpsc.InputError:
        bare = with_schema(source, None).with_options(count=None)
        if bare == source:
            raise
        fitting = source.restricted_to([each.name for each in bare.inspect(progress).columns])
        if fitting == source:
            raise
        return fitting, fitting.inspect(progress)


def read_schema(path: Path) -> dict[str, Any]:
    """Read a schema whole, so that a workspace or a script does not depend on its file."""
    try:
        small = path.stat().st_size <= _MOST_SCHEMA_BYTES
        schema = json.loads(path.read_bytes()) if small else None
    except OSError as error:
        raise dpsc.InputError(f"Cannot read {path} ({error.strerror}).") from error
    except (ValueError, RecursionError) as error:
        raise dpsc.InputError(f"{path.name} is not a schema: it is not JSON ({error}).") from error
    if not isinstance(schema, dict):
        raise dpsc.InputError(f'{path.name} is not a schema, which is an object with "fields".')
    return schema


def schema_bytes(source: FileSource, progress: Progress) -> bytes:
    """Write what is declared, with a kind for each other column and no value from any cell."""
    schema = source.inspect(progress).schema
    return json.dumps(schema, indent=2, ensure_ascii=False).encode() + b"\n"
