"""Read one field of a Table Schema."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

from dpsc_core.data.categories import list_domain
from dpsc_core.data.domain import Domain
from dpsc_core.data.formats import DECIMAL_COMMA, ISO_DURATION, spell
from dpsc_core.data.specs import narrowed, parse_domain
from dpsc_core.data.values import MISSING_MARKS
from dpsc_core.errors import InputError, unknown
from dpsc_core.reading.cells.moments import ISO, ORDERS, SERIAL, check_century
from dpsc_core.reading.cells.patterns import parse_pattern, pattern_kind
from dpsc_core.reading.cells.plain import tidy
from dpsc_core.reading.cells.reading import MOMENT_KINDS, NUMBER_KINDS, Reading
from dpsc_core.reading.cells.spelling import Spelling

OURS = "dpsc"
"""The key that holds what the standard cannot say."""

RANGE_KEYS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")
_UNENFORCED = ("required", "unique", "minLength", "maxLength", "pattern", "jsonSchema")
_CONSTRAINTS = (*RANGE_KEYS, "enum", *_UNENFORCED)
_KEYS = (
    *("name", "type", "format", "constraints", "categories", "missingValues", "decimalChar"),
    *("groupChar", "bareNumber", "trueValues", "falseValues", OURS),
)
SIZES = {"places": ("number", "decimal"), "bytes": ("string", "text"), "bits": ("integer", "bits")}
"""Our keys for the number in `decimal:2`, `text:256` and `bits:4096`, with the type of each."""
ENDS = ("minimum", "maximum")
"""Also ours, for durations, on which the frictionless package allows no constraint."""
_EXTRAS = (*SIZES, *ENDS, "dateOrder", "century", "atLeast")
_AS_TEXT = ("object", "array", "list", "geopoint", "geojson")
_KINDS = {"string": "text", "integer": "int", "number": "float", "year": "int", "boolean": "text"}
_KINDS |= {kind: kind for kind in (*MOMENT_KINDS, "duration")} | {"yearmonth": "date"}
_KINDS |= dict.fromkeys(_AS_TEXT, "text")
_TRUTHS = {
    "falseValues": ["false", "False", "FALSE", "0"],
    "trueValues": ["true", "True", "TRUE", "1"],
}


@dataclass(frozen=True)
class Field:
    """What a schema declares of one column."""

    domain: Domain | None
    """None for the type `any`, which leaves the kind to be guessed."""
    spelling: Spelling
    at_least: str | None = None
    truth: str | None = None
    """For a boolean, the category that is true."""
    unenforced: tuple[str, ...] = ()
    own_codes: tuple[str, ...] = ()
    """The missing values that are neither the whole table's nor usual marks such as NA."""


def read_field(field: Mapping[str, Any], missing: tuple[str, ...]) -> Field:
    """Check and read a field. `missing` is the table's list of missing values."""
    check_spelling(field, _KEYS)
    if misplaced := [key for key in _CONSTRAINTS if key in field and key != "required"]:
        raise InputError(f'"{misplaced[0]}" belongs inside "constraints". Move it there.')
    constraints = only_keys(field, "constraints", _CONSTRAINTS)
    extras = only_keys(field, OURS, _EXTRAS)
    constraints = constraints | {key: extras[key] for key in ENDS if key in extras}
    listed = "categories" in field or "enum" in constraints
    type_ = typed(field, "type", str, "string" if listed else "any")
    if type_ != "any" and type_ not in _KINDS:
        raise unknown("type", type_, [*_KINDS, "any"])
    codes = missing_values(field, missing)
    spelling = Spelling(codes, usual_marks=False, century=check_century(extras.get("century")))
    unenforced = [key for key in _UNENFORCED if constraints.get(key) not in (None, False)]
    if type_ in _AS_TEXT:
        unenforced.append(f"type {type_}")
    elif type_ == "string" and field.get("format", "default") != "default":
        unenforced.append(f"format {field['format']}")
    domain = None if type_ == "any" and not listed else _whole(type_, extras)
    if domain is not None:
        spelling = _spelling(field, domain, spelling)
    ranged = [key for key in RANGE_KEYS if key in constraints]
    if ranged and (domain is None or domain.kind == "text"):
        raise InputError(f'"{ranged[0]}" needs a type with an order, such as integer or date.')
    truth = None
    if type_ == "boolean":
        domain, spelling = _boolean(field, spelling)
        truth = domain.categories[1]
        unenforced += ["enum"] * ("enum" in constraints)
    elif domain is not None:
        uncoded = replace(spelling, codes=())
        whole = Reading(domain, spelling.decimal, spelling.date_order, spelling=uncoded)
        domain = _range(whole, constraints) if ranged else domain
        if listed:
            spelling = replace(spelling, listed_as=None if domain.kind == "text" else whole.domain)
            domain = _list(whole, domain, field, codes)
    own = tuple(code for code in codes if code not in (*missing, *MISSING_MARKS))
    return Field(domain, spelling, typed(extras, "atLeast", str), truth, tuple(unenforced), own)


