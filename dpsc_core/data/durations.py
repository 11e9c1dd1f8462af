"""The domain of lengths of time."""

import re
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Keys
from dpsc_core.data.times import DAY, DatetimeDomain
from dpsc_core.data.values import is_missing

_SECOND = 1_000_000
_MINUTE, _HOUR = 60 * _SECOND, 3_600 * _SECOND
_TICKS = {"weeks": 7 * DAY, "days": DAY, "hours": _HOUR, "minutes": _MINUTE, "seconds": _SECOND}
_LONGEST = DatetimeDomain.WHOLE[1] - DatetimeDomain.WHOLE[0]
_AMOUNT = r"[0-9]{1,12}(?:[.,][0-9]{1,12})?"
_CLOCK = (
    r"(?P<hours>[0-9]{1,9}):(?P<minutes>[0-5][0-9])"
    r"(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]{1,12})?))?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<sign>-)?{_CLOCK}",
        # Python's and pandas' own, in which a sign belongs to the days alone.
        rf"(?P<days>-?[0-9]{{1,7}}) days?(?:,? \+?{_CLOCK})?",
        # ISO 8601, without the years and months that have no one length.
        rf"(?P<sign>-)?P(?=.)(?:(?P<weeks>{_AMOUNT})W)?(?:(?P<days>{_AMOUNT})D)?(?:T(?=.)"
        rf"(?:(?P<hours>{_AMOUNT})H)?(?:(?P<minutes>{_AMOUNT})M)?(?:(?P<seconds>{_AMOUNT})S)?)?",
    )
]


def read_duration(text: str) -> int | None:
    """Read `30:00:00`, `1 day, 6:00:00` or `PT30H` as microseconds."""
    for form in _FORMS:
        if found := form.fullmatch(text):
            parts = {name: part for name, part in found.groupdict().items() if part}
            sign = -1 if parts.pop("sign", None) else 1
            amounts = (Decimal(part.replace(",", ".")) * _TICKS[n] for n, part in parts.items())
            return sign * int(sum(amounts))
    return None


def write_duration(ticks: int, layout: str = "{:02}:{:02}:{:02}{}") -> str:
    """Write microseconds; `layout` takes hours, minutes, seconds and a fraction."""
    seconds, part = divmod(abs(ticks), _SECOND)
    fields = (seconds // 3_600, seconds // 60 % 60, seconds % 60, f".{part:06}" if part else "")
    return "-" * (ticks < 0) + layout.format(*fields)


@dataclass(frozen=True, repr=False)
class DurationDomain(Domain):
    """`duration`: microseconds, of either sign, as far as any two dates lie apart."""

    kind = "duration"
    WHOLE = (-_LONGEST, _LONGEST)

    @property
    def spec(self) -> str:
        return f"duration{self._range(self.WHOLE)}"

    @property
    def bounded(self) -> bool:
        return self._narrower(self.WHOLE)

    def values(self, keys: Keys) -> NDArray[Any]:
        return self.ordinals(keys).view("timedelta64[us]")

    def text(self, key: int) -> str:
        return write_duration(int(key) + self._low)

    @property
    def _unit(self) -> float:
        return 1e-6

    def _value(self, ordinal: int) -> timedelta:
        return timedelta(microseconds=ordinal)

    def _ordinal(self, value: object) -> int | None:
        if is_missing(value):
            return None
        if isinstance(value, np.timedelta64):
            unit, step = np.datetime_data(value.dtype)
            if unit in ("Y", "M", "generic"):
                return None
            if unit in ("W", "D", "h", "m", "s", "ms"):  # numpy's own conversion would wrap
                ticks = int(np.array(1, f"m8[{unit}]").astype("m8[us]").view(np.int64))
                return int(value.astype(np.int64)) * step * ticks
            return int(value.astype("m8[us]").astype(np.int64))
        if isinstance(value, timedelta):
            return value // timedelta(microseconds=1)
        return read_duration(value.strip()) if isinstance(value, str) else None
