"""Decide which cells hold rows, so that noise in empty ones does not become outliers.

A cell's evidence is its noisy count in units of the Laplace scale, which is about the log odds
against its being empty. It is set against a prior's penalties, in the same units.
"""

import math

import numpy as np

from dpsc_core.data.keys import Floats, Mask, run_starts
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.column.cells import log_lengths
from dpsc_core.releases.column.trees import Estimates
from dpsc_core.releases.lattice import Lattice

_CELL_PENALTY = 0.7
"""For keeping any cell. Less lets empty stretches through; more cuts thin tails short."""
_LEAF_PENALTY = 0.35
"""The same within a cell that is known to hold rows, where a mistake moves them less far."""
_EDGE_PENALTY = 1.75
"""For starting or ending a stretch of kept cells."""
_LEAF_EDGE_PENALTY = 4
"""The same among leaves, which are so many that a lower one would riddle a smooth stretch."""
_DISTANCE_PENALTY = 2
"""For each factor of e by which a cell would stretch the bulk's range."""
_MOST_DISTANCE_PENALTY = 12
"""So that a sentinel at any distance is kept from a few dozen rows."""
_SIGN_PENALTY = 4
"""For a sign that the bulk lacks: noise must not make a few ages negative."""
_CLEAR = 3
"""Log odds of 20 to 1, beyond what the best of so many empty cells would reach."""
_CERTAIN = 12
"""The same for a stretch that is to count towards the bulk, which one mistake would ruin."""
BULK = (0.04, 0.96)
"""The quantiles that bound the bulk."""
_SPIKE_RATIO = 8
"""A single value this many times as common as its neighbours is a spike."""


def occupied_cells(lattice: Lattice, spans: list[Span], counts: Estimates) -> Mask:
    """Keep the stretches of cells whose evidence outweighs their distance from the bulk."""
    evidence = _evidence(counts)
    bulk = _bulk(spans, counts.rows, evidence)
    if bulk is None:
        return np.zeros(len(spans), dtype=bool)
    (low, high), zero = bulk, lattice.origin
    reach = log_lengths(lattice, [bulk, *((min(low, a), max(high, b)) for a, b in spans)])
    gains = evidence - _CELL_PENALTY
    gains -= np.minimum(_DISTANCE_PENALTY * (reach[1:] - reach[0]), _MOST_DISTANCE_PENALTY)
    gains -= _SIGN_PENALTY * np.array([b < zero <= low or high < zero <= a for a, b in spans])

    # Among single values within the bulk, one that towers is just a common one.
    edge = np.array([a == b and not low < a < high for a, b in spans])
    beside = np.maximum(np.append(0, evidence[:-1]), np.append(evidence[1:], 0))
    towering = edge & (evidence > _SPIKE_RATIO * np.maximum(beside, 2))
    return _clear_stretches(gains, lone_points(spans) | towering, _EDGE_PENALTY)


def occupied_leaves(spans: list[Span], counts: Estimates, allowed: Mask) -> Mask:
    """Trim the empty stretches from the leaves of the cells that were kept."""
    gains = np.where(allowed, _evidence(counts) - _LEAF_PENALTY, -_LEAF_EDGE_PENALTY)
    return _clear_stretches(gains, lone_points(spans), _LEAF_EDGE_PENALTY) & allowed


def lone_points(spans: list[Span]) -> Mask:
    """Mark the single points that lie between longer spans."""
    single = np.array([False, *(low == high for low, high in spans), False], dtype=bool)
    return np.asarray(single[1:-1] & ~single[:-2] & ~single[2:])


def _evidence(counts: Estimates) -> Floats:
    return np.asarray(counts.rows / np.sqrt(counts.variances / 2))


def _clear_stretches(gains: Floats, spiky: Mask, switch: float) -> Mask:
    """A spike is no evidence of rows beside it, so it is kept but does not pay for them."""
    spikes = spiky & (gains > 2 * _EDGE_PENALTY)
    gains = np.where(spikes, 0, gains)
    kept = _best_stretches(gains, switch)
    return np.asarray(spikes | (_stretch_totals(kept, gains) > _CLEAR + math.log(len(gains))))


def _bulk(spans: list[Span], rows: Floats, evidence: Floats) -> Span | None:
    """Find most of the rows, in the best stretch and in others that noise would hardly make."""
    gains, log_cells = evidence - 1, math.log(len(spans))
    clear = _best_stretches(gains, (_CLEAR + log_cells) / 2)
    if not clear.any():
        return None
    totals = _stretch_totals(clear, gains)
    sums = np.cumsum(np.maximum(rows, 0) * (totals >= min(totals.max(), _CERTAIN + log_cells)))
    first, last = np.searchsorted(sums, sums[-1] * np.array(BULK))
    return spans[first][0], spans[last][1]


def _stretch_totals(kept: Mask, gains: Floats) -> Floats:
    """Give each kept cell the total gain of its stretch, and the others 0."""
    starts = run_starts(kept)
    return np.repeat(np.add.reduceat(gains * kept, starts), np.diff(starts, append=len(kept)))


def _best_stretches(gains: Floats, switch: float) -> Mask:
    """Maximise the kept gains, less `switch` for each end of a stretch (Viterbi)."""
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