def typed(holder: Mapping[str, Any], key: str, kind: type, default: Any = None) -> Any:
    """Return `holder[key]`, which must be of a JSON type, or `default` if it is absent."""
    value = holder.get(key)
    if value is None:
        return default
    if type(value) is not kind:
        words = {str: "text", int: "a whole number", list: "a list", dict: "an object"}
        raise InputError(f'"{key}" must be {words.get(kind, "true or false")}.')
    return value


def only_keys(holder: Mapping[str, Any], key: str, known: Collection[str]) -> dict[str, Any]:
    """Return the object under `key`, whose own keys must all be known."""
    inner: dict[str, Any] = typed(holder, key, dict, {})
    for each in inner:
        if each not in known:
            raise unknown(f'key in "{key}" called', each, known)
    return inner


def check_spelling(holder: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse a key that is nearly a known one. The standard allows any others."""
    lower = [each.lower() for each in known]
    for key in holder:
        if key not in known and get_close_matches(key.lower(), lower, cutoff=0.88):
            raise unknown("key", key, known)


def missing_values(holder: Mapping[str, Any], default: tuple[str, ...]) -> tuple[str, ...]:
    """Return the `missingValues` of a table or a field."""
    if holder.get("missingValues") is None:
        return default
    return tuple(tidy(str(each)) for each in _values(holder, "missingValues"))


def _values(holder: Mapping[str, Any], key: str) -> list[str | int | float]:
    """Read a list of values, each of which may be an object with a `value` and a `label`."""
    values: list[Any] = [
        each.get("value") if type(each) is dict else each for each in typed(holder, key, list, [])
    ]
    if not all(isinstance(value, str | int | float) for value in values):
        raise InputError(f'"{key}" must hold only text and numbers.')
    return [str(value).lower() if isinstance(value, bool) else value for value in values]


def _whole(type_: str, extras: Mapping[str, Any]) -> Domain:
    """Return all the values of a type, which one of our keys may make finer or wider."""
    spec = _KINDS.get(type_, "text")
    for key, (needed, kind) in SIZES.items():
        if (size := typed(extras, key, int)) is not None:
            if type_ != needed:
                raise InputError(f'"{key}" applies only to the type {needed}.')
            spec = f"{kind}:{size}"
    return parse_domain(spec)


def _spelling(field: Mapping[str, Any], domain: Domain, spelling: Spelling) -> Spelling:
    if domain.kind in NUMBER_KINDS:
        group = typed(field, "groupChar", str) or None
        mark = typed(field, "decimalChar", str, "," if group == "." else ".")
        if mark not in (".", ","):
            raise InputError('"decimalChar" must be "." or ",".')
        if group and (group == mark or len(group) > 1 or group in "0123456789+-eE"):
            raise InputError('"groupChar" must be one mark, and not the "decimalChar".')
        form = DECIMAL_COMMA if mark == "," else None
        bare = typed(field, "bareNumber", bool, True)
        return replace(spelling, decimal=mark, group=group, bare=bare, format=form)
    if domain.kind not in MOMENT_KINDS:
        return replace(spelling, format=ISO_DURATION if domain.kind == "duration" else None)
    form = "%Y-%m" if field["type"] == "yearmonth" else typed(field, "format", str, "default")
    if form == "any":
        order = field.get(OURS, {}).get("dateOrder")
        if order not in (None, ISO, SERIAL, *ORDERS):
            raise unknown("date order", order, ORDERS)
        return replace(spelling, date_order=order)
    if form == "default":
        return replace(spelling, date_order=ISO)
    if (pattern := parse_pattern(form)) == SERIAL:
        return replace(spelling, date_order=SERIAL)
    if {pattern_kind(pattern), domain.kind} == {"date", "time"}:
        raise InputError(f'The format "{form}" does not write a {domain.kind}.')
    return replace(spelling, format=pattern)


def _boolean(field: Mapping[str, Any], spelling: Spelling) -> tuple[Domain, Spelling]:
    """Return the list false|true in the schema's own first words, with the others as aliases."""
    words = [
        [tidy(str(each)) for each in _values(field, key)] or usual for key, usual in _TRUTHS.items()
    ]
    if both := set(words[0]) & set(words[1]):
        raise InputError(f'"{min(both)}" is in both "trueValues" and "falseValues".')
    # Typed sources spell their own truth values so, whatever the schema's words.
    aliases = {"false": words[0][0], "true": words[1][0]}
    aliases |= {word: each[0] for each in words for word in each}
    return list_domain(each[0] for each in words), replace(spelling, aliases=aliases)


def _key(whole: Reading, what: str, given: object) -> int:
    """Find a value of the schema, which is a JSON number or is written as the cells are."""
    value = whole.value(given) if isinstance(given, str) else None
    if type(given) in (int, float) and whole.domain.kind in NUMBER_KINDS:
        value = given
    elif type(given) is int and whole.domain.kind in MOMENT_KINDS:
        value = whole.value(str(given))
    located = whole.domain.locate([value])
    if located.missing[0] or located.side[0]:
        form = whole.spelling.format if whole.domain.kind in MOMENT_KINDS else None
        written = f", written {form}" if form else ""
        raise InputError(f'{given!r} in "{what}" is not a value of {whole.domain}{written}.')
    return int(located.keys[0])


def _range(whole: Reading, constraints: Mapping[str, Any]) -> Domain:
    ends: list[Any] = [constraints.get(key) for key in ENDS]
    if whole.domain.spec == "int" and all(type(end) is int for end in ends):
        # A range may reach past the 64 bits of the type.
        whole = replace(whole, domain=parse_domain("int:{}..{}".format(*sorted(ends))))
    keys = {key: _key(whole, key, constraints[key]) for key in RANGE_KEYS if key in constraints}
    size = whole.domain.size
    low = max(keys.get("minimum", 0), keys.get("exclusiveMinimum", -1) + 1)
    high = min(keys.get("maximum", size), keys.get("exclusiveMaximum", size) - 1)
    if low > high:
        raise InputError("Its minimum is above its maximum. Swap them.")
    return narrowed(whole.domain, low, high)


def _list(
    whole: Reading, ranged: Domain, field: Mapping[str, Any], codes: tuple[str, ...]
) -> Domain:
    """Return the categories in their order, less those that a constraint or a code rules out."""

    def written(holder: Mapping[str, Any], key: str) -> list[str]:
        values = [each for each in _values(holder, key) if tidy(str(each)) not in ("", *codes)]
        if whole.domain.kind == "text":
            return [tidy(str(each)) for each in values]
        keys = [_key(whole, key, each) for each in values]
        first = whole.domain.origin - ranged.origin
        inside = [each for each in keys if 0 <= each - first < ranged.size]
        return [spell(whole.domain, each, whole.spelling.format) for each in inside]

    constraints = field.get("constraints") or {}
    if "categories" not in field:
        return list_domain(written(constraints, "enum"))
    categories, allowed = written(field, "categories"), written(constraints, "enum")
    if stray := [each for each in allowed if each not in categories]:
        raise InputError(f'"{stray[0]}" is in "enum" but not in "categories".')
    return list_domain(each for each in categories if each in (allowed or categories))
