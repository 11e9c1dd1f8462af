"""The choosing mechanism, for qualities of bounded growth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts
from dpsc_core.exact import ln_above
from dpsc_core.mechanisms.exponential import ExponentialDraw
from dpsc_core.mechanisms.laplace import laplace_scale
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.noise.discrete import discrete_laplace
from dpsc_core.noise.source import RandomSource


@dataclass(frozen=True)
class ChoosingDraw:
    """A test of the best score, and then a choice among the candidates that score above 0."""

    scores: Counts
    name_of: Callable[[int], Span | None]
    """Tells the candidates apart. Their positions are private: they depend on which are listed."""
    scale: Fraction
    cutoff: int
    epsilon: Fraction
    """The choice's own."""

    def sample(self, source: RandomSource) -> tuple[int, int | None]:
        """Return the noisy best score, and the position chosen if it passes."""
        noisy = int(self.scores.max(initial=0)) + discrete_laplace(self.scale, source)
        present = np.flatnonzero(self.scores >= 1)
        if noisy < self.cutoff or not len(present):
            return noisy, None
        _, at = ExponentialDraw([from_list(self.scores[present])], self.epsilon, [0]).sample(source)
        return noisy, int(present[at])


def least_cutoff(growth: int, budget: Budget) -> int:
    """Return 2t, for the least t = αm / 4 at which the paper's privacy proof goes through."""
    odds = max(growth / budget.delta, 4 * growth / budget.epsilon)
    return 2 * math.ceil(1 + laplace_scale(4, budget.epsilon) * ln_above(odds))


def choose_frequent(
    scores: Counts,
    growth: int,
    good: Fraction,
    budget: Budget,
    run: Run,
    span_of: Callable[[int], Span | None],
    place: Place = Place(),
    span: Span | None = None,
) -> int | None:
    """Return the position of a candidate with nearly the best score, or None (⊥).

    `scores` need only list the candidates that score above 0. A new row must raise at most
    `growth` scores, each by 1. `good` is the paper's αm.

    If the best score is under t, the test passes with chance at most δ. If not, candidates
    that a neighbour lacks are chosen with chance at most δ in all, and for the others the
    test costs ε/4, the weight ε/4 and the total weight ε/2. The paper's cut-off αm/2 is
    raised to 2t where it is lower, so that small databases decline instead of leaking.
    """
    cutoff = max(math.ceil(good / 2), least_cutoff(growth, budget))
    scale = laplace_scale(4, budget.epsilon)
    noisy, choice = run.source.draw(
        ChoosingDraw(scores, span_of, scale, cutoff, budget.epsilon / 2)
    )
    chosen = None if choice is None else span_of(choice)
    verdict = "it declines (⊥)" if choice is None else "it chooses among those that hold rows"
    run.record(
        Step(
            "choosing",
            f"Choose a heavy {place.name}",
            f"The heaviest {place.name} has {noisy:,} rows with noise, against a cut-off of "
            f"{cutoff:,}, so {verdict}.",
            budget,
            place,
            span,
            () if chosen is None else (chosen,),
            noisy,
            cutoff,
        )
    )
    return choice
