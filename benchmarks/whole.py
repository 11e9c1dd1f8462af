"""Whole tables: the accuracy, error bars, time and memory of `marginals`, and when it is chosen."""

import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from tables import markdown, peak_memory, real_file

import dpsc_core as dpsc

RUNS = 9
UNORDERED = ("text", "category")
NIST_TEN = [
    "AGEP",
    "SEX",
    "MSP",
    "RAC1P",
    "HOUSING_TYPE",
    "OWN_RENT",
    "EDU",
    "PINCP_DECILE",
    "DVET",
    "DEYE",
]
TABLES = {
    "Adult": ("adult.data", None),
    "ACS, all columns": ("national2019.csv", None),
    "ACS, NIST's ten": ("national2019.csv", NIST_TEN),
    "PUMS": ("PUMS.csv", None),
    "Occupancy": ("occupancy.txt", None),
}
FEW = {
    "Adult age, hours": ("adult.data", ["column1", "column13"]),
    "Adult age, schooling, hours": ("adult.data", ["column1", "column5", "column13"]),
    "Adult age, work": ("adult.data", ["column1", "column7"]),
    "ACS, four amounts": ("national2019.csv", ["PINCP", "POVPIP", "PWGTP", "AGEP"]),
    "PUMS age, income": ("PUMS.csv", ["age", "income"]),
    "PUMS age, schooling, income": ("PUMS.csv", ["age", "educ", "income"]),
    "Occupancy, three readings": ("occupancy.txt", ["Temperature", "Light", "CO2"]),
    "Adult, four numbers": ("adult.data", ["column1", "column3", "column5", "column13"]),
    "Skin": ("Skin_NonSkin.txt", None),
}


def loaded(tables: dict[str, tuple[str, list[str] | None]]) -> Iterator[tuple[str, dpsc.Dataset]]:
    for title, (name, columns) in tables.items():
        if path := real_file(name):
            yield title, dpsc.load(path, columns)


def with_lists(path: Path) -> dpsc.Dataset:
    """Load a table with its true categories declared, as other tools are handed them."""
    texts = (column for column in dpsc.load(path).columns if column.domain.kind == "text")
    lists = {c.name: c.domain.values(np.unique(c.keys[~c.missing])).tolist() for c in texts}
    return dpsc.load(path, domains=lists)


