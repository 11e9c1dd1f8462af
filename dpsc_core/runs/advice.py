"""How to get a better result: by fewer columns or a schema first, and by a larger ε last."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from dpsc_core.budget.budget import Budget
from dpsc_core.runs.forecast import PAIR_LIMITS, is_mostly_noise, pair_error
from dpsc_core.runs.protection import WEAK_EPSILON
from dpsc_core.runs.request import Request

_EPSILONS = [
    Fraction(lead, 10) * Fraction(10) ** power
    for power in range(-3, 2)
    for lead in (10, 15, 20, 30, 40, 50, 70)
]
"""Round values to suggest, up to 70."""


def advice(request: Request) -> tuple[str, ...]:
    """List what would raise the forecast by a grade. There is nothing if it is good already."""
    error = pair_error(request)
    if error is not None and PAIR_LIMITS[0] < error <= PAIR_LIMITS[1]:
        aim = "a good release"

        def reaches(other: Request) -> bool:
            return (pair_error(other) or 0) <= PAIR_LIMITS[0]
    elif is_mostly_noise(request):
        aim = "a fair release" if error else "a usable result"

        def reaches(other: Request) -> bool:
            return not is_mostly_noise(other)
    else:
        return ()
    steps = (_fewer(request, reaches, aim), _declare(request), _spend(request, reaches, aim))
    return tuple(filter(None, steps))


def _fewer(request: Request, reaches: Callable[[Request], bool], aim: str) -> str:
    setting = request.setting
    if len(setting.domains) == 1:
        return ""

    def fails(count: int) -> bool:
        fewer = replace(setting, domains=setting.domains[:count])
        return not reaches(replace(request, setting=fewer))

    if request.method.task != "sanitize":  # a learner's options may be tied to its columns
        return "Choose fewer columns: each one takes a share of the budget."
    counts = range(2, len(setting.domains))
    if enough := bisect_left(counts, True, key=fails):
        return f"Choose fewer columns: about {counts[enough - 1]} would give {aim}."
    return "Choose fewer columns, perhaps one alone: each takes a share of the budget."


def _declare(request: Request) -> str:
    domains = request.setting.domains
    if all(domain.bounded for domain in domains):
        return ""
    if request.method.task != "sanitize":
        return "Declare the range or the categories that are possible, so that fewer rules compete."
    return (
        "Declare ranges and lists of categories in a schema, from what you know and not from the "
        "rows, so that less budget goes on finding them."
    )


def _spend(request: Request, reaches: Callable[[Request], bool], aim: str) -> str:
    setting = request.setting

    def enough(epsilon: Fraction) -> bool:
        budget = Budget(epsilon, setting.budget.delta)
        return reaches(replace(request, setting=replace(setting, budget=budget)))

    larger = [epsilon for epsilon in _EPSILONS if epsilon > setting.budget.epsilon]
    if (at := bisect_left(larger, True, key=enough)) == len(larger):
        return f"No ε that protects anyone would give {aim}. That takes more rows."
    said = f"As a last resort, raise ε: about {float(larger[at]):g} would give {aim}"
    return f"{said}, but protects little." if larger[at] > WEAK_EPSILON else f"{said}."
