"""How `tree` finds the data under pure privacy: a 4-way PrivTree, and a count of its leaves."""

from fractions import Fraction

from dpsc_core.budget.budget import Budget
from dpsc_core.mechanisms.laplace import noisy_histogram
from dpsc_core.mechanisms.privtree import grow, noise_and_bias
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Span, Step
from dpsc_core.releases.column.cells import Node, Sketch, subdivide
from dpsc_core.releases.histogram import nearest_with_total
from dpsc_core.sanitizers.column.magnitudes import Line

_FANOUT = 4
_GROWING_SHARE = Fraction(3, 4)
"""The rest counts the leaves, which need only be good enough to space the cuts."""
_CLUMP = 4
"""Noise scales from which a leaf is taken for a real clump."""


def grow_sketch(
    line: Line, roots: list[Node], depth: int, cell_rows: float, budget: Budget, run: Run
) -> Sketch:
    """Sketch the rows under `roots`. PrivTree releases no counts, so its leaves are counted."""
    growing = budget.epsilon * _GROWING_SHARE
    threshold = round(max(0, cell_rows / 2 - depth * noise_and_bias(_FANOUT, growing)[1]))
    spans = grow([root[:2] for root in roots], line.count, _split, _FANOUT, threshold, growing, run)
    cost = Budget(budget.epsilon - growing)
    noisy, scale = noisy_histogram(line.count(spans), cost.epsilon, run)
    sentence = f"The {len(spans):,} leaves are counted roughly, with Laplace noise."
    bars = line.bars(spans, noisy)
    run.record(Step("laplace", "Count the leaves", sentence, cost, line.place, bars=bars))
    fitted = nearest_with_total(noisy, sum(root.rows for root in roots)).tolist()
    leaves = [Node(*span, rows, 0.0) for span, rows in zip(spans, fitted, strict=True)]
    # A path that reaches a single point is itself the sign of a spike.
    return Sketch(
        leaves, [leaf for leaf in leaves if leaf.width == 1 or leaf.rows > _CLUMP * scale]
    )


def _split(span: Span) -> list[Span]:
    return subdivide(*span, 2) if span[1] > span[0] else []
