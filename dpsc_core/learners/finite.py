"""The generic private learner of Kasiviswanathan et al., over a user's own list of concepts."""

import math

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.learners.quality import agreement, complete_rows, exponential_rows
from dpsc_core.mechanisms.exponential import choose_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.steps import from_list
from dpsc_core.mechanisms.trace import Place


def learn(data: Dataset, setting: Setting, run: Run) -> Hypothesis:
    """Choose by the exponential mechanism. The list must not have been made from the data."""
    candidates: tuple[Hypothesis, ...] = setting.options["candidates"]
    complete = complete_rows(data)
    scores = from_list(np.array([agreement(candidate, complete) for candidate in candidates]))
    place = Place(name="concept")
    return candidates[choose_exponential(scores, setting.budget.epsilon, run, "Choose", place)]


def rows_needed(setting: Setting) -> float:
    """The cost is the logarithm of the list's length."""
    return exponential_rows(math.log(len(setting.options["candidates"])), setting)


EXPONENTIAL = Algorithm(learn, rows_needed)
