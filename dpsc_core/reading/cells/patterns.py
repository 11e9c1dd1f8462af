"""Declared formats of dates and times: `%d/%m/%Y`, or `DD/MM/YYYY`, which needs no quoting."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time

from dpsc_core.data.formats import write_moment
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.moments import CENTURY, SERIAL, Moment, full_year, read_moment

_WORDS = {"YYYY": "%Y", "YY": "%y", "MMM": "%b", "MM": "%m", "DD": "%d"}
_WORDS |= {"hh": "%H", "HH": "%H", "mm": "%M", "ss": "%S"}
_WORD = re.compile("|".join(_WORDS))
_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2}
_OF_DAY, _OF_CLOCK, _WORDED = set("YymdjbB"), set("HIMSf"), set("aAbBpZ")
_KNOWN = _OF_DAY | _OF_CLOCK | _WORDED | set("z%")

_DAY_PATTERNS = [
    *(by.join(("%Y", "%m", "%d")) for by in ("-", "/", ".")),
    *(
        by.join((*two, year))
        for year in ("%Y", "%y")
        for two in (("%d", "%m"), ("%m", "%d"), ("%d", "%b"))
        for by in ("/", ".", "-", " ")
    ),
    *("%y/%m/%d", "%y-%m-%d", "%d %B %Y", "%B %d, %Y", "%b %d, %Y", "%d%b%Y", "%Y%m%d"),
]
_CLOCK_PATTERNS = ["%H:%M:%S", "%H:%M", "%I:%M %p", "%I:%M:%S %p"]


def parse_pattern(given: object) -> str:
    """Check a format, and return it as `strptime` takes it, or else `SERIAL`."""
    pattern = given.removeprefix("fmt:") if isinstance(given, str) else ""
    if pattern.lower() == SERIAL:
        return SERIAL
    if "%" not in pattern:
        if pattern.islower() and not re.search("[hs]", pattern):
            pattern = pattern.upper()  # with no clock, mm is the month
        pattern = _WORD.sub(lambda found: _WORDS[found[0]], pattern)
    pattern = pattern.replace("%-", "%").replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    letters = [letter for letter in re.findall("%(.?)", pattern) if letter != "%"]
    used = set(letters)
    whole = used & set("Yy") if used & _OF_DAY else used & set("HI")
    # A month with a day and no month is a slip for minutes, as in %Y-%M-%d.
    slip = "d" in used and not used & set("mbB")
    if not whole or slip or not used <= _KNOWN or len(used) < len(letters):
        raise InputError(
            f'"{given}" is not a format of dates or times. Write it as in DD/MM/YYYY, '
            "YYYY-MM-DD hh:mm:ss or %d/%m/%Y, with a year in a date and an hour in a time."
        )
    return pattern


def pattern_kind(pattern: str) -> str:
    """Name the kind of domain whose values a pattern writes."""
    used = _OF_DAY if pattern == SERIAL else _letters(pattern)
    return "time" if not used & _OF_DAY else "datetime" if used & _OF_CLOCK else "date"


def pattern_order(pattern: str) -> str:
    """Return the order in which a pattern has the day, the month and the year."""
    first = re.search("%([dmbBYy])", pattern)
    return "ymd" if not first or first[1] in "Yy" else "dmy" if first[1] == "d" else "mdy"


def reordered(pattern: str, order: str | None) -> str:
    """Swap a pattern's day and month, if `order` has them the other way round."""
    if {pattern_order(pattern), order} != {"dmy", "mdy"} or not _letters(pattern) >= {"d", "m"}:
        return pattern
    return re.sub("%[dm]", lambda found: "%m" if found[0] == "%d" else "%d", pattern)


def read_pattern(text: str, pattern: str, century: int = CENTURY) -> Moment | None:
    """Read a tidy cell that is written in `pattern`."""
    used = _letters(pattern)
    if len(text) > 64:
        return None
    if used <= _DIGITS.keys() and len(pattern) == 2 * len(used):
        # Packed digits split in one way only at full width. As a number, they lose a first zero.
        text, width = text.removesuffix(".0"), sum(_DIGITS[letter] for letter in used)
        text = f"0{text}" if len(text) == width - 1 and pattern[1] != "Y" else text
        if len(text) != width:
            return None
    try:
        instant = datetime.strptime(text, pattern)
        if "y" in used:
            instant = instant.replace(year=full_year(instant.year % 100, century))
    except ValueError:
        # strptime knows the months of the locale, which need not be English.
        return read_moment(text, pattern_order(pattern), century) if used & _WORDED else None
    kind = pattern_kind(pattern)
    return instant.date() if kind == "date" else instant.timetz() if kind == "time" else instant


def find_pattern(texts: Sequence[str], kind: str, order: str | None) -> str | None:
    """Return a usual pattern under which all the cells mean what they do without one."""
    meant = [(text, moment) for text in texts if (moment := read_moment(text, order))]
    both = [
        f"{day}{by}{clock}" for day in _DAY_PATTERNS for by in " T" for clock in _CLOCK_PATTERNS
    ]
    for pattern in {"date": _DAY_PATTERNS, "time": _CLOCK_PATTERNS}.get(kind, both):
        if order and "%b" not in pattern.lower() and pattern_order(pattern) not in (order, "ymd"):
            continue
        if meant and all(_is_written(text, moment, pattern) for text, moment in meant):
            return pattern
    return None


def _is_written(text: str, moment: date | time, pattern: str) -> bool:
    def bare(written: str) -> str:
        return re.sub("(?<![0-9])0(?=[0-9])", "", written.lower())

    alike = bare(write_moment(moment, pattern)) == bare(text)
    return alike and read_pattern(text, pattern) == moment


def _letters(pattern: str) -> set[str]:
    return set(re.findall("%(.)", pattern))
