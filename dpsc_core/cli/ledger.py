"""`dpsc budget`."""

import os
from fractions import Fraction

import click

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.folders import expanded
from dpsc_core.budget.guarantees import Charge, describe_unit, unit_to_dict
from dpsc_core.budget.ledger import Ledger
from dpsc_core.cli.console import print_json, print_table
from dpsc_core.cli.options import json_flag
from dpsc_core.errors import InputError
from dpsc_core.runs.start import ledger_for

_DELTA_LIMIT = Fraction(1, 10**5)


@click.command()
@click.argument("path", metavar="[LEDGER]", required=False)
@click.option("--of", "file", metavar="FILE", help="Use the ledger that this data file gets.")
@click.option("--limit-epsilon", metavar="E", help="Set the most ε that may be spent.")
@click.option("--limit-delta", metavar="D", help="Set the most δ. A new limit starts at 1e-5.")
@click.option("--no-limit", is_flag=True, help="Lift the limit.")
@json_flag
def budget(
    path: str | None,
    file: str | None,
    limit_epsilon: str | None,
    limit_delta: str | None,
    no_limit: bool,
    as_json: bool,
) -> None:
    """Show what a ledger has spent, or set its limit. Setting a limit makes the ledger."""
    limiting = limit_epsilon is not None or limit_delta is not None
    if (path is None) == (file is None) or (limiting and no_limit):
        raise InputError("Give either LEDGER or --of FILE, and either a limit or --no-limit.")
    Budget(0 if limit_epsilon is None else limit_epsilon, 0 if limit_delta is None else limit_delta)
    if path is not None and not os.path.lexists(expanded(path)) and limit_epsilon is None:
        raise InputError(f'There is no ledger "{path}". To make one, give --limit-epsilon.')
    ledger = Ledger(path) if path is not None else ledger_for(str(file))
    if limiting:
        ledger.set_limit(_new_limit(ledger.limit, limit_epsilon, limit_delta))
    elif no_limit:
        ledger.set_limit(None)
    (_print_json if as_json else _print_text)(ledger)


def _new_limit(old: Budget | None, epsilon: str | None, delta: str | None) -> Budget:
    if old is None:
        if epsilon is None:
            raise InputError("This ledger has no limit yet, so give --limit-epsilon too.")
        old = Budget(epsilon, _DELTA_LIMIT)
    return Budget(epsilon or old.epsilon, delta or old.delta)


def _print_json(ledger: Ledger) -> None:
    limit = ledger.limit
    runs = [
        {
            "time": run.time.isoformat(),
            "description": run.description,
            **run.budget.to_dict(),
            "protects": run.protects,
            "unit": unit_to_dict(run.unit),
            "seeded": run.seeded,
        }
        for run in ledger.runs
    ]
    print_json(
        {
            "spent": ledger.spent.to_dict(),
            "limit": limit and limit.to_dict(),
            "runs": runs,
            "adds_up": ledger.adds_up,
            "guarantee": ledger.guarantee,
        }
    )


def _print_text(ledger: Ledger) -> None:
    click.echo(f"Ledger: {ledger.path}\nSpent:  {ledger.spent}\nLimit:  {ledger.limit or 'none'}")
    rows = [
        (
            f"{run.time:%Y-%m-%d %H:%M}",
            run.budget.epsilon,
            run.budget.delta,
            _unit(run),
            run.description
            + " (protects labels)" * (run.protects == "labels")
            + " (seeded)" * run.seeded,
        )
        for run in ledger.runs
    ]
    if rows:
        click.echo(f"In all: {ledger.guarantee}\n")
        print_table(("time (UTC)", "ε", "δ", "unit", "run"), rows)


def _unit(run: Charge) -> str:
    if run.unit is not None:
        return describe_unit(run.unit)
    return "person (column not recorded)" if run.protects == "people" else "not recorded"
