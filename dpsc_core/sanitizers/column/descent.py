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
from dpsc_core.releases.column.cells import Node, Sketch, subdivide
from dpsc_core.releases.histogram import nearest_with_total
from dpsc_core.sanitizers.column.magnitudes import Line

_BITS = 4
_DEVIATIONS = 2.4
"""An empty node opens with chance under 2%, so false branches, 16 to a node, die out."""
_SURE = 1.5
"""The evidence past which a node is taken for a real clump."""
_MOST_INHERITED = 3
"""Evidence that a child takes from its parent: enough to outlast one unlucky count, not two."""
_HEIR_SHARE = 0.4
"""Of its parent's count, from which the heaviest child is taken to hold the same rows."""
_LEAST_CELLS = 0.3
"""A node with less than this share of a cell's rows could not move a cut by much."""


@dataclass(frozen=True)
class Noise:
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


class _Parent(NamedTuple):
    """A node whose children are to be counted."""

    node: Node
    noise: Noise
    fitted: float
    """Its rows, made consistent with its ancestors' counts."""
    evidence: float
    """By how many deviations the counts of the same rows, level after level, beat the cut-off."""


def levels_under(leaf: Node) -> int:
    """Return how many levels lie between a node and its single points."""
    return -(-(leaf.width - 1).bit_length() // _BITS)


@lru_cache(maxsize=1024)
def noise_for(mechanism: str, levels: int, budget: Budget) -> Noise:
    """Return the noise at which `levels` counts of each of two rows cost `budget`.

    A count that moves by 1 costs 1 / scale of ε under Laplace noise, and 1 / (2σ²) of ρ under
    Gaussian noise. The row removed and the row added get half the budget each.
    """
    if mechanism == "laplace":
        return Noise(mechanism, laplace_scale(HISTOGRAM_SENSITIVITY * levels, budget.epsilon))
    variance = math.ceil(levels / concentrated(budget))
    return Noise(mechanism, Fraction(math.isqrt(variance - 1) + 1))


def quieter_mechanism(levels: int, budget: Budget) -> str:
    """Gaussian noise grows as the root of the depth, so it wins on deep trees."""
    kinds = ("laplace", "gaussian") if budget.delta else ("laplace",)
    return min(kinds, key=lambda kind: noise_for(kind, levels, budget).deviation)


def descend(
    line: Line, roots: list[Node], depth: int, cell_rows: float, budget: Budget, run: Run
) -> Sketch:
    """Sketch the rows under `roots`, whose typical number of levels is `depth`.

    A row lies under one root, and in one node of each level there. The noise under a root is
    set by that root's number of levels, so a replaced row costs at most `budget` however many
    nodes open, and whichever they are.
    """
    mechanism = quieter_mechanism(depth, budget)
    frontier = [
        _Parent(root, noise_for(mechanism, levels_under(root), budget), root.rows, _evidence(root))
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


def _count_children(line: Line, frontier: list[_Parent], source: RandomSource) -> list[list[Node]]:
    parts = [subdivide(each.node.low, each.node.high, _BITS) for each in frontier]
    alike: dict[Noise, list[Span]] = {}
    for parent, spans in zip(frontier, parts, strict=True):
        alike.setdefault(parent.noise, []).extend(spans)
    noisy = {
        noise: iter(noise.add_to(line.count(spans), source).tolist())
        for noise, spans in alike.items()
    }
    return [
        [Node(*span, next(noisy[parent.noise]), parent.noise.deviation) for span in spans]
        for parent, spans in zip(frontier, parts, strict=True)
    ]


def _evidence(node: Node) -> float:
    return node.rows / node.deviation - _DEVIATIONS


def _sort_children(
    parent: _Parent, children: list[Node], cell_rows: float, sketch: Sketch
) -> list[_Parent]:
    """Return the children to open, and add the others to the sketch.

    A child gains evidence by standing out from its siblings, and inherits its parent's if it
    seems to hold most of the parent. So a spike survives one unlucky count on its long way
    down, while a false alarm soon runs out.
    """
    noisy = np.array([child.rows for child in children])
    shares, best = nearest_with_total(noisy, parent.fitted).tolist(), int(np.argmax(noisy))
    opened, followed = [], False
    background = max(0.0, float(np.median(noisy)))
    for at, child in enumerate(children):
        evidence = _evidence(child) - background / child.deviation
        if at == best and child.rows > parent.node.rows * _HEIR_SHARE and parent.evidence > 0:
            evidence += min(parent.evidence, _MOST_INHERITED)
        heavy = max(evidence, _evidence(child)) > 0 and child.rows > cell_rows * _LEAST_CELLS
        sure = heavy and evidence > _SURE
        followed |= sure
        if heavy and child.width > 1:
            opened.append(_Parent(child, parent.noise, shares[at], evidence))
        else:
            sketch.leaves.append(child._replace(rows=shares[at]))
            sketch.clumps.extend([child] if sure else [])
    if not followed and parent.evidence > _SURE:
        sketch.clumps.append(parent.node)
    return opened


def _record(
    line: Line, mechanism: str, level: list[list[Node]], opened: list[Node], run: Run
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
