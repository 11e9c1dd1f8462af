"""The grid that a column's values lie on: tenths, say, or whole seconds."""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import NARROW, Counts, Floats, Keys, Mask, count_below
from dpsc_core.data.numbers import float_ordinal
from dpsc_core.mechanisms.trace import Span

_EXACT = 1 << 53
_LARGEST = int(sys.float_info.max)
_TICKS = {"days": 86_400_000_000, "minutes": 60_000_000, "seconds": 10**6, "milliseconds": 1000}
_PLACES = range(10)
_ZEROS = (3, 2, 1)


@dataclass(frozen=True)
class Lattice:
    """The points of a domain that a release may use, numbered from 0."""

    domain: Domain
    step: int | None = None
    """For floats, decimal places. Otherwise the keys from point to point or, if negative, the
    calendar months. None means every key."""

    @cached_property
    def _ends(self) -> tuple[int, int]:
        domain = self.domain
        low, high = -domain.origin, domain.size - 1 - domain.origin
        if self.step is None:
            return low, high
        if domain.kind != "float":
            before, last = self._floor(np.array([low - 1, high], dtype=object)).tolist()
            return before + 1, last
        scale = Fraction(10) ** self.step
        first, last = (Fraction(domain.text(key)) * scale for key in (0, domain.size - 1))
        return max(math.ceil(first), -_EXACT), min(math.floor(last), _EXACT)

    @cached_property
    def size(self) -> int:
        """The number of points. It is 0 or less if the domain holds none."""
        return self._ends[1] - self._ends[0] + 1

    @property
    def origin(self) -> int:
        """The number that the point zero has, or would have."""
        return -self._ends[0]

    @cached_property
    def floating(self) -> bool:
        """Whether the points are all the floats, and so unevenly spaced."""
        return self.step is None and self.domain.kind == "float"

    def points(self, keys: Keys) -> Keys:
        """Move each key to a neighbouring point. Order is kept."""
        if self.step is None:
            return keys
        low, high = self._ends
        if self.domain.kind == "float":
            values = np.clip(self.domain.values(keys), -1e18, 1e18)
            ordinals = np.clip(np.rint(values * 10.0**self.step), low, high).astype(np.int64)
        else:
            ordinals = np.clip(self._floor(self.domain.ordinals(keys)), low, high)
        return np.asarray(ordinals - low, dtype=np.uint64)

    def keys(self, points: Keys) -> Keys:
        """Return the domain's keys for some points."""
        if self.step is None:
            return points
        ordinals = points.astype(np.int64) - self.origin
        if self.domain.kind == "float":
            power = 10.0 ** abs(self.step)
            return self.domain.locate(ordinals / power if self.step > 0 else ordinals * power).keys
        if self.step < 0:
            ordinals = (ordinals * -self.step).view("M8[M]").astype(self._clock).view(np.int64)
        return (ordinals * max(self.step, 1)).view(np.uint64) + np.uint64(
            self.domain.origin % NARROW
        )

    @property
    def _clock(self) -> str:
        return "M8[D]" if self.domain.kind == "date" else "M8[us]"

    def _floor(self, ordinals: Keys) -> Keys:
        """Return the number, counted from zero, of the last point at or before each ordinal."""
        step = self.step or 1
        if step > 0:
            return ordinals // step
        return ordinals.astype(np.int64).view(self._clock).astype("M8[M]").view(np.int64) // -step

    def holds(self, values: Floats | Counts) -> Mask:
        """Tell which floats, or which times in microseconds, lie on the grid."""
        if self.step is None:
            return np.ones(len(values), dtype=bool)
        if self.domain.kind != "float":
            return np.asarray(values % self.step == 0)
        with np.errstate(over="ignore"):
            nearest = np.rint(values * 10.0**self.step)
        return np.asarray((nearest / 10.0**self.step == values) & (np.abs(nearest) <= _EXACT))

    def points_below(self, key: int) -> int:
        """Count the points whose keys are less than `key`."""
        if self.step is None or key >= self.domain.size:
            return min(key, self.size)
        near = self.points(np.array([key], dtype=np.uint64))
        return int(near[0]) + count_below(self.keys(near), key)

    def position(self, point: int) -> int | Fraction:
        """Return where a point lies, or for `size` where the last one ends, on an even scale."""
        return Fraction(self.domain.value(min(point, self.size - 1))) if self.floating else point

    def point(self, position: int | Fraction) -> int:
        """Return the point nearest to a position, from 0 to `size`."""
        if self.floating:
            position = float_ordinal(float(max(-_LARGEST, min(position, _LARGEST)))) + self.origin
        return max(0, min(round(position), self.size))

    def length(self, low: int, high: int) -> int | Fraction:
        """Return the length that the points `low` to `high` cover."""
        return self.position(high + 1) - self.position(low) or Fraction(1)

    def log_length(self, low: int, high: int) -> float:
        """Return the logarithm of `length`, which may be far outside the range of floats."""
        length = self.length(low, high)
        return math.log(length.numerator) - math.log(length.denominator)

    def divide(self, low: int, high: int, parts: int) -> list[Span]:
        """Cut the points `low` to `high` into at most `parts` spans of about equal length."""
        if self.floating:
            start, end = self.domain.value(low), self.domain.value(high)
            inner = [start * (1 - at / parts) + end * (at / parts) for at in range(1, parts)]
            cuts = {float_ordinal(value) + self.origin for value in inner}
        else:
            cuts = {low + (high + 1 - low) * at // parts for at in range(1, parts)}
        return between([low, *sorted(cut for cut in cuts if low < cut <= high), high + 1])


@dataclass(frozen=True)
class Spaced(Lattice):
    """Evenly spaced points of a lattice that has at most 2^64, and is not of all the floats."""

    spacing: int = 1
    start: int = 0
    """The first of them, numbered as in that lattice."""

    @cached_property
    def _whole(self) -> Lattice:
        return Lattice(self.domain, self.step)

    @cached_property
    def size(self) -> int:
        return self.before(self._whole.size)

    @property
    def origin(self) -> int:
        return self.before(self._whole.origin)

    def before(self, point: int) -> int:
        """Count the points that come before one of the whole lattice."""
        return -((self.start - point) // self.spacing)

    def nearest(self, points: Keys) -> Keys:
        """Move points of the whole lattice to the nearest of these."""
        steps, past = np.divmod(np.maximum(points, self.start) - self.start, self.spacing)
        return np.asarray(np.minimum(steps + (2 * past > self.spacing), self.size - 1))

    def points(self, keys: Keys) -> Keys:
        return self.nearest(self._whole.points(keys))

    def keys(self, points: Keys) -> Keys:
        return self._whole.keys(points.astype(np.uint64) * self.spacing + self.start)

    def points_below(self, key: int) -> int:
        return self.before(self._whole.points_below(key))


def between(cuts: list[int]) -> list[Span]:
    """Return the spans from each cut to just before the next."""
    return [(cut, following - 1) for cut, following in pairwise(cuts)]


def coarser_lattices(domain: Domain) -> dict[str, Lattice]:
    """Name the grids that a domain's values may lie on, coarsest first."""
    steps: dict[str, int] = {}
    if domain.kind == "float":
        steps = {f"{places} decimal places": places for places in _PLACES}
    elif domain.kind in ("datetime", "time", "duration"):
        steps = {f"whole {unit}": ticks for unit, ticks in _TICKS.items()}
    lattices = {name: Lattice(domain, step) for name, step in steps.items()}
    return {name: lattice for name, lattice in lattices.items() if lattice.size > 0}


def rounder_lattices(domain: Domain) -> dict[str, Lattice]:
    """Do as `coarser_lattices` does, with round amounts and the calendar's steps too."""
    steps: dict[str, int] = {}
    if domain.kind in ("date", "datetime"):
        steps = {"whole years": -12, "whole months": -1}
    elif domain.kind == "float":
        steps = {f"multiples of {10**zeros:,}": -zeros for zeros in _ZEROS}
    elif (
        domain.kind in ("int", "decimal")
        and max(domain.origin, domain.size - domain.origin) <= 1 << 63
    ):
        steps = {f"{zeros} final zeros": 10**zeros for zeros in _ZEROS}
    lattices = {name: Lattice(domain, step) for name, step in steps.items()}
    return {name: each for name, each in lattices.items() if each.size > 1} | coarser_lattices(
        domain
    )
