"""Turn what a user asked for into a method and its setting. No cell is read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from dpsc_core.budget.budget import Number, default_delta, exact_amount, run_budget
from dpsc_core.catalog import APPROXIMATE, PURE, Method, find_method, methods
from dpsc_core.data.domain import Domain
from dpsc_core.errors import InputError, unknown
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.parameters import ALPHA, BETA, public_form, read_parameter
from dpsc_core.sanitizers.table.method import MOST_BITS

_BOXES_FROM = {2: 10_000, 3: 30_000, 4: 100_000}
"""The rows times ε from which boxes keep so many ordered columns better than a model does."""


@dataclass(frozen=True)
class Request:
    """A run, with every default filled in."""

    method: Method
    setting: Setting
    parameters: Mapping[str, Any]
    """As a record states them."""

    @property
    def rows_needed(self) -> float:
        """For error α with chance 1 − β."""
        return float(self.method._algorithm.rows_needed(self.setting))

    def check(self) -> None:
        """Refuse a request past the method's limits."""
        method, width = self.method, len(self.setting.domains)
        if width > method.most_columns:
            most = (
                "one column" if method.most_columns == 1 else f"up to {method.most_columns} columns"
            )
            remedy = "fewer" if method.most_columns > 1 else "one"
            if method.most_columns == 1:
                remedy += ", or use adaptive" if method.queries else ", or learn a rectangle"
            elif method.task == "sanitize" and method.name != "marginals":
                remedy += ", or use marginals, which needs δ > 0"
            raise InputError(
                f"{method.task} by {method.name} takes {most}, not {width}. Pick {remedy}."
            )
        method._algorithm.check(self.setting)


def resolve(
    task: str,
    name: str | None,
    rows: int,
    domains: tuple[Domain, ...],
    labelled: bool,
    epsilon: Number,
    delta: Number | None,
    options: Mapping[str, object],
) -> Request:
    """Fill in the method, δ and the options. An option given as None takes its default."""
    budget = run_budget(epsilon, 0 if delta is None else delta)
    pure = delta is not None and exact_amount(delta, "δ") == 0
    if name is not None:
        method = find_method(task, name)
    elif task == "sanitize" and not pure:
        method = find_method(task, _default_sanitizer(domains, labelled, rows * budget.epsilon))
    else:
        method = _first_that_suits(methods(task), pure)

    known = {parameter.name: parameter for parameter in (*method.parameters, ALPHA, BETA)}
    for option, value in options.items():
        if option not in known and value is not None:
            raise unknown(f"{method.name} option", option, known)
    values = {key: read_parameter(known[key], options.get(key), domains) for key in known}

    inner = _choose_sanitizer(method, values, pure) if "sanitizer" in values else method
    parameters = {key: public_form(value) for key, value in values.items()}
    if inner is not method:
        values["sanitizer"] = inner._algorithm
    alpha, beta = values.pop("alpha"), values.pop("beta")
    offered = default_delta(rows) if delta is None or pure else delta
    setting = Setting(
        task, rows, domains, labelled, run_budget(epsilon, offered), alpha, beta, values
    )
    if not _spends_delta(inner, setting, given=delta is not None and not pure):
        setting = replace(setting, budget=run_budget(epsilon, 0))
    elif pure:
        others = ", ".join(m.name for m in methods(inner.task) if m.privacy == PURE)
        raise InputError(f"{inner.name} needs δ > 0. Leave δ out, or use a pure method: {others}.")
    return Request(method, setting, parameters)


def _spends_delta(method: Method, setting: Setting, *, given: bool) -> bool:
    """δ is spent only where it helps, and by a pure method only if the user gave one."""
    helps = method._algorithm.uses_delta
    if method.privacy == PURE:
        return given and helps is not None and helps(setting)
    return helps is None or helps(setting)


def at_alpha(request: Request, alpha: float) -> Request:
    """Return the same request with another aim."""
    return replace(request, setting=replace(request.setting, alpha=exact_amount(alpha, "alpha")))


def _default_sanitizer(domains: Sequence[Domain], labelled: bool, signal: Fraction) -> str:
    """Name the method that measured best on such columns. `signal` is the rows times ε."""
    kinds, width = {domain.kind for domain in domains}, len(domains)
    if kinds == {"text"} and width + labelled <= 2:
        return "stability"
    if any(domain.kind != "text" and domain.bits > MOST_BITS for domain in domains):
        return "adaptive"
    if width > 1 and kinds & {"text", "category"}:
        return "marginals"
    boxes = width == 1 or (width == 2 and labelled) or signal >= _BOXES_FROM.get(width, math.inf)
    return "adaptive" if boxes else "marginals"


def _first_that_suits(candidates: Sequence[Method], pure: bool) -> Method:
    return next(method for method in candidates if not pure or method.privacy != APPROXIMATE)


def _choose_sanitizer(method: Method, values: dict[str, Any], pure: bool) -> Method:
    """Replace `auto` by a sanitizer and a reduction, and return that sanitizer."""
    if values["sanitizer"] == "auto":
        (names,) = (each.choices[1:] for each in method.parameters if each.name == "sanitizer")
        offered = [find_method("sanitize", name) for name in names]
        values["sanitizer"] = _first_that_suits(offered, pure).name
    sanitizer = find_method("sanitize", values["sanitizer"])
    if values.get("reduction") == "auto":
        values["reduction"] = "direct" if sanitizer.takes_label else "algorithm-b"
    if values.get("reduction") == "direct" and not sanitizer.takes_label:
        raise InputError(f"{sanitizer.name} takes no label column. Use the reduction algorithm-b.")
    return sanitizer
