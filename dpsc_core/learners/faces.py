"""`faces`: choose a whole box on a coarse grid, then move one face at a time."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import bounded_range_epsilon, concentrated
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, sum_by_key
from dpsc_core.data.labels import NEGATIVE, POSITIVE
from dpsc_core.data.text import TextDomain
from dpsc_core.learners.concepts import Rectangle
from dpsc_core.learners.grids import (
    Prior,
    choose_box,
    choose_key,
    even_cuts,
    grid_cells,
    located_cuts,
    magnitude_prior,
)
from dpsc_core.learners.quality import complete_rows, exponential_rows, rows_labelled
from dpsc_core.mechanisms.laplace import noisy_count
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.steps import Steps, from_jumps, window
from dpsc_core.mechanisms.trace import Place

NEGATIVE_WEIGHT = 4
_MOST_ODDS = 256
"""The most that a positive row may outweigh a negative one. The noise grows with it."""
_COUNT_SHARE = Fraction(1, 25)
_LIKELY = 8
"""A face is taken as 2^8 times likelier to be open, or among the rows, than in one magnitude."""
_LOCATING_ROWS = 100
"""The εn at which a median stands out from the candidates, for keys of up to 64 bits."""
_LOCATING_SHARES = (0.02, 0.45)
_CHEAP_LOCATING = 0.1
"""A declared range may be loose, so its rows are located too if that takes no more than this."""
_SWEEP_ROWS = 100
"""Times columns and cells, the εn at which one sweep's noise errs less than the grid does."""
_BOX_ROWS, _BOX_SHARES = 1000, (0.1, 0.5)
"""The εn that the whole box wants when sweeps follow it, and the limits of its share."""
_WORTH_DELTA = Fraction(5, 4)
"""δ is spent only if it multiplies each face's ε by this much."""

ChooseFace = Callable[[Steps, Place, str, int], int]
"""Given the scores of a face's places, its column, its side and the weight of a positive row."""


class Box:
    """A box whose faces are moved in turn. It starts as the whole domain."""

    def __init__(self, data: Dataset) -> None:
        self.data = data = complete_rows(data)
        self._orders = [np.argsort(column.keys) for column in data.columns]
        self.low = [0] * len(data.columns)
        self.high = [domain.size - 1 for domain in data.domains]

    @property
    def rectangle(self) -> Rectangle:
        """The box as it stands."""
        return Rectangle(self.data.domains, tuple(self.low), tuple(self.high))

    def worth(self, weight: int) -> Counts:
        """Return what each distinct row adds to a box that holds it."""
        positive, negative = (rows_labelled(self.data, label) for label in (POSITIVE, NEGATIVE))
        return weight * positive - NEGATIVE_WEIGHT * negative

    def sweep(self, weight: int, choose: ChooseFace) -> None:
        """Move each face once. A box scores `weight` for a positive row in it, −4 for a negative.

        Scores are given less a constant, which the exponential mechanism cannot see.
        """
        data, worth = self.data, self.worth(weight)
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
    odds = min(max((rows - positives) / max(positives, 1), 1), _MOST_ODDS)
    easing = max(sweeps - 2, 1) if sweeps > 1 else 0
    powers = [max(0, 1 - at / easing) if easing else 0 for at in range(sweeps)]
    return [round(NEGATIVE_WEIGHT * odds**power) for power in powers]


@dataclass(frozen=True)
class _Plan:
    """The ε of each kind of choice, from public facts alone."""

    cells: int
    located: tuple[bool, ...]
    sweeps: int
    locate: Fraction
    count: Fraction
    box: Fraction
    face: Fraction
    concentrated: bool = False


def _plan(setting: Setting) -> _Plan:
    """Sweep only as often as the rows can pay for, and give the whole box the rest."""
    domains, epsilon = setting.domains, Fraction(setting.budget.epsilon)
    size, cells = float(setting.rows * epsilon), grid_cells(domains)
    wanted = [
        2 * _LOCATING_ROWS * max(1, domain.bits / 16 * (domain.bits > 64)) / size
        for domain in domains
    ]
    cheap = sum(wanted) <= _CHEAP_LOCATING
    located = tuple(
        cells > 1 and (not each.bounded or (cheap and each.size > cells)) for each in domains
    )
    locate = box = count = Fraction(0)
    if any(located):
        locate = _share(sum(compress(wanted, located)), *_LOCATING_SHARES)
    sweeps = min(int(size / (_SWEEP_ROWS * len(domains) * cells)), setting.options["sweeps"])
    if cells == 1:
        sweeps = max(sweeps, 1)
    elif all(domain.size <= cells for domain in domains):
        sweeps = 0
    if sweeps:
        count = _COUNT_SHARE
    if cells > 1:
        box = _share(_BOX_ROWS / size, *_BOX_SHARES) * (1 - locate) if sweeps else 1 - locate
    face = (1 - locate - count - box) / max(1, 2 * len(domains) * sweeps)
    shares = (locate / max(1, 2 * sum(located)), count, box, face)
    if setting.budget.delta and sweeps:
        rho = concentrated(setting.budget)
        locate, count, box, face = (bounded_range_epsilon(rho * share) for share in shares)
        if face >= _WORTH_DELTA * epsilon * shares[-1]:
            # A Laplace count at ε costs ε²/2, as an exponential choice at 2ε does.
            return _Plan(cells, located, sweeps, locate, count / 2, box, face, concentrated=True)
    locate, count, box, face = (epsilon * share for share in shares)
    return _Plan(cells, located, sweeps, locate, count, box, face)


