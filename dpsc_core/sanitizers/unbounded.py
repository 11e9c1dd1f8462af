"""`adaptive` and `tree`: threshold and box queries with no bounds. They differ in their search."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.releases.histogram import Histogram, blank_histogram
from dpsc_core.sanitizers import stability
from dpsc_core.sanitizers.boxes.joint import sanitize_jointly
from dpsc_core.sanitizers.column.descent import descend
from dpsc_core.sanitizers.column.ordered import (
    Search,
    column_rows_needed,
    column_uses_delta,
    sanitize_column,
)
from dpsc_core.sanitizers.column.tree import grow_sketch

MOST_COLUMNS = 8
MOST_BITS = 4096
_COLUMNS_SHARE, _COLUMNS_LEAST, _COLUMNS_MOST = 3, 0.15, 0.7
"""The columns' own share of ε, times (columns / εn)^¼, and its limits: small tables must spend
more on finding the columns at all. Set on `benchmarks/boxes.py`."""


def sanitize(search: Search, data: Dataset, setting: Setting, run: Run) -> Histogram | None:
    """Release each column alone; if there are several, or a label, then release them jointly."""
    width, budget = len(data.columns), setting.budget
    if width == 1 and data.labels is None:
        return _shape(search, data, 0, budget, run)
    each = column_budget(replace(setting, rows=data.rows, labelled=data.labels is not None))
    shapes = []
    for at, column in enumerate(data.columns):
        sentence = "Each column is first released alone."
        with run.group(f"Column {column.name}", sentence, each), run.on_column(at):
            shape = _shape(search, data, at, each, run)
        shapes.append(shape or blank_histogram([column], data.rows, labelled=False))
    if not any(len(shape.axes[0].lows) for shape in shapes):
        return None
    return sanitize_jointly(data, shapes, budget.epsilon - width * each.epsilon, run)


def column_budget(setting: Setting) -> Budget:
    """Return what each column's own release gets."""
    width, budget = len(setting.domains), setting.budget
    if width == 1 and not setting.labelled:
        return budget
    wanted = _COLUMNS_SHARE * (width / float(setting.rows * budget.epsilon)) ** 0.25
    share = min(max(wanted, _COLUMNS_LEAST), _COLUMNS_MOST)
    return Budget(budget.epsilon * Fraction(round(100 * share), 100 * width), budget.delta / width)


def _shape(search: Search, data: Dataset, at: int, budget: Budget, run: Run) -> Histogram | None:
    column = data.columns[at]
    if column.domain.kind == "text":
        return stability.stable_histogram(data.select([column.name], labelled=False), budget, run)
    return sanitize_column(column, data.counts, search, budget, run)


def uses_delta(setting: Setting) -> bool:
    """Tell whether δ would help. With lists and small declared ranges alone, `adaptive` is pure."""
    return any(map(column_uses_delta, setting.domains))


def check(setting: Setting) -> None:
    """Refuse what would be slow and useless, and text without δ."""
    if len(setting.domains) > MOST_COLUMNS:
        raise InputError(
            f"At most {MOST_COLUMNS} columns can be sanitized together, and accuracy falls past "
            "4. Choose fewer, or release them in groups."
        )
    for domain in setting.domains:
        if domain.kind == "text" and not setting.budget.delta:
            raise InputError(
                "Text values cannot be released under pure privacy. Use stability or adaptive, "
                "with δ > 0, or declare the list, as in one-of:a|b|c."
            )
        if domain.kind != "text" and domain.bits > MOST_BITS:
            raise InputError(
                f"adaptive and tree take keys of up to {MOST_BITS:,} bits. For wider ones, use "
                "santhresholds or stability."
            )


def rows_needed(setting: Setting) -> float:
    """Scale one column's need by the share of the budget that each of several gets."""
    width = len(setting.domains) + setting.labelled
    alone = replace(setting, budget=setting.budget * Fraction(1, 1 if width == 1 else 2 * width))
    kinds = {domain.kind == "text" for domain in setting.domains}
    needs = [stability.rows_needed(alone) if text else column_rows_needed(alone) for text in kinds]
    # Measured on correlated columns: box errors fall more slowly than one column's do.
    return max(needs) * float((0.2 / setting.alpha) ** (0.15 * (width - 1)))


ADAPTIVE = Algorithm(partial(sanitize, descend), rows_needed, check, uses_delta)
TREE = Algorithm(partial(sanitize, grow_sketch), rows_needed, check)
