"""List what reading leaves to the cells. Only declarations and storage types decide the list."""

from collections.abc import Collection

from dpsc_core.data import guesses
from dpsc_core.data.guesses import Guess
from dpsc_core.reading.cells.reading import MOMENT_KINDS, NUMBER_KINDS
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table

_LAYOUT = {
    "sheet": guesses.SHEET,
    "encoding": guesses.ENCODING,
    "separator": guesses.SEPARATOR,
    "skip": guesses.START,
    "header": guesses.HEADER,
}


def column_guesses(
    table: Table, request: Request, name: str, kind: str, inferred: Collection[str]
) -> tuple[str, ...]:
    """Name what was guessed of one column, besides its kind.

    The storage types of the columns `inferred` came from their cells, and so settle nothing.
    """
    spelling, stored = request.spelling(name), table.types and table.types[table.names.index(name)]
    written = name in inferred or not stored or stored.startswith(("VARCHAR", "BLOB", "ENUM"))
    dated = not written and str(stored).startswith(("DATE", "TIME", "INTERVAL"))
    guessed = {
        guesses.CATEGORIES: kind == "category" and name not in request.declared,
        guesses.DECIMAL_MARK: written and kind in NUMBER_KINDS and not spelling.decimal,
        guesses.DATE_ORDER: not dated  # the number 10112020 reads two ways, as its text does
        and kind in MOMENT_KINDS
        and not (spelling.date_order or spelling.format),
        guesses.DTYPE: name in inferred,
    }
    return tuple(what for what, is_guessed in guessed.items() if is_guessed)


def role_guesses(table: Table, request: Request, inferred: Collection[str]) -> list[Guess]:
    """Name what was guessed of the label, the count and the person, and by the file's reader."""
    found = [
        Guess(guesses.DTYPE, name)
        for name in (request.label, request.person)
        if name in inferred and name not in request.columns
    ]
    if (count := request.count) is not None:
        found += [] if count in request.declared else [Guess(guesses.KIND, count)]
        found += [
            Guess(what, count) for what in column_guesses(table, request, count, "int", inferred)
        ]
    return [*found, *map(Guess, table.guessed)]


def layout_guesses(table: Table, options: Options) -> list[Guess]:
    """Name the options that apply to a file's format and were not given."""
    given = options.given() | ({"header": True} if options.header_rows else {})
    open_ = [option for option in _LAYOUT if table.options.get(option) is not None]
    found = [Guess(_LAYOUT[option]) for option in open_ if option not in given]
    if "sheet" in open_ and not (options.decimal or options.stored_mark):
        found.append(Guess(guesses.DECIMAL_MARK))  # in which the sheet's own numbers are spelled
    return found
