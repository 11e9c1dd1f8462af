"""Guess what separates a file's cells."""

from collections import Counter
from itertools import islice

from dpsc_core.reading.cells.numerals import read_numeral
from dpsc_core.reading.cells.plain import content
from dpsc_core.reading.cells.votes import family
from dpsc_core.reading.files.records import Quoted, Splitter

# Rarest in ordinary text first, which is how a tie is settled.
_SEPARATORS = "\t;|,"
_RECORDS = 500
_CELLS = 20_000

Rows = list[list[str]]


def guess_separator(text: str, decimal: str | None) -> str:
    """Return the separator that splits most of the first rows alike, and most cleanly."""
    split = {each: _rows(text, each) for each in _SEPARATORS}
    agreeing = {each: _agreeing(rows) for each, rows in split.items()}
    if _one_column_of_numbers(split[","]) or (
        decimal == "," and all_numbers(split[","]) and _typed(split[","][0])
    ):
        return ";"
    best = max(agreeing.values())
    if best:
        # One odd row, or a title, must not decide between two separators.
        near = [each for each in _SEPARATORS if agreeing[each] >= max(best - 0.25, best / 2)]
        return max(near, key=lambda each: _neatness(split[each]))
    if _spaced(_rows(text, " ")):
        return " "
    # One column: any separator that leaves it whole will do.
    return min(",;\t|", key=lambda each: _harm(split[each]))


def all_numbers(rows: Rows) -> bool:
    """Tell whether rows split at commas could each be one number with a decimal comma."""
    unquoted = not any(isinstance(cell, Quoted) for row in rows for cell in row)
    numbers = sum(len(row) < 3 and bool(read_numeral(",".join(row).strip())) for row in rows)
    return unquoted and numbers >= max(1, 0.9 * (len(rows) - 1))


def _harm(rows: Rows) -> tuple[bool, int]:
    return any(len(row) > 1 for row in rows[:1]), max(1, sum(len(row) > 1 for row in rows))


def _rows(text: str, separator: str) -> Rows:
    records = islice(Splitter(separator).records(text), 4 * _RECORDS)
    rows = [record.cells for record in records if not record.blank][:_RECORDS]
    return [row for row in rows if not row[0].startswith("#")] or rows


def _usual_width(rows: Rows) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _agreeing(rows: Rows) -> float:
    """Return the share of rows with the usual width, or 0 if most rows are not split."""
    split = [row for row in rows if len(row) > 1]
    if not split:
        return 0
    width = _usual_width(split)
    alike = sum(len(row) == width for row in split)
    above = rows[: rows.index(split[0])]
    # Rows that are not split may be a long title above a short table.
    titled = 1 < alike == len(rows) - len(above) and not any(map(_typed, above))
    if 2 * len(split) > len(rows) or titled or (len(rows) == 2 and not above):
        return alike / len(rows)
    return 0


def _typed(row: list[str]) -> bool:
    return any(family(content(cell) or "?") in ("number", "moment") for cell in row)


def _neatness(rows: Rows) -> tuple[bool, float, bool]:
    """Say whether a clean header tops the rows, the share of clean cells, and if any is typed."""
    width = _usual_width([row for row in rows if len(row) > 1])
    first = next(place for place, row in enumerate(rows) if len(row) == width)
    top = rows[first : first + 2]
    named = all(map(_clean, top[0])) and not _typed(top[0]) and len(top[-1]) == width
    cells = list(islice((cell for row in rows[first:] for cell in row), _CELLS))
    some = rows[first : first + 20]
    typed = sum(map(_typed, some))
    return named, round(sum(map(_clean, cells)) / len(cells), 1), 2 * typed > len(some)


def _clean(cell: str) -> bool:
    if isinstance(cell, Quoted) or not any(each in cell for each in _SEPARATORS + '"'):
        return True
    return family(cell.strip()) in ("number", "moment")


def _one_column_of_numbers(rows: Rows) -> bool:
    """Tell one name above 1,5 and 2,25 from a table of two columns."""
    if len(rows) < 2 or len(rows[0]) != 1 or any(each in rows[0][0] for each in "\t;|"):
        return False
    body = [row for row in rows[1:] if len(row) > 1]
    numbered = [row[0] for row in body] == [str(n + 1) for n in range(len(rows) - 1)]
    if not body or numbered or any(isinstance(row[0], Quoted) for row in body):
        return False
    if not _typed(body[0]):  # the names of several columns, under a title
        return False
    numbers = sum(read_numeral(",".join(row).strip()) is not None for row in body)
    return numbers >= max(len(body) - 1, len(body) / 2, 1) or numbers > 0.9 * len(body)


def _spaced(rows: Rows) -> bool:
    """Tell a table laid out with spaces from one column of names, dates or 1 234."""
    width = _usual_width(rows)
    alike = [row for row in rows if len(row) == width]
    if width < 2 or len(alike) < max(2, 0.9 * len(rows) - 2):
        return False
    if len(rows[0]) == 1 and not isinstance(rows[0][0], Quoted) and _typed(rows[1]):
        return False  # one name, so one column

    def tabular(row: list[str]) -> bool:
        if family(" ".join(row)) != "text":
            return False
        return 2 * sum(isinstance(cell, Quoted) or _typed([cell]) for cell in row) > width

    return 2 * sum(map(tabular, alike)) > len(alike)
