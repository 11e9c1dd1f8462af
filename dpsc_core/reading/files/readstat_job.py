"""Run ReadStat on one Stata, SPSS or SAS file. This script has a process to itself.

ReadStat is C that holds the interpreter's lock until it is done, and that a damaged file can
crash. Apart, it can be cancelled, and takes nothing down with it. The job comes as JSON on
standard input, and the answer leaves as JSON on standard output. It imports nothing of this
package, so that it starts quickly.
"""

import codecs
import csv
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# A cell takes about 32 bytes as a Python object. Each batch parses a compressed file from its
# start, so batches are as large as memory comfortably allows.
_BATCH_CELLS = 20_000_000
# ReadStat gives up on a whole file at one bad byte. This encoding hands every byte over as it is.
_AS_BYTES = "ISO-8859-1"

Job = dict[str, Any]


def describe(job: Job) -> Job:
    """List a file's variables, with their formats, value labels and declared missing values."""
    encoding = job["encoding"] or _declared_encoding(job)
    ranges = {"user_missing": True} if job["form"] == "sav" else {}
    meta = _read(job, metadataonly=True, **ranges)[1]
    catalog = _catalog(job["catalog"]) if job["catalog"] else {}

    def text(value: Any) -> Any:
        return _decode(value, encoding, "replace") if isinstance(value, str) else value

    variables = []
    for name in meta.column_names:
        shown_as = meta.original_variable_types.get(name) or ""
        labels = meta.variable_value_labels.get(name) or catalog.get(_format_name(shown_as))
        missing = meta.missing_ranges.get(name, [])
        variables.append(
            {
                "key": name,
                "name": text(name or ""),
                "stored_as": meta.readstat_variable_types[name],
                "shown_as": shown_as,
                "labels": [[text(code), text(label)] for code, label in (labels or {}).items()],
                "missing": [[text(ends["lo"]), text(ends["hi"])] for ends in missing],
            }
        )
    return {"encoding": encoding, "variables": variables, "rows": meta.number_rows}


def copy_cells(job: Job) -> Job:
    """Write some variables as CSV, with every kind of missing value left empty."""
    keys, rows = job["keys"], 0
    batch = max(1, _BATCH_CELLS // len(keys))

    def text(cell: str | None) -> str | None:
        with suppress(UnicodeError):
            if cell and len(cell) <= job["longest"]:
                return _decode(cell, job["encoding"], "strict")
        return None

    with Path(job["target"]).open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
        writer.writerow(range(len(keys)))
        while True:
            cells, meta = _read(job, usecols=keys, row_offset=rows, row_limit=batch)
            kinds, fetched = meta.readstat_variable_types, len(cells[keys[0]])
            columns = [map(text, cells[k]) if kinds[k] == "string" else cells[k] for k in keys]
            writer.writerows(zip(*columns, strict=True))
            rows += fetched
            if fetched < batch or rows == job["rows"]:
                return {}


def _catalog(path: str) -> dict[str, Any]:
    """Return the value labels of each SAS format. With no catalog, the codes can still be read."""
    with suppress(Exception):
        meta = _library().read_sas7bcat(path, encoding=_AS_BYTES, output_format="dict")[1]
        return {_format_name(name): labels for name, labels in meta.value_labels.items()}
    return {}


def _format_name(shown_as: str) -> str:
    return shown_as.upper().rstrip("0123456789.")


def _declared_encoding(job: Job) -> str | None:
    with suppress(Exception):  # if the file is damaged, the reading that follows says so
        name = _read(job, metadataonly=True, encoding=None)[1].file_encoding
        known = codecs.lookup(name).name
        # SAS calls Windows' Western code page Latin-1, and files marked ASCII hold anything.
        return {"iso8859-1": "cp1252", "ascii": None}.get(known, known)
    return None


def _decode(raw: str, encoding: str | None, errors: str) -> str:
    """Decode a string by its own bytes alone. With no encoding it is UTF-8, or else Western."""
    if raw.isascii():
        return raw
    stored = raw.encode(_AS_BYTES)
    if encoding:
        # A field of fixed width may end in the middle of a character, which is dropped.
        return codecs.getincrementaldecoder(encoding)(errors).decode(stored)
    with suppress(UnicodeDecodeError):
        return stored.decode()
    return stored.decode("cp1252", errors)


def _read(job: Job, **options: Any) -> Any:
    # Its own reading of dates wraps durations at 24 hours, and raises on one that is far off.
    options |= {"output_format": "dict", "disable_datetime_conversion": True}
    if job["form"] != "por":
        options.setdefault("encoding", _AS_BYTES)
    return getattr(_library(), f"read_{job['form']}")(job["path"], **options)


def _library() -> Any:
    # pyreadstat imports both where it finds them, which takes a second, and neither is needed.
    sys.modules.update(dict.fromkeys(("pandas", "polars")))  # type: ignore[arg-type]
    import pyreadstat

    return pyreadstat


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    try:
        answer = copy_cells(asked) if "target" in asked else describe(asked)
    except OSError as error:
        answer = {"no_room": error.strerror}
    except Exception as error:
        answer = {"error": str(error) or type(error).__name__}
    print(f"\n{json.dumps(answer)}")
