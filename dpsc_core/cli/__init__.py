"""The `dpsc` command. Results go to standard output; notices and progress to standard error."""

import io
import os
import signal
import sys
from collections.abc import Sequence

import click

from dpsc_core.cli import analysis, inspection, ledger, releases
from dpsc_core.cli.console import BAD_INPUT, INTERRUPTED, OVER_BUDGET, tell
from dpsc_core.errors import BudgetExceeded, DpscError
from dpsc_core.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="dpsc %(version)s")
def dpsc() -> None:
    """Differentially private learning and sanitization, with no bounds to guess.

    Exit status: 0 done, 2 bad input, 3 over the budget, 4 the mechanism declined.
    """


for _command in (inspection.inspect, *releases.COMMANDS, ledger.budget, *analysis.COMMANDS):
    dpsc.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console can show ε
            stream.reconfigure(errors="backslashreplace")
    # Unwinding, as for Ctrl-C, removes temporary copies of the data.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(dpsc.main(arguments, "dpsc", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        tell("Interrupted. No partial file was left; a charge already made stays made.")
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
    finally:
        signal.signal(signal.SIGTERM, previous)
