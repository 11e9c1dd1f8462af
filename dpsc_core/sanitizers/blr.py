"""`blr`: Blum, Ligett and Roth's exponential mechanism over all small databases. It is pure."""

import math
from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.keys import Counts, prefix_sums
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.exponential import choose_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting, require_one_plain_column
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.mechanisms.trace import Place
from dpsc_core.releases.histogram import Histogram, Uncertainty, point_histogram, whole_counts
from dpsc_core.sanitizers.laplace import every_count

MOST_DATABASES = 2_000_000
MOST_VALUES = 64


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram:
    """Choose a small database, scored by minus its largest error on a query, in rows.

    The queries are points or thresholds. A replaced row moves every true answer, and so the
    largest error, by at most 1.
    """
    exact, size = every_count(data), database_size(setting)
    thresholds = setting.options.get("queries") == "thresholds"
    errors, choices = _all_databases(exact, size, data.rows, thresholds=thresholds)
    place = Place(name="small database")
    at = choose_exponential(
        from_list(-errors), setting.budget.epsilon, run, f"Choose a database of {size} rows", place
    )
    small = np.zeros(len(exact), dtype=np.int64)
    for value in reversed(range(len(exact) - 1)):
        parent = int(np.searchsorted(choices[value], at, side="right")) - 1
        small[value], at = at - choices[value][parent], parent
    small[-1] = size - small.sum()
    counts, keys = whole_counts(small, data.rows), np.arange(len(exact) - 1, dtype=np.uint64)
    off = data.rows / size + 2 * math.log(20 * len(errors)) / float(setting.budget.epsilon)
    # A range is the difference of two thresholds, or the sum of all its points.
    doubt = (
        Uncertainty(0.0, False, 2 * off) if thresholds else Uncertainty(0.0, False, off, bias=off)
    )
    histogram = point_histogram(data.columns[0], keys, counts[:-1], int(counts[-1]), doubt)
    return replace(histogram, points=not thresholds)


def _all_databases(
    exact: Counts, size: int, rows: int, *, thresholds: bool = False
) -> tuple[Counts, list[Counts]]:
    """List the databases value by value. Returns their errors, and where each prefix's begin."""
    scaled = np.array([copies * rows // size for copies in range(size + 1)])
    left, errors, choices = np.array([size]), np.zeros(1, dtype=np.int64), []
    for answer in np.cumsum(exact[:-1]) if thresholds else exact[:-1]:
        choices.append(prefix_sums(left + 1))
        parent = np.repeat(np.arange(len(left)), left + 1)
        copies = np.arange(len(parent)) - choices[-1][parent]
        left = left[parent] - copies
        counted = size - left if thresholds else copies
        errors = np.maximum(errors[parent], np.abs(scaled - answer)[counted])
    return np.maximum(errors, np.abs(scaled - exact[-1])[left]), choices


def database_size(setting: Setting) -> int:
    """Return 2/α rows, or as many as keeps the list of databases within the limit."""
    values, size = setting.domains[0].size, math.ceil(2 / setting.alpha)
    while size and math.comb(values + size, size) > MOST_DATABASES:
        size -= 1
    return size


def check(setting: Setting) -> None:
    """Refuse where a database large enough for α cannot be listed."""
    require_one_plain_column(setting, "blr")
    if setting.domains[0].size > MOST_VALUES or database_size(setting) < 1 / (2 * setting.alpha):
        raise InputError(
            f"blr lists every database of 1/(2α) rows or more, up to {MOST_DATABASES:,} of them "
            f"on {MOST_VALUES} values, and {setting.domains[0].spec[:40]} gives more. Declare a "
            "smaller range such as int:0..9, raise α, or use laplace or stability."
        )


def rows_needed(setting: Setting) -> float:
    """Half of α goes to rounding to a database of 2/α rows, and half to the choice."""
    size, log_values = math.ceil(2 / setting.alpha), math.log(setting.domains[0].size + 1)
    log_odds = size * log_values - math.log(setting.beta)
    if setting.domains[0].size <= MOST_VALUES:
        log_odds = math.log(math.comb(setting.domains[0].size + size, size) / setting.beta)
    return 4 * log_odds / float(setting.budget.epsilon * setting.alpha)


BLR = Algorithm(sanitize, rows_needed, check)
