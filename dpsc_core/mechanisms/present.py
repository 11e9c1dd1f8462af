"""Noisy counts of the values present, of which only those that reach a cut-off come out."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.keys import Counts
from dpsc_core.mechanisms.gaussian import GaussianDraw
from dpsc_core.mechanisms.laplace import LaplaceDraw
from dpsc_core.noise.source import RandomSource

Values = NDArray[Any] | Sequence[NDArray[Any]]
"""What each count is of: one array of keys, or several arrays that are read side by side."""


@dataclass(frozen=True)
class PresentDraw:
    """Counts whose very number is private. Those under the cut-off never leave this class.

    Values that both neighbours hold cost what their noise does. A value that one of them lacks
    has a count of 1, and the chance that it reaches the cut-off is the δ spent.
    """

    values: Values
    noise: LaplaceDraw | GaussianDraw
    cutoff: int

    def sample(self, source: RandomSource) -> tuple[Counts, Counts]:
        """Return the positions that pass, in order, and their noisy counts."""
        noisy = self.noise.sample(source)
        passed = np.flatnonzero(noisy >= self.cutoff)
        return passed, noisy[passed]


def common_by_laplace(
    values: Values, counts: Counts, scale: Fraction, cutoff: int, source: RandomSource
) -> tuple[Counts, Counts]:
    """Return the positions of the values whose noisy counts reach `cutoff`, and those counts."""
    return source.draw(PresentDraw(values, LaplaceDraw(counts, scale), cutoff))


def common_by_gaussian(
    values: Values, counts: Counts, variance: Fraction, cutoff: int, source: RandomSource
) -> tuple[Counts, Counts]:
    """Do as `common_by_laplace` does, with Gaussian noise."""
    return source.draw(PresentDraw(values, GaussianDraw(counts, variance), cutoff))
