"""Write Parquet, with a type for each column that follows from its domain."""

import secrets
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Keys
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.errors import Progress
from dpsc_core.reading.tables.engine import literal, no_room, open_engine
from dpsc_core.writing.delimited import WORDS, quoted, write_lines
from dpsc_core.writing.spelling import Spelling, fits_int64, spelling
from dpsc_core.writing.table import Table

_TYPES = {
    "float": "DOUBLE",
    "date": "DATE",
    "datetime": "TIMESTAMP",
    "time": "TIME",
    "duration": "INTERVAL",
}
_MOST_DIGITS = 38
"""Of a decimal that Parquet's readers take. Wider numbers are written as text."""
_LONGEST_CELL = 20_000
"""Bytes in a key of 65,536 bits, in decimal."""
_GROUP_CELLS = 1 << 21
"""In a row group, which DuckDB holds in memory for each thread."""


def write_parquet(file: BinaryIO, table: Table, progress: Progress | None = None) -> None:
    """Have DuckDB convert plain lines, so that neither side holds the whole table."""
    # DuckDB would rename one of two columns whose names differ only in case.
    stem = f"c{secrets.token_hex(16)}"
    stand_ins = [f"{stem}_{at:05}" for at in range(len(table.columns))]
    kinds = [_type(column) for column in table.columns]
    types = ", ".join(f"{name}: '{kind}'" for name, kind in zip(stand_ins, kinds, strict=True))
    with open_engine(progress) as engine:
        lines, made = engine.folder / "lines", engine.folder / "made"
        try:
            with lines.open("wb") as draft:
                spellings = list(map(_spelling, table.columns, kinds))
                write_lines(
                    draft, table, spellings, lambda s, w: engine.report(s / 2, w), blank="NULL"
                )
        except OSError as error:
            raise no_room(error) from None
        engine.run(
            f"COPY (SELECT * FROM read_csv({literal(lines.as_posix())}, columns = {{{types}}}, "
            "auto_detect = false, header = false, delim = ',', quote = '\"', escape = '\"', "
            "new_line = '\\n', nullstr = 'NULL', allow_quoted_nulls = false, "
            f"max_line_size = {max(_LONGEST_CELL * len(kinds), 1 << 21)})) "
            f"TO {literal(made.as_posix())} (FORMAT parquet, "
            f"ROW_GROUP_SIZE {min(max(_GROUP_CELLS // len(kinds), 2048), 122_880)})",
            "Writing",
            1.0,
        )
        _rename(made, stand_ins, [column.name for column in table.columns])
        with made.open("rb") as finished:
            shutil.copyfileobj(finished, file)


def digits(domain: Domain) -> int | None:
    """Return the precision of the decimal type that holds a domain of numbers, if any does."""
    largest = max(abs(domain.origin), abs(domain.size - 1 - domain.origin))
    places = domain.places if isinstance(domain, DecimalDomain) else 0
    return max(len(str(largest)), places + 1) if largest < 10**_MOST_DIGITS else None


def _type(column: Column) -> str:
    domain = column.domain
    if domain.kind not in ("int", "decimal"):
        return _TYPES.get(domain.kind, "VARCHAR")
    places = domain.places if isinstance(domain, DecimalDomain) else 0
    if not places and fits_int64(domain):
        return "BIGINT"
    if not places and domain.origin <= 0 and domain.size - domain.origin <= 1 << 64:
        return "UBIGINT"
    precision = digits(domain)
    return "VARCHAR" if precision is None else f"DECIMAL({precision}, {places})"


def _spelling(column: Column, kind: str) -> Spelling:
    if kind == "INTERVAL":
        return lambda keys: [f"{n} microseconds" for n in column.domain.ordinals(keys).tolist()]
    return partial(_quoted, spelling(column)) if column.domain.kind in WORDS else spelling(column)


def _quoted(spell: Spelling, keys: Keys) -> list[str]:
    return list(map(quoted, spell(keys)))


def _rename(path: Path, old: Sequence[str], new: Sequence[str]) -> None:
    """Rename the columns in a Parquet file's footer, which ends with its length and a mark."""
    with path.open("r+b") as file:
        file.seek(-8, 2)
        length, mark = int.from_bytes(file.read(4), "little"), file.read(4)
        start = file.seek(-8 - length, 2)
        footer = file.read(length)
        for before, after in zip(old, new, strict=True):
            footer = footer.replace(_thrift_string(before), _thrift_string(after))
        file.seek(start)
        file.write(footer + len(footer).to_bytes(4, "little") + mark)
        file.truncate()


def _thrift_string(text: str) -> bytes:
    """Encode text as Thrift's compact protocol does: its length as a varint, then UTF-8."""
    encoded = text.encode(errors="replace")
    size, prefix = len(encoded), bytearray()
    while size >= 0x80:
        prefix.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*prefix, size]) + encoded
