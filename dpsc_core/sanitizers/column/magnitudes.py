"""The first look at an ordered column: how many rows lie at each order of magnitude."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Keys, key_array
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run, tallest
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.releases.lattice import Lattice, between

_BINADE = 1 << 52


class Leaf(NamedTuple):
    """Consecutive points, with a rough count of their rows."""

    low: int
    high: int
    rows: float
    deviation: float
    """Of the noise in `rows`."""

    @property
    def width(self) -> int:
        """The number of points."""
        return self.high - self.low + 1


@dataclass(frozen=True)
class Line:
    """One column's exact counts on a lattice. Only mechanisms may read them."""

    lattice: Lattice
    points: Keys
    before: Counts
    """The rows before each point, and then all of them."""
    place: Place

    def count(self, spans: list[Span]) -> Counts:
        """Return the exact rows in each span."""
        lows, highs = (key_array(ends, self.lattice.size) for ends in zip(*spans, strict=True))
        ends = np.searchsorted(self.points, highs, side="right")
        return self.before[ends] - self.before[np.searchsorted(self.points, lows)]

    def bars(self, spans: list[Span], noisy: Counts) -> tuple[tuple[int, int, int], ...]:
        """Return the tallest of some noisy counts, in the domain's keys, for the trace."""
        picked = tallest(noisy).tolist()
        shown = self.in_keys([spans[at] for at in picked])
        return tuple((*span, int(noisy[at])) for span, at in zip(shown, picked, strict=True))

    def in_keys(self, spans: list[Span]) -> tuple[Span, ...]:
        """Turn spans of points into spans of the domain's keys."""
        ends = key_array([end for span in spans for end in span], self.lattice.size)
        keys = self.lattice.keys(ends).tolist()
        return tuple(zip(keys[::2], keys[1::2], strict=True))


def magnitude_spans(lattice: Lattice, bits: int = 4) -> list[Span]:
    """Cut the lattice at zero and at ± the powers of 2^bits. Real data crowds into few of these.

    Floats beyond 2^±64 are cut at the powers of 2^64 only.
    """
    if lattice.floating:
        exponents = (*range(63, 959, 64), *range(959, 1087, bits), *range(1087, 2047, 64))
        distances = [1, *(exponent * _BINADE for exponent in exponents)]
    else:
        reach = max(abs(lattice.origin), abs(lattice.size - lattice.origin)).bit_length()
        powers = (*range(0, min(reach + 1, 64), bits), *range(64, reach + 1, 4))
        distances = [1 << power for power in powers]
    cuts = [lattice.origin + far for far in distances] + [lattice.origin + 1 - d for d in distances]
    return between([0, *sorted(cut for cut in cuts if 0 < cut < lattice.size), lattice.size])


def subdivide(low: int, high: int, bits: int) -> list[Span]:
    """Cut a span into at most 2^bits parts, whose width is a power of two."""
    return between([*range(low, high + 1, 1 << max(0, (high - low).bit_length() - bits)), high + 1])


def count_magnitudes(line: Line, epsilon: Fraction, run: Run) -> list[Leaf]:
    """Return the magnitudes that look occupied. This is a plain histogram."""
    spans = magnitude_spans(line.lattice)
    noisy, scale = noisy_histogram(line.count(spans), epsilon, run)
    # Data seldom skips a magnitude, so beside a clear one less evidence is asked.
    cutoff = round(float(scale) * (3 + math.log(len(spans))))
    clear = noisy >= min(cutoff, max(noisy.max(), 3 * float(scale)))
    beside = np.convolve(clear, [1, 1, 1])[1:-1] > 0
    occupied = np.flatnonzero(beside & (noisy >= 3 * float(scale))).tolist()
    heavy = [Leaf(*spans[at], int(noisy[at]), 2**0.5 * float(scale)) for at in occupied]
    run.record(
        Step(
            "laplace",
            "Find the orders of magnitude",
            f"Of {len(spans)} orders of magnitude, {len(heavy)} pass the cut-off of {cutoff:,} "
            "rows with noise, or come near it beside one that does. Only those are searched.",
            Budget(epsilon),
            line.place,
            chosen=line.in_keys([leaf[:2] for leaf in heavy]),
            cutoff=cutoff,
            bars=line.bars(spans, noisy),
        )
    )
    return heavy
