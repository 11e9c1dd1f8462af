"""Choose a whole box at once, from all the boxes of a coarse grid."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, tally
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys, count_below, key_array, prefix_sums
from dpsc_core.mechanisms.chances import Weighting
from dpsc_core.mechanisms.exponential import choose_exponential, record_choice, sample_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import Steps, from_jumps, from_list, from_points, window
from dpsc_core.mechanisms.trace import Place, Span
from dpsc_core.releases.column.cells import magnitude_spans
from dpsc_core.releases.lattice import Lattice

_MOST_BOXES = 1 << 19
"""Scoring these takes some hundredths of a second."""
_MOST_BITS = 1024
"""Wider keys get no grid: finding their middle costs as much as placing a face."""
_FLOAT_POWERS = range(-80, 81)

Prior = Sequence[tuple[Span, int]]
"""Spans of keys, each with the power of two that its candidates weigh together."""


def grid_cells(domains: Sequence[Domain]) -> int:
    """Return how many cells each axis may have; 1 if there is to be no grid."""
    if max(domain.bits for domain in domains) > _MOST_BITS:
        return 1
    intervals = _MOST_BOXES ** (1 / len(domains))
    return int((math.sqrt(8 * intervals + 1) - 1) / 2)


def even_cuts(domain: Domain, cells: int) -> list[int]:
    """Return the first key of each of some equal cells of a declared range."""
    return [low for low, _ in Lattice(domain).divide(0, domain.size - 1, cells)]


def magnitude_prior(domain: Domain) -> Prior:
    """Give each order of magnitude the same weight, so that 64 bits cost about as much as 16."""
    spans = magnitude_spans(Lattice(domain)) if domain.bits <= 64 else [(0, domain.size - 1)]
    return [(span, 0) for span in spans]


def choose_key(
    scores: Steps, prior: Prior, epsilon: Fraction, weight: int, run: Run, title: str, place: Place
) -> int:
    """Choose by the exponential mechanism, with a public prior, at sensitivity `weight`."""
    offset, last = place.offset, scores.size - 1
    spans, shifts = [], []
    for (low, high), power in prior:
        if high >= offset and low - offset <= last:
            spans.append((max(low - offset, 0), min(high - offset, last)))
            shifts.append((high - low).bit_length() - power)
    parts = [window(scores, *span) for span in spans]
    part, within = sample_exponential(parts, epsilon / weight, run.source, shifts)
    choice, weighting = spans[part][0] + within, Weighting(epsilon / weight, spans, shifts)
    record_choice(scores, choice, epsilon, run, title, place, weighting)
    return choice


def located_cuts(data: Dataset, at: int, cells: int, epsilon: Fraction, run: Run) -> list[int]:
    """Return the first keys of cells around a column's rows. Each of two choices costs `epsilon`.

    They are its median, and the median distance from that. The cuts are the quantiles of the
    Cauchy distribution with that centre and scale: fine in the middle, and reaching far.
    """
    column = data.columns[at]
    lattice = Lattice(column.domain)
    keys, counts = tally(column, data.counts)
    title, place = f"Find the middle of {column.name}", Place(at, "value")
    scores = _median_scores(keys, counts, lattice.size)
    middle = choose_key(scores, magnitude_prior(column.domain), epsilon, 1, run, title, place)
    centre, scale = lattice.position(middle), _spread(column, keys, counts, middle, epsilon, run)
    slopes = (Fraction(math.tan(math.pi * (cut / cells - 0.5))) for cut in range(1, cells))
    # The cut nearest the middle goes just past it, which sets a spike there apart from the rest.
    cuts = {lattice.point(centre + scale * slope) for slope in slopes if slope}
    cuts |= {middle + 1} if cells % 2 == 0 else set()
    return [0, *sorted(cut for cut in cuts if 0 < cut < lattice.size)]


def _median_scores(keys: Keys, counts: Counts, size: int) -> Steps:
    """Score a key by the lesser of the rows at or below it and those at or above it."""
    below, total = from_jumps(keys, counts, 0, size), int(counts.sum())
    own = from_points(keys, counts, 0, size)
    before = below.scores[np.searchsorted(below.starts, own.starts, side="right") - 1]
    return Steps(own.starts, np.minimum(before + own.scores, total - before), size)


def _spread(
    column: Column, keys: Keys, counts: Counts, middle: int, epsilon: Fraction, run: Run
) -> Fraction:
    """Choose the power of two nearest the median distance of the rows that are not at `middle`."""
    lattice, before = Lattice(column.domain), prefix_sums(counts)
    centre = lattice.position(middle)

    def within(radius: Fraction) -> int:
        low, high = min(lattice.point(centre - radius), middle), lattice.point(centre + radius)
        end = count_below(keys, max(high, middle) + 1)
        return int(before[end] - before[count_below(keys, low)])

    powers = _FLOAT_POWERS if lattice.floating else range(column.domain.bits + 1)
    radii = [Fraction(2) ** power for power in powers]
    near = np.array([within(radius) for radius in (Fraction(0), *radii)])
    scores = from_list(np.minimum(near[1:] - near[0], before[-1] - near[:-1]))
    title, place = f"Find the spread of {column.name}", Place(name="power of two")
    return radii[choose_exponential(scores, epsilon, run, title, place)] * Fraction(3, 4)


def choose_box(
    data: Dataset, worth: Counts, cuts: list[list[int]], epsilon: Fraction, weight: int, run: Run
) -> list[Span]:
    """Choose the sides of a box by the `worth` of its rows, which is at most `weight` each."""
    scores = from_list(box_scores(data, worth, cuts).ravel())
    _, choice = sample_exponential([scores], epsilon / weight, run.source)
    place, weighting = Place(name="box"), Weighting(epsilon / weight)
    record_choice(scores, choice, epsilon, run, "Choose a whole box", place, weighting)
    pairs = [np.triu_indices(len(starts) + 1, 1) for starts in cuts]
    picks = np.unravel_index(choice, [len(first) for first, _ in pairs])
    sides = []
    for domain, starts, (first, end), pick in zip(data.domains, cuts, pairs, picks, strict=True):
        sides.append((starts[first[pick]], [*starts, domain.size][end[pick]] - 1))
    return sides


def box_scores(data: Dataset, worth: Counts, cuts: list[list[int]]) -> Counts:
    """Add up `worth` in every box. An axis lists its sides by first cell, and then by last."""
    cells = tuple(
        np.searchsorted(key_array(starts, column.domain.size), column.keys, side="right")
        for column, starts in zip(data.columns, cuts, strict=True)
    )
    sums = np.zeros([len(starts) + 1 for starts in cuts], dtype=np.int64)
    np.add.at(sums, cells, worth)

    def sides(totals: Counts, axis: int) -> Counts:
        first, end = np.triu_indices(totals.shape[axis], 1)
        totals = np.cumsum(totals, axis)
        return totals.take(end, axis) - totals.take(first, axis)

    return reduce(sides, range(len(cuts)), sums)
