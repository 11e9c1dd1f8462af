"""Open one sheet of a workbook: xlsx, and also xls, xlsb and ods."""

from dataclasses import asdict, replace
from datetime import datetime, time
from statistics import median_low
from typing import Any

from dpsc_core.errors import DpscError, InputError, unknown
from dpsc_core.reading.cells.plain import MAX_CELL
from dpsc_core.reading.cells.reading import Habits, shown_mark
from dpsc_core.reading.files.layout import Layout, find_layout, footer_notices
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.records import MAX_RECORD, Quoted, Record, join_cells
from dpsc_core.reading.files.staging import Staged, append
from dpsc_core.reading.files.strict import first_line, scan_rewritten
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.table import Table

_SAMPLE_ROWS = 1_000
_BATCH_ROWS = 10_000

Rows = list[list[Any]]


def workbook_table(engine: Engine, staged: Staged, options: Options) -> Table:
    """Write a sheet's cells as a CSV file would hold them, and return that table."""
    engine.report(0, "Reading the workbook")
    sheet, rows, notices = _read_sheet(staged, options.sheet)
    first = options.skip or 0
    lines = [n for n in range(first, len(rows)) if not Record(_texts(rows[n], "."), n).blank]
    if not lines:
        raise InputError(
            f'Sheet "{sheet}" of {staged.shown} has no rows. Check the sheet option (--sheet) and '
            "the skip option (--skip)."
        )
    # Numbers stored as numbers are written with the mark of those stored as text.
    top = range(lines[0], lines[:_SAMPLE_ROWS][-1] + 1)
    shown = shown_mark([cell.strip() for cell in rows[n] if isinstance(cell, str)] for n in top)
    mark = options.decimal or shown or "."
    left, layout = _lay_out([Record(_texts(rows[n], mark), n) for n in top], options)
    notices += [*layout.notices, *footer_notices(_texts(rows[lines[-1]][left:], mark))]
    lines = [n for n in lines if n >= layout.skip + layout.header]
    path = engine.folder / "sheet"
    with path.open("wb", buffering=0) as copy:
        append(copy, first_line(layout, ","))
        for start in range(0, len(lines), _BATCH_ROWS):
            engine.report(0.5 * start / len(lines), "Reading the workbook")
            batch = (_line(rows[n][left:], mark) for n in lines[start : start + _BATCH_ROWS])
            append(copy, "".join(batch).encode(errors="replace"))
    settled = replace(
        options, header=layout.header, skip=layout.skip, sheet=sheet, separator=None, encoding=None
    )
    return Table(
        scan_rewritten(engine, path, layout, ",", spans_lines=True),
        layout.names,
        Habits(options.decimal or shown, options.date_order),
        options=asdict(settled),
        notices=tuple(notices),
    )


def _lay_out(sample: list[Record], options: Options) -> tuple[int, Layout]:
    """Return how many columns lie left of the table, and its layout.

    A note in the margin must not shift the columns, so the margin is that of the header or of
    most rows. With no header, columns are numbered as in the sheet.
    """
    margins = {
        row.line: next((at for at, cell in enumerate(row.cells) if cell), 0)
        for row in sample
        if not row.blank
    }

    def from_column(left: int) -> Layout:
        rows = [Record(row.cells[left:], row.line) for row in sample]
        return find_layout(rows, options.header, titles=options.skip is None)

    usual = median_low(margins.values())
    layout = from_column(min(margins.values()))
    left = min(usual, margins.get(layout.skip, 0)) if layout.header else 0
    if left != min(margins.values()):
        options = replace(options, header=layout.header, skip=layout.skip)
        sample = [row for row in sample if row.line >= layout.skip]
        layout = replace(from_column(left), notices=layout.notices)
    return left, layout


def _read_sheet(staged: Staged, wanted: str | int | None) -> tuple[str, Rows, list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with staged.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        choices = (visible or names) if wanted is None else [_find_sheet(wanted, names)]
        name, rows = "", list[list[Any]]()
        for choice in choices:
            cells = book.get_sheet_by_name(choice).to_python(skip_empty_area=False)
            if not rows or not _is_cover(cells):
                name, rows = choice, cells
            if not _is_cover(rows):
                break
        if not rows and wanted is None:
            raise InputError(f"{staged.shown} is empty. Choose a workbook with at least one row.")
    except (DpscError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader is not an Exception
        raise InputError(
            f"{staged.shown} cannot be read as a workbook ({error}). Save it again, without a "
            "password, as xlsx or CSV."
        ) from None
    others = ", ".join(f'"{other}"' for other in names if other != name)
    if wanted is not None or not others:
        return name, rows, []
    return name, rows, [f'Sheet "{name}" was read. For {others}, set the sheet option (--sheet).']


def _is_cover(rows: Rows) -> bool:
    """Tell whether a sheet holds at most a few lines of words."""
    filled = [cells for row in rows if (cells := [cell for cell in row if cell != ""])]
    return len(filled) < 10 and all(len(row) == 1 and isinstance(row[0], str) for row in filled)


def _find_sheet(wanted: str | int, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if wanted in names:
        return str(wanted)
    if str(wanted) not in by_number:
        raise unknown("sheet", wanted, names)
    return by_number[str(wanted)]


def _line(row: list[Any], mark: str) -> str:
    cells = [Quoted() if len(cell) > MAX_CELL else cell for cell in _texts(row, mark)]
    line = join_cells(cells, ",")
    return (line if len(line) <= MAX_RECORD else '""' + "," * (len(cells) - 1)) + "\n"


def _texts(row: list[Any], mark: str) -> list[str]:
    return [cell if isinstance(cell, str) else _spell(cell, mark) for cell in row]


def _spell(cell: object, mark: str) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        whole = cell.is_integer() and abs(cell) < 2**63
        return str(int(cell)) if whole else repr(cell).replace(".", mark)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
