"""Choose the part of a domain to show. A frame reveals only the rows and keys it is given."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dpsc_core as dpsc
from dpsc_gui.plots.keys import NAMED, Keys, KeyScale, LogKeyScale, TextScale, key_array

_MOST_NAMES = 45
_SMALL_DOMAIN = 130
_SAMPLE = 20_000
_TAIL = 0.005
_BLOCK = 50_000


def frame(
    name: str,
    domain: dpsc.Domain,
    rows: Sequence[tuple[Keys, NDArray[Any]]],
    marked: Sequence[int] = (),
    *,
    log: bool = False,
) -> KeyScale:
    """Frame the bulk of the first of `rows`, which are keys with counts, and what lies near it.

    With `log`, numbers get a logarithmic axis, which has room for all of them.
    """
    rows = [(keys, counts) for keys, counts in rows if len(keys)]
    marked = key_array(domain, marked).tolist()
    if domain.kind in NAMED:
        return text_scale(name, domain, rows, marked)
    if log and rows and domain.kind in ("int", "decimal", "float") and domain.bits <= 64:
        return _log_scale(name, domain, np.concatenate([keys for keys, _ in rows]))
    if domain.size <= _SMALL_DOMAIN or not (rows or marked or domain.bits > 32):
        return key_scale(name, domain, 0, domain.size - 1)
    if not rows:
        inner = [key for key in marked if 0 < key < domain.size - 1]
        inner = inner or key_array(domain, [domain.origin]).tolist()
        return key_scale(name, domain, *_widened(domain, min(inner), max(inner), 0.5))
    low, high = _bulk(domain, *rows[0])
    stray = low > rows[0][0].min() or high < rows[0][0].max()
    near = _widened(domain, low, high, 1)
    for keys, counts in rows[1:]:  # a release's impossible values must not be cropped away
        first, last = _most(keys, counts)
        close = keys[(keys >= max(first, near[0])) & (keys <= min(last, near[1]))]
        marked += [int(close.min()), int(close.max())] if len(close) else []
    ends = [low, high, *(key for key in marked if near[0] <= key <= near[1])]
    scale = key_scale(name, domain, min(ends), max(ends))
    return replace(scale, title=f"{scale.title} (a few rows lie farther out)") if stray else scale


def key_scale(name: str, domain: dpsc.Domain, low: int, high: int) -> KeyScale:
    """Frame the keys from `low` to `high`, as offsets where the values would be unreadable."""
    if low == high:
        low, high = _widened(domain, low, high, 1)
    floating, clock = (
        domain.kind == "float",
        domain.kind in ("date", "datetime", "time", "duration"),
    )
    if floating:
        first, last = domain.value(low), domain.value(high)
        distant = abs(first) > 1e7 * (last - first)
    else:
        distant = abs(low - domain.origin) > 10**7 * max(high - low, 1)
    anchor = low if distant else domain.origin
    title = f"{name}, as an offset from {domain.show(low)}" if distant and not clock else name
    bits = max(abs(low - anchor), abs(high - anchor)).bit_length()
    if bits > 70:
        scale = KeyScale(f"{title}, in units of 2^{bits - 7}", 0, 1, domain=domain, anchor=anchor)
        scale = replace(scale, shift=bits - 7)
    else:
        scale = KeyScale(title, 0, 1, domain=domain, anchor=anchor)
        grain = 0 if floating else float(domain.offsets(key_array(domain, [0]), -1)[0])
        size = float(np.abs(scale.unclipped(key_array(domain, [low, high]))).max())
        power = max(math.floor(math.log10(size)), -300) if size and not clock else 0
        if not -5 <= power <= 9:
            scale = replace(scale, title=f"{title}, in units of 1e{power}", unit=10.0**power)
        scale = replace(scale, grain=grain / scale.unit)
    start, end = scale.unclipped(key_array(domain, [low, high])).tolist()
    room = max(0.03 * (end - start), 0.7 * scale.grain) or 1
    return replace(scale, low=start - room, high=end + room)


def _log_scale(name: str, domain: dpsc.Domain, keys: Keys) -> KeyScale:
    sizes = np.abs(KeyScale("", 0, 1, domain=domain, anchor=domain.origin).unclipped(keys))
    least = sizes.min(where=sizes > 0, initial=sizes.max() or 1)
    unit = 10.0 ** max(math.floor(math.log10(least)), -300)
    scale = LogKeyScale(f"{name} (log scale)", 0, 1, domain=domain, anchor=domain.origin, unit=unit)
    start, end = scale.unclipped(np.array([keys.min(), keys.max()])).tolist()
    room = max(0.03 * (end - start), 0.01)
    return replace(scale, low=start - room, high=end + room)


def _most(keys: Keys, counts: NDArray[Any]) -> tuple[int, int]:
    """Return the ends of all but the outermost rows."""
    stride = len(keys) // _SAMPLE + 1
    order = np.argsort(keys[::stride], kind="stable")
    through = np.cumsum(counts[::stride][order])
    ranks = np.searchsorted(through, [_TAIL * through[-1], (1 - _TAIL) * through[-1]])
    low, high = keys[::stride][order][ranks].tolist()
    return low, high


def _bulk(domain: dpsc.Domain, keys: Keys, counts: NDArray[Any]) -> tuple[int, int]:
    """Return the ends of the rows, less any stragglers far from the rest."""
    low, high = _most(keys, counts)
    if low != high:
        first, last = key_array(domain, _widened(domain, low, high, 3))
        keys = keys[(keys >= first) & (keys <= last)]
    return int(keys.min()), int(keys.max())


def _widened(domain: dpsc.Domain, low: int, high: int, times: float) -> tuple[int, int]:
    """Add `times` the range's length to each side of it."""
    if domain.kind == "float":
        first, last = domain.value(low), domain.value(high)
        extra = times * (last - first or abs(first) or 1)
        return min(low, domain.key(first - extra)), max(high, domain.key(last + extra))
    distance = abs(low - domain.origin)
    alone = max(distance, 10) if distance < 10**9 and domain.kind in ("int", "decimal") else 10
    reach = (high - low or alone) * round(2 * times) // 2
    return max(low - reach, 0), min(high + reach, domain.size - 1)


