"""What the benchmarks share: Markdown tables, and the public data files."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def real_file(name: str) -> Path | None:
    """Find a file in the folder that DPSC_DATA names."""
    folder = os.environ.get("DPSC_DATA")
    return Path(folder) / name if folder and (Path(folder) / name).exists() else None
