"""Test a privacy claim from outside, by running a method many times on neighbouring data."""

from dataclasses import dataclass
from typing import Any

from dpsc_core.audits.events import Runs, best_event
from dpsc_core.audits.neighbours import Neighbours, hard_neighbours
from dpsc_core.audits.observations import observe
from dpsc_core.budget.budget import Budget, Number, run_budget
from dpsc_core.catalog import APPROXIMATE, Method, methods
from dpsc_core.errors import InputError, Progress, unknown
from dpsc_core.noise.source import RandomSource
from dpsc_core.parameters import read_share, read_whole
from dpsc_core.runs.preview import preview
from dpsc_core.runs.start import learn, sanitize


@dataclass(frozen=True)
class Finding:
    """What an audit of one method found. An audit can disprove a claim, and never prove one."""

    task: str
    method: str
    claim: Budget
    lower_bound: float
    """The true ε is at least this, with the audit's confidence."""
    neighbours: str
    event: str
    runs: int

    @property
    def violated(self) -> bool:
        """Whether the method is shown to be less private than it claims."""
        return self.lower_bound > self.claim.epsilon


def audit(
    task: str | None = None,
    method: str | None = None,
    *,
    epsilon: Number = 1,
    delta: Number = 1e-6,
    trials: int = 2000,
    confidence: float = 0.99,
    seed: int | None = None,
    progress: Progress | None = None,
) -> tuple[Finding, ...]:
    """Audit one method, a task's methods, or all of them.

    Each hard pair of neighbours is run `trials / 4` times a side, to choose the most telling
    pair and event. That event alone is then tested on `trials` fresh runs a side.
    """
    budget, trials = run_budget(epsilon, delta), read_whole("trials", trials, 8, 10**7)
    confidence = float(read_share("confidence", confidence, 0.5, 0.999999))
    chosen = chosen_methods(task, method, budget)
    source = RandomSource(seed)

    def run_both(entry: Method, pair: Neighbours, count: int) -> list[Runs]:
        sides: list[list[dict[str, float]]] = [[], []]
        for _ in range(count):
            if progress:
                progress(chosen.index(entry) / len(chosen), f"{entry.task} {entry.name}")
            for data, seen in zip(pair.sides, sides, strict=True):
                options: dict[str, Any] = dict(
                    pair.options, seed=source.bits(64) if source.seeded else None
                )
                sanitizer = entry.task == "sanitize"
                outcome = (
                    sanitize(data, **options) if sanitizer else learn(data, entry.task, **options)
                )
                seen.append(observe(outcome, pair.probes))
        return list(sides)

    def examine(entry: Method) -> Finding:
        pairs = hard_neighbours(entry, budget)
        claim = preview(pairs[0].sides[0], entry.task, **pairs[0].options).cost
        slack = float(claim.delta)
        events = [
            best_event(run_both(entry, pair, trials // 4), slack, confidence) for pair in pairs
        ]
        event, pair = max(zip(events, pairs, strict=True), key=lambda both: both[0].promise)
        bound = event.bound(run_both(entry, pair, trials), slack, confidence)
        runs = 2 * (trials + len(pairs) * (trials // 4))
        return Finding(entry.task, entry.name, claim, bound, pair.name, event.name, runs)

    return tuple(map(examine, chosen))


def chosen_methods(task: str | None, method: str | None, budget: Budget) -> list[Method]:
    """List the methods that an audit is asked for, and that can run at the budget's δ."""
    chosen = [each for each in methods(task) if method in (None, each.name)]
    if not chosen:
        raise unknown("method", method, dict.fromkeys(each.name for each in methods(task)))
    chosen = [each for each in chosen if budget.delta or each.privacy != APPROXIMATE]
    if not chosen:
        raise InputError(f"{method} needs δ > 0.")
    return chosen
