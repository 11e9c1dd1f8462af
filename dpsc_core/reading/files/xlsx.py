"""Recover what calamine drops from an xlsx sheet: error cells, and zeros that a format shows."""

import posixpath
import re
import zipfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from dpsc_core.reading.tables.engine import Engine

_BLOCK = 1 << 20
_ERROR_CELL = re.compile(rb"""\st=["']e["']""")
# 00000, and Excel's special formats for postcodes and the like, such as 000\-00\-0000.
_CODE_FORMAT = re.compile(r"00+([- ]0+)*")


def restore_cells(engine: Engine, path: Path, sheet: str, rows: dict[int, list[Any]]) -> None:
    """Put #N/A in `rows` where the sheet has an error, and pad codes as the sheet shows them."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        parts = _parts(archive)
        if sheet not in parts:
            return
        formats = _code_formats(archive)
        if not formats and not _has_errors(archive, parts[sheet]):
            return
        parser = expat.ParserCreate()
        parser.StartElementHandler = _Restorer(rows, formats).start
        with archive.open(parts[sheet]) as file:
            while block := file.read(_BLOCK):
                engine.report(0, "Reading the workbook")
                parser.Parse(block)


class _Restorer:
    """Follows a sheet's elements. A row or a cell with no reference comes next to the last."""

    def __init__(self, rows: dict[int, list[Any]], formats: dict[str, str]) -> None:
        self._rows, self._formats = rows, formats
        self._line, self._reference, self._since = -1, "", -1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "row":
            self._line = int(attributes.get("r", self._line + 2)) - 1
            self._reference, self._since = "", -1
        elif tag == "c":
            self._since += 1
            if "r" in attributes:
                self._reference, self._since = attributes["r"], 0
            if attributes.get("t") == "e":
                row, place = self._rows.setdefault(self._line, []), self._place()
                row += [""] * (place + 1 - len(row))
                row[place] = "#N/A"
            elif shown_as := self._formats.get(attributes.get("s", "0")):
                row, place = self._rows.get(self._line, []), self._place()
                if place < len(row) and type(row[place]) in (int, float):
                    row[place] = _padded(row[place], shown_as)

    def _place(self) -> int:
        number = 0
        for letter in self._reference.upper().rstrip("0123456789"):
            number = 26 * number + ord(letter) - ord("A") + 1
        return max(number - 1, 0) + self._since


def _padded(number: float, shown_as: str) -> float | str:
    """Fill a format's zeros from the right, as a spreadsheet does."""
    if not 0 <= number < 1e15 or number % 1:
        return number
    digits = list(str(int(number)))
    shown = [digits.pop() if mark == "0" and digits else mark for mark in reversed(shown_as)]
    return "".join([*digits, *reversed(shown)])


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the member of the archive that holds each sheet. Other formats have none."""
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    }
    members = {name.lower(): name for name in archive.namelist()}
    return {
        sheet.get("name", ""): members[targets[value].lower()]
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value, "").lower() in members
    }


def _code_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the format of each style that pads with zeros, by the style's number."""
    codes = {
        each.get("numFmtId"): re.sub(r'[\\"]|;@$', "", each.get("formatCode", ""))
        for each in _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    }
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")
    shown = (codes.get(style.get("numFmtId"), "") for style in styles)
    return {str(at): code for at, code in enumerate(shown) if _CODE_FORMAT.fullmatch(code)}


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> list[ElementTree.Element]:
    if member not in archive.namelist():
        return []
    return ElementTree.fromstring(archive.read(member)).findall(path)


def _has_errors(archive: zipfile.ZipFile, member: str) -> bool:
    """Search the bytes, which is ten times as fast as parsing them."""
    with archive.open(member) as file:
        end = b""
        while block := file.read(_BLOCK):
            if _ERROR_CELL.search(end + block):
                return True
            end = block[-8:]
    return False
