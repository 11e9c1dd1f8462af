"""How close a sanitized table is to the real one. This is the curator's view: it is not private."""

import os

from dpsc_core.analysis.scorecard.aligning import align
from dpsc_core.analysis.scorecard.card import Scorecard
from dpsc_core.analysis.scorecard.columns import score_column
from dpsc_core.analysis.scorecard.matching import match, sanitized_table
from dpsc_core.analysis.scorecard.pairs import coarsen, score_pairs
from dpsc_core.analysis.scorecard.verdict import judge
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError, Progress
from dpsc_core.releases.release import Release

__all__ = ["Scorecard", "compare"]


def compare(
    data: Dataset,
    sanitized: Release | Dataset | str | os.PathLike[str] | object,
    *,
    progress: Progress | None = None,
) -> Scorecard:
    """Score a release, a dataset, a frame or any tool's file against the real `data`.

    Columns are matched by name, or by position if the names differ, and a label counts as one
    more column. The two tables may differ in length. Never publish the result.
    """
    if not isinstance(data, Dataset):
        raise InputError("The real data must be a Dataset: use load, from_arrays or from_frame.")
    report = progress or (lambda share, what: None)
    table, notes = sanitized_table(sanitized, data, progress)
    matched, more = match(data, table)
    weights = data.counts / data.rows, table.counts / table.rows
    columns, coarse = [], []
    for done, (real, released) in enumerate(matched):
        report(0.5 * done / len(matched), "Comparing columns")
        aligned = align(real, released)
        columns.append(score_column(aligned, data.counts, table.counts))
        coarse.append(coarsen(aligned, data.counts))
    pairs = score_pairs(coarse, *weights, data.rows, report)
    grade, verdict, findings = judge(columns, pairs)
    return Scorecard(
        grade,
        verdict,
        findings,
        (*notes, *more),
        tuple(columns),
        data.rows,
        table.rows,
        pairs.errors,
        pairs.shuffled,
    )
