"""Numbers as people write them: 1,234.5 and 1.234,5, $12, 12 %, (12) and 1e+05."""

import re
from typing import NamedTuple

_UNIT = (
    r"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[¢£¤¥฿\u20a0-\u20c0]|zł|Kč|kr\.?|Fr\.|Rs\.?|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
)
_DRESSED = re.compile(
    rf"(?P<bracket>\()?(?P<sign>[+-])? ?(?:(?P<before>{_UNIT}) ?)?(?P<inner>[+-])?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9.])?)(?P<power>[eE][+-]?[0-9]{1,9})?"
    rf"(?: ?(?P<after>%|{_UNIT}))?(?P<trailing>-)?(?(bracket)\))"
)
# Eurostat's and the ONS's flags, and footnote marks. Not k, m or bn, which change the number.
_FLAGGED = re.compile(
    r"(.*[0-9%])( (?!bn$)[bcdefnprsuz]{1,3}"
    r"| ?(?:[*\u2020\u2021]{1,3}|\([a-z]{1,3}\)|\[[a-z]{1,3}\]))"
)
_BOUND = re.compile(
    r"(?:[<>]=?|[\u2264\u2265]|under |over |less than |more than ) ?(.+)"
    r"|(.+?)(?: ?\+| (?:or|and|&) (?:over|more|older|above|up|under|less|younger|below))",
    re.IGNORECASE,
)
INFINITE = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)
_UNIT_THEN_BRACKET = re.compile(rf"^({_UNIT}) ?\(")
_ONLY_WITH_POINT = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
_TYPESET = {
    **str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '"),
    **{code + 0xFEE0: code for code in range(ord("!"), ord("~"))},  # full-width forms
}


def _digits_pattern(mark: str, groupers: str) -> re.Pattern[str]:
    in_threes = rf"[1-9][0-9]{{0,2}}(?P<by>[{groupers}])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
    in_lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if "," in groupers else ""
    return re.compile(rf"(?P<whole>[0-9]*|{in_threes}{in_lakhs})(?:[{mark}](?P<part>[0-9]*))?")


_DIGITS = {".": _digits_pattern(".", ",' "), ",": _digits_pattern(",", ".' ")}
_UNGROUP = str.maketrans("", "", ".,' ")


class Numeral(NamedTuple):
    """A number's plain spelling under each decimal mark; None where that mark cannot read it."""

    with_point: str | None
    with_comma: str | None
    unit: str = ""
    """The currency or percent sign that was dropped."""
    flag: str = ""
    """The mark of a footnote that was dropped, such as the e of an estimate."""

    def under(self, mark: str | None) -> str | None:
        """Return the plain spelling. With no mark, a number that reads two ways has none."""
        if mark is not None:
            return self.with_point if mark == "." else self.with_comma
        if self.with_point and self.with_comma and self.with_point != self.with_comma:
            return None
        return self.with_point or self.with_comma


def read_numeral(text: str) -> Numeral | None:
    """Read a tidy cell as a number. Digits stay text throughout, so nothing is rounded."""
    if not text.isascii():
        text = text.translate(_TYPESET)
    elif text.isdigit():
        return Numeral(text, text)
    elif _ONLY_WITH_POINT.fullmatch(text):
        return Numeral(text, None)
    if numeral := _read_dressed(text):
        return numeral
    if (found := _FLAGGED.fullmatch(text)) and (numeral := _read_dressed(found[1])):
        return numeral._replace(flag=found[2].strip())
    return None


def read_bound(text: str) -> Numeral | None:
    """Read the number in a top or bottom code, such as `80+`, `<5` or `90 or older`."""
    found = _BOUND.fullmatch(text) if len(text) < 64 else None
    return read_numeral(found[1] or found[2]) if found else None


def _read_dressed(text: str) -> Numeral | None:
    if text[-1:] == ")":
        text = _UNIT_THEN_BRACKET.sub(r"(\1", text)
    found = _DRESSED.fullmatch(text)
    if not found:
        return None
    signs = [sign for sign in found.group("bracket", "sign", "inner", "trailing") if sign]
    if len(signs) > 1:
        return None
    sign = "-" if signs and signs != ["+"] else ""
    point, comma = (_plain(sign, found["digits"], found["power"] or "", mark) for mark in ".,")
    unit = found["before"] or found["after"] or ""
    return Numeral(point, comma, unit) if point or comma else None


def _plain(sign: str, digits: str, power: str, mark: str) -> str | None:
    found = _DIGITS[mark].fullmatch(digits)
    if not found or (power and found["by"]):
        return None
    part = f".{found['part']}" if found["part"] else ""
    return f"{sign}{found['whole'].translate(_UNGROUP) or '0'}{part}{power}"
