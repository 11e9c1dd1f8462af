"""Where data comes from. A source is a small, frozen recipe that `read` turns into a dataset."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.state.jobs import Progress

DECLARED_BY_COLUMN = ("domains", "missing", "at_least", "formats")
"""The arguments of `dpsc.load` that map a column's name to what is known of it."""
_INSPECT_OPTIONS = (
    *("header", "header_rows", "separator", "encoding", "skip", "sheet"),
    *("decimal", "date_order", "century", "count", "schema", *DECLARED_BY_COLUMN),
)
LOAD_OPTIONS = ("columns", "label", "positive", "person", "public", *_INSPECT_OPTIONS)
DISTRIBUTIONS = ("uniform", "gaussian", "zipf", "boundary")
CANVAS = 100
"""Drawn values are the whole numbers from 0 to this."""


class Loaded(NamedTuple):
    """A source, read."""

    data: dpsc.Dataset | None
    """None for a drawing with no points."""
    target: dpsc.Hypothesis | None = None


@dataclass(frozen=True)
class FileSource:
    """A table on disk."""

    path: Path
    options: Mapping[str, Any] = field(default_factory=dict)
    """The arguments of `dpsc.load`."""

    @property
    def title(self) -> str:
        return self.path.name

    @property
    def set_aside(self) -> dict[str, str]:
        """The part that a column plays, for those that are the label, the count or the person."""
        parts = ("label", "count", "person")
        return {self.options[part]: part for part in parts if self.options.get(part) is not None}

    def files(self) -> list[Path]:
        """List the file, or all that are in a folder of parts."""
        if not self.path.is_dir():
            return [self.path]
        return sorted(each for each in self.path.rglob("*") if each.is_file())

    def inspect(self, progress: Progress | None = None) -> dpsc.Inspection:
        """Summarise every column, for the curator."""
        given = {name: self.options[name] for name in _INSPECT_OPTIONS if name in self.options}
        return dpsc.inspect(self.path, progress=progress, **given)

    def inspected_alike(self, other: "Source") -> bool:
        """Tell whether one inspection serves both."""
        same = isinstance(other, FileSource) and other.path == self.path
        theirs = getattr(other, "options", {})
        return same and all(self.options.get(name) == theirs.get(name) for name in _INSPECT_OPTIONS)

    def read(self, progress: Progress | None = None) -> Loaded:
        """An order rule rests while either of its columns is left out."""
        given = dict(self.options)
        if "at_least" in given and "columns" in given:
            chosen, rules = {None, *given["columns"]}, given["at_least"].items()
            given["at_least"] = {rule[0]: rule[1] for rule in rules if set(rule) <= chosen}
        return Loaded(dpsc.load(self.path, progress=progress, **given))

    def with_options(self, **changes: object) -> "FileSource":
        """Change some options; None removes one."""
        merged = {**self.options, **changes}
        return FileSource(self.path, {k: v for k, v in merged.items() if v is not None})

    def choosing(self, names: Sequence[str]) -> "FileSource":
        return self.with_options(columns=[name for name in names if name not in self.set_aside])

    def declaring(self, name: str, entries: Mapping[str, Any]) -> "FileSource":
        """Set one column's entries. An empty one is kept only to overrule a schema."""
        changes = {}
        for option, entry in entries.items():
            declared = {**self.options.get(option, {}), name: entry}
            if not entry and "schema" not in self.options:
                del declared[name]
            changes[option] = declared or None
        return self.with_options(**changes)

    def hints(self, inspection: dpsc.Inspection) -> list[dpsc.Hint]:
        """Pick the hints about the columns in use. Repeated ids matter even if left out."""
        chosen = set(self.options["columns"]) - set(self.set_aside)

        def bears(hint: dpsc.Hint) -> bool:
            if hint.kind == "person":
                return "person" not in self.options
            return {hint.column, *hint.options.get("at_least", {}).values()} <= chosen

        return list(filter(bears, inspection.hints))

    def following(self, hint: dpsc.Hint) -> "FileSource":
        """Add what a hint suggests to the options."""
        source = self
        for option, value in hint.options.items():
            if option == "drop":
                kept = [name for name in source.options["columns"] if name not in value]
                source = source.choosing(kept) if kept else source
            elif option in DECLARED_BY_COLUMN:
                source = source.with_options(
                    **{option: {**source.options.get(option, {}), **value}}
                )
            else:
                source = source.with_options(**{option: value})
        return source.choosing(source.options["columns"])

    def restricted_to(self, names: Collection[str]) -> "FileSource":
        """Forget what is said of any other column."""
        changes: dict[str, Any] = {
            part: None for name, part in self.set_aside.items() if name not in names
        }
        if "label" in changes:
            changes["positive"] = None
        for option in DECLARED_BY_COLUMN:
            said = self.options.get(option, {})
            kept = {name: entry for name, entry in said.items() if name in names}
            if option == "at_least":
                kept = {later: each for later, each in kept.items() if each in (None, *names)}
            changes[option] = kept or None
        return self.with_options(**changes)


