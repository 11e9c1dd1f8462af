"""Largest CDF error: ours with no bounds, against peers that are handed their best bins."""

import csv
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import peers
from tables import markdown, real_file

import dpsc_core as dpsc

RUNS = 25
DRAW = np.random.default_rng(0)


def columns() -> Iterator[tuple[str, Any]]:
    """Yield named integer columns."""
    if adult := real_file("adult.data"):
        for name, what in (("column1", "age"), ("column3", "weight"), ("column11", "gain")):
            data = dpsc.load(adult, [name])
            yield (
                f"Adult {what}",
                np.repeat(data.domains[0].values(data.columns[0].keys), data.counts),
            )
    for power in (4, 5, 6):
        yield f"lognormal, 10^{power}", DRAW.lognormal(10.5, 0.8, 10**power).astype(np.int64)
    yield "N(1.7e9, 1e4), 10^5", DRAW.normal(1.7e9, 1e4, 10**5).astype(np.int64)
    incomes = DRAW.lognormal(10.5, 0.8, 50_000)
    yield (
        "half heaped on thousands, 5·10^4",
        np.append(incomes[::2], incomes[1::2].round(-3)).astype(int),
    )


def largest_error(x: Any, below: Callable[[Any], Any]) -> float:
    """Compare shares below every integer at which the true CDF steps, and just after."""
    at = np.unique(np.append(x, x + 1))
    return float(np.abs(below(at) - np.searchsorted(x, at) / len(x)).max())


def ours(x: Any, method: str) -> float:
    """Measure the exported rows."""
    release = dpsc.sanitize(dpsc.Dataset.from_arrays(x), method=method, epsilon=1, delta=1e-6)
    with tempfile.TemporaryDirectory() as folder:
        release.to_csv(Path(folder) / "out.csv")
        with (Path(folder) / "out.csv").open(newline="") as file:
            rows = np.sort([int(cell) for (cell,) in list(csv.reader(file))[1:] if cell])
    return largest_error(x, lambda at: np.searchsorted(rows, at) / len(x))


def binned(x: Any, edges: Any, noise: Callable[[Any], Any]) -> float:
    """Measure a peer that turns bin numbers into counts, with rows spread evenly in a bin."""
    counts = noise(np.searchsorted(edges, x, side="right") - 1)
    shares = np.append(0, np.cumsum(counts + (len(x) - counts.sum()) / len(counts))) / len(x)
    shares = np.clip(
        (np.maximum.accumulate(shares) + np.minimum.accumulate(shares[::-1])[::-1]) / 2, 0, 1
    )
    return largest_error(x, lambda at: np.interp(at, edges, shares))


def even_edges(x: Any, bins: int) -> Any:
    """Equal bins between the true minimum and maximum."""
    return np.unique(np.ceil(np.linspace(x.min(), x.max() + 1, bins + 1)))


def log_edges(low: float, high: float, bins: int) -> Any:
    """Log-spaced bins, with one for zero."""
    return np.unique(np.append(low, np.ceil(np.geomspace(max(low, 1), high, bins))))


def median(measure: Callable[[], float], runs: int = RUNS) -> float:
    """Repeat a measurement."""
    return float(np.median([measure() for _ in range(runs)]))


def best(settings: list[Callable[[], float]]) -> float:
    """Give a peer the setting that does best on this very data, then measure it afresh."""
    return median(min(settings, key=lambda measure: median(measure, 3)))


def opendp_settings(x: Any, edges: Any) -> list[Callable[[], float]]:
    """A flat tree, and one of two levels."""
    bins = len(edges) - 1
    trees = (peers.opendp_tree(bins, fanout, 1.0) for fanout in (bins, int(bins**0.5) + 1))
    return [partial(binned, x, edges, tree) for tree in trees]


def compare(name: str, x: Any) -> list[str]:
    """Return one row of the table, with the best figure in bold."""
    x, plain = np.sort(x), even_edges(x, 1024)
    informed = [even_edges(x, bins) for bins in (64, 256, 1024)]
    informed += [log_edges(x.min(), x.max() + 1, bins) for bins in (64, 256, 1024)]

    def baseline(numbers: Any) -> Any:
        return peers.two_level_tree(np.bincount(numbers, minlength=len(plain) - 1), 1.0, DRAW)

    def flat(edges: Any) -> float:
        return binned(x, edges, lambda _: peers.diffprivlib_histogram(x, edges, 1.0))

    errors = [
        median(partial(ours, x, "adaptive")),
        median(partial(ours, x, "tree")),
        best(opendp_settings(x, log_edges(0, 2.0**63, 1024))),
        median(partial(binned, x, plain, baseline)),
        best([setting for edges in informed for setting in opendp_settings(x, edges)]),
        best([partial(flat, edges) for edges in informed]),
    ]
    return [name, *(f"**{e:.5f}**" if e == min(errors) else f"{e:.5f}" for e in errors)]


def run() -> str:
    """Return the table."""
    header = [
        "data",
        "`adaptive`, no bounds",
        "`tree`, no bounds",
        "OpenDP, no bounds",
        "two-level tree, true bounds",
        "OpenDP, true bounds and best bins",
        "diffprivlib, true bounds and best bins",
    ]
    return markdown(header, [compare(name, x) for name, x in columns()])


if __name__ == "__main__":
    print(run())
