"""`label-private` and `semi-private`: choose among the concepts that unlabelled rows tell apart.

The candidates depend on no label and on no protected row. The choice among them is one
exponential mechanism, whose cost follows the VC dimension and not the domain.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, take_rows, tally
from dpsc_core.data.keys import Counts, Keys, key_array
from dpsc_core.data.labels import NEGATIVE, POSITIVE
from dpsc_core.errors import InputError
from dpsc_core.learners.classes import MOST_RULES, ConceptClass, project, try_class
from dpsc_core.learners.concepts import Hypothesis, Point, Rectangle, exact_threshold
from dpsc_core.learners.quality import (
    agreement,
    complete_rows,
    exponential_rows,
    point_quality,
    rows_labelled,
    threshold_quality,
)
from dpsc_core.learners.thresholds import directions
from dpsc_core.mechanisms.exponential import choose_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.steps import Steps, from_list
from dpsc_core.mechanisms.subsample import sample_rows
from dpsc_core.mechanisms.trace import Place

MOST_COLUMNS = 3
MOST_BOXES = 8_000_000


def learn_label_private(data: Dataset, setting: Setting, run: Run) -> Hypothesis | None:
    """Take the candidates from a random part of the rows, and score them on the rest.

    The part is a uniform subset, so its distribution is the same whatever the labels are.
    """
    size = min(sample_size(setting), data.rows // 2)
    part = sample_rows(data, size, run.source)
    run.remark("Split at random", f"{size:,} rows give the candidates; their labels are not read.")
    sample = take_rows(replace(data, counts=part, labels=None), part > 0)
    return _choose(sample, replace(data, counts=data.counts - part), setting, run)


def learn_semi_private(data: Dataset, setting: Setting, run: Run) -> Hypothesis | None:
    """Take the candidates from the public unlabelled rows, and score them on all the data."""
    return _choose(setting.options["unlabelled"], data, setting, run)


def sample_size(setting: Setting) -> int:
    """Return the paper's n, at which the projection holds a concept within α/8 of the target."""
    alpha, beta, dimension = setting.alpha, setting.beta, vc_dimension(setting)
    return math.ceil(32 / alpha * (dimension * math.log(64 / alpha) + math.log(8 / beta)))


def vc_dimension(setting: Setting) -> int:
    """Return the class's VC dimension: for a list its bound, and for a function that of boxes."""
    listed = setting.options.get("candidates")
    if isinstance(listed, tuple):
        return max(1, len(listed).bit_length() - 1)
    boxes = setting.task in ("rectangle", "list")
    return 2 * len(setting.domains) if boxes else int(setting.options.get("k", 1))


def _choose(sample: Dataset, data: Dataset, setting: Setting, run: Run) -> Hypothesis | None:
    def pick(scores: Counts) -> int:
        title, place = "Choose from the projection", Place(name="concept")
        return choose_exponential(from_list(scores), setting.budget.epsilon, run, title, place)

    if setting.task == "list":
        rules, complete = _own_rules(sample, setting, run), complete_rows(data)
        return rules[pick(np.array([agreement(r, complete) for r in rules]))] if rules else None
    if setting.task == "rectangle":
        most = _most_faces(len(data.columns))
        grids = [_thinned(column, sample.counts, most) for column in sample.columns]
        scores = _box_scores(complete_rows(data), grids)
        chosen = np.unravel_index(pick(scores.reshape(-1)), scores.shape)
        pairs = zip(grids, chosen, strict=True)
        sides = [[int(grid[end[at]]) for end in np.triu_indices(len(grid))] for grid, at in pairs]
        return Rectangle(data.domains, *map(tuple, zip(*sides, strict=True)))

    domain, seen = data.domains[0], tally(sample.columns[0], sample.counts)[0].tolist()
    if setting.task == "point":
        # One key that the sample lacks stands for all the points that label it negative.
        unseen = min(set(range(len(seen) + 1)) - set(seen))
        keys = [*seen, unseen] if unseen < domain.size else seen
        return Point(data.domains, (keys[pick(_scores_at(point_quality(data), keys))],))
    cuts, ways, quality = [*seen, domain.size], directions(setting), threshold_quality(data)
    scores = np.concatenate([_scores_at(quality[way], cuts) for way in ways])
    way, at = divmod(pick(scores), len(cuts))
    return exact_threshold(domain, cuts[at], ways[way])


