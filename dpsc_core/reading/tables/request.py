"""Which columns a caller asks for, in which roles, and what is declared of each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from dpsc_core.data.dataset import Codes, Orders, SchemaSource
from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.moments import check_century
from dpsc_core.reading.cells.patterns import parse_pattern
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.schema.descriptor import Schema, read_schema
from dpsc_core.reading.schema.overrides import (
    by_column,
    codes_of,
    find_column,
    merge_field,
    merge_orders,
    read_codes,
    read_pairs,
    several,
)

Domains = Mapping[str, str | Domain | Sequence[object] | None]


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
    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Each column's missing codes."""
    spellings: Mapping[str, Spelling] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()
    """The columns whose domains the user gave. A file's codebook may add to `domains`."""
    schema: Schema = field(default_factory=Schema)
    given: Mapping[str, Any] = field(default_factory=dict)
    """The declarations, as keywords of `load` that JSON can hold."""

    @property
    def values(self) -> tuple[str, ...]:
        """The columns whose cells reach the dataset."""
        extra = () if self.label is None or self.label in self.columns else (self.label,)
        return (*self.columns, *extra)

    @property
    def used(self) -> tuple[str, ...]:
        """Every column that has to be read."""
        return (*self.values, *(name for name in (self.count, self.person) if name is not None))

    def spelling(self, name: str) -> Spelling:
        """Return what was declared of how a column is written."""
        return replace(self.spellings.get(name, Spelling()), codes=self.missing.get(name, ()))

    def own_codes(self, name: str) -> tuple[str, ...]:
        """Return the missing codes that were declared for one column, not for the whole table."""
        written = self.schema.fields[name].own_codes if name in self.schema.fields else ()
        return tuple(self.given.get("missing", {}).get(name, written))

    def grid(self, name: str) -> Domain | None:
        """Return the domain to which the engine may move a column's cells."""
        domain = self.domains.get(name) if name in self.columns and name != self.label else None
        # Once moved, a code such as -999 would no longer be known for one.
        coded = any(letter.isdigit() for code in self.missing.get(name, ()) for letter in code)
        return None if coded and domain is not None and domain.kind != "text" else domain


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
    schema: SchemaSource | Schema | None = None,
    missing: Codes | None = None,
    formats: Mapping[str, str | None] | None = None,
    century: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Request:
    """Check a caller's choices against the table's column names. They override the schema."""
    schema = read_schema(schema)
    schema.check_names(names)
    fields = {name: each for name, each in schema.fields.items() if name in names}
    label, count, person = (
        None if n is None else find_column(n, names) for n in (label, count, person)
    )
    if positive is not None and label is None:
        raise InputError("A positive value needs a label column. Name one (--label).")
    if seed is not None and (not isinstance(seed, Integral) or seed < 0):
        raise InputError("The seed must be a whole number, 0 or more.")
    chosen = _choose(names, columns, drop, (label, count, person))
    own = by_column("domains", domains, names, parse_domain, '{"age": "int:0..120"}')
    patterns = by_column("formats", formats, names, parse_pattern, '{"day": "DDMMYYYY"}')
    codes, pairs = read_codes(missing, names, fields), read_pairs(at_least, names)
    flags = Spelling(
        century=check_century(century), **Options(decimal=decimal, date_order=date_order).given()
    )
    declared, spellings = dict[str, Domain](), {}
    for name in names:
        domain, spellings[name] = merge_field(name, fields.get(name), own, patterns, flags)
        declared |= {} if domain is None else {name: domain}
    if positive is None and label in fields and label not in own:
        positive = fields[label].truth
    given = {
        "schema": dict(schema.descriptor),
        "domains": {name: domain and domain.spec for name, domain in own.items()},
        "missing": codes,
        "formats": patterns,
        "century": century,
        "at_least": [list(pair) for pair in pairs],
    }
    request = Request(
        tuple(chosen),
        declared,
        label,
        positive,
        count,
        person,
        seed,
        orders=merge_orders(pairs, fields, chosen),
        missing={name: each for name in names if (each := codes_of(name, fields.get(name), codes))},
        spellings=spellings,
        declared=frozenset(declared),
        schema=schema,
        given={keyword: value for keyword, value in given.items() if value},
    )
    if len(set(request.used)) < len(request.used):
        twice = next(name for name in request.used if request.used.count(name) > 1)
        raise InputError(f'Column "{twice}" is chosen twice. Give each column one role.')
    return request


def _choose(
    names: Sequence[str],
    columns: str | Sequence[str] | None,
    drop: str | Sequence[str] | None,
    roles: tuple[str | None, ...],
) -> list[str]:
    if columns is None:
        chosen = [name for name in names if name not in roles]
    else:
        chosen = [find_column(name, names) for name in several(columns)]
    dropped = {find_column(name, names) for name in several(drop)}
    if not set(chosen) - dropped:
        raise InputError(
            "There is no column to read. Choose one besides the label, count or person, and "
            "those dropped."
        )
    return [name for name in chosen if name not in dropped]