def totalled(keys: Keys, counts: NDArray[Any]) -> tuple[Keys, NDArray[Any]]:
    """Return the distinct keys with their rows. Wide ones go in blocks, for the window's sake."""
    if keys.dtype != object:
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, np.bincount(places, counts, len(distinct))
    seen: dict[int, int] = {}
    places = np.empty(len(keys), dtype=np.intp)
    for start in range(0, len(keys), _BLOCK):
        block = keys[start : start + _BLOCK].tolist()
        places[start : start + _BLOCK] = [seen.setdefault(key, len(seen)) for key in block]
    return np.array(list(seen), dtype=object), np.bincount(places, counts, len(seen))


def text_scale(
    name: str,
    domain: dpsc.Domain,
    rows: Sequence[tuple[Keys, NDArray[Any]]],
    marked: Sequence[int] = (),
    most: int = _MOST_NAMES,
) -> TextScale:
    """Frame a whole list of categories in its order if that fits, and else the commonest values."""
    if domain.kind == "category" and domain.size <= most:
        shown, title = tuple(range(domain.size)), name
    else:
        parts = [(key_array(domain, []), np.zeros(0)), *rows]
        keys, totals = totalled(*(np.concatenate(each) for each in zip(*parts, strict=True)))
        inner = [key for key in marked if 0 < key < domain.size - 1][:5]
        shown = tuple(sorted({*keys[np.argsort(-totals, kind="stable")[:most]].tolist(), *inner}))
        title = name if len(keys) <= most else f"{name} (the most frequent values)"
    names = tuple("".join(filter(str.isprintable, domain.text(key))) for key in shown)
    return TextScale(
        title, -0.7, max(len(shown), 1) - 0.3, 1, names=names, domain=domain, keys=shown
    )
