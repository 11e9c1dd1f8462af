"""A model's variables: columns, each at the resolutions that its links were counted at.

A coarse link ties only coarse variables together, so many of them fit in a small model.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.junction import JunctionTree, junction_tree

View = tuple[int, int]
"""A column, and one of its resolutions."""


class Views:
    """Numbers some views. Each column's finest comes first, under the column's own number."""

    def __init__(self, bins: Sequence[Bins], views: Iterable[View]) -> None:
        self.bins = bins
        self.listed = list(dict.fromkeys([*((at, 0) for at in range(len(bins))), *views]))
        self.number = {view: at for at, view in enumerate(self.listed)}
        self.nested = [(a, b) for a, b in pairwise(sorted(self.listed)) if a[0] == b[0]]
        """Pairs of views of one column, in which the first settles the second."""

    def tree(self, links: Iterable[Sequence[View]]) -> JunctionTree:
        """Build a junction tree of these views that holds the links."""
        sizes = [len(self.bins[column].resolutions[level]) for column, level in self.listed]
        numbered = ([self.number[view] for view in link] for link in (*self.nested, *links))
        return junction_tree(sizes, numbered)
