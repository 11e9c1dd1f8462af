"""How a run shares out its budget. All of it follows from public facts.

The numbers were set on the tables of the whole-table benchmark.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import concentrated
from dpsc_core.data.domain import Domain
from dpsc_core.mechanisms.gaussian import gaussian_tail, histogram_variance
from dpsc_core.mechanisms.setting import Setting
from dpsc_core.releases.model.cuts import FEW_POINTS

SEARCHES = 2
"""The most times that one column's common values are searched for."""

_COLUMN_SHARE = 12.0
"""The columns' part of ρ, over the root of their noise as a share of the rows."""
_COLUMN_SHARES = (0.2, 0.8)
_ALONE_SHARE = 0.99
"""A table of one column has no links, and keeps a little spare for its searches."""
_LINKS_KEEP = 0.6
"""Second searches may draw on the links' share, down to this part of it."""
_SPARE_AT_ONCE = 0.7
"""One column may take this part of what is spare, so that later ones find some too."""
_LINKS = 0.12
"""Links, over the root of the columns times the rows in units of noise."""
_BINS = 0.6
"""A number's bins, over the root of the rows in units of a link's noise."""
_BIN_RANGE = (10, 100)
_BINS_IN_ALL = 400
"""Past 20 bins each, the columns share so many."""


@dataclass(frozen=True)
class Plan:
    """The shares that a run starts from. What a column leaves unspent goes to the links."""

    rows: int
    width: int
    """The columns, with the label."""
    labelled: bool
    rho: Fraction
    delta: Fraction
    """For all the searches for common values. The rest of the run's δ converts ρ."""
    search_delta: Fraction
    """For one search."""
    column_rho: float

    @property
    def column_deviation(self) -> float:
        """The noise in a count that takes all of one column's share."""
        return float(self.column_rho**-0.5)

    @property
    def link_rho(self) -> float:
        """What the links have if each column spends just its share."""
        return float(self.rho) - self.width * self.column_rho

    @property
    def link_deviation(self) -> float:
        """The noise in a link of the usual size."""
        return math.sqrt(self.links(self.link_rho, self.width) / self.link_rho)

    @property
    def bins(self) -> int:
        """The most bins that a column of numbers has in the model."""
        wanted = _BINS * math.sqrt(self.rows / self.link_deviation)
        most = min(_BIN_RANGE[1], max(20, _BINS_IN_ALL / self.width))
        return int(min(max(wanted, _BIN_RANGE[0]), most))

    def cutoff(self, rho: float) -> int:
        """Return the noisy count at which a search that spends `rho` releases a value."""
        if not self.search_delta:
            return 0
        return 1 + gaussian_tail(histogram_variance(Fraction(rho)), self.search_delta)

    def spare(self, left: float, done: int) -> float:
        """Return the ρ that a column may take beyond its share, once `done` columns are found."""
        kept = (self.width - done) * self.column_rho + _LINKS_KEEP * self.link_rho
        return _SPARE_AT_ONCE * max(0.0, left - kept)

    def links(self, rho: float, width: int) -> int:
        """Return how many links of the usual size `rho` is shared among."""
        wanted = _LINKS * math.sqrt(self.rows * math.sqrt(rho) * width)
        most = min(2 * width + 64, 4 * (math.comb(width, 2) + math.comb(width, 3)))
        return max(1, min(max(round(wanted), 2), most))


def listed(domain: Domain) -> bool:
    """Tell whether a column needs no search, because all its values can be counted."""
    return domain.kind == "category" or domain.size <= FEW_POINTS


def make_plan(setting: Setting) -> Plan:
    """Convert the budget to zCDP, and give the columns a share that falls as the rows grow."""
    budget, width = setting.budget, len(setting.domains) + setting.labelled
    searched = sum(not listed(domain) for domain in setting.domains)
    delta = Fraction(budget.delta) / 2 if searched else Fraction(0)
    rho = concentrated(Budget(budget.epsilon, budget.delta - delta))
    wanted = _COLUMN_SHARE * math.sqrt(math.sqrt(width / rho) / setting.rows)
    share = min(max(wanted, _COLUMN_SHARES[0]), _COLUMN_SHARES[1]) if width > 1 else _ALONE_SHARE
    each = delta / (SEARCHES * max(searched, 1))
    return Plan(setting.rows, width, setting.labelled, rho, delta, each, share * float(rho) / width)
