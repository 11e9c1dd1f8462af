"""Coins with an exponential bias, exact for rational arguments.

The series method is Algorithm 1 of Canonne, Kamath and Steinke (2020).
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from dpsc_core.exact import exp_bounds
from dpsc_core.noise.source import RandomSource


def bernoulli_exp(numerator: int, denominator: int, source: RandomSource) -> bool:
    """Return True with probability exp(−numerator / denominator), however small that is."""
    while numerator > denominator:
        if not bernoulli_exp(1, 1, source):
            return False
        numerator -= denominator
    flips = 1
    while source.below(denominator * flips) < numerator:
        flips += 1
    return flips % 2 == 1


def many_bernoulli_exp(
    numerators: NDArray[np.int64], denominator: int, source: RandomSource
) -> NDArray[np.bool_]:
    """Flip `bernoulli_exp` for each numerator."""
    outcomes = np.ones(len(numerators), dtype=bool)
    if numerators.max(initial=0) > denominator:
        outcomes = many_bernoulli_exp(np.minimum(numerators, denominator), denominator, source)
        rest = np.flatnonzero(outcomes & (numerators > denominator))
        outcomes[rest] = many_bernoulli_exp(numerators[rest] - denominator, denominator, source)
        return outcomes
    running = np.flatnonzero(source.many_below(denominator, len(numerators)) < numerators)
    flips = 2
    while len(running):
        outcomes[running] = flips % 2 == 1
        draws = source.many_below(denominator * flips, len(running))
        running = running[draws < numerators[running]]
        flips += 1
    return outcomes


def bernoulli_scaled_exp(factor: Fraction, exponent: Fraction, source: RandomSource) -> bool:
    """Return True with probability factor · exp(−exponent), which must be at most 1.

    The factor may have thousands of digits. A uniform number is revealed bit by bit until
    rigorous bounds on the probability settle which side of it the number lies on.
    """
    enough = max(0, factor.numerator.bit_length() - factor.denominator.bit_length() + 1)
    if exponent > enough:  # factor · exp(−enough) ≤ 1, so the rest is a coin of its own
        rest = exponent - enough
        if not bernoulli_exp(rest.numerator, rest.denominator, source):
            return False
        exponent = Fraction(enough)
    uniform = width = 0
    while True:
        uniform = uniform << 64 | source.bits(64)
        width += 64
        low, high = exp_bounds(-exponent, digits=width // 3 + 10)
        if uniform + 1 <= factor * low * (1 << width):
            return True
        if uniform >= factor * high * (1 << width):
            return False
