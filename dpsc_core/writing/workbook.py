"""Write xlsx. A value that Excel would round, or cannot show, is written as text."""

import re
import tempfile
from datetime import datetime
from pathlib import Path
from shutil import copyfileobj
from typing import Any, BinaryIO

from dpsc_core.data.dataset import Column
from dpsc_core.data.keys import Keys
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.data.times import DAY
from dpsc_core.errors import Progress
from dpsc_core.writing.spelling import CLOCKS, FLOAT_DIGITS, SECOND, has_ticks_below, spelling
from dpsc_core.writing.table import Convert, Table, distinct_keys

MAX_SHEET_ROWS = (1 << 20) - 1
"""Under the header."""

_MILLISECOND = 1000
"""The finest time that Excel shows."""
_SERIAL_OF_1970 = 25_569
_FIRST_SERIAL = 61
"""1 March 1900. Excel has no dates before 1900, and takes that year for a leap year."""
_WIDTHS = range(8, 51)
_REPORT_CELLS = 20_000
_PLAIN_FORMATS = {
    "date": "yyyy-mm-dd",
    "datetime": "yyyy-mm-dd hh:mm:ss",
    "time": "hh:mm:ss",
    "duration": "[h]:mm:ss",
    "int": "0",
    "float": "General",
}
_CODES = {
    "%Y": "yyyy",
    "%y": "yy",
    "%m": "mm",
    "%b": "mmm",
    "%B": "mmmm",
    "%d": "dd",
    "%a": "ddd",
    "%A": "dddd",
    "%H": "hh",
    "%I": "hh",
    "%M": "mm",
    "%S": "ss",
    "%p": "AM/PM",
}


class _Exact(float):
    """XlsxWriter prints 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).upper().removesuffix(".0")


def write_xlsx(file: BinaryIO, table: Table, progress: Progress | None = None) -> None:
    """Write one sheet, a row at a time, under a header that stays in view."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(prefix="dpsc-", ignore_cleanup_errors=True) as folder:
        made = Path(folder) / "made.xlsx"
        book = Workbook(made, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same release, the same bytes
        sheet = book.add_worksheet("Sanitized")
        try:
            _fill(book, sheet, table, progress)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            sheet._opt_close()  # its scratch file, which Windows cannot remove while it is open
        with made.open("rb") as finished:
            copyfileobj(finished, file)


def _fill(book: Any, sheet: Any, table: Table, progress: Progress | None) -> None:
    bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
    converters, styles = [], []
    for at, column in enumerate(table.columns):
        declared = table.formats.get(column.name)
        converters.append(_converter(column, declared))
        styles.append(book.add_format({"num_format": _number_format(column, declared)}))
        sheet.set_column(at, at, _width(column, declared))
        sheet.write_string(0, at, column.name, bold)
    sheet.freeze_panes(1, 0)
    line, total, reported = 1, table.rows, 0
    for rows, repeats in table.blocks(converters, None):
        for row, repeat in zip(rows, repeats, strict=True):
            filled = [(at, cell) for at, cell in enumerate(row) if cell is not None]
            # A sheet does not hold an empty row, so one with no values says that it has none.
            filled = filled or [(0, table.formats.get("") or "NA")]
            for _ in range(repeat):
                for at, cell in filled:
                    if isinstance(cell, str):
                        sheet.write_string(line, at, cell, as_text)
                    else:
                        sheet.write_number(line, at, cell, styles[at])
                line += 1
                if progress and (line - reported) * len(row) >= _REPORT_CELLS:
                    progress((reported := line) / (total + 1), "Writing")


def _converter(column: Column, declared: str | None) -> Convert:
    domain = column.domain
    timed = domain.kind in (*CLOCKS, "duration")
    spell = spelling(column, declared if timed else None)
    if domain.kind == "float":
        return lambda keys: list(map(_Exact, domain.values(keys).tolist()))
    if domain.kind in ("int", "decimal"):
        return lambda keys: list(map(_number, spell(keys)))
    if not timed or has_ticks_below(column, _MILLISECOND):
        return spell
    dated, unit = domain.kind in ("date", "datetime"), 1 if domain.kind == "date" else DAY
    shift, least = (_SERIAL_OF_1970 * unit, _FIRST_SERIAL * unit) if dated else (0, 0)

    def serials(keys: Keys) -> list[Any]:
        ticks = domain.ordinals(keys) + shift
        early = int((ticks < least).sum())  # the keys are in order
        return [*spell(keys[:early]), *map(_Exact, (ticks[early:] / unit).tolist())]

    return serials


def _number(text: str) -> float | str:
    figures = text.rstrip("0") if "." in text else text
    return _Exact(text) if len(figures.replace(".", "").lstrip("-0")) <= FLOAT_DIGITS else text


def _number_format(column: Column, declared: str | None) -> str:
    domain = column.domain
    if isinstance(domain, DecimalDomain):
        return f"0.{'0' * domain.places}".rstrip(".")
    if domain.kind not in (*CLOCKS, "duration"):
        return _PLAIN_FORMATS.get(domain.kind, "@")
    parts = re.findall("%.|.", declared or "")
    if any(part in _CODES for part in parts) and all(p in _CODES or len(p) == 1 for p in parts):
        return "".join(_CODES.get(part, f"\\{part}") for part in parts)
    return _PLAIN_FORMATS[domain.kind] + ".000" * has_ticks_below(column, SECOND)


def _width(column: Column, declared: str | None) -> int:
    """Make room for the cells: Excel shows #### for a number or date that does not fit."""
    keys, _ = distinct_keys(column)
    sample = keys[:: max(1, len(keys) // 200)], keys[-1:]
    spell = spelling(column, declared)
    longest = max(map(len, [column.name, *(text for part in sample for text in spell(part))]))
    return min(max(longest + 2, _WIDTHS[0]), _WIDTHS[-1])
