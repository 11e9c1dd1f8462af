"""A dataset: distinct rows of keys, each with a count."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.domain import Domain, Located
from dpsc_core.data.grouping import count_keys, group_rows
from dpsc_core.data.guesses import DTYPE, KIND, LABEL_CODING, Guess
from dpsc_core.data.keys import Counts, Keys, Mask, sum_by_key, take_keys
from dpsc_core.data.labels import MISSING, Label, Labels, read_labels
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.values import (
    as_array,
    exact_number,
    has_array_type,
    has_inferred_type,
    suggest_kind,
)
from dpsc_core.errors import InputError, unknown

MAX_ROWS = 10**15

Orders = str | Mapping[str, str | None] | Sequence[str | Sequence[str | None]]
"""Pairs (later, earlier), `"later=earlier"`, or a mapping from later to earlier."""
Codes = str | float | Sequence[str | float] | Mapping[str, str | float | Sequence[str | float]]
"""Missing codes: `-999` for every column or `"age=-999"`, or a mapping from names to codes."""
SchemaSource = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a Frictionless Table Schema, or its JSON."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a dataset: a key for each distinct row."""

    name: str
    domain: Domain
    keys: Keys = field(repr=False)
    """0 where the cell is missing."""
    missing: Mask = field(repr=False)
    suggested: bool = False
    """Whether the domain's kind was suggested from the cells, and not declared."""
    guessed: tuple[str, ...] = ()
    """What else about this column was left to the cells, such as its decimal mark."""
    format: str | None = None
    """The format declared for its values, as `formats.spell` takes it."""

    def take(self, rows: NDArray[Any]) -> Self:
        """Keep the rows that a mask or a list of positions picks."""
        return replace(self, keys=take_keys(self.keys, rows), missing=self.missing[rows])


@dataclass(frozen=True)
class Source:
    """Where a dataset was read from: `load(path, **options)` reads it again."""

    path: Path | None
    """None for standard input."""
    options: Mapping[str, Any] = field(default_factory=dict)
    digest: str | None = field(default=None, repr=False)
    """For standard input, the SHA-256 that finds its ledger. It is never exported."""


class Unit(NamedTuple):
    """The columns that say what one row of a dataset is. With neither, it is a line of the file."""

    count_column: str | None = None
    person_column: str | None = None


