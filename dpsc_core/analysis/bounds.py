"""How many rows each method needs, beside the paper's bounds. No data is involved."""

import math
from dataclasses import dataclass
from typing import Any

from dpsc_core.budget.budget import Number, exact_amount
from dpsc_core.catalog import APPROXIMATE, TASKS, Method, methods
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError
from dpsc_core.learners.concepts import AllNegative
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.parameters import K, read_parameter, read_whole
from dpsc_core.runs.request import resolve

EXACT, ROUGH = "explicit", "up to a constant"


@dataclass(frozen=True)
class Bound:
    """A number of rows."""

    task: str
    name: str
    """A method, or the name of a general bound."""
    source: str
    """`ours` (this implementation, for error on the given rows), `paper` (its theorem for
    that method), `non-private`, or `lower` (no pure method can do with fewer)."""
    rows: float
    constant: str
    """`explicit`, or `up to a constant` where the paper gives only O(·) or Ω(·): the constant
    is then left at 1, and only the growth means anything."""
    note: str = ""


def plan(
    task: str | None = None,
    *,
    epsilon: Number = 1,
    delta: Number = 1e-6,
    alpha: Number = 0.1,
    beta: Number = 0.1,
    bits: int = 64,
    dimensions: int = 2,
    k: int = 3,
    candidates: int = 100,
) -> tuple[Bound, ...]:
    """List the rows needed for error α with chance 1 − β, on keys of `bits` bits.

    `dimensions` is for rectangles, `k` for k-points, and `candidates` is a list's length.
    """
    k = read_parameter(K, k, ())
    dimensions = read_whole("dimensions", dimensions, 1, 32)
    listed = read_whole("candidates", candidates, 1, 10**6)
    bounds: list[Bound] = []
    for each in TASKS if task is None else (task,):
        offered, width = methods(each), dimensions if each == "rectangle" else 1
        domains = (parse_domain(f"bits:{bits}"),) * width
        settings = {}
        for method in offered:
            if method.privacy == APPROXIMATE and not exact_amount(delta, "δ"):
                continue
            options = {"alpha": alpha, "beta": beta} | _stand_ins(method, domains, k, listed)
            request = resolve(
                each, method.name, 1, domains, each != "sanitize", epsilon, delta, options
            )
            try:
                request.check()
                limit = ""
            except InputError as error:
                limit = str(error)
            bounds.append(Bound(each, method.name, "ours", request.rows_needed, EXACT, limit))
            bounds += _theorem(method, request.setting)
            settings[method.name] = request.setting
        bounds += _general(each, next(iter(settings.values())))
    return tuple(bounds)


def _stand_ins(
    method: Method, domains: tuple[Domain, ...], k: int, candidates: int
) -> dict[str, object]:
    """Fill the options that have no default, and a k-point's k."""
    names = {parameter.name for parameter in method.parameters}
    options: dict[str, object] = {"k": k} if method.task == "k-point" else {}
    if "unlabelled" in names:
        options["unlabelled"] = Dataset.from_arrays(
            [[0] * len(domains)], domain=domains, public=True
        )
    if "candidates" in names:
        options["candidates"] = [AllNegative(domains)] * candidates
    return options


def _symbols(setting: Setting) -> tuple[float, float, float, float, int]:
    budget = setting.budget
    values = (setting.alpha, setting.beta, budget.epsilon, budget.delta)
    alpha, beta, epsilon, delta = map(float, values)
    return alpha, beta, epsilon, delta, setting.bits


def _dimension(setting: Setting) -> int:
    """Return the class's VC dimension."""
    if setting.task == "list":
        return max(1, len(setting.options["candidates"]).bit_length() - 1)
    return 2 * len(setting.domains) if setting.task == "rectangle" else setting.options.get("k", 1)


def _log_star(x: float) -> int:
    return 0 if x <= 1 else 1 + _log_star(math.log2(x))


def _theorem(method: Method, setting: Setting) -> list[Bound]:
    """Return what the paper proves for a method, if it states a bound."""
    a, b, e, d, bits = _symbols(setting)
    ln, vc, star, n = math.log, _dimension(setting), max(1, _log_star(bits)), len(setting.domains)
    found: tuple[Any, str, str]
    match method.name:
        case "stable":
            found = max(8 / (a * e) * ln(4 / (b * d)), 8 / a * ln(2 / b)), EXACT, "as printed"
        case "recconcave":
            depth = setting.options["depth"]
            iterated = float(bits)
            for _ in range(depth - 1):
                iterated = math.log2(max(iterated, 1))
            private = 8**depth * 72 * depth / (a * e) * (math.log2(12 * depth / (b * d)) + iterated)
            found = max(200 / a**2 * ln(4 / (a * b)), private), EXACT, f"at depth {depth}"
        case "label-private" | "semi-private":
            found = 768 / (a**2 * e) * (vc * ln(64 / a) + 2 * ln(8 / b)), EXACT, ""
        case "kearns" if d:
            logs = ln(n / (a * d)) * ln(max(n * star / (a * b * e * d), math.e))
            found = n**3 / (a**2.5 * e) * 8**star * star * logs, ROUGH, "with santhresholds"
        case "sanpoints":
            logs = math.sqrt(-ln(d)) * ln(max(vc / (a * b * e * d), math.e))
            found = (vc / a) ** 1.5 / e * logs, ROUGH, ""
        case "santhresholds":
            logs = ln(max(star / (a * b * e * d), math.e)) * math.sqrt(-ln(a * d))
            found = 8**star * star / (a**2.5 * e) * logs, ROUGH, ""
        case "blr":
            found = bits * ln(1 / a) / (a**3 * e) - ln(b) / (e * a), ROUGH, ""
        case _:
            return []
    return [Bound(method.task, method.name, "paper", *found)]


def _general(task: str, setting: Setting) -> list[Bound]:
    """Return the non-private bounds, and the lower bounds under pure privacy."""
    a, b, e, _, bits = _symbols(setting)
    ln, vc = math.log, _dimension(setting)
    if task == "sanitize":
        note = "(d + log(1/β)) / (αε), for points or thresholds"
        return [
            Bound(task, "any pure sanitizer", "lower", (bits - ln(b)) / (a * e), ROUGH, note),
            Bound(task, "fixed-size release", "non-private", -ln(a) / a**2, ROUGH, "rows out"),
        ]
    clean, noisy = 8 / a * (vc * ln(16 / a) + ln(2 / b)), 50 * vc / a**2 * ln(1 / (a * b))
    bounds = [
        Bound(task, "VC bound", "non-private", clean, EXACT, "enough with clean labels"),
        Bound(task, "agnostic VC bound", "non-private", noisy, EXACT, "enough with any labels"),
        Bound(task, "VC lower bound", "non-private", vc / a, ROUGH, "needed by any learner"),
    ]
    lower = {
        "point": (bits / (a * e), "d / (αε)"),
        "k-point": (vc * bits / (a * e), "kd / (αε); a pure sanitizer needs kd / ε"),
        "threshold": (bits, "d, for fixed α and ε"),
        "rectangle": (len(setting.domains) * bits, "nd, for fixed α and ε"),
    }
    if task in lower:
        rows, note = lower[task]
        bounds.append(Bound(task, "any pure proper learner", "lower", rows, ROUGH, note))
    return bounds
