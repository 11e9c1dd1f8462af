"""What the benchmarks share: Markdown tables, the public data files, and peak memory."""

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


def peak_memory() -> float | None:
    """Read Linux's high-water mark, in bytes. `getrusage` would count the parent's memory too."""
    status = Path("/proc/self/status")
    if not status.exists():
        return None
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024
