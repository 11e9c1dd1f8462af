"""The discrete Laplace and Gaussian, exactly (Canonne, Kamath and Steinke 2020)."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dpsc_core.exact import exp_bounds, ln_above
from dpsc_core.noise.bernoulli import bernoulli_exp, many_bernoulli_exp
from dpsc_core.noise.source import RandomSource

_WORTH_VECTORS = 100
_VECTOR_BITS = 48  # leaves the products below room in 64 bits


def discrete_laplace(scale: Fraction, source: RandomSource) -> int:
    """Return an integer x with probability proportional to exp(−|x| / scale)."""
    span, step = scale.numerator, scale.denominator
    while True:
        offset = source.below(span)
        if not bernoulli_exp(offset, span, source):
            continue
        while bernoulli_exp(1, 1, source):
            offset += span
        magnitude, negative = offset // step, source.bits(1)
        if magnitude or not negative:
            return -magnitude if negative else magnitude


def many_discrete_laplace(scale: Fraction, count: int, source: RandomSource) -> NDArray[np.int64]:
    """Return `count` independent `discrete_laplace` draws, by the same steps on arrays."""
    span, step = scale.numerator, scale.denominator
    if count < _WORTH_VECTORS or max(span, step).bit_length() > _VECTOR_BITS:
        return np.array([discrete_laplace(scale, source) for _ in range(count)], dtype=np.int64)
    offsets = source.many_below(span, count + count // 2)
    offsets = offsets[many_bernoulli_exp(offsets, span, source)]
    running = np.arange(len(offsets))
    while len(running):
        running = running[many_bernoulli_exp(np.ones(len(running), dtype=np.int64), 1, source)]
        offsets[running] += span
    magnitudes, negative = offsets // step, source.many_below(2, len(offsets)) == 1
    draws = np.where(negative, -magnitudes, magnitudes)[(magnitudes > 0) | ~negative][:count]
    return np.concatenate([draws, many_discrete_laplace(scale, count - len(draws), source)])


def discrete_gaussian(variance: Fraction, source: RandomSource) -> int:
    """Return an integer x with probability proportional to exp(−x² / (2 · variance))."""
    top, bottom = variance.numerator, variance.denominator
    width = math.isqrt(top // bottom) + 1
    scale = Fraction(width)
    while True:
        draw = discrete_laplace(scale, source)
        # (|draw| − variance / width)² / (2 · variance), with the fractions cleared.
        miss = abs(draw) * bottom * width - top
        if bernoulli_exp(miss * miss, 2 * top * bottom * width * width, source):
            return draw


def gaussian_width(variance: Fraction) -> int:
    """Return σ rounded up: the scale of the Laplace draws that the array sampler thins out."""
    return math.isqrt(math.ceil(variance) - 1) + 1


def many_discrete_gaussian(
    variance: Fraction, count: int, source: RandomSource
) -> NDArray[np.int64]:
    """Return `count` independent `discrete_gaussian` draws, by the same steps on arrays."""
    width = gaussian_width(variance)
    top, bottom = (variance / width).as_integer_ratio()
    denominator = 2 * width * top * bottom
    if count < _WORTH_VECTORS or denominator.bit_length() > _VECTOR_BITS or top >> 31:
        return np.array([discrete_gaussian(variance, source) for _ in range(count)], dtype=np.int64)
    draws = many_discrete_laplace(Fraction(width), count + count // 2, source)
    near = np.abs(draws) < (1 << 31) // bottom  # the squares of the others would not fit
    kept = many_bernoulli_exp((np.abs(draws) * near * bottom - top) ** 2, denominator, source)
    for index in np.flatnonzero(~near):
        kept[index] = bernoulli_exp(
            (abs(int(draws[index])) * bottom - top) ** 2, denominator, source
        )
    draws = draws[kept][:count]
    return np.concatenate([draws, many_discrete_gaussian(variance, count - len(draws), source)])


def laplace_tail(scale: Fraction, chance: Fraction) -> int:
    """Return a k ≥ 0, the least up to rounding, with P[noise ≥ k] ≤ chance.

    With p = exp(−1 / scale), that probability is p^k / (1 + p).
    """
    p_below = exp_bounds(-1 / scale)[0] if scale > Fraction(1, 100) else 0
    return max(0, math.ceil(scale * ln_above(1 / (chance * (1 + p_below)))))


def laplace_variance(scale: Fraction) -> float:
    """Return the variance of the discrete Laplace. It sizes error bars, never privacy."""
    rate = float(1 / scale)
    return 2 * math.exp(-rate) / math.expm1(-rate) ** 2
