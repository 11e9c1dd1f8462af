"""Choose and measure the links between columns, by asking their counter. No row is read here."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from dpsc_core.data.keys import Counts, Floats, Mask
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Step
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.drawing import draw_rows
from dpsc_core.releases.model.fitting import Model, fit, independent
from dpsc_core.releases.model.junction import junction_tree
from dpsc_core.releases.model.measurement import Measurement, of_column, of_link
from dpsc_core.sanitizers.table.counting import LinkCounter
from dpsc_core.sanitizers.table.plan import Plan
from dpsc_core.sanitizers.table.tables import Link, Menu, Tables

# The shares below were set on the tables of the whole-table benchmark. Doubling or halving any
# one of them moves the pair error by less than a tenth.
_CHOICE_SHARE = 0.08
"""What choosing a link costs, beside measuring one of the usual size."""
_USUAL_CELLS = 150
_SIZE_POWER = 0.6
"""A link's ρ grows as this power of its cells. At 2/3 the links' total L1 noise is least."""
_COST_RANGE = (0.12, 3.0)
_NOISE_ALLOWANCE = 0.38
"""The error that measuring a link would leave, in deviations of the noise for each cell."""
_DRAW_ALLOWANCE = 0.3
"""The same, for the chance in the rows that stand for the model."""
_LABEL_SHARE = 0.4
"""With a label, up to this part of the budget goes first to links that hold it."""

_MOST_ROUNDS = 16
_PAIRS_IN_ALL = 200_000
"""Each round scores every pair, so a wide table gets fewer rounds, with more links in each."""
_DRAWN = (8_000, 30_000)
_DRAWN_PAIRS = 60_000_000
"""How many rows stand for the model in a round: within `_DRAWN`, this many over the pairs."""
_MOST_TRIPLES = 60
_MODEL_CELLS = 200_000
"""The most that a model of up to 32 columns may hold, in proportion beyond."""
_WARM_ITERATIONS, _FINAL_ITERATIONS = 12, 100


class LinkSearch:
    """In each round: pick links that the model gets wrong, measure them, and refit."""

    def __init__(
        self,
        counter: LinkCounter,
        bins: dict[int, Bins],
        plan: Plan,
        rho: float,
        generator: np.random.Generator,
        run: Run,
    ) -> None:
        """`bins` holds the columns to link by their positions, and `rho` is all they may spend."""
        self._counter, self._generator, self._run = counter, generator, run
        self._positions, self._bins = list(bins), list(bins.values())
        self._rows, self._rho, self._left = plan.rows, rho, rho
        self._usual = rho / plan.links(rho, len(bins))
        self._labelled = plan.labelled and plan.width - 1 in bins
        self._most_cells = _MODEL_CELLS * max(1, len(bins) / 32)
        self._measured: list[tuple[int, ...]] = []
        self._too_large: list[tuple[int, ...]] = []
        self.surprises: list[float] = []
        """For each link, about what share of the rows the model had misplaced in its table."""

    def fit(self) -> Model:
        """Spend the budget, and return the model of the columns."""
        pairs = math.comb(len(self._bins), 2)
        rounds = min(_MOST_ROUNDS, max(6, _PAIRS_IN_ALL // pairs // 4))
        drawn = min(max(min(self._rows, _DRAWN_PAIRS // pairs), _DRAWN[0]), _DRAWN[1])
        model = independent([bins.rows for bins in self._bins])
        alone = [of_column(at, bins, self._usual) for at, bins in enumerate(self._bins)]
        for number in range(1, rounds + 1):
            floor = max(self._rho * (1 - number / rounds), self._usual / 100)
            if self._left > floor:
                added = self._round(model, drawn, floor, number / rounds)
                model = fit(model, [*alone, *added], self._rows, _WARM_ITERATIONS, self._pulse)
                alone = []
        return fit(model, [], self._rows, _FINAL_ITERATIONS, self._pulse)

    def _round(self, model: Model, count: int, floor: float, done: float) -> list[Measurement]:
        """Measure links until only `floor` of the budget is left."""
        menu, scale = Menu(self._bins, self._triples()), self._rows / count
        drawn = Tables(self._bins, draw_rows(model, count, self._generator, self._pulse))
        self._counter.compare(menu, drawn, scale, self._pulse)
        costs = self._usual * np.clip((menu.cells / _USUAL_CELLS) ** _SIZE_POWER, *_COST_RANGE)
        allowances: Counts = np.minimum(
            _NOISE_ALLOWANCE * menu.cells / np.sqrt(np.minimum(costs, self._left))
            + _DRAW_ALLOWANCE * np.sqrt(menu.cells * (self._rows * scale)),
            2.0**60,
        ).astype(np.int64)
        fitting = self._affordable(model, menu, done)
        used, added = np.zeros(len(menu.cells), dtype=np.int8), []
        touched: set[int] = set()
        while self._left > floor:
            # The scores are stale once a link is measured, most of all between its columns.
            offered = self._first(menu, fitting & (used < 2))
            if not offered.any():
                break
            choosing = min(_CHOICE_SHARE * self._usual, self._left / 3)
            at, paid = self._counter.choose(allowances, offered, choosing)
            self._left -= float(paid)
            link = menu.link(at)
            for column in set(link.columns) - touched:
                used += (menu.columns == column).any(axis=1)
            touched.update(link.columns)
            tree = junction_tree(model.tree.sizes, [*self._measured, link.columns])
            if tree.cells > self._most_cells:
                self._refuse(link, paid)
            else:
                expected = drawn.of(link).astype(np.float64) * scale
                added.append(self._measure(link, float(costs[at]), paid, expected))
        return added

    def _affordable(self, model: Model, menu: Menu, done: float) -> Mask:
        """Tell which links should keep the model small enough. Some room is kept for later."""
        growth = np.pad(model.tree.growth(), (0, 1))  # a pair's third column, −1, adds nothing
        a, b, c = menu.columns.T
        table = np.append(model.tree.sizes, 1)[menu.columns].prod(axis=1)
        added = np.maximum.reduce([growth[a, b], growth[a, c], growth[b, c], table * (c >= 0)])
        room = self._most_cells * (0.2 + 0.5 * done) - model.tree.cells
        fitting: Mask = (added <= room) | ((c < 0) & (added <= table))
        for columns in self._too_large:
            fitting &= (menu.columns != (*columns, -1)[:3]).any(axis=1)
        return fitting

    def _first(self, menu: Menu, offered: Mask) -> Mask:
        """Keep to the label's links while their turn lasts."""
        label = len(self._bins) - 1
        if self._labelled and len(self._measured) < label and self._spent < _LABEL_SHARE:
            return np.asarray(offered & (menu.columns == label).any(axis=1))
        return offered

    def _measure(
        self, link: Link, cost: float, choosing: Fraction, expected: Floats
    ) -> Measurement:
        last = self._left < cost + self._usual / 4
        noisy = self._counter.count(link, self._left if last else cost)
        self._left -= float(noisy.rho)
        self._measured.append(link.columns)
        groups = tuple(self._bins[c].groups(level) for c, level in zip(*link, strict=True))
        measured, surprise = of_link(
            link.columns, groups, noisy.counts, noisy.variance, expected, self._rows
        )
        self.surprises.append(surprise)
        shape = " × ".join(str(each[-1] + 1) for each in groups)
        self._run.record(
            Step(
                "gaussian",
                f"Link {self._names(link)}",
                "The exponential mechanism picked these columns as ones that the model gets "
                f"wrong. Their {shape} table is counted with Gaussian noise of about "
                f"{math.sqrt(noisy.variance):,.0f} rows.",
                columns=tuple(self._positions[column] for column in link.columns),
                rho=choosing + noisy.rho,
            )
        )
        return measured

    def _refuse(self, link: Link, paid: Fraction) -> None:
        self._too_large.append(link.columns)
        sentence = "These columns were picked, but linking them would make the model too large."
        self._run.record(Step("exponential", f"Pass over {self._names(link)}", sentence, rho=paid))

    def _triples(self) -> Sequence[tuple[int, ...]]:
        """Offer some of the triples in which one column is already linked to the other two."""
        near: dict[int, set[int]] = {}
        for link in self._measured:
            for column in link:
                near.setdefault(column, set()).update(set(link) - {column})
        found = sorted({tuple(sorted((c, *two))) for c in near for two in combinations(near[c], 2)})
        return [
            found[at] for at in np.sort(self._generator.permutation(len(found))[:_MOST_TRIPLES])
        ]

    def _names(self, link: Link) -> str:
        *others, last = (self._bins[column].axis.name for column in link.columns)
        return f"{', '.join(others)} and {last}"

    @property
    def _spent(self) -> float:
        return 1 - self._left / self._rho

    def _pulse(self) -> None:
        self._run.report(0.15 + 0.7 * self._spent, "Measuring links")
