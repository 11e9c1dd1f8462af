"""Test a privacy claim from inside: force one run's noisy outcomes on a neighbouring table.

If a method learns of the rows through its mechanisms alone, the same outcomes give the same
result. Each draw's exact inputs on the two tables then say what it lost.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from dpsc_core.audits.charges import Reckoning, WatchedRun, reckon
from dpsc_core.audits.losses import IMPOSSIBLE, Diverged, Loss, force, kept
from dpsc_core.audits.sampling import chosen_methods
from dpsc_core.audits.tables import Pair, random_pair
from dpsc_core.budget.budget import Budget, Number, run_budget
from dpsc_core.catalog import Method
from dpsc_core.errors import Progress
from dpsc_core.mechanisms.run import Run
from dpsc_core.noise.source import Draw, Drawn, RandomSource
from dpsc_core.parameters import read_whole
from dpsc_core.runs.start import run_learner, run_sanitizer

_Tape = list[tuple[Draw[Any], Any]]
"""Each draw of a run, with its outcome."""


@dataclass(frozen=True)
class Replay:
    """What replaying one method found. It can disprove a claim, and never prove one."""

    task: str
    method: str
    claim: Budget
    pairs: int
    loss: float
    """The largest ε, at the claim's δ, that all the draws of one run lost."""
    tightest: float
    """The largest share of its own charge that one step used. Near 1, a small fault would show."""
    faults: tuple[str, ...]
    """One sentence for each pair that failed."""

    @property
    def violated(self) -> bool:
        """Whether any pair failed."""
        return bool(self.faults)


def replay_audit(
    task: str | None = None,
    method: str | None = None,
    *,
    epsilon: Number = 1,
    delta: Number = 1e-6,
    pairs: int = 100,
    seed: int | None = None,
    progress: Progress | None = None,
) -> tuple[Replay, ...]:
    """Replay one method, a task's methods, or all of them, each on random neighbouring tables.

    A pair fails if the two results differ in anything, if a step loses more than it is charged,
    or if the run loses more than it claims.
    """
    budget, pairs = run_budget(epsilon, delta), read_whole("pairs", pairs, 1, 10**7)
    chosen, source = chosen_methods(task, method, budget), RandomSource(seed)

    def examine(entry: Method) -> Replay:
        found, faults, claims = [], [], []
        for done in range(pairs):
            if progress:
                share = (chosen.index(entry) + done / pairs) / len(chosen)
                progress(share, f"{entry.task} {entry.name}")
            pair = random_pair(entry, budget, np.random.default_rng(source.bits(64)))
            claims.append(pair.requests[0].setting.budget)
            found.append(replay_pair(pair, source.bits(64)))
            if found[-1].fault:
                faults.append(f"With {pair.description}: {found[-1].fault}.")
        claim = max(claims, key=lambda each: each.delta)
        loss, tightest = max(f.epsilon for f in found), max(f.tightest for f in found)
        return Replay(entry.task, entry.name, claim, pairs, loss, tightest, tuple(faults))

    return tuple(map(examine, chosen))


def replay_pair(pair: Pair, seed: int) -> Reckoning:
    """Run on the first table, force the outcomes on the second, and reckon the losses."""
    start: Any = run_sanitizer if pair.requests[0].method.task == "sanitize" else run_learner
    recorder, player = _Recorder(seed), _Player(seed)
    run, player.tape = WatchedRun(recorder, tape=recorder.tape), recorder.tape
    try:
        first = start(pair.sides[0], pair.requests[0], None, run)
        second = start(pair.sides[1], pair.requests[1], None, Run(player))
        if len(player.losses) < len(player.tape):
            raise Diverged("the number of draws depends on the rows")
        if (path := _difference(first, second)) is not None:
            raise Diverged(f"the same noisy outcomes give a different {path.lstrip('.')}")
    except _Stopped:
        pass
    except Diverged as error:
        return Reckoning(0.0, 0.0, str(error))
    except Exception as error:  # no cell may stop a run, so this too is a finding
        return Reckoning(0.0, 0.0, f"the run stopped with {error!r}")
    return reckon(run, player.losses, pair.requests[0].setting.budget)


class _Stopped(Exception):
    """The first run met an event that its δ pays for. The second cannot follow it there."""


class _Recorder(RandomSource):
    """Its plain bits, which may only serve on what is public, are the same as the player's."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.tape: _Tape = []
        self._noise = RandomSource(seed + 1)

    def draw(self, mechanism: Draw[Drawn]) -> Drawn:
        outcome = mechanism.sample(self._noise)
        self.tape.append((kept(mechanism), deepcopy(outcome)))
        return outcome


class _Player(RandomSource):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.tape: _Tape = []
        self.losses: list[Loss] = []
        self._coupling = RandomSource(seed + 2)

    def draw(self, mechanism: Draw[Drawn]) -> Any:
        if len(self.losses) == len(self.tape):
            raise Diverged("the number of draws depends on the rows")
        outcome, loss = force(*self.tape[len(self.losses)], mechanism, self._coupling)
        self.losses.append(loss)
        if outcome is IMPOSSIBLE:
            raise _Stopped
        return outcome


def _difference(first: Any, second: Any) -> str | None:
    """Return the path to the first place where two results differ, private fields included."""
    if first is second:
        return None
    if type(first) is not type(second):
        return ""
    parts: list[tuple[str, Any, Any]]
    if is_dataclass(first):
        names = (each.name for each in fields(first))
        parts = [(f".{name}", getattr(first, name), getattr(second, name)) for name in names]
    elif isinstance(first, Mapping) and list(first) == list(second):
        parts = [(f"[{key!r}]", first[key], second[key]) for key in first]
    elif isinstance(first, np.ndarray):
        same = first.dtype == second.dtype and np.array_equal(first, second)
        return None if same else ""
    elif isinstance(first, tuple | list) and len(first) == len(second):
        parts = [(f"[{at}]", *both) for at, both in enumerate(zip(first, second, strict=True))]
    else:
        return None if first == second else ""
    for name, one, other in parts:
        if (path := _difference(one, other)) is not None:
            return name + path
    return None
