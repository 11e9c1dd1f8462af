"""The first look at an ordered column: how many rows lie at each order of magnitude."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Keys, key_array
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run, tallest
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.releases.column.cells import Node, magnitude_spans
from dpsc_core.releases.lattice import Lattice

_FAINT = 3
"""Noise scales that an empty magnitude reaches once in 40 times."""


@dataclass(frozen=True)
class Line:
    """One column's exact counts on a lattice. Only mechanisms may read them."""

    lattice: Lattice
    points: Keys
    """Distinct, and in order."""
    before: Counts
    """The rows before each point, and then all of them."""
    place: Place
    missing: int = 0
    """The rows with no value. Those whose value the lattice does not reach are counted nowhere."""

    def count(self, spans: list[Span]) -> Counts:
        """Return the exact rows in each span."""
        starts, ends = self._positions(spans)
        return self.before[ends] - self.before[starts]

    def within(self, spans: list[Span]) -> tuple[Keys, Counts]:
        """Return the points that hold rows in some disjoint spans, with their exact counts."""
        starts, ends = (
            np.bincount(at, minlength=len(self.before)) for at in self._positions(spans)
        )
        inside = np.cumsum(starts - ends)[:-1] > 0
        return self.points[inside], np.diff(self.before)[inside]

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

    def _positions(self, spans: list[Span]) -> tuple[Counts, Counts]:
        lows, highs = (key_array(ends, self.lattice.size) for ends in zip(*spans, strict=True))
        return np.searchsorted(self.points, lows), np.searchsorted(self.points, highs, side="right")


def count_magnitudes(line: Line, epsilon: Fraction, run: Run) -> list[Node]:
    """Return the magnitudes that look occupied. This is a plain histogram."""
    spans = magnitude_spans(line.lattice)
    noisy, scale = noisy_histogram(line.count(spans), epsilon, run)
    # Data seldom skips a magnitude, so beside a clear one less evidence is asked.
    faint = _FAINT * float(scale)
    cutoff = round(faint + float(scale) * math.log(len(spans)))
    clear = noisy >= min(cutoff, max(noisy.max(), faint))
    beside = np.convolve(clear, [1, 1, 1])[1:-1] > 0
    occupied = np.flatnonzero(beside & (noisy >= faint)).tolist()
    heavy = [Node(*spans[at], int(noisy[at]), 2**0.5 * float(scale)) for at in occupied]
    run.record(
        Step(
            "laplace",
            "Find the orders of magnitude",
            f"Of {len(spans)} orders of magnitude, {len(heavy)} pass the cut-off of {cutoff:,} "
            "rows with noise, or come near it beside one that does. Only those are searched.",
            Budget(epsilon),
            line.place,
            chosen=line.in_keys([node[:2] for node in heavy]),
            cutoff=cutoff,
            bars=line.bars(spans, noisy),
        )
    )
    return heavy
