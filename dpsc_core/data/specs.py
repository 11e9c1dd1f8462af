"""Read a domain from its spelling, such as `int:0..120`."""

from collections.abc import Sequence
from dataclasses import replace

from dpsc_core.data.categories import list_domain, parse_list
from dpsc_core.data.domain import Domain
from dpsc_core.data.durations import DurationDomain
from dpsc_core.data.keys import MAX_BITS
from dpsc_core.data.numbers import FINITE, INT64, DecimalDomain, FloatDomain, IntDomain
from dpsc_core.data.text import DEFAULT_BYTES, TextDomain
from dpsc_core.data.times import DateDomain, DatetimeDomain, TimeDomain
from dpsc_core.data.values import exact_number
from dpsc_core.errors import InputError, unknown

_WHOLE: dict[str, Domain] = {
    "int": IntDomain(*INT64),
    "float": FloatDomain(*FINITE),
    "date": DateDomain(*DateDomain.WHOLE),
    "datetime": DatetimeDomain(*DatetimeDomain.WHOLE),
    "time": TimeDomain(*TimeDomain.WHOLE),
    "duration": DurationDomain(*DurationDomain.WHOLE),
}


def parse_domain(spec: str | Domain | Sequence[object]) -> Domain:
    """Return the domain that `spec` names.

    The forms are `int`, `float`, `decimal:PLACES`, `date`, `datetime`, `time` and `duration`,
    each with an optional `:LOW..HIGH` that includes both ends, either of which may be left out;
    `text[:BYTES]`; `bits:WIDTH`; and `one-of:A|B|C`, a list of categories in order, where a
    backslash goes before a bar or a backslash that is part of a category. A Python list is
    such a list, with nothing to escape.
    """
    if isinstance(spec, Domain):
        return spec
    if isinstance(spec, list | tuple):
        return list_domain(spec)
    spec = str(spec)
    kind, _, rest = spec.strip().partition(":")
    if kind == "one-of":
        return parse_list(rest)
    if kind == "bits":
        return IntDomain(0, (1 << _whole_number(spec, rest, 1, MAX_BITS)) - 1)
    if kind == "text":
        width = _whole_number(spec, rest, 1, MAX_BITS // 8) if rest else DEFAULT_BYTES
        return TextDomain(0, (1 << 8 * width) - 1)
    if kind == "decimal":
        places, _, rest = rest.partition(":")
        whole: Domain = DecimalDomain(*INT64, _whole_number(spec, places, 0, 18))
    elif kind in _WHOLE:
        whole = _WHOLE[kind]
    else:
        raise unknown("kind of domain", kind, [*_WHOLE, "decimal", "text", "bits", "one-of"])
    return _narrow(whole, spec, rest) if rest else whole


def narrowed(whole: Domain, first: int, last: int) -> Domain:
    """Return the part of a domain from one of its keys to another."""
    return replace(whole, _low=first - whole.origin, _high=last - whole.origin)


def _whole_number(spec: str, text: str, least: int, most: int) -> int:
    if not (text.isdecimal() and len(text) < 9 and least <= int(text) <= most):
        raise InputError(
            f'The domain "{spec}" needs a whole number from {least} to {most:,} after the colon.'
        )
    return int(text)


def _narrow(whole: Domain, spec: str, ends: str) -> Domain:
    parts = ends.split("..")
    if len(parts) != 2 or not any(parts):
        raise InputError(f'The domain "{spec}" needs a range written LOW..HIGH, as in int:0..120.')
    low = _end(whole, spec, parts[0]) if parts[0] else -whole.origin
    high = _end(whole, spec, parts[1]) if parts[1] else whole.size - 1 - whole.origin
    if low > high:
        raise InputError(f'The range in "{spec}" runs backwards. Put the lower end first.')
    if max(high - low, abs(low)).bit_length() > MAX_BITS:
        raise InputError(f'The range in "{spec[:60]}" is past the limit of {MAX_BITS:,} bits.')
    return replace(whole, _low=low, _high=high)


def _end(whole: Domain, spec: str, text: str) -> int:
    if whole.kind == "int":
        number = exact_number(text)
        if number is not None and number.denominator == 1:
            return int(number)
    else:
        located = whole.locate([text])
        if not located.missing[0] and not located.side[0]:
            return int(located.keys[0]) - whole.origin
    raise InputError(f'"{text}" in the domain "{spec}" is not a value of {whole.spec}.')
