"""Write a Table Schema: all that was declared, and for the rest only kinds and spellings.

No value, range or category of a draft comes from the cells. The only lists in it that the user
did not declare are a statistics file's own value labels.
"""

import re
from collections.abc import Mapping
from typing import Any

from dpsc_core.data.formats import ISO_DURATION, spell
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.values import MISSING_MARKS
from dpsc_core.reading.cells.moments import CENTURY, ISO
from dpsc_core.reading.cells.numerals import read_numeral
from dpsc_core.reading.cells.patterns import find_pattern, pattern_order, read_pattern
from dpsc_core.reading.cells.reading import MOMENT_KINDS, NUMBER_KINDS, Reading
from dpsc_core.reading.cells.settling import TRUTH_ALIASES
from dpsc_core.reading.schema.descriptor import DIALECT, ROW_NAMES, VERSION, field_name
from dpsc_core.reading.schema.fields import ENDS, OURS, RANGE_KEYS, SIZES
from dpsc_core.reading.schema.overrides import EVERY_COLUMN
from dpsc_core.reading.tables.orders import whole_type
from dpsc_core.reading.tables.request import Request

Json = dict[str, Any]

_TYPES = {"int": "integer", "float": "number", "decimal": "number"}
_TYPES |= dict.fromkeys(("text", "category"), "string")
_TYPE_KEYS = {"type", "format", "categories", "categoriesOrdered", "decimalChar", "groupChar"}
_TYPE_KEYS |= {"bareNumber", "trueValues", "falseValues"}
_TEXT_CONSTRAINTS = ("minLength", "maxLength", "pattern")
_ISO_PATTERNS = ("%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%H:%M:%S")
_INTEGER = re.compile("0|-?[1-9][0-9]{0,14}")


def draft_schema(
    request: Request, readings: Mapping[str, Reading], options: Mapping[str, Any], row_names: bool
) -> Json:
    """Describe the columns as they were read, in a file laid out as `options` say."""
    schema = request.schema
    written = {field_name(each["name"]): each for each in schema.descriptor.get("fields", ())}
    usual = schema.missing if written else sorted(MISSING_MARKS)
    marks = list(dict.fromkeys([*usual, *request.given.get("missing", {}).get(EVERY_COLUMN, ())]))
    fields = [
        _field(request, name, reading, written.get(name, {"name": name}), marks)
        for name, reading in readings.items()
    ]
    fields += [field for name, field in written.items() if name not in readings]
    dialect = {key: options[name] for key, name in DIALECT.items() if options.get(name) is not None}
    dialect |= {ROW_NAMES: True} if row_names else {}
    ours = {"version": VERSION} | ({"dialect": dialect} if dialect else {})
    return {**schema.descriptor, "fields": fields, "missingValues": marks, OURS: ours}


def _field(request: Request, name: str, reading: Reading, written: Json, marks: list[str]) -> Json:
    """Keep what a loaded schema says of a column, unless a flag changed it."""
    spelling, before = request.spelling(name), request.schema.fields.get(name)
    field, constraints = dict(written), dict(written.get("constraints") or {})
    extras = dict(written.get(OURS) or {})
    unchanged = (
        before is not None
        and before.domain == reading.domain
        and before.spelling.format == spelling.format
        and before.spelling.decimal in (None, spelling.decimal)
        and (
            reading.domain.kind not in MOMENT_KINDS
            or before.spelling.date_order == spelling.date_order
        )
    )
    if not unchanged:
        field = {key: value for key, value in field.items() if key not in _TYPE_KEYS}
        constraints = {k: v for k, v in constraints.items() if k not in (*RANGE_KEYS, "enum")}
        extras = {
            key: value for key, value in extras.items() if key not in (*SIZES, *ENDS, "dateOrder")
        }
        described: Json = {"type": "any"} if reading.problem else _described(reading)
        constraints |= described.pop("constraints", {})
        extras |= described.pop(OURS, {})
        field |= described
        if field["type"] != "string":
            constraints = {k: v for k, v in constraints.items() if k not in _TEXT_CONSTRAINTS}
    dated = reading.domain.kind in ("date", "datetime")
    extras |= {
        "century": spelling.century if dated else None,
        "atLeast": dict(request.orders).get(name),
    }
    # A listed NA is a category, unless it was declared missing.
    own = spelling.marks - (set(reading.domain.categories) - set(spelling.codes))
    own_list = [*(mark for mark in marks if mark in own), *sorted(own - {"", *marks})]
    changes = {
        "constraints": constraints,
        "missingValues": None if own_list == marks else own_list or [""],
        OURS: {key: value for key, value in extras.items() if value is not None},
    }
    return {key: value for key, value in (field | changes).items() if value or key not in changes}


