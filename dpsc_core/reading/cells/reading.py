"""Settle how a column is read: its kind, its decimal mark and its order of day and month."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal

from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.reading.cells.moments import date_shape, read_moment
from dpsc_core.reading.cells.numerals import Numeral, read_numeral
from dpsc_core.reading.cells.plain import content, excerpt, tidy
from dpsc_core.reading.cells.votes import Contest, family, real_share

Weighted = list[tuple[str, float]]
Numerals = list[tuple[str, Numeral, float]]

NUMBER_KINDS = ("int", "float", "decimal")
_BEYOND_NUMERALS = re.compile(r"0x[0-9a-f]+|[+-]?inf(inity)?", re.IGNORECASE)
_CODE = re.compile(r"0[0-9]+")
_ORDER_WORDS = {"dmy": "day/month/year", "mdy": "month/day/year"}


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

    def value(self, cell: str | None) -> object:
        """Return a cell in a form that the domain reads exactly, or None if it is missing."""
        if self.domain.kind == "category":  # a listed NA is a category
            return None if cell is None else tidy(cell)
        text = content(cell)
        if text is None or self.domain.kind == "text":
            return text
        if self.domain.kind in NUMBER_KINDS:
            if numeral := read_numeral(text):
                return numeral.under(self.decimal)
            return text.lower() if _BEYOND_NUMERALS.fullmatch(text) else None
        moment = read_moment(text, self.date_order)
        if self.domain.kind == "time":
            return None if type(moment) is date else moment
        if moment is None:
            with suppress(ValueError):  # 20200403 and the other compact forms
                return datetime.fromisoformat(text)
        return moment


def settle(
    name: str, cells: Iterable[tuple[str | None, float]], domain: Domain | None, habits: Habits
) -> Reading:
    """Decide how to read a column from its cells and how often each occurs."""
    by_family: dict[str | None, Weighted] = {"text": [], "number": [], "moment": [], None: []}
    numerals: Numerals = []
    if domain is None or domain.kind != "text":
        for cell, weight in cells:
            if (text := content(cell)) is None:
                continue
            if numeral := read_numeral(text):
                numerals.append((text, numeral, weight))
            by_family["number" if numeral else family(text)].append((text, weight))
    if domain is None:
        leading = max(("text", "number", "moment"), key=lambda each: _sum(by_family[each]))
        if not _sum(by_family[leading]) and any("inf" in t.lower() for t, _ in by_family[None]):
            return Reading(parse_domain("float"))
    else:
        leading = "number" if domain.kind in NUMBER_KINDS else domain.kind
    if leading == "text":
        return Reading(domain or parse_domain("text"))
    if leading == "number":
        reading = _settle_numbers(name, numerals, domain, habits)
    else:
        reading = _settle_moments(name, by_family["moment"], domain, habits)
    return replace(
        reading,
        notices=tuple(f'Column "{name}": {notice}' for notice in reading.notices),
        problem=reading.problem and f'Column "{name}": {reading.problem}',
    )


def shown_mark(rows: Iterable[Iterable[str]]) -> str | None:
    """Return the decimal mark that more than one of the rows shows, if they agree."""
    votes = []
    for row in rows:
        cells = [(text, numeral, 1.0) for text in row if (numeral := read_numeral(text))]
        telling = [c for c in cells if (c[1].with_point is None) != (c[1].with_comma is None)]
        votes += (telling or cells)[:1]
    contest = _decimal_contest(votes)
    return None if contest.winner is None or contest.lone else ".,"[contest.winner]


def _decimal_contest(cells: Numerals) -> Contest:
    """Weigh the decimal point (first) against the decimal comma (second)."""
    contest = Contest()
    for text, numeral, weight in cells:
        contest.add(text, numeral.with_point, numeral.with_comma, weight)
    return contest


def _settle_numbers(name: str, cells: Numerals, domain: Domain | None, habits: Habits) -> Reading:
    mark, notices, problem = habits.decimal, list[str](), None
    if mark is None:
        mark, notices, problem = _guess_mark(_decimal_contest(cells), habits)
    if units := {numeral.unit for _, numeral, _ in cells} - {""}:
        signs = " and ".join(sorted(units))
        notices.append(f"{signs} dropped, and the numbers kept as written, not converted.")
    if domain is not None:
        return Reading(domain, mark, None, tuple(notices), problem)
    shapes = dict.fromkeys(("whole", "fraction", "code", "wide"), 0.0)
    for text, numeral, weight in cells:
        if plain := numeral.under(mark):
            shapes[_number_shape(text, plain)] += weight
    total = sum(shapes.values())
    kind = "float" if real_share(shapes["fraction"], total) or problem else "int"
    if kind == "int" and real_share(shapes["code"], total):
        notice = f"leading zeros, so read as text. For numbers, declare the domain {name}=int."
        return Reading(parse_domain("text"), notices=(notice,))
    if kind == "int" and real_share(shapes["wide"], total):
        notice = f"integers past 64 bits, so read as text. For numbers, declare {name}=bits:WIDTH."
        return Reading(parse_domain("text"), notices=(notice,))
    return Reading(parse_domain(kind), mark, None, tuple(notices), problem)


def _guess_mark(contest: Contest, habits: Habits) -> tuple[str | None, list[str], str | None]:
    """Return the decimal mark, notices, and the problem if the cells leave it open."""
    remedy = 'Set the decimal option (--decimal) to "." or ",".'
    guess = habits.decimal_elsewhere
    if "." in contest.example and not habits.semicolons:
        guess = None if guess == "," else "."
    if contest.winner is not None and not (guess and contest.matters and contest.lone):
        mark = ".,"[contest.winner]
        return mark, ["read with a decimal comma."] if mark == "," else [], None
    if contest.split and not contest.lone:
        return None, [], f"some numbers have a decimal point, and some a decimal comma. {remedy}"
    if not contest.matters:
        return None, [], None
    shown, numeral = excerpt(contest.example), read_numeral(contest.example)
    assert numeral is not None
    if guess is None:
        return None, [], f"{shown} may be {numeral.with_point} or {numeral.with_comma}. {remedy}"
    if (
        guess == "."
        and "." in contest.example
        and (habits.decimal_elsewhere or contest.winner == 0)
    ):
        return guess, [], None
    return guess, [f"{shown} was read as {numeral.under(guess)}. Not so? {remedy}"], None


def _number_shape(text: str, plain: str) -> str:
    if plain.lstrip("-").isdigit():
        if _CODE.fullmatch(text):
            return "code"
        return "whole" if len(plain) < 19 or -(1 << 63) <= Decimal(plain) < 1 << 63 else "wide"
    number = Decimal(plain)
    whole = number.adjusted() < 18 and number == number.to_integral_value()
    return "whole" if whole else "fraction"


def _settle_moments(name: str, cells: Weighted, domain: Domain | None, habits: Habits) -> Reading:
    order, notices, problem = habits.date_order, list[str](), None
    if order is None:
        order, notices, problem = _guess_order(cells)
    days = instants = clocks = 0.0
    short_year = None
    for text, weight in cells:
        moment = read_moment(text, order or "dmy")
        if isinstance(moment, time):
            clocks += weight
        elif moment is not None:
            days += weight
            instants += weight * (isinstance(moment, datetime) and moment.time() != time())
            if short_year is None and date_shape(text)[1]:
                short_year = f"{excerpt(text)} was read as {moment}"
    if short_year and not problem:
        notices.append(f"two-digit years are taken as 1969 to 2068, so {short_year}.")
    kind = "time" if clocks > days else "datetime" if real_share(instants, days) else "date"
    return Reading(domain or parse_domain(kind), None, order, tuple(notices), problem)


def _guess_order(cells: Weighted) -> tuple[str | None, list[str], str | None]:
    """Return the order of day and month, notices, and the problem if the cells leave it open."""
    remedy = "Set the date order option (--date-order) to dmy, mdy or ymd."
    contest, year_first = Contest(), 0.0
    for text, weight in cells:
        day_first, month_first = read_moment(text, "dmy"), read_moment(text, "mdy")
        contest.add(text, day_first, month_first, weight)
        year_first += weight * (day_first is None and month_first is None)
    if real_share(year_first, contest.total) and year_first > contest.total / 10:
        return None, [], f"the dates seem to start with a two-digit year. {remedy}"
    if contest.winner is not None:
        order = ("dmy", "mdy")[contest.winner]
    elif contest.split:
        return None, [], f"some dates have the day first, and some the month. {remedy}"
    elif not contest.matters:
        return None, [], None
    elif date_shape(contest.example)[0]:
        order = "dmy"  # no country writes month.day.year
    else:
        return None, [], f"{excerpt(contest.example)} may have the day or the month first. {remedy}"
    return order, [f"dates were read as {_ORDER_WORDS[order]}. Not so? {remedy}"], None


def _sum(cells: Weighted) -> float:
    return sum(weight for _, weight in cells)
