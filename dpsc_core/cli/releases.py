"""`dpsc learn` and `dpsc sanitize`."""

import json
import os
from pathlib import Path
from typing import Any

import click

from dpsc_core.budget.budget import run_budget
from dpsc_core.budget.ledger import Ledger
from dpsc_core.catalog import CATALOG, find_method, methods
from dpsc_core.cli.console import DECLINED, print_json, progress_bar, tell
from dpsc_core.cli.options import LOADING, run_flags
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.outcome import Outcome
from dpsc_core.parameters import read_whole
from dpsc_core.reading.load import load
from dpsc_core.releases.export import record_path
from dpsc_core.runs import start
from dpsc_core.runs.preview import preview
from dpsc_core.writing.files import check_writable
from dpsc_core.writing.formats import check_exportable


@click.command()
@click.argument("concept", type=click.Choice(start.CONCEPTS))
@click.argument("file")
@run_flags(method for method in CATALOG if method.task != "sanitize")
def learn(concept: str, file: str, as_json: bool, **given: Any) -> int:
    """Learn a rule that predicts a label in FILE."""
    if given["label"] is None:
        raise InputError("Learning needs labels: give --label and --positive.")
    data = _load(concept, file, given)
    if given["unlabelled"] is not None:
        domains = dict(zip(data.names, data.domains, strict=True))
        settled = {name: given[name] for name in ("decimal", "date_order")}
        given["unlabelled"] = load(
            given["unlabelled"], data.names, domains=domains, public=True, **settled
        )
        tell(*(f"Unlabelled file: {notice}" for notice in given["unlabelled"].notices))
    if given["candidates"] is not None:
        given["candidates"] = _read_json(given["candidates"])
    options, ledger = _prepare(data, concept, given)
    with progress_bar() as progress:
        result = start.learn(
            data, concept, ledger=ledger, seed=given["seed"], progress=progress, **options
        )
    rule = result.hypothesis.describe(result.names)
    return _report(result, f"{rule}\n{result.method}: {result.guarantee}", ledger, as_json)


@click.command()
@click.argument("file")
@click.option("--output", required=True, metavar="OUT.csv", help="Also writes OUT.csv.json.")
@click.option("--histogram", is_flag=True, help="Write counted cells, not a line for each row.")
@click.option("--rows", metavar="N", help="Write this many rows. Default: as many as FILE has.")
@run_flags(methods("sanitize"))
def sanitize(
    file: str, output: str, histogram: bool, rows: str | None, as_json: bool, **given: Any
) -> int:
    """Write a sanitized copy of some columns of FILE."""
    if histogram and rows:
        raise InputError("--rows does not apply to --histogram. Leave out one of them.")
    size = None if rows is None else read_whole("--rows", rows, 1, 10**15)
    outputs = (Path(output), record_path(Path(output)))
    for target in outputs:
        check_writable(target, never=(file, given["ledger"]))
    data = _load("sanitize", file, given)
    if not histogram:
        check_exportable(size or data.rows)
    options, ledger = _prepare(data, "sanitize", given | {"keep_label": data.label is not None})
    for target in outputs:
        check_writable(target, never=[ledger.path] if ledger else [])
    with progress_bar() as progress:
        release = start.sanitize(
            data, ledger=ledger, seed=given["seed"], progress=progress, **options
        )
    if not release.declined:
        release.to_csv(output, histogram=histogram, rows=size)
    what = f"{len(release.cells):,} cells" if histogram else f"{size or release.rows:,} rows"
    summary = f"Wrote {what} to {output}, and their record to {outputs[1]}."
    return _report(release, f"{summary}\n{release.method}: {release.guarantee}", ledger, as_json)


def _load(task: str, file: str, given: dict[str, Any]) -> Dataset:
    """Check what can be checked at once, then read the file."""
    run_budget(given["epsilon"], given["delta"] or 0)
    if given["method"] is not None:
        find_method(task, given["method"])
    with progress_bar() as progress:
        options = {name: given[name] for name in (*LOADING, "seed")}
        data = load(file, progress=progress, **options)
    tell(*data.notices)
    return data


def _prepare(
    data: Dataset, task: str, given: dict[str, Any]
) -> tuple[dict[str, Any], Ledger | None]:
    """Return the run's options and its ledger. A run that is refused opens none."""
    options = {k: v for k, v in given.items() if k not in (*LOADING, "seed", "ledger")}
    preview(data, task, **options)
    if given["ledger"] is None:
        return options, start.ledger_for(data) if data.sensitive else None
    if not os.path.lexists(given["ledger"]):
        tell(f"Starting a new ledger, {given['ledger']}, with no limit.")
    return options, Ledger(given["ledger"])


def _report(outcome: Outcome, summary: str, ledger: Ledger | None, as_json: bool) -> int:
    tell(*outcome.notes)
    if ledger is not None:
        limit = f"Its limit is {ledger.limit}" if ledger.limit else "It has no limit"
        tell(f"Charged to {ledger.path}, which has now spent {ledger.spent}. {limit}.")
    if as_json:
        print_json(outcome.to_dict())
    elif not outcome.declined:
        click.echo(summary)
    return DECLINED if outcome.declined else 0


def _read_json(path: str) -> object:
    try:
        return json.loads(Path(path).read_bytes(), parse_float=str)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f'Cannot read the JSON list of rules "{path}": {error}') from error


COMMANDS = (learn, sanitize)
