"""Hold the losses of a run's draws against what it charged for them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from dpsc_core.audits.losses import Loss
from dpsc_core.budget.budget import NOTHING, Budget
from dpsc_core.budget.composition import compose
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.mechanisms.trace import Step

ROUNDING = 1e-7
"""The share by which floats may put a loss above a charge that it equals."""


@dataclass(frozen=True)
class Payment:
    """A step, or a `whole` group, with the draws that it pays for."""

    title: str
    draws: range
    budget: Budget
    parts: tuple[tuple[Step, range], ...] = ()
    """The steps within that state their own ρ or budget."""


@dataclass
class WatchedRun(Run):
    """A run that notes who pays for each draw: the next step with a budget, or a `whole` group."""

    tape: list[Any] = field(default_factory=list)
    """The draws so far. The source adds to it."""
    payments: list[Payment] = field(default_factory=list)
    paid: int = 0
    _parts: list[tuple[Step, range]] | None = None
    _seen: int = 0

    def record(self, step: Step, exact: Steps | None = None) -> None:
        super().record(step, exact)
        if self._parts is None and step.budget != NOTHING:
            self._pay(step.title, step.budget)
        elif self._parts is not None and (step.rho or step.budget != NOTHING):
            self._parts.append((step, range(self._seen, len(self.tape))))
        if step.mechanism != "public":
            self._seen = len(self.tape)

    @contextmanager
    def group(
        self, title: str, sentence: str, budget: Budget, rule: str = "basic"
    ) -> Iterator[None]:
        pays = rule == "whole" and self._parts is None
        if pays:
            self._parts = []
        with super().group(title, sentence, budget, rule):
            yield
        if pays:
            self._pay(title, budget)

    def _pay(self, title: str, budget: Budget) -> None:
        draws = range(self.paid, len(self.tape))
        self.payments.append(Payment(title, draws, budget, tuple(self._parts or ())))
        self.paid, self._parts = draws.stop, None


@dataclass(frozen=True)
class Reckoning:
    """What one pair of runs lost."""

    epsilon: float
    """Of all the draws together, at the δ claimed."""
    tightest: float
    """The largest share of its own charge that any step used."""
    fault: str | None


def reckon(run: WatchedRun, losses: Sequence[Loss], claim: Budget) -> Reckoning:
    """Check each payment, the draws that nothing pays for, and the total."""
    faults, shares, everything = [], [0.0], []

    def check(title: str, draws: range, budget: Budget, rho: Fraction = Fraction(0)) -> list[Loss]:
        own = _joined(losses[draws.start : draws.stop])
        used = sum(loss.rho for loss in own)
        shares.append(used / float(rho) if rho else _share(own, budget))
        if shares[-1] > 1 + ROUNDING:
            lost = f"ρ = {used:.4g}" if rho else _describe(own, budget)
            charged = f"{float(rho):.4g}" if rho else budget
            faults.append(f'"{title}" loses {lost}, and is charged {charged}')
        return own

    for payment in run.payments:
        everything += check(payment.title, payment.draws, payment.budget)
        for step, draws in payment.parts:
            check(step.title, draws, step.budget, step.rho)
        stated_rho = float(sum(step.rho for step, _ in payment.parts))
        if stated_rho and _share([Loss(math.inf, stated_rho)], payment.budget) > 1 + ROUNDING:
            faults.append(f'the steps of "{payment.title}" add up to more than its budget')
    if unpaid := _joined(losses[run.paid :]):
        faults.append(f"no step is charged for a loss of {_describe(unpaid, claim)}")
    if not (spent := run.trace.spent()).fits(claim):
        faults.append(f"the steps are charged {spent} in all, and the claim is {claim}")
    everything += unpaid
    if _share(everything, claim) > 1 + ROUNDING:
        faults.append(f"the run loses {_describe(everything, claim)}, and claims {claim}")
    return Reckoning(_epsilon(everything, claim), max(shares), next(iter(faults), None))


def _joined(losses: Sequence[Loss]) -> list[Loss]:
    """Keep the losses that are not nothing, with all the signed ones added into one."""
    tree = abs(sum(loss.signed for loss in losses))
    every = [*losses, Loss(tree, tree**2 / 2)]
    return [loss for loss in every if loss.epsilon or loss.delta]


def _describe(losses: Sequence[Loss], budget: Budget) -> str:
    return f"ε = {_epsilon(losses, budget):.4g}, δ = {sum(each.delta for each in losses):.3g}"


def _share(losses: Sequence[Loss], budget: Budget) -> float:
    """Return the share of the budget's ε that the losses use, or infinity if they pass its δ."""
    if sum(loss.delta for loss in losses) > float(budget.delta) * (1 + ROUNDING):
        return math.inf
    epsilon = _epsilon(losses, budget)
    return epsilon and (epsilon / float(budget.epsilon) if budget.epsilon else math.inf)


def _epsilon(losses: Sequence[Loss], budget: Budget) -> float:
    """Compose by the best rule, with what the draws leave of the budget's δ.

    Some draws add up in ε and the others in zCDP. The conversion is concave, so the best split
    converts those with the least ρ for their ε.
    """
    paying = sorted((each for each in losses if each.epsilon), key=lambda x: x.rho / x.epsilon)
    plain, slack = sum(each.epsilon for each in paying), float(budget.delta)
    slack -= sum(loss.delta for loss in losses)
    if slack <= 0 or not paying:
        return plain
    rest = np.append(np.cumsum([each.epsilon for each in paying[:0:-1]])[::-1], 0)
    converted = _converted(np.cumsum([each.rho for each in paying]), slack)
    best = min(plain, float((rest + converted).min()))
    if best > budget.epsilon and plain < math.inf:
        most = Budget(Fraction(max(each.epsilon for each in paying)))
        best = min(best, float(compose(most, len(paying), rule="optimal", delta=slack).epsilon))
    return best


def _converted(rhos: Any, delta: float) -> Any:
    """Return the ε of each ρ (Canonne, Kamath and Steinke 2020, Proposition 12)."""

    def at(log_excess: Any) -> Any:
        order = 1 + np.exp(log_excess)
        return order * rhos - np.log(delta * order) / (order - 1) + np.log1p(-1 / order)

    low, high = np.full(len(rhos), -15.0), np.full(len(rhos), 45.0)
    for _ in range(40):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        falling = at(left) > at(right)
        low, high = np.where(falling, left, low), np.where(falling, high, right)
    return np.maximum(at((low + high) / 2), 0)
