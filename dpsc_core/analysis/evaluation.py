"""The true error of a result. This is the curator's view: it is not private."""

import numpy as np

from dpsc_core.catalog import find_method
from dpsc_core.data.dataset import Dataset, tally
from dpsc_core.data.grouping import group_rows
from dpsc_core.data.keys import Counts, sum_by_key
from dpsc_core.errors import InputError
from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.learners.quality import agreement, complete_rows
from dpsc_core.learners.result import Result
from dpsc_core.releases.release import Release

_BOXES = 200


def true_error(outcome: Result | Release | Hypothesis, data: Dataset) -> float:
    """Return the error on `data`, as a share of its rows. Never publish it.

    For a rule, that is the share of complete rows labelled wrongly. For a release it is the
    largest error on its kind of query: points, thresholds, or 200 fixed random boxes.
    """
    if outcome.domains != data.domains:
        raise InputError("The data must have the columns and domains that the result was made on.")
    if not isinstance(outcome, Release):
        if data.labels is None:
            raise InputError("A rule's error needs labelled data.")
        rule = outcome.hypothesis if isinstance(outcome, Result) else outcome
        complete = complete_rows(data)
        return 1 - agreement(rule, complete) / complete.rows if complete.rows else 0.0
    table = outcome.to_dataset(None if outcome.rows == data.rows else data.rows)
    queries = outcome.parameters.get("queries", find_method("sanitize", outcome.method).queries)
    if queries == "points":
        gaps = _point_gaps(data, table)
    else:
        gaps = _box_gaps(data, table) if len(data.columns) > 1 else _threshold_gaps(data, table)
    return int(np.abs(gaps).max(initial=0)) / data.rows


def _point_gaps(data: Dataset, table: Dataset) -> Counts:
    pairs = list(zip(data.columns, table.columns, strict=True))
    whole = ~np.logical_or.reduce([np.append(a.missing, b.missing) for a, b in pairs])
    if not whole.any():
        return np.zeros(0, dtype=np.int64)
    fields = [np.concatenate([a.keys, b.keys])[whole] for a, b in pairs]
    return group_rows(fields, np.append(data.counts, -table.counts)[whole])[1]


def _threshold_gaps(data: Dataset, table: Dataset) -> Counts:
    (keys, counts), (others, released) = (tally(d.columns[0], d.counts) for d in (data, table))
    return np.cumsum(sum_by_key(np.concatenate([keys, others]), np.append(counts, -released))[1])


def _box_gaps(data: Dataset, table: Dataset) -> Counts:
    """Take each box's faces from random rows, so that the boxes are where the data is."""
    draw = np.random.default_rng(0)
    picks = draw.choice(len(data.counts), (_BOXES, len(data.columns), 2), p=data.counts / data.rows)
    gaps = []
    for box in picks:
        sides = [sorted(column.keys[rows]) for column, rows in zip(data.columns, box, strict=True)]
        inside = []
        for rows in (data, table):
            within = np.ones(len(rows.counts), dtype=bool)
            for column, (low, high) in zip(rows.columns, sides, strict=True):
                within &= (column.keys >= low) & (column.keys <= high) & ~column.missing
            inside.append(int(rows.counts[within].sum()))
        gaps.append(inside[0] - inside[1])
    return np.array(gaps)
