"""The domains of dates and times. A time with a zone moves to UTC, and a date keeps its day."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys, Mask
from dpsc_core.data.values import is_missing

_EPOCH = datetime(1970, 1, 1)
_TICK = timedelta(microseconds=1)
DAY = 86_400_000_000


def _ticks(instants: NDArray[Any]) -> Counts:
    """Return microseconds since 1970. Instants too far off for that would wrap, so they clamp."""
    if np.datetime_data(instants.dtype)[0] in ("Y", "M", "W", "D", "h", "m", "s", "ms"):
        ends = np.array(["-9999", "19999"], dtype="datetime64[Y]").astype(instants.dtype)
        instants = np.clip(instants, *ends)
    return instants.astype("datetime64[us]").view(np.int64)


def _microseconds(value: object, *, local: bool = False) -> int | None:
    """Read a date or an instant, or its ISO spelling, as microseconds since 1970."""
    if is_missing(value):
        return None
    if isinstance(value, np.datetime64):
        return int(_ticks(np.array([value]))[0])
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.fromisoformat(value.strip())
    if isinstance(value, datetime):
        offset = None if local else value.utcoffset()
        return (value.replace(tzinfo=None) - _EPOCH - (offset or timedelta())) // _TICK
    return (value - _EPOCH.date()).days * DAY if isinstance(value, date) else None


@dataclass(frozen=True, repr=False)
class _Clock(Domain):
    WHOLE: ClassVar[tuple[int, int]]

    @property
    def spec(self) -> str:
        return f"{self.kind}{self._range(self.WHOLE)}"

    @property
    def bounded(self) -> bool:
        return self._narrower(self.WHOLE)


@dataclass(frozen=True, repr=False)
class DateDomain(_Clock):
    """`date`: the days of the years 1 to 9999."""

    kind = "date"
    WHOLE = ((date.min - _EPOCH.date()).days, (date.max - _EPOCH.date()).days)

    def values(self, keys: Keys) -> NDArray[Any]:
        return self.ordinals(keys).view("datetime64[D]")

    def _value(self, ordinal: int) -> date:
        return _EPOCH.date() + timedelta(days=ordinal)

    def _ordinal(self, value: object) -> Fraction | None:
        ticks = _microseconds(value, local=True)
        return None if ticks is None else Fraction(ticks, DAY)

    def _round(self, exact: Fraction) -> int:
        return exact.numerator // exact.denominator

    def _ordinals(self, array: NDArray[Any]) -> tuple[Counts, Mask] | None:
        if array.dtype.kind != "M":
            return None
        return _ticks(array) // DAY, np.isnat(array)


@dataclass(frozen=True, repr=False)
class DatetimeDomain(_Clock):
    """`datetime`: the microseconds of the years 1 to 9999."""

    kind = "datetime"
    WHOLE = ((datetime.min - _EPOCH) // _TICK, (datetime.max - _EPOCH) // _TICK)

    def values(self, keys: Keys) -> NDArray[Any]:
        return self.ordinals(keys).view("datetime64[us]")

    @property
    def _unit(self) -> float:
        return 1e-6

    def _value(self, ordinal: int) -> datetime:
        return _EPOCH + ordinal * _TICK

    def _ordinal(self, value: object) -> int | None:
        return _microseconds(value)

    def _ordinals(self, array: NDArray[Any]) -> tuple[Counts, Mask] | None:
        if array.dtype.kind != "M":
            return None
        return _ticks(array), np.isnat(array)


@dataclass(frozen=True, repr=False)
class TimeDomain(_Clock):
    """`time`: the microseconds of a day."""

    kind = "time"
    WHOLE = (0, DAY - 1)

    @property
    def spec(self) -> str:
        return f"time:{self.text(0)}..{self.text(self.size - 1)}" if self.bounded else "time"

    @property
    def bounded(self) -> bool:
        return (self._low, self._high) != self.WHOLE  # midnight is a likely end to declare

    @property
    def _unit(self) -> float:
        return 1e-6

    def _value(self, ordinal: int) -> time:
        return (_EPOCH + ordinal * _TICK).time()

    def _ordinal(self, value: object) -> int | None:
        if isinstance(value, str):
            with suppress(ValueError):
                value = time.fromisoformat(value.strip())
        if isinstance(value, time):
            value = datetime.combine(_EPOCH, value)
        ticks = _microseconds(value)
        return None if ticks is None else ticks % DAY
