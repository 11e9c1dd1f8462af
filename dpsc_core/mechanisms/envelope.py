"""The exponential mechanism by rejection, for scores that are costly to list in full."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from dpsc_core.mechanisms.exponential import ExponentialDraw
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.noise.bernoulli import bernoulli_exp
from dpsc_core.noise.source import RandomSource


class _OnDemand(Sequence[Steps]):
    """The scores in full, which only an audit reads."""

    def __init__(self, listed: Callable[[int], Steps], count: int) -> None:
        self._listed, self._count = cache(listed), count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, part: int) -> Steps:  # type: ignore[override]
        return self._listed(range(self._count)[part])


@dataclass(frozen=True)
class EnvelopeDraw(ExponentialDraw):
    """Has exactly the distribution of its base class. See `sample_under`."""

    envelopes: Sequence[Steps]
    score: Callable[[int, int], int]

    def sample(self, source: RandomSource) -> tuple[int, int]:
        """Propose by the envelopes, and accept by how far they overstate the score."""
        proposal = ExponentialDraw(self.envelopes, self.epsilon, self.shifts)
        while True:
            part, candidate = proposal.sample(source)
            excess = self.envelopes[part].at(candidate) - self.score(part, candidate)
            if bernoulli_exp(*(excess * self.epsilon / 2).as_integer_ratio(), source):
                return part, candidate


def sample_under(
    envelopes: Sequence[Steps],
    score: Callable[[int, int], int],
    listed: Callable[[int], Steps],
    epsilon: Fraction,
    source: RandomSource,
) -> tuple[int, int]:
    """Do as `sample_exponential` does on the parts that `listed` gives, without listing them.

    `score` gives one candidate's score in one part. No envelope may lie below it anywhere, and
    the draw is quick if they are exact wherever a candidate is likely.
    """
    parts = _OnDemand(listed, len(envelopes))
    return source.draw(EnvelopeDraw(parts, epsilon, [0] * len(parts), envelopes, score))
