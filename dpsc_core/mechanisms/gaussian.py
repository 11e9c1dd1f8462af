"""The Gaussian mechanism, with discrete noise, accounted in zCDP."""

import math
from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.data.keys import Counts
from dpsc_core.exact import ln_above
from dpsc_core.noise.discrete import gaussian_width, many_discrete_gaussian
from dpsc_core.noise.source import RandomSource

_FINENESS = 1 << 12
"""Variances are rounded up by about one part in this many, which keeps the sampler in 64 bits."""


def histogram_variance(rho: Fraction) -> Fraction:
    """Return a variance at which a histogram costs at most ρ.

    A replaced row moves two counts by 1, and each costs 1 / (2 · variance) (Canonne, Kamath and
    Steinke 2020, Theorem 14).
    """
    width = gaussian_width(1 / rho)
    unit = Fraction(width, max(1, _FINENESS // width))
    return math.ceil(1 / rho / unit) * unit


@dataclass(frozen=True)
class GaussianDraw:
    """Exact counts, whose number and meaning are public, and the variance of their noise."""

    counts: Counts
    variance: Fraction

    def sample(self, source: RandomSource) -> Counts:
        """Return the noisy counts."""
        return self.counts + many_discrete_gaussian(self.variance, len(self.counts), source)


def add_gaussian(counts: Counts, variance: Fraction, source: RandomSource) -> Counts:
    """Noise each count. This costs ρ = s² / (2 · variance) if a row moves them by s in L2."""
    return source.draw(GaussianDraw(counts, variance))


def gaussian_tail(variance: Fraction, chance: Fraction) -> int:
    """Return a k with P[noise ≥ k] ≤ chance.

    For a whole m ≥ 0, the discrete noise passes m no more often than the continuous one does
    (Canonne, Kamath and Steinke 2020, Proposition 25). That chance is at most exp(−z²/2), for
    z = m/σ, and at most exp(−z²/2) / (z·√(2π)), which is below exp(−z²/2) / (2.5·z).
    """
    plain = 2 * ln_above(1 / chance)
    # Any z that is no larger than the answer's may stand in the divisor.
    least = Fraction(math.isqrt(math.floor(64 * plain)), 10)
    squared = max(least**2, 2 * ln_above(1 / (chance * max(Fraction(1), least * 5 / 2))))
    return math.isqrt(math.ceil(squared * variance)) + 2
