"""The domains of numbers: integers of any width, fixed-point decimals, and floats."""

import math
import struct
import sys
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.domain import Domain, Located
from dpsc_core.data.keys import Counts, Floats, Keys, Mask, brief_integer, integer_text
from dpsc_core.data.values import as_array, exact_number, is_infinite

INT64 = (-(1 << 63), (1 << 63) - 1)


def float_ordinal(value: float) -> int:
    """Number the floats in order. Both zeros get 0."""
    bits: int = struct.unpack("<q", struct.pack("<d", abs(value)))[0]
    return -bits if value < 0 else bits


FINITE = (-float_ordinal(sys.float_info.max), float_ordinal(sys.float_info.max))


def _finite(domain: Domain, values: object, whole: tuple[int, int]) -> Located:
    """Locate cells. An infinity is missing, unless there is a declared end to move it to."""
    array = as_array(values).reshape(-1)
    located = domain.locate(array)
    open_sides = {-1: -domain.origin == whole[0], 1: domain.size - 1 - domain.origin == whole[1]}
    for row in np.flatnonzero(located.clamped) if any(open_sides.values()) else ():
        if open_sides[located.side[row]] and (whole == FINITE or is_infinite(array[row])):
            located.missing[row], located.clamped[row] = True, False
            located.keys[row] = located.side[row] = 0
    return located


@dataclass(frozen=True, repr=False)
class IntDomain(Domain):
    """`int`, `int:0..120` and `bits:4096`."""

    kind = "int"

    @property
    def spec(self) -> str:
        if self._all_of_width and self.bits > 8 and self._high != INT64[1]:
            return f"bits:{self.bits}"
        return f"int{self._range(INT64)}"

    @property
    def bounded(self) -> bool:
        return self._narrower(INT64) and not (self._all_of_width and self.bits >= 64)

    @property
    def _all_of_width(self) -> bool:
        return self._low == 0 and self.size == 1 << self.bits

    def values(self, keys: Keys) -> NDArray[Any]:
        if self._low >= INT64[0] and self._high <= INT64[1]:
            return self.ordinals(keys)
        return keys.copy() if self._low == 0 else super().values(keys)

    def text(self, key: int) -> str:
        return integer_text(self.value(key))

    def show(self, key: int) -> str:
        return brief_integer(self.value(key))

    def plain(self, key: int) -> int | str:
        value: int = self.value(key)
        # Python's JSON reader refuses integers past 4,300 digits.
        return value if value.bit_length() <= 14_000 or value < 0 else hex(value)

    def locate(self, values: object) -> Located:
        array = as_array(values).reshape(-1)
        if array.dtype == np.uint64 and self._low == 0 and self.size <= 1 << 64:
            over = array > np.uint64(self._high)
            keys = np.minimum(array, np.uint64(self._high))
            return Located(keys, over.astype(np.int8), np.zeros(len(array), dtype=bool), over)
        return super().locate(array)

    def encode(self, values: object) -> Located:
        """Read 2.5 as missing: only `decimal:0` rounds."""
        located = _finite(self, values, INT64)
        odd = (located.side != 0) & ~located.clamped
        located.keys[odd] = 0
        return located._replace(missing=located.missing | odd)

    def _value(self, ordinal: int) -> int:
        return ordinal

    def _ordinal(self, value: object) -> int | Fraction | None:
        return exact_number(value)

    def _ordinals(self, array: NDArray[Any]) -> tuple[Counts, Mask | None] | None:
        if array.dtype.kind in "iub" and array.dtype != np.uint64:
            return array.astype(np.int64, copy=False), None
        if array.dtype == np.float64:
            missing = np.isnan(array)
            whole = np.where(missing, 0, array)
            if (np.abs(whole) < 2.0**63).all() and (whole == np.floor(whole)).all():
                return whole.astype(np.int64), missing
        return None


