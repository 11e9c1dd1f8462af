"""Read a file into a dataset."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dpsc_core.data.dataset import Dataset, Orders, Source
from dpsc_core.errors import InputError, Progress
from dpsc_core.reading.files.opening import with_table
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.tables.building import build_dataset
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.request import Domains, Request, make_request
from dpsc_core.reading.tables.table import Table


def load(
    path: str | os.PathLike[str],
    columns: str | Sequence[str] | None = None,
    *,
    label: str | None = None,
    positive: object = None,
    domains: Domains | None = None,
    count: str | None = None,
    person: str | None = None,
    public: bool = False,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    drop: str | Sequence[str] | None = None,
    at_least: Orders | None = None,
) -> Dataset:
    """Read delimited text, Parquet or a workbook; `path` "-" is standard input.

    `columns` defaults to all but the label, count and person. A column with no entry in
    `domains` gets the whole of the type that most of its cells have. `count` names a column that
    says how many rows each line stands for. `person` names a column of ids: one random row is
    kept for each, and `seed` makes that choice repeatable. Reading options left as None are
    guessed; `inspect` shows the guesses.
    """
    options = Options(header, separator, encoding, skip, decimal, date_order, sheet)

    def work(engine: Engine, table: Table) -> tuple[Dataset, Request]:
        try:
            request = make_request(
                table.names,
                columns,
                label=label,
                positive=positive,
                domains=domains,
                count=count,
                person=person,
                seed=seed,
                drop=drop,
                at_least=at_least,
            )
        except InputError as error:
            # A wrong guess about the file is a likely reason for a name not being found.
            raise InputError("\n".join([str(error), *table.notices])) from None
        return build_dataset(engine, table, request, public=public), request

    (data, request), staged = with_table(path, options, progress, work)
    arguments = _arguments(request, public) | options.given()
    return replace(data, source=Source(staged.origin, arguments, staged.digest))


def _arguments(request: Request, public: bool) -> dict[str, Any]:
    arguments = {
        "columns": list(request.columns),
        "label": request.label,
        "positive": None if request.positive is None else str(request.positive),
        "domains": {name: domain.spec for name, domain in request.domains.items()} or None,
        "count": request.count,
        "person": request.person,
        "at_least": [list(pair) for pair in request.orders] or None,
        "public": True if public else None,
    }
    return {name: value for name, value in arguments.items() if value is not None}
