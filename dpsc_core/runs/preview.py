"""What a run will cost and give, known before any budget is spent."""

import math
from dataclasses import dataclass

from dpsc_core.budget.budget import Budget, Number
from dpsc_core.catalog import Method
from dpsc_core.data.dataset import Dataset
from dpsc_core.runs.advice import advice
from dpsc_core.runs.checks import caveats, request_for
from dpsc_core.runs.forecast import (
    PAIR_LIMITS,
    cutoff,
    is_mostly_noise,
    is_unlisted,
    pair_error,
    width_of,
)
from dpsc_core.runs.protection import WEAK_EPSILON, protection, weakness
from dpsc_core.runs.request import Request, at_alpha
from dpsc_core.sanitizers.table.plan import listed

_AIMED = (
    "recconcave",
    "sanpoints",
    "santhresholds",
    "blr",
    "kearns",
    "label-private",
    "semi-private",
)
"""More rows alone do not take these below α: it shapes their steps, or their candidates do."""
_HOPELESS = 0.4
"""Past this pair error whole columns fail, and the figure means little."""
_TOO_VARIED = "Only whole rows that many others equal are kept, and few will be."


@dataclass(frozen=True)
class Preview:
    """A run as it would be made. Everything here follows from public facts."""

    method: Method
    cost: Budget
    rows_needed: int
    """For error α with chance 1 − β."""
    likely_error: float | None
    """On one query, as a share of the rows; for a learner, beyond the best concept's. None if
    above α. It says nothing of how many rows are left blank."""
    expectation: str
    """The forecast in a sentence."""
    warnings: tuple[str, ...]
    protection: str = ""
    """What this ε lets an attacker learn, in a sentence."""
    weakness: str = ""
    """A warning if ε protects little, and else empty."""
    survives: tuple[str, ...] = ()
    """What a release will keep and what it will leave blank, in sentences."""
    advice: tuple[str, ...] = ()
    """How to get a better result, the cheapest way first. Empty if a good one is expected."""
    mostly_noise: bool = False
    """Whether the result is expected to say little about the data."""
    pair_error: float | None = None
    """The mean error over pairs of columns that `compare` is expected to find in a release."""


def preview(
    data: Dataset,
    task: str,
    *,
    method: str | None = None,
    epsilon: Number,
    delta: Number | None = None,
    keep_label: bool | None = None,
    **options: object,
) -> Preview:
    """Check a run without making it. `task` is `sanitize`, or the concept to learn.

    It raises whatever `learn` or `sanitize` would raise on public grounds.
    """
    request = request_for(data, task, method, epsilon, delta, keep_label, options)
    error, cost = _likely_error(request), request.setting.budget
    return Preview(
        request.method,
        cost,
        math.ceil(request.rows_needed),
        error,
        _expectation(request, error),
        tuple(caveats(data, request)),
        protection(cost, _secret(data, request)),
        weakness(cost),
        _survives(request),
        advice(request),
        is_mostly_noise(request),
        pair_error(request),
    )


def noise_warning(request: Request) -> list[str]:
    """Return the note for a result that was forecast to be mostly noise, or no note."""
    if not is_mostly_noise(request):
        return []
    if (error := pair_error(request)) is not None:
        amount = f"about {_percent(error)}" if error <= _HOPELESS else f"over {_HOPELESS:.0%}"
        why = f"For so few rows, pairs of columns were forecast to be off by {amount}."
    else:
        why = shortfall(request) if request.rows_needed > request.setting.rows else _TOO_VARIED
    return [f"This result may be mostly noise. {why}"]


def shortfall(request: Request) -> str:
    """Say what the method would need. The rows needed fall about as 1/ε."""
    setting, needed, said = request.setting, request.rows_needed, _needs(request)
    epsilon = float(setting.budget.epsilon) * needed / setting.rows
    if needed <= setting.rows:
        return f"{said}, but nothing in them stood out from the noise. A larger ε may help."
    if epsilon >= 100:
        return f"{said}."
    weak = ", which protects little" * (epsilon > WEAK_EPSILON)
    return f"{said}; these would need ε of about {epsilon:.2g}{weak}."


