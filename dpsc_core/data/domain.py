"""What every domain is: a map, in order, from values to the keys 0 … size − 1."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.keys import NARROW, Counts, Floats, Keys, Mask, key_array
from dpsc_core.data.values import as_array
from dpsc_core.errors import InputError


class Located(NamedTuple):
    """Where values fall in a domain."""

    keys: Keys
    """The nearest key; 0 where the value is missing."""
    side: NDArray[np.int8]
    """The sign of the value minus its key's value."""
    missing: Mask
    clamped: Mask


@dataclass(frozen=True, repr=False)
class Domain(ABC):
    """An ordered set of values. Get one from `parse_domain`.

    A value has an integer *ordinal* (itself, its cents, its day number), and its key is
    that ordinal minus the least one. A domain is declared, never fitted to data.
    """

    _low: int
    _high: int

    kind: ClassVar[str]

    @property
    @abstractmethod
    def spec(self) -> str:
        """The text that `parse_domain` turns back into this domain."""

    @property
    def size(self) -> int:
        """The number of keys."""
        return self._high - self._low + 1

    @property
    def bits(self) -> int:
        """The width of a key, the paper's d."""
        return max(1, (self.size - 1).bit_length())

    @property
    def bounded(self) -> bool:
        """Whether both ends were declared, by a range or a list, and are not the type's own."""
        return False

    @property
    def categories(self) -> tuple[str, ...]:
        """The declared list, in order; empty unless the kind is "category"."""
        return ()

    @property
    def origin(self) -> int:
        """The key that zero (or 1970) has, or would have if the domain reached it."""
        return -self._low

    def key(self, value: object) -> int:
        """Return the key nearest to one value."""
        cell = np.empty(1, dtype=object)
        cell[0] = value
        located = self.locate(cell)
        if located.missing[0]:
            raise InputError(f'"{value}" is not a value of the domain {self.spec}.')
        return int(located.keys[0])

    def value(self, key: int) -> Any:
        """Return the value of one key, in the column's own units."""
        return self._value(int(key) + self._low)

    def values(self, keys: Keys) -> NDArray[Any]:
        """Return the values of many keys."""
        return np.array([self.value(key) for key in keys.tolist()], dtype=object)

    def text(self, key: int) -> str:
        """Write a key's value as a file would hold it."""
        return str(self.value(key))

    def show(self, key: int) -> str:
        """Write a key's value for a sentence."""
        return self.text(key)

    def plain(self, key: int) -> int | float | str:
        """Return a key's value as JSON can hold it without loss."""
        return self.text(key)

    def offsets(self, keys: Keys, anchor: int) -> Floats:
        """Return each key's distance from the key `anchor`, in the column's units.

        Dates are measured in days, and times in seconds. Distances past 10^300 clamp.
        """
        if keys.dtype == object:
            far = 10**300
            gaps = [float(max(-far, min(far, key - anchor))) for key in keys.tolist()]
            return np.array(gaps, dtype=np.float64) * self._unit
        nearest = min(max(anchor, 0), NARROW - 1)
        base = np.uint64(nearest)
        signed = np.where(keys >= base, (keys - base) * 1.0, (base - keys) * -1.0)
        return (signed + float(nearest - anchor)) * self._unit

    def locate(self, values: object) -> Located:
        """Find each value's nearest key. No value raises: an unreadable one is missing."""
        array = as_array(values).reshape(-1)
        if self._low >= -(1 << 63) and self._high < 1 << 63:
            ordinals = self._ordinals(array)
            if ordinals is not None:
                return self._clamp(*ordinals)
        return self._locate_each(array)

    def encode(self, values: object) -> Located:
        """Locate the cells of a dataset's column."""
        return self.locate(values)

    def ordinals(self, keys: Keys) -> Counts:
        """Return the ordinals of keys, for a domain whose ordinals fit 64 bits."""
        return (keys + np.uint64(self._low % NARROW)).view(np.int64)

    def __repr__(self) -> str:
        return f"parse_domain({self.spec!r})"

    def __str__(self) -> str:
        return self.spec

    @property
    def _unit(self) -> float:
        return 1.0

    def _range(self, whole: tuple[int, int]) -> str:
        """Write `:LOW..HIGH`, leaving out an end that is that of the `whole` type."""
        low = "" if self._low == whole[0] else self.text(0)
        high = "" if self._high == whole[1] else self.text(self.size - 1)
        return f":{low}..{high}" if low or high else ""

    def _narrower(self, whole: tuple[int, int]) -> bool:
        return self._low != whole[0] and self._high != whole[1]

    @abstractmethod
    def _value(self, ordinal: int) -> Any: ...

    @abstractmethod
    def _ordinal(self, value: object) -> int | Fraction | None:
        """Return a value's exact place among the ordinals, or None if it is unreadable."""

    def _ordinals(self, array: NDArray[Any]) -> tuple[Counts, Mask | None] | None:
        """Return exact ordinals and the missing cells at once, if the array's type allows."""
        return None

    def _clamp(self, ordinals: Counts, missing: Mask | None) -> Located:
        side = np.zeros(len(ordinals), dtype=np.int8)
        if missing is None:
            missing = np.zeros(len(ordinals), dtype=bool)
        elif missing.any():
            ordinals = np.where(missing, self._low, ordinals)
        if len(ordinals) and (ordinals.min() < self._low or ordinals.max() > self._high):
            side[ordinals < self._low] = -1
            side[ordinals > self._high] = 1
            ordinals = np.clip(ordinals, self._low, self._high)
        keys = ordinals.view(np.uint64) - np.uint64(self._low % NARROW)
        return Located(keys, side, missing, side != 0)

    def _locate_each(self, array: NDArray[Any]) -> Located:
        keys = [0] * len(array)
        side = np.zeros(len(array), dtype=np.int8)
        missing, clamped = np.zeros((2, len(array)), dtype=bool)
        for row, value in enumerate(array):
            exact = self._ordinal(value)
            if exact is None:
                missing[row] = True
                continue
            rounded = exact if isinstance(exact, int) else self._round(exact)
            nearest = min(max(rounded, self._low), self._high)
            keys[row] = nearest - self._low
            if exact != nearest:
                side[row] = 1 if exact > nearest else -1
                clamped[row] = rounded != nearest
        return Located(key_array(keys, self.size), side, missing, clamped)

    def _round(self, exact: Fraction) -> int:
        """Round half away from zero, as spreadsheets and SQL do."""
        magnitude = (2 * abs(exact.numerator) + exact.denominator) // (2 * exact.denominator)
        return magnitude if exact >= 0 else -magnitude
