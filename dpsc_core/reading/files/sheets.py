"""Choose a sheet of a workbook, and read the rows that hold anything."""

import re
from dataclasses import dataclass, replace
from typing import Any

from dpsc_core.errors import DpscError, InputError, unknown
from dpsc_core.reading.files.headers import Merges
from dpsc_core.reading.files.staging import Staged
from dpsc_core.reading.files.xlsx import restore_cells
from dpsc_core.reading.tables.engine import Engine

_COVER_ROWS = 10
_FRONT_ROWS = 200
_POLL_ROWS = 20_000
_CONTENTS = (
    r"(table of |list of )?contents?|list of tables|inhalt(sverzeichnis)?|sommaire|"
    r"table des matières|contenidos?|índice|inhoud(sopgave)?"
)
_FRONT_NAME = re.compile(
    rf"{_CONTENTS}|toc|index|cover( ?(sheet|page))?|title( page)?|read ?me|about|info(rmation)?|"
    r"intro(duction)?|notes|instructions|metadata|codebook|(data )?dictionary",
    re.IGNORECASE,
)
_CELL_LIMIT = re.compile(r"Cell limit exceeded \((\d+) cells requested, max (\d+)\)")

Rows = dict[int, list[Any]]
"""The rows that are not empty, by how many lie above each. All start at column A."""


@dataclass(frozen=True)
class Sheet:
    """One sheet's cells, as they are stored."""

    name: str
    rows: Rows
    merges: Merges
    notices: tuple[str, ...] = ()


def read_sheet(engine: Engine, staged: Staged, wanted: str | int | None) -> Sheet:
    """Read the sheet `wanted`, or else the first visible one that is not front matter."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    name = ""
    try:
        with staged.path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        front = []
        for name in (visible or names) if wanted is None else [_find_sheet(wanted, names)]:
            sheet = _read(engine, book.get_sheet_by_name(name))
            if not _is_front_matter(sheet):
                break
            front.append(sheet)
        else:
            sheet = max(front, key=_cells, default=Sheet("", {}, {}))
        if sheet.name:
            restore_cells(engine, staged.path, sheet.name, sheet.rows)
    except (DpscError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader is not an Exception
        raise _refusal(staged, name, error) from None
    if not sheet.rows and wanted is None:
        raise InputError(f"{staged.shown} is empty. Choose a workbook with at least one row.")
    others = ", ".join(f'"{other}"' for other in names if other != sheet.name)
    if wanted is not None or not others:
        return sheet
    notice = f'Sheet "{sheet.name}" was read. For {others}, set the sheet option (--sheet).'
    return replace(sheet, notices=(notice,))


def _read(engine: Engine, stored: Any) -> Sheet:
    """Keep only what is filled: one stray cell far away stretches a sheet to millions of cells."""
    rows: Rows = {}
    if stored.start is not None:
        margin = [""] * stored.start[1]
        for line, cells in enumerate(stored.iter_rows()):
            if line % _POLL_ROWS == 0:
                engine.report(0, "Reading the workbook")
            if cells.count("") < len(cells):
                while cells[-1] == "":
                    cells.pop()
                rows[line] = margin + cells
    return Sheet(stored.name, rows, dict(stored.merged_cell_ranges or ()))


def _cells(sheet: Sheet) -> int:
    return sum(len(row) - row.count("") for row in sheet.rows.values())


def _is_front_matter(sheet: Sheet) -> bool:
    """Tell a cover, a list of contents or a page of notes from a table."""
    if len(sheet.rows) > _FRONT_ROWS:
        return False
    filled = [[cell for cell in row if cell != ""] for row in sheet.rows.values()]
    if len(filled) < _COVER_ROWS and all(len(r) == 1 and isinstance(r[0], str) for r in filled):
        return True
    headings = (row[0].strip() for row in filled[:_COVER_ROWS] if [*map(type, row)] == [str])
    if any(re.fullmatch(_CONTENTS, heading, re.IGNORECASE) for heading in headings):
        return True
    name = re.sub(r"^[\W\d_]+|[\W_]+$", "", sheet.name).replace("_", " ")
    return bool(_FRONT_NAME.fullmatch(name))


def _find_sheet(wanted: str | int, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if wanted in names:
        return str(wanted)
    if str(wanted) not in by_number:
        raise unknown("sheet", wanted, names)
    return by_number[str(wanted)]


def _refusal(staged: Staged, sheet: str, error: BaseException) -> InputError:
    if over := _CELL_LIMIT.search(str(error)):
        return InputError(
            f'Sheet "{sheet}" of {staged.shown} spans {int(over[1]):,} cells, past the limit of '
            f"{int(over[2]):,} in a sheet. Empty ones count, so look for a stray cell far from the "
            "table (Ctrl+End) and delete it, or save the sheet as CSV."
        )
    return InputError(
        f"{staged.shown} cannot be read as a workbook ({error}). Save it again, without a "
        "password, as xlsx or CSV."
    )
