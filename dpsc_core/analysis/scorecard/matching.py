"""Read a sanitized table from wherever it is, and find the real column for each of its own."""

import os
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from dpsc_core.analysis.scorecard.aligning import open_domain
from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.labels import MISSING
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError, Progress
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.staging import at_home
from dpsc_core.reading.load import load
from dpsc_core.reading.schema.descriptor import read_schema
from dpsc_core.reading.schema.layout import with_described_table
from dpsc_core.releases.release import Release

_COUNT = "count"
_MOST_NAMED = 5
_SPELLING = (
    *("type", "format", "missingValues", "trueValues", "falseValues"),
    *("decimalChar", "groupChar", "bareNumber"),
)
"""The keys of a schema's field that say how cells are written, and not which are allowed."""
Place = str | os.PathLike[str]


def sanitized_table(
    sanitized: object, real: Dataset, progress: Progress | None
) -> tuple[Dataset, list[str]]:
    """Return the sanitized rows, and notes on how they were read."""
    if isinstance(sanitized, Release):
        return sanitized.to_dataset(), []
    if isinstance(sanitized, Dataset):
        return sanitized, []
    if isinstance(sanitized, str | os.PathLike):
        return _read(sanitized, real, progress)
    if hasattr(sanitized, "columns"):
        return Dataset.from_frame(sanitized, public=True), []
    raise InputError("The sanitized table must be a Release, a Dataset, a frame or a file's path.")


def match(real: Dataset, sanitized: Dataset) -> tuple[list[tuple[Column, Column]], list[str]]:
    """Pair the columns up, in the real table's order, with notes on any that are left over."""
    ours, theirs = ({c.name: c for c in every_column(data)} for data in (real, sanitized))
    partners = match_names(list(ours), list(theirs))
    pairs = [(ours[name], theirs[other]) for name, other in partners.items()]
    return pairs, matching_notes(list(ours), list(theirs), partners)


def every_column(data: Dataset) -> list[Column]:
    """Return a dataset's columns, and its label as one more, in the words of an export."""
    label, marks = data.label, data.labels
    if label is None or marks is None or label.name in data.names:
        return list(data.columns)
    domain = parse_domain("text:256")
    keys = domain.locate([label.negative, label.positive]).keys[marks.clip(0)]
    return [*data.columns, Column(label.name, domain, keys, marks == MISSING)]


def match_names(ours: Sequence[str], theirs: Sequence[str]) -> dict[str, str]:
    """Match by name; or by position, if the tables are as wide and no shared name has moved."""
    shared = {name: name for name in ours if name in theirs}
    if len(ours) == len(theirs) and all(ours.index(n) == theirs.index(n) for n in shared):
        return dict(zip(ours, theirs, strict=True))
    if not shared:
        raise InputError(
            f"The tables share no column: the real one has {_some(ours)}, and the sanitized one "
            f"{_some(theirs)}. Give them the same names, or the same columns in the same order."
        )
    return shared


def matching_notes(
    ours: Sequence[str], theirs: Sequence[str], partners: dict[str, str]
) -> list[str]:
    """Say which columns were matched by position, and which were not compared."""
    renamed = [f'"{other}" as "{name}"' for name, other in partners.items() if name != other]
    notes = []
    if renamed:
        more = ", …" * (len(renamed) > 2)
        notes.append(f"Columns were matched by position: {', '.join(renamed[:2])}{more}.")
    if absent := [name for name in ours if name not in partners]:
        notes.append(f"Not in the sanitized table, and so not judged: {_some(absent)}.")
    if extra := [name for name in theirs if name not in partners.values()]:
        notes.append(f"Not in the real table, and so not judged: {_some(extra)}.")
    return notes


def column_names(path: Place, **options: Any) -> tuple[str, ...]:
    """Read a file's column names alone. Options that are not about its layout are ignored."""
    layout = Options(**{f.name: options[f.name] for f in fields(Options) if f.name in options})
    schema = read_schema(options.get("schema"))
    return with_described_table(path, layout, schema, None, lambda _, table, __: table.names)[0]


