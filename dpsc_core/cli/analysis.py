"""`dpsc methods`, `plan`, `experiment` and `audit`: the commands that read no data."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import click

from dpsc_core import catalog
from dpsc_core.analysis import bounds, experiments
from dpsc_core.analysis.generation import CONCEPTS, DISTRIBUTIONS
from dpsc_core.audits import sampling
from dpsc_core.audits.replay import Replay, replay_audit
from dpsc_core.cli.console import VIOLATED, print_json, print_table, progress_bar, tell
from dpsc_core.cli.options import flags, json_flag
from dpsc_core.errors import InputError
from dpsc_core.parameters import read_whole
from dpsc_core.writing.files import check_writable

_any_task = click.argument("task", required=False, type=click.Choice(catalog.TASKS))
_seed = click.option("--seed", type=int, metavar="N", help="Make it repeatable.")
_privacy = flags(
    click.option("--epsilon", type=float, default=1.0, metavar="E", show_default=True),
    click.option("--delta", type=float, default=1e-6, metavar="D", show_default=True),
)
_problem = flags(
    click.option(
        "--alpha", type=float, default=0.1, show_default=True, help="The error aimed for."
    ),
    click.option("--bits", type=int, default=64, show_default=True, help="A key's width, d."),
    click.option("--dimensions", type=int, help="A rectangle's columns.  [default: 2]"),
)


@click.command()
@_any_task
@json_flag
def methods(task: str | None, as_json: bool) -> None:
    """List the learners and sanitizers, each task's default first."""
    listed = catalog.methods(task)
    if as_json:
        print_json([method.to_dict() for method in listed])
        return
    for method in listed:
        options = "".join(f" --{parameter.name}" for parameter in method.parameters)
        click.echo(f"{method.task} {method.name} ({method.privacy}){options}")
        click.echo(click.wrap_text(method.summary, 96, " " * 4, " " * 4))


@click.command()
@_any_task
@click.option("--method", metavar="M", help="Show only this method, beside the general bounds.")
@_privacy
@_problem
@click.option("--beta", type=float, default=0.1, show_default=True, help="The chance of missing.")
@click.option("--k", type=int, default=3, show_default=True, help="A k-point's values.")
@click.option("--candidates", type=int, default=100, show_default=True, help="A list's length.")
@click.option(
    "--full",
    is_flag=True,
    help="Add the paper's lower bounds on sanitizers, and the learner that one gives.",
)
@json_flag
def plan(task: str | None, method: str | None, as_json: bool, **given: Any) -> None:
    """Show the rows that each method needs, beside the paper's bounds."""
    found = bounds.plan(task, **{name: value for name, value in given.items() if value is not None})
    if method is not None:
        tasks = {bound.task for bound in found if bound.name == method}
        if not tasks:
            raise InputError(f'No method "{method}" for this task and δ. See `dpsc methods`.')
        general = ("lower", "non-private")
        found = tuple(
            b for b in found if b.name == method or (b.source in general and b.task in tasks)
        )
    if as_json:
        print_json([asdict(bound) for bound in found])
        return
    rows = []
    for bound in found:
        size = f"{bound.rows:,.0f}" if bound.rows < 1e9 else f"{bound.rows:.2g}"
        rough = f"{bound.constant}; " if bound.constant == bounds.ROUGH else ""
        note = (rough + bound.note.split(". ")[0]).rstrip("; ")
        rows.append((bound.task, bound.name, bound.source, size, note))
    print_table(("task", "method or bound", "source", "rows", "note"), rows)


