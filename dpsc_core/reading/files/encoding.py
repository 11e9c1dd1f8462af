"""Guess a text file's encoding, and read it so that no byte is an error."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from dpsc_core.reading.cells.plain import UNDECODABLE, excerpt
from dpsc_core.reading.tables.engine import Engine

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "mac_roman", "cp850"),
]
_BLOCK = 1 << 20
_ENOUGH_CELLS = 5_000
_CELL_ENDS = re.compile(rb'[\r\n,;\t"]')
# Read as Western text, other code pages give runs of accents, or signs in the midst of words.
_SIGN = r"[\u0192\u2020\u2021\u02c6\u2030\u2039\u02dc\u203a¡-¬¯±³¶\xb8¹»-¿×÷]"
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f]{{3}}|\ufffd|[a-zA-Z]{_SIGN}+[a-zA-Z]|[a-z][À-ÞŠŒŽŸ]")

codecs.register_error(
    "dpsc-undecodable",
    lambda error: (UNDECODABLE, getattr(error, "end")),  # noqa: B009
)


def open_text(path: Path, encoding: str) -> TextIO:
    """Open a file past its byte-order mark, with its line ends as they are."""
    name = codecs.lookup(encoding).name
    with path.open("rb") as file:
        start = file.read(1)
    if name in ("utf-16", "utf-32"):
        name += "-be" if start in (b"\0", b"\xfe") else "-le"
    text = path.open(encoding=name, errors="dpsc-undecodable", newline="")
    if text.read(1) != "\ufeff":
        text.seek(0)
    return text


def guess_encoding(engine: Engine, path: Path) -> tuple[str, list[str]]:
    """Return the encoding that most of a file's cells are in, and notices."""
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name, []
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(1, len(start) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le", []
    cells = _cells_beyond_ascii(engine, path)
    legacy = [cell for cell in cells if not _is_utf8(cell)]
    if 2 * len(legacy) <= len(cells):
        return "utf-8", []
    name = _code_page(legacy)
    example = excerpt(legacy[0].decode(name, "replace").strip())
    return name, [
        f"The file is not UTF-8, and was read as {name}. If {example} looks wrong, set the "
        "encoding option (--encoding)."
    ]


def _cells_beyond_ascii(engine: Engine, path: Path) -> list[bytes]:
    """Return such cells, with those of a line joined, so that a line has one vote."""
    cells: list[bytes] = []
    with path.open("rb") as file:
        while len(cells) < _ENOUGH_CELLS and (block := file.read(_BLOCK)):
            engine.report(0, "Reading")
            if not block.isascii():
                lines = (block + file.readline(_BLOCK)).splitlines()
                for line in (line for line in lines if not line.isascii()):
                    cells.append(b" ".join(c for c in _CELL_ENDS.split(line) if not c.isascii()))
    return cells[:_ENOUGH_CELLS]


def _is_utf8(cell: bytes) -> bool:
    return cell.decode(errors="ignore").encode() == cell


def _code_page(cells: list[bytes]) -> str:
    strange = sum(bool(_NOT_WESTERN.search(cell.decode("cp1252", "replace"))) for cell in cells)
    if strange <= max(1, len(cells) / 10):
        return "cp1252"
    from charset_normalizer import from_bytes

    sample = b" ".join(cell[:200] for cell in cells)
    best = from_bytes(sample, cp_isolation=_CODE_PAGES, preemptive_behaviour=False).best()
    return best.encoding if best else "cp1252"
