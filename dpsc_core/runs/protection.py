"""What an ε lets an attacker learn, in plain words."""

import math

from dpsc_core.budget.budget import Budget

WEAK_EPSILON = 3
"""Past this, the best attacker is right more than 19 times in 20."""


def best_guess(budget: Budget) -> float:
    """Return how often any attacker can tell two equally likely neighbours apart, at most.

    That is (e^ε + δ) / (e^ε + 1), which randomized response attains.
    """
    odds = math.exp(-min(float(budget.epsilon), 700))
    return (1 + float(budget.delta) * odds) / (1 + odds)


def protection(budget: Budget, secret: str) -> str:
    """Say what the guarantee means for one `secret`, such as "one row"."""
    percent = math.ceil(100 * best_guess(budget))
    often = f"at most {percent} times in 100" if percent < 100 else "almost every time"
    return (
        f"Someone who knows all the other data, and faces a 50:50 guess about {secret}, "
        f"{'can' if percent < 100 else 'may'} get it right {often} after seeing this result."
    )


def weakness(budget: Budget) -> str:
    """Warn of an ε that protects little, or return nothing."""
    if budget.epsilon <= WEAK_EPSILON:
        return ""
    return (
        f"ε = {budget.epsilon:g} protects little: the guarantee no longer stops a well-informed "
        f"attacker from being nearly sure about someone. Keep to {WEAK_EPSILON} or less for "
        "sensitive data."
    )
