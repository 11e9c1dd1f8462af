"""One run's budget in zCDP. Every noisy answer is paid for here first."""

from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.exact import round_down


@dataclass
class Account:
    """What is left. Shares may follow from earlier noisy answers, as long as they fit.

    That is a privacy filter for approximate zCDP (Whitehouse, Ramdas, Rogers and Wu 2023).
    """

    rho: Fraction
    delta: Fraction
    """For the chance that a value held by one row passes a cut-off."""

    def pay(self, rho: float | Fraction, delta: Fraction = Fraction(0)) -> Fraction:
        """Take δ, and ρ rounded down to a short fraction, which is returned."""
        paid = round_down(min(Fraction(rho), self.rho), 5)
        if paid <= 0 or delta > self.delta:
            raise AssertionError("a step was planned beyond the run's budget")
        self.rho, self.delta = self.rho - paid, self.delta - delta
        return paid
