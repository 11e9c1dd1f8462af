"""Write files whole or not at all, and tables that spreadsheets open safely."""

import codecs
import errno
import os
import re
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dpsc_core.errors import InputError, StorageError
from dpsc_core.reading.cells.plain import content, guard
from dpsc_core.reading.cells.votes import family

MAX_EXPORT_ROWS = 1_000_000_000

_BLOCK = 1 << 20
_DESCRIPTORS = Path("/proc/self/fd")
# Any separator that a reader might guess is quoted, and not only the comma.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[ #]| $|^sep=', re.IGNORECASE)

PathLike = str | os.PathLike[str]


def check_exportable(rows: int) -> None:
    """Refuse to write a line for each of too many rows."""
    if rows > MAX_EXPORT_ROWS:
        raise InputError(
            f"{rows:,} rows are past the limit of {MAX_EXPORT_ROWS:,} lines in an export. Export "
            "the histogram (--histogram), which holds the same release with a count on each line."
        )


def check_writable(path: PathLike, *, never: Iterable[PathLike | None] = ()) -> None:
    """Raise `StorageError` now if `write_whole(path)` would fail, or replace one of `never`."""
    try:
        target = _target(path)
        for other in never:
            if other is not None and _same_file(target, Path(os.path.realpath(other))):
                raise StorageError(
                    f'Writing "{path}" would replace "{other}". Choose another name for the output.'
                )
        # Permission bits do not tell of access lists, quotas or read-only mounts; trying does.
        trial, file = _open_beside(target)
        file.close()
        trial.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


@contextmanager
def write_whole(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that becomes `path` only if the block and the write both succeed."""
    try:
        target = _target(path)
        partial, file = _open_beside(target)
        try:
            with file:
                if target.exists():
                    with suppress(PermissionError):  # some file systems have no modes
                        shutil.copymode(target, _unnamed_path(file) or partial)
                yield file
                file.flush()
                os.fsync(file.fileno())
                if unnamed := _unnamed_path(file):
                    # Any folder descriptor makes Python call linkat, which follows the link.
                    os.link(unnamed, partial, src_dir_fd=file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_table(
    file: BinaryIO,
    header: Sequence[str],
    rows: Iterable[tuple[Sequence[str | None], int]],
    *,
    text_columns: Sequence[bool],
) -> None:
    """Write CSV in UTF-8, each row as often as its count says. None is an empty cell.

    Names, and the cells of `text_columns`, are guarded against running as formulas.
    """
    lines, echoed = [], set[str]()
    for cells, count in rows:
        if count > 0:
            fields = (_cell(cell, text) for cell, text in zip(cells, text_columns, strict=True))
            line = ",".join(fields)
            echoed.update(name for name, cell in zip(header, cells, strict=True) if name == cell)
            # Readers skip a line with nothing on it, and `load` one with only separators.
            lines.append((line if line.strip(",") else f'""{line}', count))
    lines.insert(0, (",".join(_name(name, echoed) for name in header), 1))
    # Without the mark Excel assumes a legacy code page; with it, plain tools misread a name.
    if not all(line.isascii() for line, _ in lines):
        file.write(codecs.BOM_UTF8)
    for line, count in lines:
        encoded = f"{line}\n".encode(errors="replace")
        at_once = max(1, _BLOCK // len(encoded))
        blocks, rest = divmod(int(count), at_once)
        if blocks:
            block = encoded * at_once
            for _ in range(blocks):
                file.write(block)
        file.write(encoded * rest)


def _name(name: str, echoed: set[str]) -> str:
    # Quotes tell `load` that 2020, or a word that its column holds too, is a name. They also keep
    # Excel from taking a file that starts with ID for SYLK.
    text = content(name)
    plain = text is not None and family(text) == "text" and not name.startswith("ID")
    return _cell(name, True) if plain and name not in echoed else _quoted(guard(name))


def _cell(cell: str | None, is_text: bool) -> str:
    if not cell:
        return ""
    text = guard(cell) if is_text else cell
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _target(path: PathLike) -> Path:
    """Follow links, so that a link stays a link, and refuse what must not be replaced."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise StorageError("The output needs a file name, such as out.csv.")
    target = Path(os.path.realpath(name))
    if name.endswith(("/", os.sep)) or target.is_dir():
        raise StorageError(f'"{path}" is a folder. Give a file name, such as out.csv.')
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(Path(name).stat().st_mode):
            raise StorageError(f'"{path}" is a device or a pipe. Give the name of a plain file.')
        if not os.access(target, os.W_OK):
            raise StorageError(f'"{path}" is read-only. Choose another name for the output.')
    return target


def _same_file(first: Path, second: Path) -> bool:
    return first == second or (first.exists() and second.exists() and first.samefile(second))


def _open_beside(target: Path) -> tuple[Path, BinaryIO]:
    """Open a draft. On Linux it has no name until it is whole, so even a kill leaves nothing."""
    partial = target.with_name(f".dpsc-{secrets.token_hex(8)}.part")
    if sys.platform == "linux" and _DESCRIPTORS.is_dir():
        with suppress(OSError):  # not every file system has unnamed files
            return partial, os.fdopen(
                os.open(target.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb"
            )
    return partial, partial.open("xb")


def _unnamed_path(file: BinaryIO) -> Path | None:
    return _DESCRIPTORS / str(file.name) if isinstance(file.name, int) else None


def _cannot_write(path: PathLike, error: OSError) -> StorageError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        why = "its folder does not exist. Create the folder, or choose another"
    elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        why = "the disk is full. Free some space, or export the histogram (--histogram)"
    elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
        why = "its folder is read-only, or another program has it open. Choose another place"
    else:
        why = f"{error.strerror or error}. Choose another name or folder"
    return StorageError(f'Cannot write "{path}": {why}.')
