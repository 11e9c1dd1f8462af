"""`dpsc inspect`."""

import json
from typing import Any

import click

from dpsc_core.cli.console import print_json, print_table, progress_bar, tell
from dpsc_core.cli.options import file_flags, json_flag
from dpsc_core.reading import inspection


@click.command()
@click.argument("file")
@json_flag
@file_flags
def inspect(file: str, as_json: bool, **reading: Any) -> None:
    """Show how FILE is read. This is the curator's view: it is exact, and not for release."""
    with progress_bar() as progress:
        found = inspection.inspect(file, progress=progress, **reading)
    tell(*found.notices, *(column.problem for column in found.columns if column.problem))
    if as_json:
        print_json(found.to_dict())
        return
    guesses = ", ".join(f"{k} {json.dumps(v)}" for k, v in found.options.items() if v is not None)
    click.echo(f"{found.rows:,} rows. Curator's view: not private.")
    click.echo(f"Read with {guesses}.\n" if guesses else "")
    rows = [
        (
            c.name,
            c.domain,
            f"{c.missing:,}",
            *("" if e is None else str(e)[:30] for e in (c.min, c.max)),
        )
        for c in found.columns
    ]
    print_table(("column", "domain", "missing", "min", "max"), rows)
