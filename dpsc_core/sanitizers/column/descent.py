"""How `adaptive` finds the data: down a 16-way tree, opening the nodes that look heavy."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import concentrated
from dpsc_core.data.keys import Counts
from dpsc_core.mechanisms.gaussian import add_gaussian
from dpsc_core.mechanisms.laplace import HISTOGRAM_SENSITIVITY, add_noise, laplace_scale
from dpsc_core.mechanisms.run import MOST_BARS, Run
from dpsc_core.mechanisms.trace import Span, Step
from dpsc_core.noise.source import RandomSource
from dpsc_core.releases.histogram import nearest_with_total
from dpsc_core.sanitizers.column.cells import Sketch
from dpsc_core.sanitizers.column.magnitudes import Leaf, Line, subdivide

_BITS = 4
_DEVIATIONS = 2.4
"""An empty node opens with chance under 2%, so false branches, 16 to a node, die out."""
_SURE = 1.5
"""The credit past which a node is taken for a real clump."""


@dataclass(frozen=True)
class Meter:
    """The noise for the nodes under one root."""

    mechanism: str
    scale: Fraction

    @property
    def deviation(self) -> float:
        """The noise's standard deviation, roughly."""
        return float(self.scale) * (1.0 if self.mechanism == "gaussian" else 2**0.5)

    def add_to(self, counts: Counts, source: RandomSource) -> Counts:
        """Noise the counts of some nodes."""
        if self.mechanism == "gaussian":
            return add_gaussian(counts, self.scale**2, source)
        return add_noise(counts, self.scale, source)


class _Open(NamedTuple):
    """A node whose children are to be counted."""

    node: Leaf
    noise: Meter
    fitted: float
    """Its rows, made consistent with its ancestors' counts."""
    credit: float
    """By how many deviations the counts of the same rows, level after level, beat the cut-off."""


def levels_under(leaf: Leaf) -> int:
    """Return how many levels lie between a node and its single points."""
    return -(-(leaf.width - 1).bit_length() // _BITS)


@lru_cache(maxsize=1024)
def meter(mechanism: str, levels: int, budget: Budget) -> Meter:
    """Return the noise at which `levels` counts of each of two rows cost `budget`.

    A count that moves by 1 costs 1 / scale of ε under Laplace noise, and 1 / (2σ²) of ρ under
    Gaussian noise. The row removed and the row added get half the budget each.
    """
    if mechanism == "laplace":
        return Meter(mechanism, laplace_scale(HISTOGRAM_SENSITIVITY * levels, budget.epsilon))
    variance = math.ceil(levels / concentrated(budget))
    return Meter(mechanism, Fraction(math.isqrt(variance - 1) + 1))


def quieter_mechanism(levels: int, budget: Budget) -> str:
    """Gaussian noise grows as the root of the depth, so it wins on deep trees."""
    kinds = ("laplace", "gaussian") if budget.delta else ("laplace",)
    return min(kinds, key=lambda kind: meter(kind, levels, budget).deviation)


def descend(
    line: Line, roots: list[Leaf], depth: int, cell_rows: float, budget: Budget, run: Run
) -> Sketch:
    """Sketch the rows under `roots`, whose typical number of levels is `depth`.

    A row lies under one root, and in one node of each level there. The noise under a root is
    set by that root's number of levels, so a replaced row costs at most `budget` however many
    nodes open, and whichever they are.
    """
    mechanism = quieter_mechanism(depth, budget)
    frontier = [
        _Open(root, meter(mechanism, levels_under(root), budget), root.rows, _credit(root))
        for root in roots
    ]
    sketch = Sketch([], [])
    with run.group(
        "Descend towards the rows",
        "Each heavy node is cut into 16, and the parts are counted with noise. A row is counted "
        "once a level, so all the levels together cost one budget.",
        budget,
        "whole",
    ):
        while frontier:
            level = _count_children(line, frontier, run.source)
            opened = []
            for parent, children in zip(frontier, level, strict=True):
                opened += _sort_children(parent, children, cell_rows, sketch)
            _record(line, mechanism, level, [each.node for each in opened], run)
            frontier = opened
    return sketch


def _count_children(line: Line, frontier: list[_Open], source: RandomSource) -> list[list[Leaf]]:
    parts = [subdivide(each.node.low, each.node.high, _BITS) for each in frontier]
    alike: dict[Meter, list[Span]] = {}
    for parent, spans in zip(frontier, parts, strict=True):
        alike.setdefault(parent.noise, []).extend(spans)
    noisy = {
        noise: iter(noise.add_to(line.count(spans), source).tolist())
        for noise, spans in alike.items()
    }
    return [
        [Leaf(*span, next(noisy[parent.noise]), parent.noise.deviation) for span in spans]
        for parent, spans in zip(frontier, parts, strict=True)
    ]


def _credit(node: Leaf) -> float:
    return node.rows / node.deviation - _DEVIATIONS


def _sort_children(
    parent: _Open, children: list[Leaf], cell_rows: float, sketch: Sketch
) -> list[_Open]:
    """Return the children to open, and add the others to the sketch.

    A child earns credit by standing out from its siblings, and inherits its parent's if it
    seems to hold most of the parent. So a spike survives one unlucky count on its long way
    down, while a false alarm soon runs out.
    """
    noisy = np.array([child.rows for child in children])
    shares, best = nearest_with_total(noisy, parent.fitted).tolist(), int(np.argmax(noisy))
    opened, followed = [], False
    background = max(0.0, float(np.median(noisy)))
    for at, child in enumerate(children):
        credit = _credit(child) - background / child.deviation
        if at == best and child.rows > parent.node.rows * 0.4 and parent.credit > 0:
            credit += min(parent.credit, 3)
        heavy = max(credit, _credit(child)) > 0 and child.rows > cell_rows * 0.3
        sure = heavy and credit > _SURE
        followed |= sure
        if heavy and child.width > 1:
            opened.append(_Open(child, parent.noise, shares[at], credit))
        else:
            sketch.leaves.append(child._replace(rows=shares[at]))
            sketch.clumps.extend([child] if sure else [])
    if not followed and parent.credit > _SURE:
        sketch.clumps.append(parent.node)
    return opened


def _record(
    line: Line, mechanism: str, level: list[list[Leaf]], opened: list[Leaf], run: Run
) -> None:
    nodes = [node for children in level for node in children]
    run.record(
        Step(
            mechanism,
            f"Count {len(nodes):,} nodes",
            f"Of {len(nodes):,} nodes counted with {mechanism.capitalize()} noise, "
            f"{len(opened):,} look heavy enough to cut again.",
            place=line.place,
            chosen=line.in_keys([node[:2] for node in opened[:MOST_BARS]]),
            bars=line.bars([node[:2] for node in nodes], np.array([node.rows for node in nodes])),
        )
    )
