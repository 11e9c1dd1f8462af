"""The reading options. Each is None where it is to be guessed."""

import codecs
import io
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.moments import ORDERS

MOST_HEADER_ROWS = 9

_SEPARATOR_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "pipe": "|",
    "space": " ",
}


class Described(NamedTuple):
    """What a schema says of a file's columns."""

    names: tuple[str, ...]
    row_names: bool


@dataclass(frozen=True)
class Options:
    """How a file is laid out and how its cells are written."""

    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    skip: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | int | None = None
    header_rows: int | None = None
    stored_mark: str | None = None
    """A schema's decimal mark, in which a workbook's stored numbers are spelled."""
    described: Described | None = None
    """With `header` and `skip` given, it settles the columns, and no row has a say."""

    def __post_init__(self) -> None:
        if self.header is not None and not isinstance(self.header, bool):
            raise InputError("The header option is True or False. To pass over lines, use skip.")
        if self.separator is not None:
            object.__setattr__(self, "separator", _separator(str(self.separator)))
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.skip is not None and (type(self.skip) is not int or self.skip < 0):
            raise InputError("The skip option (--skip) is a number of lines, 0 or more.")
        if self.header_rows is not None:
            if type(self.header_rows) is not int or not 1 <= self.header_rows <= MOST_HEADER_ROWS:
                raise InputError(
                    f"The header rows option (--header-rows) is from 1 to {MOST_HEADER_ROWS}."
                )
            if self.header is False:
                raise InputError("Give the number of header rows or --no-header, not both.")
        if self.decimal not in (None, ".", ","):
            raise InputError('The decimal option (--decimal) is "." or ",".')
        if self.date_order not in (None, *ORDERS):
            raise InputError("The date order option (--date-order) is dmy, mdy or ymd.")

    def shown(self) -> dict[str, Any]:
        """Return every option that a user can set."""
        hidden = ("stored_mark", "described")
        return {name: value for name, value in asdict(self).items() if name not in hidden}

    def given(self) -> dict[str, Any]:
        """Return the options that are set."""
        return {name: value for name, value in self.shown().items() if value is not None}


def _separator(given: str) -> str:
    separator = _SEPARATOR_NAMES.get(given.lower(), given)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(
            "The separator option (--separator) is one character other than a quote, or one of "
            "the words comma, semicolon, tab, bar and space."
        )
    return separator


def _check_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        io.TextIOWrapper(io.BytesIO(), name)  # refuses codecs, such as zip, that give no text
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f'No encoding "{name}". The encoding option (--encoding) takes names such as utf-8, '
            "utf-16, cp1252 and shift_jis."
        ) from None
