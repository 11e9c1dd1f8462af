"""Get a file, a pipe or an archive into a plain file that can be read more than once."""

import bz2
import gzip
import hashlib
import lzma
import os
import re
import shutil
import stat
import sys
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from dpsc_core.errors import InputError
from dpsc_core.reading.tables.engine import Engine, literal, no_room

_BLOCK = 1 << 20
_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    RuntimeError,
    ValueError,
)


@dataclass(frozen=True)
class Staged:
    """A plain, uncompressed file or a folder, and where it came from."""

    path: Path
    shown: str
    """How messages name it."""
    origin: Path | None
    """None for standard input or another pipe."""
    digest: str | None

    def start(self, size: int) -> bytes:
        """Return the first bytes."""
        with self.path.open("rb") as file:
            return file.read(size)


def stage(engine: Engine, path: str | os.PathLike[str]) -> Staged:
    """Find the input, copying it to the engine's private folder only if it must be."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("Give the path of a file. For a data frame, use Dataset.from_frame.")
    if not os.fspath(path):
        raise InputError("The path is empty. Give the path of a file.")
    origin, digest, plain = None, None, engine.folder / "input"
    if os.fspath(path) == "-":
        shown = "Standard input"
        if sys.stdin is None or not hasattr(sys.stdin, "buffer"):
            raise InputError("There is no standard input to read. Give the path of a file.")
        digest = _copy(engine, sys.stdin.buffer, plain)
    else:
        shown = f'"{path}"'
        try:
            if (found := at_home(path)).is_dir():
                return Staged(found.resolve(), shown, found.resolve(), None)
            with found.open("rb") as file:
                if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    origin = plain = Path(file.name).resolve()
                else:
                    digest = _copy(engine, file, plain)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise cannot_read(path, error) from None
    return Staged(_unpack(engine, plain, shown), shown, origin, digest)


def at_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading ~. A name such as ~data.csv, which is no user's, stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on such a name)


def sql_path(engine: Engine, path: Path) -> str:
    """Name a file in SQL. DuckDB takes * ? [ for a pattern, so such a name gets a stand-in."""
    name = path.as_posix()
    if re.search(r"[*?\[\\\ud800-\udfff]", name) and path.parent != engine.folder:
        stand_in = engine.folder / f"stand-in-{hashlib.sha256(os.fsencode(path)).hexdigest()}"
        if not stand_in.exists():
            try:
                stand_in.symlink_to(path)
            except OSError:  # Windows lets few users make links
                shutil.copyfile(path, stand_in)
        name = stand_in.as_posix()
    return literal(name)


def cannot_read(path: str | os.PathLike[str], error: Exception) -> InputError:
    """Build the error for a file that cannot be opened."""
    if re.match(r"[a-z][a-z0-9]+://", str(path)):
        return InputError(f'No file "{path}". Nothing is fetched from the network: download it.')
    if isinstance(error, FileNotFoundError):
        return InputError(f'No file "{path}". Check its name and its folder.')
    cause = getattr(error, "strerror", None) or error
    return InputError(f'Cannot read "{path}": {cause}. Check its name and its permissions.')


def _unpack(engine: Engine, path: Path, shown: str) -> Path:
    unpacked = engine.folder / "unpacked"
    try:
        with path.open("rb") as file:
            start = file.read(16)
        for magic, opener in _COMPRESSIONS.items():
            if re.match(magic, start):
                with opener(path) as file:
                    _copy(engine, file, unpacked)
                return unpacked
        if not start.startswith(b"PK\x03\x04"):
            return path
        with zipfile.ZipFile(path) as archive:
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/", n)]
            if _WORKBOOK_PARTS.intersection(names):
                return path
            if len(names) != 1:
                raise InputError(f"{shown} is an archive of {len(names)} files. Unpack it first.")
            with archive.open(names[0]) as member:
                _copy(engine, member, unpacked)
            return unpacked
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{shown} is damaged, cut short or locked ({error}). Get a whole copy of it."
        ) from None


def _copy(engine: Engine, source: IO[bytes], target: Path) -> str:
    """Copy a stream, and return its SHA-256."""
    digest = hashlib.sha256()
    with target.open("wb", buffering=0) as copy:
        while block := source.read(_BLOCK):
            engine.report(0, "Copying")
            digest.update(block)
            append(copy, block)
    return digest.hexdigest()


def append(copy: IO[bytes], block: bytes) -> None:
    """Add to an unbuffered temporary file."""
    try:
        while block:
            block = block[copy.write(block) :]
    except OSError as error:
        raise no_room(error) from None
