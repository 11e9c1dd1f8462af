"""The record of a run's steps. It holds noisy outcomes and public facts only."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.budget.budget import NOTHING, Budget
from dpsc_core.budget.composition import compose

Span = tuple[int, int]
"""The first and last of some consecutive keys."""


@dataclass(frozen=True)
class Place:
    """What a step's candidates are."""

    column: int | None = None
    """The column whose keys they are; None for other candidates, which `name` describes."""
    name: str = "candidate"
    offset: int = 0
    width: int = 1
    """Candidate i stands for the `width` keys from `offset + i · width`."""

    def __repr__(self) -> str:
        return f"Place(column={self.column}, name={self.name!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One use of a mechanism, or a group of them."""

    mechanism: str
    """`laplace`, `gaussian`, `exponential`, `stability`, `choosing`, `public` (reads no
    private value) or `group`."""
    title: str
    sentence: str = ""
    budget: Budget = NOTHING
    """What the step cost, or the most that a group may cost."""
    place: Place = Place()
    span: Span | None = None
    """The keys, or other candidates, that the step looked at."""
    chosen: tuple[Span, ...] = ()
    noisy: int | None = None
    """A noisy count or lead, which the step compared with `cutoff` if it has one."""
    cutoff: int | None = None
    bars: tuple[tuple[int, int, int], ...] = ()
    """Noisy counts, as (first key, last key, count). A long list is cut short."""
    rule: str = "basic"
    """How a group's children compose. `basic`: they add. `optimal`: they cost at most the
    same each. `whole`: one argument covers them all, and the group pays. `nested`: they count
    as children of the enclosing group."""
    children: tuple["Step", ...] = ()
    promise: tuple[int, int] | None = None
    """RecConcave's: the quality promised of the best candidate, and the least that is good."""
    columns: tuple[int, ...] = ()
    """The positions of the columns that the step measured together. The label's is the last."""
    rho: Fraction = Fraction(0)
    """What the step cost in zCDP, inside a `whole` group that converts the sum to its budget."""

    def __repr__(self) -> str:
        return f"Step({self.mechanism!r}, {self.title!r}, {self.budget})"

    def walk(self) -> Iterator["Step"]:
        """Yield this step and then all within it, in the order they ran."""
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True)
class Trace(Sequence[Step]):
    """The steps of a run, nested as the algorithm recursed."""

    steps: tuple[Step, ...] = ()

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Step:  # type: ignore[override]
        return self.steps[index]

    def walk(self) -> Iterator[Step]:
        """Yield every step and group, in the order they began."""
        for step in self.steps:
            yield from step.walk()

    def spent(self, through: Step | None = None) -> Budget:
        """Compose what the steps cost: all of them, or those up to and including `through`."""
        return sum(_costs(self.steps, through)[0], NOTHING)


def _costs(steps: Sequence[Step], through: Step | None) -> tuple[list[Budget], bool]:
    """Return the cost of each step up to `through`, and whether that was reached."""
    costs: list[Budget] = []
    for step in steps:
        if step is through and step.children:
            return costs, True
        inner, reached = _costs(step.children, through)
        costs += inner if step.rule == "nested" else [_cost(step, inner)]
        if reached or step is through:
            return costs, True
    return costs, False


def _cost(step: Step, inner: list[Budget]) -> Budget:
    if step.mechanism != "group" or step.rule == "whole":
        return step.budget
    plain = sum(inner, NOTHING)
    paid = [cost for cost in inner if cost != NOTHING]
    if step.rule == "basic" or not paid:
        return plain
    most = Budget(max(cost.epsilon for cost in paid), max(cost.delta for cost in paid))
    return compose(most, len(paid), rule="optimal", delta=step.budget.delta)
