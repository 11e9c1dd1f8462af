"""Headers of several rows: headings over groups of columns, or units and questions under names.

A mistake is worse one way than the other. A row wrongly left out costs a row, but a row wrongly
joined into the names is published. So a row joins the names only under headings that span
columns, and only if it has words wherever its columns have numbers or dates.
"""

import re
from collections.abc import Mapping
from itertools import pairwise

from dpsc_core.reading.cells.plain import content
from dpsc_core.reading.cells.votes import family
from dpsc_core.reading.files.body import YEAR, Body
from dpsc_core.reading.files.records import Record

_MOST_GUESSED = 3
# With a heading for more than this share of the columns, a row is names with a few left blank.
_MOST_HEADINGS = 0.7
_QUALTRICS = re.compile(r'\{\s*["\']ImportId["\']\s*:')
_SURVEYMONKEY = {"Response", "Open-Ended Response"}
_UNIT = re.compile(
    r"[(\[].{1,30}[)\]]|in \w+|[%‰$€£¥#]|°[cf]?|deg(rees?| ?[cf])?|percent|pct|count|number|"
    r"([kcmdµμun]?[gml]|[mµμun]?(s|mol)|[kmg]?(w|wh|v|hz|b|j)|[hk]?pa|k?cal|h|hrs?|min|sec|d|yrs?|"
    r"lbs?|oz|in|ft|mi|mph|rpm|bpm|ppm|mmhg|lux|iu|usd|eur|gbp|chf|(year|month|week|day|hour|"
    r"minute|second|met(er|re)|gram|kilogram|dollar|euro|pound|unit)s?)[23²³]?(/\w+)*|"
    r"[ymd]{2,4}([-/.][ymd]{2,4}){2}.*|"
    r"u?int(eger)?\d*|float\d*|double|numeric|decimal|date(time)?|timestamp",
    re.IGNORECASE,
)

Merges = Mapping[tuple[int, int], tuple[int, int]]
"""For the first cell of each merged range, by line and place, the line and place of its last."""


def find_header(records: list[Record], start: int, width: int, merges: Merges) -> range | None:
    """Return the records of a header of several rows, if the one at `start` is in such a header."""
    lowest = min(start + _MOST_GUESSED, len(records) - 1)
    for last in reversed(range(max(start, 1), lowest)):
        top = last
        while top and last - top + 1 < _MOST_GUESSED and _spans(records, top - 1, merges):
            top -= 1
        if top <= start and top < last and _is_stack(records, top, last, width, merges):
            return range(top, last + 1)
    remarks = count_remarks(records, start, width)
    return range(start, start + 1 + remarks) if remarks else None


def count_remarks(records: list[Record], start: int, width: int) -> int:
    """Count the rows of units, types or questions under the names at `start`."""
    below = [record.cells for record in records[start + 1 : start + _MOST_GUESSED + 1][:-1]]
    for extra, cells in enumerate(below, 1):
        if any(cells) and all(_QUALTRICS.match(cell) for cell in cells if cell):
            return extra
    if below and not below[0][0] and _SURVEYMONKEY.intersection(below[0]):
        body = Body(records[start + 2 :], width)
        marks = [cell if cell in _SURVEYMONKEY else "" for cell in below[0]]
        if body.worded(below[0]) is not None and not body.recurring(marks):
            return 1
    if below and any(family(content(cell) or "?") in ("number", "moment") for cell in below[0]):
        return 0
    for extra in reversed(range(1, len(below) + 1)):
        body = Body(records[start + extra + 1 :], width)
        if all(_describes(cells, records[start].cells, body) for cells in below[:extra]):
            return extra
    return 0