@dataclass(frozen=True, repr=False)
class DecimalDomain(Domain):
    """`decimal:2` and `decimal:2:0..100`. Values round to the grid."""

    places: int
    kind = "decimal"

    @property
    def spec(self) -> str:
        return f"decimal:{self.places}{self._range(INT64)}"

    @property
    def bounded(self) -> bool:
        return self._narrower(INT64)

    def text(self, key: int) -> str:
        return f"{self.value(key):f}"

    def show(self, key: int) -> str:
        return f"{self.value(key):,f}"

    def plain(self, key: int) -> int | float | str:
        value = self.value(key)
        if not self.places:
            return int(value)
        return float(value) if Decimal(repr(float(value))) == value else self.text(key)

    def locate(self, values: object) -> Located:
        array = as_array(values).reshape(-1)
        if array.dtype != np.float64 and not (array.dtype.kind == "i" and len(array) > 64):
            return super().locate(array)
        scale = 10.0**self.places
        with np.errstate(all="ignore"):
            scaled = array * scale
            nearest = np.rint(scaled)
            # Floats settle a cell unless it is huge or near a tie; those go the exact way.
            settled = (np.abs(scaled) < 2.0**40) & (np.abs(scaled - nearest) < 0.499)
        nearest = np.where(settled, nearest, 0)
        located = self._clamp(nearest.astype(np.int64), None)
        inside = settled & ~located.clamped
        located.side[inside] = np.sign(array[inside] - nearest[inside] / scale)
        for whole, part in zip(located, self._locate_each(array[~settled]), strict=True):
            whole[~settled] = part
        return located

    def encode(self, values: object) -> Located:
        return _finite(self, values, INT64)

    @property
    def _unit(self) -> float:
        return 10.0**-self.places

    def _value(self, ordinal: int) -> Decimal:
        return Decimal(f"{ordinal}e-{self.places}")

    def _ordinal(self, value: object) -> int | Fraction | None:
        number = exact_number(value)
        return None if number is None else number * 10**self.places


@dataclass(frozen=True, repr=False)
class FloatDomain(Domain):
    """`float` and `float:0..1`."""

    kind = "float"

    @property
    def spec(self) -> str:
        return f"float{self._range(FINITE)}"

    @property
    def bounded(self) -> bool:
        return self._narrower(FINITE)

    def values(self, keys: Keys) -> Floats:
        ordinals = self.ordinals(keys)
        return np.copysign(np.abs(ordinals).view(np.float64), ordinals)

    def text(self, key: int) -> str:
        return repr(self.value(key)).removesuffix(".0")

    def show(self, key: int) -> str:
        value = self.value(key)
        return f"{value:,.3f}".removesuffix(".000") if 1e4 <= abs(value) < 1e15 else f"{value:.7g}"

    def plain(self, key: int) -> float:
        return float(self.value(key))

    def encode(self, values: object) -> Located:
        return _finite(self, values, FINITE)

    def offsets(self, keys: Keys, anchor: int) -> Floats:
        start = float(np.clip(self.value(anchor), -1e300, 1e300))
        return np.clip(self.values(keys), -1e300, 1e300) - start

    def _value(self, ordinal: int) -> float:
        return math.copysign(struct.unpack("<d", struct.pack("<q", abs(ordinal)))[0], ordinal)

    def _ordinal(self, value: object) -> int | None:
        number = exact_number(value)
        if number is None:
            return None
        try:
            return float_ordinal(float(number))
        except OverflowError:
            return float_ordinal(math.inf if number > 0 else -math.inf)

    def _ordinals(self, array: NDArray[Any]) -> tuple[Counts, Mask | None] | None:
        if array.dtype.kind not in "fiub":
            return None
        if array.dtype.kind == "f" and array.dtype.itemsize < 8:
            array = array.astype(str)  # float32's 0.1 is read as it prints
        with np.errstate(over="ignore"):
            floats = np.ascontiguousarray(array, dtype=np.float64)
        ordinals = np.abs(floats).view(np.int64)
        ordinals *= 1 - 2 * (floats < 0).view(np.int8)  # far faster than a masked negation
        return ordinals, np.isnan(floats)
