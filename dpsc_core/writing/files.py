"""Write files whole or not at all, and a file and its record so that they always agree."""

import errno
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from dpsc_core.budget.folders import expanded
from dpsc_core.errors import StorageError

_DESCRIPTORS = Path("/proc/self/fd")

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, *, never: Iterable[PathLike | None] = ()) -> None:
    """Raise `StorageError` now if `write_whole(path)` would fail, or replace one of `never`.

    A folder among `never` may not gain a file either: that would change its table.
    """
    with _explained(path):
        target = _target(path)
        for other in filter(None, never):
            kept = _real(other)
            if _same_file(target, kept):
                raise StorageError(
                    f'Writing "{path}" would replace "{other}". Choose another name for the output.'
                )
            if kept in target.parents:
                raise StorageError(
                    f'"{path}" is inside "{other}", which is read as one table. Choose another '
                    "folder for the output."
                )
        # Permission bits do not tell of access lists, quotas or read-only mounts; trying does.
        trial, file = _open_beside(target)
        file.close()
        trial.unlink(missing_ok=True)
        if target.exists():
            # Neither changes the file. On Windows the first fails if a program has locked it, as
            # Excel does, and the second if any has it open.
            target.open("r+b").close()
            target.replace(target)


@contextmanager
def write_whole(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary file that becomes `path` only if the block and the write both succeed."""
    with _explained(path), _draft(path) as draft:
        yield draft.file
        draft.finish()
        draft.install()


def write_with_record(
    path: PathLike,
    write: Callable[[BinaryIO], None],
    beside: PathLike,
    record: bytes,
) -> None:
    """Write a file, and `beside` it its record.

    Two files cannot be replaced in one step. Whatever fails, and even after a kill, the two names
    never hold the file of one run and the record of another.
    """
    with _explained(path), _draft(path) as main:
        write(main.file)
        with _explained(beside), _draft(beside) as note:
            note.file.write(record)
            note.finish()
            with _explained(path):
                main.finish()
            with _set_aside(note.target, until=lambda: main.installed):
                try:
                    if not main.target.exists():  # so that a new file is never without its record
                        note.install()
                    with _explained(path):
                        main.install()
                finally:
                    if main.installed and not note.installed:
                        note.install()
                    elif note.installed and not main.installed:
                        note.target.unlink()


def free_name(path: Path, taken: Callable[[Path], bool]) -> Path:
    """Return the first of out-2.csv, out-3.csv, … that is not taken."""
    number = 2
    while taken(other := path.with_name(f"{path.stem}-{number}{path.suffix}")):
        number += 1
    return other


@dataclass
class _Draft:
    target: Path
    partial: Path
    file: BinaryIO
    finished: bool = False

    @property
    def installed(self) -> bool:
        """Asked of the disk, because an interruption may come at any moment."""
        return self.finished and not self.partial.exists()

    def finish(self) -> None:
        """Put the draft on the disk, under a hidden name."""
        with self.file:
            self.file.flush()
            os.fsync(self.file.fileno())
            if unnamed := _unnamed_path(self.file):
                # Any folder descriptor makes Python call linkat, which follows the link.
                os.link(unnamed, self.partial, src_dir_fd=self.file.fileno())
        self.finished = True

    def install(self) -> None:
        self.partial.replace(self.target)


@contextmanager
def _draft(path: PathLike) -> Iterator[_Draft]:
    target = _target(path)
    partial, file = _open_beside(target)
    try:
        with file:
            if target.exists():
                with suppress(PermissionError):  # some file systems have no modes
                    shutil.copymode(target, _unnamed_path(file) or partial)
            yield _Draft(target, partial, file)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _set_aside(path: Path, until: Callable[[], bool]) -> Iterator[None]:
    """Hide a file during a block. Put it back afterwards, unless it is outdated by then."""
    hidden = _hidden_beside(path)
    try:
        with suppress(FileNotFoundError):
            path.replace(hidden)
        yield
    finally:
        if until():
            hidden.unlink(missing_ok=True)
        elif hidden.exists():
            hidden.replace(path)


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(path, error) from None


def _real(path: PathLike) -> Path:
    return Path(os.path.realpath(expanded(path)))


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".dpsc-{secrets.token_hex(8)}.part")


def _target(path: PathLike) -> Path:
    """Follow links, so that a link stays a link, and refuse what must not be replaced."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise StorageError("The output needs a file name, such as out.csv.")
    target = _real(name)
    if name.endswith(("/", os.sep)) or target.is_dir():
        raise StorageError(f'"{path}" is a folder. Give a file name, such as out.csv.')
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(expanded(name).stat().st_mode):
            raise StorageError(f'"{path}" is a device or a pipe. Give the name of a plain file.')
        if not os.access(target, os.W_OK):
            raise StorageError(f'"{path}" is read-only. Choose another name for the output.')
    return target


def _same_file(first: Path, second: Path) -> bool:
    return first == second or (first.exists() and second.exists() and first.samefile(second))


def _open_beside(target: Path) -> tuple[Path, BinaryIO]:
    """Open a draft. On Linux it has no name until it is whole, so even a kill leaves nothing."""
    partial = _hidden_beside(target)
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
    elif isinstance(error, PermissionError) and _in_use(_real(path)):
        why = "another program, such as Excel, has it open. Close it there, or choose another name"
    elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
        why = "its folder is read-only. Choose another place"
    else:
        why = f"{error.strerror or error}. Choose another name or folder"
    return StorageError(f'Cannot write "{path}": {why}.')


def _in_use(target: Path) -> bool:
    """Tell a locked file from a locked folder. Windows reports both as a lack of permission."""
    return os.access(target, os.W_OK) and os.access(target.parent, os.W_OK)
