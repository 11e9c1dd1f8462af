"""Find one column, by asking its counter. No row is read here."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from dpsc_core.data.keys import Counts, key_array
from dpsc_core.mechanisms.run import Run, tallest
from dpsc_core.mechanisms.trace import Place, Span, Step
from dpsc_core.releases.lattice import Lattice, coarser_lattices
from dpsc_core.releases.model import cuts, grids
from dpsc_core.releases.model.census import Cell, Census, Partition
from dpsc_core.sanitizers.table.counting import ColumnCounter, Noisy
from dpsc_core.sanitizers.table.plan import Plan, listed

# Shares of the column's own ρ, set on the tables of the whole-table benchmark.
_SURVEY = 0.25
_TEXT_SEARCH, _RARE_COUNT = 0.7, 0.15
_NUMBER_SEARCH = 0.15
_FIRST_OF_TWO = 0.4
"""Of what is left, for the first of two counts of the cells."""
_LEVELS, _PER_LEVEL = 0.2, 0.05
"""For a count of a few exact values. The links count them again, so few need little."""
_MOST_OF_LEFT = 0.8
"""No step takes more of what is left, so that the last count has some."""
_SECOND_SEARCH, _MOST_SECOND_SEARCH = 1.5, 5
"""For searching again. Text with many rows still blank may take up to the most."""
_LEAST_ASIDE = 0.005
_MOST_ASIDE = 0.2
"""For a question that only steers: the precision, the repeats, or one zoom."""

_STEERING = 12
"""A question that only steers wants its rows to stand this many deviations above the noise."""
_ROWS_PER_SEARCH = 10
"""A second search of text gets one share for each so many deviations of rows still blank."""
_ROWS_FOR_TWO = 60
"""With so many deviations of rows, cells are counted twice, so that they can be cut twice."""
_TEXT_REPEATS, _NUMBER_REPEATS = 0.07, 0.35
"""The part of the rows left that must repeat for a second search. Numbers need more, since those
that are not found are still placed nearby, and text is left blank."""
_SURE_CUTOFF, _HOPEFUL_ROWS = 0.55, 1.2
"""A value nearly always passes a cut-off of this part of its rows. With fewer rows than so many
cut-offs in all, none is likely to."""
_MOST_ZOOMS = 12


class ColumnSearch:
    """The steps for one column."""

    def __init__(self, counter: ColumnCounter, plan: Plan, spare: float, run: Run) -> None:
        """`spare` is the ρ that searches may take beyond the column's own."""
        self._counter, self._plan, self._run = counter, plan, run
        self._left, self._spare = 1.0, spare / plan.column_rho
        self._census = Census(Lattice(counter.domain), plan.rows)
        self._place = Place()

    def find(self, position: int | None) -> Census:
        """Return the final counts of the column at `position`, or of the label."""
        domain, self._place = self._counter.domain, Place(position, "value")
        if listed(domain):
            wanted = _SURVEY + _LEVELS + _PER_LEVEL * domain.size
            share = 1 if self._plan.width == 1 else min(wanted, 1)
            self._start([(key, key) for key in range(domain.size)], share, "Count every value")
        elif domain.kind == "text":
            self._find_text()
        else:
            self._find_numbers()
        return self._census

    def _find_text(self) -> None:
        self._search(self._take(_TEXT_SEARCH))
        if self._census.values:
            self._recount([], self._take(_RARE_COUNT), "Count the rare values")
        rest = self._census.balanced().rest
        wanted = max(rest.rows / (_ROWS_PER_SEARCH * self._plan.column_deviation), _SECOND_SEARCH)
        share = min(wanted, _MOST_SECOND_SEARCH, self._spare)
        worthwhile = rest.evidence > cuts.SUSPECT and share > _TEXT_SEARCH
        if worthwhile and self._repeats(rest.rows, share, _TEXT_REPEATS, bool(self._census.values)):
            self._search(share)

    def _find_numbers(self) -> None:
        lattice = self._census.lattice
        spans = cuts.magnitudes(lattice)
        if lattice.domain.bounded and len(spans) <= 4:
            self._start(
                lattice.divide(0, lattice.size - 1, 4), self._take(_SURVEY), "Count the quarters"
            )
        else:
            self._start(spans, self._take(_SURVEY), "Count the orders of magnitude")
        if wider := cuts.widened(self._census):
            self._census = wider
            parts = [[cell[:2]] for cell in wider.cells]
            self._recount(parts, self._take(_SURVEY), "Count wider magnitudes")
        self._census = cuts.pooled(self._census)
        self._find_common_numbers()
        self._find_grid()
        self._zoom()
        open_cells = [cell for cell in cuts.suspects(self._census) if cell.width > 1]
        points, rows = sum(c.width for c in open_cells), sum(c.rows for c in open_cells)
        if points <= cuts.FEW_POINTS and self._plan.width > 1 and self._census.found:
            self._left = min(self._left, _LEVELS + _PER_LEVEL * points)
        elif rows > _ROWS_FOR_TWO * self._deviation(self._left):
            self._refine(self._take(_FIRST_OF_TWO * self._left))
        self._census = self._census.keeping(cuts.near_rows(self._census))
        self._refine(self._left)

    def _find_common_numbers(self) -> None:
        """Search where a spike could pass the cut-off, and cutting the cells would not find it."""
        wide, cutoff = cuts.wide_cells(self._census), self._plan.cutoff(self._plan.column_rho)
        spread = sum(cell.rows for cell in cuts.suspects(self._census))
        sentinels = [cell.rows for cell in cuts.islands(self._census) if cell.rows < spread / 2]
        if sum(cell.width for cell in wide) <= 4 * cuts.FEW_POINTS and not sentinels:
            return
        needed = [(cutoff / (_SURE_CUTOFF * rows)) ** 2 for rows in sentinels]
        share = max([_NUMBER_SEARCH, *(s for s in needed if s < 2 * _NUMBER_SEARCH + self._spare)])
        if share > _NUMBER_SEARCH or cutoff / math.sqrt(share) < spread / 6:
            self._search(self._borrow(share, 2 * _NUMBER_SEARCH))
        spread = sum(cell.rows for cell in cuts.wide_cells(self._census))
        share = min(_SECOND_SEARCH, self._spare + _MOST_OF_LEFT * self._left)
        worthwhile = share > 2 * _NUMBER_SEARCH and spread > max(2 * cutoff, self._plan.rows / 7)
        if worthwhile and self._repeats(spread, share, _NUMBER_REPEATS, False):
            self._search(self._borrow(share, 0))

    def _repeats(self, rows: float, share: float, wanted: float, otherwise: bool) -> bool:
        """Tell whether a `wanted` part of some rows repeat enough for a search with `share`.

        If that cannot be told cheaply, return `otherwise`.
        """
        cutoff = self._plan.cutoff(self._rho(share))
        cost = (2 * self._plan.column_deviation / (wanted * max(rows, 1))) ** 2 / 2
        if rows < _HOPEFUL_ROWS * cutoff or cost > _MOST_ASIDE / 2:
            return rows >= _HOPEFUL_ROWS * cutoff and otherwise
        first, rho = cutoff // 2, self._rho(self._take(max(cost, _LEAST_ASIDE)))
        noisy = self._counter.count_repeats(first, self._census.points, rho)
        self._record(
            noisy,
            "Count the repeats",
            f"With noise, {noisy.counts[0]:,} rows come after the first {first:,} of their "
            "value. That tells whether another search is worth its cost.",
            noisy=int(noisy.counts[0]),
            cutoff=round(wanted * rows),
        )
        return bool(noisy.counts[0] > wanted * rows)

    def _search(self, share: float) -> None:
        known, delta = self._census.points, self._plan.search_delta
        found, cutoff, noisy = self._counter.search(known, self._rho(share), delta)
        self._census = self._census.with_values(found, noisy.counts, noisy.variance)
        self._record(
            noisy,
            "Find common values",
            f"Each value present is counted with Gaussian noise. {len(found):,} new ones reach "
            f"the cut-off of {cutoff:,}; nothing is said of the rest.",
            cutoff=cutoff,
            bars=self._bars([(key, key) for key, _ in found], np.array([n for _, n in found], int)),
        )

    def _find_grid(self) -> None:
        census = self._census
        offered = grids.offered(census)
        if not offered:
            self._census = census.on(grids.of_common_values(census))
            return
        spread = sum(cell.rows for cell in cuts.wide_cells(census))
        share = max(self._steering(spread), _MOST_ASIDE / 5)
        if share > _MOST_ASIDE and not coarser_lattices(census.lattice.domain):
            return  # whole numbers that should be round look less odd than endless digits do
        rho = self._rho(self._take(min(share, _MOST_ASIDE)))
        noisy = self._counter.count_grids(list(offered.values()), census.points, rho)
        rank = grids.coarsest(noisy.counts, math.sqrt(noisy.variance), spread)
        name, grid = [*offered.items(), ("full precision", census.lattice)][rank]
        self._record(
            noisy,
            "Find the precision",
            f"A noisy count of how many digits the rows need says: {name}.",
            place=Place(name="precision, coarsest first"),
            span=(0, len(offered)),
            chosen=((rank, rank),),
            bars=tuple((at, at, count) for at, count in enumerate(noisy.counts.tolist())),
        )
        self._census = census.on(grid)

    def _zoom(self) -> None:
        """While nearly all the rows lie in a cell or two, look for them there. That is cheap."""
        for _ in range(_MOST_ZOOMS):
            census, crowded = self._census, cuts.crowded(self._census)
            rows = sum(cell.rows for cell in crowded)
            share = min(max(self._steering(rows), _MOST_ASIDE / 10), _MOST_ASIDE, self._left / 3)
            if rows < self._deviation(share) * _STEERING / 2:
                return
            parts = [
                census.lattice.divide(*cell[:2], cuts.MOST_PARTS if cell in crowded else 1)
                for cell in census.cells
            ]
            self._recount(parts, self._take(share), "Close in on the rows")
            inside = [c for c in self._census.cells if crowded[0].low <= c.low <= crowded[-1].high]
            if sum(cell.rows for cell in inside if cell.evidence > cuts.LIKELY) < rows / 2:
                self._census = census  # they are spread out, and these counts too rough to help
                return
            self._census = cuts.pooled(self._census)

    def _start(self, spans: list[Span], share: float, title: str) -> None:
        cells = [Cell(*span) for span in spans]
        self._census = replace(self._census, cells=cells, rest=Cell(0, 0, 0, 0))
        self._recount([[span] for span in spans], share, title)

    def _refine(self, share: float) -> None:
        self._recount(cuts.parts(self._census, self._deviation(share)), share, "Count the cells")
        if spaced := grids.of_clear_values(self._census):
            self._census = self._census.on(spaced)

    def _recount(self, parts: list[list[Span]], share: float, title: str) -> None:
        census, spans = self._census, [span for each in parts for span in each]
        partition = Partition(census.lattice, spans, census.points)
        noisy = self._counter.count(partition, self._rho(share))
        self._census = census.recounted(parts, noisy.counts, noisy.variance)
        shown = [*spans, *((point, point) for point in census.points)]
        self._record(
            noisy,
            title,
            f"{len(shown):,} cells, the other values and the missing ones are counted with "
            f"Gaussian noise of about {math.sqrt(noisy.variance):,.0f} rows.",
            bars=self._bars(shown, noisy.counts[:-2]),
        )

    def _take(self, share: float) -> float:
        """Take a share, or most of what is left: some is always kept for the last count."""
        share = min(share, _MOST_OF_LEFT * self._left)
        self._left -= share
        return share

    def _borrow(self, share: float, own: float) -> float:
        """Take a share: `own` of it from the column, then what is spare, then more of its own."""
        spare = min(max(share - own, 0), self._spare)
        self._spare -= spare
        return spare + self._take(share - spare)

    def _rho(self, share: float) -> float:
        return share * self._plan.column_rho

    def _deviation(self, share: float) -> float:
        return self._plan.column_deviation / math.sqrt(share)

    def _steering(self, rows: float) -> float:
        return (_STEERING * self._plan.column_deviation / max(rows, 1)) ** 2

    def _bars(self, spans: list[Span], noisy: Counts) -> tuple[tuple[int, int, int], ...]:
        lattice, picked = self._census.lattice, tallest(noisy).tolist()
        ends = key_array([end for at in picked for end in spans[at]], lattice.size)
        keys = lattice.keys(ends).tolist()
        return tuple(sorted(zip(keys[::2], keys[1::2], noisy[picked].tolist(), strict=True)))

    def _record(self, answer: Noisy, title: str, sentence: str, **shown: Any) -> None:
        step = Step("gaussian", title, sentence, place=self._place, rho=answer.rho)
        self._run.record(replace(step, **shown))
