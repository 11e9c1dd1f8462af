"""Find the table among a file's first rows: where it starts, its header and its row names."""

import re
from collections import Counter
from dataclasses import dataclass

from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.files.body import Body
from dpsc_core.reading.files.records import Record
from dpsc_core.reading.files.titles import count_titles
from dpsc_core.reading.tables.table import check_width, name_columns

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where the table is, and what its columns are called."""

    skip: int
    """Lines above the header, or above the first row if there is no header."""
    header: bool
    names: tuple[str, ...]
    width: int
    """Cells in a row, with any row name and any left by separators at the line's end."""
    row_names: bool = False
    """Whether each row starts with a cell that has no name and is not data."""
    decimal: str | None = None
    """The decimal mark that the first rows show."""
    notices: tuple[str, ...] = ()


def find_layout(sample: list[Record], header: bool | None, *, titles: bool) -> Layout:
    """Lay out a file from its first records, not all blank. `titles` allows passing over some."""
    records = [record for record in sample if not record.blank]
    width = _usual_width(records)
    check_width(width)
    start = count_titles(records, width, header) if titles else 0
    first, body = records[start], Body(records[start + 1 :], width)
    notices = []
    if start:
        top = excerpt(" ".join(records[0].cells).strip())
        notices.append(
            f"The table starts on line {first.line + 1}: {top} and any other lines above it were "
            "passed over. Not so? Set the skip option (--skip)."
        )
    row_names = header is not False and body.has_row_names(first.cells)
    if row_names:
        header = True
        notices.append("The first cell of each row is its name, as R writes, and was left out.")
    elif header is None:
        header, said = _guess_header(first, body)
        notices += said
    names = _names(first.cells, body, row_names) if header else [""] * width
    if header and len(first.cells) + row_names < len(names):
        notices.append(
            f"The header has {len(first.cells):,} names, but most rows have {width:,} cells. "
            "Check that each name is over its column, and the separator option (--separator)."
        )
    width = max(width, len(names) + row_names)
    mark = body.decimal_mark()
    return Layout(first.line, header, name_columns(names), width, row_names, mark, tuple(notices))


def footer_notices(last_row: list[str]) -> list[str]:
    """Point out a row of totals. It depends on everyone, so no guarantee about rows covers it."""
    filled = [cell.strip() for cell in last_row if cell.strip()]
    if len(filled) < 2 or not _TOTAL.fullmatch(filled[0]):
        return []
    return [
        f"The last row starts with {excerpt(filled[0])}, and was read like any other. If it sums "
        "the other rows, delete it before any run: the guarantee is for one row per person."
    ]


def _usual_width(records: list[Record]) -> int:
    rows = [record for record in records if not record.comment] or records
    widths = Counter(len(record.cells) for record in rows)
    if len(rows) == 2 and len(rows[0].cells) > 1 and len(rows[1].cells) != len(rows[0].cells) + 1:
        return len(rows[0].cells)
    # A few rows may be outnumbered by the lines of their title.
    if widths[len(rows[-1].cells)] > 1 and len(rows[0].cells) == 1 < len(rows[-1].cells):
        widths[1] -= next(place for place, record in enumerate(rows) if len(record.cells) > 1) - 1
    return max(widths, key=lambda width: (widths[width], width))


def _names(header: list[str], body: Body, row_names: bool) -> list[str]:
    names = header[1:] if row_names and len(header) == body.width else list(header)
    names += [""] * (body.width - row_names - len(names))
    # A separator at the end of every line makes no column.
    while len(names) > 1 and not names[-1].strip() and body.is_empty(len(names) - 1 + row_names):
        names.pop()
    return names


def _guess_header(first: Record, body: Body) -> tuple[bool, list[str]]:
    """Names get exported, so a tie between names and data goes to data."""
    as_name, as_data = body.votes(first.cells)
    line, top = first.line + 1, excerpt(", ".join(cell.strip() for cell in first.cells))
    if not first.filled or (as_data and as_data >= as_name):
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
            f"Line {body.records[0].line + 1} looks like names or units, and was read as a row. "
            f"If it is the header, set the skip option (--skip) to {body.records[0].line}."
        ]
    return True, []
