"""Find the table among a file's first rows: titles above it, its header and its row names."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from dpsc_core.data.cells.plain import content, excerpt
from dpsc_core.data.cells.reading import decimal_contest
from dpsc_core.data.cells.votes import family
from dpsc_core.data.tables.table import check_width, name_columns
from dpsc_core.files.records import Quoted, Record

_BODY_ROWS = 200
_BODY_CELLS = 40_000
_MOST_TITLES = 200
_YEAR = re.compile(r"(19|20)[0-9]{2}")


@dataclass(frozen=True)
class Layout:
    """Where the table is, and what its columns are called."""

    skip: int
    """Lines above the header, or above the first row if there is no header."""
    header: bool
    names: tuple[str, ...]
    row_names: bool
    """Whether each row starts with a cell that has no name and is not data."""
    decimal: str | None
    """The decimal mark that the first rows show."""
    notices: tuple[str, ...]

    @property
    def width(self) -> int:
        """The number of cells in a row."""
        return len(self.names) + self.row_names


def find_layout(records: list[Record], header: bool | None, *, titles: bool) -> Layout:
    """Lay out a file from its first records, none blank. `titles` allows passing over some."""
    widths = Counter(len(record.cells) for record in records)
    width = max(widths, key=lambda each: (widths[each], each))
    check_width(width)
    records = records[: _MOST_TITLES + _BODY_ROWS]
    start = _count_titles(records, width, header) if titles else 0
    first, body = records[start], _Body(records[start + 1 :], width)
    notices = []
    if start:
        top = excerpt(" ".join(records[0].cells).strip())
        notices.append(
            f"The table starts on line {first.line + 1}: {top} and any other lines above it were "
            "passed over. Not so? Set the skip option (--skip)."
        )
    row_names = header is not False and body.has_row_names(first.cells)
    if header is None:
        header, said = _guess_header(first, body, row_names)
        notices += said
    row_names = row_names and header
    cells = list(first.cells) if header else []
    if row_names and len(cells) >= width and not cells[0]:
        cells = cells[1:]
    cells += [""] * (width - row_names - len(cells))
    # A separator at the end of every line makes no column.
    while len(cells) > 1 and not cells[-1].strip() and body.is_empty(len(cells) - 1 + row_names):
        if not header and first.cells[len(cells) - 1 :][:1] not in ([], [""]):
            break
        if len(cells) + row_names <= width:
            break
        cells.pop()
    if row_names:
        notices.append("The first cell of each row is its name, as R writes, and was left out.")
    return Layout(first.line, header, name_columns(cells), row_names, body.mark(), tuple(notices))


class _Body:
    """The rows under a candidate header, column by column."""

    def __init__(self, records: list[Record], width: int) -> None:
        self.width = width
        self.records = records[: max(5, min(_BODY_ROWS, _BODY_CELLS // width))]
        rows = [(record.cells + [""] * width)[:width] for record in self.records]
        self.columns = [[row[place] for row in rows] for place in range(width)]
        self.texts = [list(filter(None, map(content, column))) for column in self.columns]
        self.families = [_leading_family(texts) for texts in self.texts]

    def is_empty(self, place: int) -> bool:
        return place >= self.width or not any(self.columns[place])

    def votes(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells that look like names, and those that look like their column."""
        as_name = as_data = repeated = 0
        years = [cell for cell in cells if _YEAR.fullmatch(cell.strip())]
        for place, cell in enumerate(cells[: self.width]):
            text, others = content(cell), self.texts[place]
            if text is None or (own := family(text)) is None:
                as_data += bool(cell.strip()) and not cell.strip().isalpha() and cell.strip() != "-"
            elif own == "text" and self.families[place] in ("number", "moment"):
                as_name += 1
            elif own == "text":
                repeated += text in others or _same_pattern(text, others)
            elif self._stands_out(place, cell, own, len(set(years)) > 1):
                as_name += 1
            else:
                as_data += 1
        # Files that were joined end to end repeat their header.
        joined = as_name and any(record.cells == cells for record in self.records)
        return as_name, as_data + (0 if joined else repeated)

    def has_row_names(self, cells: list[str]) -> bool:
        """Tell whether `cells` names every column but a first that numbers or names the rows."""
        if self.width < 2 or not self.records:
            return False
        if len(cells) == self.width:
            return (
                isinstance(cells[0], Quoted)
                and not cells[0]
                and self._first_is_unique()
                and (
                    all(isinstance(cell, Quoted) for cell in [*cells, *self.columns[0][:1]])
                    and any(cells)
                )
            )
        if len(cells) != self.width - 1 or self.is_empty(self.width - 1):
            return False
        quoted = all(isinstance(cell, Quoted) for cell in [*cells, self.columns[0][0]])
        numbered = sum(cell == str(n) for n, cell in enumerate(self.columns[0], 1))
        named = self.families[0] == "text" and len(cells) > 1
        return self._first_is_unique() and (quoted or named or 2 * numbered > len(self.records))

    def mark(self) -> str | None:
        """Return the decimal mark that the columns of numbers show between them."""
        numbers = (t for t, f in zip(self.texts, self.families, strict=True) if f == "number")
        contest = decimal_contest((text, 1) for texts in numbers for text in texts)
        lone = max(contest.only_first, contest.only_second) < 2
        return None if contest.winner is None or lone else ".,"[contest.winner]

    def _first_is_unique(self) -> bool:
        return len(set(self.columns[0])) >= max(len(self.records) - 1, 0.6 * len(self.records))

    def _stands_out(self, place: int, cell: str, own: str, among_years: bool) -> bool:
        """Tell whether a number or a date is a column's name, as in country,2019,2020."""
        column, texts = self.columns[place], self.texts[place]
        bare = sum(bool(each) and not isinstance(each, Quoted) for each in column)
        if isinstance(cell, Quoted) and "," not in cell and 2 * bare > len(texts):
            return True
        if own == "moment":
            return self.families[place] == "number"
        if not among_years or not _YEAR.fullmatch(cell.strip()) or not texts:
            return False
        return 4 * sum(len(text) == 4 and text.isdigit() for text in texts) < len(texts)


