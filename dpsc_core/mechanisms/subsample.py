"""A uniformly random part of the rows. It is as private as the rows are."""

from dataclasses import dataclass

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.keys import Counts
from dpsc_core.noise.source import RandomSource


@dataclass(frozen=True)
class SubsetDraw:
    """Rows picked without replacement. Neighbours' picks can be coupled to differ in one row."""

    data: Dataset
    size: int

    def sample(self, source: RandomSource) -> Counts:
        """Return how many of each distinct row are picked."""
        if self.size >= self.data.rows:
            return self.data.counts
        return source.subset(self.data.counts, self.size)


def sample_rows(data: Dataset, size: int, source: RandomSource) -> Counts:
    """Pick `size` rows, or all if there are no more. Returns how many of each distinct row."""
    return source.draw(SubsetDraw(data, size))
