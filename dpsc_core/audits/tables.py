"""Random neighbouring tables, and options to run a method on them, for the replay audit."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.catalog import Method
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.runs.checks import request_for
from dpsc_core.runs.request import Request

_Row = tuple[Any, ...]
"""The cells, and then the label."""

_VALUES: dict[str, list[Any]] = {
    "int": [*range(-3, 60, 2), 500, 4000, -(2**62)],
    "int:0..9": [*range(10)],
    "int:0..5000": [*range(100, 3000, 97), 5000],
    "bits:80": [*range(2**70, 2**70 + 3000, 100), 0],
    "float": [*(n / 4 for n in range(-5, 30)), 1 / 3, 1e18],
    "decimal:2": [*(n * 1.25 for n in range(30)), -999],
    "date": [*(f"20{n:02}-{n % 12 + 1:02}-01" for n in range(30)), "9999-12-31"],
    "datetime": [*(f"2021-03-{n + 1:02}T08:{n:02}" for n in range(30)), "1900-01-01T00:00:01"],
    "int:0..": [*range(0, 90_000, 300), 10**12],
    "text": [*(f"name {n:03}" for n in range(300)), "a name that one row has"],
    "one-of:low|mid|high|top": ["low", "mid", "high", "top"],
}
"""For each domain, some values in order, and last an outlier."""
_CHANGES = (
    "a lead narrowed",
    "a row moved",
    "a new value",
    "a far outlier",
    "cells turned missing",
    "a label",
)
_ALPHA = 0.4
"""A loose aim, at which the paper's methods make few steps."""
_MOST_COLUMNS, _TRIES = 5, 2000
_MOST_DISTINCT, _MOST_TO_LEARN = 400, 25
"""Sanitizers need long tails. Some learners list every box that the distinct rows make."""


@dataclass(frozen=True)
class Pair:
    """Two tables that differ in one row, and one request that suits both."""

    description: str
    sides: tuple[Dataset, Dataset]
    requests: tuple[Request, Request]


def random_pair(method: Method, budget: Budget, draw: np.random.Generator) -> Pair:
    """Draw tables and options until the method takes them."""
    for _ in range(_TRIES):
        with suppress(InputError):
            if pair := _pair(method, budget, draw):
                return pair
    raise InputError(f"{method.name} takes none of the audit's tables at {budget}.")


def _pair(method: Method, budget: Budget, draw: np.random.Generator) -> Pair | None:
    def pick(choices: Any) -> Any:
        return choices[draw.integers(len(choices))]

    width = min(int(draw.geometric(0.45)), method.most_columns, _MOST_COLUMNS)
    specs = [pick(list(_VALUES)) for _ in range(width)]
    ordered = width > 1 and not specs[0].startswith(("text", "one-of")) and draw.random() < 0.2
    if ordered:
        specs[1] = specs[0]
    pools = [_VALUES[spec] for spec in specs]
    labelled = method.task != "sanitize" or (method.takes_label and draw.random() < 0.3)
    shapes = _shapes(pools, _MOST_DISTINCT if method.task == "sanitize" else _MOST_TO_LEARN, draw)
    options = _options(method, shapes, pick)
    delta = 0 if draw.random() < 0.3 else budget.delta  # some methods take another path with none

    def table(rows: Counter[_Row]) -> Dataset:
        cells, labels = [row[:-1] for row in rows], [row[-1] for row in rows]
        data = Dataset.from_arrays(
            np.array(cells, dtype=object), labels if labelled else None, list(rows.values()), specs
        )
        return replace(data, orders=((data.names[1], data.names[0]),)) if ordered else data

    def request(data: Dataset) -> Request:
        keep = labelled if method.task == "sanitize" else None
        return request_for(data, method.task, method.name, budget.epsilon, delta, keep, options)

    needed = request(table(Counter(shapes))).rows_needed
    common = _counted(shapes, needed, draw)
    change = (
        "a label" if method.protects == "labels" else pick(_CHANGES if labelled else _CHANGES[:-1])
    )
    # Half the time the row that goes is the commonest, whose count decides the most.
    old = common.most_common(1)[0][0] if draw.random() < 0.5 else pick(list(common))
    leaders = sorted(common, key=lambda row: (row[-1] == 1, common[row]))[-2:]
    old = leaders[-1] if change == "a lead narrowed" else old
    new = {
        "a lead narrowed": leaders[0],
        "a row moved": pick(list(common)),
        "a new value": (*map(pick, pools), pick((0, 1))),
        "a far outlier": (*(pool[-1] for pool in pools), pick((0, 1))),
        "cells turned missing": (*(pick((None, None, cell)) for cell in old[:-1]), old[-1]),
        "a label": (*old[:-1], pick([mark for mark in (0, 1, 1, 0, None) if mark != old[-1]])),
    }[change]
    if old[: width + labelled] == new[: width + labelled]:
        return None
    sides = [table(common), table(common - Counter([old]) + Counter([new]))]
    first, second = sides if draw.random() < 0.5 else sides[::-1]
    description = f"{change}, among {first.rows:,} rows of {', '.join(specs)}"
    return Pair(description, (first, second), (request(first), request(second)))


def _shapes(pools: list[list[Any]], most: int, draw: np.random.Generator) -> list[_Row]:
    """Draw distinct rows, whose columns and label mostly rise together, with some blanks."""
    rows = []
    for rank in draw.random(round(most ** draw.uniform(0.2, 1))):
        ranks = np.where(draw.random(len(pools)) < 0.8, rank, draw.random(len(pools)))
        cells = [pool[int(at * (len(pool) - 1))] for pool, at in zip(pools, ranks, strict=True)]
        label = int((rank > 0.5) != (draw.random() < 0.05))
        rows.append(tuple(None if draw.random() < 0.05 else cell for cell in (*cells, label)))
    return rows


def _counted(shapes: list[_Row], needed: float, draw: np.random.Generator) -> Counter[_Row]:
    """Count the rows: mostly enough for the method to work, often tied, and some only once."""
    total = max(needed, 1000) * 10 ** draw.uniform(-0.5, 1)
    if draw.random() < 0.15:
        total = 10 ** draw.uniform(0, 2.5)
    shares = draw.dirichlet(np.ones(len(shapes))) if draw.random() < 0.6 else None
    rows: Counter[_Row] = Counter()
    for at, row in enumerate(shapes):
        share = 1 / len(shapes) if shares is None else shares[at]
        rows[row] += 1 if at > 1 and draw.random() < 0.25 else math.ceil(total * share)
    return rows


def _options(method: Method, shapes: list[_Row], pick: Any) -> dict[str, object]:
    """The public rows and rules are ones that the tables hold, so that a change can matter."""
    special = {
        "unlabelled": np.array([row[:-1] for row in shapes], dtype=object),
        "candidates": [None, *({"value": row[0]} for row in shapes if row[0] is not None)],
        "promise": 0.7,
        "k": pick((1, 2)),
        "depth": pick((2, 3)),
    }
    options: dict[str, object] = {"alpha": _ALPHA}
    for parameter in method.parameters:
        if parameter.choices:
            options[parameter.name] = pick(parameter.choices)
        elif parameter.name in special:
            options[parameter.name] = special[parameter.name]
    if method.task == "sanitize":
        options["rare"] = pick((None, "other"))
    return options
