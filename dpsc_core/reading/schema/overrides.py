"""Lay what flags and keywords declare over what a schema does.

An entry for a column replaces the schema's, and None takes the schema's back.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from dpsc_core.data.dataset import Codes, Orders
from dpsc_core.data.domain import Domain
from dpsc_core.data.formats import DECIMAL_COMMA
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError, unknown
from dpsc_core.reading.cells.moments import SERIAL
from dpsc_core.reading.cells.patterns import pattern_kind, reordered
from dpsc_core.reading.cells.plain import tidy
from dpsc_core.reading.cells.reading import MOMENT_KINDS, NUMBER_KINDS
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.schema.descriptor import field_name
from dpsc_core.reading.schema.fields import Field

Parsed = TypeVar("Parsed")

EVERY_COLUMN = ""
"""Stands for a name where missing codes are given by column. No column's name is blank."""


def merge_field(
    name: str,
    field: Field | None,
    domains: Mapping[str, Domain | None],
    patterns: Mapping[str, str | None],
    flags: Spelling,
) -> tuple[Domain | None, Spelling]:
    """Return a column's domain and spelling. What the flags do not contradict still holds."""
    before, spelling = (field.domain, field.spelling) if field else (None, Spelling())
    domain, pattern = domains.get(name, before), patterns.get(name)
    written_as = spelling.listed_as or before
    if pattern and not domains.get(name) and not (domain and domain.kind in MOMENT_KINDS):
        domain = parse_domain(pattern_kind(pattern))
    if pattern and domain and domain.kind not in MOMENT_KINDS:
        raise InputError(f'Column "{name}" has a date format, so its domain cannot be {domain}.')
    if domain != before:
        kinds = {each and each.kind for each in (domain, written_as)}
        alike = len(kinds) == 1 or kinds <= set(NUMBER_KINDS) or kinds <= {"date", "datetime"}
        spelling = replace(spelling, listed_as=None, format=spelling.format if alike else None)
    form = spelling.format
    if form and spelling.listed_as is None:
        overruled = form == DECIMAL_COMMA and flags.decimal == "."
        dropped = name in patterns and domain is not None and domain.kind in MOMENT_KINDS
        form = None if overruled or dropped else reordered(form, flags.date_order)
    order = flags.date_order or spelling.date_order
    if pattern == SERIAL or (spelling.date_order == SERIAL and name not in patterns):
        pattern, order = None, SERIAL
    elif order == SERIAL:
        order = None
    return domain, replace(
        spelling,
        format=pattern or form,
        decimal=flags.decimal or spelling.decimal,
        date_order=order,
        century=flags.century or spelling.century,
    )


def merge_orders(
    pairs: list[tuple[str, str | None]], fields: Mapping[str, Field], chosen: Sequence[str]
) -> tuple[tuple[str, str], ...]:
    """Return the order rules among the `chosen` columns, and refuse those that cannot be kept."""
    given: dict[str, str | None] = {}
    for later, earlier in pairs:
        if given.setdefault(later, earlier) != earlier:
            raise InputError(
                f'"{later}" can have one order rule (--at-least), not two. Chain them, as in c=b '
                "and b=a."
            )
        if earlier and (left_out := [name for name in (later, earlier) if name not in chosen]):
            raise InputError(
                f'The order rule {later}={earlier} (--at-least) needs "{left_out[0]}" among the '
                "columns. Choose it too, or leave out the rule."
            )
    rules = {name: field_name(field.at_least) for name, field in fields.items()} | given
    floors = {a: b for a, b in rules.items() if b and a in chosen and b in chosen}
    for start in floors:
        path = [start]
        while path[-1] in floors and path[-1] not in path[:-1]:
            path.append(floors[path[-1]])
        if path[-1] in path[:-1]:
            raise InputError(
                f"The order rules (--at-least) go in a circle: {' >= '.join(path)}. Leave one out."
            )
    return tuple(floors.items())


def read_pairs(given: Orders | None, names: Sequence[str]) -> list[tuple[str, str | None]]:
    """Read order rules as pairs of names (later, earlier)."""
    pairs = []
    for each in given.items() if isinstance(given, Mapping) else several(given):
        pair = _split(each, names) if isinstance(each, str) and "=" in each else several(each)
        if len(pair) != 2:
            raise InputError(
                f'An order rule (--at-least) is LATER=EARLIER, as in end=start, not "{each}".'
            )
        earlier = None if pair[1] is None else find_column(pair[1], names)
        pairs.append((find_column(pair[0], names), earlier))
    return pairs


def read_codes(
    given: Codes | None, names: Sequence[str], fields: Mapping[str, Field]
) -> dict[str, list[str]]:
    """Sort missing codes by column.

    In a list each is `CODE` or `COLUMN=CODE`, and adds to the schema's. A mapping gives all of
    a column's own codes.
    """
    if isinstance(given, Mapping):
        return {
            name and find_column(name, names): [tidy(str(code)) for code in several(each)]
            for name, each in given.items()
        }
    codes: dict[str, list[str]] = {}
    for text in map(str, several(given)):
        named = "=" in text and not text.startswith(("<=", ">="))
        name, code = _split(text, names) if named else (EVERY_COLUMN, text)
        name = name and find_column(name, names)
        codes.setdefault(name, list(fields[name].own_codes) if name in fields else [])
        codes[name].append(tidy(code))
    return codes


def codes_of(name: str, field: Field | None, given: Mapping[str, list[str]]) -> tuple[str, ...]:
    """Return all of a column's missing codes."""
    replaced = field.own_codes if field and name in given else ()
    kept = [code for code in (field.spelling.codes if field else ()) if code not in replaced]
    return tuple(dict.fromkeys([*kept, *given.get(EVERY_COLUMN, ()), *given.get(name, ())]))


def by_column(
    keyword: str, given: object, names: Sequence[str], parse: Callable[[Any], Parsed], example: str
) -> dict[str, Parsed | None]:
    """Check a keyword that has an entry for some of the columns."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{keyword} must map names to {keyword}, as in {example}.")
    return {
        find_column(name, names): None if value is None else parse(value)
        for name, value in (given or {}).items()
    }


def _split(text: str, names: Sequence[str]) -> tuple[str, str]:
    """Cut `NAME=REST` at the "=" that ends a column's name, which may itself hold one."""
    cuts = [at for at, letter in enumerate(text) if letter == "="]
    cut = next((at for at in reversed(cuts) if field_name(text[:at]) in names), cuts[0])
    return text[:cut], text[cut + 1 :]


def several(given: object) -> list[Any]:
    """Return a keyword's values, of which there may be none, one or many."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [] if given is None else [given]


def find_column(wanted: object, names: Sequence[str]) -> str:
    """Return the name of the column that a caller means."""
    for name in (" ".join(str(wanted).split()), field_name(str(wanted))):
        if name in names:
            return name
    raise unknown("column", wanted, names)