def header_cells(rows: list[Record], merges: Merges) -> list[str]:
    """Name each column from a header's rows.

    Under headings that span columns, the last row names them if it can alone, and otherwise the
    rows are joined. With no such headings, the first row names them and the others are remarks.
    """
    if not is_grouped(rows, merges):
        return rows[0].cells
    width = max(len(row.cells) for row in rows)
    grid = [[cell.strip() for cell in row.cells] + [""] * (width - len(row.cells)) for row in rows]
    used = [place for place in range(width) if any(cells[place] for cells in grid)]
    if len({grid[-1][place] for place in used} - {""}) == len(used):
        return grid[-1]
    for level, row in enumerate(rows[:-1]):
        ends = {at: last[1] for (line, at), last in merges.items() if line == row.line}
        reach = -1
        for place in range(width):
            # A heading ends where its merged range does, or where one above it does.
            alone = place and all(each[place] == each[place - 1] for each in grid[:level])
            if grid[level][place]:
                reach = ends.get(place, place if ends else width)
            elif place <= reach and alone and any(each[place] for each in grid[level + 1 :]):
                grid[level][place] = grid[level][place - 1]
    return [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*grid, strict=True)]


def is_grouped(rows: list[Record], merges: Merges) -> bool:
    """Tell whether a header's first row holds headings over groups of the columns in its second."""
    return len(rows) > 1 and _spans(rows, 0, merges)


def has_headings(upper: Record, lower: Record) -> bool:
    """Tell whether some cell of `upper` seems to stretch over several of `lower`."""
    below = [cell.strip() for cell in lower.cells]
    above = [cell.strip() for cell in upper.cells] + [""] * (len(below) - len(upper.cells))
    if all(below) and len(set(above) - {""}) > _MOST_HEADINGS * len(below):
        return False
    first = next((at for at, cell in enumerate(above) if cell), 0)
    pairs = zip(above[first:], below[first:], strict=False)
    # pandas repeats a heading over each of its columns.
    repeated = any(a and a == b for a, b in pairwise(above)) and len(set(below)) < len(below)
    return repeated or any(under and not over for over, under in pairs)


def _spans(records: list[Record], place: int, merges: Merges) -> bool:
    """Tell whether a record has headings that stretch over several cells of the next."""
    upper, lower = records[place], records[place + 1]
    if upper.comment or not any(cell.strip() for cell in upper.cells[1:]):
        return False  # a title
    if any(line == upper.line and last[0] >= lower.line for (line, _), last in merges.items()):
        return True
    return upper.touches(lower) and has_headings(upper, lower)


def _is_stack(records: list[Record], top: int, last: int, width: int, merges: Merges) -> bool:
    """Tell whether the records from `top` to `last` are all headings, and none a person's row."""
    rows = records[top : last + 1]
    for row in rows:
        for text in filter(None, map(content, row.cells)):
            if family(text) == "number" and not YEAR.fullmatch(text):
                return False
    body = Body(records[last + 1 :], width)
    if any(body.recurring(row.cells) for row in rows):
        return False
    worded = body.worded(rows[-1].cells)
    # A cell merged down through every row says outright how deep the header is.
    merged = any(a[0] == rows[0].line and b[0] == rows[-1].line for a, b in merges.items())
    return worded is not None and (len(worded) > 1 or merged)


def _describes(cells: list[str], names: list[str], body: Body) -> bool:
    """Tell a row of units, types or questions from a person's row with words for its numbers."""
    worded = body.worded(cells)
    if not worded or body.recurring(cells):
        return False

    def describes(place: int) -> bool:
        text, name = cells[place].strip(), names[place] if place < len(names) else ""
        stem = re.sub(r"[\W_]+", "", name).casefold()
        restated = len(stem) > 2 and stem in re.sub(r"[\W_]+", "", text).casefold()
        return restated or text.endswith("?") or bool(_UNIT.fullmatch(text))

    # One odd cell must not cost a row, so a lone unit counts only in an otherwise empty row.
    needed = 1 if sum(map(bool, cells)) == 1 < body.width else 2
    return sum(map(describes, worded)) >= max(needed, len(worded) / 2)
