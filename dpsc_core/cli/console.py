"""What the commands print."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from dpsc_core.errors import Progress

BAD_INPUT, OVER_BUDGET, DECLINED, VIOLATED, INTERRUPTED = 2, 3, 4, 5, 130


def tell(*notices: str) -> None:
    """Say something to the person at the keyboard, and never into a redirected result."""
    for notice in notices:
        click.echo(notice, err=True)


def print_json(value: object) -> None:
    """Print a result for a program."""
    click.echo(json.dumps(value, indent=2))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print aligned columns."""
    lines = [header, *([" ".join(str(cell).split()) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show a bar on a terminal, once the work has taken a second."""
    from tqdm import tqdm

    layout = "{desc} {bar} {percentage:3.0f}%"
    with tqdm(total=1.0, delay=1, leave=False, disable=None, bar_format=layout, miniters=0) as bar:

        def show(share: float, doing: str) -> None:
            bar.set_description_str(doing[:50], refresh=False)
            bar.update(min(max(share, 0), 1) - bar.n)

        yield show
