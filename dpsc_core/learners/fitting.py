"""The best concept on a table, without privacy. It is only ever given sanitized rows."""

from fractions import Fraction

import numpy as np

from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.labels import POSITIVE
from dpsc_core.learners.concepts import Hypothesis, KPoint, Point, Rectangle, threshold_at
from dpsc_core.learners.faces import NEGATIVE_WEIGHT, Box, sweep_weights
from dpsc_core.learners.quality import (
    agreement,
    complete_rows,
    rows_labelled,
    threshold_quality,
    votes,
)
from dpsc_core.learners.thresholds import directions
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.mechanisms.steps import Steps, run_span
from dpsc_core.mechanisms.trace import Place
from dpsc_core.releases.lattice import Lattice


def fit(table: Dataset, setting: Setting) -> Hypothesis | None:
    """Minimise the error on `table`. Returns None if it shows no value to call positive."""
    if not len(complete_rows(table).counts):
        return None
    if setting.task == "rectangle":
        return _fit_box(table)
    if setting.task == "threshold":
        quality = threshold_quality(table)
        way = max(directions(setting), key=lambda way: int(quality[way].scores.max()))
        return threshold_at(table.domains[0], _best(quality[way], table.domains[0], 0), way)
    keys, margins, _, _ = votes(table)
    best = np.argsort(-margins, kind="stable")[: setting.options.get("k", 1)]
    chosen = tuple(sorted(keys[best[margins[best] > 0]].tolist()))
    return (Point if setting.task == "point" else KPoint)(table.domains, chosen) if chosen else None


def _best(scores: Steps, domain: Domain, offset: int) -> int:
    """Return the middle of the best run, or the end of the range if that run reaches it."""
    first, last = run_span(scores, int(np.argmax(scores.scores)))
    if first == 0 or last == scores.size - 1:
        return last if first else 0
    line = Lattice(domain)
    middle = line.point(
        line.position(first + offset) + line.length(first + offset, last + offset) / Fraction(2)
    )
    return min(max(middle - offset, first), last)


def _fit_box(table: Dataset) -> Rectangle:
    """An exact search is exponential in the dimension, so take the best of a few descents."""

    def choose(scores: Steps, place: Place, side: str, weight: int) -> int:
        return _best(scores, table.domains[place.column or 0], place.offset)

    positives, boxes = int(rows_labelled(table, POSITIVE).sum()), []
    for eased, more in ((positives, 3), (positives, 6), (positives // 4, 6)):
        box = Box(table)
        for weight in (*sweep_weights(eased, table.rows, more), NEGATIVE_WEIGHT):
            box.sweep(weight, choose)
        boxes.append(box.rectangle)
    complete = complete_rows(table)
    return max(boxes, key=lambda box: agreement(box, complete))
