"""Hints about two columns, one of which is at least the other in every row."""

from collections.abc import Iterable, Mapping

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.flags import flag
from dpsc_core.data.keys import Floats
from dpsc_core.reading.hints.hint import Hint

_GROUPS = {"int": "number", "float": "number", "decimal": "number", "date": "instant"}
_GROUPS |= {"datetime": "instant", "time": "time", "duration": "duration"}
_FEWEST_ROWS = 30
_FEWEST_VALUES = 5
_SLIPS = {"number": 0.0}
_MOST_SLIPS = 0.01
"""Of dates and times, a few in the wrong order are typing errors. Numbers must all agree."""
_LEAST_RISK = 0.05
"""A rule is worth stating if this share of rows would break it, were the columns unrelated."""
_MOST_COLUMNS = 200


def has_order(domain: Domain) -> bool:
    """Tell whether a column could be in an order rule."""
    return domain.kind in _GROUPS and domain.bits <= 64


def order_hints(sample: Iterable[Column], declared: Mapping[str, str]) -> list[Hint]:
    """Suggest order rules from the columns of some rows, besides those already `declared`."""
    groups: dict[str, dict[str, Floats]] = {}
    for column in sample:
        values = _numbers(column)
        if len(np.unique(values[~column.missing])) >= _FEWEST_VALUES:
            groups.setdefault(_GROUPS[column.domain.kind], {})[column.name] = values
    floors, hints = dict(declared), []
    for group, columns in groups.items():
        names = list(columns)[:_MOST_COLUMNS]
        table = np.array([columns[name] for name in names])
        for later in names:
            found = _nearest_floor(columns[later], table, _SLIPS.get(group, _MOST_SLIPS))
            if found is None or later in floors or _reaches(floors, names[found], later):
                continue
            earlier = floors[later] = names[found]
            text = f'it seems never to be below "{earlier}", and a release can keep it so.'
            rule = flag("--at-least", f"{later}={earlier}")
            hints.append(Hint("order", later, text, rule, {"at_least": {later: earlier}}))
    return hints


def _numbers(column: Column) -> Floats:
    """Return a column in units that its group shares, with NaN where it is missing."""
    domain = column.domain
    if domain.kind == "float":
        values = np.clip(domain.values(column.keys), -1e300, 1e300)
    else:
        values = domain.offsets(column.keys, domain.origin) * (
            86_400 if domain.kind == "date" else 1
        )
    return np.where(column.missing, np.nan, values)


def _nearest_floor(later: Floats, table: Floats, slips: float) -> int | None:
    """Return the row of `table` that lies closest below `later`, if any needs a rule."""
    gaps = later - table
    both = np.count_nonzero(~np.isnan(gaps), axis=1)
    below, above = np.count_nonzero(gaps < 0, axis=1), np.count_nonzero(gaps > 0, axis=1)
    ordered = (both >= _FEWEST_ROWS) & (below <= slips * both) & (above > _LEAST_RISK * both)
    best, found = np.inf, None
    for at in np.flatnonzero(ordered).tolist():
        kept = ~np.isnan(gaps[at])
        beneath = np.searchsorted(np.sort(later[kept]), table[at][kept])
        if beneath.mean() / both[at] >= _LEAST_RISK and (gap := np.median(gaps[at][kept])) < best:
            best, found = gap, at
    return found


def _reaches(floors: Mapping[str, str], start: str | None, goal: str) -> bool:
    while start is not None and start != goal:
        start = floors.get(start)
    return start == goal
