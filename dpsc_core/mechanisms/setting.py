"""The public facts of a run, and the shape that every method has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Generic, TypeVar

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.run import Run

Output = TypeVar("Output", covariant=True)


@dataclass(frozen=True)
class Setting:
    """Everything about a run that is known without reading a cell."""

    task: str
    rows: int
    domains: tuple[Domain, ...]
    labelled: bool
    budget: Budget
    alpha: Fraction
    beta: Fraction
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def bits(self) -> int:
        """The width of the widest key."""
        return max(domain.bits for domain in self.domains)


def _any_setting(setting: Setting) -> None:
    """Accept whatever the catalog has accepted."""


@dataclass(frozen=True)
class Algorithm(Generic[Output]):
    """A method's three functions. Only `run` sees the data, and no cell can make it raise."""

    run: Callable[[Dataset, Setting, Run], Output | None]
    """Returns None to decline (⊥)."""
    rows_needed: Callable[[Setting], float]
    """For error α on the given rows, with chance 1 − β."""
    check: Callable[[Setting], None] = _any_setting
    """Refuses on public grounds, before anything is charged."""
    uses_delta: Callable[[Setting], bool] | None = None
    """For a method that runs with or without δ: whether this setting gains from its δ."""


def require_one_plain_column(setting: Setting, method: str) -> None:
    """Refuse several columns, or a label, for a sanitizer that takes neither."""
    if len(setting.domains) > 1 or setting.labelled:
        raise InputError(
            f"{method} sanitizes one column with no label. For more, use adaptive or stability."
        )