def sanitized_names(path: Place, real: Sequence[str]) -> tuple[tuple[str, ...], bool | None]:
    """Return a sanitized file's names, and the header option that gives them.

    A table of text alone may not show that it has a header, but the real names do.
    """
    if path == "-" or at_home(path).is_fifo():
        raise InputError("The sanitized table cannot come from a pipe. Name its file.")
    names = column_names(path)
    if any(f"{name}_low" in names and f"{name}_low" not in real for name in real):
        raise InputError(
            f'"{path}" is a histogram of ranges. Compare the rows, written without --histogram.'
        )
    if not set(names) & set(real) and set(headed := column_names(path, header=True)) & set(real):
        return headed, True
    return names, None


def _read(path: Place, real: Dataset, progress: Progress | None) -> tuple[Dataset, list[str]]:
    """Read a file as the real table was read, but with no bounds, which would hide its strays."""
    ours = {column.name: column for column in every_column(real)}
    names, header = sanitized_names(path, list(ours))
    counting = [real.unit.count_column, *[_COUNT] * (names[-1] == _COUNT and len(names) > 1)]
    count = next((name for name in counting if name in names and name not in ours), None)
    theirs = [name for name in names if name != count]
    partners = match_names(list(ours), theirs)
    notes = matching_notes([], [name for name in theirs if name not in partners.values()], {})
    notes += [f'The column "{count}" was read as each line\'s number of rows.'] * bool(count)
    options: dict[str, Any] = {"header": header, "count": count, "public": True}
    columns = {other: ours[name] for name, other in partners.items()}
    label = real.label
    if label and label.name in partners and label.name not in real.names and len(columns) > 1:
        options |= {"label": partners[label.name], "positive": label.positive}
        del columns[partners[label.name]]
    options["domains"] = {name: open_domain(column) for name, column in columns.items()}
    try:
        table = _load(path, list(columns), progress, options, _declarations(real, partners))
    except InputError as error:
        raise InputError(f'In the sanitized table "{path}": {error}') from error
    unread = [notice for notice in table.notices if "a cell such as" in notice]
    return table, notes + [f"In the sanitized table: {n.partition(' To keep')[0]}" for n in unread]


def _load(
    path: Place,
    names: list[str],
    progress: Progress | None,
    options: dict[str, Any],
    declared: dict[str, Any],
) -> Dataset:
    """Read cells as the real file's were declared, unless the file shows that it differs."""
    settled = {name: declared.pop(name) for name in ("decimal", "date_order")}

    def attempt(**more: Any) -> Dataset:
        try:
            return load(path, names, progress=progress, **options, **more)
        except InputError:  # its cells leave a spelling in doubt, which the real file's settles
            return load(path, names, progress=progress, **options, **more, **settled)

    def filled(data: Dataset) -> int:
        return sum(not column.missing.all() for column in data.columns)

    table = attempt(**declared)
    if filled(table) < len(names) and ("schema" in declared or declared["formats"]):
        return max(table, attempt(missing=declared["missing"]), key=filled)
    return table


def _declarations(real: Dataset, partners: dict[str, str]) -> dict[str, Any]:
    """Return what `load` was told of how the real cells are written, under the other names."""
    given = real.source.options if real.source else {}
    renamed = partners | {"": ""}
    missing = {renamed[n]: codes for n, codes in given.get("missing", {}).items() if n in renamed}
    patterns = {
        partners[n]: form for n, form in real.formats.items() if n in partners and "%" in form
    }
    declared = {
        "missing": missing,
        "formats": patterns,
        "century": given.get("century"),
        "decimal": given.get("decimal", "."),
        "date_order": given.get("date_order"),
    }
    if schema := given.get("schema"):
        described = (each for each in schema.get("fields", ()) if each["name"] in partners)
        spellings = [
            {key: each[key] for key in _SPELLING if key in each} | {"name": partners[each["name"]]}
            for each in described
        ]
        declared["schema"] = {
            "fields": spellings,
            "missingValues": schema.get("missingValues", [""]),
        }
    return declared


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more