def _leading_family(texts: list[str]) -> str | None:
    votes = Counter(filter(None, map(family, texts)))
    return max(("number", "moment", "text"), key=votes.__getitem__) if votes else None


def _same_pattern(text: str, others: list[str]) -> bool:
    """Tell whether a cell is built like its column's codes or addresses: AB-123, a@b.org."""

    def pattern(cell: str) -> str:
        return "@" if "@" in cell[1:] else re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", cell[:80]))

    own = pattern(text)
    alike = sum(pattern(other) == own for other in others)
    return ("9" in own or own == "@") and 2 * alike > len(others) and not text.startswith("column")


def _count_titles(records: list[Record], width: int, header: bool | None) -> int:
    """Count the records above the table: comments, and rows too short or too empty for it."""
    usual = median(_filled(record) for record in records)

    def doubtful(place: int) -> bool:
        record = records[place]
        cells, filled = record.cells, _filled(record)
        if cells[0].lstrip().startswith(("#", "//")) or not min(width, usual) <= len(cells):
            return True
        spaced_off = [b.line - a.line > 1 for a, b in pairwise(records[place : place + 3])]
        return filled <= usual / 2 or any(cells[width:]) or spaced_off == [True, False]

    last = min(len(records) - 1, _MOST_TITLES)
    start = next((place for place in range(last) if not doubtful(place)), last)
    if not start:
        return 0
    body = _Body(records[start + 1 :], width)
    as_name, as_data = body.votes(records[start].cells)
    above = records[start - 1].cells
    # A lone name may be an odd cell in the first row, under a header that only looks doubtful.
    if as_name > as_data and header is not False:
        return start
    body = _Body(records[start:], width)
    while start and _belongs(records[start - 1], body, header, named=not as_data):
        start -= 1
        if not _is_data(above, body):
            break
        above = records[start - 1].cells
    return start


def _belongs(record: Record, body: _Body, header: bool | None, *, named: bool) -> bool:
    """Tell whether a doubtful record just above the rows is their header, or one of them."""
    cells, filled = record.cells, _filled(record)
    if _is_data(cells, body) or not filled:
        return True
    if header is False:
        return False
    if body.has_row_names(cells):
        return True
    if cells[0].lstrip().startswith(("#", "//")):
        return len(cells) == filled == body.width and (body.width > 1 or " " not in cells[0])
    if filled == 1 and cells[0].strip() and body.width > 1:
        return body.width == len(cells) == 2 and not named and " " not in cells[0].strip()
    return len(cells) >= body.width or not named


def _is_data(cells: list[str], body: _Body) -> bool:
    as_name, as_data = body.votes(cells)
    return as_data > as_name and not cells[0].startswith("#")


def _filled(record: Record) -> int:
    return sum(bool(cell.strip()) for cell in record.cells)


def _guess_header(first: Record, body: _Body, row_names: bool) -> tuple[bool, list[str]]:
    """Names get exported, so a tie between names and data goes to data."""
    if row_names:
        return True, []
    as_name, as_data = body.votes(first.cells)
    line, top = first.line + 1, excerpt(", ".join(cell.strip() for cell in first.cells))
    if not _filled(first) or (as_data and as_data >= as_name):
        return False, [
            f"Line {line} looks like data, so the columns are column1, column2 and so on. If it "
            "holds their names, turn the header option on (--header)."
        ]
    if as_data or not as_name:
        return True, [
            f"Line {line} ({top}) was taken for column names on weak evidence, and names appear "
            "in exports. If it is data, turn the header option off (--no-header)."
        ]
    if body.records and (below := body.votes(body.records[0].cells))[0] and not below[1]:
        return True, [
            f"Line {body.records[0].line + 1} looks like names too, and was read as a row. If it "
            f"is the header, set the skip option (--skip) to {body.records[0].line}."
        ]
    return True, []
