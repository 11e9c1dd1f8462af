"""Where data comes from. A source is a small, frozen recipe that `read` turns into a dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.state.jobs import Progress

READING_OPTIONS = ("header", "separator", "encoding", "skip", "decimal", "date_order", "sheet")
LOAD_OPTIONS = (
    *("columns", "label", "positive", "domains", "count", "person", "public"),
    *READING_OPTIONS,
)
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

    def inspect(self, progress: Progress | None = None) -> dpsc.Inspection:
        """Summarise every column, for the curator."""
        given: dict[str, Any] = {
            name: self.options.get(name) for name in (*READING_OPTIONS, "domains", "count")
        }
        return dpsc.inspect(self.path, progress=progress, **given)

    def read(self, progress: Progress | None = None) -> Loaded:
        return Loaded(dpsc.load(self.path, progress=progress, **self.options))

    def with_options(self, **changes: object) -> "FileSource":
        """Change some options; None removes one."""
        merged = {**self.options, **changes}
        return FileSource(self.path, {k: v for k, v in merged.items() if v is not None})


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
