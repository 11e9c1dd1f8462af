"""What has been spent on the open data: a ledger's runs, or the free runs of practice."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import dpsc_core as dpsc
from dpsc_gui.state.records import Record


@dataclass(frozen=True)
class Account:
    """A sensitive file's ledger, as last read. Every function here touches the disk."""

    own: dpsc.Ledger
    """The ledger that the file's content finds."""
    ledger: dpsc.Ledger | None
    """The one to charge; None if it cannot be read, and then nothing may run."""
    limit: dpsc.Budget | None = None
    charges: tuple[dpsc.Charge, ...] = ()
    guarantee: str = ""
    problem: str = ""
    unit: Any = None
    """The open data's `Dataset.unit`: what one run on it would protect."""
    mixing: str = ""
    """The warning, if such a run would weaken or void the ledger's total."""
    adds_up: bool = True

    @property
    def chosen(self) -> dpsc.Ledger | None:
        """The ledger to charge, if it is not the file's own."""
        return self.ledger if self.ledger and self.ledger.path != self.own.path else None

    def reread(self) -> "Account":
        return read_account(self.own, self.unit)

    def obstacle(self, cost: dpsc.Budget | None) -> str:
        """Say why a run would be refused. The ledger checks again when it is charged."""
        spent = sum((charge.budget for charge in self.charges), dpsc.Budget(0))
        if cost is None or self.limit is None or (spent + cost).fits(self.limit):
            return self.problem
        return (
            f"Over the budget: this run costs {cost}, on top of {spent}, and the limit is "
            f"{self.limit}. Ask for less, or raise the limit."
        )


@dataclass(frozen=True)
class Line:
    """One row of the history."""

    time: datetime
    description: str
    budget: dpsc.Budget
    record: Record | None
    counts: bool = True
    """False for a result that was charged to another ledger."""


def read_account(own: dpsc.Ledger, unit: Any = None) -> Account:
    """Read the ledger that the file is charged to: the one last chosen for it, or its own."""
    try:
        ledger = own.follow()
        mixing = "" if unit is None else ledger.mixing(unit)
        facts = (ledger.limit, ledger.runs, ledger.guarantee)
        return Account(own, ledger, *facts, unit=unit, mixing=mixing, adds_up=ledger.adds_up)
    except dpsc.DpscError as error:
        return Account(own, None, problem=str(error), unit=unit)


def choose_ledger(account: Account, path: Path | None) -> Account:
    """Charge another ledger from now on, or with None the file's own again.

    The choice is kept in the file's own ledger, and not in a workspace, so that however the
    file is opened next, the same spending counts.
    """
    account.own.redirect(None if path is None else dpsc.Ledger(path))
    return account.reread()


def history(account: Account | None, records: Sequence[Record]) -> list[Line]:
    """List the runs, oldest first, each with its result if that is at hand."""
    lines = (
        [Line(c.time, c.description, c.budget, None) for c in account.charges] if account else []
    )
    others = []
    for record in records:
        paid = account is None and not record.sensitive
        line = Line(record.time, record.description, record.outcome.spent, record, paid)
        at = record.entry
        charge = lines[at] if at is not None and 0 <= at < len(lines) else None
        if charge and (charge.time, charge.budget) == (line.time, line.budget):
            lines[at or 0] = Line(charge.time, charge.description, charge.budget, record)
        else:
            others.append(line)
    return sorted(lines + others, key=lambda line: line.time)


def total(lines: Sequence[Line]) -> dpsc.Budget:
    return sum((line.budget for line in lines if line.counts), dpsc.Budget(0))
