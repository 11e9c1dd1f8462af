"""Settle how a column is read: its kind, its decimal mark and its order of day and month."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal

from dpsc_core.data.domain import Domain
from dpsc_core.data.flags import flag
from dpsc_core.data.specs import parse_domain
from dpsc_core.reading.cells.moments import CENTURY, date_shape, read_moment, unpacked
from dpsc_core.reading.cells.numerals import INFINITE, read_bound, read_numeral
from dpsc_core.reading.cells.plain import excerpt
from dpsc_core.reading.cells.reading import (
    MOMENT_KINDS,
    NUMBER_KINDS,
    Habits,
    Numerals,
    Reading,
    decimal_contest,
)
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.cells.votes import Contest, family, is_duration, real_share

Weighted = list[tuple[str, float]]

TRUTH_ALIASES = {"True": "true", "TRUE": "true", "False": "false", "FALSE": "false"}
_CODE = re.compile(r"0[0-9]+([.,][0-9]+)?")
_ORDER_WORDS = {"dmy": "day/month/year", "mdy": "month/day/year"}


def settle(
    name: str,
    cells: Iterable[tuple[str | None, float]],
    domain: Domain | None,
    habits: Habits,
    spelling: Spelling | None = None,
) -> Reading:
    """Decide how to read a column from its cells and how often each occurs.

    With the domain and the spelling declared, the cells give notices and decide nothing.
    """
    spelling = spelling or Spelling()
    habits = replace(
        habits,
        decimal=habits.decimal or spelling.decimal,
        date_order=spelling.date_order or habits.date_order,
    )
    if domain is not None and not needs_votes(domain):
        return Reading(domain, habits.decimal, habits.date_order, spelling=spelling)
    filled = [(text, weight) for cell, weight in cells if (text := spelling.content(cell))]
    if domain is not None and domain.kind in MOMENT_KINDS:
        reading = _settle_moments(filled, domain, habits, spelling)
    else:
        reading = _settle_family(name, filled, domain, habits, spelling)
    return replace(
        reading,
        notices=tuple(f'Column "{name}": {notice}' for notice in reading.notices),
        problem=reading.problem and f'Column "{name}": {reading.problem}',
        spelling=replace(spelling, aliases=reading.spelling.aliases),
        examples=tuple(text for text, _ in filled),
    )


def needs_votes(domain: Domain) -> bool:
    """Tell whether there is anything to learn from the cells of a column so declared."""
    return domain.kind in (*NUMBER_KINDS, *MOMENT_KINDS)


def _settle_family(
    name: str, cells: Weighted, domain: Domain | None, habits: Habits, spelling: Spelling
) -> Reading:
    by_family: dict[str | None, Weighted] = {"text": [], "number": [], "moment": [], None: []}
    numerals: Numerals = []
    for text, weight in cells:
        if numeral := read_numeral(text):
            if not spelling.is_coded(numeral.under(habits.decimal) or numeral.with_point):
                numerals.append((text, numeral, weight))
                by_family["number"].append((text, weight))
        elif read_bound(text):
            # Where top codes are most of a column, only text keeps it as it is.
            by_family["text"].append((text, weight))
        elif domain is None:
            by_family[family(text)].append((text, weight))
    if domain is not None:
        return replace(_settle_numbers(name, numerals, domain, habits), takes_bounds=True)
    leading = max(("text", "number", "moment"), key=lambda each: _sum(by_family[each]))
    if not by_family[leading] and any(INFINITE.fullmatch(text) for text, _ in by_family[None]):
        return Reading(parse_domain("float"))
    if leading == "number":
        return _settle_numbers(name, numerals, None, habits)
    if leading == "moment":
        return _settle_moments(by_family["moment"], None, habits, spelling)
    # Each program has its own case for truth values, and every source must give the same text.
    words = [*by_family["text"], *by_family["number"], *by_family["moment"]]
    others = [
        each for each in words if TRUTH_ALIASES.get(each[0], each[0]) not in ("true", "false")
    ]
    truths = bool(words) and not real_share(_sum(others), _sum(words))
    return Reading(parse_domain("text"), spelling=Spelling(aliases=TRUTH_ALIASES if truths else {}))


def _settle_numbers(name: str, cells: Numerals, domain: Domain | None, habits: Habits) -> Reading:
    mark, notices, problem = habits.decimal, list[str](), None
    if mark is None:
        mark, notices, problem = _guess_mark(decimal_contest(cells), habits)
    if units := {numeral.unit for _, numeral, _ in cells} - {""}:
        signs = " and ".join(sorted(units))
        notices.append(f"{signs} dropped, and the numbers kept as written, not converted.")
    if flagged := [text for text, numeral, _ in cells if numeral.flag]:
        notices.append(
            f"flags after numbers, as in {excerpt(min(flagged))}, were dropped. To keep them: "
            f"{flag('--domain', f'{name}=text')}"
        )
    if domain is not None:
        return Reading(domain, mark, None, tuple(notices), problem)
    shapes = dict.fromkeys(("whole", "fraction", "wide"), 0.0)
    for _, numeral, weight in cells:
        if plain := numeral.under(mark):
            shapes[_number_shape(plain)] += weight
    total = sum(shapes.values())
    kind = "float" if real_share(shapes["fraction"], total) or problem else "int"
    codes = [(text, weight) for text, _, weight in cells if _CODE.fullmatch(text)]
    if kind == "float":  # 007 among measures is padding, but 038.9 is a diagnosis
        codes = [(text, weight) for text, weight in codes if not text.isdigit()]
    if real_share(_sum(codes), sum(weight for *_, weight in cells)):
        notice = (
            f"leading zeros, so read as text. For numbers: {flag('--domain', f'{name}={kind}')}"
        )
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


def _number_shape(plain: str) -> str:
    if plain.lstrip("-").isdigit():
        return "whole" if len(plain) < 19 or -(1 << 63) <= Decimal(plain) < 1 << 63 else "wide"
    number = Decimal(plain)
    whole = number.adjusted() < 18 and number == number.to_integral_value()
    return "whole" if whole else "fraction"


def _settle_moments(
    cells: Weighted, domain: Domain | None, habits: Habits, spelling: Spelling
) -> Reading:
    order, notices, problem = habits.date_order, list[str](), None
    if order is None and not spelling.format:
        dated = [(unpacked(text), weight) for text, weight in cells]
        order, notices, problem = _guess_order(
            [each for each in dated if family(each[0]) == "moment"]
        )
    trial = Reading(domain or parse_domain("datetime"), None, order or "dmy", spelling=spelling)
    days = instants = clocks = lengths = 0.0
    short_year = None
    for text, weight in cells:
        moment = trial.moment(text)
        if isinstance(moment, time):
            clocks += weight
        elif moment is None:
            lengths += weight * is_duration(text)
        else:
            days += weight
            instants += weight * (isinstance(moment, datetime) and moment.time() != time())
            if short_year is None and has_short_year(text, spelling):
                short_year = f"{excerpt(text)} was read as {moment}"
    if short_year and not problem and spelling.century is None:
        notices.append(
            f"two-digit years are taken as {CENTURY} to {CENTURY + 99}, so {short_year}. Not so? "
            "Set the century option (--century) to the first of the hundred years."
        )
    if clocks + lengths > days:
        kind = "duration" if real_share(lengths, clocks + lengths) else "time"
    else:
        kind = "datetime" if real_share(instants, days) else "date"
    return Reading(domain or parse_domain(kind), None, order, tuple(notices), problem)


def has_short_year(text: str, spelling: Spelling) -> bool:
    """Tell whether a date's year has two digits, so that its century is not written."""
    return "%y" in spelling.format if spelling.format else date_shape(text)[1]


def _guess_order(cells: Weighted) -> tuple[str | None, list[str], str | None]:
    """Return the order of day and month, notices, and the problem if the cells leave it open."""
    remedy = "Set the date order option (--date-order) to dmy, mdy or ymd."
    contest, year_first = Contest(), 0.0
    for text, weight in cells:
        day_first, month_first = read_moment(text, "dmy"), read_moment(text, "mdy")
        contest.add(text, day_first, month_first, weight)
        year_first += weight * (not (day_first or month_first or is_duration(text)))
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
