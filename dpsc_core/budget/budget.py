"""A privacy budget (ε, δ), held exactly."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational

from dpsc_core.errors import InputError
from dpsc_core.exact import context, round_down, round_up, to_decimal

Number = int | float | str | Decimal | Fraction

LEAST_EPSILON, MOST_EPSILON = Fraction(1, 10**6), Fraction(10**6)
LEAST_DELTA = Fraction(1, 10**100)


class Amount(Fraction):
    """An exact fraction that prints as a decimal."""

    __slots__ = ()

    def __str__(self) -> str:
        rounding = context(60, up=True)
        value = rounding.normalize(to_decimal(self, rounding))
        return f"{value:e}" if self and not 1e-4 <= abs(self) < 1e16 else f"{value:f}"

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)


def exact_amount(value: object, name: str) -> Amount:
    """Read a finite number as the decimal it is written as, so that 0.1 is one tenth."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Amount(int(value.numerator), int(value.denominator))
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f'{name} must be a finite number, not "{value}".')
    if not number.is_zero() and abs(number.adjusted()) > 300:
        raise InputError(f"{name} = {value} is far out of range.")
    return Amount(number)


@dataclass(frozen=True, init=False)
class Budget:
    """An amount of privacy loss. Budgets add, and scale by a fraction, without rounding."""

    epsilon: Amount
    delta: Amount

    def __init__(self, epsilon: Number, delta: Number = 0) -> None:
        for name, symbol, given in (("epsilon", "ε", epsilon), ("delta", "δ", delta)):
            amount = exact_amount(given, symbol)
            if amount < 0:
                raise InputError(f"{symbol} cannot be negative, and {given} is.")
            object.__setattr__(self, name, amount)

    def __add__(self, other: "Budget") -> "Budget":
        return Budget(self.epsilon + other.epsilon, self.delta + other.delta)

    def __mul__(self, times: int | Fraction) -> "Budget":
        return Budget(self.epsilon * times, self.delta * times)

    def __str__(self) -> str:
        # Rounded up, because a guarantee is stated in these words.
        epsilon, delta = float(round_up(self.epsilon, 10)), float(round_up(self.delta, 4))
        return f"ε = {epsilon:.10g}, δ = {delta:.4g}"

    def fits(self, limit: "Budget") -> bool:
        """Tell whether neither ε nor δ is above the limit's."""
        return self.epsilon <= limit.epsilon and self.delta <= limit.delta

    def to_dict(self) -> dict[str, float]:
        """Return ε and δ as JSON numbers."""
        return {"epsilon": float(self.epsilon), "delta": float(self.delta)}


NOTHING = Budget(0)


def run_budget(epsilon: Number, delta: Number = 0) -> Budget:
    """Check the ε and δ of a run. This is the one place that does."""
    if not LEAST_EPSILON <= exact_amount(epsilon, "ε") <= MOST_EPSILON:
        raise InputError(
            f"ε must be from 1e-6 to 1e6, not {epsilon}. Usual values are 0.1 to 3; "
            "smaller is more private and less accurate."
        )
    amount = exact_amount(delta, "δ")
    if amount and not LEAST_DELTA <= amount < 1:
        raise InputError(
            f"δ must be 0, or from 1e-100 to below 1, not {delta}. Keep it well under 1 / rows."
        )
    return Budget(epsilon, delta)


def default_delta(rows: int) -> Amount:
    """Return min(10⁻⁶, 1 / (10 · rows)), rounded down to a short decimal."""
    return Amount(min(Fraction(1, 10**6), round_down(Fraction(1, 10 * rows))))
