"""What is done to every cell before it is read, and the guard that keeps text from running."""

import re
import unicodedata
from collections.abc import Container

from dpsc_core.data.values import MISSING_MARKS

MAX_CELL = 131_072
"""Characters in a cell. A longer one is missing."""

UNDECODABLE = "\0"
"""Stands for bytes that are not in the file's encoding. A cell that holds one is missing."""

# Apostrophes in front count too, so that guarding can be undone without doubt.
_FORMULA = re.compile(r"'*[\s]*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r]")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_PADDED_QUOTES = re.compile(r' +"((?:[^"]|"")*)" *')
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE.fullmatch(text) else text


def tidy(cell: str) -> str:
    """Trim a cell, and undo `guard` and the `="007"` that keeps zeros in a spreadsheet."""
    text = cell.strip()
    # DuckDB takes a quote after one space as a quote, and after more as text.
    if cell[:2] == "  " and (padded := _PADDED_QUOTES.fullmatch(cell)):
        text = padded[1].replace('""', '"').strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    if text[:1] == "'" and _FORMULA.match(text, 1):
        return text[1:]
    if text[:1] == "=" and (wrapped := _EXCEL_TEXT.fullmatch(text)):
        return wrapped[1].strip()
    return text


def content(cell: str | None, marks: Container[str] = MISSING_MARKS) -> str | None:
    """Return a cell's tidy text, or None if the cell is missing whatever its column's kind."""
    if cell is None or len(cell) > MAX_CELL or UNDECODABLE in cell:
        return None
    text = tidy(cell)
    return None if text in marks else text


def excerpt(text: str) -> str:
    """Quote a cell for a message: short, on one line, and with no control characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:40])
    return f'"{shown}{"…" if len(text) > 40 else ""}"'
