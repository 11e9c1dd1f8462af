"""Time from a numpy array to the result, with exact noise, beside a peer in the same run."""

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
    """Return the least time of a few runs."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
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


def against_peers() -> str:
    """The four jobs."""
    floats, zipf = DRAW.normal(size=10**6), DRAW.zipf(1.3, 10**6)
    wide, zeros = DRAW.integers(0, 2**64, 10**6, dtype=np.uint64), np.zeros(10**5, dtype=np.int64)
    counter, laplace = peers.opendp_thresholded_counts(1.0, 1e-6), peers.opendp_laplace(1.0)
    tree = peers.opendp_tree(2**20, 16, 1.0)
    keys, counts = np.unique(zipf, return_counts=True)
    errors = [
        np.median([np.abs(released() - counts).max() for _ in range(5)])
        for released in (
            lambda: np.rint(histogram(zipf).frequency(keys) * len(zipf)),
            lambda: np.vectorize(counter(zipf).get)(keys.tolist(), 0),
        )
    ]
    jobs = {
        "threshold on 10^6 distinct values": (
            partial(threshold, floats, floats > 0.3),
            "diffprivlib's median",
            partial(peers.diffprivlib_median, floats, 1.0),
        ),
        f"histogram of 10^6 Zipf(1.3) keys, largest error {errors[0]:.0f}": (
            lambda: histogram(zipf).cells,
            f"OpenDP's thresholded counts, largest error {errors[1]:.0f}",
            partial(counter, zipf),
        ),
        "10^5 discrete Laplace draws": (
            partial(dpsc.laplace_mechanism, zeros, epsilon=1),
            "OpenDP",
            partial(laplace, zeros),
        ),
        "CDF of 10^6 values over 2^64": (
            partial(cdf, wide),
            "OpenDP's tree of 2^20 bins",
            lambda: tree(wide >> np.uint64(44)),
        ),
    }
    rows = []
    for name, (job, peer, peer_job) in jobs.items():
        mine, theirs = seconds(job), seconds(peer_job, 3)
        rows.append([name, f"{mine:.3f} s", peer, f"{theirs:.2f} s", f"{theirs / mine:.1f}×"])
    return markdown(["job", "ours", "peer", "peer's time", "faster by"], rows)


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
