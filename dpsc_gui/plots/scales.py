"""Axes of plain numbers: what range they frame, and how their ticks read."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Tick = tuple[float, str]


@dataclass(frozen=True, eq=False)
class Scale:
    """A linear axis. `low` and `high` are its frame, in plot coordinates."""

    title: str
    low: float
    high: float
    grain: float = 0
    """The distance between neighbouring values; 0 if there is no least distance."""
    suffix: str = ""

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        places, step = round_places(low, high, most, self.grain)
        return [(at, number_text(at, step) + self.suffix) for at in places]

    def read(self, at: float) -> str:
        """Write the value at a coordinate, to about a thousandth of the frame."""
        return number_text(at, max((self.high - self.low) / 1000, self.grain)) + self.suffix

    def read_span(self, low: float, high: float) -> str:
        """Write the values in a bin."""
        first, last = self.read(low + self.grain / 2), self.read(high - self.grain / 2)
        return first if first == last else f"{first} to {last}"

    def edges(self, bins: int, low: float | None = None, high: float | None = None) -> Floats:
        """Cut a range into about `bins` bins that each hold equally many values."""
        low, high = self.low if low is None else low, self.high if high is None else high
        width = (high - low) / bins
        if self.grain and width < 1000 * self.grain:
            width = math.ceil(width / self.grain) * self.grain
            low = (math.floor(low / width) * width) - self.grain / 2
            bins = math.ceil((high - low) / width)
        return low + width * np.arange(bins + 1.0)


@dataclass(frozen=True, eq=False)
class CountScale(Scale):
    """Rows, growing from zero in either direction; by square roots if one bar dwarfs the rest."""

    rooted: bool = False
    signed: bool = False
    """Whether a bar that hangs down is a negative number, as a noisy count may be."""
    logged: bool = False
    """Whether a coordinate is the logarithm of one more than the rows, which keeps zero."""

    def place(self, counts: Floats) -> Floats:
        if self.logged:
            return np.asarray(np.sign(counts) * np.log10(1 + np.abs(counts)))
        return np.sign(counts) * np.sqrt(np.abs(counts)) if self.rooted else counts

    def read(self, at: float) -> str:
        rows = 10 ** abs(at) - 1 if self.logged else at * at if self.rooted else abs(at)
        return number_text(math.copysign(round(rows), at if self.signed else 1), 1)

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        if self.logged:
            counts = signed_powers(0, max(-low, high), 1 + (high - low) // most)
            places = self.place(np.array(counts)).tolist()
            return [(at, number_text(abs(n), abs(n))) for at, n in zip(places, counts, strict=True)]
        places, step = round_places(low, high, most, 1)
        counts = [float(f"{at * abs(at):.1g}") for at in places] if self.rooted else places
        return [
            (at, number_text(n if self.signed else abs(n), abs(n) if self.rooted else step))
            for at, n in zip(self.place(np.array(counts)).tolist(), counts, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class LogScale(Scale):
    """Coordinates are logarithms to base 10."""

    marked: tuple[float, ...] = ()
    """Values to put ticks at, in place of powers of ten."""

    def read(self, at: float) -> str:
        value = 10.0 ** min(max(at, -300), 300)
        return number_text(value, value / 1000, trim=True)

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        powers = range(math.floor(max(low, -300)), math.ceil(min(high, 300)) + 1)
        leads = (1, 2, 5) if 3 * (high - low) <= most else (1,)
        values = self.marked or [lead * 10.0**power for power in powers for lead in leads]
        return [
            (math.log10(v), number_text(v, float(f"{v:.1g}") / 1000, trim=True)) for v in values
        ]


@dataclass(frozen=True, eq=False)
class NamedScale(Scale):
    """A name at each of 0, 1, 2, …"""

    names: tuple[str, ...] = ()

    def read(self, at: float) -> str:
        return self.names[round(at)] if 0 <= round(at) < len(self.names) else ""

    def read_span(self, low: float, high: float) -> str:
        return self.read((low + high) / 2)

    def ticks(self, low: float, high: float, most: int) -> list[Tick]:
        return [(at, name) for at, name in enumerate(self.names) if low <= at <= high]


def count_scale(*heights: Floats, title: str = "rows", log: bool = False) -> CountScale:
    """Frame bars of these heights, which are negative where they hang down."""
    every = np.concatenate([np.zeros(1), *heights])
    sizes = np.abs(every[every != 0])
    rooted = not log and len(sizes) > 4 and bool(sizes.max() > 12 * np.quantile(sizes, 0.8))
    scale = CountScale("", 0, 1, rooted=rooted, logged=log)
    low, high = scale.place(np.array([every.min(), every.max()])).tolist()
    room = 0.06 * (high - low or 1)
    title += " (√ scale)" * rooted + " (log scale)" * log
    return replace(scale, title=title, low=low - room * (low < 0), high=high + room)


def signed_powers(
    least: float, most: float, step: float, leads: tuple[int, ...] = (1,)
) -> list[float]:
    """List zero, and with either sign every `step`th power of ten from 10^`least` to 10^`most`."""
    exponents = range(math.floor(least), min(math.ceil(most), 307) + 1, int(step))
    sizes = [lead * 10.0**exponent for exponent in exponents for lead in leads]
    return [*(-size for size in sizes[::-1]), 0.0, *sizes]


def around(title: str, *values: Floats, suffix: str = "", grain: float = 0) -> Scale:
    """Frame some values, with a little room."""
    every = np.concatenate(values)
    every = every[np.isfinite(every)]
    low, high = (float(every.min()), float(every.max())) if len(every) else (0.0, 1.0)
    room = 0.07 * (high - low or abs(high) or 1)
    return Scale(title, low - room, high + room, grain, suffix)


def round_places(low: float, high: float, most: int, least: float) -> tuple[list[float], float]:
    """Return round numbers in a range, and the step between them."""
    rough = max((high - low) / max(most, 2), least, 1e-300)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * lead for lead in (1, 2, 5, 10) if power * lead >= rough * (1 - 1e-9))
    return [at * step for at in range(math.ceil(low / step), math.floor(high / step) + 1)], step


def number_text(value: float, step: float, *, trim: bool = False) -> str:
    """Write a number with as many digits as a step of `step` needs."""
    if not value:
        return "0"
    if abs(value) >= 1e15 or abs(value) < 1e-6:
        return f"{value:.4g}"
    for size, letter in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(value) >= size and step >= size / 1000:
            return f"{value / size:,.6g}{letter}".replace("-", "−")
    text = f"{value:,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if trim and "." in text else text
