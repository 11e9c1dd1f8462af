"""Pairs of neighbouring datasets on which a faulty method is likeliest to show."""

from dataclasses import dataclass
from typing import Any

from dpsc_core.budget.budget import Budget
from dpsc_core.catalog import Method
from dpsc_core.data.dataset import Dataset
from dpsc_core.mechanisms.stability import stable_cutoff
from dpsc_core.runs.preview import preview

_Row = tuple[float | tuple[int, ...] | None, int]
"""A value for all the columns, or one for each, and the label."""

_ALPHA = 0.4
_SMALL = "int:0..9"
_FEW: dict[_Row, int] = {(2, 0): 1, (5, 0): 2}


@dataclass(frozen=True)
class Neighbours:
    """Two datasets that differ in one row, and the options to run a method with."""

    name: str
    sides: tuple[Dataset, Dataset]
    probes: tuple[float, ...]
    """The values at which to look at the outputs."""
    options: dict[str, Any]


def hard_neighbours(method: Method, budget: Budget) -> list[Neighbours]:
    """Build the pairs that the method's guarantee covers.

    The common rows tie two points, two cuts and two boxes, so that one row can tip the choice.
    """
    small = method.name in ("laplace", "blr")
    width = 2 if method.task == "rectangle" else 1

    def table(rows: dict[_Row, int], domain: str) -> Dataset:
        values, labels = zip(*rows, strict=True)
        cells = [list(value) if isinstance(value, tuple) else [value] * width for value in values]
        return Dataset.from_arrays(cells, labels, list(rows.values()), domain, public=True)

    def pair(name: str, common: dict[_Row, int], old: _Row, new: _Row, **more: Any) -> Neighbours:
        domain = _SMALL if small else more.pop("domain", "int")
        more.pop("domain", None)
        first, second = (table(common | {r: common.get(r, 0) + 1}, domain) for r in (old, new))
        cells = (value if isinstance(value, tuple) else (value,) for value, _ in (old, new))
        probes = {cell for row in cells for cell in row if cell is not None}
        return Neighbours(name, (first, second), tuple(sorted(probes)), options_for(first) | more)

    def options_for(data: Dataset) -> dict[str, Any]:
        options: dict[str, Any] = {
            "method": method.name,
            "epsilon": budget.epsilon,
            "delta": budget.delta,
            "alpha": _ALPHA,
        }
        special = {
            "unlabelled": [[value] * width for value in (2, 3, 5, 7)],
            "candidates": [{"value": 2}, {"value": 5}],
            "promise": 0.75,
            "k": 1,
        }
        options |= {p.name: special[p.name] for p in method.parameters if p.name in special}
        return options | ({"keep_label": False} if method.task == "sanitize" else {})

    trial = table({(2, 1): 1}, _SMALL if small else "int")
    heavy = max(60, preview(trial, method.task, **options_for(trial)).rows_needed)
    tied: dict[_Row, int] = {(2, 1): heavy, (3, 0): heavy, (5, 1): heavy, (7, 0): heavy}
    labelled = {"keep_label": True} if method.task == "sanitize" else {}
    flipped = pair("a label flipped", tied, (5, 1), (5, 0), **labelled)
    if method.protects == "labels":
        # In a large table, the chance in these methods' random split would hide one label.
        return [flipped, pair("a label flipped, among few rows", _FEW, (5, 1), (5, 0))]
    gap = stable_cutoff(Budget(budget.epsilon, budget.delta or 1e-6))
    pairs = [
        pair("a gap at the cut-off", {(2, 1): 2 * gap, (5, 1): gap}, (2, 1), (5, 1)),
        pair("a row moved", tied, (2, 1), (5, 1)),
        pair("one row of a new value", tied, (2, 1), (4, 1)),
        pair("a far outlier", tied, (2, 1), (9 if small else 1e18, 1), domain="float"),
        pair("a cell turned missing", tied, (2, 1), (None, 1)),
    ]
    if method.name == "via-sanitizer":
        name = "a label flipped, under Algorithm B"
        pairs.append(pair(name, tied, (5, 1), (5, 0), reduction="algorithm-b"))
    if method.task == "sanitize" and method.most_columns > 2:
        two: dict[_Row, int] = {((2, 2), 1): heavy, ((5, 5), 1): heavy, ((2, 5), 1): heavy // 4}
        # Every two of these columns are equally tied, so one row can tip the choice of a link.
        corners = ((2, 2, 2), (5, 5, 5))
        three: dict[_Row, int] = {(cells, 1): 2 * heavy for cells in corners}
        pairs += [
            pair("a row moved in two columns", two, ((2, 2), 1), ((5, 5), 1), domain=_SMALL),
            pair("a link weakened", three, (corners[0], 1), ((2, 2, 5), 1), domain=_SMALL),
            pair("a new value in three columns", three, (corners[0], 1), ((4, 4, 4), 1)),
        ]
    return [*pairs, flipped] if method.takes_label else pairs
