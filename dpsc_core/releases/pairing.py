"""How far a count on a later column may be off, because of how starts and gaps were paired.

A release knows a start and a gap well, and their link only roughly. Their sum may be far more
bunched than it shows, as when many stays end on one closing day. Makarov's bounds on a sum hold
for every way of pairing its two parts.
"""

from dataclasses import dataclass

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.gaps import hull, moved
from dpsc_core.data.keys import Floats, key_array

_POINTS = 256
"""The quantiles kept of each part. The bounds are about one part in so many too wide."""
_STRETCH = 1.1
"""Real tables can sit right on a bound, and the two shapes behind it are noisy themselves."""


@dataclass(frozen=True)
class Pairing:
    """Evenly spaced quantiles of an earlier column, of a later one, and of their gap."""

    rows: int
    domain: Domain
    """The later column's."""
    zero: int
    """The key of `domain` from which values are measured."""
    starts: Floats
    gaps: Floats
    ends: Floats

    def doubt(self, key: int) -> tuple[float, float]:
        """Return by how many the rows below `key` may be fewer, and more, than released."""
        if not 0 < key < self.domain.size:
            return 0.0, 0.0
        around = self.domain.offsets(key_array([key - 1, key], self.domain.size), self.zero)
        edge = around[0] / 2 + around[1] / 2
        # For each quantile of the gap, the starts that it keeps below the edge.
        kept, ranks = np.searchsorted(self.starts, edge - self.gaps), np.arange(_POINTS)
        least = max(0, int((kept + ranks + 1 - _POINTS).max()))
        most = min(_POINTS, int((kept + ranks).min()))
        shown = int(np.searchsorted(self.ends, edge))
        each = _STRETCH * self.rows / _POINTS
        return max(0, shown - least) * each, max(0, most - shown) * each


def pairing(table: Dataset, later: int, earlier: int) -> Pairing | None:
    """Describe the released rows that hold both columns, if there are any."""
    end, start = table.columns[later], table.columns[earlier]
    both = ~end.missing & ~start.missing
    if not both.any():
        return None
    common, counts, zero = hull([end.domain, start.domain]), table.counts[both], end.keys[both][:1]
    origin = int(moved(zero, end.domain, common)[0])
    starts, ends = (
        common.offsets(moved(each.keys[both], each.domain, common), origin) for each in (start, end)
    )

    def quantiles(values: Floats) -> Floats:
        order, shares = np.argsort(values), (np.arange(_POINTS) + 0.5) / _POINTS
        picked = np.searchsorted(np.cumsum(counts[order]), shares * counts.sum())
        return np.asarray(values[order[picked]])

    parts = map(quantiles, (starts, ends - starts, ends))
    return Pairing(int(counts.sum()), end.domain, int(zero[0]), *parts)
