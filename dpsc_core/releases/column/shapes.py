"""Place the rows within each counted cell, judging by its neighbours."""

import math

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask, key_array
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.column.cells import log_lengths
from dpsc_core.releases.column.support import lone_points
from dpsc_core.releases.histogram import Axis
from dpsc_core.releases.lattice import Lattice

_STEEPEST = 12.0
"""The most that the log of the density may rise across a cell."""
_LARGE_CELL = 1 / 256
"""A cell with this share of the rows is always cut, so that boxes can be cut within it."""
_WORTH_TILTING = 16
"""A tilt t moves about rows · t / 8 rows. Below two rows it is not worth the pieces."""
_FULL_BEND = 8
"""The change of slope across a cell at which its rows may lie anywhere in it."""
_ROUGHNESS_PER_SPIKE = 0.25
"""Where some spikes were found, smaller ones were missed."""
_MOST_SPIKE_ROUGHNESS = 0.9


def shape_axis(
    name: str, lattice: Lattice, spans: list[Span], counts: Floats, kept: Mask
) -> tuple[Axis, Counts, float]:
    """Tilt the rows within each kept cell towards its denser neighbour.

    Returns the axis, each kept cell's first piece followed by the number of pieces, and the
    roughness: how badly a cell's density follows from its neighbours'.
    """
    logs = log_lengths(lattice, spans)
    left, right = (_slopes(spans, logs, counts, side) for side in (-1, 1))
    left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    # The monotonized central limiter: no tilt at a peak, and none taken from a cliff alone.
    least = np.minimum(2 * np.minimum(np.abs(left), np.abs(right)), np.abs(left + right) / 2)
    tilts = np.where(left * right > 0, np.sign(left) * np.minimum(least, _STEEPEST), 0)
    wide = kept & np.array([high > low for low, high in spans])
    cut = wide & ((counts > _LARGE_CELL * counts.sum()) | (counts * np.abs(tilts) > _WORTH_TILTING))

    pieces: list[Span] = []
    weights: list[float] = []
    firsts = []
    for at in np.flatnonzero(kept).tolist():
        parts, shares = [spans[at]], [1.0]
        if cut[at]:
            parts, shares = _tilted(lattice, spans[at], logs[at], tilts[at])
        firsts.append(len(pieces))
        pieces += parts
        weights += [share * counts[at] for share in shares]
    lows, highs = (key_array([piece[end] for piece in pieces], lattice.size) for end in (0, 1))
    axis = Axis(name, lattice, lows, highs, np.maximum(weights, 1e-9 * counts.sum()))

    roughness = 0.0
    if wide.any():
        bends = np.nan_to_num(np.minimum(np.abs(left - right)[wide] / _FULL_BEND, 1), nan=1)
        spikes = np.count_nonzero(lone_points(spans) & (counts > counts[wide].mean() / 3))
        roughness = max(
            float(np.average(bends, weights=counts[wide] + 1)),
            min(_MOST_SPIKE_ROUGHNESS, _ROUGHNESS_PER_SPIKE * int(spikes)),
        )
    return axis, np.array([*firsts, len(pieces)]), roughness


def _tilted(
    lattice: Lattice, span: Span, log: float, tilt: float
) -> tuple[list[Span], list[float]]:
    """Return a cell's pieces, with their shares of an exponential density."""
    parts = lattice.divide(*span, 16 if abs(tilt) > 1 else 4)
    sizes = np.exp(log_lengths(lattice, parts) - log) + 1e-9
    shares = sizes * np.exp(tilt * (np.cumsum(sizes) - sizes / 2) / sizes.sum())
    return parts, (shares / shares.sum()).tolist()


def _slopes(spans: list[Span], widths: Floats, counts: Floats, side: int) -> Floats:
    """Return how much the log of the density rises across each cell, judging from one side.

    Slivers say little, so neighbours are pooled to half the cell's length, without spikes.
    """
    slopes = np.full(len(spans), np.nan)
    logs, rows = widths.tolist(), counts.tolist()
    for at, (low, high) in enumerate(spans):
        length = pooled = 0.0
        other = at + side
        while length < 0.5 and 0 <= other < len(spans) and high > low and rows[at]:
            length += math.exp(min(logs[other] - logs[at], 50))
            if spans[other][0] < spans[other][1] or high - low < 8:
                pooled += rows[other]
            other += side
        if length:
            ratio = max(pooled, 0.5) / max(rows[at], 0.5)
            slopes[at] = side * (math.log(ratio) - math.log(length)) * 2 / (1 + length)
    return slopes
