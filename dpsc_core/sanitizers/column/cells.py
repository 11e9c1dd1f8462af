"""Choose the cells of the final count from rough, noisy ones. No private value is read here."""

from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from statistics import median_low
from typing import NamedTuple

from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.lattice import Lattice, between
from dpsc_core.sanitizers.column.magnitudes import Leaf, magnitude_spans

_TAIL_CUTS = (Fraction(1, 2), Fraction(3, 2), 4, 12, 32, 128, 512)
"""Where a tail is cut, in lengths of the dense cells beside it."""


class Sketch(NamedTuple):
    """What a search learned."""

    leaves: list[Leaf]
    """Disjoint, with counts that are rough one by one but add up well."""
    clumps: list[Leaf]
    """The smallest nodes that clearly hold more rows than their surroundings."""


def final_cells(lattice: Lattice, sketch: Sketch, cell_rows: float) -> list[Span]:
    """Cut the lattice into cells of about `cell_rows` rows, finer at spikes, edges and tails.

    A cell that turns out empty is dropped and adds no noise, so tails are cut generously.
    """
    spikes = {clump.low for clump in sketch.clumps if clump.width == 1}
    smooth = [leaf for leaf in sorted(sketch.leaves) if leaf.low not in spikes]
    edges = sorted({0, lattice.size, *_equal_cuts(lattice, smooth, cell_rows)})
    lengths = [lattice.length(*span) for span in between(edges)]
    cuts = {*edges, *spikes, *(spike + 1 for spike in spikes)}
    cuts.add(min(max(lattice.origin, 0), lattice.size))  # many columns are never negative
    cuts.update(_tail_cuts(lattice, edges, lengths))
    for low, high, *_ in sketch.clumps:
        if low < high and 16 * lattice.length(low, high) < lengths[bisect_right(edges, low) - 1]:
            cuts.update(first for first, _ in lattice.divide(low, high, 4))
            cuts.add(high + 1)
    # No long cell reaches across magnitudes, where a few far rows could not be placed.
    typical = sorted(lengths)[(len(lengths) - 2) // 3] if len(lengths) > 2 else 0
    for low, high in magnitude_spans(lattice, bits=1):
        if lattice.length(low, high) > typical:
            cuts.update((low, high + 1))
    return between(sorted(cuts))


def _equal_cuts(lattice: Lattice, leaves: list[Leaf], cell_rows: float) -> Iterator[int]:
    due = cell_rows / 2
    for leaf in leaves:
        while due < leaf.rows:
            share = Fraction(round(64 * due / leaf.rows), 64)
            yield lattice.point(lattice.position(leaf.low) + share * lattice.length(*leaf[:2]))
            due += max(cell_rows, leaf.rows / 64)
        due -= leaf.rows


def _tail_cuts(lattice: Lattice, edges: list[int], lengths: list[int | Fraction]) -> Iterator[int]:
    """Cut a cell far longer than its neighbours, from their side: its rows lie near them."""
    for at, (low, high) in enumerate(between(edges)):
        before, after = lengths[max(0, at - 3) : at][::-1], lengths[at + 1 : at + 4]
        for side, edge, inner in ((1, low, before), (-1, high + 1, after)):
            if inner and lengths[at] > max(5 * median_low(inner), 2 * inner[0]):
                start, unit = lattice.position(edge), side * median_low(inner)
                cuts = (lattice.point(start + unit * far) for far in _TAIL_CUTS)
                yield from (cut for cut in cuts if low < cut <= high)
