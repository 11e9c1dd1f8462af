"""The exponential mechanism over step functions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import prefix_sums
from dpsc_core.mechanisms.chances import Weighting
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import Steps, run_bits, run_span
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.noise.source import RandomSource
from dpsc_core.noise.weighted import choose_weighted


@dataclass(frozen=True)
class ExponentialDraw:
    """Exact scores of a public set of candidates. See `sample_exponential`."""

    parts: Sequence[Steps]
    epsilon: Fraction
    shifts: Sequence[int]

    def sample(self, source: RandomSource) -> tuple[int, int]:
        """Return a part, and a candidate in it."""
        parts, shifts = self.parts, self.shifts
        firsts = prefix_sums(np.array([len(part.scores) for part in parts]))

        def find(index: int) -> tuple[int, int, int]:
            part = int(np.searchsorted(firsts, index, side="right")) - 1
            first, last = run_span(parts[part], index - int(firsts[part]))
            return part, first, last - first + 1

        def size_of(index: int) -> Fraction:
            part, _, length = find(index)
            return length / Fraction(2) ** shifts[part]

        scores = np.concatenate([part.scores for part in parts])
        bits = np.concatenate([run_bits(p) - shift for p, shift in zip(parts, shifts, strict=True)])
        part, first, length = find(choose_weighted(scores, bits, size_of, self.epsilon / 2, source))
        return part, first + source.below(length)


def sample_exponential(
    parts: Sequence[Steps], epsilon: Fraction, source: RandomSource, shifts: Sequence[int] = ()
) -> tuple[int, int]:
    """Return a part and a candidate in it, with probability proportional to exp(ε · score / 2).

    ε-private for scores of sensitivity 1: a row moves the candidate's weight, and the total
    of all weights, by a factor of at most exp(ε / 2) each. `shifts` is a public prior, which
    leaves that argument as it is: the weights of part i are divided by 2^shifts[i].
    """
    return source.draw(ExponentialDraw(parts, epsilon, shifts or [0] * len(parts)))


def choose_exponential(
    scores: Steps, epsilon: Fraction, run: Run, title: str, place: Place = Place()
) -> int:
    """Choose one candidate by `sample_exponential`, and record the step."""
    _, choice = sample_exponential([scores], epsilon, run.source)
    record_choice(scores, choice, epsilon, run, title, place)
    return choice


def record_choice(
    scores: Steps,
    choice: int,
    epsilon: Fraction,
    run: Run,
    title: str,
    place: Place,
    weighting: Weighting | None = None,
    promise: tuple[int, int] | None = None,
) -> None:
    """Record that the exponential mechanism made `choice`, by `weighting` if not plainly by ε."""
    key = place.offset + choice
    among = f"{scores.size:,}" if scores.size < 10**9 else f"about 2^{scores.size.bit_length() - 1}"
    run.record(
        Step(
            "exponential",
            title,
            f"The exponential mechanism chose one {place.name} of {among}. "
            "Each point of score makes a candidate exponentially likelier.",
            Budget(epsilon),
            place,
            (place.offset, place.offset + scores.size - 1),
            ((key, key),),
            promise=promise,
        ),
        replace(scores, _weighting=weighting or Weighting(epsilon)),
    )
