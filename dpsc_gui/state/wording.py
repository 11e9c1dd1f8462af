"""Say errors and amounts in the window's terms."""

import re
from collections.abc import Iterable

import dpsc_core as dpsc

_DESCRIBE = "Describe columns"
_FOR_THE_WINDOW = (
    (r"To declare it: --domain .*?domains= in Python\.", f"Declare it under {_DESCRIBE}."),
    (r"To leave nothing to the cells, give .*", f"You can declare them under {_DESCRIBE}."),
    (r"Give --positive.*", "Choose its positive value, or take it as an ordinary column."),
    (r"categories in a schema", f"categories under {_DESCRIBE}"),
    (r" \(--[a-z-]+\)", ""),
    (r"(?<=\s)--(header-rows|header|skip|sheet|encoding|separator)\b", r"the \1 option"),
    (r"the header-rows option", "the header rows option"),
    (r"declare another domain", "choose another kind"),
    (r"(is|or) not int\b", r"\1 not a whole number"),
    (r"(is|or) not float\b", r"\1 not a number"),
    (r"Name a ledger with --ledger, or set", "Set"),
)
_ROUTINE = ("Guessed from the cells", "The label column is left out")


def reworded(message: str) -> str:
    """Replace a message's advice for the command line."""
    for pattern, replacement in _FOR_THE_WINDOW:
        message = re.sub(pattern, replacement, message)
    return message


def sorted_notes(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """Split a run's notes into the weighty and the routine."""
    weighty: list[str] = []
    routine: list[str] = []
    for note in notes:
        (routine if note.startswith(_ROUTINE) else weighty).append(reworded(note))
    return weighty, routine


def text_of(hint: dpsc.Hint) -> str:
    return f'"{hint.column}": {hint.text}'


def explain(error: BaseException) -> str:
    """Say what went wrong, with no traceback."""
    if isinstance(error, dpsc.Cancelled):
        return "Cancelled."
    if isinstance(error, dpsc.DpscError):
        return reworded(str(error))
    if isinstance(error, MemoryError):
        return "There is not enough memory for that. Try fewer columns, or a coarser domain."
    return (
        f"The program met a fault of its own ({type(error).__name__}: {str(error)[:200]}). "
        "Save your workspace, and please report what you were doing."
    )


def amount(number: float) -> str:
    """Write an ε or a δ briefly."""
    return re.sub(r"e([+-])0", r"e\1", f"{number:.6g}")


def cost(budget: dpsc.Budget) -> str:
    """Write a budget briefly, leaving out a δ of zero."""
    delta = f", δ {amount(float(budget.delta))}" if budget.delta else ""
    return f"ε {amount(float(budget.epsilon))}{delta}"


def counted(number: int, noun: str) -> str:
    """Write "1 row" or "2,000 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
