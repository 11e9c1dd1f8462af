"""Rewrite delimited text that DuckDB's strict reader will not take, a row at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TextIO

from dpsc_core.reading.cells.plain import MAX_CELL, UNDECODABLE
from dpsc_core.reading.files.records import (
    LINE_END,
    MAX_RECORD,
    Quoted,
    Record,
    Splitter,
    count_lines,
    join_cells,
)

_WINDOW = 200_000
_BYTES = bytes(range(256))

_SHORT = "have too few cells; the last ones are missing"
_LONG = "have too many cells, so all their cells are missing"
_HUGE = f"are over {MAX_RECORD:,} characters long, so all their cells are missing"
_SPOILT = "hold bytes that are not text in this encoding (--encoding); those cells are missing"
_QUOTE = "hold a quote that is never closed; that cell is missing"


@dataclass
class Repair:
    """Turns rows into strict CSV of `width` cells, and remembers what was wrong with them."""

    splitter: Splitter
    width: int
    line: int
    """How many lines of the file have been passed."""
    spans_lines: bool = False
    """Whether a cell has held a line end."""
    _faults: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def separator(self) -> str:
        """The separator of the rewritten text."""
        return self.splitter.separator if self.splitter.separator in ",;\t|" else ","

    @property
    def notices(self) -> list[str]:
        """What the curator should know of the rows rewritten so far."""
        return [
            f"{count:,} rows (the first on line {line:,}) {fault}."
            for fault, (count, line) in self._faults.items()
        ]

    def rewrite(self, file: TextIO, *, header: bool) -> Iterator[str]:
        """Yield the rest of `file` in pieces, leaving out the header."""
        sound = self._sound_rows()
        text, at, more = "", 0, True
        next_try = 0
        while True:
            # A whole record is always in view, so where a block ends changes nothing.
            if more and len(text) - at <= MAX_RECORD + 2:
                block = file.read(2 * MAX_RECORD)
                text, at, more, next_try = text[at:] + block, 0, bool(block), 0
                continue
            if at >= len(text):
                return
            if not header and sound and at >= next_try:
                next_try = text.rfind("\n", at, at + _WINDOW) + 1 or at + _WINDOW
                if lines := self._plain_lines(text[at:next_try]):
                    yield lines
                    self.line += lines.count("\n")
                    at = next_try
                    continue
            if not header and sound and (run := sound.match(text, at, at + MAX_RECORD)):
                end = run.end()
                yield run[0].replace("\r\n", "\n").replace("\r", "\n")
            elif _line_end(text, at) - at > MAX_RECORD:
                while more and _line_end(text, at) >= len(text) - 1:
                    block = file.read(2 * MAX_RECORD)
                    text, at, more = text[-1:] + block, 0, bool(block)
                end = _line_end(text, at)
                at, end = end, end + (2 if text.startswith("\r\n", end) else 1)
                yield self._missing_row(_HUGE)
            else:
                cells, end = self.splitter.split(text, at, self.width)
                if not Record(cells, self.line).blank:
                    yield "" if header else self._mend(cells)
                    header = False
            self.line += count_lines(text[at:end])
            at = end

    def _plain_lines(self, window: str) -> str | None:
        """Check many unquoted lines at once, by what is left when their cells are deleted."""
        lines = window.replace("\r\n", "\n") if "\r" in window else window
        marks = f'{self.separator}"\r\n\0'.encode()
        frame = lines.encode(errors="replace").translate(None, _BYTES.translate(None, marks))
        row = (self.separator * (self.width - 1) + "\n").encode()
        return lines if lines[-1:] == "\n" and frame == row * (len(frame) // len(row)) else None

    def _sound_rows(self) -> re.Pattern[str] | None:
        """Match rows that need no more than their line ends changed. Most rows are such."""
        if self.separator != self.splitter.separator:
            return None
        stop = re.escape(self.separator)
        cell = rf'(?:[^{stop}"\r\n\0]*+|"[^"\r\n\0]*+(?:""[^"\r\n\0]*+)*")'
        row = rf"{cell}(?:{stop}{cell}){{{self.width - 1}}}(?:\n|\r\n|\r(?=[^\n]))"
        return re.compile(f"(?:{row}){{1,{max(1, 20_000 // self.width)}}}")

    def _mend(self, cells: list[str]) -> str:
        if any(cell.strip() for cell in cells[self.width :]):
            return self._missing_row(_LONG)
        if len(cells) < self.width:
            self._note(_SHORT)
        cells = (cells + [""] * self.width)[: self.width]
        if any(UNDECODABLE in cell for cell in cells):
            self._note(_SPOILT)
        if any(map(_unclosed, cells)):
            self._note(_QUOTE)
        kept = [
            Quoted() if UNDECODABLE in cell or len(cell) > MAX_CELL or _unclosed(cell) else cell
            for cell in cells
        ]
        row = join_cells(kept, self.separator)
        self.spans_lines |= "\n" in row or "\r" in row
        return row + "\n"

    def _missing_row(self, fault: str) -> str:
        self._note(fault)
        return '""' + self.separator * (self.width - 1) + "\n"

    def _note(self, fault: str) -> None:
        count, line = self._faults.get(fault, (0, self.line + 1))
        self._faults[fault] = count + 1, line


def _line_end(text: str, at: int) -> int:
    found = LINE_END.search(text, at)
    return found.start() if found else len(text)


def _unclosed(cell: str) -> bool:
    return not isinstance(cell, Quoted) and cell.startswith(('"', ' "')) and cell.count('"') == 1
