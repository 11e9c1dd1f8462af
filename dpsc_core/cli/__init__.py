"""The `dpsc` command. Results go to standard output; notices and progress to standard error."""

import os
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

from dpsc_core.cli import analysis, comparison, inspection, ledger, releases
from dpsc_core.cli.console import BAD_INPUT, INTERRUPTED, OVER_BUDGET, spell_out_symbols, tell
from dpsc_core.errors import BudgetExceeded, Cancelled, DpscError
from dpsc_core.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="dpsc %(version)s")
def dpsc() -> None:
    """Differentially private learning and sanitization, with no bounds to guess.

    Exit status: 0 done, 2 bad input, 3 over the budget, 4 the mechanism declined.
    """


for _command in (
    inspection.inspect,
    *releases.COMMANDS,
    comparison.compare,
    ledger.budget,
    *analysis.COMMANDS,
):
    dpsc.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    spell_out_symbols()
    try:
        with _unwinding():
            # Left to itself, click on Windows would take data[1].csv for data1.csv.
            status = dpsc.main(arguments, "dpsc", standalone_mode=False, windows_expand_args=False)
        return int(status or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        tell("Interrupted. No partial file was left; a charge already made stays made.")
        return INTERRUPTED
    except Cancelled as error:
        tell(str(error))
        return INTERRUPTED
    except DpscError as error:
        tell(f"Error: {error}")
        return OVER_BUDGET if isinstance(error, BudgetExceeded) else BAD_INPUT
    except MemoryError:
        tell("Error: out of memory. Choose fewer columns, or a coarser domain such as decimal:0.")
        return BAD_INPUT
    except OSError as error:
        tell(f"Error: {error}")
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("DPSC_DEBUG"):
            raise
        tell(f"Error: a fault in dpsc ({error!r}). Set DPSC_DEBUG=1 for details to report.")
        return 1


@contextmanager
def _unwinding() -> Iterator[None]:
    """Treat a request to end as Ctrl-C, whose unwinding removes temporary copies of the data."""
    known = (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP", "SIGBREAK"))
    # What nohup ignores stays ignored.
    caught = [number for number in known if number and signal.getsignal(number) != signal.SIG_IGN]

    def unwind(*_: object) -> None:
        for number in caught:  # a closing terminal and its shell each send one
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    previous = {number: signal.signal(number, unwind) for number in caught}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
