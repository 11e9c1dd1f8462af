"""Check order rules against the columns' domains."""

from dpsc_core.data.dataset import Column
from dpsc_core.data.domain import Domain
from dpsc_core.data.flags import flag
from dpsc_core.data.keys import Counts, Mask
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError

_WIDER = {"int": ("float", "decimal"), "float": ("decimal",), "date": ("datetime",)}


def whole_type(domain: Domain) -> str:
    """Spell a domain without its range. Two columns can be ordered if this is the same."""
    return f"decimal:{domain.places}" if isinstance(domain, DecimalDomain) else domain.kind


def widening(guessed: Domain, partner: Domain) -> Domain | None:
    """Return the kind to give an undeclared column so that it matches its partner, if any."""
    fits = partner.kind in _WIDER.get(guessed.kind, ())
    return parse_domain(whole_type(partner)) if fits else None


def check_kinds(later: str, above: Domain, earlier: str, below: Domain) -> None:
    """Refuse a rule that no release could keep, given each column's name and domain."""
    rule = f"The order rule {later}={earlier} (--at-least)"
    for name, domain in ((later, above), (earlier, below)):
        if domain.kind in ("text", "category"):
            raise InputError(
                f'{rule} needs numbers, dates or times, but "{name}" is {domain.kind}. Declare '
                "its domain (--domain)."
            )
    if whole_type(above) != whole_type(below):
        raise InputError(
            f"{rule} needs columns of one kind, not {above} and {below}. Declare them alike, as "
            f"in {flag('--domain', f'{earlier}={whole_type(above)}')}"
        )
    if above.size - 1 - above.origin < -below.origin:
        raise InputError(f"{rule} cannot hold: all of {above} is below {below}. Swap the names.")


def check_order(later: Column, earlier: Column, counts: Counts) -> list[str]:
    """Check a rule, and point out the rows that break it."""
    check_kinds(later.name, later.domain, earlier.name, earlier.domain)
    if not (broken := int(counts[_below(later, earlier)].sum())):
        return []
    swap = " Are the names the wrong way round?" if 2 * broken > counts.sum() else ""
    return [f'Column "{later.name}": {broken:,} rows are below "{earlier.name}".{swap}']


def _below(later: Column, earlier: Column) -> Mask:
    first, second = (column.domain.values(column.keys) for column in (later, earlier))
    below: Mask = (first < second) & ~later.missing & ~earlier.missing
    return below
