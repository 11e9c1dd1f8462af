"""Write many values of a column as text, plainly or in the format that its schema declares."""

from collections.abc import Callable
from functools import partial

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.formats import spell
from dpsc_core.data.keys import Keys
from dpsc_core.data.numbers import DecimalDomain

Spelling = Callable[[Keys], list[str]]

CLOCKS = ("date", "datetime", "time")
SECOND = 1_000_000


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


def _plain(domain: Domain, keys: Keys) -> list[str]:
    """Do as `domain.text` does for each key, several times faster for numbers."""
    if domain.kind == "float":
        return [repr(value).removesuffix(".0") for value in domain.values(keys).tolist()]
    if domain.kind not in ("int", "decimal") or not fits_int64(domain):
        return [domain.text(key) for key in keys.tolist()]
    ordinals = domain.ordinals(keys).tolist()
    if not isinstance(domain, DecimalDomain) or not domain.places:
        return list(map(str, ordinals))
    unit, layout = 10**domain.places, f"%d.%0{domain.places}d"
    return [
        layout % divmod(n, unit) if n >= 0 else "-" + layout % divmod(-n, unit) for n in ordinals
    ]


def _moments(domain: Domain, keys: Keys, *, fractions: bool) -> list[str]:
    ordinals = domain.ordinals(keys)
    if domain.kind == "date":
        return list(ordinals.view("datetime64[D]").astype(str).tolist())
    start, end = 11 * (domain.kind == "time"), 26 if fractions else 19
    texts = ordinals.view("datetime64[us]").astype(str).tolist()
    return [text[start:end].replace("T", " ") for text in texts]
