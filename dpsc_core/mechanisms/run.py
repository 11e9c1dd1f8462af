"""What every mechanism is handed: randomness, and somewhere to record its step."""

from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.errors import Progress
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.mechanisms.trace import Place, Span, Step, Trace
from dpsc_core.noise.source import RandomSource

MOST_BARS = 1024


def tallest(noisy: Counts) -> Counts:
    """Return, in order, the positions of as many of the largest counts as a step may show."""
    return np.sort(np.argsort(-noisy, kind="stable")[:MOST_BARS])


def point_bars(keys: Keys, noisy: Counts) -> tuple[tuple[int, int, int], ...]:
    """Return a step's bars for noisy counts of single keys."""
    return tuple((int(keys[at]), int(keys[at]), int(noisy[at])) for at in tallest(noisy))


@dataclass
class Run:
    """One run in progress."""

    source: RandomSource
    progress: Progress | None = None
    curator_view: MutableMapping[Step, Steps] | None = None
    """Receives each step's exact scores. They are kept nowhere else."""
    notes: list[str] = field(default_factory=list)
    """Remarks for the result. They may depend on noisy outcomes, never on exact values."""
    derived: dict[int, str] = field(default_factory=dict)
    """The names of columns that stand in for the table's own. Their keys would be shown as that
    column's values, so they stay out of the trace."""
    _open: list[list[Step]] = field(default_factory=lambda: [[]])
    _recorded: int = 0
    _column: int | None = None
    _reported: float | None = None

    @property
    def trace(self) -> Trace:
        """The steps so far."""
        return Trace(tuple(self._open[0]))

    def record(self, step: Step, exact: Steps | None = None) -> None:
        """Add a step, and give the caller a chance to cancel."""
        if self._column is not None and step.place.column is not None:
            step = replace(step, place=replace(step.place, column=self._column))
        if step.place.column in self.derived:
            place, exact = Place(name=self.derived[step.place.column]), None
            step = replace(step, place=place, span=None, chosen=(), bars=())
        self._open[-1].append(step)
        if exact is not None and self.curator_view is not None:
            self.curator_view[step] = exact
        self._recorded += 1
        if self.progress:
            guess = self._recorded / (self._recorded + 10)  # how many remain depends on the noise
            self.progress(guess if self._reported is None else self._reported, step.title)

    def report(self, share: float, doing: str) -> None:
        """Say how far the run is, from 0 to 1, and give the caller a chance to cancel.

        From then on `record` repeats the last share, and no longer guesses one.
        """
        self._reported = share
        if self.progress:
            self.progress(share, doing)

    def remark(self, title: str, sentence: str, place: Place = Place(), *chosen: Span) -> None:
        """Record a step that only works on what is already public."""
        self.record(Step("public", title, sentence, place=place, chosen=chosen))

    @contextmanager
    def on_column(self, column: int) -> Iterator[None]:
        """Record a one-column method's steps as steps on `column` of a wider table."""
        outer, self._column = self._column, column if self._column is None else self._column
        yield
        self._column = outer

    @contextmanager
    def group(
        self, title: str, sentence: str, budget: Budget, rule: str = "basic"
    ) -> Iterator[None]:
        """Nest the steps recorded inside the block under one heading."""
        self._open.append([])
        yield
        heading = Step("group", title, sentence, budget, rule=rule)
        children = tuple(self._open.pop())
        self._open[-1].append(replace(heading, children=children))
