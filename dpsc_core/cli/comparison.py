"""`dpsc compare`."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from dpsc_core.analysis import scorecard
from dpsc_core.analysis.scorecard.card import Scorecard
from dpsc_core.analysis.scorecard.matching import (
    column_names,
    match_names,
    matching_notes,
    sanitized_names,
)
from dpsc_core.cli.console import print_json, print_table, progress_bar, tell
from dpsc_core.cli.options import drop_flag, file_flags, json_flag, person_flag
from dpsc_core.reading.files.staging import at_home
from dpsc_core.reading.load import load
from dpsc_core.releases.export import record_path

_MOST_PAIRS = 5


@click.command()
@click.argument("real")
@click.argument("sanitized")
@click.option("--column", "columns", multiple=True, metavar="C", help="Judge only these columns.")
@drop_flag
@click.option("--label", metavar="L", help="Judge this column only as positive or not.")
@click.option("--positive", metavar="VALUE", help="The label's positive value.")
@person_flag
@json_flag
@file_flags
def compare(real: str, sanitized: str, as_json: bool, **reading: Any) -> None:
    """Score SANITIZED, made by any tool, against REAL. This is the curator's view: not for release.

    It costs no budget. The options say how to read REAL.
    """
    with progress_bar() as progress:
        reading["columns"], notes = list(reading["columns"]) or None, list[str]()
        if reading["columns"] is None and at_home(real).is_file():
            unjudged = (reading["count"], reading["person"], *reading["drop"])
            names = [name for name in column_names(real, **reading) if name not in unjudged]
            reading |= {} if reading["label"] else _recorded_label(sanitized, names)
            reading["columns"], notes = _shared_columns(names, sanitized, reading["label"])
        data = load(real, progress=progress, **reading)
        card = scorecard.compare(data, sanitized, progress=progress)
    card = replace(card, notes=(*notes, *card.notes))
    tell(*card.notes)
    if as_json:
        print_json(card.to_dict())
    else:
        _print(card)


def _recorded_label(sanitized: str, names: list[str]) -> dict[str, str]:
    """Take the label from the release's record, since its rows say only positive or not."""
    with suppress(OSError, ValueError, RecursionError, LookupError, TypeError):
        record = json.loads(record_path(Path(sanitized)).read_bytes())
        name, positive = record["label"]["name"], record["label"]["positive"]
        if name in names and name not in record["domains"]:
            return {"label": name, "positive": positive}
    return {}


def _shared_columns(
    ours: list[str], sanitized: str, label: str | None
) -> tuple[list[str] | None, list[str]]:
    """Choose the real columns that were released: the others may be slow to read, or unreadable."""
    theirs, _ = sanitized_names(sanitized, ours)
    if not set(ours) & set(theirs):
        return None, []
    partners = match_names(ours, theirs)
    if any(name != other for name, other in partners.items()):
        return None, []
    chosen = [name for name in partners if name != label]
    return chosen or None, matching_notes(ours, list(partners), partners)


def _print(card: Scorecard) -> None:
    click.echo(card.verdict)
    for finding in card.findings:
        click.echo(f"  {finding}")
    click.echo()
    columns = [
        (c.name, c.grade, f"{c.error:.3f}", "; ".join(c.problems[:2])) for c in card.worst_columns()
    ]
    print_table(("column", "grade", "error", "problems"), columns)
    if card.pair_error is not None:
        click.echo()
        names = [column.name for column in card.columns]
        pairs = [
            (f"{names[a]} × {names[b]}", card.pair_errors[a, b], card.shuffled_errors[a, b])
            for a, b in card.worst_pairs(_MOST_PAIRS)
        ]
        pairs.append(("mean of all pairs", card.pair_error, card.shuffled_error))
        rows = [(name, f"{error:.3f}", f"{shuffled:.3f}") for name, error, shuffled in pairs]
        print_table(("worst pairs", "error", "if shuffled"), rows)
    click.echo(
        f"\n{card.rows:,} real rows, {card.sanitized_rows:,} sanitized. This judges accuracy, not "
        "privacy. Curator's view: not for release."
    )
