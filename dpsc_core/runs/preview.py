"""What a run will cost and give, known before any budget is spent."""

import math
from dataclasses import dataclass

from dpsc_core.budget.budget import Budget, Number
from dpsc_core.catalog import Method
from dpsc_core.data.dataset import Dataset
from dpsc_core.runs.checks import caveats, request_for
from dpsc_core.runs.forecast import POOR_PAIRS, Forecast, forecast
from dpsc_core.runs.protection import protection, weakness
from dpsc_core.runs.request import Request, at_alpha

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


@dataclass(frozen=True)
class Preview:
    """A run as it would be made. Everything here follows from public facts."""

    method: Method
    cost: Budget
    rows_needed: int
    """For error α with chance 1 − β."""
    likely_error: float | None
    """As a share of the rows; for a learner, beyond the best concept's. None if above α."""
    expectation: str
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
    error = _likely_error(request)
    if error is None:
        expectation = shortfall(request)
    elif task == "sanitize":
        expectation = f"Expect counts within about {100 * error:.2g}% of the rows."
    else:
        expectation = f"Expect an error within about {100 * error:.2g}% of the best {task}'s."
        expectation = expectation.replace("best list's", "best rule's")
    needed, cost = math.ceil(request.rows_needed), request.setting.budget
    outlook = forecast(request) if task == "sanitize" else Forecast(None, None)
    noisy = error is None if outlook.pair_error is None else outlook.pair_error > POOR_PAIRS
    cutoff = outlook.cutoff
    secret = "one person" if data.per_person else "one row"
    return Preview(
        request.method,
        cost,
        needed,
        error,
        expectation,
        tuple(caveats(data, request)),
        protection(cost, "one row's label" if request.method.protects == "labels" else secret),
        weakness(cost),
        (f"Categories under about {_roughly(cutoff)} rows will be blank.",) if cutoff else (),
        ("Choose fewer columns.", "Declare ranges and categories.") if noisy else (),
        noisy,
        outlook.pair_error,
    )


def shortfall(request: Request) -> str:
    """Say what the method would need. The rows needed fall about as 1/ε."""
    setting, needed = request.setting, request.rows_needed
    said = (
        f"For an error of {float(100 * setting.alpha):g}% at ε = {setting.budget.epsilon:g}, "
        f"{request.method.name} needs about {_roughly(needed)} rows, and has {setting.rows:,}"
    )
    epsilon = float(setting.budget.epsilon) * needed / setting.rows
    if needed <= setting.rows:
        return f"{said}, but nothing in them stood out from the noise. A larger ε may help."
    return f"{said}; these would need ε of about {epsilon:.2g}." if epsilon < 100 else f"{said}."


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
