"""What a release will keep and lose, from public facts: rows, domains and the budget."""

import math
from dataclasses import dataclass

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import concentrated
from dpsc_core.runs.request import Request
from dpsc_core.sanitizers.stability import release_cutoff

PAIR_LIMITS = (0.06, 0.15)
"""The most that pairs of columns are off, on average, in a good release and in a fair one."""
POOR_PAIRS = 0.25


@dataclass(frozen=True)
class Forecast:
    """The least count at which a category is released, and the mean error of pairs of columns."""

    cutoff: int | None
    pair_error: float | None


def forecast(request: Request) -> Forecast:
    """Forecast a sanitizer's release."""
    setting = request.setting
    budget, width = setting.budget, len(setting.domains) + setting.labelled
    cutoff = None
    if budget.delta and any(domain.kind == "text" for domain in setting.domains):
        alone = width == 1 or request.method.name == "stability"
        each = Budget(budget.epsilon / (2 * width), budget.delta / width)
        cutoff = release_cutoff(budget if alone else each)
    if width == 1:
        return Forecast(cutoff, None)
    deviation = concentrated(budget) ** -0.5 if budget.delta else 6 / budget.epsilon
    noise = 1.3 * math.sqrt(math.sqrt(width) * deviation / setting.rows)
    return Forecast(cutoff, min(noise, 1.0))
