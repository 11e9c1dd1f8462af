"""Scan well-formed CSV with DuckDB, every cell as text."""

from pathlib import Path

from dpsc_core.reading.files.layout import Layout
from dpsc_core.reading.files.records import BLANKS, MAX_RECORD
from dpsc_core.reading.files.staging import sql_path
from dpsc_core.reading.tables.engine import Engine, literal

_SIZES = f"max_line_size = {5 * MAX_RECORD}, buffer_size = {10 * MAX_RECORD}"


def scan_original(engine: Engine, path: Path, layout: Layout, separator: str) -> str:
    """Return the query of a file as it was saved. It fails on a row that needs repair."""
    return _scan(engine, path, layout, separator, f"header = {layout.header}")


def scan_rewritten(
    engine: Engine, path: Path, layout: Layout, separator: str, *, spans_lines: bool
) -> str:
    """Return the query of rows that this package wrote, under one line of padding."""
    # Threads must guess where rows start, and give up on some cells that span lines.
    settings = f"parallel = {not spans_lines}, header = true, new_line = '\\n'"
    return _scan(engine, path, layout, separator, f"{settings}, {_SIZES}")


def load_copy(engine: Engine, path: Path, cells: list[str]) -> str:
    """Load a plain CSV copy, in which every line under the header is a row; return its table."""
    types = ", ".join(f"'{cell}': 'VARCHAR'" for cell in cells)
    engine.run(
        f"CREATE OR REPLACE TABLE copied AS FROM read_csv({sql_path(engine, path)}, columns = "
        f"{{{types}}}, header = true, delim = ',', quote = '\"', escape = '\"', new_line = '\\n', "
        f"auto_detect = false, parallel = false, hive_partitioning = false, {_SIZES})",
        "Reading",
        until=0.2,
    )
    return "copied"


def first_line(layout: Layout, separator: str) -> bytes:
    """Return a rewritten file's first line, which keeps a cell from passing for a BOM."""
    return (separator.join("c" * layout.width) + "\n").encode()


def _scan(engine: Engine, path: Path, layout: Layout, separator: str, settings: str) -> str:
    cells = ["row_name"] * layout.row_names + [f"c{place}" for place in range(len(layout.names))]
    cells += [f"spare{place}" for place in range(len(cells), layout.width)]
    types = ", ".join(f"'{cell}': 'VARCHAR'" for cell in cells)
    # An unquoted empty cell is NULL, and a quoted one is ''. A row of NULLs and blanks is no row.
    # The comparison settles nearly every row at its first cell, and is far cheaper than the rest.
    every = ", ".join(cells)
    is_row = (
        f"CASE WHEN {cells[0]} >= '!' AND {cells[0]} < '~' THEN true ELSE list_contains([{every}], "
        f"'') OR NOT regexp_full_match(concat({every}), '[{BLANKS}]*') END"
    )
    return (
        f"SELECT * FROM read_csv({sql_path(engine, path)}, columns = {{{types}}}, {settings}, "
        f"delim = {literal(separator)}, quote = '\"', escape = '\"', auto_detect = false, "
        "strict_mode = true, allow_quoted_nulls = false, compression = 'none', "
        f"hive_partitioning = false) WHERE {is_row}"
    )
