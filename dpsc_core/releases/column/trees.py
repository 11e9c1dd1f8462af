"""From the noisy counts of a tree to one count for each leaf (Hay et al. 2010, with shrinkage)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.column.cells import log_lengths
from dpsc_core.releases.lattice import Lattice

UNCOUNTED = 1e30
"""The variance that stands for a node with no count of its own."""
COUNTED = 1e20
"""Every real count has less variance than this."""
_MOST_SHRINKAGE = 1.5
"""In deviations. The limit lets a lone spike among smooth siblings keep its rows."""
_FEWEST_SIBLINGS = 5
"""Fewer leave too little to judge their roughness by, once a line is fitted through them."""


@dataclass(frozen=True)
class Level:
    """Nodes that partition the lattice, in order. One that was not cut is its own only child."""

    spans: list[Span]
    parents: Counts
    """Positions in the level above; 0 on the first level."""
    noisy: Floats
    variances: Floats


def sibling_lengths(lattice: Lattice, spans: list[Span], parents: Counts) -> Floats:
    """Return each node's length, as a share of its longest sibling's."""
    logs = log_lengths(lattice, spans)
    longest = np.full(parents[-1] + 1, -np.inf)
    np.maximum.at(longest, parents, logs)
    return np.asarray(np.maximum(np.exp(logs - longest[parents]), 1e-9))


class Estimates(NamedTuple):
    """Unbiased counts of a level's nodes, and their variances."""

    rows: Floats
    variances: Floats


def from_below(levels: list[Level], empty: Mask | None = None) -> list[Estimates]:
    """Weigh each node's count against the sum of its children's. `empty` leaves hold nothing."""
    rows, variances = levels[-1].noisy, levels[-1].variances
    if empty is not None:
        rows, variances = rows * ~empty, np.where(empty, 1 / UNCOUNTED, variances)
    found = [Estimates(rows, variances)]
    for level, below in zip(levels[-2::-1], levels[:0:-1], strict=True):
        rows, variances = (np.bincount(below.parents, each).astype(float) for each in found[0])
        weights = variances / (variances + level.variances)
        found.insert(0, Estimates(rows + weights * (level.noisy - rows), weights * level.variances))
    return found


def least_squares(levels: list[Level]) -> Estimates:
    """Return the leaves' counts that agree best with all the noisy ones. Some may be negative."""
    estimates = from_below(levels)
    totals, doubts = estimates[0]
    for level, (rows, variances) in zip(levels[1:], estimates[1:], strict=True):
        at = level.parents
        shares = variances / np.bincount(at, variances)[at]
        totals = rows + shares * (totals - np.bincount(at, rows))[at]
        # Siblings with no counts share one estimate: what the counted ones leave over.
        counted = np.bincount(at, variances * (variances < COUNTED))[at]
        own = np.where(variances < COUNTED, variances * (1 - shares), shares * counted)
        doubts = own + np.where(variances < COUNTED, shares**2, shares) * doubts[at]
    return Estimates(totals, doubts)


def share_out(totals: Floats, parents: Counts, estimates: Estimates, kept: Mask) -> Floats:
    """Return the nearest counts that add up to each parent's total, with none negative.

    Only `kept` nodes get rows. Clipping each node on its own would move rows from the dense
    regions to the empty ones.
    """
    rows, variances = estimates
    while True:
        spare = totals - np.bincount(parents, rows * kept)
        room = np.maximum(np.bincount(parents, variances * kept), 1 / UNCOUNTED)
        fitted: Floats = (rows + variances * (spare / room)[parents]) * kept
        if not (fitted < 0).any():
            return fitted
        kept = kept & (fitted >= 0)


def shrunk(parents: Counts, estimates: Estimates, lengths: Floats, kept: Mask) -> Estimates:
    """Move siblings towards a straight line, as far as noise explains their scatter around it.

    This is the James–Stein rule, with Efron and Morris's limit. It takes most of the noise out
    of a smooth stretch, and leaves a rough one alone.
    """
    rows, variances = estimates
    used = kept & (variances < COUNTED)

    def total(values: Floats | Mask) -> Floats:
        return np.asarray(np.bincount(parents, values * used)[parents], dtype=np.float64)

    places = np.cumsum(lengths) - lengths / 2
    places -= total(places * lengths**2) / np.maximum(total(lengths**2), 1e-9)
    line = np.zeros(len(rows))
    for basis in (lengths, lengths * places):
        line += basis * total(basis * rows) / np.maximum(total(basis**2), 1e-9)
    siblings = total(used)
    scatter = total((rows - line) ** 2) / np.maximum(siblings - 2, 1)
    # Rows drawn from a smooth shape still scatter as a Poisson count does.
    poisson = np.maximum(total(line), 0) / np.maximum(siblings, 1)
    noise = variances / np.maximum(scatter, variances + poisson)
    limit = _MOST_SHRINKAGE * np.sqrt(variances)
    moves = np.clip(noise * (line - rows), -limit, limit) * (used & (siblings >= _FEWEST_SIBLINGS))
    return Estimates(rows + moves, variances)