@dataclass(frozen=True, eq=False)
class Dataset:
    """Distinct rows with counts. Build one with `load`, `from_arrays` or `from_frame`.

    `rows`, the names, the domains, `label`, `unit`, `orders`, `formats` and `guessed` are public.
    Everything else is the curator's view.
    """

    columns: tuple[Column, ...]
    counts: Counts = field(repr=False)
    labels: Labels | None = field(default=None, repr=False)
    """1 for positive, 0 for negative, −1 for missing."""
    label: Label | None = None
    sensitive: bool = True
    notices: tuple[str, ...] = field(default=(), repr=False)
    """What the curator should know about the cells. These hold exact counts."""
    source: Source | None = field(default=None, repr=False)
    per_person: bool = False
    """Whether each row was picked to stand for one person."""
    unit: Unit = field(default_factory=Unit)
    orders: tuple[tuple[str, str], ...] = ()
    """Pairs of names (later, earlier): in a released row, the first is at least the second."""
    _table_guesses: tuple[Guess, ...] = field(default=(), repr=False)
    """The guesses that bear on every column: the dialect, and how counts are written."""
    _blank_mark: str = field(default="", repr=False)
    """What to write for a missing value, under a schema that allows no blank."""
    _unread_labels: int | None = field(default=None, repr=False)
    """If no positive value was given: the rows whose label is filled in, but is neither 0 nor 1."""

    _read_frame: ClassVar[Callable[..., "Dataset"]]
    """Supplied by `reading`, which this layer cannot import."""

    @cached_property
    def rows(self) -> int:
        """The number of rows, which is public."""
        return int(self.counts.sum())

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names."""
        return tuple(column.name for column in self.columns)

    @property
    def domains(self) -> tuple[Domain, ...]:
        """The columns' domains."""
        return tuple(column.domain for column in self.columns)

    @property
    def formats(self) -> dict[str, str]:
        """The declared format of each column that has one; under "", that of a missing value."""
        formats = {column.name: column.format for column in self.columns} | {"": self._blank_mark}
        return {name: form for name, form in formats.items() if form}

    @property
    def guessed(self) -> tuple[str, ...]:
        """What was not declared, and so was guessed from the cells."""
        return tuple(map(str, guesses_of(self)))

    def select(self, names: Sequence[str], *, labelled: bool = True) -> "Dataset":
        """Keep the named columns, and the label unless `labelled` is false."""
        by_name = dict(zip(self.names, self.columns, strict=True))
        for name in names:
            if name not in by_name:
                raise unknown("column", name, by_name)
        source = self.source
        orders = tuple(pair for pair in self.orders if set(pair) <= set(names))
        if source is not None:
            dropped = ("at_least",) if labelled else ("at_least", "label", "positive")
            options = {key: value for key, value in source.options.items() if key not in dropped}
            pairs = source.options.get("at_least", ())
            if pairs := [pair for pair in pairs if set(pair) <= {*names, None}]:
                options["at_least"] = pairs
            source = replace(source, options=options | {"columns": list(names)})
        columns = tuple(by_name[name] for name in names)
        kept = replace(self, columns=columns, source=source, orders=orders)
        return regroup(kept if labelled else replace(kept, labels=None, label=None))

    @classmethod
    def from_arrays(
        cls,
        x: object,
        labels: object = None,
        counts: object = None,
        domain: str | Domain | Sequence[str | Domain | None] | None = None,
        *,
        names: Sequence[str] | None = None,
        positive: object = None,
        public: bool = False,
    ) -> "Dataset":
        """Build a dataset from `x`, which is 1-D or (rows, columns).

        `domain` is one for all columns or one for each; left out, it is the whole of the
        array's type. `labels` are positive where they are 1 or true, or equal `positive`.
        """
        table = as_array(x)
        if table.ndim not in (1, 2) or not table.size:
            raise InputError("x must be a 1-D or (rows, columns) array with at least one value.")
        cells = [table] if table.ndim == 1 else list(table.T)
        specs = [domain] * len(cells) if isinstance(domain, str | Domain | None) else list(domain)
        titles = list(names or (f"column{place + 1}" for place in range(len(cells))))
        if not len(specs) == len(set(titles)) == len(titles) == len(cells):
            raise InputError(f"x has {len(cells)} columns: give each one domain and its own name.")
        for what, given in (("labels", labels), ("counts", counts)):
            if given is not None and as_array(given).shape != (len(table),):
                raise InputError(f"x has {len(table):,} rows, so {what} must be 1-D and as long.")
        weights = None if counts is None else _read_counts(as_array(counts))
        columns, notices = [], []
        for name, values, spec in zip(titles, cells, specs, strict=True):
            kind = parse_domain(suggest_kind(values) if spec is None else spec)
            suggested = spec is None and (values.dtype == object or not has_array_type(x))
            if values.dtype == object and table.ndim == 2:
                values = as_array(values.tolist())  # a column of one type reads faster
            column, said = encode_column(name, kind, values, weights, suggested=suggested)
            columns.append(replace(column, guessed=(DTYPE,)) if has_inferred_type(x) else column)
            notices += said
        marks, label = (None, None) if labels is None else read_labels(as_array(labels), positive)
        if marks is not None and (marks == MISSING).any():
            notices.append(
                f"{_total(marks == MISSING, weights):,} labels are missing or not 0 or 1. "
                "For other labels, name the positive one with positive=."
            )
        data = assemble(columns, weights, marks, label)
        return replace(data, sensitive=not public, notices=tuple(notices))

    @classmethod
    def from_frame(
        cls,
        frame: object,
        columns: str | Sequence[str] | None = None,
        *,
        label: str | None = None,
        positive: object = None,
        domains: Mapping[str, str | Domain | Sequence[object] | None] | None = None,
        count: str | None = None,
        person: str | None = None,
        public: bool = False,
        seed: int | None = None,
        drop: str | Sequence[str] | None = None,
        at_least: Orders | None = None,
        schema: SchemaSource | None = None,
        missing: Codes | None = None,
        formats: Mapping[str, str | None] | None = None,
        century: int | None = None,
        decimal: str | None = None,
        date_order: str | None = None,
    ) -> "Dataset":
        """Build a dataset from a pandas, Polars, Arrow, DuckDB or Spark frame.

        The frame's own engine groups and counts. The arguments are those of `load`.
        """
        return cls._read_frame(
            frame,
            columns,
            public=public,
            label=label,
            positive=positive,
            domains=domains,
            count=count,
            person=person,
            seed=seed,
            drop=drop,
            at_least=at_least,
            schema=schema,
            missing=missing,
            formats=formats,
            century=century,
            decimal=decimal,
            date_order=date_order,
        )


def guesses_of(data: Dataset) -> list[Guess]:
    """List the guesses behind a dataset: those of its columns, and then those of its table."""
    kinds = [Guess(KIND, each.name, each.domain.spec) for each in data.columns if each.suggested]
    spellings = [Guess(what, column.name) for column in data.columns for what in column.guessed]
    if data.label is not None and data._unread_labels is not None:
        spellings.append(Guess(LABEL_CODING, data.label.name))
    return [*kinds, *spellings, *data._table_guesses]


