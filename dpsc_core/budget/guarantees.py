"""What a run promises, and what several promise together.

A guarantee holds for neighbours that differ in one *unit*: a row, one of the rows that a count
column stands for, or a person. Each run treats its own number of units as public. So charges add
up only for neighbours that are neighbours to every run.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from dpsc_core.budget.budget import NOTHING, Budget
from dpsc_core.data.dataset import Unit

ROW = Unit()
_KINDS = {"rows": "row", "people": "person"}


@dataclass(frozen=True)
class Charge:
    """One run in a ledger. It holds public facts only."""

    time: datetime
    description: str
    budget: Budget
    protects: str
    """`rows`, `people` if one row was kept for each, or `labels` for a label-private run."""
    seeded: bool
    label: str | None
    """The one column that a label-private run protects."""
    unit: Unit | None = None
    """None if it was not recorded, as in a ledger of version 1."""


def unit_to_dict(unit: Unit | None) -> dict[str, str | None] | None:
    """Return a unit as records and `dpsc budget --json` state it."""
    return None if unit is None else unit._asdict()


def describe_unit(unit: Unit) -> str:
    """Name a unit. A count bears on people too: one whose counts are all 0 is left out."""
    if unit.person_column is not None:
        counted = (
            "" if unit.count_column is None else f' with rows counted by "{unit.count_column}"'
        )
        return f'person by "{unit.person_column}"{counted}'
    return "row" if unit.count_column is None else f'row counted by "{unit.count_column}"'


def describe_guarantee(budget: Budget, protects: str, unit: Unit | None, *, seeded: bool) -> str:
    """Say in a sentence what one run promises."""
    run = Charge(datetime.min, "", budget, protects, seeded, None, unit)
    return _claim([run])


def describe_total(runs: Sequence[Charge]) -> str:
    """Say what the runs promise together: no more than the weakest of them."""
    claim, unknown = _claim(runs), sum(run.unit is None for run in runs)
    if not unknown or claim.startswith("No"):
        return claim
    old = "1 run was" if unknown == 1 else f"{unknown:,} runs were"
    return (
        f"{claim} But {old} charged with no unit recorded: this holds only if no other count or "
        "person column was used."
    )


def total(runs: Iterable[Charge]) -> Budget:
    """Add the charges up."""
    return sum((run.budget for run in runs), NOTHING)


def units_of(runs: Sequence[Charge]) -> list[str]:
    """Name the runs' units. An unrecorded one is listed only if it must differ from the others."""
    names = [describe_unit(run.unit) for run in runs if run.unit is not None]
    unknown = [_KINDS.get(run.protects, "") for run in runs if run.unit is None]
    apart = [kind for kind in unknown if kind and not any(n.startswith(kind) for n in names)]
    return list(dict.fromkeys([*apart, *names]))


def mixing_warning(runs: Sequence[Charge], unit: Unit) -> str:
    """Say what a charge in `unit` would do to the total, if that unit is new among others."""
    new = describe_unit(unit)
    if not runs or any(run.unit and describe_unit(run.unit) == new for run in runs):
        return ""
    after = [*runs, Charge(datetime.min, "", NOTHING, "rows", False, None, unit)]
    others = [name for name in units_of(after) if name != new]
    if not others and unit == ROW:
        return ""
    if not others:
        return (
            f"Mixed units, perhaps: this run protects one {new}, and the ledger's earlier runs "
            "did not record what they protect. Their total holds only if it was the same."
        )
    neighbours = _neighbours(after)
    effect = f"would hold only for {neighbours}" if neighbours else "would guarantee nothing"
    return (
        f"Mixed units: this run protects one {new}, and the ledger's runs protect one "
        f"{' or one '.join(others)}. Each run publishes its own number of rows exactly, so their "
        f"total {effect}. Keep to one count or person column for these data."
    )


def _claim(runs: Sequence[Charge]) -> str:
    budget, neighbours = total(runs), _neighbours(runs)
    labels = {run.label for run in runs if run.protects not in ("rows", "people")}
    if any(run.seeded for run in runs):
        return "Not private: a seed makes the noise repeatable."
    if budget.delta >= 1:
        return "Not private: δ has reached 1."
    if len(labels) > 1:
        return "Not private: each label-private run leaves the others' labels unprotected."
    units = [run.unit for run in runs if run.unit is not None]
    if neighbours is None or (labels - {None}) & {unit.person_column for unit in units}:
        named = "; ".join(dict.fromkeys(map(describe_unit, units)))
        return (
            f"No total holds: the runs protect different units ({named}), and each published its "
            "own number of rows exactly."
        )
    if labels:
        counted = Unit(units[0].count_column) if units else ROW
        label = "label" if counted == ROW else f"label of a {describe_unit(counted)}"
        return (
            f"Label privacy only ({budget}): one {label} replaced. Other columns are unprotected."
        )
    return f"Differentially private ({budget}) for {neighbours}."


def _neighbours(runs: Sequence[Charge]) -> str | None:
    """Describe the change that is one unit replaced for every run, if there is one.

    A line's count is a number of rows to one run and a plain cell to another, so runs that count
    differently share none. A run by person sees one unit replaced whenever no row changes hands.
    A unit that was not recorded is taken to agree with the others.
    """
    units = [run.unit for run in runs if run.unit is not None]
    people = list(dict.fromkeys(u.person_column for u in units if u.person_column is not None))
    counts = {unit.count_column for unit in units}
    unknown = {run.protects for run in runs if run.unit is None}
    if len(counts) > 1:
        return None
    count, by_person = next(iter(counts), None), bool(people) or "people" in unknown
    by_row = "rows" in unknown or any(unit.person_column is None for unit in units)
    if by_person and len(people) <= 1 and not by_row:
        named = f', with people told apart by "{people[0]}"' if people else ""
        counted = "" if count is None else f' and rows counted by "{count}"'
        return f"one person's rows replaced{named}{counted}"
    replaced = f"one {describe_unit(Unit(count))} replaced"
    if not by_person:
        return replaced
    columns = " and ".join(f'"{name}"' for name in people)
    return f"{replaced} by another of the same person" + f" (the same {columns})" * bool(people)
