"""The questions that may be asked of the rows. Every answer is noisy, and paid for.

A question is made of public things and earlier answers. Whatever it is, a replaced row moves at
most two of its counts, each by 1, so Gaussian noise of variance 1/ρ costs ρ.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.keys import Counts, Keys, Mask, key_array
from dpsc_core.mechanisms.exponential import sample_exponential
from dpsc_core.mechanisms.gaussian import add_gaussian, gaussian_tail, histogram_variance
from dpsc_core.mechanisms.present import common_by_gaussian
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.noise.source import RandomSource
from dpsc_core.releases.lattice import Lattice
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.census import Partition
from dpsc_core.sanitizers.table.account import Account
from dpsc_core.sanitizers.table.tables import Link, Menu, Tables


class Noisy(NamedTuple):
    """An answer."""

    counts: Counts
    variance: float
    rho: Fraction


def _totals(places: Keys, weights: Counts, size: int) -> Counts:
    """Add up the weights in each place. Floats hold them exactly: rows are far below 2^53."""
    return np.bincount(places, weights, size).astype(np.int64)


def _noised(exact: Counts, rho: Fraction, source: RandomSource) -> Noisy:
    """Noise counts of disjoint sets of rows, for a ρ that was paid."""
    variance = histogram_variance(rho)
    return Noisy(add_gaussian(exact, variance, source), float(variance), rho)


class ColumnCounter:
    """Holds one column's rows."""

    def __init__(
        self, column: Column, counts: Counts, account: Account, source: RandomSource
    ) -> None:
        self.domain = column.domain
        self._account, self._source = account, source
        keys = column.keys[~column.missing]
        if keys.dtype == object:  # hashing wide keys is several times faster than sorting them
            ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
            self._keys = key_array(ranks, column.domain.size)
            inverse = np.fromiter(map(ranks.__getitem__, keys), np.int64, len(keys))
        else:
            self._keys, inverse = np.unique(keys, return_inverse=True)
        self._of_row = np.full(len(counts), len(self._keys), dtype=np.int32)
        self._of_row[~column.missing] = inverse
        self._rows = _totals(self._of_row, counts, len(self._keys) + 1)

    def count(self, partition: Partition, rho: float) -> Noisy:
        """Count the rows in each place."""
        return _noised(self._exact(partition), self._account.pay(rho), self._source)

    def count_grids(self, grids: Sequence[Lattice], known: Sequence[int], rho: float) -> Noisy:
        """Count the rows by the first grid that holds their value, then those that none holds.

        Rows with a `known` key are left out.
        """
        places = np.full(len(self._keys), len(grids))
        for at in reversed(range(len(grids))):
            places[grids[at].keys(grids[at].points(self._keys)) == self._keys] = at
        exact = _totals(places, self._rows[:-1] * self._unknown(known), len(grids) + 1)
        return _noised(exact, self._account.pay(rho), self._source)

    def count_repeats(self, first: int, known: Sequence[int], rho: float) -> Noisy:
        """Count the rows past the `first` of each value that is not `known`.

        A replaced row takes at most 1 from this one count and adds at most 1, so it costs half
        of what a histogram does.
        """
        exact = np.maximum(self._rows[:-1] - first, 0)[self._unknown(known)].sum(keepdims=True)
        paid = self._account.pay(rho)
        return _noised(exact, 2 * paid, self._source)._replace(rho=paid)

    def search(
        self, known: Sequence[int], rho: float, delta: Fraction
    ) -> tuple[list[tuple[int, int]], int, Noisy]:
        """Find more common values. Returns their keys and counts, the cut-off, and fresh counts
        of the `known` keys and the missing cells.

        Together these are one histogram. A value that only one neighbour holds has one row, and
        reaches the cut-off with chance at most δ. Nothing is said of the values below it.
        """
        paid = self._account.pay(rho, delta)
        variance, unknown = histogram_variance(paid), self._unknown(known)
        cutoff, keys = 1 + gaussian_tail(variance, delta), self._keys[unknown]
        at, noisy = common_by_gaussian(
            keys, self._rows[:-1][unknown], variance, cutoff, self._source
        )
        others = np.delete(self._exact(Partition(Lattice(self.domain), (), known)), -2)
        found = list(zip(keys[at].tolist(), noisy.tolist(), strict=True))
        return found, cutoff, _noised(others, paid, self._source)

    def _places(self, partition: Partition) -> Counts:
        return np.append(partition.places(self._keys), len(partition) - 1)

    def _exact(self, partition: Partition) -> Counts:
        return _totals(self._places(partition), self._rows, len(partition))

    def _unknown(self, known: Sequence[int]) -> Mask:
        places = Partition(Lattice(self.domain), (), known).places(self._keys)
        return np.asarray(places == len(known))


class LinkCounter:
    """Holds each row's bins, which follow from its own cells and the released columns."""

    def __init__(
        self,
        columns: Sequence[tuple[ColumnCounter, Bins]],
        counts: Counts,
        account: Account,
        source: RandomSource,
    ) -> None:
        codes = np.empty((len(columns), len(counts)), dtype=np.int8)
        for line, (counter, bins) in zip(codes, columns, strict=True):
            line[:] = bins.of_place[counter._places(bins.partition)][counter._of_row]
        self._tables = Tables([bins for _, bins in columns], codes, counts)
        self._account, self._source = account, source
        self._errors = np.zeros(0, dtype=np.int64)

    def compare(
        self, menu: Menu, drawn: Tables, scale: float, slack: Counts, pulse: Callable[[], None]
    ) -> None:
        """Work out how wrong a model's `drawn` rows are about each link. Nothing comes out."""
        self._errors = menu.distances(self._tables, drawn, scale, slack, pulse)

    def choose(self, allowances: Counts, offered: Mask, rho: float) -> tuple[int, Fraction]:
        """Pick an offered link whose error is likely to be furthest above its allowance.

        The model's counts are public whole numbers, and a replaced row moves two true counts of
        a table by 1. So an error moves by at most 2, and half of it, rounded down, by at most 1.
        The exponential mechanism has bounded range, and costs ε²/8 (Cesar and Rogers 2021).
        """
        paid, places = self._account.pay(rho), np.flatnonzero(offered)
        epsilon = Fraction(math.isqrt(math.floor(8 * paid * 4**64)), 2**64)
        scores = (self._errors - allowances)[places] // 2
        candidates = Steps(np.arange(len(places), dtype=np.uint64), scores, len(places))
        return int(places[sample_exponential([candidates], epsilon, self._source)[1]]), paid

    def mean_error(self, among: Mask, rho: float) -> Noisy:
        """Count half the mean error of some links. Like each half error, it moves by at most 1."""
        errors = self._errors[among].tolist()
        paid = self._account.pay(rho)
        exact = np.array([sum(errors) // (2 * len(errors))])
        return _noised(exact, 2 * paid, self._source)._replace(rho=paid)

    def count(self, link: Link, rho: float) -> Noisy:
        """Count the rows in each cell of a link."""
        return _noised(self._tables.of(link), self._account.pay(rho), self._source)
