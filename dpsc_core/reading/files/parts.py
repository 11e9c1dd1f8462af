"""Find the parts of a table that Spark, Hive, Arrow or Dask wrote as a folder."""

import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from dpsc_core.errors import InputError

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
# These keep the files of earlier versions, so reading every file would count people twice.
_VERSIONED = {
    "_delta_log": "a Delta Lake",
    ".hoodie": "a Hudi",
    "metadata/*.metadata.json": "an Iceberg",
}


@dataclass(frozen=True)
class Part:
    """One Parquet file of a folder."""

    path: Path
    partition: dict[str, str | None]
    """The cells that its folders' names give to all its rows, as in year=2020."""


def find_parts(folder: Path) -> tuple[list[Part], list[Path]]:
    """Return a folder's Parquet files in order of name, and its other visible files."""
    parts, others = [], []
    for path in _visible_files(folder, ()):
        with path.open("rb") as file:
            start = file.read(4)
        if start == b"PAR1":
            parts.append(Part(path, partition_of(path.relative_to(folder))))
        elif start and path.suffix.lower() == ".parquet":
            raise InputError(f'"{path}" is damaged or encrypted. Get a whole, plain copy of it.')
        else:
            others.append(path)
    if not parts:
        raise InputError(f'"{folder}" is a folder with no Parquet files. Choose a file in it.')
    return parts, others


def partition_of(path: Path) -> dict[str, str | None]:
    """Read the names of a file's folders, as far as they have the form column=value."""
    names = (os.fsencode(name).decode(errors="replace") for name in path.parent.parts)
    pairs = (name.partition("=") for name in names)
    return {
        unquote(column): None if value == _NO_VALUE else unquote(value)
        for column, equals, value in pairs
        if column and equals
    }


def _visible_files(folder: Path, above: tuple[Path, ...]) -> list[Path]:
    """List files as the writers do: a name that starts with . or _ is their own bookkeeping."""
    for mark, kind in _VERSIONED.items():
        if any(folder.glob(mark)):
            raise InputError(
                f'"{folder}" is {kind} table, whose files may include rows since deleted or '
                "replaced. Export it as plain Parquet, or pass it to Dataset.from_frame."
            )
    files, above = [], (*above, folder.resolve())
    for path in sorted(folder.iterdir()):
        if path.name[0] in "._" and "=" not in path.name:
            continue
        if path.is_dir():
            files += [] if path.resolve() in above else _visible_files(path, above)
        elif path.is_file():
            files.append(path)
    return files
