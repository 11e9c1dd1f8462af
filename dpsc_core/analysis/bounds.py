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
from dpsc_core.learners.projection import vc_dimension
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
    full: bool = False,
) -> tuple[Bound, ...]:
    """List the rows needed for error α with chance 1 − β, on keys of `bits` bits.

    `dimensions` is for rectangles, `k` for k-points, and `candidates` is a list's length.
    `full` adds the paper's lower bounds on sanitizers for k-points, and the learner that a pure
    sanitizer gives.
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
        setting = next(iter(settings.values()))
        bounds += _general(each, setting)
        if full:
            bounds += _sanitizer_limits(setting, k) if each == "sanitize" else [_reduction(setting)]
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


def _log_star(x: float) -> int:
    return 0 if x <= 1 else 1 + _log_star(math.log2(x))


def _theorem(method: Method, setting: Setting) -> list[Bound]:
    """Return what the paper proves for a method, if it states a bound."""
    a, b, e, d, bits = _symbols(setting)
    ln, vc, star, n = math.log, vc_dimension(setting), max(1, _log_star(bits)), len(setting.domains)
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
            found = _pure_sanitizer(bits, a, b, e), ROUGH, ""
        case _:
            return []
    return [Bound(method.task, method.name, "paper", *found)]


def _general(task: str, setting: Setting) -> list[Bound]:
    """Return the non-private bounds, and the lower bounds under pure privacy."""
    a, b, e, _, bits = _symbols(setting)
    ln, vc = math.log, vc_dimension(setting)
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


def _pure_sanitizer(bits_by_dimension: int, alpha: float, beta: float, epsilon: float) -> float:
    """Return Theorem 2.19's rows, given log|X| · VC."""
    choice = bits_by_dimension * math.log(1 / alpha) / (alpha**3 * epsilon)
    return choice - math.log(beta) / (epsilon * alpha)


def _sanitizer_limits(setting: Setting, k: int) -> list[Bound]:
    """Return the lower bounds that grow with the VC dimension, which is k for k-points."""
    a, _, e, _, bits = _symbols(setting)
    applies = e <= 1 and a < 1 / (4 + 16 * e)
    least = "more than VC / 2" if applies else "silent here"
    limits = (
        ("2.20", k // 2 + 1 if applies else 0, EXACT, f"{least}; for ε ≤ 1, α < 1/(4 + 16ε)"),
        ("4.16", bits + k, ROUGH, "d + VC, at α = β = 1/8 and ε = 1/2"),
        ("5.9", k * bits / e, ROUGH, "kd / ε, at α = β = 1/150 and ε ≤ 1/8"),
        ("5.10", k * bits / (a * e), ROUGH, "kd / (αε), with a label; for α ≤ 1/50, ε ≤ 1/8"),
    )
    return [
        Bound(
            "sanitize", f"pure k-point sanitizer (Theorem {number})", "lower", rows, constant, note
        )
        for number, rows, constant, note in limits
    ]


def _reduction(setting: Setting) -> Bound:
    """Return the rows of Theorem 5.5's (15α′ + 12β′, 10β′, 6ε′) learner, by Lemma 5.4.

    Its sanitizer is Theorem 2.19's, and β′ may take up to half of α.
    """
    a, b, e, _, bits = _symbols(setting)
    beta, epsilon = min(b / 10, a / 24), min(e / 6, 1 / 8)
    alpha = (a - 12 * beta) / 15
    inner = _pure_sanitizer(
        bits * len(setting.domains) * vc_dimension(setting), alpha, beta, epsilon
    )
    rows = 150 / (alpha**2 * beta) * math.log(2 / (alpha * beta)) * (inner + 1 / epsilon)
    note = f"from blr at α = {alpha:.2g}, β = {beta:.2g}, ε = {epsilon:.2g}"
    return Bound(setting.task, "learner from a sanitizer (Theorem 5.5)", "paper", rows, ROUGH, note)
