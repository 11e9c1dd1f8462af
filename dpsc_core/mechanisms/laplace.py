"""The Laplace mechanism, with discrete noise."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts
from dpsc_core.exact import round_up
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.noise.discrete import many_discrete_laplace
from dpsc_core.noise.source import RandomSource

HISTOGRAM_SENSITIVITY = 2
"""A replaced row leaves one cell and enters another."""


def laplace_scale(sensitivity: int, epsilon: Fraction) -> Fraction:
    """Return sensitivity / ε, rounded up if it is too long to sample quickly."""
    scale = sensitivity / epsilon
    return scale if max(scale.as_integer_ratio()) < 10**9 else round_up(scale, 7)


@dataclass(frozen=True)
class LaplaceDraw:
    """Exact counts, whose number and meaning are public, and the scale of their noise."""

    counts: Counts
    scale: Fraction

    def sample(self, source: RandomSource) -> Counts:
        """Return the noisy counts."""
        return self.counts + many_discrete_laplace(self.scale, len(self.counts), source)


def add_noise(counts: Counts, scale: Fraction, source: RandomSource) -> Counts:
    """Noise each count. This is (s / scale)-private if a row moves the counts by s in all."""
    return source.draw(LaplaceDraw(counts, scale))


def noisy_histogram(counts: Counts, epsilon: Fraction, run: Run) -> tuple[Counts, Fraction]:
    """Noise counts of disjoint sets of rows. Returns them with the noise's scale."""
    scale = laplace_scale(HISTOGRAM_SENSITIVITY, epsilon)
    return add_noise(counts, scale, run.source), scale


def noisy_count(
    count: int,
    epsilon: Fraction,
    run: Run,
    what: str,
    place: Place = Place(),
    span: Span | None = None,
    cutoff: int | None = None,
) -> int:
    """Release one count that a replaced row moves by at most 1."""
    noisy = int(add_noise(np.array([count]), laplace_scale(1, epsilon), run.source)[0])
    run.record(
        Step(
            "laplace",
            f"Count {what}",
            f"With Laplace noise, the count of {what} is {noisy:,}.",
            Budget(epsilon),
            place,
            span,
            noisy=noisy,
            cutoff=cutoff,
        )
    )
    return noisy