def generated(rows: int, width: int) -> dpsc.Dataset:
    """Flags, scales, ages and amounts that share eight hidden causes."""
    draw = np.random.default_rng(0)
    causes, columns = draw.normal(size=(8, rows)), []
    for at in range(width):
        z = causes[at % 8] + causes[at // 8 % 8] / 2 + draw.normal(size=rows)
        kinds = (z > 0, np.digitize(z, [-2, -1, 0, 1, 2]), 40 + 8 * z, np.exp(8 + z / 2))
        columns.append(kinds[(at + at // 8) % 4].astype(np.int64))
    return dpsc.Dataset.from_arrays(np.column_stack(columns))


def ranks(data: dpsc.Dataset, table: dpsc.Dataset) -> tuple[np.ndarray, list[list[int]]]:
    """Stack both tables' rows as ranks among each column's keys, with −1 for a blank."""
    columns, keys = [], []
    for real, made in zip(data.columns, table.columns, strict=True):
        found, rank = np.unique(np.append(real.keys, made.keys), return_inverse=True)
        columns.append(np.where(np.append(real.missing, made.missing), -1, rank))
        keys.append(found.tolist())
    return np.repeat(np.column_stack(columns), np.append(data.counts, table.counts), axis=0), keys


def triple_error(data: dpsc.Dataset, both: np.ndarray) -> float:
    """Mean total variation over up to 300 triples, with numbers cut at their real deciles."""
    coded = []
    for domain, column in zip(data.domains, both.T, strict=True):
        real = column[: data.rows][column[: data.rows] >= 0]
        edges = np.unique(column)
        if domain.kind not in UNORDERED and len(np.unique(real)) > 10:
            edges = np.unique([-1, *np.quantile(real, np.arange(1, 10) / 10, method="lower")])
        coded.append(np.searchsorted(edges, column))
    signs, triples = np.repeat([1, -1], data.rows), list(itertools.combinations(coded, 3))
    cells = (
        np.ravel_multi_index(triple, [each.max() + 1 for each in triple])
        for triple in random.Random(0).sample(triples, min(300, len(triples)))
    )
    return float(np.mean([np.abs(np.bincount(c, signs)).sum() for c in cells]) / 2 / data.rows)


def auc(data: dpsc.Dataset, both: np.ndarray) -> float:
    """Of boosted trees that learn the last column on the release, tested on the real rows."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.metrics import roc_auc_score

    x, y = both[:, :-1], both[:, -1] == both[0, -1]
    trees = HistGradientBoostingClassifier(max_iter=60, max_depth=4, random_state=0)
    trees.fit(x[data.rows :], y[data.rows :])
    return float(roc_auc_score(y[: data.rows], trees.predict_proba(x[: data.rows])[:, 1]))


def misses(
    data: dpsc.Dataset, release: dpsc.Release, both: np.ndarray, keys: list[list[int]]
) -> list[float]:
    """Return the errors of 200 counts on one to four columns, in half-widths of their intervals."""
    draw, real, found = np.random.default_rng(), both[: data.rows], []
    for query in range(200):
        ends: list[list[object]] = [[None] * len(keys), [None] * len(keys)]
        inside = np.ones(data.rows, dtype=bool)
        for at in draw.choice(len(keys), 1 + query % 4, replace=False):
            low, high = np.sort(draw.choice(real[real[:, at] >= 0, at], 2))
            inside &= (real[:, at] >= low) & (real[:, at] <= high)
            ends[0][at], ends[1][at] = (data.domains[at].value(keys[at][e]) for e in (low, high))
        value, least, most = release.count(*ends)
        found.append(abs(inside.sum() - value) / max(most - value, value - least, 1))
    return found


def accuracy() -> str:
    lines, tables = [], list(loaded(TABLES))
    if adult := real_file("adult.data"):
        tables.insert(1, ("Adult, categories declared", with_lists(adult)))
    for title, data in tables:
        figures, errors = [], []
        for _ in range(RUNS):
            release = dpsc.sanitize(data, epsilon=1)
            card, (both, keys) = dpsc.compare(data, release), ranks(data, release.to_dataset())
            kinds = (domain.kind for domain in data.domains)
            numbers = [c for kind, c in zip(kinds, both.T, strict=True) if kind not in UNORDERED]
            outside = [
                (made > real.max()) | (made < real[real >= 0].min())
                for real, made in (
                    (c[: data.rows], c[data.rows :][c[data.rows :] >= 0]) for c in numbers
                )
            ]
            learned = auc(data, both) if title.startswith("Adult") else 0
            figures.append(
                (card.pair_error, triple_error(data, both), np.concatenate(outside).mean(), learned)
            )
            errors += misses(data, release, both, keys)
        pairs, triples, beyond, learned = np.median(figures, axis=0)
        lines.append(
            (
                title,
                f"{data.rows:,} × {len(data.columns)}",
                f"{pairs:.3f}",
                f"{triples:.3f}",
                f"{beyond:.2%}",
                f"{learned:.3f}" if learned else "",
                f"{np.mean(np.less_equal(errors, 1)):.1%}",
                f"{1 / np.quantile(errors, 0.95):.1f}×",
            )
        )
    header = (
        "Table",
        "Size",
        "Pairs",
        "Triples",
        "Outside",
        "AUC",
        "Bars that cover",
        "Width over need",
    )
    return markdown(header, lines)


def choice() -> str:
    lines = []
    for title, data in loaded(FEW):
        errors = (
            median(
                dpsc.compare(data, dpsc.sanitize(data, epsilon=1, method=m)).pair_error
                for _ in range(3)
            )
            for m in ("adaptive", "marginals")
        )
        default = dpsc.preview(data, "sanitize", epsilon=1).method.name
        lines.append((title, f"{data.rows:,}", *(f"{e:.3f}" for e in errors), f"`{default}`"))
    return markdown(("Columns", "Rows", "`adaptive`", "`marginals`", "Default"), lines)


def cost(table: Path | tuple[int, int]) -> tuple[float, float]:
    """Return the processor seconds from a dataset to its sanitized rows, and the peak in MB."""
    data = dpsc.load(table) if isinstance(table, Path) else generated(*table)
    started = time.process_time()
    dpsc.sanitize(data, epsilon=1).to_dataset()
    return time.process_time() - started, (peak_memory() or float("nan")) / 1e6


def in_own_process(table: Path | tuple[int, int]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(cost, table).result()


def mst(path: Path, python: str) -> tuple[float, float]:
    """Run dpmm's MST, given every category and 32 bins at the true quantiles, filled with real
    values. Returns its processor seconds and its pair error."""
    data, draw = dpsc.load(path), np.random.default_rng()
    real = pd.DataFrame({c.name: c.domain.values(c.keys) for c in data.columns})
    real = real.mask(np.column_stack([c.missing for c in data.columns]))
    real = real.loc[real.index.repeat(data.counts)].reset_index(drop=True)
    bins = real.apply(
        lambda c: (
            pd.factorize(c, use_na_sentinel=False)[0]
            if c.nunique() <= 32 or not pd.api.types.is_numeric_dtype(c)
            else np.unique(np.quantile(c, np.arange(1, 32) / 32)).searchsorted(c)
        )
    ).apply(lambda c: np.unique(c, return_inverse=True)[1])
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder) / "given.csv", Path(folder) / "made.csv"
        bins.to_csv(given, index=False)
        script = Path(__file__).with_name("mst.py")
        said = subprocess.run([python, script, given, made], check=True, stdout=subprocess.PIPE)
        drawn = pd.read_csv(made)
        for name in real:
            pools = {code: rows.to_numpy() for code, rows in real[name].groupby(bins[name])}
            drawn[name] = [draw.choice(pools[code]) for code in drawn[name]]
        drawn[real.columns].to_csv(made, index=False)
        return float(said.stdout.split()[-1]), dpsc.compare(data, made).pair_error


def speed() -> str:
    if not (path := real_file("adult.data")):
        return ""
    adult, memory = sorted(in_own_process(path) for _ in range(3))[1]
    lines = [("Adult", f"{adult:.1f} s", f"{memory:.0f} MB", "")]
    if python := os.environ.get("DPSC_DPMM_PYTHON"):
        seconds, error = mst(path, python)
        said = f"{seconds / adult:.0f}× Adult's time, with a pair error of {error:.3f}"
        lines.append(("Adult, by dpmm's MST", f"{seconds:.0f} s", "", said))
    else:
        print("Set DPSC_DPMM_PYTHON to a Python that has dpmm, to time its MST.", file=sys.stderr)
    before = 0.0
    for rows, width in ((10**4, 15), (10**5, 15), (10**6, 15), (10**5, 100), (10**5, 256)):
        seconds, memory = in_own_process((rows, width))
        ratio = (
            f"{seconds / before:.1f}× the line above"
            if before and width == 15
            else f"{seconds / adult:.1f}× Adult's time"
        )
        lines.append(
            (f"Generated, {rows:,} × {width}", f"{seconds:.1f} s", f"{memory:.0f} MB", ratio)
        )
        before = seconds
    return markdown(("Table", "Processor time", "Peak memory", "Ratio"), lines)


def run() -> str:
    return "\n\n".join([accuracy(), choice(), speed()])
