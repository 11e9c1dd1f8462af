"""`dpsc learn`, `dpsc sanitize` and `dpsc export`."""

import json
import warnings
from typing import Any

import click

from dpsc_core.budget.budget import run_budget
from dpsc_core.budget.folders import expanded
from dpsc_core.budget.ledger import Ledger
from dpsc_core.catalog import CATALOG, find_method, methods
from dpsc_core.cli import spending
from dpsc_core.cli.console import DECLINED, print_json, progress_bar, tell
from dpsc_core.cli.options import LOADING, flags, run_flags
from dpsc_core.cli.outputs import Outputs, output_flags, report_flag
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.flags import flag
from dpsc_core.errors import InputError
from dpsc_core.learners.result import Result
from dpsc_core.reading.load import load
from dpsc_core.releases.release import Release
from dpsc_core.reports.snapshot import restore
from dpsc_core.runs import start
from dpsc_core.runs.preview import preview

_WORTH_COUNTING = 0.01
_PATHS = ("output", "report", "ledger")
_INPUTS = ("ledger", "schema", "candidates", "unlabelled")
_CHOICES = ("columns", "drop", "label", "positive", "public", "at_least")
"""What `compare` need not be told."""
_NOT_OPTIONS = (*LOADING, "seed", "ledger", "as_json", "dry_run", "yes")

_spending_flags = flags(
    click.option(
        "--dry-run", is_flag=True, help="Show the cost and the forecast. Charge and write nothing."
    ),
    click.option("--yes", is_flag=True, help="Spend without asking about a doubtful run."),
)


@click.command()
@click.argument("concept", type=click.Choice(start.CONCEPTS))
@click.argument("file")
@report_flag
@_spending_flags
@run_flags(method for method in CATALOG if method.task != "sanitize")
def learn(concept: str, file: str, **given: Any) -> int:
    """Learn a rule that predicts a label in FILE."""
    if given["label"] is None:
        raise InputError("Learning needs labels: give --label and --positive.")
    given = _with_home(given)
    outputs = Outputs(report=given.pop("report"))
    data = _load(concept, file, outputs, given)
    if given["unlabelled"] is not None:
        given["unlabelled"] = _load_alike(given["unlabelled"], data)
        tell(*(f"Unlabelled file: {notice}" for notice in given["unlabelled"].notices))
    if given["candidates"] is not None:
        given["candidates"] = _read_json(given["candidates"], "list of rules", parse_float=str)
    return _run(data, concept, outputs, given)


@click.command()
@click.argument("file")
@output_flags
@click.option(
    "--rare", metavar="TEXT", help="Write this for text too rare to release, not a blank."
)
@_spending_flags
@run_flags(methods("sanitize"))
def sanitize(file: str, **given: Any) -> int:
    """Write a sanitized copy of FILE, or of some of its columns."""
    if given["output"] is None and not given["dry_run"]:
        raise click.UsageError("Missing option '--output'. Only --dry-run needs none.")
    given = _with_home(given)
    outputs = _outputs(given)
    data = _load("sanitize", file, outputs, given)
    status = _run(data, "sanitize", outputs, given | {"keep_label": data.label is not None})
    if not (status or given["dry_run"] or outputs.histogram) and file != "-" and outputs.table:
        command = flag(flag("dpsc compare", file), outputs.table)
        alike = any(
            given[name] not in (None, (), [], {}) for name in LOADING if name not in _CHOICES
        )
        tell(f"To judge it, at no cost{', repeat the options for reading in' * alike}: {command}")
    return status


@click.command()
@click.argument("kept", metavar="KEPT.json")
@output_flags
def export(kept: str, **given: Any) -> None:
    """Write a result that was kept when its output failed. Nothing is charged.

    KEPT.json is any snapshot, as `dpsc.snapshot` makes it.
    """
    outputs = _outputs(_with_home(given))
    if outputs.table is None and outputs.report is None:
        raise click.UsageError("Give --output, --report or both.")
    saved = _read_json(kept, "snapshot")
    if not isinstance(saved, dict) or "trace" not in saved:
        raise InputError(f'"{kept}" is not a kept result. A release record holds no rows to write.')
    outcome = restore(saved)
    if outputs.table is not None and (outcome.declined or not isinstance(outcome, Release)):
        raise InputError(f'"{kept}" holds no table. Ask for --report alone.')
    outputs.check([kept], outcome.rows)
    click.echo("\n".join(outputs.write(outcome)))


