"""Split delimited text into records, so that a stray quote spoils one line and no more."""

import re
from collections.abc import Iterator
from typing import NamedTuple

MAX_RECORD = 4_000_000
"""Characters in a row. A longer one is a row of missing cells."""

LINE_END = re.compile(r"\r\n|\r|\n|\Z")
_INSIDE = r'[^"]*+(?:""[^"]*+)*'
# DuckDB reads "a" "b" as the one cell a b, and a row must read the same with either reader.
_INSIDE_JOINED = r'[^"]*+(?:" *+"[^"]*+)*'
_INNER_QUOTES = re.compile(r'"( *)"')
_COMMENT = re.compile(r" *(#(?! of )|//)")
# The last is the end-of-file mark of DOS.
BLANKS = " \t\u00a0\x1a"


class Quoted(str):
    """A cell that was written in quotes."""

    __slots__ = ()


class Record(NamedTuple):
    """One row of a file."""

    cells: list[str]
    line: int
    """How many lines come before it."""
    lines: int = 1
    """How many lines it takes up."""

    def touches(self, below: "Record") -> bool:
        """Tell whether no empty line lies between it and a later record."""
        return below.line <= self.line + self.lines

    @property
    def comment(self) -> bool:
        """Whether it starts as a comment does."""
        return not isinstance(self.cells[0], Quoted) and bool(_COMMENT.match(self.cells[0]))

    @property
    def filled(self) -> int:
        """How many cells hold anything."""
        return sum(bool(cell.strip()) for cell in self.cells)

    @property
    def blank(self) -> bool:
        """Whether it is an empty row. A quoted empty cell makes a row of missing values."""
        return not any(
            cell.strip(BLANKS) or (not cell and isinstance(cell, Quoted)) for cell in self.cells
        )


class Splitter:
    """Reads records under one separator. A space stands for any run of spaces and tabs."""

    def __init__(self, separator: str) -> None:
        self.separator = separator
        self._spaced = separator == " "
        stop = " \t" if self._spaced else re.escape(separator)
        pad = "" if self._spaced else " *+"
        quoted = f'{pad}"({_INSIDE if self._spaced else _INSIDE_JOINED})"{pad}'
        self._cell = re.compile(rf"{quoted}(?=[{stop}\r\n]|\Z)|([^{stop}\r\n]*+)")
        self._gap = re.compile("[ \t]*+")

    def split(self, text: str, start: int, width: int | None = None) -> tuple[list[str], int]:
        """Return the cells of the record at `start`, and where the next record starts.

        A quoted cell may span lines, unless that gives a record more than `width` cells.
        """
        found = LINE_END.search(text, start)
        assert found is not None
        line = text[start : found.start()]
        if '"' not in line and not self._spaced:
            return line.split(self.separator), found.end()
        cells, end = self._cells(text, start, min(len(text), start + MAX_RECORD))
        found_later = LINE_END.match(text, end)
        fits = width is None or end == found.start() or not "".join(cells[width:]).strip()
        if found_later and fits:
            return cells, found_later.end()
        return self._cells(text, start, found.start())[0], found.end()

    def records(self, text: str, line: int = 0) -> Iterator[Record]:
        """Yield every record of `text`, which starts after `line` lines."""
        start = 0
        while start < len(text):
            cells, end = self.split(text, start)
            lines = count_lines(text[start:end])
            yield Record(cells, line, lines)
            line += lines
            start = end

    def _cells(self, text: str, at: int, limit: int) -> tuple[list[str], int]:
        cells: list[str] = []
        while True:
            if self._spaced:
                gap = self._gap.match(text, at, limit)
                at = gap.end() if gap else at
                if at == limit or text[at] in "\r\n":
                    return cells, at
            found = self._cell.match(text, at, limit)
            assert found is not None
            cells.append(found[2] if found[1] is None else unquote(found[1]))
            at = found.end()
            if at == limit or text[at] in "\r\n":
                return cells, at
            at += 1


def unquote(inside: str) -> Quoted:
    """Return the text that stood between a cell's outer quotes."""
    return Quoted(_INNER_QUOTES.sub(lambda pair: pair[1] or '"', inside))


def count_lines(text: str) -> int:
    """Count line ends of any convention."""
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def join_cells(cells: list[str], separator: str) -> str:
    """Write a record that any strict reader takes, keeping a quoted empty cell as one."""
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if cell or isinstance(cell, Quoted) else ""
        for cell in cells
    )
