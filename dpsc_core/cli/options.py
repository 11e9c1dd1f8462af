"""Flags that several commands share. A method's own flags come from the catalog."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from dpsc_core.catalog import Method
from dpsc_core.errors import InputError
from dpsc_core.parameters import ALPHA, BETA, Parameter

Command = TypeVar("Command", bound=Callable[..., Any])

READING = (
    "header",
    "header_rows",
    "separator",
    "encoding",
    "skip",
    "decimal",
    "date_order",
    "sheet",
)
DECLARING = ("schema", "domains", "missing", "formats", "century", "at_least")
_ROLES = ("columns", "drop", "label", "positive", "count", "person")
LOADING = (*_ROLES, "public", *DECLARING, *READING)
"""The flags that are passed to `load`."""
_METAVARS = {"dataset": "FILE", "concepts": "FILE.json", "whole": "N", "share": "X"}


def flags(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Combine options, to be listed in the order given."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _domains(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for each in given:
        if "=" not in each:
            raise InputError(f'--domain takes COLUMN=SPEC, as in age=int:0..120, not "{each}".')
    # A name may hold "=", and so may a category, as in income=one-of:<=50K|>50K.
    cuts = [each.index("=one-of:") if "=one-of:" in each else each.rindex("=") for each in given]
    return {each[:cut]: each[cut + 1 :] for each, cut in zip(given, cuts, strict=True)}


def _formats(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for each in given:
        if "=" not in each:
            raise InputError(
                f'--date-format takes COLUMN=FORMAT, as in day=DDMMYYYY, not "{each}".'
            )
    return dict(each.rsplit("=", 1) for each in given)


def _or_none(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    return list(given) or None


json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
seed_flag = click.option(
    "--seed", type=int, metavar="N", help="Make the run repeatable, and so NOT private."
)
drop_flag = click.option(
    "--drop", multiple=True, metavar="C", help="Leave out a column. May repeat."
)
person_flag = click.option(
    "--person", metavar="C", help="Keep one random row for each id in this column."
)
file_flags = flags(
    click.option(
        "--schema", metavar="S.json", help="A Frictionless Table Schema. Flags override it."
    ),
    click.option(
        "--domain",
        "domains",
        multiple=True,
        metavar="C=SPEC",
        callback=_domains,
        help="Declare a column: int, int:0..120, float, decimal:2, date, datetime, time, "
        "duration, text, text:256, bits:4096, one-of:low|mid|high.",
    ),
    click.option(
        "--missing",
        multiple=True,
        metavar="[C=]VALUE",
        help="A code for a missing value, in one column or in all. May repeat.",
    ),
    click.option(
        "--at-least",
        multiple=True,
        metavar="LATER=EARLIER",
        help="Keep one column at or above another in every released row. May repeat.",
    ),
    click.option(
        "--count", metavar="C", help="A column that says how many rows a line stands for."
    ),
    click.option("--header/--no-header", default=None, help="Whether there are column names."),
    click.option("--header-rows", type=int, metavar="N", help="Rows that the header takes up."),
    click.option("--separator", metavar="CHAR", help="What separates the cells."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252."),
    click.option("--skip", type=int, metavar="N", help="Lines to skip above the table."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Of 03/04/05."),
    click.option(
        "--date-format",
        "formats",
        multiple=True,
        metavar="C=FORMAT",
        callback=_formats,
        help="How a column's dates are read and written, such as DDMMYYYY or %d/%m/%Y.",
    ),
    click.option(
        "--century", type=int, metavar="YEAR", help="Two-digit years run from this. Default: 1969."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)


def run_flags(offered: Iterable[Method]) -> Callable[[Command], Command]:
    """Build the flags of a run of any of the `offered` methods."""
    parameters: dict[str, Parameter] = {"alpha": ALPHA, "beta": BETA}
    offered = list(offered)
    for method in offered:
        parameters |= {parameter.name: parameter for parameter in method.parameters}
    return flags(
        click.option(
            "--column",
            "columns",
            multiple=True,
            required=any(method.task != "sanitize" for method in offered),
            metavar="C",
            callback=_or_none,
            help="A column to use. May repeat. Without it, sanitize takes every column.",
        ),
        drop_flag,
        click.option("--label", metavar="L", help="The label column."),
        click.option("--positive", metavar="VALUE", help="The label's positive value."),
        click.option("--epsilon", required=True, metavar="E", help="The run's total ε."),
        click.option("--delta", metavar="D", help="Its total δ. Default: min(1e-6, 1/(10·rows))."),
        click.option("--method", metavar="M", help="See `dpsc methods`."),
        click.option("--ledger", metavar="FILE", help="The ledger to charge. Default: the file's."),
        click.option(
            "--public", is_flag=True, help="The file is public: charge no ledger of its own."
        ),
        person_flag,
        seed_flag,
        json_flag,
        *(
            click.option(f"--{name}", metavar=_METAVARS.get(each.kind, "NAME"), help=each.help)
            for name, each in parameters.items()
        ),
        file_flags,
    )
