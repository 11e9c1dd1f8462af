"""Several columns, and a label, together: a PrivTree over the columns' released shapes."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress, product

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.keys import Counts
from dpsc_core.data.labels import MISSING, NEGATIVE, POSITIVE
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.privtree import grow, noise_and_bias
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Step
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.boxes import fit_tree, lopsidedness, raked
from dpsc_core.releases.histogram import (
    BLANK,
    Axis,
    Histogram,
    Uncertainty,
    whole_counts,
)
from dpsc_core.releases.withheld import has_blanks, mark_withheld, reaches

_MOST_LEAVES = 8192
_GROWING_SHARE = Fraction(1, 3)
_HIDDEN = 6
"""Noise scales of rows that may lie in dropped roots. It sizes the error bars."""
_FREE_LEVELS = 4
"""The bar for a split starts this many levels low: finer boxes gain more than their noise costs."""


@dataclass(frozen=True)
class _Box:
    first: tuple[int, ...]
    last: tuple[int, ...]
    label: int
    path: tuple[int, ...]
    """Its root, and then the side taken at each cut."""
    members: Counts
    """The distinct rows inside. Only their total is read, and only by a mechanism."""


def sanitize_jointly(
    data: Dataset, shapes: list[Histogram], epsilon: Fraction, run: Run
) -> Histogram | None:
    """Release boxes with counts, given each column's own release.

    Those releases are public by now, so they may decide where a box is cut and where each
    row belongs. Every row lies in one root and one leaf: a third of ε grows the tree, and the
    rest counts its leaves.
    """
    axes = [shape.axes[0] for shape in shapes]
    blanks = [has_blanks(shape) for shape in shapes]
    pieces = [_pieces(*each) for each in zip(data.columns, axes, strict=True)]

    def count(boxes: list[_Box]) -> Counts:
        return np.array([data.counts[box.members].sum() for box in boxes], dtype=np.int64)

    def split(box: _Box) -> list[_Box]:
        if (cut := _median_cut(box, axes)) is None:
            return []
        at, piece = cut
        upper = pieces[at][box.members] >= piece
        return [
            replace(
                box,
                last=_with(box.last, at, piece - 1),
                path=(*box.path, 0),
                members=box.members[~upper],
            ),
            replace(
                box,
                first=_with(box.first, at, piece),
                path=(*box.path, 1),
                members=box.members[upper],
            ),
        ]

    roots = _roots(data, axes, blanks, pieces)
    growing = epsilon * _GROWING_SHARE
    head_start = _FREE_LEVELS * noise_and_bias(2, growing)[1]
    leaves = grow(roots, count, split, 2, data.rows // _MOST_LEAVES - head_start, growing, run)
    leaves.sort(key=lambda box: box.path)
    noisy, scale = noisy_histogram(count(leaves), epsilon - growing, run)
    sentence = f"The {len(leaves):,} boxes are counted afresh with Laplace noise."
    run.record(Step("laplace", "Count the boxes", sentence, Budget(epsilon - growing)))

    # Noise alone must not make blank cells or labels.
    usual = [box.label != MISSING and BLANK not in box.first for box in leaves]
    fit = fit_tree([box.path for box in leaves], usual, noisy, float(scale), data.rows)
    if fit is None:
        return None
    fitted, kept = fit
    leaves, fitted = list(compress(leaves, kept)), fitted[kept]
    labels = np.array([box.label for box in leaves], dtype=np.int8)
    hidden = max(
        [_HIDDEN * float(scale), *(s.uncertainty.hidden for s in shapes if len(s.axes[0].lows))]
    )
    first, last = np.array([box.first for box in leaves]), np.array([box.last for box in leaves])
    axes = [raked(axis, first[:, at], last[:, at], fitted) for at, axis in enumerate(axes)]
    roughness = lopsidedness([box.path for box in leaves], axes, first, last, fitted)
    boxes = Histogram(
        tuple(axes),
        first,
        last,
        whole_counts(fitted, data.rows),
        Uncertainty(laplace_variance(scale), hidden=hidden, roughness=roughness),
        None if data.labels is None else labels,
    )
    return mark_withheld(boxes, shapes)


def _pieces(column: Column, axis: Axis) -> Counts:
    """Give each row a piece of the axis, from its own cell alone, or BLANK if none is near."""
    if not len(axis.lows):
        return np.full(len(column.keys), BLANK)
    points = axis.lattice.points(column.keys)
    lows, highs = reaches(axis)
    pieces = np.minimum(np.searchsorted(highs, points), len(highs) - 1)
    absent = column.missing | (points < lows[pieces]) | (points > highs[pieces])
    return np.where(absent, BLANK, pieces)


def _roots(data: Dataset, axes: list[Axis], blanks: list[bool], pieces: list[Counts]) -> list[_Box]:
    """Start from one box for each label and each likely pattern of blank columns.

    A likely pattern has at most one blank in the columns whose own releases have none. A row with
    more is counted as blank in all of those, so that no value stands in for another.
    """
    empty = sum(1 << at for at, axis in enumerate(axes) if not len(axis.lows))
    seldom = [1 << at for at, blank in enumerate(blanks) if not blank]
    often = [(0, 1 << at) for at, blank in enumerate(blanks) if blank]
    choices = product({0, *seldom, sum(seldom)}, *often)
    pattern = sum((column == BLANK).astype(np.int64) << at for at, column in enumerate(pieces))
    odd = pattern & sum(seldom)
    pattern = np.where(odd & (odd - 1), pattern | sum(seldom), pattern)
    labels = np.zeros(len(data.counts), np.int8) if data.labels is None else data.labels
    roots: list[_Box] = []
    for wanted in sorted({sum(choice) | empty for choice in choices}):
        blank = [bool(wanted >> at & 1) for at in range(len(axes))]
        first = tuple(BLANK if gap else 0 for gap in blank)
        last = tuple(
            BLANK if gap else len(axis.lows) - 1 for gap, axis in zip(blank, axes, strict=True)
        )
        for label in (NEGATIVE,) if data.labels is None else (NEGATIVE, POSITIVE, MISSING):
            members = np.flatnonzero((labels == label) & (pattern == wanted))
            roots.append(_Box(first, last, label, (len(roots),), members))
    return roots


def _median_cut(box: _Box, axes: list[Axis]) -> tuple[int, int] | None:
    """Halve the side that holds the largest share of its column. Returns it and a piece."""
    sides = [
        ((axis.before[last + 1] - axis.before[first]) / axis.before[-1], -at)
        for at, (axis, first, last) in enumerate(zip(axes, box.first, box.last, strict=True))
        if first < last
    ]
    if not sides:
        return None
    at = -max(sides)[1]
    before, first, last = axes[at].before, box.first[at], box.last[at]
    middle = (before[first] + before[last + 1]) / 2
    return at, first + 1 + int(np.argmin(np.abs(before[first + 1 : last + 1] - middle)))


def _with(values: tuple[int, ...], at: int, value: int) -> tuple[int, ...]:
    return (*values[:at], value, *values[at + 1 :])
