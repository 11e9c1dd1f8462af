"""Axes for a domain's keys, which may be too wide for a float."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dpsc_core as dpsc
from dpsc_gui.plots.calendar import DAY, calendar_ticks, duration_places
from dpsc_gui.plots.scales import (
    Floats,
    NamedScale,
    Scale,
    Tick,
    number_text,
    round_places,
    signed_powers,
)

Keys = NDArray[Any]

FAR = 30
"""Coordinates stop this many frames away, where Qt can still draw them."""
_LARGEST_POWER = 308.25
NAMED = ("text", "category")
_YEAR_LIKE = re.compile(r"^(\d),(\d{3})$")
_CLOCKS = ("datetime", "time", "duration")
_SECONDS_FOR_FRACTIONS = 100
"""A frame longer than this is read to whole seconds."""


def key_array(domain: dpsc.Domain, keys: Sequence[int]) -> Keys:
    """Hold keys, moving any outside the domain to its ends."""
    last = domain.size - 1
    inside = [min(max(key, 0), last) for key in keys]
    return np.array(inside, dtype=np.uint64 if domain.bits <= 64 else object)


@dataclass(frozen=True, eq=False, kw_only=True)
class KeyScale(Scale):
    """A coordinate is a value's distance from `anchor`, in units of `unit` or of 2^`shift` keys."""

    domain: dpsc.Domain
    anchor: int = field(default=0, repr=False)
    unit: float = 1.0
    shift: int = 0

    def unclipped(self, keys: Keys) -> Floats:
        if not self.shift:
            with np.errstate(over="ignore"):
                return self._distances(keys) / self.unit
        far, fine = 1 << 200, self.shift - 64
        gaps = (max(-far, min(far, (key - self.anchor) >> fine)) for key in keys.tolist())
        return np.fromiter(map(float, gaps), np.float64, len(keys)) / 2.0**64

    def place(self, keys: Keys) -> Floats:
        """Return the coordinates of rows."""
        reach = FAR * (self.high - self.low)
        return np.clip(self.unclipped(keys), self.low - reach, self.high + reach)

    def before(self, keys: Sequence[int]) -> Floats:
        """Return the coordinates of the gaps just below some keys."""
        return self.place(key_array(self.domain, keys)) - self.grain / 2

    def after(self, keys: Sequence[int]) -> Floats:
        return self.place(key_array(self.domain, keys)) + self.grain / 2

    def key_at(self, coordinate: float) -> int:
        """Return the key nearest to a coordinate."""
        domain = self.domain
        if domain.kind == "float":
            return domain.key(domain.value(self.anchor) + coordinate * self.unit)
        if self.shift:
            gap = round(coordinate * 2.0**64) << self.shift - 64
        else:
            gap = round(coordinate / self.grain)
        return min(max(self.anchor + gap, 0), domain.size - 1)

    def read(self, at: float) -> str:
        domain = self.domain
        if domain.kind == "float" and self.anchor == domain.origin:
            return f"{domain.value(self.key_at(at)):,.6g}"
        if domain.kind in _CLOCKS and self.high - self.low > _SECONDS_FOR_FRACTIONS:
            return domain.show(self.key_at(at)).partition(".")[0]
        return _YEAR_LIKE.sub(r"\1\2", domain.show(self.key_at(at)))

    def read_span(self, low: float, high: float) -> str:
        if self.domain.kind == "float":
            return f"{self.read(low)} to {self.read(high)}"
        first, last = self.key_at(low), self.key_at(high)
        start, end = self.unclipped(key_array(self.domain, [first, last])).tolist()
        inner = key_array(self.domain, [first + int(start < low), last - int(end >= high)])
        return " to ".join(dict.fromkeys(map(self.read, sorted(self.unclipped(inner).tolist()))))

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        kind = self.domain.kind
        if kind == "duration":
            start = (self.anchor - self.domain.origin) * self.grain
            places = duration_places(start + low * self.unit, start + high * self.unit, most)
            coordinates = [(at - start) / self.unit for at in places]
            return [(at, self.domain.text(self.key_at(at))) for at in coordinates]
        if kind not in ("date", "datetime", "time"):
            ticks = super().ticks(low, high, most)
            short = max(-low, high) < 10_000
            return [(at, _YEAR_LIKE.sub(r"\1\2", text) if short else text) for at, text in ticks]
        seconds = DAY if kind == "date" else 1
        start = (self.anchor - self.domain.origin) * self.grain
        ticks = calendar_ticks((start + low) * seconds, (start + high) * seconds, most, kind)
        return [(at / seconds - start, text) for at, text in ticks]

    def _distances(self, keys: Keys) -> Floats:
        """A domain's own offsets stop at 10^300, which would pile larger floats up there."""
        if self.domain.kind == "float":
            return np.asarray(self.domain.values(keys) - self.domain.value(self.anchor))
        return self.domain.offsets(keys, self.anchor)


@dataclass(frozen=True, eq=False, kw_only=True)
class LogKeyScale(KeyScale):
    """Numbers by their logarithm. Within `unit` of zero it is nearly linear, so signs are kept."""

    def unclipped(self, keys: Keys) -> Floats:
        return self._logged(self._distances(keys))

    def key_at(self, coordinate: float) -> int:
        return self.domain.key(self._value_at(coordinate))

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        least, leads = math.log10(self.unit), (1, 2, 5) if 3 * (high - low) <= most else (1,)
        if high - low < 1:
            first, last = self._value_at(low), self._value_at(high)
            values, step = round_places(first, last, most, max(abs(first), abs(last)) / 1e12)
            texts = [number_text(value, step) for value in values]
        else:
            values = signed_powers(least, least + max(-low, high), 1 + (high - low) // most, leads)
            texts = [number_text(value, abs(value)) for value in values]
        return list(zip(self._logged(np.array(values)).tolist(), texts, strict=True))

    def _value_at(self, coordinate: float) -> float:
        size = 10.0 ** min(abs(coordinate) + math.log10(self.unit), _LARGEST_POWER) - self.unit
        return math.copysign(size, coordinate)

    def _logged(self, values: Floats) -> Floats:
        sizes = np.log10(np.abs(values) / 2 + self.unit / 2) - math.log10(self.unit / 2)
        return np.asarray(np.sign(values) * sizes)


@dataclass(frozen=True, eq=False, kw_only=True)
class TextScale(KeyScale, NamedScale):
    """Some values of a text column, side by side in order. Other rows have no place."""

    keys: tuple[int, ...] = field(repr=False)

    def place(self, keys: Keys) -> Floats:
        ranks = {key: float(at) for at, key in enumerate(self.keys)}
        return np.fromiter((ranks.get(key, math.nan) for key in keys.tolist()), np.float64)

    def before(self, keys: Sequence[int]) -> Floats:
        return np.array([sum(own < key for own in self.keys) - 0.5 for key in keys])

    def after(self, keys: Sequence[int]) -> Floats:
        return self.before([key + 1 for key in keys])

    def key_at(self, coordinate: float) -> int:
        return self.keys[min(max(round(coordinate), 0), len(self.keys) - 1)] if self.keys else 0

    def read(self, at: float) -> str:
        return NamedScale.read(self, at)

    def read_span(self, low: float, high: float) -> str:
        return NamedScale.read_span(self, low, high)

    def edges(self, bins: int, low: float | None = None, high: float | None = None) -> Floats:
        return np.arange(max(len(self.keys), 1) + 1) - 0.5

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        return NamedScale.ticks(self, low, high, most)
