"""How often a method gives each output on two databases, where no formula says."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from dpsc_core.analysis.distributions import DECLINED, Outputs, range_names
from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.keys import Floats
from dpsc_core.errors import Progress
from dpsc_core.learners.concepts import Hypothesis, KPoint, Rectangle, Threshold
from dpsc_core.noise.source import RandomSource
from dpsc_core.releases.release import Release
from dpsc_core.runs.request import Request
from dpsc_core.runs.start import learn, sanitize

_MOST_BARS = 16
"""Few enough that some hundreds of runs say something about each."""
_DEVIATIONS = 3.5
"""Wide enough that all the bars' intervals hold together about 99 times in 100."""


def sample_outputs(
    pair: Sequence[Dataset],
    rows: Sequence[Dataset],
    request: Request,
    options: Mapping[str, Any],
    trials: int,
    seed: int | None,
    progress: Progress | None,
) -> tuple[str, Outputs]:
    """Run on each database, and tally the one number of the result that `rows` bear on most."""
    cells = list(zip(rows[0].columns, rows[1].columns, strict=True))
    at = next((at for at, (a, b) in enumerate(cells) if a.keys[0] != b.keys[0]), 0)
    cell, task, budget = cells[at][0], request.method.task, request.setting.budget
    given = {"method": request.method.name, "epsilon": budget.epsilon, "delta": budget.delta}
    source, found = RandomSource(seed), list[int | None]()
    high = 2 * int(pair[0].counts[pair[0].columns[at].keys < cell.keys].sum()) > pair[0].rows
    question, show = _question(request, cell, high)
    for trial in range(2 * trials):
        if progress:
            progress(trial / (2 * trials), "Running on both databases")
        data, arguments = pair[trial % 2], {**given, **options, "seed": source.bits(60)}
        if task == "sanitize":
            found.append(_rows_released(sanitize(data, **arguments), request, at, cell))
        elif task == "list":
            rule = learn(data, task, **arguments).hypothesis
            found.append(int(rule.covers(*(column.keys for column in rows[0].columns))[0]))
        else:
            found.append(_key(learn(data, task, **arguments).hypothesis, at, high))
    own = [] if task in ("sanitize", "list") else [int(each.keys[0]) for each in cells[at]]
    bars, names = _pooled(found, own, show)
    with np.errstate(divide="ignore"):
        counts = [np.bincount(bars[side::2], minlength=len(names)) for side in (0, 1)]
        return question, Outputs(np.log(np.array(counts) / trials), names)


def chance_bounds(logs: Floats, trials: int) -> tuple[Floats, Floats]:
    """Return the ends of Wilson's interval for each frequency, all as logarithms."""
    seen, spread = np.exp(logs), _DEVIATIONS**2 / trials
    most = seen + spread / 2 + np.sqrt(spread * np.abs(seen * (1 - seen)) + spread**2 / 4)
    return 2 * logs - np.log(most), np.log(most / (1 + spread))


def _question(request: Request, cell: Column, high: bool) -> tuple[str, Callable[[int], str]]:
    task, value = request.method.task, cell.domain.show(int(cell.keys[0]))
    if task == "sanitize":
        sign = "=" if request.method.queries == "points" else "≤"
        return f"released rows with {cell.name} {sign} {value}", lambda rows: f"{rows:,}"
    if task == "list":
        return "what the rule calls the row", ("negative", "positive").__getitem__
    face = f"{'upper' if high else 'lower'} face of {cell.name}"
    what = {"threshold": "cut", "rectangle": face, "k-point": "least point"}.get(task, task)
    return f"the {what} chosen", cell.domain.show


def _key(rule: Hypothesis, at: int, high: bool) -> int | None:
    """Return the key that places a rule: of a box, the face on the row's side of the data."""
    if isinstance(rule, Threshold):
        return rule.key
    if isinstance(rule, Rectangle):
        return (rule.high_keys if high else rule.low_keys)[at]
    return min(rule.keys, default=None) if isinstance(rule, KPoint) else None


def _rows_released(release: Release, request: Request, at: int, cell: Column) -> int | None:
    if release.declined:
        return None
    table = release.to_dataset()
    keys, missing = table.columns[at].keys, table.columns[at].missing
    counted = keys == cell.keys if request.method.queries == "points" else keys <= cell.keys
    return int(table.counts[counted & ~missing].sum())


def _pooled(
    found: Sequence[int | None], own: Sequence[int], show: Callable[[int], str]
) -> tuple[np.ndarray, list[str]]:
    """Give each number a bar, or share bars at quantiles. The row's `own` values keep theirs."""
    numbers = sorted(each for each in found if each is not None)
    edges = sorted(set(numbers))
    if len(edges) <= _MOST_BARS:
        names, edges = list(map(show, edges)), edges[1:]
    else:
        wanted = {*numbers[:: len(numbers) // _MOST_BARS], *own, *(key + 1 for key in own)}
        edges = sorted(edge for edge in {*wanted, edges[-1]} if numbers[0] < edge <= numbers[-1])
        names = range_names(edges, show)
    bars = [len(names) if each is None else bisect_right(edges, each) for each in found]
    return np.array(bars), [*names, DECLINED]