@click.command()
@click.argument("task", type=click.Choice([*CONCEPTS, "sanitize"]))
@click.option("--method", "names", multiple=True, required=True, metavar="M", help="May repeat.")
@click.option("--vary", type=click.Choice(experiments.VARIED), required=True)
@click.option("--values", required=True, metavar="X,X,…", help="The values to vary over.")
@click.option(
    "--measure", type=click.Choice(experiments.MEASURES), default="error", show_default=True
)
@click.option("--trials", type=int, default=10, show_default=True)
@click.option("--rows", type=int, default=2000, show_default=True)
@_privacy
@_problem
@click.option(
    "--distribution", type=click.Choice(DISTRIBUTIONS), default="boundary", show_default=True
)
@click.option("--noise", type=float, default=0.0, help="The chance that a label is flipped.")
@click.option("--output", metavar="OUT.csv", help="Default: standard output.")
@_seed
def experiment(
    task: str, names: tuple[str, ...], values: str, output: str | None, **given: Any
) -> None:
    """Measure error, or rows needed, on generated data. Writes CSV."""
    try:
        numbers = [float(value) for value in values.split(",")]
    except ValueError:
        raise InputError(f'--values takes numbers, as in 16,64,1024, not "{values}".') from None
    if output is not None:
        check_writable(output)
    with progress_bar() as progress:
        curves = experiments.experiment(
            task,
            names,
            values=numbers,
            watch=lambda so_far: progress(so_far.done, "Trials"),
            **given,
        )
    tell(*curves.dropped)
    if output is None:
        click.echo(curves.csv_text(), nl=False)
    else:
        curves.to_csv(output)


@click.command()
@_any_task
@click.option("--method", metavar="M", help="Default: every method of the task.")
@_privacy
@click.option(
    "--replay",
    is_flag=True,
    help="Force each run's noisy outcomes on a neighbouring table, and add up what they lose.",
)
@click.option(
    "--trials", type=int, help="Test runs a side, or pairs to replay.  [default: 2000, or 100]"
)
@click.option("--confidence", type=float, help="Not for --replay.  [default: 0.99]")
@_seed
@json_flag
def audit(as_json: bool, replay: bool, **given: Any) -> int:
    """Look for evidence against the privacy claims. Exits with 5 if any is found."""
    given = {name: value for name, value in given.items() if value is not None}
    return (_replay if replay else _sample)(given, as_json)


def _replay(given: dict[str, Any], as_json: bool) -> int:
    if "confidence" in given:
        raise InputError("--replay computes each loss exactly, so it takes no --confidence.")
    if "trials" in given:
        given["pairs"] = read_whole("--trials", given.pop("trials"), 1, 10**7)
    with progress_bar() as progress:
        replays = replay_audit(progress=progress, **given)
    if as_json:
        _print_findings(replays)
    else:
        rows = [
            (
                each.task,
                each.method,
                each.claim.epsilon,
                f"{each.loss:.3f}",
                f"{each.tightest:.0%}",
                f"{each.pairs - len(each.faults):,} of {each.pairs:,}",
            )
            for each in replays
        ]
        header = ("task", "method", "claimed ε", "largest loss", "tightest step", "pairs passed")
        print_table(header, rows)
    broken = [each for each in replays if each.violated]
    tell(*(f"{each.task} {each.method} fails. {each.faults[0]}" for each in broken))
    return VIOLATED if broken else 0


def _print_findings(findings: Sequence[sampling.Finding | Replay]) -> None:
    def plain(value: object) -> object:
        return None if value == math.inf else value  # JSON has no infinity

    print_json(
        [
            {name: plain(value) for name, value in vars(each).items()}
            | {"claim": each.claim.to_dict(), "violated": each.violated}
            for each in findings
        ]
    )


def _sample(given: dict[str, Any], as_json: bool) -> int:
    with progress_bar() as progress:
        findings = sampling.audit(progress=progress, **given)
    if as_json:
        _print_findings(findings)
    else:
        rows = [
            (f.task, f.method, f.claim.epsilon, f"{f.lower_bound:.2f}", f"{f.runs:,}", f.neighbours)
            for f in findings
        ]
        print_table(("task", "method", "claimed ε", "ε at least", "runs", "hardest pair"), rows)
    broken = [finding for finding in findings if finding.violated]
    tell(*(f"{f.task} {f.method} is above its claim, as shown by {f.event}." for f in broken))
    return VIOLATED if broken else 0


COMMANDS = (methods, plan, experiment, audit)
