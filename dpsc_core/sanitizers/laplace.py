"""`laplace`: a noisy count of every value of a small, declared domain. It is pure."""

import math

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.keys import Counts
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.run import Run, point_bars
from dpsc_core.mechanisms.setting import Algorithm, Setting, require_one_plain_column
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.histogram import (
    Histogram,
    Uncertainty,
    nearest_with_total,
    point_histogram,
    whole_counts,
)

MOST_VALUES = 1 << 20


def every_count(data: Dataset) -> Counts:
    """Return the exact count of each key of a small domain, and last that of missing cells."""
    (column,) = data.columns
    counts = np.zeros(column.domain.size + 1, dtype=np.int64)
    np.add.at(counts, np.where(column.missing, -1, column.keys.astype(np.int64)), data.counts)
    return counts


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram:
    """Add noise to every count, then take the nearest database."""
    noisy, scale = noisy_histogram(every_count(data), setting.budget.epsilon, run)
    keys = np.arange(len(noisy) - 1, dtype=np.uint64)
    run.record(
        Step(
            "laplace",
            "Count every value",
            f"All {len(keys):,} values of the domain are counted with Laplace noise, present or "
            "not. That is what makes it pure, and what limits the domain's size.",
            Budget(setting.budget.epsilon),
            Place(0, "value"),
            (0, len(keys) - 1),
            bars=point_bars(keys, noisy[:-1]),
        )
    )
    fitted = nearest_with_total(noisy, data.rows)
    shift = abs(float((noisy - fitted)[np.argmax(noisy)]))
    counts = whole_counts(fitted, data.rows)
    doubt = Uncertainty(laplace_variance(scale), False, shift + 3 * float(scale), bias=shift)
    return point_histogram(data.columns[0], keys, counts[:-1], int(counts[-1]), doubt)


def check(setting: Setting) -> None:
    """Refuse a domain too large to list."""
    require_one_plain_column(setting, "laplace")
    if setting.domains[0].size > MOST_VALUES:
        raise InputError(
            f"laplace counts every value of the domain, so it takes at most {MOST_VALUES:,}, and "
            f"{setting.domains[0].spec[:40]} has more. Declare a range such as int:0..120, or use "
            "stability (which needs δ > 0)."
        )


def rows_needed(setting: Setting) -> float:
    """The largest of all the noises must stay under αm."""
    log_odds = math.log(setting.domains[0].size + 1) - math.log(setting.beta)
    return 2 * log_odds / float(setting.budget.epsilon * setting.alpha)


LAPLACE = Algorithm(sanitize, rows_needed, check)
