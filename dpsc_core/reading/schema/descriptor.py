"""Read a Table Schema, from a file or from its JSON."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from dpsc_core.data.dataset import SchemaSource
from dpsc_core.errors import InputError, unknown
from dpsc_core.reading.cells.plain import tidy
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.staging import at_home
from dpsc_core.reading.schema.fields import (
    OURS,
    Field,
    check_spelling,
    missing_values,
    only_keys,
    read_field,
    typed,
)

VERSION = 1
"""Of what stands under our own key."""

DIALECT = {"encoding": "encoding", "separator": "separator", "skip": "skip", "sheet": "sheet"}
DIALECT |= {"header": "header", "headerRows": "header_rows"}
"""Our keys for the layout of a file, and the reading option of each."""
ROW_NAMES = "rowNames"

_KEYS = ("primaryKey", "uniqueKeys", "foreignKeys")
_LARGEST_FILE = 64 << 20


@dataclass(frozen=True)
class Schema:
    """A checked schema. With no fields, it declares nothing."""

    descriptor: Mapping[str, Any] = field(default_factory=dict)
    """The schema as JSON holds it."""
    fields: Mapping[str, Field] = field(default_factory=dict)
    dialect: Mapping[str, Any] = field(default_factory=dict)
    """Reading options."""
    missing: tuple[str, ...] = ("",)
    """The missing values of fields that name none of their own."""
    row_names: bool = False
    """Whether each row starts with a cell that is not data, as R writes."""

    @property
    def partial(self) -> bool:
        """Whether a field may have no column."""
        return self.descriptor.get("fieldsMatch") in ("superset", "partial")

    def check_names(self, names: Sequence[str]) -> None:
        """Refuse a field that is not a column: a slip of the pen would leave it undeclared."""
        if self.partial:
            return
        for name in self.fields:
            if name not in names:
                with _about(f'field "{name}"'):
                    raise unknown("column", name, names)

    def notices(self, names: Sequence[str]) -> list[str]:
        """Point out what the schema asks of the columns `names` and a release does not keep."""
        said = [
            f'Column "{name}": the schema\'s {", ".join(self.fields[name].unenforced)} is not '
            "enforced, so a release may break it."
            for name in names
            if name in self.fields and self.fields[name].unenforced
        ]
        if keys := [key for key in _KEYS if self.descriptor.get(key)]:
            said.append(
                f"The schema's {', '.join(keys)} is not enforced, so a release may break it."
            )
        return said


def read_schema(source: SchemaSource | Schema | None) -> Schema:
    """Read and check a schema. A mistake is named by its field."""
    if source is None or isinstance(source, Schema):
        return source or Schema()
    descriptor = _descriptor(source)
    with _about("table"):
        check_spelling(descriptor, ("fields", "missingValues", "fieldsMatch", OURS, *_KEYS))
        version = typed(typed(descriptor, OURS, dict, {}), "version", int, VERSION)
        if not 1 <= version <= VERSION:
            raise InputError(
                f'Its "{OURS}" keys are of version {version}, and this program reads up to '
                f"{VERSION}. Update DPSC Explorer."
            )
        ours = only_keys(descriptor, OURS, ("version", "dialect"))
        layout = only_keys(ours, "dialect", [*DIALECT, ROW_NAMES])
        dialect = Options(**{name: layout.get(key) for key, name in DIALECT.items()}).given()
        row_names = typed(layout, ROW_NAMES, bool, False)
        missing = missing_values(descriptor, ("",))
        if not typed(descriptor, "fields", list):
            raise InputError(
                'It needs a list of "fields". `dpsc inspect --write-schema` drafts one.'
            )
    fields: dict[str, Field] = {}
    for place, each in enumerate(descriptor["fields"], 1):
        name = field_name(each.get("name")) if isinstance(each, dict) else ""
        with _about(f'field "{name}"' if name else f"field {place}"):
            if not name:
                raise InputError('It must be an object with a "name".')
            if name in fields:
                raise InputError("It is there twice. Give each column one field.")
            fields[name] = read_field(each, missing)
    for name, each in fields.items():
        if each.at_least is not None:
            with _about(f'field "{name}"'):
                if field_name(each.at_least) not in fields:
                    raise unknown('field, for "atLeast", called', each.at_least, fields)
    return Schema(descriptor, fields, dialect, missing, row_names)


def field_name(name: object) -> str:
    """Tidy a name as a file's header is tidied."""
    return " ".join(tidy(name).split()) if isinstance(name, str) else ""


def _descriptor(source: SchemaSource) -> dict[str, Any]:
    """Return a schema's JSON, as a copy that the caller cannot change."""
    try:
        if isinstance(source, Mapping):
            found = json.loads(json.dumps(dict(source), default=str))
        elif isinstance(source, str | os.PathLike):
            with at_home(source).open("rb") as file:
                found = json.loads(file.read(_LARGEST_FILE))
        else:
            raise InputError("schema must be the path of a Table Schema, or its JSON as a dict.")
    except OSError as error:
        raise InputError(f'Cannot read the schema "{source}" ({error.strerror}).') from None
    except InputError:
        raise
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(
            f"The schema is not JSON ({error}). Correct it, or save it as JSON."
        ) from None
    # Publishers often wrap the schema in a data package of one resource.
    if isinstance(found, dict) and "fields" not in found:
        resources = found.get("resources")
        if isinstance(resources, list) and len(resources) == 1 and isinstance(resources[0], dict):
            found = resources[0]
        found = found.get("schema", found)
    if not isinstance(found, dict):
        raise InputError('A schema is a JSON object with a list of "fields".')
    return found


@contextmanager
def _about(what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Schema{'' if what == 'table' else f', {what}'}: {error}") from None
