"""The rows under a possible header, and what they say about it."""

import re
from collections import Counter

from dpsc_core.reading.cells.numerals import INFINITE
from dpsc_core.reading.cells.plain import content
from dpsc_core.reading.cells.reading import shown_mark
from dpsc_core.reading.cells.votes import family
from dpsc_core.reading.files.records import Quoted, Record

_ROWS = 200
_CELLS = 20_000
YEAR = re.compile(r"(19|20)[0-9]{2}")
_GENERIC_NAME = re.compile(r"column[0-9]+")
# What a person has in place of a number. Each may also name a column, so it proves neither.
_STANDS_IN = re.compile(
    r"[<>≤≥]=? ?[0-9.,]+|[0-9.,]+ ?(\+|(or|and) (more|older|over|above|less|under))|"
    r"refused|declined|withheld|skipped|pending|no (answer|response|data)|(do not|don.t) know|dk|"
    r"not (stated|given|known|asked|applicable|available|recorded|sure)|prefer not to \w+",
    re.IGNORECASE,
)


class Body:
    """The first rows of a table, column by column."""

    def __init__(self, records: list[Record], width: int) -> None:
        self.width = width
        self.records = records[: max(5, min(_ROWS, _CELLS // width))]
        rows = [(record.cells + [""] * width)[:width] for record in self.records]
        self._columns = [[row[place] for row in rows] for place in range(width)]
        self._texts = [list(filter(None, map(content, column))) for column in self._columns]
        self._families = [_leading_family(texts) for texts in self._texts]

    def is_empty(self, place: int) -> bool:
        """Tell whether no row has anything in a column."""
        return place >= self.width or not any(self._columns[place])

    def votes(self, cells: list[str]) -> tuple[int, int]:
        """Count the cells of a row that look like names, and those that look like data."""
        as_name = as_data = repeated = marks = stand_ins = 0
        several_years = _several_years(cells)
        for place, cell in enumerate(cells[: self.width]):
            text, others = content(cell), self._texts[place]
            own = text and family(text)
            if not text or not own:
                # NA and ? may be names, but not alone, nor where the column has them too.
                marks += bool(cell.strip()) and not isinstance(cell, Quoted)
                as_data += bool(cell.strip()) and cell in self._columns[place]
            elif self._quoted_alone(place, cell):
                as_name += 1
            elif _STANDS_IN.fullmatch(text) and self._families[place] in ("number", "moment"):
                stand_ins += 1
            elif own != "text":
                stands_out = self._stands_out(place, text, own, several_years)
                as_name, as_data = as_name + stands_out, as_data + (not stands_out)
            elif self._families[place] in ("number", "moment") or _GENERIC_NAME.fullmatch(text):
                # A word that other rows have too, such as "refused", is a value.
                common = others.count(text) > 1
                as_name += not common or any(row.cells == cells for row in self.records)
                repeated += common
            else:
                repeated += text in others or _same_pattern(text, others)
        # Files that were joined end to end repeat their header.
        joined = as_name and any(record.cells == cells for record in self.records)
        as_data += marks == len(cells) or (stand_ins > 0 and not as_name)
        return as_name, as_data + (0 if joined else repeated)

    def worded(self, cells: list[str]) -> list[int] | None:
        """Return where a row has names over numbers or dates; None if it has such a value there."""
        several_years = _several_years(cells)
        places = []
        for place, cell in enumerate(cells[: self.width]):
            text = content(cell)
            if text is None or self._families[place] not in ("number", "moment"):
                continue
            own = family(text)
            if own is None or _STANDS_IN.fullmatch(text):
                continue
            if own != "text" and not self._stands_out(place, text, own, several_years):
                return None
            places.append(place)
        return places

    def recurring(self, cells: list[str]) -> bool:
        """Tell whether any word of a row comes again in its column, as values do."""
        pairs = zip(map(content, cells), self._texts, strict=False)
        return any(text and text in others and family(text) == "text" for text, others in pairs)

    def has_row_names(self, cells: list[str]) -> bool:
        """Tell whether `cells` names every column but a first that names the rows, as R writes."""
        if self.width < 2 or not self.records:
            return False
        first = self._columns[0]
        if len(set(first)) < max(len(first) - 1, 0.6 * len(first)):
            return False
        quoted = all(isinstance(cell, Quoted) for cell in cells)
        quoted = quoted and 2 * sum(isinstance(cell, Quoted) for cell in first) > len(first)
        numbered = 2 * sum(cell == str(n) for n, cell in enumerate(first, 1)) > len(first)
        if len(cells) == self.width:
            return quoted and not cells[0] and all(cells[1:]) and not self.votes(cells)[1]
        if len(cells) != self.width - 1 or self.is_empty(self.width - 1):
            return False
        worded = self._families[0] == "text" and len(cells) > 1
        # The first row of a file with no header may merely be short.
        return (quoted or numbered or worded) and not self.votes(["", *cells])[1]

    def decimal_mark(self) -> str | None:
        """Return the decimal mark that the columns of numbers show between them."""
        pairs = zip(self._columns, self._families, strict=True)
        numbers = [
            [content(cell) or "" for cell in cells] for cells, kind in pairs if kind == "number"
        ]
        return shown_mark(zip(*numbers, strict=True))

    def _quoted_alone(self, place: int, cell: str) -> bool:
        """Tell whether a cell has quotes that it does not need, over cells that have none."""
        if not isinstance(cell, Quoted) or re.search(r'[\s,;|"]', cell):
            return False
        bare = sum(bool(each) and not isinstance(each, Quoted) for each in self._columns[place])
        return 2 * bare > len(self._texts[place])

    def _stands_out(self, place: int, cell: str, own: str, several_years: bool) -> bool:
        """Tell whether a number or a date is a column's name, as in country,2019,2020."""
        texts = self._texts[place]
        if own == "moment":
            return self._families[place] == "number"
        if not several_years or not YEAR.fullmatch(cell):
            return False
        return 4 * sum(len(text) == 4 and text.isdigit() for text in texts) < len(texts)


def _several_years(cells: list[str]) -> bool:
    return len({cell for cell in cells if YEAR.fullmatch(cell.strip())}) > 1


def _leading_family(texts: list[str]) -> str | None:
    votes = Counter(filter(None, ("number" if INFINITE.fullmatch(t) else family(t) for t in texts)))
    return max(("number", "moment", "text"), key=votes.__getitem__) if votes else None


def _same_pattern(text: str, others: list[str]) -> bool:
    """Tell whether a cell is built like its column's codes or addresses: AB-123, a@b.org."""

    def pattern(cell: str) -> str:
        if "@" in cell[1:]:
            return "@"
        return re.sub("[a-z]", "a", re.sub("[A-Z]", "A", re.sub("[0-9]+", "9", cell[:80])))

    own = pattern(text)
    if "9" not in own and own != "@":
        return False
    return 2 * sum(pattern(other) == own for other in others) > len(others)
