"""From noisy cell counts to a believable shape. No private value is read here."""

import math

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask, key_array, run_starts
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.histogram import Axis
from dpsc_core.releases.lattice import Lattice

_SWITCH = 1.75
_STEEPEST = 12.0


def occupied_cells(lattice: Lattice, spans: list[Span], noisy: Counts, scale: float) -> Mask:
    """Decide which cells hold rows, so that noise in empty ones does not become outliers.

    A cell earns its noisy count, in units of the noise, and pays a toll that grows with how
    far it reaches from the bulk. Starting or ending a stretch of kept cells costs too. The
    best choice is found by dynamic programming.
    """
    bulk = _bulk(spans, noisy, scale)
    if bulk is None:
        return np.zeros(len(spans), dtype=bool)
    (low, high), zero = bulk, lattice.origin
    lengths = np.array([lattice.log_length(min(low, a), max(high, b)) for a, b in spans])
    tolls = 0.7 + np.minimum(2 * (lengths - lattice.log_length(low, high)), 12)
    # Noise must not make a few ages negative.
    tolls += 4 * np.array([b < zero <= low or high < zero <= a for a, b in spans])
    gains = noisy / scale - tolls

    # A spike is no evidence of rows beside it, so it does not pay for their stretch. Among
    # single values within the bulk it is just a common one.
    single = np.array([a == b for a, b in spans])
    among = single & np.array([low < a < high for a, _ in spans]) & ~_lone_points(spans)
    beside = np.maximum(np.append(0, noisy[:-1]), np.append(noisy[1:], 0))
    towering = single & ~among & (noisy > 8 * np.maximum(beside, 2 * scale))
    spikes = (_lone_points(spans) | towering) & (gains > 2 * _SWITCH)
    gains[spikes] = 0
    kept = _best_stretches(gains, _SWITCH)
    # Among many empty cells some look occupied, so a stretch on its own must beat them all.
    kept &= _stretch_totals(kept, gains) > 3 + math.log(len(spans))
    kept[spikes] = True
    return kept


def _bulk(spans: list[Span], noisy: Counts, scale: float) -> Span | None:
    """Find most of the rows, in the best stretch and in others that noise would hardly make."""
    evidence, log_cells = noisy / scale - 1, math.log(len(spans))
    clear = _best_stretches(evidence, (3 + log_cells) / 2)
    if not clear.any():
        return None
    totals = _stretch_totals(clear, evidence)
    sums = np.cumsum(np.maximum(noisy, 0) * (totals >= min(totals.max(), 12 + log_cells)))
    first, last = np.searchsorted(sums, sums[-1] * np.array([0.04, 0.96]))
    return spans[first][0], spans[last][1]


def _stretch_totals(kept: Mask, gains: Floats) -> Floats:
    """Give each kept cell the total gain of its stretch, and the others 0."""
    starts = run_starts(kept)
    return np.repeat(np.add.reduceat(gains * kept, starts), np.diff(starts, append=len(kept)))


def _lone_points(spans: list[Span]) -> Mask:
    single = np.array([False, *(low == high for low, high in spans), False], dtype=bool)
    return np.asarray(single[1:-1] & ~single[:-2] & ~single[2:])


def _best_stretches(gains: Floats, switch: float) -> Mask:
    out, within = 0.0, -switch
    stayed = []
    for gain in gains.tolist():
        stayed.append((out >= within - switch, within >= out - switch))
        out, within = max(out, within - switch), max(within, out - switch) + gain
    kept = np.zeros(len(gains), dtype=bool)
    state = within - switch > out
    for at in reversed(range(len(gains))):
        kept[at] = state
        state = state if stayed[at][state] else not state
    return kept


def _slopes(spans: list[Span], widths: Floats, counts: Floats, side: int) -> Floats:
    """Return how much the log of the density rises across each cell, judging from one side.

    Slivers say little, so neighbours are pooled to half the cell's length, without spikes.
    """
    slopes = np.full(len(spans), np.nan)
    logs, rows = widths.tolist(), counts.tolist()
    for at, (low, high) in enumerate(spans):
        length = pooled = 0.0
        other = at + side
        while length < 0.5 and 0 <= other < len(spans) and high > low:
            length += math.exp(min(logs[other] - logs[at], 50))
            if spans[other][0] < spans[other][1] or high - low < 8:
                pooled += rows[other]
            other += side
        if length:
            ratio = max(pooled, 0.5) / max(rows[at], 0.5)
            slopes[at] = side * (math.log(ratio) - math.log(length)) * 2 / (1 + length)
    return slopes


def shape_axis(
    name: str, lattice: Lattice, spans: list[Span], counts: Floats, kept: Mask
) -> tuple[Axis, Counts, float]:
    """Tilt the rows within each kept cell towards its denser neighbour.

    Returns the axis, each kept cell's first piece followed by the number of pieces, and the
    roughness: how badly a cell's density follows from its neighbours'.
    """
    widths = np.array([lattice.log_length(*span) for span in spans])
    left, right = (_slopes(spans, widths, counts, side) for side in (-1, 1))
    left, right = np.where(np.isnan(left), right, left), np.where(np.isnan(right), left, right)
    # The monotonized central limiter: no tilt at a peak, and none taken from a cliff alone.
    least = np.minimum(2 * np.minimum(np.abs(left), np.abs(right)), np.abs(left + right) / 2)
    tilts = np.where(left * right > 0, np.sign(left) * np.minimum(least, _STEEPEST), 0)

    pieces: list[Span] = []
    weights: list[float] = []
    firsts = []
    for at in np.flatnonzero(kept).tolist():
        parts = lattice.divide(*spans[at], 16 if abs(tilts[at]) > 1 else 4)
        sizes = np.exp([lattice.log_length(*part) - widths[at] for part in parts]) + 1e-9
        shares = sizes * np.exp(tilts[at] * (np.cumsum(sizes) - sizes / 2) / sizes.sum())
        firsts.append(len(pieces))
        pieces += parts
        weights += (shares * (max(counts[at], 1e-3) / shares.sum())).tolist()
    lows, highs = (key_array([piece[end] for piece in pieces], lattice.size) for end in (0, 1))
    axis = Axis(name, lattice, lows, highs, np.maximum(weights, 1e-9 * counts.sum()))

    wide = kept & np.array([high > low for low, high in spans])
    bends = np.nan_to_num(np.minimum(np.abs(left - right)[wide] / 8, 1), nan=1)
    roughness = float(np.average(bends, weights=counts[wide] + 1)) if wide.any() else 0.0
    # Where some spikes were found, smaller ones were missed.
    spikes = _lone_points(spans) & (counts > (counts[wide].mean() / 3 if wide.any() else 0))
    roughness = max(roughness, min(0.9, 0.25 * np.count_nonzero(spikes)))
    return axis, np.array([*firsts, len(pieces)]), roughness
