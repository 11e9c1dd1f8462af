"""The parameters that methods take, with their ranges and help."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dpsc_core.budget.budget import exact_amount
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.errors import InputError, unknown
from dpsc_core.learners.classes import ConceptClass, read_rule
from dpsc_core.learners.concepts import Hypothesis


@dataclass(frozen=True)
class Parameter:
    """One option of a method: a keyword in Python, a flag, and a field in the window."""

    name: str
    kind: str
    """`share` or `whole` (from `low` to `high`), `choice`, `dataset` or `concepts`."""
    default: float | str | None
    """None means that it must be given."""
    help: str
    low: float = 0
    high: float = 0
    choices: tuple[str, ...] = ()


ALPHA = Parameter(
    "alpha", "share", 0.1, "The error to aim for, as a share of the rows.", 1e-6, 0.99
)
BETA = Parameter("beta", "share", 0.1, "The chance of missing that aim.", 1e-12, 0.99)
DIRECTION = Parameter(
    "direction",
    "choice",
    "auto",
    "The positive side of the cut. auto finds it within the budget.",
    choices=("auto", "above", "below"),
)
DEPTH = Parameter("depth", "whole", 2, "The most levels of recursion; 1 does not recurse.", 1, 6)
PROMISE = Parameter(
    "promise",
    "share",
    1,
    "The share of rows that the best threshold labels correctly. Lower it for noisy labels.",
    0.01,
    1,
)
K = Parameter("k", "whole", 1, "How many values a query or concept may hold.", 1, 1000)
SWEEPS = Parameter(
    "sweeps", "whole", 4, "The most times that each face is moved. Small tables get fewer.", 1, 20
)
REDUCTION = Parameter(
    "reduction",
    "choice",
    "auto",
    "direct sanitizes the label as one more column; algorithm-b sanitizes each label's rows "
    "apart. auto is direct where the sanitizer allows it.",
    choices=("auto", "direct", "algorithm-b"),
)
UNLABELLED = Parameter(
    "unlabelled", "dataset", None, "Public unlabelled rows with the same columns. Not protected."
)
CANDIDATES = Parameter(
    "candidates", "concepts", None, "The rules to choose from, written without seeing the data."
)
CONCEPT_CLASS = Parameter(
    "candidates",
    "concepts",
    None,
    "The rules to choose from, written without seeing the data. In Python, label-private and "
    "semi-private also take a function from unlabelled points to rules.",
)
QUERIES = Parameter(
    "queries",
    "choice",
    "points",
    "The queries that blr's database must answer well.",
    choices=("points", "thresholds"),
)


def sanitizer_choice(*names: str) -> Parameter:
    """Build the option that picks a learner's sanitizer."""
    help = "The sanitizer inside. auto takes the first that suits δ."
    return Parameter("sanitizer", "choice", "auto", help, choices=("auto", *names))


def read_parameter(parameter: Parameter, given: object, domains: tuple[Domain, ...]) -> Any:
    """Check a value, or take the default for None, and return it as the method uses it."""
    name, value = parameter.name, parameter.default if given is None else given
    if value is None:
        raise InputError(f"This method needs `{name}`. {parameter.help}")
    if parameter.kind == "choice":
        if value not in parameter.choices:
            raise unknown(name, value, parameter.choices)
        return value
    if parameter.kind == "dataset":
        return _public_rows(value, domains)
    if parameter == CONCEPT_CLASS and callable(value):
        return ConceptClass(value)
    if parameter.kind == "concepts":
        return _concepts(value, domains)
    read = read_whole if parameter.kind == "whole" else read_share
    return read(name, value, parameter.low, parameter.high)


def read_share(name: str, value: object, low: float, high: float) -> Fraction:
    """Read a number from `low` to `high`, exactly."""
    number, least, most = (exact_amount(each, name) for each in (value, low, high))
    if not least <= number <= most:
        raise InputError(f"{name} must be from {least} to {most}, not {value}.")
    return Fraction(number)


def read_whole(name: str, value: object, low: float, high: float) -> int:
    """Read a whole number from `low` to `high`."""
    number = read_share(name, value, low, high)
    if number.denominator != 1:
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(number)


def public_form(value: object) -> object:
    """Return what a record says of a parameter's value."""
    if isinstance(value, Dataset):
        return f"{value.rows} public rows"
    if isinstance(value, ConceptClass):
        return {"function": value.name}
    if isinstance(value, tuple):
        return [concept.to_dict() for concept in value]
    return float(value) if isinstance(value, Fraction) else value


def _public_rows(value: object, domains: tuple[Domain, ...]) -> Dataset:
    if not isinstance(value, Dataset):
        return Dataset.from_arrays(value, domain=domains, public=True)
    if value.sensitive:
        raise InputError(
            "The unlabelled rows are not protected, and their values can appear in the result. "
            "If they really are public, load them with public=True."
        )
    if value.domains != domains:
        specs = ", ".join(domain.spec[:40] for domain in domains)
        raise InputError(f"The unlabelled rows need the data's columns and domains: {specs}.")
    return value


def _concepts(value: object, domains: tuple[Domain, ...]) -> tuple[Hypothesis, ...]:
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, Mapping) else []
    if not listed:
        raise InputError("candidates must be a list of at least one rule.")
    return tuple(read_rule(rule, at, domains) for at, rule in enumerate(listed))
