"""Open a Stata, SPSS or SAS file. Only the columns that a request uses are fetched."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import MAX_CELL
from dpsc_core.reading.cells.reading import Habits
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.files.staging import Staged
from dpsc_core.reading.files.strict import load_copy
from dpsc_core.reading.files.value_labels import choose_labelling
from dpsc_core.reading.files.variables import Variable
from dpsc_core.reading.spelling import sql_text
from dpsc_core.reading.tables.engine import Engine, no_room
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table, name_columns

_PACKAGES = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_NAMED = 8
_POLL_SECONDS = 0.1

Job = dict[str, Any]


def statistical_table(engine: Engine, staged: Staged, form: str, options: Options) -> Table:
    """Return the table of a file in ReadStat's format `form`. It has cells once it is fetched."""
    catalog = _catalog(staged) if _PACKAGES[form] == "SAS" else None
    job = {"form": form, "path": str(staged.path), "encoding": options.encoding}
    found = _run(engine, staged, job | {"catalog": catalog and str(catalog)})
    variables = [Variable(_PACKAGES[form], **each) for each in found.pop("variables")]
    if not variables:
        raise InputError(f"{staged.shown} is empty. Choose a file with at least one row.")
    applied = Options(
        encoding=options.encoding, decimal=options.decimal, date_order=options.date_order
    )
    taken = "Value" if any(variable.labels for variable in variables) else "No value"
    table = Table(
        "",
        name_columns(variable.name for variable in variables),
        Habits(options.decimal, options.date_order),
        options=applied.shown(),
        notices=(f'{taken} labels were taken from "{catalog.name}".',) if catalog else (),
    )

    def fetch(table: Table, request: Request) -> tuple[Table, Request]:
        places = sorted(map(table.names.index, request.used))
        target = engine.folder / "variables"
        wanted = {"keys": [variables[place].key for place in places], "longest": MAX_CELL}
        _run(engine, staged, job | found | wanted | {"target": str(target)})
        source = load_copy(engine, target, [f"stored{place}" for place in places])
        return _with_codebook(engine, table, source, variables, request)

    return replace(table, fetch=fetch)


def _with_codebook(
    engine: Engine, table: Table, source: str, variables: list[Variable], request: Request
) -> tuple[Table, Request]:
    """Give the stored cells their meanings: dates, leading zeros and value labels."""
    values = [("NULL", "VARCHAR")] * len(variables)
    domains, missing, notices, listed = dict(request.domains), dict(request.missing), [], []
    for name in request.used:
        engine.report(0, "Reading value labels")
        place = table.names.index(name)
        variable = variables[place]
        values[place] = variable.sql(f"stored{place}")
        code = sql_text(*values[place])
        chosen = choose_labelling(engine, name, variable, f"SELECT {code} FROM {source}", request)
        if chosen.labels:
            # One query with every column's labels in it takes seconds to plan.
            engine.rows(f"UPDATE {source} SET stored{place} = {chosen.sql(code)}")
            values[place] = f"stored{place}", "VARCHAR"
        if chosen.domain is not None:
            domains[name] = chosen.domain
            listed.append(f'"{name}"')
        # ReadStat has emptied these cells already. A written schema lists them for other copies.
        marks = [mark for mark in variable.missing_marks() if mark not in chosen.labels.values()]
        missing[name] = tuple(dict.fromkeys([*missing.get(name, ()), *marks]))
        notices += [f'Column "{name}": {chosen.notice}'] if chosen.notice else []
    if listed:
        more = f" and {len(listed) - _NAMED:,} more" if len(listed) > _NAMED else ""
        notices.append(
            f"The value labels of {', '.join(listed[:_NAMED])}{more} are treated as public: a "
            "release names them all, even one that only one row has. If they were made from the "
            "cells, declare the column's domain as text."
        )
    cells = ", ".join(f"{sql} AS c{place}" for place, (sql, _) in enumerate(values))
    fetched = replace(
        table,
        sql=f"SELECT {cells} FROM {source}",
        types=tuple(kind for _, kind in values),
        notices=(*table.notices, *notices),
    )
    return fetched, replace(request, domains=domains, missing=missing)


def _catalog(staged: Staged) -> Path | None:
    """SAS keeps value labels in a file of their own, beside the data."""
    if staged.origin is None:
        return None
    beside = (staged.origin.with_name(f"{n}.sas7bcat") for n in (staged.origin.stem, "formats"))
    return next(filter(Path.is_file, beside), None)


def _run(engine: Engine, staged: Staged, job: Job) -> Job:
    """Run `readstat_job`, and stop it if the caller cancels."""
    package, said = _PACKAGES[job["form"]], None
    engine.report(0, f"Reading the {package} file")
    asked: bytes | None = json.dumps(job).encode()
    with subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("readstat_job.py"))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        try:
            while said is None:
                with suppress(subprocess.TimeoutExpired):
                    said = process.communicate(asked, _POLL_SECONDS)[0]
                asked = None
                engine.report(0, f"Reading the {package} file")
        finally:
            process.kill()
    # ReadStat may print warnings of its own above the answer.
    crashed = {"error": "its reader crashed, or ran out of memory"}
    answer: Job = crashed if process.returncode else json.loads(said.splitlines()[-1])
    if "no_room" in answer:
        raise no_room(answer["no_room"])
    if "error" in answer:
        suspect = " or its catalog of formats" if job.get("catalog") else ""
        raise InputError(
            f"{staged.shown}{suspect} cannot be read as a file of {package} ({answer['error']}). "
            f"Get a whole copy, or export the table from {package} as CSV."
        )
    return answer