def _needs(request: Request) -> str:
    setting, needed = request.setting, _roughly(request.rows_needed)
    return (
        f"For an error of {float(100 * setting.alpha):g}% at ε = {setting.budget.epsilon:g}, "
        f"{request.method.name} needs about {needed} rows, and has {setting.rows:,}"
    )


def _expectation(request: Request, error: float | None) -> str:
    """Promise only what holds whatever the cells are: no value need be common."""
    method, setting = request.method, request.setting
    text = any(map(is_unlisted, setting.domains))
    if (pairs := pair_error(request)) is not None:
        if pairs > _HOPELESS:
            return "Expect mostly noise: there are far too few rows for these columns at this ε."
        if pairs > PAIR_LIMITS[1]:
            return f"Expect pairs of columns to be mostly noise, off by about {_percent(pairs)}."
        grade = "good" if pairs <= PAIR_LIMITS[0] else "rough"
        proviso = ", unless their text is too rare to keep" * text
        return f"Expect {grade} pairs of columns, off by about {_percent(pairs)}{proviso}."
    if error is None:
        return f"Expect mostly noise. {_needs(request)}."
    if is_mostly_noise(request):
        return f"Expect mostly noise. {_TOO_VARIED}"
    if method.task != "sanitize":
        best = "rule" if method.task == "list" else method.task
        return f"Expect an error within about {_percent(error)} of the best {best}'s."
    if cutoff(request) is not None:
        what = "values" if width_of(setting) == 1 else "combinations of values"
        return (
            f"Expect only common {what} to be kept. How many rows that covers depends on the cells."
        )
    what = "value" if request.parameters.get("queries", method.queries) == "points" else "range"
    return f"Expect the count of any one {what} within about {_percent(error)} of the rows."


def _survives(request: Request) -> tuple[str, ...]:
    if request.method.task != "sanitize":
        return ()
    setting, said = request.setting, []
    fate = f'become "{rare}"' if (rare := request.parameters.get("rare")) else "be blank"
    if (least := cutoff(request)) is not None:
        whole = request.method.queries == "points"
        what = "Categories" if not whole else "Values" if width_of(setting) == 1 else "Combinations"
        if least > setting.rows:
            said.append(f"{what} need about {_roughly(least)} rows each, so all will {fate}.")
        else:
            said.append(
                f"{what} under about {_roughly(least)} rows will {fate}, as will all of a column "
                "of ids or names."
            )
    if (error := pair_error(request)) is not None:
        spread = any(d.kind not in ("text", "category") and not listed(d) for d in setting.domains)
        if error > _HOPELESS:
            said.append("Whole columns may be left blank, or be far from the truth.")
        elif error > PAIR_LIMITS[1]:
            said.append("Each column will keep a rough shape, but few relations will survive.")
        else:
            tails = ", and numbers will lose their extremes" * spread
            said.append(f"Only the stronger relations between columns will be kept{tails}.")
    return tuple(said)


def _secret(data: Dataset, request: Request) -> str:
    unit = "person" if data.per_person else "counted row" if data.unit.count_column else "row"
    return f"one {unit}'s label" if request.method.protects == "labels" else f"one {unit}"


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def _likely_error(request: Request) -> float | None:
    rows, high = request.setting.rows, float(request.setting.alpha)
    if request.rows_needed > rows:
        return None
    if {request.method.name, request.parameters.get("sanitizer")} & set(_AIMED):
        return high
    low = 1e-6
    for _ in range(12):
        middle = math.sqrt(low * high)
        fits = at_alpha(request, middle).rows_needed <= rows
        low, high = (low, middle) if fits else (middle, high)
    return high


def _roughly(rows: float) -> str:
    return f"{float(f'{rows:.2g}'):,.0f}" if rows < 1e9 else f"{rows:.2g}"
