"""Which columns a caller asks for, and in which roles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from dpsc_core.data.dataset import Orders
from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError, unknown

Domains = Mapping[str, str | Domain]


@dataclass(frozen=True)
class Request:
    """A checked choice of columns. Build one with `make_request`."""

    columns: tuple[str, ...]
    domains: Mapping[str, Domain]
    label: str | None = None
    positive: object = None
    count: str | None = None
    person: str | None = None
    seed: int | None = None
    orders: tuple[tuple[str, str], ...] = ()

    @property
    def values(self) -> tuple[str, ...]:
        """The columns whose cells reach the dataset."""
        extra = () if self.label is None or self.label in self.columns else (self.label,)
        return (*self.columns, *extra)

    @property
    def used(self) -> tuple[str, ...]:
        """Every column that has to be read."""
        return (*self.values, *(name for name in (self.count, self.person) if name is not None))

    def grid(self, name: str) -> Domain | None:
        """Return the domain to which the engine may move a column's cells."""
        return self.domains.get(name) if name in self.columns and name != self.label else None


def make_request(
    names: Sequence[str],
    columns: str | Sequence[str] | None = None,
    *,
    label: str | None = None,
    positive: object = None,
    domains: Domains | None = None,
    count: str | None = None,
    person: str | None = None,
    seed: int | None = None,
    drop: str | Sequence[str] | None = None,
    at_least: Orders | None = None,
) -> Request:
    """Check a caller's choices against the table's column names."""
    label, count, person = (None if n is None else _find(n, names) for n in (label, count, person))
    if positive is not None and label is None:
        raise InputError("A positive value needs a label column. Name one (--label).")
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise InputError("The seed must be a whole number, 0 or more.")
    if domains is not None and not isinstance(domains, Mapping):
        raise InputError('domains must map names to domains, as in {"age": "int:0..120"}.')
    if columns is None:
        chosen = [name for name in names if name not in (label, count, person)]
    else:
        chosen = [_find(n, names) for n in ([columns] if isinstance(columns, str) else columns)]
    dropped = {_find(n, names) for n in ([drop] if isinstance(drop, str) else drop or ())}
    chosen = [name for name in chosen if name not in dropped]
    if not chosen:
        raise InputError(
            "There is no column to read. Choose one besides the label, count or person, "
            "and those dropped."
        )
    declared = {_find(name, names): parse_domain(spec) for name, spec in (domains or {}).items()}
    orders = tuple((_find(a, names), _find(b, names)) for a, b in _pairs(at_least))
    request = Request(tuple(chosen), declared, label, positive, count, person, seed, orders)
    if len(set(request.used)) < len(request.used):
        twice = next(name for name in request.used if request.used.count(name) > 1)
        raise InputError(f'Column "{twice}" is chosen twice. Give each column one role.')
    return request


def _pairs(given: Orders | None) -> list[Sequence[str]]:
    if isinstance(given, Mapping):
        return list(given.items())
    listed = [given] if isinstance(given, str) else given or ()
    return [each.split("=", 1) if isinstance(each, str) else each for each in listed]


def _find(wanted: object, names: Sequence[str]) -> str:
    name = " ".join(str(wanted).split())
    if name not in names:
        raise unknown("column", wanted, names)
    return name
