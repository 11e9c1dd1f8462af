"""Choose and measure the links between columns, by asking their counter. No row is read here."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, combinations

import numpy as np

from dpsc_core.data.keys import Floats, Mask
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Step
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.drawing import draw_rows
from dpsc_core.releases.model.fitting import Model, fit, independent
from dpsc_core.releases.model.measurement import Measurement, of_column, of_link
from dpsc_core.releases.model.views import Views
from dpsc_core.sanitizers.table.counting import LinkCounter
from dpsc_core.sanitizers.table.plan import Plan
from dpsc_core.sanitizers.table.tables import Link, Menu, Tables

# The shares below were set on the tables of the whole-table benchmark.
_CHOICE_SHARE = 0.08
"""What choosing a link costs, beside measuring one of the usual size."""
_USUAL_CELLS = 150
_SIZE_POWER = 0.6
"""A link's ρ grows as this power of its cells. At 2/3 the links' total L1 noise is least."""
_COST_RANGE = (0.12, 3.0)
_SLACK, _DRAW_SLACK = 0.5, 0.3
"""A cell's error counts only past this much of the noise that measuring it would bring, and of
the chance in the rows that stand for the model. So a sparse table is not judged by its size."""
_NOISE_ALLOWANCE = 0.1
"""What a link must gain to be worth its cost, in deviations of the noise for each cell."""
_LABEL_SHARE = 0.4
"""With a label, up to this part of the budget goes first to links that hold it."""
_CHECK_SHARE, _CHECKED_GROUPS = 0.015, 4
"""For measuring how wrong the final model is, on tables of so many groups a side."""

_MOST_ROUNDS = 16
_PAIRS_IN_ALL = 50_000
"""Each round scores every pair, so a wide table gets fewer rounds, with more links in each."""
_DRAWN = (8_000, 30_000)
"""How many rows stand for the model in a round: as many as the table has, within this range."""
_DRAWN_PAIRS = 100_000_000
"""The most such rows times pairs of columns."""
_MOST_TRIPLES = 30
_MODEL_CELLS = 200_000
"""The most that a model of up to 32 columns may hold, in proportion beyond."""
_FIRST_ROOM, _MORE_ROOM = 0.2, 0.5
"""The part of that offered at first, and what the rounds add to it, so that late links fit too."""
_WARM_ITERATIONS, _FINAL_ITERATIONS = 12, (60, 300)
"""The sharper the counts, the longer the last fit takes to settle."""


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
        self._rows, self._checking = plan.rows, _CHECK_SHARE * rho
        self._rho = self._left = rho - self._checking
        self._usual = rho / plan.links(rho, len(bins))
        self._labelled = plan.labelled and plan.width - 1 in bins
        self._most_cells = _MODEL_CELLS * max(1, len(bins) / 32)
        self._measured: list[Link] = []
        self._too_large: list[Link] = []
        pairs = math.comb(len(bins), 2)
        self._rounds = min(_MOST_ROUNDS, max(6, _PAIRS_IN_ALL // pairs))
        self._drawn = min(max(plan.rows, _DRAWN[0]), _DRAWN[1], _DRAWN_PAIRS // pairs)

    def fit(self) -> Model:
        """Spend the budget, and return the model of the columns."""
        model, rounds = independent(self._bins), self._rounds
        alone = [of_column(at, bins, self._usual) for at, bins in enumerate(self._bins)]
        for number in range(1, rounds + 1):
            floor = max(self._rho * (1 - number / rounds), self._usual / 100)
            if self._left > floor:
                added = self._round(model, floor, number / rounds)
                model = fit(model, [*alone, *added], self._rows, _WARM_ITERATIONS, self._pulse)
                alone = []
        iterations = int(np.clip(self._rows * math.sqrt(self._usual) / 6, *_FINAL_ITERATIONS))
        return fit(model, [], self._rows, iterations, self._pulse)

    def misfit(self, model: Model) -> float:
        """Measure what share of the rows the model misplaces in a coarse table of two columns."""
        menu = Menu(self._bins, ())
        self._compare(model, menu, np.zeros(len(menu.cells)))
        wanted = np.array([*(bins.level(_CHECKED_GROUPS) for bins in self._bins), -1])
        noisy = self._counter.mean_error(
            (menu.levels == wanted[menu.columns]).all(axis=1), self._checking
        )
        share = max(int(noisy.counts[0]), 0) / self._rows
        sentence = (
            f"With noise, the model misplaces {share:.1%} of the rows in the average coarse table "
            "of two columns. That sizes the error bars."
        )
        self._run.record(Step("gaussian", "Check the model", sentence, rho=noisy.rho))
        return min(1.0, math.hypot(share, math.sqrt(noisy.variance + 1) / self._rows))

    def _compare(self, model: Model, menu: Menu, slack: Floats) -> Tables:
        drawn = Tables(self._bins, draw_rows(model, self._drawn, self._generator, self._pulse))
        self._counter.compare(
            menu, drawn, self._rows / self._drawn, slack.astype(np.int64), self._pulse
        )
        return drawn

    def _round(self, model: Model, floor: float, done: float) -> list[Measurement]:
        """Measure links until only `floor` of the budget is left."""
        menu, scale = Menu(self._bins, self._triples()), self._rows / self._drawn
        costs = self._usual * np.clip((menu.cells / _USUAL_CELLS) ** _SIZE_POWER, *_COST_RANGE)
        noise = np.minimum(costs, self._left) ** -0.5
        chance = np.sqrt(self._rows * scale / menu.cells)
        drawn = self._compare(model, menu, _SLACK * noise + _DRAW_SLACK * chance)
        allowances = np.minimum(_NOISE_ALLOWANCE * menu.cells * noise, 2.0**60).astype(np.int64)
        fitting = self._affordable(menu, done)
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
            for column in {column for column, _ in link} - touched:
                used += (menu.columns == column).any(axis=1)
                touched.add(column)
            links = [*self._measured, link]
            if Views(self._bins, chain(*links)).tree(links).cells > self._most_cells:
                self._refuse(link, paid)
            else:
                expected = drawn.of(link).astype(np.float64) * scale
                added.append(self._measure(link, float(costs[at]), paid, expected))
        return added

    def _affordable(self, menu: Menu, done: float) -> Mask:
        """Tell which links should keep the model small enough. Some room is kept for later."""
        every = [
            (at, level) for at, b in enumerate(self._bins) for level in range(len(b.resolutions))
        ]
        views = Views(self._bins, every)
        tree = views.tree(self._measured)
        numbers = np.full((len(self._bins) + 1, menu.levels.max() + 2), -1)
        numbers[tuple(zip(*views.listed, strict=True))] = range(len(views.listed))
        growth = np.pad(tree.growth(), (0, 1))  # a pair's third column, −1, adds nothing
        a, b, c = numbers[menu.columns, menu.levels].T
        added = np.maximum.reduce([growth[a, b], growth[a, c], growth[b, c], menu.cells])
        room = self._most_cells * (_FIRST_ROOM + _MORE_ROOM * done) - tree.cells
        fitting: Mask = (added <= room) | ((c < 0) & (added <= menu.cells))
        for link in self._too_large:
            first, second, third = [*(views.number[view] for view in link), -1][:3]
            fitting &= (a != first) | (b != second) | (c != third)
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
        self._measured.append(link)
        shape = " × ".join(str(len(self._bins[at].resolutions[level])) for at, level in link)
        self._run.record(
            Step(
                "gaussian",
                f"Link {self._names(link)}",
                "The exponential mechanism picked these columns as ones that the model gets "
                f"wrong. Their {shape} table is counted with Gaussian noise of about "
                f"{math.sqrt(noisy.variance):,.0f} rows.",
                columns=tuple(self._positions[column] for column, _ in link),
                rho=choosing + noisy.rho,
            )
        )
        return of_link(link, noisy.counts, noisy.variance, expected, self._rows, self._usual)

    def _refuse(self, link: Link, paid: Fraction) -> None:
        self._too_large.append(link)
        sentence = "These columns were picked, but linking them would make the model too large."
        self._run.record(Step("exponential", f"Pass over {self._names(link)}", sentence, rho=paid))

    def _triples(self) -> Sequence[tuple[int, ...]]:
        """Offer some of the triples in which one column is already linked to the other two."""
        near: dict[int, set[int]] = {}
        for link in self._measured:
            for column, _ in link:
                near.setdefault(column, set()).update(c for c, _ in link if c != column)
        found = sorted({tuple(sorted((c, *two))) for c in near for two in combinations(near[c], 2)})
        return [
            found[at] for at in np.sort(self._generator.permutation(len(found))[:_MOST_TRIPLES])
        ]

    def _names(self, link: Link) -> str:
        *others, last = (self._bins[column].axis.name for column, _ in link)
        return f"{', '.join(others)} and {last}"

    @property
    def _spent(self) -> float:
        return 1 - self._left / self._rho

    def _pulse(self) -> None:
        self._run.report(0.15 + 0.7 * self._spent, "Measuring links")
