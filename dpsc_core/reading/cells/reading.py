"""How a column is read, once that is settled: each cell by itself, whatever the others hold."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import cached_property

from dpsc_core.data.domain import Domain
from dpsc_core.data.formats import spell
from dpsc_core.data.values import MISSING_MARKS
from dpsc_core.reading.cells.moments import (
    CENTURY,
    ISO,
    SERIAL,
    Moment,
    read_moment,
    read_serial,
    unpacked,
)
from dpsc_core.reading.cells.numerals import INFINITE, Numeral, read_bound, read_numeral
from dpsc_core.reading.cells.patterns import read_pattern
from dpsc_core.reading.cells.plain import content
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.cells.votes import Contest

Numerals = list[tuple[str, Numeral, float]]

NUMBER_KINDS = ("int", "float", "decimal")
MOMENT_KINDS = ("date", "datetime", "time")
_HEXADECIMAL = re.compile(r"0x[0-9a-f]+", re.IGNORECASE)
_AMONG_WORDS = re.compile(r"[^0-9]*?(-?[.,]?[0-9](?:.*[0-9])?)[^0-9]*")


@dataclass(frozen=True)
class Habits:
    """What is known of how a table's cells are written before a column is looked at."""

    decimal: str | None = None
    date_order: str | None = None
    decimal_elsewhere: str | None = None
    """The mark that the file's first rows show, all columns taken together."""
    semicolons: bool = False
    """Semicolons come from places where 1.234 is often a thousand and more."""


@dataclass(frozen=True)
class Reading:
    """The public facts that, with a cell's own text, fix that cell's key."""

    domain: Domain
    decimal: str | None = None
    date_order: str | None = None
    notices: tuple[str, ...] = ()
    problem: str | None = None
    """An ambiguity that only the user can settle."""
    spelling: Spelling = field(default_factory=Spelling)
    takes_bounds: bool = False
    """Whether a top code such as `80+` is its number, and not missing."""
    examples: tuple[str, ...] = ()
    """The cells that voted, for the curator's hints and drafts. They change no key."""

    def value(self, cell: str | None) -> object:
        """Return a cell in a form that the domain reads exactly, or None if it is missing."""
        kind = self.domain.kind
        if kind == "category":
            return self._category(cell)
        if (text := self.spelling.content(cell)) is None:
            return None
        if kind in NUMBER_KINDS:
            return self._number(text)
        if kind in MOMENT_KINDS:
            moment = self.moment(text)
            return None if moment and _instant(moment) in self.coded_moments else moment
        # As bytes, an NA that is a value is not taken for a blank.
        return text.encode() if text in MISSING_MARKS else self.spelling.aliases.get(text, text)

    def moment(self, text: str) -> Moment | None:
        """Read a tidy cell as a date or a time."""
        century, order = self.spelling.century or CENTURY, self.date_order
        moment = None
        if self.spelling.format:
            moment = read_pattern(text, self.spelling.format, century)
            order = ISO  # as workbooks, Parquet and frames spell their own dates
        elif order == SERIAL:
            moment = read_serial(text)
        else:
            text = unpacked(text)
        moment = moment or read_moment(text, order, century)
        if self.domain.kind == "time":
            return None if type(moment) is date else moment
        if moment is None and not self.spelling.format:
            with suppress(ValueError):  # 20200403T1707 and the other compact forms
                return datetime.fromisoformat(text)
        return moment

    @cached_property
    def coded_moments(self) -> frozenset[datetime | time]:
        """The missing codes that are dates or times, which match however they are written."""
        return frozenset(map(_instant, filter(None, map(self.moment, self.spelling.codes))))

    def _number(self, text: str) -> str | None:
        group = self.spelling.group
        if group and group not in ".,' ":
            text = text.replace(group, "'")
        numeral = read_numeral(text)
        if numeral is None:
            if INFINITE.fullmatch(text) or _HEXADECIMAL.fullmatch(text):
                return text.lower()
            numeral = read_bound(text) if self.takes_bounds else None
        if numeral is None and not self.spelling.bare and (found := _AMONG_WORDS.fullmatch(text)):
            numeral = read_numeral(found[1])
        plain = numeral.under(self.decimal) if numeral else None
        return None if self.spelling.is_coded(plain) else plain

    def _category(self, cell: str | None) -> str | None:
        """The list decides what is missing, so a listed NA is a category."""
        text, listed_as = content(cell, self.spelling.codes), self.spelling.listed_as
        if text is None or listed_as is None:
            return text and self.spelling.aliases.get(text, text)
        located = listed_as.encode(
            [replace(self, domain=listed_as, takes_bounds=False).value(cell)]
        )
        if located.missing[0] or located.side[0]:
            return None
        return spell(listed_as, int(located.keys[0]), self.spelling.format)


def _instant(moment: Moment) -> datetime | time:
    if isinstance(moment, datetime | time):
        return moment.replace(tzinfo=None)
    return datetime.combine(moment, time())


def shown_mark(rows: Iterable[Iterable[str]]) -> str | None:
    """Return the decimal mark that more than one of the rows shows, if they agree."""
    votes = []
    for row in rows:
        cells = [(text, numeral, 1.0) for text in row if (numeral := read_numeral(text))]
        telling = [c for c in cells if (c[1].with_point is None) != (c[1].with_comma is None)]
        votes += (telling or cells)[:1]
    contest = decimal_contest(votes)
    return None if contest.winner is None or contest.lone else ".,"[contest.winner]


def decimal_contest(cells: Numerals) -> Contest:
    """Weigh the decimal point (first) against the decimal comma (second)."""
    contest = Contest()
    for text, numeral, weight in cells:
        contest.add(text, numeral.with_point, numeral.with_comma, weight)
    return contest
