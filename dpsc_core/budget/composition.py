"""What several private steps cost together, and what each may cost for a given total.

Every answer is rounded to the safe side. The steps may be chosen adaptively, but their
number and budgets must be fixed in advance.
"""

import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from numbers import Integral

from dpsc_core.budget.budget import Budget, Number, exact_amount
from dpsc_core.errors import InputError, unknown
from dpsc_core.exact import context, ln_above, round_down, round_up, to_decimal

RULES = ("basic", "advanced", "optimal")
MAX_STEPS = 1_000_000


def compose(step: Budget, count: int, *, rule: str = "basic", delta: Number = 0) -> Budget:
    """Return the cost of `count` steps of budget `step`.

    `basic` adds them up. `advanced` (Dwork, Rothblum and Vadhan, as the paper states it) and
    `optimal` (Kairouz, Oh and Viswanath) trade δ for ε: `delta` is the total δ to reach, the
    steps' own included.
    """
    _check(count, rule)
    if rule == "basic":
        return step * count
    total = exact_amount(delta, "δ")
    slack = total - count * step.delta
    if not (slack > 0 or (slack == 0 and rule == "optimal")) or total >= 1:
        raise InputError(
            f"{rule.capitalize()} composition needs a total δ below 1 and above the steps' "
            f"own {float(count * step.delta):g}."
        )
    return Budget(_EPSILON[rule](Fraction(step.epsilon), int(count), slack), total)


def per_step(
    total: Budget, count: int, *, rule: str = "basic", delta_share: Number = 0.5
) -> Budget:
    """Return the largest budget that each of `count` steps may have within `total`.

    Under `advanced` and `optimal`, the steps together get `delta_share` of δ (0 for pure
    steps), and the rest buys ε.
    """
    _check(count, rule)
    if rule == "basic":
        return total * Fraction(1, count)
    share = exact_amount(delta_share, "delta_share")
    if not (0 <= share < 1 and 0 < total.delta < 1 and total.epsilon > 0):
        raise InputError(
            f"{rule.capitalize()} composition needs ε > 0, 0 < δ < 1 and 0 ≤ delta_share < 1."
        )
    epsilon = _invert(rule, Fraction(total.epsilon), int(count), total.delta * (1 - share))
    return Budget(epsilon, total.delta * share / count)


def split(total: Budget, count: int) -> tuple[Budget, str]:
    """Return the best per-step budget and its rule. Few steps gain too little to give up δ."""
    basic = per_step(total, count)
    if total.delta and count > 1:
        optimal = per_step(total, count, rule="optimal")
        if optimal.epsilon > basic.epsilon * Fraction(21, 20):
            return optimal, "optimal"
    return basic, "basic"


@lru_cache(maxsize=256)
def concentrated(budget: Budget) -> Fraction:
    """Return a ρ such that ρ-zCDP implies `budget` (Canonne, Kamath and Steinke, Prop. 12).

    For every order a > 1, ε = aρ + (ln(1/δ) + (a − 1)·ln(1 − 1/a) − ln a) / (a − 1) is valid.
    Floats pick the order; the value is then bounded in rationals.
    """
    epsilon, log_odds = float(budget.epsilon), -math.log(budget.delta)

    def estimate(a: float) -> float:
        return (epsilon - (log_odds - math.log(a)) / (a - 1) - math.log1p(-1 / a)) / a

    a = Fraction(max((1 + 1.05**power for power in range(-150, 900)), key=estimate))
    cost = ln_above(1 / (budget.delta * a)) / (a - 1) + ln_above(1 - 1 / a)
    return round_down((budget.epsilon - cost) / a, 6)


def bounded_range_epsilon(rho: Fraction) -> Fraction:
    """Return an ε at which the exponential mechanism costs at most ρ, which is ε²/8."""
    top, bottom = (8 * rho).as_integer_ratio()
    return round_down(Fraction(math.isqrt(top * bottom << 64), bottom << 32), 4) if rho else rho


def _check(count: int, rule: str) -> None:
    if rule not in RULES:
        raise unknown("composition rule", rule, RULES)
    if not isinstance(count, Integral) or not 1 <= count <= MAX_STEPS:
        raise InputError(f"The number of steps must be a whole number from 1 to {MAX_STEPS:,}.")


def _advanced(epsilon: Fraction, count: int, slack: Fraction) -> Fraction:
    # The paper assumes ε ≤ 1. Past that, 2kε² exceeds the basic kε, so the bound still holds.
    up = context(30, up=True)
    root = Fraction(up.next_plus(up.sqrt(to_decimal(2 * count * ln_above(1 / slack), up))))
    return round_up(root * epsilon + 2 * count * epsilon**2)


def _optimal(epsilon: Fraction, count: int, slack: Fraction) -> Fraction:
    """Return the least total ε of `count` randomized responses, the worst case, at δ = slack.

    With `lies` false answers the privacy loss is (count − 2·lies)·ε. Between two such losses,
    δ(total) = here − e^total · there, where `here` and `there` are the chances of at most
    `lies` false answers on the two neighbours. Sixty digits leave the margins below far above
    the rounding of a million operations.
    """
    if not slack or not epsilon:
        return count * epsilon
    with localcontext(context(60, up=True)) as within:
        step = to_decimal(epsilon, within)
        odds = step.exp()
        target = to_decimal(slack, within) * (1 - Decimal("1e-30"))
        term_here, term_there = (odds / (1 + odds)) ** count, (1 + odds) ** -count
        here = there = Decimal(0)
        edge, narrowing = odds**count, odds**-2
        for lies in range(count // 2 + 1):
            here += term_here * (1 + Decimal("1e-40"))
            there += term_there
            edge *= narrowing
            if here - edge * there > target:
                least = Fraction(((here - target) / there).ln())
                return min(count * epsilon, round_up(max(least, Fraction(0))))
            ways = Decimal(count - lies) / (lies + 1)
            term_here *= ways / odds
            term_there *= ways * odds
    return Fraction(0)


_EPSILON: dict[str, Callable[[Fraction, int, Fraction], Fraction]] = {
    "advanced": _advanced,
    "optimal": _optimal,
}


@lru_cache(maxsize=256)
def _invert(rule: str, total: Fraction, count: int, slack: Fraction) -> Fraction:
    """Bisect for the step's ε. The lower end always fits, and is what is returned."""

    def fits(epsilon: Fraction) -> bool:
        return _EPSILON[rule](epsilon, count, slack) <= total

    low = total / count
    while not fits(low):
        low /= 2
    high = 4 * low
    while fits(high):
        low, high = high, 4 * high
    while high - low > low / 10_000:
        middle = round_down((low + high) / 2, 6)
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
