"""What the commands print."""

import codecs
import io
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import click

from dpsc_core.errors import Progress

BAD_INPUT, OVER_BUDGET, DECLINED, VIOLATED, INTERRUPTED = 2, 3, 4, 5, 130

_GREEK = ("alpha", "beta", "gamma", "delta", "epsilon", "lambda", "pi", "rho", "sigma", "Omega")
_SPELLED = {
    **dict(zip("αβγδελπρσΩ", _GREEK, strict=True)),
    **dict(zip("≤≥≠→…±", ("<=", ">=", "!=", "->", "...", "+/-"), strict=True)),
    **dict(zip("−–—×·≈’′“”⁰¹²³⁴⁵⁶⁷⁸⁹", "---x*~''\"\"0123456789", strict=True)),
    "⁻": "^-",
    "√": "sqrt ",
    "⊥": "no answer",
}


def spell_out_symbols() -> None:
    """Have a stream that lacks ε, as a pipe on Windows does, show "epsilon"."""
    codecs.register_error("dpsc", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dpsc")


def _spelled(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    # Beside any other letter they are part of a word from the data, which must stay recoverable.
    if all(letter in _SPELLED for letter in letters):
        between = " " if letters.isalpha() else ""
        return between.join(map(_SPELLED.__getitem__, letters)), error.end
    return codecs.backslashreplace_errors(error)


def tell(*notices: str) -> None:
    """Say something to the person at the keyboard, and never into a redirected result."""
    for notice in notices:
        with suppress(OSError):  # the terminal has gone, and there may still be files to save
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
