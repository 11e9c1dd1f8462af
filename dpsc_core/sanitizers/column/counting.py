"""Count a column in a tree that grows as it is counted: each level's counts place the next cuts."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Mask, key_array
from dpsc_core.mechanisms.laplace import HISTOGRAM_SENSITIVITY, laplace_scale, noisy_histogram
from dpsc_core.mechanisms.present import common_by_laplace
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Span, Step
from dpsc_core.noise.discrete import laplace_variance
from dpsc_core.releases.column.growth import MOST_NODES, fanouts, widths
from dpsc_core.releases.column.trees import COUNTED, UNCOUNTED, Estimates, Level, sibling_lengths
from dpsc_core.releases.lattice import between
from dpsc_core.sanitizers.column.magnitudes import Line
from dpsc_core.sanitizers.stability import release_cutoff

_LEAST_VARIANCE = 1e-4
"""At a huge ε the true one rounds to 0, and the fit divides by it."""


def count_tree(
    line: Line, cells: list[Span], depth: int, budget: Budget, run: Run
) -> tuple[list[Level], Estimates]:
    """Count `cells` and `depth` − 1 levels below them. Returns those, and the missing rows.

    A level costs ε/depth. A node that is light is not cut, and one that is narrow is cut into
    single points. Either is then counted with all that its rows have left, so tails and spikes
    get little noise. If `budget` has a δ, the last level looks for common values in the other
    nodes, and does not cut them evenly.

    Whatever the noisy counts make of the tree, the counts that hold any one row cost ε/2 in
    all, and a replacement touches two rows. A value that only one neighbour holds is one row's,
    and passes the cut-off with chance at most δ.
    """
    counter = _Counter(line, Budget(budget.epsilon / depth, budget.delta), run)
    sentence = (
        "Each cell is counted with Laplace noise. Where there are more levels, a heavy cell is cut "
        "and counted again. A row lies in one node of each level, so they share one budget."
    )
    with run.group("Count the cells", sentence, budget, "whole"):
        missing = counter.noisy(np.array([line.missing]), depth)
        levels = [Level(cells, np.zeros(len(cells), int), *counter.noisy(line.count(cells), 1))]
        counter.record(levels)
        spent = np.zeros(len(cells), dtype=bool)
        for left in range(depth - 1, 0, -1):
            level, spent = counter.next_level(levels, spent, left)
            levels.append(level)
            counter.record(levels)
    return levels, missing


@dataclass(frozen=True)
class _Counter:
    """Measures the levels of one tree."""

    line: Line
    each: Budget
    """One level's ε, and the δ for common values."""
    run: Run

    @property
    def scale(self) -> Fraction:
        return laplace_scale(HISTOGRAM_SENSITIVITY, self.each.epsilon)

    def noisy(self, counts: Counts, levels: int) -> Estimates:
        """Spend some levels' budget on the counts of disjoint nodes."""
        return _estimates(*noisy_histogram(counts, levels * self.each.epsilon, self.run))

    def next_level(self, levels: list[Level], spent: Mask, left: int) -> tuple[Level, Mask]:
        """Cut the latest level's heavy nodes, and count the parts. `left` levels remain.

        `spent` marks the nodes whose rows have no budget left. Returns the new level's too.
        """
        above, lattice = levels[-1], self.line.lattice
        parts = np.where(spent, 1, fanouts(levels, float(self.scale), last=left == 1))
        final = (parts == 1) | (parts == widths(above.spans))
        searched = np.zeros(len(parts), dtype=bool)
        if self.each.delta and left == 1:
            searched = ~final & (above.noisy > release_cutoff(self.each))
        common, counts = self._common_values([above.spans[at] for at in np.flatnonzero(searched)])

        starts = [low for low, _ in above.spans]
        cuts = {*starts, lattice.size, *common, *(point + 1 for point in common)}
        for at in np.flatnonzero((parts > 1) & ~searched).tolist():
            if final[at]:
                cuts.update(range(above.spans[at][0], above.spans[at][1] + 1))
            else:
                cuts.update(low for low, _ in lattice.divide(*above.spans[at], int(parts[at])))
        spans = between(sorted(cuts))
        lows = key_array([low for low, _ in spans], lattice.size)
        parents = np.searchsorted(key_array(starts, lattice.size), lows, side="right") - 1

        # Nodes with no count of their own take their parent's remainder, by length.
        noisy = np.zeros(len(spans))
        variances = UNCOUNTED * sibling_lengths(lattice, spans, parents)
        found = np.searchsorted(lows, key_array(common, lattice.size))
        noisy[found], variances[found] = _estimates(counts, self.scale)
        for chosen, cost in ((final & ~spent, left), (~final & ~searched, 1)):
            if len(nodes := np.flatnonzero(chosen[parents])):
                exact = self.line.count([spans[at] for at in nodes])
                noisy[nodes], variances[nodes] = self.noisy(exact, cost)
        return Level(spans, parents, noisy, variances), final[parents]

    def record(self, levels: list[Level]) -> None:
        """Record the latest level."""
        level, place = levels[-1], self.line.place
        counted = np.flatnonzero(level.variances < COUNTED)
        sentence = f"{len(counted):,} cells are counted with Laplace noise."
        if self.each.delta and len(levels) > 1 and len(counted) < len(level.spans):
            sentence += (
                " Cells that have spent their budget, or lie between common values, are not."
            )
        bars = self.line.bars([level.spans[at] for at in counted], level.noisy[counted].astype(int))
        self.run.record(Step("laplace", f"Level {len(levels)}", sentence, place=place, bars=bars))

    def _common_values(self, nodes: list[Span]) -> tuple[list[int], Counts]:
        """Return the points within `nodes` that pass the cut-off that δ sets, and their counts."""
        if not nodes:
            return [], np.zeros(0, dtype=np.int64)
        points, counts = self.line.within(nodes)
        cutoff = release_cutoff(self.each)
        passed, noisy = common_by_laplace(points, counts, self.scale, cutoff, self.run.source)
        most = np.sort(np.argsort(-noisy, kind="stable")[:MOST_NODES])
        return points[passed[most]].tolist(), noisy[most]


def _estimates(noisy: Counts, scale: Fraction) -> Estimates:
    variance = max(laplace_variance(scale), _LEAST_VARIANCE)
    return Estimates(noisy.astype(np.float64), np.full(len(noisy), variance))
