"""`stability`: noisy counts of the values present, released above a cut-off that δ sets."""

import math

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset, take_rows, tally
from dpsc_core.data.labels import MISSING
from dpsc_core.mechanisms.laplace import HISTOGRAM_SENSITIVITY, laplace_scale
from dpsc_core.mechanisms.present import common_by_laplace
from dpsc_core.mechanisms.run import Run, point_bars
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.noise.discrete import laplace_tail, laplace_variance
from dpsc_core.releases.histogram import (
    BLANK,
    Histogram,
    Uncertainty,
    point_axis,
    proper_counts,
)


def release_cutoff(budget: Budget) -> int:
    """Return the noisy count that a value held by one row reaches with chance at most δ."""
    return 1 + laplace_tail(laplace_scale(HISTOGRAM_SENSITIVITY, budget.epsilon), budget.delta)


def stable_histogram(data: Dataset, budget: Budget, run: Run) -> Histogram | None:
    """Release the distinct rows that are common enough.

    Rows that both neighbours hold are a Laplace histogram. Each neighbour holds at most one
    row that the other lacks, with a count of 1, and it shows with chance at most δ.
    """
    scale, cutoff = laplace_scale(HISTOGRAM_SENSITIVITY, budget.epsilon), release_cutoff(budget)
    values = [field for column in data.columns for field in (column.missing, column.keys)]
    values += [] if data.labels is None else [data.labels]
    common, noisy = common_by_laplace(values, data.counts, scale, cutoff, run.source)
    shown = take_rows(data, common)
    present = ~shown.columns[0].missing
    plain = len(data.columns) == 1 and data.labels is None
    run.record(
        Step(
            "laplace",
            "Count the values present",
            f"Each value present is counted with Laplace noise. {len(noisy):,} reach the "
            f"cut-off of {cutoff:,}; nothing is said of the rest, not even how many they are.",
            budget,
            Place(0, "value"),
            cutoff=cutoff,
            bars=point_bars(shown.columns[0].keys[present], noisy[present]) if plain else (),
        )
    )
    if not len(noisy):
        return None
    counts, unplaced = proper_counts(noisy, data.rows)
    axes = [point_axis(column, *tally(column, counts)) for column in shown.columns]
    pieces = np.full((len(counts) + 1, len(axes)), BLANK)
    for place, (axis, column) in enumerate(zip(axes, shown.columns, strict=True)):
        pieces[:-1, place] = np.where(column.missing, BLANK, axis.lows.searchsorted(column.keys))
    withheld = np.zeros(pieces.shape, dtype=bool)
    withheld[-1] = True
    hidden = cutoff + 3 * float(scale)
    return Histogram(
        tuple(axes),
        pieces,
        pieces,
        np.append(counts, unplaced),
        Uncertainty(laplace_variance(scale), False, hidden, unplaced),
        None if shown.labels is None else np.append(shown.labels, np.int8(MISSING)),
        points=True,
        withheld=withheld,
    )


def rows_needed(setting: Setting) -> float:
    """Each of the 1/α values that matter must pass the cut-off despite its noise."""
    noise = 2 / setting.budget.epsilon * math.log(1 / (setting.alpha * setting.beta))
    return (release_cutoff(setting.budget) + noise) / setting.alpha


STABILITY = Algorithm(
    lambda data, setting, run: stable_histogram(data, setting.budget, run), rows_needed
)
