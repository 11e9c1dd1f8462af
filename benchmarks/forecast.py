"""The forecast of the pair error against the measured one, and what measuring it costs."""

import time

import numpy as np
from tables import markdown, real_file

import dpsc_core as dpsc

FILES = (
    *("penguins.csv", "PUMS.csv", "PUMS_dup.csv", "PUMS_null.csv", "occupancy.txt"),
    *("national2019.csv", "adult.data", "Skin_NonSkin.txt"),
)
EPSILONS, RUNS = (0.3, 1, 5), 3
MOST_RATIO = 3


def measured(data: dpsc.Dataset, epsilon: float) -> tuple[float, float]:
    """Return the median pair error, and the CPU time of `compare` as a share of the run's."""
    errors, shares = [], []
    for seed in range(RUNS):
        began = time.process_time()
        release = dpsc.sanitize(data, epsilon=epsilon, seed=seed)
        release.to_dataset()
        between = time.process_time()
        errors.append(dpsc.compare(data, release).pair_error or 0)
        shares.append((time.process_time() - between) / (between - began))
    return float(np.median(errors)), float(np.median(shares))


def run() -> str:
    """Sanitize every column of each real table by the default method."""
    lines, worst = [], 1.0
    for name in FILES:
        if (path := real_file(name)) is None:
            continue
        data, cells, shares = dpsc.load(path), [], []
        for epsilon in EPSILONS:
            forecast = dpsc.preview(data, "sanitize", epsilon=epsilon).pair_error or 0
            error, share = measured(data, epsilon)
            worst = max(worst, forecast / error, error / forecast)
            cells.append(f"{forecast:.3f} / {error:.3f}")
            shares.append(share)
        lines.append(
            [f"`{name}`", f"{data.rows:,} × {len(data.names)}", *cells, f"{max(shares):.2f}"]
        )
    if not lines:
        return "Set DPSC_DATA to the folder of public data sets."
    header = ["Table", "Size", *(f"ε = {each}" for each in EPSILONS), "Time of `compare` / run"]
    return (
        f"Forecast / measured mean pair error.\n\n{markdown(header, lines)}\n\n"
        f"The forecast is within a factor of {worst:.1f}; the aim is {MOST_RATIO}."
    )
