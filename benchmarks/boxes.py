"""Several columns by `adaptive`, the error bars, and learned boxes. No peer is run here."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from tables import markdown, real_file

import dpsc_core as dpsc

RUNS, QUERIES = 5, 1000
DRAW = np.random.default_rng(0)


def tables() -> Iterator[tuple[str, dpsc.Dataset]]:
    """Yield named integer tables."""
    if adult := real_file("adult.data"):
        for number in (1, 3, 11):
            yield f"Adult column{number}", dpsc.load(adult, [f"column{number}"])
        names = ["column1", "column5", "column13", "column3"]
        yield (
            "Adult, 4 columns and a label",
            dpsc.load(adult, names, label="column15", positive=">50K"),
        )
    if skin := real_file("Skin_NonSkin.txt"):
        yield "Skin, 3 colours", dpsc.load(skin, ["column1", "column2", "column3"])
        yield "Skin, 3 colours and a label", dpsc.load(skin, label="column4", positive="1")
    if rooms := real_file("occupancy.txt"):
        names = ["Light", "CO2"]
        yield (
            "Occupancy, 2 columns",
            dpsc.load(rooms, names, domains=dict.fromkeys(names, "decimal:0")),
        )
    for name in ("loans", "hepth"):
        if shape := real_file(f"dpbench/{name}.csv"):
            values, counts = np.loadtxt(shape, delimiter=",", skiprows=1, dtype=np.int64).T
            counts = DRAW.multinomial(10**5, counts / counts.sum())
            yield f"DPBench {name}, 10^5", dpsc.Dataset.from_arrays(values, counts=counts)
            yield "the same, times 1,000", dpsc.Dataset.from_arrays(1000 * values, counts=counts)
    yield "lognormal, 10^5", dpsc.Dataset.from_arrays(DRAW.lognormal(10.5, 0.8, 10**5).astype(int))
    for rows, widths in ((10**4, (2, 4)), (10**5, (2, 4, 6, 8))):
        for width in widths:
            x = DRAW.normal(size=(rows, width)) + DRAW.normal(size=(rows, 1))
            data = dpsc.Dataset.from_arrays((5000 + 500 * x).astype(int))
            yield f"{width} Gaussian columns, correlation 0.5, {rows:,} rows", data


def measure(data: dpsc.Dataset) -> list[str]:
    """Ask for random boxes: half with faces at random rows, half uniform within the bounds."""
    x = np.column_stack([column.domain.values(column.keys).astype(int) for column in data.columns])
    rows = DRAW.choice(len(x), (QUERIES // 2, 2), p=data.counts / data.rows)
    anywhere = DRAW.integers(x.min(0), x.max(0) + 1, (QUERIES // 2, 2, x.shape[1]))
    boxes = np.sort(np.concatenate([x[rows], anywhere]), axis=1)
    truth = np.array([data.counts[((x >= a) & (x <= b)).all(1)].sum() for a, b in boxes])
    answers: Any = []
    for _ in range(RUNS):
        release = dpsc.sanitize(data, method="adaptive", epsilon=1, delta=1e-6)
        answers.append([release.count(low, high) for low, high in boxes])
    value, low, high = np.moveaxis(np.array(answers), 2, 0)
    errors = np.abs(value - truth)
    # The bars need be only as wide as the least multiple of them that covers 95%.
    needed = np.quantile(errors / np.maximum(high - value, value - low), 0.95)
    return [
        f"{np.median(errors.max(1)) / data.rows:.4f}",
        f"{np.mean((low <= truth) & (truth <= high)):.1%}",
        f"{1 / needed:.1f}×",
    ]


def drawings(points: int) -> Iterator[tuple[Any, Any]]:
    """Yield a ring, two blobs and a stripe on the window's canvas, half of each positive."""
    half, positive = points // 2, np.arange(points) < points // 2
    turns = DRAW.uniform(0, 2 * np.pi, half)
    ring = (
        50 + 35 * np.column_stack([np.cos(turns), np.sin(turns)]) + DRAW.normal(0, 2.5, (half, 2))
    )
    yield np.vstack([DRAW.normal(50, 7, (half, 2)), ring]), positive
    yield np.vstack([DRAW.normal(at, 6, (half, 2)) for at in ((30, 35), (70, 65))]), positive
    across = np.append(DRAW.uniform(42, 58, half), DRAW.uniform(60, 140, half) % 100)
    yield np.column_stack([across, DRAW.uniform(0, 100, points)]), positive


def drawn_boxes() -> str:
    """Count the runs of the default learner, of 50, that err on at most a tenth of the points."""
    rows = []
    for points, domain in product((400, 600), ("int:0..100", "int")):
        rows.append([f"{points} points, `{domain}`"])
        for x, labels in drawings(points):
            data = dpsc.Dataset.from_arrays(np.rint(x).astype(int), labels, domain=domain)
            results = (dpsc.learn(data, "rectangle", epsilon=1) for _ in range(50))
            errors = np.array([dpsc.true_error(result, data) for result in results])
            rows[-1].append(f"{(errors <= 0.1).sum()} ({np.median(errors):.1%})")
    return "\n\n" + markdown(["runs within 10%, and median error", "ring", "blobs", "stripe"], rows)


def learned_boxes() -> str:
    """Learn skin from its colours, directly and from a release."""
    if not (skin := real_file("Skin_NonSkin.txt")):
        return ""
    data = dpsc.load(skin, label="column4", positive="1")
    rows = []
    for method, delta in (("faces", 0), ("faces", 1e-6), ("via-sanitizer", 1e-6)):
        results = (
            dpsc.learn(data, "rectangle", method=method, epsilon=1, delta=delta)
            for _ in range(3 * RUNS)
        )
        error = np.median([dpsc.true_error(result, data) for result in results])
        rows.append([f"`{method}`, δ = {delta:g}", f"{error:.2%}"])
    return "\n\n" + markdown(["rectangle on Skin", "error on the real rows"], rows)


def run() -> str:
    """Return the tables."""
    header = ["data", "largest error of 1,000 counts", "bars that cover", "width over need"]
    return (
        markdown(header, [[name, *measure(data)] for name, data in tables()])
        + drawn_boxes()
        + learned_boxes()
    )


if __name__ == "__main__":
    print(run())