def encode_column(
    name: str, domain: Domain, values: object, counts: Counts | None, *, suggested: bool
) -> tuple[Column, list[str]]:
    """Turn cells into a column, with notices for the curator on missing and clamped ones."""
    return located_column(name, domain, domain.encode(values), counts, suggested=suggested)


def located_column(
    name: str, domain: Domain, located: Located, counts: Counts | None, *, suggested: bool
) -> tuple[Column, list[str]]:
    """Do as `encode_column` does, for cells that are already encoded."""
    notices = []
    if missing := _total(located.missing, counts):
        wanted = "on its list" if domain.kind == "category" else domain.kind
        notices.append(f'Column "{name}": {missing:,} missing (blank, or not {wanted}).')
    if clamped := _total(located.clamped, counts):
        remedy = "cut short" if domain.kind == "text" else "moved to its nearest end"
        notices.append(f'Column "{name}": {clamped:,} outside {domain.spec}, and {remedy}.')
    return Column(name, domain, located.keys, located.missing, suggested), notices


def assemble(
    columns: Sequence[Column],
    counts: Counts | None,
    labels: Labels | None = None,
    label: Label | None = None,
) -> Dataset:
    """Build a dataset from rows that may repeat; no `counts` means one of each.

    Rows end up sorted by label, then by each column with its missing cells last.
    """
    if counts is None and len(columns) == 1:
        return _assemble_one(columns[0], labels, label)
    if counts is None:
        counts = np.ones(len(columns[0].keys), dtype=np.int64)
    if not 0 < counts.sum(dtype=np.float64) <= MAX_ROWS:
        raise InputError(f"A dataset needs from 1 to {MAX_ROWS:.0e} rows. Check the counts.")
    return regroup(Dataset(tuple(columns), counts, labels, label))


def regroup(data: Dataset) -> Dataset:
    """Merge equal rows and drop those counted zero times. At least one row must remain."""
    if not data.counts.all():
        data = take_rows(data, data.counts > 0)
    fields: list[NDArray[Any]] = [] if data.labels is None else [data.labels]
    for column in data.columns:
        fields += [column.missing, column.keys]
    rows, counts = group_rows(fields, data.counts)
    return replace(take_rows(data, rows), counts=counts)


def take_rows(data: Dataset, rows: NDArray[Any]) -> Dataset:
    """Keep the distinct rows that a mask or a list of positions picks."""
    return replace(
        data,
        columns=tuple(column.take(rows) for column in data.columns),
        counts=data.counts[rows],
        labels=None if data.labels is None else data.labels[rows],
    )


def tally(column: Column, weights: Counts) -> tuple[Keys, Counts]:
    """Return a column's distinct keys in order with their weights, leaving out missing cells."""
    if column.missing.any():
        return sum_by_key(column.keys[~column.missing], weights[~column.missing])
    return sum_by_key(column.keys, weights)


def _assemble_one(column: Column, labels: Labels | None, label: Label | None) -> Dataset:
    """Sort the keys themselves, label by label, which is several times faster than argsort."""
    parts: list[tuple[Keys, Counts, bool, int]] = []
    for mark in (0,) if labels is None else (-1, 0, 1):
        marked = np.ones(len(column.keys), dtype=bool) if labels is None else labels == mark
        present = take_keys(column.keys, np.flatnonzero(marked & ~column.missing))
        parts.append((*count_keys(present), False, mark))
        if blanks := np.count_nonzero(marked) - len(present):
            parts.append((np.zeros(1, column.keys.dtype), np.array([blanks]), True, mark))
    keys, counts, missing, marks = zip(*parts, strict=True)
    sizes = [len(part) for part in keys]
    return Dataset(
        (replace(column, keys=np.concatenate(keys), missing=np.repeat(missing, sizes)),),
        np.concatenate(counts),
        None if labels is None else np.repeat(np.array(marks, dtype=np.int8), sizes),
        label,
    )


def _total(rows: Mask, counts: Counts | None) -> int:
    return int(np.count_nonzero(rows) if counts is None else counts[rows].sum())


def _read_counts(counts: NDArray[Any]) -> Counts:
    if counts.dtype.kind in "iu":
        valid = counts.min() >= 0 and counts.max() <= MAX_ROWS
    else:
        numbers = [exact_number(count) for count in counts]
        valid = all(n is not None and n.denominator == 1 and 0 <= n <= MAX_ROWS for n in numbers)
    if not valid:
        raise InputError(f"counts must be whole numbers from 0 to {MAX_ROWS:.0e}.")
    return counts.astype(np.int64)
