"""The true error of a result. This is the curator's view: it is not private."""

from dataclasses import replace

import numpy as np

from dpsc_core.analysis.scorecard.aligning import Codes, align, distinct_keys
from dpsc_core.analysis.scorecard.columns import column_error, column_shares
from dpsc_core.analysis.scorecard.matching import match
from dpsc_core.catalog import find_method
from dpsc_core.data.dataset import Column, Dataset, tally
from dpsc_core.data.grouping import group_rows
from dpsc_core.data.keys import Counts, sum_by_key
from dpsc_core.errors import InputError
from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.learners.quality import agreement, complete_rows
from dpsc_core.learners.result import Result
from dpsc_core.releases.release import Release

_BOXES = 200
_MOST_SIDES = 4
"""A box bounds at most this many columns. One that bounds more is nearly always empty."""


def true_error(outcome: Result | Release | Hypothesis, data: Dataset) -> float:
    """Return the error on `data`, as a share of its rows. Never publish it.

    For a rule, that is the share of complete rows labelled wrongly. For a release it is the
    largest error of any one column, blanks included, as `compare` gives it; or, if that is
    larger, on its kind of query: points, thresholds, or 200 fixed random boxes.
    """
    _check(outcome, data)
    if not isinstance(outcome, Release):
        if data.labels is None:
            raise InputError("A rule's error needs labelled data.")
        rule = outcome.hypothesis if isinstance(outcome, Result) else outcome
        complete = complete_rows(data)
        return 1 - agreement(rule, complete) / complete.rows if complete.rows else 0.0
    table = outcome.to_dataset()
    by_place = list(zip(data.columns, table.columns, strict=True))
    labels = match(data, table)[0][len(by_place) :] if data.names == table.names else []
    errors = [
        column_error(each, *column_shares(each, data.counts, table.counts))
        for each in (align(*pair) for pair in (*by_place, *labels))
    ]
    return max(query_error(outcome, data), *errors)


def query_error(release: Release, data: Dataset) -> float:
    """Return a release's largest error on the queries that its method is made for.

    This is the α of the paper's theorems. Blank cells answer no query.
    """
    _check(release, data)
    table = release.to_dataset(None if release.rows == data.rows else data.rows)
    queries = release.parameters.get("queries", find_method("sanitize", release.method).queries)
    if queries == "points":
        gaps = _point_gaps(data, table)
    else:
        gaps = _box_gaps(data, table) if len(data.columns) > 1 else _threshold_gaps(data, table)
    return int(np.abs(gaps).max(initial=0)) / data.rows


def _check(outcome: Result | Release | Hypothesis, data: Dataset) -> None:
    if outcome.domains != data.domains:
        raise InputError("The data must have the columns and domains that the result was made on.")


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
    draw, width = np.random.default_rng(0), len(data.columns)
    picks = draw.choice(len(data.counts), (_BOXES, width, 2), p=data.counts / data.rows)
    ranks = [_ranks(*pair) for pair in zip(data.columns, table.columns, strict=True)]
    counts, gaps = np.append(data.counts, -table.counts), []
    for box in picks:
        within = np.ones(len(counts), dtype=bool)
        for at in draw.permutation(width)[:_MOST_SIDES]:
            low, high = sorted(ranks[at][box[at]])
            within &= (ranks[at] >= max(low, 0)) & (ranks[at] <= high)
        gaps.append(counts @ within)
    return np.array(gaps)


def _ranks(real: Column, released: Column) -> Codes:
    """Rank the cells of the real rows and then the released ones. A blank is −1."""
    both = replace(
        real,
        keys=np.concatenate([real.keys, released.keys]),
        missing=np.append(real.missing, released.missing),
    )
    keys, places = distinct_keys(both)
    return np.append(np.argsort(np.argsort(keys)), -1).astype(np.int32)[places]
