"""Dates and times as people write them: 2020-04-03, 3/4/20, 3 Apr 2020, 5:07 pm."""

import re
from datetime import date, datetime, time, timedelta, timezone

Moment = date | datetime | time

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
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
# POSIX's rule for %y.
_LAST_SHORT_YEAR = 68


def read_moment(text: str, order: str | None) -> Moment | None:
    """Read a tidy cell. With no `order`, a date that reads two ways is not read."""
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
        if order or len(found["first"]) == 4:
            return _from_figures(found, order or "ymd")
        readings = {_from_figures(found, "dmy"), _from_figures(found, "mdy")}
        readings.discard(None)
        return readings.pop() if len(readings) == 1 else None
    for form in (*_NAMED, _CTIME):
        if (found := form.fullmatch(text)) and found["month"] in _MONTHS:
            return _build(found["year"], _MONTHS[found["month"]], found["day"], found["clock"])
    return _read_clock(text)


def date_shape(text: str) -> tuple[bool, bool]:
    """Tell whether a date is written with points, and whether its year has two digits."""
    text = " ".join(text.lower().split())
    if found := _FIGURES.fullmatch(text):
        return found["by"][0] == ".", len(found["first"]) < 4 and len(found["third"]) < 4
    return False, any((found := form.fullmatch(text)) and len(found["year"]) < 4 for form in _NAMED)


def _from_figures(found: re.Match[str], order: str) -> Moment | None:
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
    return _build(year, int(month), day, found["clock"])


def _build(year: str, month: int, day: str, clock: str | None) -> Moment | None:
    century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    try:
        whole_day = date(century + int(year), month, int(day))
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
