"""What `learn` and `sanitize` say before they spend: the forecast, and the state of the ledger."""

import os
import sys
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import click

from dpsc_core.budget.ledger import Ledger
from dpsc_core.cli.console import OVER_BUDGET, print_json, tell
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import Cancelled
from dpsc_core.runs.preview import Preview
from dpsc_core.runs.start import existing_ledger, ledger_for


def dry_run(data: Dataset, outlook: Preview, named: str | None, *, as_json: bool) -> int:
    """Print the cost and the forecast. The status says whether the ledger has room."""
    ledger, charged = _ledger_so_far(data, named), data.sensitive or named is not None
    fits = _fits(ledger, outlook)
    warnings = [*outlook.warnings, *_mixing(ledger, data)]
    if as_json:
        account = ledger and {
            "spent": ledger.spent.to_dict(),
            "limit": ledger.limit and ledger.limit.to_dict(),
        }
        print_json(
            {"dry_run": True, "task": outlook.method.task, "rows": data.rows}
            | _plain(outlook)
            | {"warnings": warnings, "ledger": account, "within_limit": fits}
        )
        return 0 if fits else OVER_BUDGET
    tell(*warnings)
    width = len(data.columns)
    table = f"{data.rows:,} rows of {width} column{'s' * (width != 1)}"
    sections = {
        "Run": [f"{outlook.method.task} by {outlook.method.name}, on {table}."],
        "Cost": [f"{outlook.cost}. {_account(ledger, charged=charged, fits=fits)}"],
        "Privacy": [outlook.protection, outlook.weakness],
        "Forecast": list(_forecast(outlook)),
        "Advice": list(outlook.advice),
    }
    for title, sentences in sections.items():
        for at, sentence in enumerate(filter(None, sentences)):
            lead = ("" if at else f"{title}:").ljust(10)
            click.echo(click.wrap_text(sentence, 96, lead, " " * 10))
    click.echo("This was a dry run: nothing was charged or written.")
    return 0 if fits else OVER_BUDGET


def agreed_ledger(
    data: Dataset, outlook: Preview, named: str | None, *, ask: bool
) -> Ledger | None:
    """Return the ledger to charge, having said what is doubtful and asked whoever is there."""
    ledger = _ledger_so_far(data, named)
    if data.sensitive and outlook.weakness:
        tell(f"Warning: {outlook.weakness}")
    doubts = _mixing(ledger, data)
    if outlook.mostly_noise:
        doubts += [*_forecast(outlook), *outlook.advice]
    tell(*doubts)
    pays = (data.sensitive or named is not None) and _fits(ledger, outlook)
    if doubts and pays and ask and _attended():
        _ask(f"Spend {outlook.cost} on it anyway?")
    return ledger or _new_ledger(data, named)


def _ledger_so_far(data: Dataset, named: str | None) -> Ledger | None:
    """Return the ledger that a run would charge, if it exists. None is made."""
    if named is None:
        return existing_ledger(data) if data.sensitive else None
    return Ledger(named) if os.path.lexists(named) else None


def _new_ledger(data: Dataset, named: str | None) -> Ledger | None:
    """Make the run's ledger. Public data has none of its own."""
    if named is None:
        return ledger_for(data) if data.sensitive else None
    tell(f"Starting a new ledger, {named}, with no limit.")
    return Ledger(named)


def _ask(question: str) -> None:
    try:
        click.confirm(question, abort=True, err=True)
    except click.Abort:
        raise Cancelled("Stopped. Nothing was charged.") from None


def _attended() -> bool:
    """Tell whether a question would be seen and answered. A script's must never wait for one."""
    if not all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr)):
        return False
    try:  # a background job that reads its terminal is stopped
        return sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # not the controlling terminal, which stops nobody
        return True


def _forecast(outlook: Preview) -> Iterator[str]:
    if outlook.mostly_noise and "mostly noise" not in outlook.expectation:
        yield "This run is forecast to be mostly noise."
    yield outlook.expectation
    yield from outlook.survives


def _fits(ledger: Ledger | None, outlook: Preview) -> bool:
    return (
        ledger is None or ledger.limit is None or (ledger.spent + outlook.cost).fits(ledger.limit)
    )


def _mixing(ledger: Ledger | None, data: Dataset) -> list[str]:
    warning = ledger and ledger.mixing(data.unit)
    return [warning] if warning else []


def _account(ledger: Ledger | None, *, charged: bool, fits: bool) -> str:
    if ledger is None:
        return (
            "It would be its ledger's first charge." if charged else "No ledger would be charged."
        )
    limit = f"of its limit {ledger.limit}" if ledger.limit else "and has no limit"
    return f"The ledger has spent {ledger.spent}, {limit}{'' if fits else ': it would refuse'}."


def _plain(outlook: Preview) -> dict[str, Any]:
    values = {field.name: getattr(outlook, field.name) for field in fields(outlook)}
    del values["cost"]
    return values | {"method": outlook.method.name, **outlook.cost.to_dict()}
