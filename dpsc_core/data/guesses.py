"""What reading left to the cells. The guarantee takes each such guess as public.

A guess is listed because it was not declared, whatever the cells then showed: a list of only
the doubtful guesses would itself tell of the cells.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dpsc_core.data.flags import flag

KIND, DECIMAL_MARK, DATE_ORDER, DTYPE = "kind", "decimal mark", "date order", "dtype"
ENCODING, SEPARATOR, HEADER, START, SHEET = "encoding", "separator", "header", "first line", "sheet"
CATEGORIES, LABEL_CODING = "categories", "0/1 coding"

_FLAGS = {
    KIND: "--domain",
    CATEGORIES: "--domain",
    LABEL_CODING: "--positive",
    DECIMAL_MARK: "--decimal",
    DATE_ORDER: "--date-order",
    ENCODING: "--encoding",
    SEPARATOR: "--separator",
    HEADER: "--[no-]header",
    START: "--skip",
    SHEET: "--sheet",
}
_NAMED_COLUMNS = 4


class Guess(NamedTuple):
    """One thing that the cells decided, of one column or of the whole table."""

    what: str
    column: str | None = None
    spec: str | None = None
    """For a kind, the domain that was chosen."""

    def __str__(self) -> str:
        return self.what if self.column is None else f'{self.what} of "{self.column}"'


def guess_note(guesses: Sequence[Guess]) -> str | None:
    """Name all the guesses in one note, with the way to declare them."""
    columns: dict[str, list[str]] = {}
    for guess in guesses:
        columns.setdefault(guess.what, []).extend([f'"{guess.column}"'] if guess.column else [])
    if not columns:
        return None
    phrases = [f"the {what} of {_some(names)}" for what, names in columns.items() if names]
    if whole := [what for what, names in columns.items() if not names]:
        phrases.append(f"the file's {_listed(whole)}")
    note = f"Guessed from the cells, and treated as public: {'; '.join(phrases)}."
    remedies = dict(_FLAGS)
    if kinds := [flag("--domain", f"{each.column}={each.spec}") for each in guesses if each.spec]:
        remedies[KIND] = remedies[CATEGORIES] = kinds[0] + " …" * (len(kinds) > 1)
    if flags := list(dict.fromkeys(remedies[what] for what in columns if what in remedies)):
        note += (
            f" Declare them in a schema (`dpsc inspect --write-schema` drafts one), or with "
            f"{_listed(flags)} (keywords in Python)."
        )
    if DTYPE in columns:
        note += " One cell can change a pandas dtype: read such columns with dtype='string'."
    return note


def _some(names: list[str]) -> str:
    if len(names) > _NAMED_COLUMNS + 1:
        names = [*names[:_NAMED_COLUMNS], f"{len(names) - _NAMED_COLUMNS:,} more columns"]
    return _listed(names)


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