def _share(wanted: float, least: float, most: float) -> Fraction:
    return Fraction(round(100 * min(max(wanted, least), most)), 100)


def uses_delta(setting: Setting) -> bool:
    """Tell whether the run has enough choices to gain from δ."""
    return _plan(setting).concentrated


def learn(data: Dataset, setting: Setting, run: Run) -> Rectangle:
    """Make a fixed number of choices by the exponential mechanism.

    A row adds between −4 and `weight` to a box's score, and adds it to some boxes and 0 to the
    others. Replacing it moves the difference of two scores by at most 2 · weight, which is
    what the exponential mechanism needs at a sensitivity of `weight`. The choices' ε add up; or,
    with δ, each has bounded range and so costs ε²/8 in zCDP (Cesar and Rogers 2021).
    """
    plan = _plan(setting)
    sentence = "The choices compose in zCDP, which gives each a larger ε than adding them up would."
    together = run.group("Place the box", sentence, setting.budget, "whole")
    with together if plan.concentrated else nullcontext():
        weights = [NEGATIVE_WEIGHT]
        if plan.sweeps:
            exact = int(rows_labelled(data, POSITIVE).sum())
            positives = noisy_count(exact, plan.count, run, "positive rows")
            weights = sweep_weights(positives, data.rows, plan.sweeps + (plan.cells > 1))
        box, cuts = Box(data), [even_cuts(domain, plan.cells) for domain in data.domains]
        for at in np.flatnonzero(plan.located).tolist():
            cuts[at] = located_cuts(box.data, at, plan.cells, plan.locate, run)
        if plan.cells > 1:
            _start_on_grid(box, cuts, plan.box, weights.pop(0), run)
        priors = [_face_prior(*each) for each in zip(data.domains, cuts, plan.located, strict=True)]

        def choose(scores: Steps, place: Place, side: str, weight: int) -> int:
            at = place.column or 0
            end = 0 if side == "lower" else data.domains[at].size - 1
            prior, title = (
                [((end, end), _LIKELY), *priors[at]],
                f"The {side} face of {data.names[at]}",
            )
            return choose_key(scores, prior, plan.face, weight, run, title, place)

        for number, weight in enumerate(weights, start=1):
            sentence = f"A positive row counts {weight / NEGATIVE_WEIGHT:g} times a negative one."
            with run.group(f"Sweep {number}", sentence, Budget(2 * len(data.columns) * plan.face)):
                box.sweep(weight, choose)
    low, high = (tuple(map(_readable, data.domains, keys)) for keys in (box.low, box.high))
    return Rectangle(data.domains, low, high)


def _readable(domain: Domain, key: int) -> int:
    """Move a face on text up to the next key that prints."""
    if isinstance(domain, TextDomain) and key:
        return min(domain.readable(key), domain.size - 1)
    return key


def _start_on_grid(
    box: Box, cuts: list[list[int]], epsilon: Fraction, weight: int, run: Run
) -> None:
    sides = choose_box(box.data, box.worth(weight), cuts, epsilon, weight, run)
    box.low, box.high = [low for low, _ in sides], [high for _, high in sides]
    with run.group("The box chosen", "Its faces lie on the grid.", Budget(0)):
        for at, (column, ends) in enumerate(zip(box.data.columns, sides, strict=True)):
            for side, key in zip(("lower", "upper"), ends, strict=True):
                title, sentence = (
                    f"The {side} face of {column.name}",
                    f"It is at {column.domain.show(key)}.",
                )
                run.remark(title, sentence, Place(at, "position"), (key, key))


def _face_prior(domain: Domain, cuts: list[int], located: bool) -> Prior:
    """Expect a face anywhere in a declared range, or else among the rows or at any magnitude."""
    prior = [((0, domain.size - 1), _LIKELY)] if domain.bounded and domain.kind != "float" else []
    if located and len(cuts) > 2:
        prior.append(((cuts[1], cuts[-1]), _LIKELY))
    return (
        prior if domain.bounded and domain.kind != "float" else [*prior, *magnitude_prior(domain)]
    )


def rows_needed(setting: Setting) -> float:
    """Estimate from the cost of one choice among the boxes, and of finding the rows first.

    Where the grid is too coarse for α, it is the cost of the sweeps' faces, for data that spans
    16 bits of its magnitude. This is no guarantee: a sweep can settle on a local optimum.
    """
    width, cells = len(setting.domains), grid_cells(setting.domains)
    epsilon = float(setting.budget.epsilon)
    if setting.bits <= 64 and cells * setting.alpha >= 1:
        unbounded = sum(not domain.bounded for domain in setting.domains)
        return (
            exponential_rows(width * math.log(cells * (cells + 1) / 2), setting)
            + unbounded * _LOCATING_ROWS / epsilon
        )
    bits = setting.bits if setting.bits > 64 else min(setting.bits, 16)
    choices = 2 * width * int(setting.options["sweeps"])
    return max(
        choices * exponential_rows(bits * math.log(2), setting),
        _SWEEP_ROWS * width * cells / epsilon,
    )


FACES = Algorithm(learn, rows_needed, uses_delta=uses_delta)
