"""Files, frames and cells into datasets."""

from typing import Any

from dpsc_core.data.dataset import Dataset


def _read_frame(*arguments: Any, **options: Any) -> Dataset:
    from dpsc_core.reading.frames import read_frame  # narwhals is slow to import

    return read_frame(*arguments, **options)


Dataset._read_frame = _read_frame
