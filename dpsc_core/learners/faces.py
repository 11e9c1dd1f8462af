"""`faces`: learn a box by moving one face at a time. It is pure, and takes noisy labels."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import sum_by_key
from dpsc_core.data.labels import NEGATIVE, POSITIVE
from dpsc_core.learners.concepts import Rectangle
from dpsc_core.learners.quality import complete_rows, exponential_rows, rows_labelled
from dpsc_core.mechanisms.exponential import record_choice, sample_exponential
from dpsc_core.mechanisms.laplace import noisy_count
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.steps import Steps, from_jumps, window
from dpsc_core.mechanisms.trace import Place
from dpsc_core.releases.column.cells import magnitude_spans
from dpsc_core.releases.lattice import Lattice

NEGATIVE_WEIGHT = 4
_COUNT_SHARE = Fraction(1, 25)
_OPEN_SHIFT = -8
"""A face is a priori 2^8 times likelier to be open than to lie in any one magnitude."""

ChooseFace = Callable[[Steps, Place, str, int], int]
"""Given the scores of a face's places, its column, its side and the weight of a positive row."""


class Box:
    """A box whose faces are moved in turn. It starts as the whole domain."""

    def __init__(self, data: Dataset) -> None:
        self._data = data = complete_rows(data)
        self._orders = [np.argsort(column.keys) for column in data.columns]
        self.low = [0] * len(data.columns)
        self.high = [domain.size - 1 for domain in data.domains]

    @property
    def rectangle(self) -> Rectangle:
        """The box as it stands."""
        return Rectangle(self._data.domains, tuple(self.low), tuple(self.high))

    def sweep(self, weight: int, choose: ChooseFace) -> None:
        """Move each face once. A box scores `weight` for a positive row in it, −4 for a negative.

        Scores are given less a constant, which the exponential mechanism cannot see.
        """
        data = self._data
        worth = weight * rows_labelled(data, POSITIVE)
        worth -= NEGATIVE_WEIGHT * rows_labelled(data, NEGATIVE)
        for at, (column, order) in enumerate(zip(data.columns, self._orders, strict=True)):
            size = column.domain.size
            self.low[at], self.high[at], high = 0, size - 1, self.high[at]
            slab = order[self.rectangle.covers(*(each.keys for each in data.columns))[order]]
            before = from_jumps(*sum_by_key(column.keys[slab], worth[slab]), 0, size + 1)
            lower = window(before, 0, high)
            lower = Steps(lower.starts, -lower.scores, lower.size)
            self.low[at] = low = choose(lower, Place(at, "position"), "lower", weight)
            upper = window(before, low + 1, size)
            self.high[at] = low + choose(upper, Place(at, "position", low), "upper", weight)


def sweep_weights(positives: int, rows: int, sweeps: int) -> list[int]:
    """Weigh the classes equally at first, and the rows equally in the end.

    While the box is large most rows in it are negative, and plain accuracy would empty it.
    """
    odds = min(max((rows - positives) / max(positives, 1), 1), 256)
    easing = max(sweeps - 2, 1) if sweeps > 1 else 0
    powers = [max(0, 1 - at / easing) if easing else 0 for at in range(sweeps)]
    return [round(NEGATIVE_WEIGHT * odds**power) for power in powers]


def learn(data: Dataset, setting: Setting, run: Run) -> Rectangle:
    """Choose every face by the exponential mechanism, a fixed number of times.

    A row adds between −4 and `weight` to a box's score, and adds it to some boxes and 0 to the
    others. Replacing it moves the difference of two scores by at most 2 · weight, which is
    what the exponential mechanism needs at a sensitivity of `weight`.
    """
    sweeps, epsilon = setting.options["sweeps"], setting.budget.epsilon
    each = epsilon * (1 - _COUNT_SHARE) / (2 * len(data.columns) * sweeps)

    def choose(scores: Steps, place: Place, side: str, weight: int) -> int:
        column = data.columns[place.column or 0]
        choice = _sample_face(scores, column.domain, place.offset, side, each / weight, run)
        record_choice(scores, choice, each, run, f"The {side} face of {column.name}", place)
        return choice

    exact = int(rows_labelled(data, POSITIVE).sum())
    positives = noisy_count(exact, epsilon * _COUNT_SHARE, run, "positive rows")
    box = Box(data)
    for number, weight in enumerate(sweep_weights(positives, data.rows, sweeps), start=1):
        sentence = f"A positive row counts {weight / NEGATIVE_WEIGHT:g} times a negative one."
        with run.group(f"Sweep {number}", sentence, Budget(2 * len(data.columns) * each)):
            box.sweep(weight, choose)
    return box.rectangle


def _sample_face(
    scores: Steps, domain: Domain, offset: int, side: str, epsilon: Fraction, run: Run
) -> int:
    """Give each order of magnitude the same prior, so that 64 bits cost about as much as 16."""
    last, end = scores.size - 1, 0 if side == "lower" else scores.size - 1
    whole = magnitude_spans(Lattice(domain)) if domain.bits <= 64 else [(0, domain.size - 1)]
    spans, shifts = [(end, end)], [_OPEN_SHIFT]
    for low, high in whole:
        if high >= offset and low - offset <= last:
            spans.append((max(low - offset, 0), min(high - offset, last)))
            shifts.append((high - low).bit_length())
    parts = [window(scores, *span) for span in spans]
    part, within = sample_exponential(parts, epsilon, run.source, shifts)
    return spans[part][0] + within


def rows_needed(setting: Setting) -> float:
    """Estimate from the cost of one face, for data that spans 16 bits of its magnitude.

    This is no guarantee: a sweep can settle on a local optimum.
    """
    choices = 2 * len(setting.domains) * int(setting.options["sweeps"])
    bits = setting.bits if setting.bits > 64 else min(setting.bits, 16)
    return choices * exponential_rows(bits * math.log(2), setting)


FACES = Algorithm(learn, rows_needed)
