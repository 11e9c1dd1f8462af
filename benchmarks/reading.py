"""Time and memory from a CSV file to a histogram, beside DuckDB's own read-and-group.

Run `python benchmarks/reading.py`. It writes up to 1.1 GB to the temporary folder.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
from tables import peak_memory

import dpsc_core as dpsc

ROWS = 5_000_000
MANY_ROWS = 50_000_000
REPEATS = 3

_COLUMNS = """
    18 + hash(i, 1) % 73 AS age,
    hash(i, 2) % 100000 AS income,
    'region ' || hash(i, 3) % 50 AS region,
    {score} AS score
"""

# Each is a description, the file, its column, and a domain or None.
_CASES = (
    ("integers, 73 distinct", "clean", "age", None),
    ("integers, 10^5 distinct", "clean", "income", None),
    ("text, 50 distinct", "clean", "region", None),
    ("floats, all distinct, as `decimal:0`", "clean", "score", "decimal:0"),
    ("floats, all distinct", "clean", "score", None),
    ("integers, 73 distinct, last row ragged", "ragged", "age", None),
)


def run() -> str:
    """Return the figures as a Markdown table."""
    lines = [
        "| Rows | Column | DuckDB | File to histogram | Ratio | Peak memory |",
        "|---|---|---|---|---|---|",
    ]
    with tempfile.TemporaryDirectory() as folder:
        clean, ragged = Path(folder) / "clean", Path(folder) / "ragged"
        _write(clean, ROWS, "hash(i, 4) / pow(2, 64) * 1000")
        ragged.write_bytes(clean.read_bytes() + b"1,2,3,4,5\n")
        for title, name, column, domain in _CASES:
            figures = _in_own_process(clean, Path(folder) / name, column, domain, REPEATS)
            lines.append(_line("5·10^6", title, *figures))
        ragged.unlink()
        _write(clean, MANY_ROWS, "hash(i, 4) % 10")
        figures = _in_own_process(clean, clean, "income", None, 1)
        lines.append(_line("5·10^7", "integers, 10^5 distinct", *figures))
    return "\n".join(lines)


def _write(path: Path, rows: int, score: str) -> None:
    columns = _COLUMNS.format(score=score)
    duckdb.connect().sql(f"SELECT {columns} FROM range({rows}) AS t(i)").write_csv(str(path))


def _line(rows: str, title: str, theirs: float, ours: float, peak: float | None) -> str:
    memory = "" if peak is None else f"{peak / 1e6:,.0f} MB"
    return f"| {rows} | {title} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.1f} | {memory} |"


def _in_own_process(*case: object) -> list[float]:
    """Peak memory is a figure for a whole process, so each case gets one."""
    command = [sys.executable, __file__, json.dumps(case, default=str)]
    figures: list[float] = json.loads(subprocess.check_output(command))
    return figures


def _measure(
    clean: str, path: str, column: str, domain: str | None, repeats: int
) -> tuple[float, float, float | None]:
    def ours() -> None:
        data = dpsc.load(path, [column], domains={column: domain} if domain else None)
        dpsc.sanitize(data, epsilon=1)

    def theirs() -> None:
        key = f"round({column})" if domain else column
        with duckdb.connect() as connection:
            connection.execute("SET enable_progress_bar = false")
            query = f"SELECT {key}, count(*) FROM read_csv(?) GROUP BY ALL"
            connection.execute(query, [clean]).fetchnumpy()

    first = _seconds(ours)
    peak = peak_memory()
    # Taking turns spreads any other load on the machine over both.
    turns = [(_seconds(theirs), _seconds(ours)) for _ in range(repeats)]
    return min(turn[0] for turn in turns), min(first, *(turn[1] for turn in turns)), peak


def _seconds(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    print(json.dumps(_measure(*json.loads(sys.argv[1]))) if sys.argv[1:] else run())
