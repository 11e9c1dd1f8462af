"""Recognise a file by its content, so that a copy or a new name finds the same ledger."""

import hashlib
from pathlib import Path

from dpsc_core.data.dataset import Source
from dpsc_core.errors import InputError
from dpsc_core.reading.files.parts import find_parts
from dpsc_core.reading.files.staging import at_home, cannot_read


def content_digest(source: Source) -> str:
    """Return the SHA-256, in hexadecimal, of the bytes that a dataset was read from."""
    if source.digest is not None:
        return source.digest
    if source.path is None:
        raise InputError("This dataset came from no file, so name its ledger yourself.")
    path = at_home(source.path)
    try:
        return _folder_digest(path) if path.is_dir() else _file_digest(path)
    except OSError as error:
        raise cannot_read(source.path, error) from None


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _folder_digest(folder: Path) -> str:
    """Hash the parts' bytes. No name has a say, nor any file that is not a part."""
    digests = sorted(_file_digest(part.path) for part in find_parts(folder)[0])
    if len(digests) == 1:
        return digests[0]  # the folder and its one part hold the same people
    return hashlib.sha256("".join(digests).encode()).hexdigest()
