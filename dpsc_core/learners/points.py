"""Learning a point: by A_dist, as in the paper, and by the pure exponential mechanism."""

import math

from dpsc_core.data.dataset import Dataset, tally
from dpsc_core.data.labels import POSITIVE
from dpsc_core.learners.concepts import Point
from dpsc_core.learners.quality import exponential_rows, point_quality, rows_labelled
from dpsc_core.mechanisms.exponential import choose_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.stability import choose_stable, stable_cutoff
from dpsc_core.mechanisms.steps import from_points
from dpsc_core.mechanisms.trace import Place

_VALUES = Place(0, "value")


def learn_stable(data: Dataset, setting: Setting, run: Run) -> Point | None:
    """Score a value by its positive rows, and release the best if it leads clearly."""
    (column,) = data.columns
    scores = from_points(*tally(column, rows_labelled(data, POSITIVE)), 0, column.domain.size)
    key = choose_stable(scores, setting.budget, run, "Test the most frequent positive", _VALUES)
    return None if key is None else Point(data.domains, (key,))


def stable_rows(setting: Setting) -> float:
    """A point of more than αm rows must pass the cut-off despite the noise."""
    noise = -2 / setting.budget.epsilon * math.log(setting.beta)
    return (stable_cutoff(setting.budget) + noise) / setting.alpha


def learn_exponential(data: Dataset, setting: Setting, run: Run) -> Point:
    """Choose among all the points of the domain."""
    epsilon = setting.budget.epsilon
    key = choose_exponential(point_quality(data), epsilon, run, "Choose a point", _VALUES)
    return Point(data.domains, (key,))


STABLE = Algorithm(learn_stable, stable_rows)
EXPONENTIAL = Algorithm(
    learn_exponential, lambda setting: exponential_rows(math.log(setting.domains[0].size), setting)
)