def _own_rules(sample: Dataset, setting: Setting, run: Run) -> list[Hypothesis]:
    """Project a user's class. A failure depends on no label, so the result may tell of it."""
    try:
        rules = project(setting.options["candidates"], sample)
    except InputError as error:
        run.notes.append(str(error))
        return []
    if not rules:
        run.notes.append("The concept class gave no rule.")
    return rules


def _scores_at(quality: Steps, candidates: list[int]) -> Counts:
    wanted = np.array(candidates, dtype=object)
    return quality.scores[np.searchsorted(quality.starts.astype(object), wanted, side="right") - 1]


def _most_faces(width: int) -> int:
    """Return how many positions a face may have before the boxes pass the limit."""
    return math.floor((math.sqrt(8 * MOST_BOXES ** (1 / width) + 1) - 1) / 2)


def _thinned(column: Column, counts: Counts, most: int) -> Keys:
    """Return the sample's keys on an axis, or `most` of them at even quantiles."""
    keys, weights = tally(column, counts)
    if len(keys) <= most:
        return keys if len(keys) else key_array([0], column.domain.size)
    sums = np.cumsum(weights)
    return keys[np.unique(np.searchsorted(sums, np.linspace(1, sums[-1], most)))]


def _box_scores(data: Dataset, grids: list[Keys]) -> Counts:
    """Score every box with faces on the grids. Axis a lists the pairs low ≤ high of grid a."""
    negatives = rows_labelled(data, NEGATIVE)
    # Slot 2i + 1 is grid key i itself, and slot 2i the keys just below it.
    slots = tuple(
        np.searchsorted(grid, column.keys) + np.searchsorted(grid, column.keys, side="right")
        for grid, column in zip(grids, data.columns, strict=True)
    )
    scores = np.zeros([2 * len(grid) + 1 for grid in grids], dtype=np.int64)
    np.add.at(scores, slots, rows_labelled(data, POSITIVE) - negatives)
    for axis, grid in enumerate(grids):
        sums, (low, high) = np.cumsum(scores, axis=axis), np.triu_indices(len(grid))
        scores = sums.take(2 * high + 1, axis) - sums.take(2 * low, axis)
    return scores + int(negatives.sum())


def check(setting: Setting) -> None:
    """Refuse a projection too large to list, and a class that fails on the public rows."""
    own, public = setting.options.get("candidates"), setting.options.get("unlabelled")
    if isinstance(own, ConceptClass) and public is not None:
        try_class(own, public)
    if setting.task == "rectangle" and len(setting.domains) > MOST_COLUMNS:
        raise InputError(
            "The boxes that a sample tells apart grow exponentially with the columns, so this "
            f"method takes at most {MOST_COLUMNS}. Use faces or kearns."
        )


def semi_private_rows(setting: Setting) -> float:
    """Half of α goes to the projection, and half to the choice from it."""
    candidates = MOST_BOXES if setting.task == "rectangle" else 2 * sample_size(setting) + 2
    if own := setting.options.get("candidates"):
        candidates = MOST_RULES if isinstance(own, ConceptClass) else len(own)
    half = replace(setting, alpha=setting.alpha * Fraction(1, 2))
    return exponential_rows(math.log(candidates), half)


LABEL_PRIVATE = Algorithm(learn_label_private, lambda s: 2 * semi_private_rows(s), check)
SEMI_PRIVATE = Algorithm(learn_semi_private, semi_private_rows, check)
