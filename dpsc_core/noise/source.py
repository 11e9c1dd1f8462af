"""The one place that makes randomness."""

import os
from collections.abc import Callable
from numbers import Integral
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from dpsc_core.errors import InputError

_BUFFER_BYTES = 512

Drawn = TypeVar("Drawn", covariant=True)


class Draw(Protocol[Drawn]):
    """One use of a mechanism, with its exact inputs."""

    def sample(self, source: "RandomSource") -> Drawn:
        """Return an outcome."""


class RandomSource:
    """Uniform bits from the operating system or, given a seed, repeatable and not private."""

    def __init__(self, seed: int | None = None) -> None:
        self.seeded = seed is not None
        self._read: Callable[[int], bytes] = os.urandom
        if seed is not None:
            if not isinstance(seed, Integral) or seed < 0:
                raise InputError("The seed must be a whole number, 0 or more.")
            self._read = np.random.Generator(np.random.PCG64(int(seed))).bytes
        self._buffer = b""
        self._used = 0

    def draw(self, mechanism: Draw[Drawn]) -> Drawn:
        """Return a mechanism's outcome.

        Whatever a method learns of the rows passes through here, where the replay audit can
        read the exact inputs, and force the outcome.
        """
        return mechanism.sample(self)

    def bits(self, count: int) -> int:
        """Return a uniform integer of `count` bits."""
        size = (count + 7) // 8
        if self._used + size > len(self._buffer):
            self._buffer, self._used = self._read(max(size, _BUFFER_BYTES)), 0
        self._used += size
        return int.from_bytes(self._buffer[self._used - size : self._used]) >> (-count % 8)

    def below(self, bound: int) -> int:
        """Return a uniform integer in [0, bound), of any width."""
        width = (bound - 1).bit_length()
        while (draw := self.bits(width)) >= bound:
            pass
        return draw

    def many_below(self, bound: int, count: int) -> NDArray[np.int64]:
        """Return `count` uniform integers in [0, bound), for a bound under 2^63."""
        if bound == 1:
            return np.zeros(count, dtype=np.int64)
        size = next((size for size in (1, 2, 4) if bound <= 1 << 8 * size - 3), 8)
        word = np.dtype(f"<u{size}")
        # Words past the last whole multiple of the bound would bias the remainder.
        last = (1 << 8 * size) // bound * bound - 1
        words = np.frombuffer(self._read(size * count), dtype=word)
        draws: NDArray[np.int64] = (words % word.type(bound)).astype(np.int64)
        biased = np.flatnonzero(words > word.type(last))
        if len(biased):
            draws[biased] = self.many_below(bound, len(biased))
        return draws

    def subset(self, counts: NDArray[np.int64], size: int) -> NDArray[np.int64]:
        """Pick `size` counted rows uniformly without replacement; return how many of each."""
        ends = np.cumsum(counts)
        total = int(ends[-1])
        if 2 * size > total:
            return counts - self.subset(counts, total - size)
        picked = np.zeros(0, dtype=np.int64)
        while len(picked) < size:
            picked = np.union1d(picked, self.many_below(total, size - len(picked)))
        return np.bincount(np.searchsorted(ends, picked, side="right"), minlength=len(counts))
