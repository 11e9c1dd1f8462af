"""Open one sheet of a workbook: xlsx, and also xls, xlsb and ods."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from datetime import datetime, time
from typing import Any

from dpsc_core.data.cells.plain import MAX_CELL
from dpsc_core.data.cells.reading import Habits, decimal_contest
from dpsc_core.data.tables.engine import Engine
from dpsc_core.data.tables.table import Table
from dpsc_core.errors import DpscError, InputError, unknown
from dpsc_core.files.layout import find_layout
from dpsc_core.files.options import Options
from dpsc_core.files.records import MAX_RECORD, Quoted, Record, join_cells
from dpsc_core.files.staging import Staged, append
from dpsc_core.files.strict import first_line, scan_rewritten

_SAMPLE_ROWS = 1_000
_BATCH_ROWS = 10_000

Rows = list[list[Any]]


def workbook_table(engine: Engine, staged: Staged, options: Options) -> Table:
    """Write a sheet's cells as a CSV file would hold them, and return that table."""
    engine.report(0, "Reading the workbook")
    sheet, rows, notices = _read_sheet(staged, options.sheet)
    lines = [
        n for n in range(options.skip or 0, len(rows)) if not Record(_texts(rows[n], "."), n).blank
    ]
    if not lines:
        raise InputError(
            f'Sheet "{sheet}" of {staged.shown} has no rows. Check the sheet option (--sheet) and '
            "the skip option (--skip)."
        )
    left = min(next(at for at, cell in enumerate(rows[n]) if cell != "") for n in lines)
    # Numbers stored as numbers are written with the mark of those stored as text.
    shown = _mark_in_text(rows[n] for n in lines[:_SAMPLE_ROWS])
    mark = options.decimal or shown or "."
    sample = [Record(_texts(rows[n][left:], mark), n) for n in lines[:_SAMPLE_ROWS]]
    layout = find_layout(sample, options.header, titles=options.skip is None)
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
        scan_rewritten(engine, path, layout, ","),
        layout.names,
        Habits(options.decimal or shown, options.date_order),
        options=asdict(settled),
        notices=(*notices, *layout.notices),
    )


def _read_sheet(staged: Staged, wanted: str | int | None) -> tuple[str, Rows, list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        with staged.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        for name in (visible or names) if wanted is None else [_find_sheet(wanted, names)]:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            if rows or wanted is not None:
                break
        else:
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


def _find_sheet(wanted: str | int, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if wanted in names:
        return str(wanted)
    if str(wanted) not in by_number:
        raise unknown("sheet", wanted, names)
    return by_number[str(wanted)]


def _mark_in_text(rows: Iterable[list[Any]]) -> str | None:
    texts = ((cell.strip(), 1) for row in rows for cell in row if isinstance(cell, str))
    contest = decimal_contest(texts)
    lone = max(contest.only_first, contest.only_second) < 2
    return None if contest.winner is None or lone else ".,"[contest.winner]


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
