"""Find the table among a file's first rows: where it starts, its header and its row names."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.files.body import Body
from dpsc_core.reading.files.headers import Merges, find_header, header_cells, is_grouped
from dpsc_core.reading.files.options import Described, Options
from dpsc_core.reading.files.records import Record
from dpsc_core.reading.files.titles import count_titles
from dpsc_core.reading.tables.table import check_width, name_columns

_FOOTNOTE = re.compile(
    r"(sources?|notes?|quelle|fuente) ?\d*:|[*†©]+ ?\w|```|\(\w\) ", re.IGNORECASE
)
_NUMBERED = re.compile("column([1-9][0-9]{0,4})")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """Where the table is, and what its columns are called."""

    skip: int
    """Lines above the header, or above the first row if there is no header."""
    header_rows: int
    last_header_line: int
    """Lines above the header's last row; the same as `skip` unless it has several."""
    names: tuple[str, ...]
    width: int
    """Cells in a row, with any row name and any left by separators at the line's end."""
    row_names: bool = False
    """Whether each row starts with a cell that has no name and is not data."""
    decimal: str | None = None
    """The decimal mark that the first rows show."""
    notices: tuple[str, ...] = ()
    guessed: tuple[str, ...] = ()
    """What the rows decided that only a schema can."""

    @property
    def header(self) -> bool:
        """Whether the columns have names."""
        return self.header_rows > 0

    @property
    def first_row(self) -> int:
        """Lines above the first row, if no name spans lines."""
        return self.last_header_line + self.header

    def settle(self, options: Options) -> Options:
        """Return the options that give this layout without a guess."""
        rows = self.header_rows or None
        return replace(options, header=self.header, skip=self.skip, header_rows=rows)


def find_layout(sample: list[Record], options: Options, merges: Merges) -> Layout:
    """Lay out a file from its first records, not all blank."""
    records = [record for record in sample if not record.blank]
    header = True if options.header_rows else options.header
    told = header is not None and options.skip is not None
    width = _width_under_header(records) if told and header else _usual_width(records)
    check_width(width)
    start = count_titles(records, width, header) if options.skip is None else 0
    found = None
    if options.header_rows or header is None:
        found = find_header(records, start, width, merges)
    if options.header_rows:
        start = found.start if found and options.header_rows > 1 and not told else start
        found = range(start, start + options.header_rows)
    taken = found or range(start, start + 1)
    rows, body = records[taken.start : taken.stop], Body(records[taken.stop :], width)
    first, cells = rows[0], header_cells(rows, merges)
    if told and options.described:
        named, width = _described_columns(cells if header else None, options.described)
        return Layout(
            first.line,
            len(rows) if header else 0,
            rows[-1].line,
            named,
            width,
            options.described.row_names,
            body.decimal_mark(),
        )
    notices, guessed = [], []
    if taken.start:
        top = excerpt(" ".join(records[0].cells).strip())
        notices.append(
            f"The table starts on line {first.line + 1}: {top} and any other lines above it were "
            "passed over. Not so? Set the skip option (--skip)."
        )
    row_names = header is not False and len(rows) == 1 and body.has_row_names(cells)
    if row_names or (header is not False and len(cells) > 1 and not cells[0]):
        guessed.append("row names")
    if row_names:
        header = True
        notices.append("The first cell of each row is its name, as R writes, and was left out.")
    elif header is None and len(rows) > 1:
        header = True
        notices.append(_deep_header_notice(rows, merges))
    elif header is None:
        header, said = _guess_header(first, body)
        notices += said
    if header and options.header_rows is None:
        notices += _second_row_notices(rows, body, merges)
    names = _names(cells, body, row_names) if header else [""] * width
    if header and len(cells) + row_names < len(names):
        notices.append(
            f"The header has {len(cells):,} names, but most rows have {width:,} cells. "
            "Check that each name is over its column, and the separator option (--separator)."
        )
    if not (header and len(cells) + row_names >= width and cells[-1].strip()):
        guessed.append("number of columns")
    return Layout(
        first.line,
        len(rows) if header else 0,
        rows[-1].line,
        name_columns(names),
        max(width, len(names) + row_names),
        row_names,
        body.decimal_mark(),
        tuple(notices),
        tuple(guessed),
    )


def footer_notices(last_row: list[str]) -> list[str]:
    """Point out a footnote, or a row of totals, which no guarantee about rows covers."""
    filled = [cell.strip() for cell in last_row if cell.strip()]
    if len(filled) == 1 and _FOOTNOTE.match(filled[0]):
        return [
            f"The last row, {excerpt(filled[0])}, was read as a row. If it is a note, delete it."
        ]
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


def _width_under_header(records: list[Record]) -> int:
    """Take a declared header's width, unless most rows agree on another."""
    widths = Counter(len(record.cells) for record in records[1:])
    agreed = (width for width, rows in widths.items() if 2 * rows > widths.total())
    return next(agreed, len(records[0].cells))


def _described_columns(
    header: list[str] | None, described: Described
) -> tuple[tuple[str, ...], int]:
    """Return the names and the width from a header and a schema, and never from a row."""
    numbers = [int(found[1]) for name in described.names if (found := _NUMBERED.fullmatch(name))]
    last = max(numbers, default=0)
    names = [""] * (last or len(described.names)) if header is None else list(header)
    if header and described.row_names and not header[0]:
        names.pop(0)
    names += [""] * (last - len(names) if not set(described.names) <= set(names) else 0)
    width = len(names) + described.row_names
    while header and len(names) > max(last, 1) and not names[-1].strip():
        names.pop()
    return name_columns(names), width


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
        notice = f"Line {line} looks like data, so the columns are column1, column2 and so on."
        numbered = [cell.strip() for cell in first.cells] == list(map(str, range(body.width)))
        if numbered or (body.worded(first.cells) and not body.recurring(first.cells)):
            return False, [f"{notice} If it holds names, and nobody's data, turn on --header."]
        return False, [f"{notice} The header option (--header) would publish it as their names."]
    if as_data or not as_name:
        return True, [
            f"Line {line} ({top}) was taken for column names on weak evidence, and names appear "
            "in exports. If it is data, turn the header option off (--no-header)."
        ]
    return True, []


def _deep_header_notice(rows: list[Record], merges: Merges) -> str:
    lines = f"Lines {rows[0].line + 1} to {rows[-1].line + 1} were taken for the header"
    if is_grouped(rows, merges):
        return f"{lines}, and names appear in exports. If one is data, lower --header-rows."
    return (
        f"{lines}: names, and then units or descriptions, which were left out. If one is data, "
        "lower --header-rows."
    )


def _second_row_notices(rows: list[Record], body: Body, merges: Merges) -> list[str]:
    """Point out words under the header. They may be a person's, so no remedy makes them names."""
    if not body.records:
        return []
    row = body.records[0]
    if not body.worded(row.cells) or Body(body.records[1:], body.width).recurring(row.cells):
        return []
    notice = f"Line {row.line + 1} has words where its columns have numbers or dates, and was read "
    if is_grouped([*rows, row], merges):
        return [f"{notice}as a row. If it is not one, delete it."]
    return [
        f"{notice}as a row. If it holds units or descriptions, --header-rows {len(rows) + 1} "
        "leaves it out."
    ]
