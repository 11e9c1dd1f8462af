"""What a learner's result and a sanitizer's release have in common."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.guarantees import describe_guarantee, unit_to_dict
from dpsc_core.data.dataset import Unit
from dpsc_core.data.domain import Domain
from dpsc_core.data.labels import Label
from dpsc_core.mechanisms.trace import Trace
from dpsc_core.version import __version__

RECORD_VERSION = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished run. It holds mechanism outputs and public facts only, so all of it may leave."""

    task: str
    method: str
    spent: Budget
    rows: int
    seeded: bool
    declined: bool
    protects: str
    """`rows`, `people` if one row was kept for each, or `labels` for label privacy."""
    parameters: Mapping[str, Any] = field(repr=False)
    names: tuple[str, ...] = field(repr=False)
    domains: tuple[Domain, ...] = field(repr=False)
    suggested: tuple[str, ...] = field(repr=False)
    """The columns whose kind was suggested from the cells."""
    label: Label | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    """Warnings and caveats. If the run declined, the first says what it would need."""
    trace: Trace = field(repr=False)
    _: KW_ONLY
    unit: Unit | None = field(default=None, repr=False)
    """The count and person columns, which say what one row is. None if it was not recorded."""
    guessed: tuple[str, ...] = field(default=(), repr=False)
    """What was not declared, and so was taken from the cells. The guarantee treats it as public."""
    formats: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The declared `strftime` format of each column that has one."""

    @property
    def guarantee(self) -> str:
        """What the run promises, in a sentence."""
        return describe_guarantee(self.spent, self.protects, self.unit, seeded=self.seeded)

    def to_dict(self) -> dict[str, Any]:
        """Return the run's record, ready for JSON."""
        label = self.label and {
            "name": self.label.name,
            "positive": self.label.positive,
            "negative": self.label.negative,
        }
        return {
            "format_version": RECORD_VERSION,
            "program": f"dpsc-explorer {__version__}",
            "task": self.task,
            "method": self.method,
            "guarantee": self.guarantee,
            "protects": self.protects,
            "unit": unit_to_dict(self.unit),
            **self.spent.to_dict(),
            "rows": self.rows,
            "seeded": self.seeded,
            "declined": self.declined,
            "parameters": dict(self.parameters),
            "domains": {n: d.spec for n, d in zip(self.names, self.domains, strict=True)},
            "suggested": list(self.suggested),
            "guessed": list(self.guessed),
            "label": label,
            "notes": list(self.notes),
        }
