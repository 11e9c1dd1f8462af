"""Write CSV that spreadsheets open safely, and that the reader reads back unchanged."""

import codecs
import re
from functools import partial
from operator import mul
from typing import BinaryIO

from dpsc_core.data.dataset import Column
from dpsc_core.data.keys import Keys
from dpsc_core.errors import Progress
from dpsc_core.reading.cells.plain import content, guard
from dpsc_core.reading.cells.votes import family
from dpsc_core.writing.spelling import Spelling, spelling
from dpsc_core.writing.table import Table

_WORDS = ("text", "category")
_BLOCK_BYTES = 1 << 22
# Any separator that a reader might guess is quoted, and not only the comma.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[ #]| $|^sep=', re.IGNORECASE)
# With none of these, a cell can neither call a function nor reach another file or program.
_COULD_ACT = re.compile(r"[(|!\[]|^\s*['=@\uff1d\uff20]")


def write_csv(file: BinaryIO, table: Table, progress: Progress | None = None) -> None:
    """Write UTF-8. Names and text are guarded against running as formulas."""
    spellings, header, ascii_only = [], [], True
    for column in table.columns:
        declared = table.formats.get(column.name)
        spell, words = spelling(column, declared), _words(column)
        if column.domain.kind in _WORDS:
            spell = partial(_looked_up, {k: _cell(column, word) for k, word in words.items()})
        elif declared:
            spell = partial(_fields, spell)
        spellings.append(spell)
        header.append(_name(column.name, echoed=column.name in words.values()))
        ascii_only &= all(map(str.isascii, (column.name, declared or "", *words.values())))
    blank = _field(table.formats.get("", ""))
    # Without the mark Excel assumes a legacy code page; with it, plain tools misread a name.
    if not (ascii_only and blank.isascii()):
        file.write(codecs.BOM_UTF8)
    file.write(f"{','.join(header)}\n".encode(errors="replace"))
    separators = "," * (len(table.columns) - 1)
    for rows, repeats in table.blocks(spellings, blank, progress):
        # Readers skip a line with nothing on it, and `load` one with only separators.
        lines = [
            f'""{line}\n' if line == separators else f"{line}\n" for line in map(",".join, rows)
        ]
        _write_repeated(file, lines, repeats)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _write_repeated(file: BinaryIO, lines: list[str], counts: list[int]) -> None:
    if sum(map(mul, map(len, lines), counts)) <= 8 * _BLOCK_BYTES:
        file.write("".join(map(mul, lines, counts)).encode(errors="replace"))
        return
    for line, count in zip(lines, counts, strict=True):
        encoded = line.encode(errors="replace")
        at_once = max(1, _BLOCK_BYTES // len(encoded))
        for start in range(0, count, at_once):
            file.write(encoded * min(at_once, count - start))


def _words(column: Column) -> dict[int, str]:
    if column.domain.kind not in _WORDS:
        return {}
    return {key: column.domain.text(key) for key in set(column.keys[~column.missing].tolist())}


def _looked_up(fields: dict[int, str], keys: Keys) -> list[str]:
    return [fields[key] for key in keys.tolist()]


def _fields(spell: Spelling, keys: Keys) -> list[str]:
    return list(map(_field, spell(keys)))


def _name(name: str, *, echoed: bool) -> str:
    # Quotes tell `load` that 2020, or a word that its column holds too, is a name. They also keep
    # Excel from taking a file that starts with ID for SYLK.
    text = content(name)
    plain = text is not None and family(text) == "text" and not name.startswith("ID")
    return _field(guard(name)) if plain and not echoed else _quoted(guard(name))


def _cell(column: Column, word: str) -> str:
    # A harmless category, such as "+1" or "-5 to 0", must stay one of its schema's values.
    declared = column.domain.kind == "category" and not _COULD_ACT.search(word)
    return _field(word if declared else guard(word))


def _field(text: str) -> str:
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text
