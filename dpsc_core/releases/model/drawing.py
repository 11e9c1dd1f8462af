"""Draw rows of bins from a model, with far less sampling error than independent draws have."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from dpsc_core.data.grouping import group_rows
from dpsc_core.data.keys import Counts, Floats, Keys
from dpsc_core.data.labels import MISSING
from dpsc_core.releases.histogram import BLANK, Histogram, Uncertainty, whole_counts
from dpsc_core.releases.model.bins import RARE, Bins
from dpsc_core.releases.model.fitting import Model

Codes = NDArray[np.int8]
"""The bin of each row, a line for each column."""

_MOST_ROWS, _MOST_CODES = 1 << 19, 1 << 24
"""Past so many rows, or rows times columns, each drawn row stands for several."""
_MOST_BALANCED = 40_000
"""On more rows, what balancing takes out is far below the model's own error."""
_MOST_PARTNERS = 24
_SWEEPS = 16
_TRIED = 1536
"""Rows that are offered a fresh draw in one sweep."""


def draw_histogram(
    bins: Sequence[Bins],
    model: Model,
    rows: int,
    labelled: bool,
    generator: np.random.Generator,
    pulse: Callable[[], None],
) -> Histogram:
    """Draw a table from the model of the columns that have more than one bin. A label is last."""
    count = min(rows, _MOST_ROWS, _MOST_CODES // len(bins))
    codes = np.zeros((len(bins), count), dtype=np.int8)
    codes[[len(each) > 1 for each in bins]] = draw_rows(
        model,
        count,
        generator,
        pulse,
        balanced=count <= _MOST_BALANCED and len(bins) <= 2 * _MOST_PARTNERS,
    )
    firsts, lasts = zip(*map(_pieces, bins, codes, [generator] * len(bins)), strict=True)
    kept, counts = group_rows(firsts, whole_counts(np.ones(count), rows))
    first, last = (np.column_stack([line[kept] for line in ends]) for ends in (firsts, lasts))
    withheld = first == RARE
    first[withheld] = last[withheld] = BLANK
    width, labels = len(bins) - labelled, None
    if labelled:
        labels = np.append(bins[-1].axis.lows.astype(np.int8), np.int8(MISSING))[first[:, -1]]
    return Histogram(
        tuple(each.axis for each in bins[:width]),
        first[:, :width],
        last[:, :width],
        counts,
        Uncertainty(0.0),
        labels,
        withheld=withheld[:, :width],
    )


def _pieces(bins: Bins, codes: Codes, generator: np.random.Generator) -> tuple[Keys, Keys]:
    """Return each row's first and last piece. A bin of categories is no range, so one is drawn."""
    pieces = bins.pieces.astype(np.int16 if len(bins.pieces) < 30_000 else np.int32)
    ends = np.append(bins.starts[1:], len(pieces))
    first = pieces[bins.starts][codes]
    if bins.ordered:
        return first, pieces[ends - 1][codes]
    for code in np.flatnonzero(ends - bins.starts > 1):
        members, rows = pieces[bins.starts[code] : ends[code]], np.flatnonzero(codes == code)
        weights = bins.axis.weights[members.astype(np.int64)]
        first[rows] = members[_evenly(weights[None] / weights.sum(), rows * 0, generator)]
    return first, first


def draw_rows(
    model: Model,
    count: int,
    generator: np.random.Generator,
    pulse: Callable[[], None],
    *,
    balanced: bool = False,
) -> Codes:
    """Draw one variable at a time, given those in its bag.

    If `balanced`, each is then made to agree with the model beside the other columns too.
    """
    tree = model.tree
    codes = np.zeros((len(tree.sizes), count), dtype=np.int8)
    finest: dict[int, tuple[int, int]] = {}
    for bag, belief in zip(tree.bags[::-1], model.beliefs[::-1], strict=True):
        pulse()
        variable, size = bag[0], tree.sizes[bag[0]]
        groups = np.zeros(count, dtype=np.int64)
        for other in bag[1:]:
            groups = groups * tree.sizes[other] + codes[other]
        present = np.bincount(groups, minlength=belief.size // size) > 0
        groups = (np.cumsum(present) - 1)[groups]
        chances = belief.reshape(size, -1).T[present] + 1e-300
        chances /= chances.sum(axis=1, keepdims=True)
        codes[variable] = _evenly(chances, groups, generator)
        column, level = model.views.listed[variable]
        if balanced and level < finest.get(column, (math.inf,))[0]:
            finest[column] = level, variable
            others = [each for _, each in reversed(finest.values()) if each != variable]
            partners = list(dict.fromkeys([*bag[1:], *others]))[:_MOST_PARTNERS]
            _balance(codes[variable], codes[partners], chances, groups, generator)
    return codes[: len(model.views.bins)]


def _evenly(chances: Floats, groups: Counts, generator: np.random.Generator) -> Counts:
    """Draw for each row from its group's line of `chances`, at evenly spaced quantiles."""
    shuffled = generator.permutation(len(groups))
    narrow = groups.astype(np.min_scalar_type(len(chances)))  # small types sort by radix
    order = shuffled[np.argsort(narrow[shuffled], kind="stable")]
    sizes = np.bincount(groups, minlength=len(chances))
    due = np.cumsum(chances, axis=1) * sizes[:, None] + generator.random((len(chances), 1))
    ends = np.minimum(due.astype(np.int64), sizes[:, None])
    ends[:, -1] = sizes
    choices = np.tile(np.arange(chances.shape[1]), len(chances))
    drawn = np.empty(len(groups), dtype=np.int64)
    drawn[order] = np.repeat(choices, np.diff(ends, axis=1, prepend=0).ravel())
    return drawn


def _balance(
    values: Codes, partners: Codes, chances: Floats, groups: Counts, generator: np.random.Generator
) -> None:
    """Redraw a few rows, and keep the draws that bring the column's pairs nearer the model's."""
    size = chances.shape[1]
    # Two constant partners make the column's own totals count double.
    lines = np.vstack([np.zeros((2, len(values)), np.int8), partners]).astype(np.int32)
    heights = lines.max(axis=1) + 1

    def table(line: Keys, height: int, others: Keys, width: int) -> Counts:
        return np.bincount(line * width + others, minlength=height * width).reshape(height, width)

    excess = np.vstack(
        [
            table(line, height, values, size) - table(line, height, groups, len(chances)) @ chances
            for line, height in zip(lines, heights.tolist(), strict=True)
        ]
    ).ravel()
    lines = (lines + (np.cumsum(heights) - heights)[:, None].astype(np.int32)) * size
    cumulative = np.cumsum(chances, axis=1)[:, :-1]
    for _ in range(_SWEEPS):
        rows = generator.choice(len(values), min(len(values), _TRIED), replace=False)
        fresh = (cumulative[groups[rows]] < generator.random((len(rows), 1))).sum(axis=1)
        old, new = lines[:, rows] + values[rows], lines[:, rows] + fresh
        gains = (excess[old] - excess[new]).sum(axis=0) - len(lines)
        best = np.argsort(-gains)[: min(np.count_nonzero(gains > 0), 256)]
        while len(best):  # moves that are good alone can overshoot together
            change = np.bincount(new[:, best].ravel(), minlength=len(excess))
            change -= np.bincount(old[:, best].ravel(), minlength=len(excess))
            if (change * (excess + change)).sum() <= 0 or len(best) == 1:
                excess += change
                values[rows[best]] = fresh[best]
                break
            best = best[: len(best) // 2]
