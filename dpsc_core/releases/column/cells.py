"""Where to cut a column: by orders of magnitude, and then by a search's rough, noisy counts."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from fractions import Fraction
from statistics import median_low
from typing import NamedTuple

import numpy as np

from dpsc_core.data.keys import Floats
from dpsc_core.mechanisms.trace import Span
from dpsc_core.releases.lattice import Lattice, Spaced, between

_BINADE = 1 << 52
_TAIL_CUTS = (Fraction(1, 2), 1, 2, 4, 8, 16, 32, 64, 128, 256, 512)
"""Where a tail is cut, in lengths of the dense cells beside it. Each is twice the last."""
_TAIL_LENGTH = 5
"""A cell this many times as long as the usual one beside it is taken for a tail."""
_NARROW_CLUMP, _DENSE_CLUMP = 1 / 16, 4
"""A clump gets cells of its own if it is this narrow, and this dense, for the cell around it."""
_OUTSIDE = 0.003
"""Of the rows, at each end of the even steps. Beyond, the search sees mostly noise."""
_PAST_THE_BULK = (Fraction(1, 2), 4)
"""In its own lengths. Spikes at its edge leave the tail's cuts no length to go by."""
_FINEST_SHARE = 64
"""A node of the search says nothing of its inside, so it is cut into at most this many cells."""


class Node(NamedTuple):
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


class Sketch(NamedTuple):
    """What a search learned."""

    leaves: list[Node]
    """Disjoint, with counts that are rough one by one but add up well."""
    clumps: list[Node]
    """The smallest nodes that clearly hold more rows than their surroundings."""

    def bulk(self, outside: float) -> Span:
        """Return the span that leaves about the share `outside` of the rows at each end."""
        if not (leaves := sorted(self.leaves)):
            return 0, 0
        sums = np.cumsum([leaf.rows for leaf in leaves])
        first, last = np.searchsorted(sums, sums[-1] * np.array([outside, 1 - outside])).tolist()
        return leaves[first].low, leaves[last].high

    def heaviest(self, clumps: int) -> "Sketch":
        """Keep only so many clumps."""
        return Sketch(self.leaves, sorted(self.clumps, key=lambda each: -each.rows)[:clumps])

    def on(self, lattice: Spaced) -> "Sketch":
        """Move to some spaced points, without the nodes that hold none of them."""

        def moved(nodes: list[Node]) -> list[Node]:
            ends = (
                (lattice.before(each.low), lattice.before(each.high + 1), each) for each in nodes
            )
            return [each._replace(low=low, high=end - 1) for low, end, each in ends if low < end]

        return Sketch(moved(self.leaves), moved(self.clumps))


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


def log_lengths(lattice: Lattice, spans: list[Span]) -> Floats:
    """Return `Lattice.log_length` of many spans."""
    if not lattice.floating:
        return np.array([math.log(high - low + 1) for low, high in spans])
    ends = [(low, min(high + 1, lattice.size - 1)) for low, high in spans]
    start, end = (lattice.domain.values(keys) for keys in np.array(ends, dtype=np.uint64).T.copy())
    halves = np.maximum(end / 2 - start / 2, math.ulp(0))  # a whole length may overflow
    return np.asarray(np.log(halves) + math.log(2))


def first_cells(lattice: Lattice, sketch: Sketch, cell_rows: float, steps: int = 1) -> list[Span]:
    """Cut the lattice into cells of about `cell_rows` rows, finer at spikes, edges and tails.

    A cell that turns out empty is dropped and adds no noise, so tails are cut generously. The
    bulk is also cut at so many even `steps`, which keeps its thin parts from being left whole.
    """
    spikes = {clump.low for clump in sketch.clumps if clump.width == 1}
    smooth = [leaf for leaf in sorted(sketch.leaves) if leaf.low not in spikes]
    edges = sorted({0, lattice.size, *_equal_cuts(lattice, smooth, cell_rows)})
    lengths = [lattice.length(*span) for span in between(edges)]
    cuts = {*edges, *spikes, *(spike + 1 for spike in spikes)}
    cuts.add(min(max(lattice.origin, 0), lattice.size))  # many columns are never negative
    if lattice.domain.bounded:  # values beyond a declared range pile up on its ends
        cuts.update((1, lattice.size - 1))
    if steps > 1 and sketch.leaves:
        cuts.update(_even_cuts(lattice, *sketch.bulk(_OUTSIDE), steps))
    cuts.update(_tail_cuts(lattice, edges, lengths))
    for low, high, rows, _ in sketch.clumps:
        share = Fraction(lattice.length(low, high)) / lengths[bisect_right(edges, low) - 1]
        if low < high and share < min(_NARROW_CLUMP, rows / cell_rows / _DENSE_CLUMP):
            cuts.update(first for first, _ in lattice.divide(low, high, 4))
            cuts.add(high + 1)
    # No long cell reaches across magnitudes, where a few far rows could not be placed.
    typical = sorted(lengths)[(len(lengths) - 2) // 3] if len(lengths) > 2 else 0
    for low, high in magnitude_spans(lattice, bits=1):
        if lattice.length(low, high) > typical:
            cuts.update((low, high + 1))
    return between(sorted(cuts))


def _equal_cuts(lattice: Lattice, leaves: list[Node], cell_rows: float) -> Iterator[int]:
    due = cell_rows / 2
    for leaf in leaves:
        while due < leaf.rows:
            share = Fraction(round(_FINEST_SHARE * due / leaf.rows), _FINEST_SHARE)
            yield lattice.point(lattice.position(leaf.low) + share * lattice.length(*leaf[:2]))
            due += max(cell_rows, leaf.rows / _FINEST_SHARE)
        due -= leaf.rows


def _even_cuts(lattice: Lattice, low: int, high: int, steps: int) -> Iterator[int]:
    """Cut the bulk evenly, and go on past its ends in growing steps."""
    yield from (first for first, _ in lattice.divide(low, high, steps)[1:])
    start, length = lattice.position(low), lattice.length(low, high)
    for far in _PAST_THE_BULK:
        yield from (lattice.point(start - far * length), lattice.point(start + (1 + far) * length))


def _tail_cuts(lattice: Lattice, edges: list[int], lengths: list[int | Fraction]) -> Iterator[int]:
    """Cut a cell far longer than its neighbours, from their side: its rows lie near them."""
    for at, (low, high) in enumerate(between(edges)):
        before, after = lengths[max(0, at - 3) : at][::-1], lengths[at + 1 : at + 4]
        for side, edge, inner in ((1, low, before), (-1, high + 1, after)):
            if inner and lengths[at] > max(_TAIL_LENGTH * median_low(inner), 2 * inner[0]):
                start, unit = lattice.position(edge), side * median_low(inner)
                cuts = (lattice.point(start + unit * far) for far in _TAIL_CUTS)
                yield from (cut for cut in cuts if low < cut <= high)