class Dot(NamedTuple):
    """One drawn row. In one dimension, `y` only says where to show it."""

    x: int
    y: int
    label: int


@dataclass(frozen=True)
class DrawnSource:
    """Points drawn with the mouse."""

    dimensions: int
    dots: tuple[Dot, ...] = ()

    @property
    def title(self) -> str:
        return f"Drawing in {self.dimensions}-D"

    def read(self, progress: Progress | None = None) -> Loaded:
        if not self.dots:
            return Loaded(None)
        table = np.array(self.dots)
        data = dpsc.Dataset.from_arrays(
            table[:, : self.dimensions],
            labels=table[:, 2],
            domain=f"int:0..{CANVAS}",
            names=("x", "y")[: self.dimensions],
            public=True,
        )
        return Loaded(data)


@dataclass(frozen=True)
class GeneratedSource:
    """The arguments of `dpsc.generate`. The seed fixes the rows, and never a run's noise."""

    concept: str = "threshold"
    rows: int = 2000
    domain: str = "int:0..1000"
    distribution: str = "gaussian"
    dimensions: int = 1
    noise: float = 0.0
    population: int = 1
    target: Mapping[str, Any] | None = None

    @property
    def title(self) -> str:
        return f"Generated {self.concept}"

    def read(self, progress: Progress | None = None) -> Loaded:
        made = dpsc.generate(
            self.concept,
            self.rows,
            domain=self.domain,
            distribution=self.distribution,
            dimensions=self.dimensions,
            noise=self.noise,
            target=self.target,
            distinct=min(max(self.rows, 10_000), 1_000_000 // max(self.dimensions // 2, 1)),
            seed=self.population,
        )
        return Loaded(made.data, made.target)


@dataclass(frozen=True)
class ReleaseSource:
    """The rows of a release, which are free to use."""

    release: dpsc.Release
    columns: tuple[str, ...]

    @property
    def title(self) -> str:
        return "Sanitized rows"

    def read(self, progress: Progress | None = None) -> Loaded:
        return Loaded(self.release.to_dataset().select(self.columns))


Source = FileSource | DrawnSource | GeneratedSource | ReleaseSource


def is_sensitive(source: Source | None) -> bool:
    """A file is sensitive unless the user has said that it is public."""
    return isinstance(source, FileSource) and source.options.get("public") is not True


def with_columns(source: Source, columns: list[str]) -> Source:
    """Choose other columns of a file or a release."""
    if isinstance(source, FileSource):
        return source.with_options(columns=columns)
    return replace(source, columns=tuple(columns)) if isinstance(source, ReleaseSource) else source


def readable_columns(inspection: dpsc.Inspection) -> list[str]:
    """List the columns to take before the user has chosen any."""
    readable = [column.name for column in inspection.columns if not column.problem]
    return readable or [inspection.columns[0].name]


def usual_positive(inspection: dpsc.Inspection, label: str) -> str | None:
    """Suggest a positive value. It becomes public, so it is a stock word and never any cell."""
    (column,) = (each for each in inspection.columns if each.name == label)
    cells = {cell.casefold() for cell in column.common}
    return next((word for word in ("1", "true", "yes") if word in cells), None)
