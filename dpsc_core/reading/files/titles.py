"""Count the titles, comments and notes above a table."""

import re
from statistics import median_high

from dpsc_core.reading.files.body import Body
from dpsc_core.reading.files.headers import count_remarks, has_headings
from dpsc_core.reading.files.records import Record

MOST_TITLES = 200

_MOST_NOTES = 20
_TITLE_WORDS = re.compile(
    r":|\b(report|export(ed)?|survey|data(set)?|table|results|generated|created|source)\b",
    re.IGNORECASE,
)


def count_titles(records: list[Record], width: int, header: bool | None) -> int:
    """Count the records above the header or, where there is none, above the first row."""
    usual = median_high(record.filled for record in records if len(record.cells) == width)
    last = min(len(records) - 1, MOST_TITLES)
    start = next((n for n in range(last) if not _doubtful(records[n], width, usual)), last)
    if header is not False and (below := _header_below(records, start, width)):
        return below
    if not start:
        return 0
    as_name, as_data = Body(records[start + 1 :], width).votes(records[start].cells)
    if as_name > as_data and header is not False:
        return start
    # The row at `start` may be data, so what is just above may be more of it, or its header.
    body = Body(records[start:], width)
    while start and _is_row(records[start - 1], body):
        start -= 1
    if start and header is not False and _is_header(records[start - 1], body, needed=as_data > 0):
        start -= 1
    return start


def _doubtful(record: Record, width: int, usual: float) -> bool:
    """Tell whether a record is a comment, or too short, too long or too empty for the table."""
    cells = record.cells
    misfit = len(cells) < min(width, usual) or any(cells[width:])
    return misfit or record.filled <= usual / 2 or record.comment


def _header_below(records: list[Record], start: int, width: int) -> int | None:
    """Find a header under notes that are as wide as the table, or under headings of groups.

    One name-like cell may be an odd cell in a row, and must not be published as a name. So it
    counts only where the first line reads as a title, and an empty line sets it off.
    """
    if count_remarks(records, start, width):
        return None
    top = " ".join(records[start].cells).strip()
    words = len(top.split())
    for place in range(start + 1, min(len(records) - 1, start + _MOST_NOTES)):
        above, record = records[place - 1], records[place]
        spaced_off = not above.touches(record) or (width == 1 and not above.filled)
        spanning = width == 1 or has_headings(above, record)
        if record.filled < width or not (spaced_off or (spanning and place == start + 1)):
            continue
        as_name, as_data = Body(records[place + 1 :], width).votes(record.cells)
        worded = words > width and bool(_TITLE_WORDS.search(top))
        titled = spaced_off and (worded or (width == 1 and words > 1))
        if as_name and not as_data and (as_name > 1 or titled):
            return None if record.cells == records[start].cells else place
        if spaced_off:
            break
    return None


def _is_row(record: Record, body: Body) -> bool:
    as_name, as_data = body.votes(record.cells)
    return not record.filled or (as_data > as_name and not record.comment)


def _is_header(record: Record, body: Body, *, needed: bool) -> bool:
    """Tell whether a doubtful record is a header. It is `needed` if the row below is data."""
    cells, filled = record.cells, record.filled
    if body.has_row_names(cells):
        return True
    if record.comment:
        full = len(cells) == filled == body.width
        return full and needed and (body.width > 1 or " " not in cells[0])
    if filled == 1 and cells[0].strip() and body.width > 1:
        return body.width == len(cells) == 2 and needed and " " not in cells[0].strip()
    return needed or (len(cells) >= body.width and filled > 1)
