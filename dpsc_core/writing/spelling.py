"""Write many values of a column as text, plainly or in the format that its schema declares."""

from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.formats import spell
from dpsc_core.data.keys import Floats, Keys
from dpsc_core.data.numbers import DecimalDomain

Spelling = Callable[[Keys], list[str]]

CLOCKS = ("date", "datetime", "time")
SECOND = 1_000_000
FLOAT_DIGITS = 15
"""A decimal of this many digits survives being a float. Excel keeps no more."""

_WORTH_ARROW = 2000
"""Floats at once. Fewer are not worth its import."""


def spelling(column: Column, declared: str | None = None) -> Spelling:
    """Choose how a column is written. `declared` is its entry in `Dataset.formats`."""
    domain = column.domain
    if declared:
        return lambda keys: [spell(domain, key, declared) for key in keys.tolist()]
    if domain.kind in CLOCKS:
        # Readers that take a column's format from its first cell need all cells alike.
        return partial(_moments, domain, fractions=has_ticks_below(column, SECOND))
    return partial(_plain, domain)


def has_ticks_below(column: Column, microseconds: int) -> bool:
    """Tell whether any of a column's times is not a whole number of `microseconds`."""
    if column.domain.kind == "date":
        return False
    return bool((column.domain.ordinals(column.keys[~column.missing]) % microseconds).any())


def fits_int64(domain: Domain) -> bool:
    """Tell whether `domain.ordinals` can hold all of a domain."""
    return domain.origin <= 1 << 63 and domain.size - domain.origin <= 1 << 63


def exact_floats(domain: DecimalDomain, keys: Keys) -> Floats | None:
    """Return decimals as floats that print the same, or None if some have too many digits."""
    ordinals, most = domain.ordinals(keys), 10**FLOAT_DIGITS
    return (
        ordinals / 10.0**domain.places if ((-most < ordinals) & (ordinals < most)).all() else None
    )


def _plain(domain: Domain, keys: Keys) -> list[str]:
    """Do as `domain.text` does for each key, several times faster for numbers."""
    if domain.kind == "float":
        return _floats(domain.values(keys))
    if domain.kind not in ("int", "decimal") or not fits_int64(domain):
        return [domain.text(key) for key in keys.tolist()]
    if not isinstance(domain, DecimalDomain) or not domain.places:
        return list(map(str, domain.ordinals(keys).tolist()))
    if (floats := exact_floats(domain, keys)) is None:
        return [domain.text(key) for key in keys.tolist()]
    return list(map(f"%.{domain.places}f".__mod__, floats.tolist()))


def _floats(values: Floats) -> list[str]:
    """Write the fewest digits that read back. Arrow is quicker, but has its own exponents."""
    if len(values) < _WORTH_ARROW:
        return [repr(value).removesuffix(".0") for value in values.tolist()]
    import pyarrow

    texts: list[str] = pyarrow.array(values).cast(pyarrow.string()).to_numpy(False).tolist()
    for at in np.flatnonzero((np.abs(values) < 1e-4) | (np.abs(values) >= 1e9)).tolist():
        texts[at] = repr(float(values[at])).removesuffix(".0")
    return texts


def _moments(domain: Domain, keys: Keys, *, fractions: bool) -> list[str]:
    ordinals = domain.ordinals(keys)
    if domain.kind == "date":
        return list(map(date.isoformat, ordinals.view("datetime64[D]").tolist()))
    start, end = 11 * (domain.kind == "time"), 26 if fractions else 19
    texts = ordinals.view("datetime64[us]").astype(str).tolist()
    return [text[start:end].replace("T", " ") for text in texts]
