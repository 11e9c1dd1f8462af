"""Sanitize a table whose columns keep an order, such as an end that is at least its start.

Each row is rewritten from its own cells alone, so neighbours stay neighbours, and the method's
guarantee carries over.
"""

from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, regroup
from dpsc_core.data.gaps import (
    Pairs,
    earlier_columns,
    gap_domain,
    hull,
    moved,
    nearest_filled,
    subtract,
)
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.run import Run
from dpsc_core.releases.histogram import Histogram
from dpsc_core.releases.orders import order_notes, with_orders
from dpsc_core.runs.request import Request


def check_orders(data: Dataset) -> None:
    """Refuse declared ranges within which no row could keep the order."""
    for later, chain in earlier_columns(_pairs(data)).items():
        end = data.columns[later]
        for start in (data.columns[at] for at in chain):
            if end.domain.size - end.domain.origin <= -start.domain.origin:
                raise InputError(
                    f'"{end.name}" cannot be at least "{start.name}": its range, {end.domain}, '
                    f"lies below {start.domain}. Correct a range, or the order."
                )


def sanitize_in_order(data: Dataset, request: Request, run: Run) -> Histogram | None:
    """Run the method on the gap to each later column, in that column's place."""
    pairs, algorithm = _pairs(data), request.method._algorithm
    histogram: Histogram | None
    if request.method.queries == "points":  # it releases whole rows, with their gaps
        histogram = algorithm.run(_in_order(data, pairs), request.setting, run)
        return histogram
    gaps = _with_gaps(data, pairs)
    run.derived = {at: gaps.names[at] for at, _ in pairs}
    histogram = algorithm.run(gaps, replace(request.setting, domains=gaps.domains), run)
    if histogram is None:
        return None
    ordered = with_orders(histogram, data.names, data.domains, pairs)
    run.notes += order_notes(ordered)
    return ordered


def _pairs(data: Dataset) -> list[tuple[int, int]]:
    return [(data.names.index(later), data.names.index(earlier)) for later, earlier in data.orders]


def _with_gaps(data: Dataset, pairs: Pairs) -> Dataset:
    """A gap runs from the nearest earlier cell that is filled in. With none, it is key 0."""
    columns = list(data.columns)
    for later, chain in earlier_columns(pairs).items():
        end, common = data.columns[later], hull([data.domains[at] for at in (later, *chain)])
        start = nearest_filled([data.columns[at] for at in chain], common)
        keys = subtract(moved(end.keys, end.domain, common), start.keys, common)
        keys[start.missing | end.missing] = 0
        name = f"{end.name} − {start.name}"
        while name in (column.name for column in columns):
            name += "′"
        columns[later] = Column(name, gap_domain(common), keys, end.missing)
    return regroup(replace(data, columns=tuple(columns), orders=()))


def _in_order(data: Dataset, pairs: Pairs) -> Dataset:
    """Raise each later cell to its earlier ones, and lower those where its range ends first."""
    columns, chains = list(data.columns), earlier_columns(pairs)
    links = [(later, at) for later, chain in chains.items() for at in chain]
    moves = [(later, at, np.maximum) for later, at in links]
    for at, other, pick in moves + [(at, later, np.minimum) for later, at in reversed(links)]:
        column, bound = columns[at], columns[other]
        keys = pick(column.keys, moved(bound.keys, bound.domain, column.domain))
        blank = column.missing | bound.missing
        columns[at] = replace(column, keys=np.where(blank, column.keys, keys))
    return regroup(replace(data, columns=tuple(columns)))
