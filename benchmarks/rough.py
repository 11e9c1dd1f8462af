"""`adaptive` with no bounds on DPBench's rough histograms, against a tree given the true bounds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from tables import markdown, real_file

import dpsc_core as dpsc

SHAPES = ("hepth", "income", "loans", "medcost", "patent", "salary")
SIZES, BINS, FANOUT = (10**4, 10**5, 10**6), 4096, 16
FAR, RUNS = 1_700_000_123, 9
DRAW = np.random.default_rng(0)

FORMS: dict[str, Callable[[Any], Any]] = {
    "as published": lambda bins: bins,
    "moved to 1.7·10^9": lambda bins: FAR + bins,
    "moved, and times 977": lambda bins: FAR + 977 * bins,
    "moved, and times 0.37": lambda bins: np.round(FAR + 0.37 * bins, 2),
    "times π, with every digit": lambda bins: np.pi * bins,
}
"""What becomes of each row's bin number."""
SPREAD = "each bin's rows spread evenly over it"


def tree_cdf(counts: Any) -> Any:
    """Return the rows below each edge, by a consistent and monotone tree of 3 levels."""
    rows, scale = counts.sum(), 2 * 3
    top, middle, leaves = (
        counts.reshape(nodes, -1).sum(1) + DRAW.laplace(0, scale, nodes)
        for nodes in (FANOUT, FANOUT**2, BINS)
    )
    middle = (FANOUT * middle + leaves.reshape(-1, FANOUT).sum(1)) / (FANOUT + 1)
    variance = FANOUT**2 / (FANOUT + 1)
    top = (variance * top + middle.reshape(-1, FANOUT).sum(1)) / (variance + 1)
    fitted = np.array([rows])
    for level in (top, middle, leaves):
        siblings = level.reshape(-1, FANOUT)
        fitted = (siblings + (fitted - siblings.sum(1))[:, None] / FANOUT).ravel()
    sums = np.cumsum(fitted)
    sums = (np.maximum.accumulate(sums) + np.minimum.accumulate(sums[::-1])[::-1]) / 2
    return np.append(0, np.clip(sums, 0, rows))


def tree_error(counts: Any, at: Any, below: Any, runs: int) -> float:
    """Return the median of its largest error, in rows, at some places among the edges."""
    cdfs = (np.interp(at, range(BINS + 1), tree_cdf(counts)) for _ in range(runs))
    return float(np.median([np.abs(cdf - below).max() for cdf in cdfs]))


def our_error(x: Any) -> float:
    """Return the median of the same, at every value that holds rows and just after it."""
    data, (values, counts) = dpsc.Dataset.from_arrays(x), np.unique(x, return_counts=True)
    at, below = (
        np.append(values, values + 1 if x.dtype.kind == "i" else np.nextafter(values, np.inf)),
        np.append(np.cumsum(counts) - counts, np.cumsum(counts)),
    )
    releases = (dpsc.sanitize(data, method="adaptive", epsilon=1, delta=1e-6) for _ in range(RUNS))
    return float(np.median([np.abs(each.cdf(at) * len(x) - below).max() for each in releases]))


def run() -> str:
    """Return the tables. The tree always has the published bins, whatever becomes of them."""
    paths = [real_file(f"dpbench/{name}.csv") for name in SHAPES]
    ratios = np.zeros((len(FORMS) + 1, len(SHAPES), len(SIZES)))
    for shape, path in enumerate(paths):
        if path is None:
            return "DPSC_DATA names no folder with `dpbench/`."
        values, weights = np.loadtxt(path, delimiter=",", skiprows=1, dtype=np.int64).T
        for size, rows in enumerate(SIZES):
            bins = np.repeat(values, DRAW.multinomial(rows, weights / weights.sum()))
            counts = np.bincount(bins, minlength=BINS)
            tree = tree_error(counts, np.arange(BINS) + 1, np.cumsum(counts), 101)
            for form, change in enumerate(FORMS.values()):
                ratios[form, shape, size] = our_error(change(bins)) / tree
            spread = np.sort(bins + DRAW.random(rows))
            tree = tree_error(counts, spread, np.arange(rows), 21)
            ratios[-1, shape, size] = our_error(spread) / tree
    sizes = [f"{rows:,} rows" for rows in SIZES]
    each = [[name, *(f"{r:.2f}" for r in row)] for name, row in zip(SHAPES, ratios[0], strict=True)]
    overall = [
        [name, *(f"{np.median(column):.2f} ({column.max():.2f})" for column in table.T)]
        for name, table in zip([*FORMS, SPREAD], ratios, strict=True)
    ]
    first = markdown(["our error over the tree's", *sizes], each)
    return first + "\n\n" + markdown(["median (and worst) of the six", *sizes], overall)


if __name__ == "__main__":
    print(run())
