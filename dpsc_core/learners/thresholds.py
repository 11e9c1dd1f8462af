"""Learning a threshold: by the pure exponential mechanism, and by the paper's LearnThresholds."""

import math
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset
from dpsc_core.learners.concepts import DIRECTIONS, Threshold, threshold_at
from dpsc_core.learners.cuts import Cuts
from dpsc_core.learners.quality import exponential_rows, threshold_quality
from dpsc_core.mechanisms.envelope import sample_under
from dpsc_core.mechanisms.exponential import choose_exponential, record_choice
from dpsc_core.mechanisms.recconcave import promise_needed, rec_concave
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.steps import Steps, from_list
from dpsc_core.mechanisms.trace import Place

CUTS = Place(0, "cut")
_DIRECTION_SHARE = Fraction(1, 10)


def directions(setting: Setting) -> tuple[str, ...]:
    """Return the directions that the run may choose from."""
    direction = setting.options.get("direction", "auto")
    return DIRECTIONS if direction == "auto" else (direction,)


def learn_exponential(data: Dataset, setting: Setting, run: Run) -> Threshold:
    """Choose a cut and a direction at once."""
    cuts, ways, epsilon = Cuts(data), directions(setting), setting.budget.epsilon
    envelopes = cuts.envelopes(ways, epsilon)

    def listed(way: int) -> Steps:
        return threshold_quality(data)[ways[way]]

    def score(way: int, cut: int) -> int:
        return cuts.score(ways[way], cut)

    way, cut = sample_under(envelopes, score, listed, epsilon, run.source)
    shown = envelopes[way] if run.curator_view is None else listed(way)
    record_choice(shown, cut, epsilon, run, f"Choose a cut, positive {ways[way]}", CUTS)
    return threshold_at(data.domains[0], cut, ways[way])


def learn_recconcave(data: Dataset, setting: Setting, run: Run) -> Threshold | None:
    """Run RecConcave on the number of rows labelled correctly, with α/2.

    An unknown direction is chosen first, by each direction's best score: a maximum of
    functions of sensitivity 1.
    """
    quality, ways, budget = threshold_quality(data), directions(setting), _for_cut(setting)
    way = ways[0]
    if len(ways) > 1:
        best = from_list(np.array([quality[way].scores.max() for way in ways]))
        epsilon, place = setting.budget.epsilon - budget.epsilon, Place(name="direction")
        way = ways[choose_exponential(best, epsilon, run, "Choose above (0) or below (1)", place)]
    promise, depth = setting.options["promise"] * data.rows, setting.options["depth"]
    cut = rec_concave(quality[way], promise, setting.alpha / 2, budget, depth, run, CUTS)
    if cut is None:
        run.notes.append(
            "RecConcave also declines when no threshold is as accurate as it was promised. With "
            "noisy or missing labels, lower `promise` to the accuracy you expect."
        )
    return None if cut is None else threshold_at(data.domains[0], cut, way)


def recconcave_rows(setting: Setting) -> float:
    """The promise, a share of the rows, must be large enough for every call."""
    size, options = setting.domains[0].size + 1, setting.options
    alpha, beta = float(setting.alpha / 2), float(setting.beta)
    promise = promise_needed(size, options["depth"], alpha, beta, _for_cut(setting))
    return promise / float(options["promise"])


def _for_cut(setting: Setting) -> Budget:
    share = 1 - _DIRECTION_SHARE * (len(directions(setting)) - 1)
    return Budget(setting.budget.epsilon * share, setting.budget.delta)


def _exponential_rows(setting: Setting) -> float:
    candidates = len(directions(setting)) * (setting.domains[0].size + 1)
    return exponential_rows(math.log(candidates), setting)


EXPONENTIAL = Algorithm(learn_exponential, _exponential_rows)
RECCONCAVE = Algorithm(learn_recconcave, recconcave_rows)
