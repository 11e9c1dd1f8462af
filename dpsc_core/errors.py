"""The errors a user can meet. Each message names the cause and the remedy."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches

Progress = Callable[[float, str], None]
"""Told the share done (0 to 1) and what is under way. It may raise `Cancelled`."""


class DpscError(Exception):
    """Base of every error raised on purpose."""


class InputError(DpscError, ValueError):
    """A file, name or parameter cannot be used."""


class StorageError(InputError):
    """A ledger or an output cannot be read or written."""


class BudgetExceeded(DpscError):
    """The run would take a ledger past its limit. Nothing was charged."""


class Cancelled(DpscError):
    """Raised by a progress callback to stop the work. A charge made stays made."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among `known`, with the likeliest fix."""
    names = list(known)
    by_lower = {each.lower(): each for each in names}
    close = get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.75)
    if close:
        remedy = f'Did you mean "{by_lower[close[0]]}"?'
    elif names:
        remedy = f"Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}."
    else:
        remedy = "There are none to choose from."
    return InputError(f'No {what} "{name}". {remedy}')
