"""Recognise a file by its content, so that a copy or a new name finds the same ledger."""

import hashlib

from dpsc_core.data.dataset import Source
from dpsc_core.errors import InputError
from dpsc_core.reading.files.staging import cannot_read


def content_digest(source: Source) -> str:
    """Return the SHA-256, in hexadecimal, of the bytes that a dataset was read from."""
    if source.digest is not None:
        return source.digest
    if source.path is None:
        raise InputError("This dataset came from no file, so name its ledger yourself.")
    try:
        with source.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise cannot_read(source.path, error) from None