def _described(reading: Reading) -> Json:
    domain = reading.domain
    field: Json = {"type": _TYPES.get(domain.kind, domain.kind)}
    if domain.categories:
        whole = all(map(_INTEGER.fullmatch, domain.categories))
        listed = [int(each) if whole else each for each in domain.categories]
        return {"type": "integer" if whole else "string", "constraints": {"enum": listed}}
    if domain.kind == "text":
        if reading.spelling.aliases == TRUTH_ALIASES:
            return {"type": "boolean"}
        return field | ({} if domain.spec == "text" else {OURS: {"bytes": domain.bits // 8}})
    if domain.spec.startswith("bits:") and domain.bits >= 64:
        return field | {OURS: {"bits": domain.bits}}
    if domain.kind in NUMBER_KINDS:
        field |= _number_spelling(reading)
    elif domain.kind in MOMENT_KINDS:
        field |= _moment_spelling(reading)
    if isinstance(domain, DecimalDomain):
        field[OURS] = {"places": domain.places}
    return field | {
        OURS if domain.kind == "duration" else "constraints": _ends(reading, field.get("format"))
    }


def _number_spelling(reading: Reading) -> Json:
    mark, spelling = reading.decimal or ".", reading.spelling
    numerals = {text: numeral for text in reading.examples if (numeral := read_numeral(text))}
    between = re.compile(rf"(?<=[0-9])(?![{mark}])[.,' ](?=[0-9]{{3}})")
    groups = [
        found[0]
        for text, each in numerals.items()
        if each.under(mark) and (found := between.search(text))
    ]
    field: Json = {"decimalChar": mark} if mark == "," else {}
    if group := spelling.group or min(groups, default=None):
        field["groupChar"] = group
    if not spelling.bare or any(numeral.unit or numeral.flag for numeral in numerals.values()):
        field["bareNumber"] = False
    return field


def _moment_spelling(reading: Reading) -> Json:
    if reading.spelling.format:
        return {"format": reading.spelling.format}
    order = None if reading.date_order == ISO else reading.date_order
    texts = [text for text in reading.examples if reading.moment(text)]
    pattern = find_pattern(texts, reading.domain.kind, order)
    if pattern and pattern not in _ISO_PATTERNS:
        if _holds_ends(reading, pattern):
            return {"format": pattern}
        order = order or pattern_order(pattern)
    if order is None and all(re.match("[0-9]{4}-|[0-9]{2}:[0-9]{2}:", text) for text in texts):
        return {}
    return {"format": "any", OURS: {"dateOrder": order or ISO}}


def _ends(reading: Reading, form: str | None) -> Json:
    """Return the ends of a range that were declared, written as the field's cells are."""
    domain = reading.domain
    whole, ends = parse_domain(whole_type(domain)), dict[str, Any]()
    for end, key, open_key in (("minimum", 0, 0), ("maximum", domain.size - 1, whole.size - 1)):
        if domain.value(key) == whole.value(open_key):
            continue
        if domain.kind in NUMBER_KINDS:
            ends[end] = domain.plain(key)
        elif domain.kind == "duration":
            ends[end] = spell(domain, key, ISO_DURATION)
        else:
            ends[end] = spell(domain, key, form if _holds_ends(reading, form) else None)
    return ends


def _holds_ends(reading: Reading, form: str | None) -> bool:
    """Tell whether a pattern can write the ends of a range: two digits cannot write 1850."""
    if form in (None, "any"):
        return False
    domain, century = reading.domain, reading.spelling.century or CENTURY
    declared = _ends(reading, None).values()
    return all(
        read_pattern(spell(domain, key, form), str(form), century) == domain.value(key)
        for key in map(domain.key, declared)
    )
