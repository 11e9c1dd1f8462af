"""Read a file into a dataset."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dpsc_core.data.dataset import Codes, Dataset, Orders, SchemaSource, Source
from dpsc_core.errors import InputError, Progress
from dpsc_core.reading.files.options import Options
from dpsc_core.reading.schema.descriptor import read_schema
from dpsc_core.reading.schema.layout import with_described_table, with_notices
from dpsc_core.reading.tables.building import build_dataset
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.guessing import layout_guesses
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
    schema: SchemaSource | None = None,
    missing: Codes | None = None,
    formats: Mapping[str, str | None] | None = None,
    century: int | None = None,
    header_rows: int | None = None,
) -> Dataset:
    """Read delimited text, Parquet, a workbook or a statistics file; `path` "-" is standard input.

    `columns` defaults to all but the label, count, person and those in `drop`. `count` names a
    column that says how many rows each line stands for. `person` names a column of ids: one
    random row is kept for each, and `seed` makes that choice repeatable.

    `schema` is a Frictionless Table Schema, as a path or as its JSON. These override it:
    `domains`; `missing`, codes for every column or a mapping from names to codes; `at_least`, a
    mapping from a column to one that it is never below; `formats`, such as `{"day": "DDMMYYYY"}`;
    and `century`, the first of the hundred years that two digits stand for.

    A column with no domain gets the whole of the type that most of its cells have, and reading
    options left as None are guessed. `Dataset.guessed` names each guess, and `inspect` shows them.
    """
    options = Options(header, separator, encoding, skip, decimal, date_order, sheet, header_rows)
    described = read_schema(schema)

    def work(engine: Engine, table: Table, declared: Options) -> tuple[Dataset, Request]:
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
                schema=described,
                missing=missing,
                formats=formats,
                century=century,
                decimal=decimal,
                date_order=date_order,
            )
        except InputError as error:
            raise with_notices(error, table) from None
        data = build_dataset(engine, *table.for_request(request), public=public)
        guesses = (*data._table_guesses, *layout_guesses(table, declared))
        return replace(data, _table_guesses=guesses), request

    (data, request), staged = with_described_table(path, options, described, progress, work)
    arguments = _arguments(request, public) | options.given()
    return replace(data, source=Source(staged.origin, arguments, staged.digest))


def _arguments(request: Request, public: bool) -> dict[str, Any]:
    arguments = {
        "columns": list(request.columns),
        "label": request.label,
        "positive": None if request.positive is None else str(request.positive),
        **request.given,
        "count": request.count,
        "person": request.person,
        "public": True if public else None,
    }
    return {name: value for name, value in arguments.items() if value is not None}
