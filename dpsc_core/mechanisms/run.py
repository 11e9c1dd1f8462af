"""What every mechanism is handed: randomness, and somewhere to record its step."""

from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from dpsc_core.budget.budget import Budget
from dpsc_core.errors import Progress
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.mechanisms.trace import Place, Span, Step, Trace
from dpsc_core.noise.source import RandomSource

MOST_BARS = 1024


@dataclass
class Run:
    """One run in progress."""

    source: RandomSource
    progress: Progress | None = None
    curator_view: MutableMapping[Step, Steps] | None = None
    """Receives each step's exact scores. They are kept nowhere else."""
    notes: list[str] = field(default_factory=list)
    """Remarks for the result. They may depend on noisy outcomes, never on exact values."""
    _open: list[list[Step]] = field(default_factory=lambda: [[]])
    _recorded: int = 0

    @property
    def trace(self) -> Trace:
        """The steps so far."""
        return Trace(tuple(self._open[0]))

    def record(self, step: Step, exact: Steps | None = None) -> None:
        """Add a step, and give the caller a chance to cancel."""
        self._open[-1].append(step)
        if exact is not None and self.curator_view is not None:
            self.curator_view[step] = exact
        self._recorded += 1
        if self.progress:  # how many steps remain depends on the noise
            self.progress(self._recorded / (self._recorded + 10), step.title)

    def remark(self, title: str, sentence: str, place: Place = Place(), *chosen: Span) -> None:
        """Record a step that only works on what is already public."""
        self.record(Step("public", title, sentence, place=place, chosen=chosen))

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
