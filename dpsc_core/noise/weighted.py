"""Exact sampling in proportion to size · exp(rate · score), for sizes of any width."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dpsc_core.noise.bernoulli import bernoulli_scaled_exp
from dpsc_core.noise.source import RandomSource

# A little under log2(e): the shortfall of 1e-9 dwarfs any rounding in three float operations.
_LOG2_E_BELOW = math.log2(math.e) * (1 - 1e-9)


def choose_weighted(
    scores: NDArray[np.int64],
    size_bits: NDArray[np.int64],
    size_of: Callable[[int], int | Fraction],
    rate: Fraction,
    source: RandomSource,
) -> int:
    """Return i with probability proportional to size_of(i) · exp(rate · scores[i]).

    `size_bits[i]` must satisfy size_of(i) ≤ 2^size_bits[i]. An index is proposed in
    proportion to a power of two that bounds its weight, and accepted by an exact coin. Floats
    only choose those bounds, and no bound is zero, so no index loses its probability.
    """
    top = int(scores.max())
    halvings = np.minimum((top - scores) * (float(rate) * _LOG2_E_BELOW), 2.0**40)
    powers = size_bits - halvings.astype(np.int64)
    floor = int(powers.max()) - (62 - len(scores).bit_length())
    powers = np.maximum(powers - floor, 0)
    ends = np.cumsum(np.left_shift(1, powers))
    while True:
        index = int(np.searchsorted(ends, source.below(int(ends[-1])), side="right"))
        factor = size_of(index) / Fraction(2) ** (int(powers[index]) + floor)
        if bernoulli_scaled_exp(factor, rate * (top - int(scores[index])), source):
            return index
