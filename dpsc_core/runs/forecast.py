"""What a release will keep and lose, from public facts alone: rows, domains and the budget.

The cells are unknown, so these are figures for a typical table. `benchmarks/forecast.py` sets
them against measured ones.
"""

import math

from dpsc_core.data.domain import Domain
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.runs.request import Request
from dpsc_core.sanitizers.stability import release_cutoff
from dpsc_core.sanitizers.table.plan import listed, make_plan
from dpsc_core.sanitizers.unbounded import column_budget

PAIR_LIMITS = (0.06, 0.15)
"""The most that pairs of columns are off, on average, in a good release and in a fair one. Past
the second, the error outweighs the relations in most real tables."""

_BOX_ERROR, _BOX_POWER = 1.2, 0.4
"""Finer boxes blur less and take more noise, so their error falls as a power of the noise."""
_UNMODELLED = 0.02
"""What a model of a few links misses of a real table, however little noise there is."""
_UNFOUND = 3
"""The rows in values that a search misses, in units of the noise."""
_CONTINUOUS = ("float", "decimal", "datetime", "time", "duration")


def width_of(setting: Setting) -> int:
    """Count the columns of a release, with its label."""
    return len(setting.domains) + setting.labelled


def pair_error(request: Request) -> float | None:
    """Forecast the mean total variation over pairs of columns.

    There is none for one column, nor for `stability`, which depends on how many rows are alike.
    """
    setting, width = request.setting, width_of(request.setting)
    if request.method.queries != "ranges" or width == 1:
        return None
    if request.method.name == "marginals":
        return min(_model_error(setting), 1.0)
    noise = width**2 / float(setting.budget.epsilon * setting.rows)
    return min(float(_BOX_ERROR * noise**_BOX_POWER), 1.0)


def cutoff(request: Request) -> int | None:
    """Return the rows that a value must hold to be released by name, if any must."""
    setting, name = request.setting, request.method.name
    if name == "stability":
        return release_cutoff(setting.budget)
    if name == "sanpoints":
        return max(round(setting.alpha * setting.rows), 1)
    if request.method.queries != "ranges" or not any(map(is_unlisted, setting.domains)):
        return None
    if name == "marginals":
        plan = make_plan(setting)
        return plan.cutoff(plan.column_rho)
    return release_cutoff(column_budget(setting))


def is_unlisted(domain: Domain) -> bool:
    """Tell whether a column holds categories that must be found before they can be counted."""
    return domain.kind == "text"


def is_mostly_noise(request: Request) -> bool:
    """Tell whether a run is expected to say little about the data."""
    if (error := pair_error(request)) is not None:
        return error > PAIR_LIMITS[1]
    setting, width = request.setting, width_of(request.setting)
    needed = request.rows_needed
    if request.method.name == "stability" and width > 1:
        # Even with two values to a column, the rows would fall into this many groups.
        needed = max(needed, 2**width * release_cutoff(setting.budget))
    return needed > setting.rows


def _model_error(setting: Setting) -> float:
    """Add up what the model misses, what noise blurs, and what the searches fail to find.

    Links get finer as the noise falls, so their error goes as its root. It is about twice as
    large for continuous columns, which fill every bin.
    """
    plan, domains = make_plan(setting), setting.domains
    noise = math.sqrt(plan.width / plan.rho) / plan.rows
    continuous = sum(domain.kind in _CONTINUOUS for domain in domains) / plan.width
    searched = sum(not listed(domain) for domain in domains) / plan.width
    return _UNMODELLED + (1 + continuous) * math.sqrt(noise) + _UNFOUND * searched * noise
