"""The definition of privacy, worked out: one mechanism on two databases that differ in a row."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dpsc_core.analysis import distributions as exact
from dpsc_core.analysis.distributions import Outputs
from dpsc_core.analysis.frequencies import chance_bounds, sample_outputs
from dpsc_core.budget.budget import Budget, Number, default_delta, run_budget
from dpsc_core.budget.composition import compose
from dpsc_core.catalog import TASKS
from dpsc_core.data.dataset import Dataset, regroup, take_rows, tally
from dpsc_core.data.keys import Floats
from dpsc_core.data.labels import MISSING, NEGATIVE, POSITIVE
from dpsc_core.errors import InputError, Progress, unknown
from dpsc_core.learners.quality import point_quality, rows_labelled, threshold_quality
from dpsc_core.learners.thresholds import directions
from dpsc_core.mechanisms.steps import Steps, from_points, leader
from dpsc_core.parameters import ALPHA, read_parameter, read_whole
from dpsc_core.runs.checks import request_for
from dpsc_core.runs.request import Request

MECHANISMS = ("count", "exponential", "choosing", "a-dist", "a-dist-as-printed")
_MOST_REPEATS = 1000
_ROUNDING = 1e-9
"""A log ratio this close to ε, relatively, is ε: Laplace noise sits exactly on the band's edge."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A mechanism's outputs on a database and on its neighbour."""

    question: str
    """What the outputs are."""
    outputs: tuple[str, ...] = field(repr=False)
    """Where there are many, several share a name. ⊥ is declining."""
    chances: Floats = field(repr=False)
    """Shape (2, outputs): on the database, and on its neighbour."""
    log_ratios: Floats = field(repr=False)
    """ln(first / second). Infinite for an output that only one of them gives."""
    intervals: Floats | None = field(repr=False)
    """If sampled, the least and the most that each log ratio can be; shape (2, outputs)."""
    excess: Floats = field(repr=False)
    """Shape (2, outputs): by how much each chance passes e^ε times the other."""
    claimed: Budget
    delta: float
    """The δ that these two need at the claimed ε: the larger sum of `excess`. If sampled, it is
    only what the runs prove, and the truth may be more."""
    trials: int | None
    """The runs made on each database, or None if the chances are exact."""


def neighbours(
    data: Dataset,
    mechanism: str,
    *,
    row: Sequence[object],
    replacement: Sequence[object],
    epsilon: Number,
    delta: Number | None = None,
    method: str | None = None,
    repeats: int = 1,
    trials: int = 1000,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: object,
) -> Neighbours:
    """Compare a mechanism's outputs on practice data, before and after one row is replaced.

    A row is its cells, then its label if the data has labels. `count`, `exponential`,
    `choosing`, `a-dist` and `a-dist-as-printed` are exact. They count the positive rows (or all,
    with no labels) at the values of one column. `count` may be asked `repeats` times, which
    composes to the total `delta`. A task, with a `method` and its `options`, is exact if it is
    one of those mechanisms, and is otherwise run `trials` times on each database.
    """
    if not isinstance(data, Dataset) or data.sensitive:
        raise InputError(
            "Neighbours are compared on practice data only, since the comparison gives the rows "
            "away. Generate or draw some, or load a public file with public=True."
        )
    if mechanism not in (*MECHANISMS, *TASKS):
        raise unknown("mechanism", mechanism, (*MECHANISMS, *TASKS))
    old, new = _one_row(data, row), _one_row(data, replacement)
    pair = data, _replaced(data, old, new)
    repeats = read_whole("repeats", repeats, 1, _MOST_REPEATS)
    if repeats > 1 and mechanism != "count":
        raise InputError("Only `count` takes repeats.")
    if mechanism in MECHANISMS:
        if method is not None or options:
            raise InputError(f"{mechanism} takes no method and no options. A task does.")
        budget = run_budget(epsilon, default_delta(data.rows) if delta is None else delta)
        return _compare(*_basic(pair, old, mechanism, budget, repeats))
    request = request_for(data, mechanism, method, epsilon, delta, None, options)
    if found := _exact_method(pair, request):
        return _compare(*found)
    trials = read_whole("trials", trials, 1, 10**6)
    question, outputs = sample_outputs(pair, (old, new), request, options, trials, seed, progress)
    return _compare(question, outputs, request.setting.budget, trials)


def _basic(
    pair: Sequence[Dataset], old: Dataset, mechanism: str, budget: Budget, repeats: int
) -> tuple[str, Outputs, Budget]:
    data, pure = pair[0], Budget(budget.epsilon)
    if len(data.columns) > 1:
        raise InputError(f"{mechanism} takes one column. Pick one with `select`.")
    if mechanism == "count":
        return _count(pair, old, budget, repeats)
    domain, scores = data.domains[0], [_rows_at_each_value(each) for each in pair]
    question = "the value chosen" + ", scored by its positive rows" * (data.labels is not None)
    if mechanism == "exponential":
        return question, exact.exponential_value(scores, budget.epsilon, domain), pure
    if not budget.delta:
        raise InputError(f"{mechanism} needs δ > 0. The exponential mechanism does not.")
    if mechanism == "choosing":
        good = read_parameter(ALPHA, None, ()) * data.rows
        return question, exact.choosing(scores, good, budget, domain), budget
    test = exact.corrected_test if mechanism == "a-dist" else exact.printed_test
    first, second = (f"{leader(each)[1] or 0:,}" for each in scores)
    question = f"the value released (leads of {first} and {second})"
    return question, exact.stable(scores, test, budget, domain), budget


def _count(
    pair: Sequence[Dataset], old: Dataset, budget: Budget, repeats: int
) -> tuple[str, Outputs, Budget]:
    if old.labels is not None:
        what, counts = "positive rows", [int(rows_labelled(d, POSITIVE).sum()) for d in pair]
    else:
        (cell,) = old.columns
        what = f"rows at {'no value' if cell.missing[0] else cell.domain.show(int(cell.keys[0]))}"
        counts = [int(each.counts[_matches(each, old)].sum()) for each in pair]
    pure = Budget(budget.epsilon)
    if repeats == 1:
        question = f"noisy count of {what} (truly {counts[0]:,} and {counts[1]:,})"
        return question, exact.noisy_count(counts, budget.epsilon), pure
    question = f"how many of {repeats:,} noisy counts of {what} reach {max(counts):,}"
    total = compose(pure, repeats, rule="optimal", delta=budget.delta)
    return question, exact.repeated_count(counts, budget.epsilon, repeats), total


def _exact_method(pair: Sequence[Dataset], request: Request) -> tuple[str, Outputs, Budget] | None:
    """Work out the learners that are a single mechanism."""
    budget, domain = request.setting.budget, pair[0].domains[0]
    match request.method.task, request.method.name:
        case "point", "stable":
            return _basic(pair, pair[0], "a-dist", budget, 1)
        case "point", "exponential":
            scores = [point_quality(each) for each in pair]
            outputs = exact.exponential_value(scores, budget.epsilon, domain)
            return "the point chosen", outputs, budget
        case "threshold", "exponential":
            ways = directions(request.setting)
            parts = [[quality[way] for way in ways] for quality in map(threshold_quality, pair)]
            return "the cut chosen", exact.exponential_cut(parts, budget.epsilon, domain), budget
    return None


def _compare(
    question: str, outputs: Outputs, claimed: Budget, trials: int | None = None
) -> Neighbours:
    """Find the mass beyond the band output by output, and only then pool outputs into bars."""
    logs, epsilon = outputs.logs, float(claimed.epsilon)
    least, most = (logs, logs) if trials is None else chance_bounds(logs, trials)
    bars = np.arange(logs.shape[1]) if outputs.bars is None else outputs.bars
    pooled = np.full((2, len(outputs.names)), -np.inf)
    excess = np.zeros_like(pooled)
    with np.errstate(invalid="ignore"):  # an output that neither gives has no ratio
        beyond = np.nan_to_num(least - most[::-1] - epsilon, nan=0, posinf=np.inf, neginf=0)
        beyond[
            beyond <= _ROUNDING * np.maximum(epsilon, np.abs(np.nan_to_num(least, neginf=0)))
        ] = 0
        for side in (0, 1):
            np.logaddexp.at(pooled[side], bars, logs[side])
            np.add.at(excess[side], bars, np.exp(least[side]) * -np.expm1(-beyond[side]))
    seen = np.isfinite(pooled).any(0)
    intervals = None if trials is None else np.array([least[0] - most[1], most[0] - least[1]])
    return Neighbours(
        question,
        tuple(name for name, kept in zip(outputs.names, seen, strict=True) if kept),
        np.exp(pooled[:, seen]),
        pooled[0, seen] - pooled[1, seen],
        None if intervals is None else intervals[:, seen],
        excess[:, seen],
        claimed,
        float(excess.sum(1).max()),
        trials,
    )


def _rows_at_each_value(data: Dataset) -> Steps:
    (column,) = data.columns
    rows = data.counts if data.labels is None else rows_labelled(data, POSITIVE)
    return from_points(*tally(column, rows), 0, column.domain.size)


def _one_row(data: Dataset, row: Sequence[object]) -> Dataset:
    """Read a row as a dataset of its own. None is a missing cell."""
    labelled = data.labels is not None
    cells = list(row) if isinstance(row, tuple | list | np.ndarray) else [row]
    if len(cells) != len(data.columns) + labelled or (labelled and cells[-1] not in (0, 1, None)):
        label = ", then a label of 0 or 1" * labelled
        raise InputError(f"A row is a value for each of {', '.join(data.names)}{label}.")
    one = take_rows(data, np.zeros(1, dtype=np.int64))
    columns = []
    for column, cell in zip(one.columns, cells, strict=False):
        keys = np.array([0 if cell is None else column.domain.key(cell)], column.keys.dtype)
        columns.append(replace(column, keys=keys, missing=np.array([cell is None])))
    mark = MISSING if cells[-1] is None else POSITIVE if cells[-1] else NEGATIVE
    labels = np.array([mark], dtype=np.int8) if labelled else None
    return replace(one, columns=tuple(columns), counts=np.ones(1, dtype=np.int64), labels=labels)


def _matches(data: Dataset, one: Dataset) -> np.ndarray:
    same = np.ones(len(data.counts), bool) if one.labels is None else data.labels == one.labels
    for column, cell in zip(data.columns, one.columns, strict=True):
        same &= (column.keys == cell.keys) & (column.missing == cell.missing)
    return np.asarray(same)


def _replaced(data: Dataset, old: Dataset, new: Dataset) -> Dataset:
    found = np.flatnonzero(_matches(data, old))
    if not len(found):
        raise InputError("The data has no such row to replace. Give one of its own rows.")
    other = take_rows(data, np.append(np.arange(len(data.counts)), 0))
    other.counts[found[0]] -= 1
    other.counts[-1] = 1
    for column, cell in zip(other.columns, new.columns, strict=True):
        column.keys[-1], column.missing[-1] = cell.keys[0], cell.missing[0]
    if other.labels is not None and new.labels is not None:
        other.labels[-1] = new.labels[0]
    return regroup(other)
