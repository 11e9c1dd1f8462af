"""A_dist: release the best candidate when it leads by a clear margin."""

from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.budget.budget import Budget
from dpsc_core.mechanisms.laplace import laplace_scale
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import Steps, leader
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.noise.discrete import discrete_laplace, laplace_tail
from dpsc_core.noise.source import RandomSource

LEAD_SENSITIVITY = 2
"""A replaced row can lower the best score and raise the second."""


@dataclass(frozen=True)
class LeadDraw:
    """The test of a lead. If the noisy lead reaches the cut-off, `best` is released."""

    best: int
    lead: int
    scale: Fraction
    cutoff: int

    def sample(self, source: RandomSource) -> int:
        """Return the noisy lead."""
        return self.lead + discrete_laplace(self.scale, source)


def stable_cutoff(budget: Budget) -> int:
    """Return the noisy lead at which a true lead of 2 or less passes with chance at most δ."""
    scale = laplace_scale(LEAD_SENSITIVITY, budget.epsilon)
    return LEAD_SENSITIVITY + laplace_tail(scale, budget.delta)


def choose_stable(
    scores: Steps, budget: Budget, run: Run, title: str, place: Place = Place()
) -> int | None:
    """Return the best candidate if it leads clearly, else None (the paper's A_dist).

    Private for scores of sensitivity 1. The lead moves by up to 2, so the noise is twice the
    paper's, and the noisy lead is ε-private. Neighbours can disagree on the best candidate
    only where both leads are at most 2, and those pass with chance at most δ.
    """
    best, lead = leader(scores)
    first = place.offset + best * place.width
    span = (first, first + place.width - 1)
    if lead is None:
        run.remark(title, f"There is only one {place.name} to choose.", place, span)
        return best
    scale, cutoff = laplace_scale(LEAD_SENSITIVITY, budget.epsilon), stable_cutoff(budget)
    noisy = run.source.draw(LeadDraw(best, lead, scale, cutoff))
    passed = noisy >= cutoff
    verdict = "so it is released" if passed else "so A_dist declines (⊥)"
    run.record(
        Step(
            "stability",
            title,
            f"The best {place.name} leads by {noisy:,} with noise, against a cut-off of "
            f"{cutoff:,}, {verdict}.",
            budget,
            place,
            (place.offset, place.offset + scores.size * place.width - 1),
            (span,) if passed else (),
            noisy,
            cutoff,
        ),
        scores,
    )
    return best if passed else None
