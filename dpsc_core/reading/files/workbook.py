"""Open one sheet of a workbook: xlsx, and also xls, xlsb and ods."""

from dataclasses import replace
from statistics import median_low
from typing import Any

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import MAX_CELL
from dpsc_core.reading.cells.reading import Habits, shown_mark
from dpsc_core.reading.cells.votes import real_share
from dpsc_core.reading.files.headers import Merges
from dpsc_core.reading.files.layout import Layout, find_layout, footer_notices
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.records import BLANKS, MAX_RECORD, Quoted, Record, join_cells
from dpsc_core.reading.files.sheets import Rows, Sheet, read_sheet
from dpsc_core.reading.files.staging import Staged, append
from dpsc_core.reading.files.strict import first_line, scan_rewritten
from dpsc_core.reading.spelling import spell
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.table import Table

_SAMPLE_ROWS = 1_000
_BATCH_ROWS = 10_000


def workbook_table(engine: Engine, staged: Staged, options: Options) -> Table:
    """Write a sheet's cells as a CSV file would hold them, and return that table."""
    engine.report(0, "Reading the workbook")
    sheet = read_sheet(engine, staged, options.sheet)
    rows = sheet.rows
    lines = sorted(n for n in rows if n >= (options.skip or 0) and _filled(rows[n]))
    if not lines:
        raise InputError(
            f'Sheet "{sheet.name}" of {staged.shown} has no rows. Check the sheet option (--sheet) '
            "and the skip option (--skip)."
        )
    # Numbers stored as numbers are written with the mark of those stored as text.
    top = lines[:_SAMPLE_ROWS]
    shown = shown_mark([cell.strip() for cell in rows[n] if isinstance(cell, str)] for n in top)
    known = options.decimal or options.stored_mark or shown
    mark, width = known or ".", _width(rows, lines)
    sample = [Record(_texts(rows[n], 0, width, mark), n) for n in top]
    left, layout = _lay_out([row for row in sample if not row.blank], options, sheet.merges)
    right = left + layout.row_names + len(layout.names)
    lines = [n for n in lines if n >= layout.first_row]
    notices = [*sheet.notices, *layout.notices, *_stray_notices(rows, lines, left, right)]
    lines = [n for n in lines if _filled(rows[n][left:right])]
    notices += _fill_merged(sheet, layout.first_row)
    notices += footer_notices(_texts(rows[lines[-1]], left, right, mark)) if lines else []
    path, layout = engine.folder / "sheet", replace(layout, width=right - left)
    with path.open("wb", buffering=0) as copy:
        append(copy, first_line(layout, ","))
        for start in range(0, len(lines), _BATCH_ROWS):
            engine.report(0.5 * start / len(lines), "Reading the workbook")
            batch = (_texts(rows[n], left, right, mark) for n in lines[start : start + _BATCH_ROWS])
            append(copy, "".join(map(_line, batch)).encode(errors="replace"))
    settled = replace(layout.settle(options), sheet=sheet.name, separator=None, encoding=None)
    return Table(
        scan_rewritten(engine, path, layout, ",", spans_lines=True),
        layout.names,
        Habits(known, options.date_order),
        options=settled.shown(),
        notices=tuple(notices),
        guessed=layout.guessed,
        row_names=layout.row_names,
    )


def _filled(cells: list[Any]) -> bool:
    return any(not isinstance(cell, str) or cell.strip(BLANKS) for cell in cells)


def _width(rows: Rows, lines: list[int]) -> int:
    """Count the columns. A rare row that lies wholly to the right of most is a stray note."""
    usual = median_low(len(rows[n]) for n in lines)
    beyond = {n for n in lines if not _filled(rows[n][:usual])}
    strays = () if real_share(len(beyond), len(lines)) else beyond
    return max(len(rows[n]) for n in lines if n not in strays)


def _lay_out(sample: list[Record], options: Options, merges: Merges) -> tuple[int, Layout]:
    """Return how many columns lie left of the table, and its layout.

    A note in the margin must not shift the columns, so the margin is that of the header or of
    most rows. With no header, columns are numbered as in the sheet.
    """
    margins = {row.line: next(at for at, cell in enumerate(row.cells) if cell) for row in sample}

    def from_column(left: int) -> Layout:
        rows = [Record(row.cells[left:], row.line) for row in sample]
        moved = {(a, b - left): (c, d - left) for (a, b), (c, d) in merges.items()}
        return find_layout(rows, options, moved)

    usual = median_low(margins.values())
    layout = from_column(min(margins.values()))
    header = [margins[line] for line in margins if layout.skip <= line < layout.first_row]
    left = min(usual, *header) if header else 0
    if left != min(margins.values()):
        options = layout.settle(options)
        sample = [row for row in sample if row.line >= layout.skip]
        layout = replace(from_column(left), notices=layout.notices)
    return left, layout


def _stray_notices(rows: Rows, lines: list[int], left: int, right: int) -> list[str]:
    strays = [n for n in lines if _filled(rows[n][right:]) or _filled(rows[n][:left])]
    if not strays:
        return []
    cells = enumerate(rows[strays[0]])
    place = next(at for at, cell in cells if _filled([cell]) and not left <= at < right)
    return [
        f"Cells beside the table were left out (rows with any: {len(strays):,}); the first is "
        f"{_letters(place)}{strays[0] + 1}. If they are a column, give it a name."
    ]


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def _fill_merged(sheet: Sheet, first_row: int) -> list[str]:
    """Give a cell that is merged down a column to each row that shows it."""
    filled = 0
    for (line, place), (last, right) in sheet.merges.items():
        if line >= first_row and place == right and (cell := sheet.rows.get(line, [])[place:][:1]):
            for row in filter(None, map(sheet.rows.get, range(line + 1, last + 1))):
                row += [""] * (place + 1 - len(row))
                row[place] = cell[0]
                filled += 1
    return [f"{filled:,} merged cells took the value shown across their rows."] if filled else []


def _line(texts: list[str]) -> str:
    cells = [Quoted() if len(cell) > MAX_CELL else cell for cell in texts]
    line = join_cells(cells, ",")
    return (line if len(line) <= MAX_RECORD else '""' + "," * (len(cells) - 1)) + "\n"


def _texts(row: list[Any], left: int, right: int, mark: str) -> list[str]:
    texts = [cell if isinstance(cell, str) else spell(cell, mark) for cell in row[left:right]]
    return texts + [""] * (right - left - len(texts))
