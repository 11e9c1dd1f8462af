"""The gap from one column to a later one: its domain, and the arithmetic both ways."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import NARROW, Floats, Keys
from dpsc_core.data.specs import parse_domain

Pairs = Sequence[tuple[int, int]]
"""Positions of columns, as (later, earlier). A later column has one earlier, and no cycle."""

_FEW_GAPS = 64
"""Up to this many gaps are declared as a range. Of more, real ones use few, so they are sought."""
_FLOAT_DIGITS = 14
"""Of a float's 15 to 17. The rest is rounding, by which 5.3 − 1.2 would not be 4.1."""


def earlier_columns(pairs: Pairs) -> dict[int, list[int]]:
    """List each later column's earlier ones, nearest first. Shorter chains come first."""
    before = dict(pairs)

    def chain(at: int) -> list[int]:
        return [before[at], *chain(before[at])] if at in before else []

    return {at: chain(at) for at in sorted(before, key=lambda at: (len(chain(at)), at))}


def hull(domains: Sequence[Domain]) -> Domain:
    """Return the least domain that holds all of some domains of one kind."""
    low = min(-domain.origin for domain in domains)
    high = max(domain.size - 1 - domain.origin for domain in domains)
    return replace(domains[0], _low=low, _high=high)


def moved(keys: Keys, source: Domain, target: Domain) -> Keys:
    """Return the same values as keys of `target`. Those outside it move to its ends."""
    shift = target.origin - source.origin
    low, high = max(0, -shift), min(source.size, target.size - shift) - 1
    dtype = np.uint64 if target.size <= NARROW else object
    if low > high:
        return np.full(len(keys), 0 if shift < 0 else target.size - 1, dtype=dtype)
    inside = np.clip(keys, *np.array([low, high], dtype=keys.dtype)) - np.array(low, keys.dtype)
    return np.asarray(inside.astype(dtype) + np.array(low + shift, dtype=dtype))


def nearest_filled(chain: Sequence[Column], common: Domain) -> Column:
    """Return, as keys of `common`, each row's first cell that is not missing."""
    keys, missing = moved(chain[0].keys, chain[0].domain, common), chain[0].missing
    for column in chain[1:]:
        keys = np.where(missing, moved(column.keys, column.domain, common), keys)
        missing = missing & column.missing
    return Column(chain[0].name, common, keys, missing)


def gap_domain(common: Domain) -> Domain:
    """Return the domain of gaps within `common`. Its least value, below 0, stands for no gap."""
    if common.kind == "float":
        return parse_domain("float:-1..")
    if common.kind in ("datetime", "time", "duration"):
        return parse_domain("duration:-24:00:00..")
    whole = common if common.kind == "decimal" else parse_domain("int")
    longest = common.size - 1
    if _FEW_GAPS < common.size <= NARROW:
        longest = (1 << 63) - 1
    return replace(whole, _low=-1, _high=longest)


def subtract(later: Keys, earlier: Keys, common: Domain) -> Keys:
    """Return the gaps between keys of `common`, or 0 where they are out of order."""
    gaps, later = gap_domain(common), np.maximum(later, earlier)
    if common.kind == "float":
        return gaps.locate(_float_sum(common.values(later), -common.values(earlier))).keys
    return moved(later - earlier, _lengths(common), gaps)


def add(earlier: Keys, gaps: Keys, common: Domain) -> Keys:
    """Return the keys of `common` that lie `gaps` after `earlier`, up to its end."""
    domain = gap_domain(common)
    if common.kind == "float":
        total = _float_sum(common.values(earlier), domain.values(gaps))
        return np.asarray(np.maximum(common.locate(total).keys, earlier))
    room = np.array(common.size - 1, dtype=earlier.dtype) - earlier
    return np.asarray(earlier + np.minimum(moved(gaps, domain, _lengths(common)), room))


def _lengths(common: Domain) -> Domain:
    """Return the domain whose keys are the distances between keys of `common`."""
    return replace(common, _low=0, _high=common.size - 1)


def _float_sum(first: Floats, second: Floats) -> Floats:
    with np.errstate(all="ignore"):
        exact = first + second
        places = _FLOAT_DIGITS - np.ceil(np.log10(np.maximum(np.abs(first), np.abs(second))))
        power = 10.0**places
        # Only these powers of ten are exact.
        return np.where((places >= 0) & (places <= 22), np.rint(exact * power) / power, exact)