def _with_home(given: dict[str, Any]) -> dict[str, Any]:
    """Expand ~, which cmd.exe never does, and no shell does after --output=."""
    homely = (name for name in _PATHS if (given.get(name) or "").startswith("~"))
    return given | {name: str(expanded(given[name])) for name in homely}


def _outputs(given: dict[str, Any]) -> Outputs:
    return Outputs.of(*(given.pop(name) for name in ("output", "report", "histogram", "rows")))


def _load(task: str, file: str, outputs: Outputs, given: dict[str, Any]) -> Dataset:
    """Check what can be checked at once, then read the file."""
    run_budget(given["epsilon"], given["delta"] or 0)
    if given["method"] is not None:
        find_method(task, given["method"])
    outputs.check([file, *map(given.get, _INPUTS)])
    with progress_bar() as progress:
        options = {name: given[name] for name in (*LOADING, "seed")}
        data = load(file, progress=progress, **options)
    tell(*data.notices)
    return data


def _load_alike(file: str, data: Dataset) -> Dataset:
    """Read a public file's cells as those of `data` were read."""
    used = data.source.options if data.source else {}
    options = {name: used[name] for name in ("decimal", "date_order", "century") if name in used}
    for name in ("formats", "missing"):
        options[name] = {
            c: said for c, said in used.get(name, {}).items() if c in ("", *data.names)
        }
    if schema := used.get("schema"):  # less the layout of the other file
        options["schema"] = {k: v for k, v in schema.items() if k != "dpsc"}
        options["schema"]["fieldsMatch"] = "partial"
    domains = dict(zip(data.names, data.domains, strict=True))
    return load(file, data.names, domains=domains, public=True, **options)


def _run(data: Dataset, task: str, outputs: Outputs, given: dict[str, Any]) -> int:
    """Make the run, unless it is a dry one. A run that is refused opens no ledger."""
    options = {name: value for name, value in given.items() if name not in _NOT_OPTIONS}
    outputs.check([], data.rows)
    outlook = preview(data, task, **options)
    if given["dry_run"]:
        return spending.dry_run(data, outlook, given["ledger"], as_json=given["as_json"])
    ledger = spending.agreed_ledger(data, outlook, given["ledger"], ask=not given["yes"])
    outputs.check([ledger.path] if ledger else [])  # again, since a question may have waited
    with progress_bar() as progress, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Mixed units")  # it has been said
        options |= {"ledger": ledger, "seed": given["seed"], "progress": progress}
        outcome: Result | Release = (
            start.sanitize(data, **options)
            if task == "sanitize"
            else start.learn(data, task, **options)
        )
    try:
        write = outputs.write_paid if ledger else outputs.write
        written = [] if outcome.declined else write(outcome)
    finally:
        tell(*outcome.notes, *_charged(ledger))
    if given["as_json"]:
        print_json(outcome.to_dict())
    elif not outcome.declined:
        click.echo("\n".join(_summary(outcome, written)))
    return DECLINED if outcome.declined else 0


def _charged(ledger: Ledger | None) -> list[str]:
    if ledger is None:
        return []
    limit = f"Its limit is {ledger.limit}" if ledger.limit else "It has no limit"
    said = f"Charged to {ledger.path}, which has now spent {ledger.spent}. {limit}."
    return [said] if ledger.adds_up else [said, f"In all: {ledger.guarantee}"]


def _summary(outcome: Result | Release, written: list[str]) -> list[str]:
    promise = f"{outcome.method}: {outcome.guarantee}"
    if isinstance(outcome, Result):
        return [outcome.hypothesis.describe(outcome.names), promise, *written]
    return [*written[:1], promise, *_shape(outcome), *written[1:]]


def _shape(release: Release) -> list[str]:
    """Say in a line how much of a table of several columns came through."""
    columns = release.to_dict()["columns"].values()
    if len(columns) == 1:
        return []
    blank = sum(column["blank"] for column in columns)
    thinned = sum(c["unreleased_share"] >= _WORTH_COUNTING and not c["blank"] for c in columns)
    counts = {
        "left blank": blank,
        f"with {_WORTH_COUNTING:.0%} or more withheld as rare": thinned,
        f"link{'s' * (len(release.links) > 1)} measured": len(release.links),
    }
    parts = [f"{number:,} {what}" for what, number in counts.items() if number]
    return [", ".join([f"{len(columns) + (release.label is not None)} columns", *parts]) + "."]


def _read_json(path: str, what: str, **options: Any) -> object:
    try:
        return json.loads(expanded(path).read_bytes(), **options)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f'Cannot read the JSON {what} "{path}": {error}') from error


COMMANDS = (learn, sanitize, export)
