"""`dpsc inspect`."""

import json
from typing import Any

import click

from dpsc_core.cli.console import print_json, print_table, progress_bar, tell
from dpsc_core.cli.options import drop_flag, file_flags, json_flag, person_flag
from dpsc_core.errors import InputError
from dpsc_core.reading import inspection
from dpsc_core.reading.files.staging import at_home
from dpsc_core.writing.files import check_writable, write_whole


@click.command()
@click.argument("file")
@click.option(
    "--write-schema",
    metavar="S.json",
    help="Write what is declared, and the other columns' kinds and spellings, as a Table Schema.",
)
@json_flag
@drop_flag
@person_flag
@file_flags
def inspect(file: str, write_schema: str | None, as_json: bool, **reading: Any) -> None:
    """Show how FILE is read. This is the curator's view: it is exact, and not for release."""
    if write_schema is not None:
        _check_target(write_schema, file, reading["schema"])
    with progress_bar() as progress:
        found = inspection.inspect(file, progress=progress, **reading)
    tell(*found.notices, *(column.problem for column in found.columns if column.problem))
    if write_schema is not None:
        with write_whole(write_schema) as target:
            target.write(f"{json.dumps(found.schema, indent=2, ensure_ascii=False)}\n".encode())
        tell(f"Wrote {write_schema}. Check it, and add the ranges and lists that you know.")
    if as_json:
        print_json(found.to_dict())
        return
    guesses = ", ".join(f"{k} {json.dumps(v)}" for k, v in found.options.items() if v is not None)
    click.echo(f"{found.rows:,} rows. Curator's view: not private.")
    click.echo(f"Read with {guesses}.\n" if guesses else "")
    rows = [
        (
            c.name,
            c.domain[:40],
            f"{c.missing:,}",
            *("" if e is None else str(e)[:30] for e in (c.min, c.max)),
        )
        for c in found.columns
    ]
    print_table(("column", "domain", "missing", "min", "max"), rows)
    if found.hints:
        click.echo("\n".join(["", *map(str, found.hints)]))


def _check_target(target: str, file: str, schema: str | None) -> None:
    """Ranges and lists are typed in by hand, so a draft replaces only the schema that it keeps."""
    check_writable(target, never=[file])
    path = at_home(target)
    kept = schema is not None and at_home(schema).resolve() == path.resolve()
    if path.is_file() and path.stat().st_size and not kept:
        raise InputError(
            f'"{target}" exists, and a draft would lose what it declares. To update it, give it as '
            "--schema too. Otherwise delete it, or choose another name."
        )
