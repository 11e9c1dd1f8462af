"""How well each concept fits: the number of rows it labels correctly.

A row adds 0 or 1 to every score, so all of these have sensitivity 1. A row with a missing
cell or label adds 0.
"""

import math

import numpy as np

from dpsc_core.data.dataset import Dataset, take_rows, tally
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.data.labels import MISSING, NEGATIVE, POSITIVE
from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.mechanisms.steps import Steps, from_jumps, from_points


def complete_rows(data: Dataset) -> Dataset:
    """Keep the rows with every cell and a label. There may be none."""
    gaps = np.asarray(data.labels == MISSING)
    for column in data.columns:
        gaps |= column.missing
    return take_rows(data, ~gaps) if gaps.any() else data


def rows_labelled(data: Dataset, label: int) -> Counts:
    """Return each distinct row's count if it has this label, else 0."""
    counts: Counts = data.counts * (data.labels == label)
    return counts


def votes(data: Dataset) -> tuple[Keys, Counts, int, int]:
    """Return each key's positive minus negative rows, and the totals of both."""
    data = complete_rows(data)
    signed = np.where(data.labels == POSITIVE, data.counts, -data.counts)
    positives = (int(data.counts.sum()) + int(signed.sum())) // 2
    return *tally(data.columns[0], signed), positives, int(data.counts.sum()) - positives


def threshold_quality(data: Dataset) -> dict[str, Steps]:
    """Score the cuts 0 … size, in each direction."""
    keys, margins, positives, negatives = votes(data)
    below = from_jumps(keys, margins, negatives, data.domains[0].size + 1)
    above = Steps(below.starts, positives + negatives - below.scores, below.size)
    return {"above": above, "below": below}


def point_quality(data: Dataset) -> Steps:
    """Score each key as the one positive value."""
    keys, margins, _, negatives = votes(data)
    return from_points(keys, negatives + margins, negatives, data.domains[0].size)


def agreement(hypothesis: Hypothesis, complete: Dataset) -> int:
    """Score one rule on rows that `complete_rows` kept."""
    said = hypothesis.covers(*(column.keys for column in complete.columns))
    return int(complete.counts[np.where(said, POSITIVE, NEGATIVE) == complete.labels].sum())


def exponential_rows(log_candidates: float, setting: Setting) -> float:
    """Return the rows at which the exponential mechanism is within α of the best candidate."""
    log_odds = log_candidates - math.log(setting.beta)
    return 2 * log_odds / float(setting.budget.epsilon * setting.alpha)
