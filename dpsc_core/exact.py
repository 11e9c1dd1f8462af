"""Rational bounds on exp and ln, so that privacy arithmetic can round to the safe side.

`decimal` rounds `exp` and `ln` correctly, so one step outward from its answer is a true bound.
"""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import lru_cache


def context(digits: int, *, up: bool) -> Context:
    """Return a context that rounds one way, and neither overflows nor underflows."""
    rounding = ROUND_CEILING if up else ROUND_FLOOR
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)


def to_decimal(x: Fraction, within: Context) -> Decimal:
    """Round `x` as the context does."""
    return within.divide(Decimal(x.numerator), Decimal(x.denominator))


def round_down(x: Fraction, digits: int = 12) -> Fraction:
    """Return the largest decimal of `digits` significant digits that is at most `x`."""
    return Fraction(to_decimal(x, context(digits, up=False)))


def round_up(x: Fraction, digits: int = 12) -> Fraction:
    """Return the least decimal of `digits` significant digits that is at least `x`."""
    return Fraction(to_decimal(x, context(digits, up=True)))


def exp_bounds(x: Fraction, digits: int = 30) -> tuple[Fraction, Fraction]:
    """Return rationals on either side of e^x."""
    down, up = context(digits, up=False), context(digits, up=True)
    return (
        Fraction(down.next_minus(down.exp(to_decimal(x, down)))),
        Fraction(up.next_plus(up.exp(to_decimal(x, up)))),
    )


@lru_cache(maxsize=1024)
def ln_above(x: Fraction) -> Fraction:
    """Return a rational just above ln x."""
    up = context(30, up=True)
    value = up.ln(to_decimal(x, up))
    return Fraction(up.next_plus(value)) if value else Fraction(0)
