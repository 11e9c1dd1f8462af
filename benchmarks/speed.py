"""CPU time from a numpy array to the result, with exact noise, beside the peers in the same run."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import peers
from tables import markdown

import dpsc_core as dpsc

DRAW = np.random.default_rng(0)


def seconds(job: Callable[[], object], runs: int = 5) -> float:
    """Return the least CPU time of a few runs."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def peak_bytes(job: Callable[[], object]) -> int:
    """Return the most memory that Python and numpy held."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def threshold(x: Any, labels: Any) -> object:
    """Learn a cut."""
    return dpsc.learn(dpsc.Dataset.from_arrays(x, labels), "threshold", epsilon=1)


def histogram(x: Any) -> dpsc.Release:
    """Count unknown keys."""
    return dpsc.sanitize(dpsc.Dataset.from_arrays(x), method="stability", epsilon=1, delta=1e-6)


def cdf(x: Any) -> object:
    """Release a CDF and ask it a question."""
    return dpsc.sanitize(dpsc.Dataset.from_arrays(x), epsilon=1, delta=1e-6).cdf(x[:100])


def median(x: Any) -> object:
    """Release the whole distribution, since there is no median on its own, and read that."""
    return dpsc.sanitize(dpsc.Dataset.from_arrays(x), epsilon=1, delta=1e-6).quantile(0.5)


def against_peers() -> str:
    """Each job beside every peer that does it, the fastest first."""
    floats, zipf = DRAW.normal(size=10**6), DRAW.zipf(1.3, 10**6)
    zeros, edges = np.zeros(10**5, dtype=np.int64), np.linspace(floats.min(), floats.max(), 4097)
    counter, tree = peers.opendp_thresholded_counts(1.0, 1e-6), peers.opendp_tree(4096, 16, 1.0)
    keys, counts = np.unique(zipf, return_counts=True)
    errors = [
        np.median([np.abs(released() - counts).max() for _ in range(5)])
        for released in (
            lambda: np.rint(histogram(zipf).frequency(keys) * len(zipf)),
            lambda: np.vectorize(counter(zipf).get)(keys.tolist(), 0),
        )
    ]
    jobs: dict[str, dict[str, Callable[[], object]]] = {
        "median of 10^6 floats": {
            "ours": partial(median, floats),
            "PyDP": partial(peers.pydp_median, floats, 1.0),
            "OpenDP": partial(peers.opendp_median, floats, 1.0),
            "diffprivlib": partial(peers.diffprivlib_median, floats, 1.0),
        },
        "CDF of 10^6 floats; peers have 4,096 bins": {
            "ours": partial(cdf, floats),
            "OpenDP": lambda: tree(np.minimum((floats - edges[0]) // (edges[1] - edges[0]), 4095)),
            "diffprivlib": partial(peers.diffprivlib_histogram, floats, edges, 1.0),
        },
        "counts of 10^6 Zipf(1.3) keys; largest errors {:.0f} and {:.0f}".format(*errors): {
            "ours": lambda: histogram(zipf).cells,
            "OpenDP": partial(counter, zipf),
        },
        "Laplace noise on 10^5 counts": {
            "ours": partial(dpsc.laplace_mechanism, zeros, epsilon=1),
            "PyDP": partial(peers.pydp_laplace, zeros, 1.0),
            "OpenDP": partial(peers.opendp_laplace(1.0), zeros),
            "diffprivlib": partial(peers.diffprivlib_laplace, zeros, 1.0),
        },
        "threshold on 10^6 floats; no peer learns one": {
            "ours": partial(threshold, floats, floats > 0.3),
            "`np.unique`, not private": partial(np.unique, floats),
        },
    }
    rows = []
    for name, entrants in jobs.items():
        # Taking turns lets a busy moment slow them all.
        turns = [{who: seconds(job, 1) for who, job in entrants.items()} for _ in range(7)]
        best = {who: min(turn[who] for turn in turns) for who in entrants}
        mine, times = best.pop("ours"), sorted((spent, peer) for peer, spent in best.items())
        theirs = "; ".join(f"{peer} {spent:.3f} s" for spent, peer in times)
        rows.append([name, f"{mine:.3f} s", theirs, f"{mine / times[0][0]:.2f}"])
    return markdown(["job", "ours", "peers", "our time over the fastest's"], rows)


def scaling() -> str:
    """Ten times the distinct rows."""
    small, large = (DRAW.integers(0, 2**62, size) for size in (10**6, 10**7))
    jobs = {
        "threshold": [partial(threshold, x, x > 2**60) for x in (small, large)],
        "`stability`": [partial(histogram, x) for x in (small, large)],
        "`adaptive`": [partial(cdf, x) for x in (small, large)],
    }
    rows = [
        [
            name,
            f"{seconds(more, 3) / seconds(less):.1f}×",
            f"{peak_bytes(more) / peak_bytes(less):.1f}×",
        ]
        for name, (less, more) in jobs.items()
    ]
    return markdown(["from 10^6 to 10^7 distinct rows", "time", "memory"], rows)


def run() -> str:
    """Return the tables."""
    return f"{against_peers()}\n\n{scaling()}"


if __name__ == "__main__":
    print(run())
