"""Sum up one released column as a few bars with error bars. Every row is in exactly one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from dpsc_core.data.dataset import Column, tally
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys, count_below, prefix_sums
from dpsc_core.data.times import DAY
from dpsc_core.releases.error_bars import Estimate
from dpsc_core.writing.spelling import CLOCKS

Interval = Callable[[int, int, int], Estimate]
"""Given the released rows with start ≤ key < stop, as (rows, start, stop)."""

MOST_VALUES = 16
"""A column with more is drawn as a histogram, or if it is text, cut short."""

_MOST_WORDS = 300
_MOST_BINS = (40, 16, 6)
_CLEAR = 0.5
"""Fewer bins are tried until the tallest is surely this share of its height."""
_SPIKE = 0.2
"""A value with this share of the rows would flatten a histogram, so it gets a bar apart."""
_CODE = 0.01
"""So does one beyond the histogram with this share, such as -999."""
_TAIL = 0.002
_FENCE = 5
"""Quartile ranges past a quartile. Farther rows are summed apart."""
_SECONDS = (1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 21_600, 43_200)
_CALENDAR = (("D", (1, 2, 7, 14)), ("M", (1, 3, 6)), ("Y", (1, 2, 5, 10, 20, 50, 100, 500)))


class Bar(NamedTuple):
    name: str
    rows: int
    interval: Estimate | None = None
    """None where the release gives none."""


@dataclass(frozen=True)
class Bars:
    """`bins` are side by side and equally wide. `apart` are the rest, blanks aside."""

    apart: Sequence[Bar] = ()
    bins: Sequence[Bar] = ()
    edges: Sequence[str] = ()
    """Where each bin starts."""


def column_bars(column: Column, counts: Counts, interval: Interval) -> Bars:
    """Give each value a bar if they are few or are words, and else bin them."""
    domain, (keys, rows) = column.domain, tally(column, counts)

    def single(at: int) -> Bar:
        key, total = int(keys[at]), int(rows[at])
        return Bar(shown(domain, key), total, interval(total, key, key + 1))

    if domain.kind not in ("text", "category") and len(keys) > MOST_VALUES:
        for most in _MOST_BINS:
            binned = _histogram(domain, keys, rows, most, interval, single)
            tallest = max(binned.bins, key=lambda bar: bar.rows)
            if tallest.interval is None or tallest.interval.low >= _CLEAR * tallest.rows:
                break
        return binned
    in_order = domain.kind != "text" and len(keys) <= _MOST_WORDS
    order = np.arange(len(keys)) if in_order else np.argsort(-rows, kind="stable")
    bars = list(map(single, order[:_MOST_WORDS].tolist()))
    if len(others := order[_MOST_WORDS:]):
        bars.append(Bar(f"({len(others):,} other values)", int(rows[others].sum())))
    return Bars(bars)


def _histogram(
    domain: Domain,
    keys: Keys,
    rows: Counts,
    most: int,
    interval: Interval,
    single: Callable[[int], Bar],
) -> Bars:
    spikes = rows >= _SPIKE * rows.sum()
    edges = _edges(domain, *_bulk(domain, keys[~spikes], prefix_sums(rows[~spikes])), most)
    outside = np.ones(len(keys), dtype=bool)
    outside[count_below(keys, edges[0]) : count_below(keys, edges[-1])] = False
    spikes |= outside & (rows >= _CODE * rows.sum())
    rest = _binned(domain, keys[~spikes], rows[~spikes], edges, interval)
    return Bars([*map(single, np.flatnonzero(spikes).tolist()), *rest.apart], rest.bins, rest.edges)


def _binned(domain: Domain, keys: Keys, rows: Counts, edges: list[int], interval: Interval) -> Bars:
    before = prefix_sums(rows)

    def bar(name: str, start: int, stop: int) -> Bar:
        total = int(before[count_below(keys, stop)] - before[count_below(keys, start)])
        return Bar(name, total, interval(total, start, stop))

    names = [shown(domain, min(edge, domain.size - 1)) for edge in edges]
    bins = []
    for (start, stop), (first, after) in zip(pairwise(edges), pairwise(names), strict=True):
        if domain.kind in ("int", "decimal", "date") or stop == domain.size:
            name = first if stop == start + 1 else f"{first} to {shown(domain, stop - 1)}"
        else:
            name = f"{first} to under {after}"
        bins.append(bar(name, start, stop))
    less, more = ("before", "later") if domain.kind in CLOCKS else ("under", "over")
    tails = [
        bar(f"{less} {names[0]}", 0, edges[0]),
        bar(f"{names[-1]} and {more}", edges[-1], domain.size),
    ]
    starts = names[:-1]
    for ending in ("-01", "-01") * (domain.kind in CLOCKS):  # whole months, and then whole years
        if all(name.endswith(ending) for name in starts):
            starts = [name.removesuffix(ending) for name in starts]
    return Bars([tail for tail in tails if tail.rows], bins, starts)


def _bulk(domain: Domain, keys: Keys, before: Counts) -> tuple[int, int]:
    """Return the first and last key worth drawing."""
    shares = np.array([_TAIL, 0.25, 0.75, 1 - _TAIL])
    first, lower, upper, last = np.searchsorted(before[1:], shares * before[-1]).tolist()
    places = domain.offsets(keys, int(keys[lower]))
    if reach := _FENCE * places[upper]:
        first = max(first, int(np.searchsorted(places, -reach)))
        last = min(last, int(np.searchsorted(places, places[upper] + reach, side="right")) - 1)
    return int(keys[first]), int(keys[last])


def _edges(domain: Domain, low: int, high: int, most: int) -> list[int]:
    """Return keys at round values, from one at or below `low` to one above `high`."""
    origin = domain.origin
    if domain.kind == "float":
        edges = _float_edges(domain, low, high, most)
    elif domain.kind == "date" or (domain.kind == "datetime" and high - low > most * DAY // 2):
        unit = 1 if domain.kind == "date" else DAY
        days = _calendar_edges((low - origin) // unit, (high - origin) // unit, most)
        edges = [day * unit + origin for day in days]
    else:
        width = _round_width(high - low + 1, most, timed=domain.kind not in ("int", "decimal"))
        edges = list(range(low - (low - origin) % width, high + width + 1, width))
    return sorted({min(max(edge, 0), domain.size) for edge in edges})


def _round_width(span: int, most: int, *, timed: bool) -> int:
    least, unit = -(-span // most), 1
    if timed and least > 500_000:
        for seconds in _SECONDS:
            if seconds * 10**6 >= least:
                return seconds * 10**6
        unit = DAY
    start = max(0, int(math.log10(least // unit or 1)) - 1)
    widths = (unit * step * 10**power for power in count(start) for step in (1, 2, 5))
    return int(next(width for width in widths if width >= least))


def _calendar_edges(first: int, last: int, most: int) -> list[int]:
    ends = np.array([first, last], dtype="datetime64[D]")
    for unit, steps in _CALENDAR:
        low, high = ends.astype(f"datetime64[{unit}]").view(np.int64).tolist()
        for step in steps:
            if high - low < step * most:
                start = low - (low + 1970 * (unit == "Y")) % step
                moments = np.arange(start, high + step + 1, step).view(f"datetime64[{unit}]")
                return list(moments.astype("datetime64[D]").view(np.int64).tolist())
    return [first, last + 1]


def _float_edges(domain: Domain, low: int, high: int, most: int) -> list[int]:
    first, last = domain.value(low), domain.value(high)
    least = last / most - first / most
    if least <= max(1e-300, 1e-14 * max(abs(first), abs(last))):
        return [low, high + 1]
    power = math.floor(math.log10(least))
    step = next((step for step in (1, 2, 5) if step * 10.0**power >= least), 10)
    start, stop = (math.floor(end / (step * 10.0**power)) for end in (first, last))
    inner = [domain.key(f"{at * step}e{power}") for at in range(start, stop + 2)]
    return [min(inner[0], low), *inner[1:-1], max(inner[-1], high + 1)]


def shown(domain: Domain, key: int) -> str:
    """Write a value for a reader."""
    if domain.kind in ("text", "category"):
        return domain.text(key)
    text = domain.show(key)
    if domain.kind == "int" and abs(key - domain.origin) < 10_000:
        return text.replace(",", "")  # it may be a year
    if domain.kind != "decimal" and "." in text and "e" not in text:
        return text.rstrip("0").removesuffix(".")
    return text.removesuffix(" 00:00:00") if domain.kind == "datetime" else text
