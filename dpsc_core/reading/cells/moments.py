"""Dates and times as people write them: 2020-04-03, 3/4/20, 3 Apr 2020, 5:07 pm."""

import re
from datetime import date, datetime, time, timedelta, timezone

from dpsc_core.data.formats import MONTHS
from dpsc_core.errors import InputError

Moment = date | datetime | time

ORDERS = ("dmy", "mdy", "ymd")
ISO, SERIAL = "iso", "serial"
"""Orders that only a declaration gives: the full year first, and a spreadsheet's day numbers."""

_MONTHS = {
    name.lower()[:length]: number
    for number, name in enumerate(MONTHS, 1)
    for length in (3, 4, len(name))
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +)?"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_THEN = r"(?:(?:t|,? +(?:at )?|_|(?<=[0-9]{4}):)(?P<clock>[0-9].*))?"
_NAMED = [
    re.compile(_WEEKDAY + form + _THEN)
    for form in (
        rf"{_DAY}[-/ ]?(?:of )?{_MONTH},?[-/ ]?{_YEAR}",
        rf"{_MONTH}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"(?P<year>[0-9]{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
    )
]
_CTIME = re.compile(
    rf"{_WEEKDAY}{_MONTH} +{_DAY} (?P<clock>[0-9:]+(?: utc| gmt)?) (?P<year>[0-9]{{4}})"
)
_FIGURES = re.compile(
    rf"{_WEEKDAY}(?P<first>[0-9]{{4}}|[0-9]{{1,2}})(?P<by>[-/]|\. ?)(?P<second>[0-9]{{1,2}})"
    rf"(?P=by)(?P<third>[0-9]{{4}}|[0-9]{{1,2}}){_THEN}"
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T](?:[01][0-9]|2[0-3]):[0-9]{2}:[0-9]{2})?")
_EAST_ASIAN = re.compile(r"^([0-9]{4})[年년] ?([0-9]{1,2})[月월] ?([0-9]{1,2})[日일]")
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})"
    r"(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]+))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>[0-9]{2})(?::?(?P<minutes>[0-5][0-9]))?)?"
)
_PACKED = re.compile(r"([0-9]{1,2})([0-9]{2})((?:18|19|20|21)[0-9]{2})(?:\.0)?")
_PACKED_YEAR_FIRST = re.compile(r"([1-9][0-9]{3})([0-9]{2})([0-9]{2})(?:\.0)?")
_SERIAL = re.compile(r"[1-9][0-9]{2,5}([.,][0-9]{1,30})?")
_DAY_ZERO = datetime(1899, 12, 30)

CENTURY = 1969
"""The first of the hundred years that two digits stand for, by POSIX's rule for %y."""


def read_moment(text: str, order: str | None, century: int = CENTURY) -> Moment | None:
    """Read a tidy cell. With no `order`, a date that reads two ways is not read.

    Under `ISO` and `SERIAL`, a date in figures is read only if it starts with its full year.
    """
    if len(text) > 64:
        return None
    if _ISO.fullmatch(text):
        try:
            return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
        except ValueError:
            return None
    text = " ".join(text.lower().split())
    if not text.isascii():
        text = _EAST_ASIAN.sub(r"\1-\2-\3", text)
    if found := _FIGURES.fullmatch(text):
        if order in ORDERS or len(found["first"]) == 4:
            return _from_figures(found, order or "ymd", century)
        if order:
            return None
        readings = {_from_figures(found, each, century) for each in ("dmy", "mdy")}
        readings.discard(None)
        return readings.pop() if len(readings) == 1 else None
    for form in (*_NAMED, _CTIME):
        if (found := form.fullmatch(text)) and found["month"] in _MONTHS:
            month = _MONTHS[found["month"]]
            return _build(found["year"], month, found["day"], found["clock"], century)
    return _read_clock(text)


def read_serial(text: str) -> datetime | None:
    """Read a spreadsheet's number for a date, to the second."""
    if not _SERIAL.fullmatch(text):
        return None
    return _DAY_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))


def is_moment(text: str) -> bool:
    """Tell whether a tidy cell is a date or a time under any order."""
    orders = ORDERS if text[:1].isdigit() or "/" in text or " " in text else ORDERS[:1]
    return any(read_moment(text, order) for order in orders)


def unpacked(text: str) -> str:
    """Put the marks into 20200403 or 03042020. No month is 18 to 21, so no cell is both."""
    found = _PACKED.fullmatch(text) or _PACKED_YEAR_FIRST.fullmatch(text)
    return "/".join(found.groups()) if found else text


def check_century(century: object) -> int | None:
    """Check the first of the hundred years that two digits are to stand for."""
    if century is not None and (type(century) is not int or not 1000 <= century <= 9900):
        raise InputError(
            "The century option (--century) is the first of a hundred years: with 1900, two-digit "
            "years are 1900 to 1999."
        )
    return century


def full_year(short: int, century: int) -> int:
    """Return the year that ends in two given digits, of the hundred from `century` on."""
    return century + (short - century) % 100


def date_shape(text: str) -> tuple[bool, bool]:
    """Tell whether a date is written with points, and whether its year has two digits."""
    text = " ".join(text.lower().split())
    if found := _FIGURES.fullmatch(text):
        return found["by"][0] == ".", len(found["first"]) < 4 and len(found["third"]) < 4
    return False, any((found := form.fullmatch(text)) and len(found["year"]) < 4 for form in _NAMED)


def _from_figures(found: re.Match[str], order: str, century: int) -> Moment | None:
    first, second, third = found.group("first", "second", "third")
    if len(first) == 4 or order == "ymd":
        year, month, day = first, second, third
    elif order == "dmy":
        year, month, day = third, second, first
    else:
        year, month, day = third, first, second
    version_number = found["by"] == "." and len(year) < 4 and len(month + day) < 4
    if len(year) == 1 or version_number:
        return None
    return _build(year, int(month), day, found["clock"], century)


def _build(year: str, month: int, day: str, clock: str | None, century: int) -> Moment | None:
    number = int(year) if len(year) == 4 else full_year(int(year), century)
    try:
        whole_day = date(number, month, int(day))
    except ValueError:
        return None
    if clock is None:
        return whole_day
    of_day = _read_clock(clock)
    return None if of_day is None else datetime.combine(whole_day, of_day)


def _read_clock(text: str) -> time | None:
    found = _CLOCK.fullmatch(text)
    if not found or not (found["minute"] or found["half"]):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    microsecond = int((found["part"] or "")[:6].ljust(6, "0"))
    try:
        zoned = found["utc"] or found["sign"]
        zone = timezone(-offset if found["sign"] == "-" else offset) if zoned else None
        return time(hour, int(found["minute"] or 0), int(found["second"] or 0), microsecond, zone)
    except ValueError:
        return None
