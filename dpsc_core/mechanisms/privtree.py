"""PrivTree (Zhang, Xiao and Xie 2016): a pure private partition, at one cost for any depth."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Mask
from dpsc_core.exact import ln_above
from dpsc_core.mechanisms.laplace import LaplaceDraw, laplace_scale
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.trace import Step
from dpsc_core.noise.source import RandomSource

Node = TypeVar("Node")


@dataclass(frozen=True)
class SignDraw:
    """Noisy counts of which only the signs come out."""

    noise: LaplaceDraw

    def sample(self, source: RandomSource) -> Mask:
        """Tell which noisy counts are above 0."""
        return self.noise.sample(source) > 0


def noise_and_bias(fanout: int, epsilon: Fraction) -> tuple[Fraction, int]:
    """Return the noise scale λ, and the bias for each level, which is at least λ · ln(fanout)."""
    scale = laplace_scale(1, epsilon / (2 + Fraction(fanout, fanout - 1)))
    return scale, math.ceil(scale * ln_above(Fraction(fanout)))


def grow(
    roots: list[Node],
    count: Callable[[list[Node]], Counts],
    split: Callable[[Node], list[Node]],
    fanout: int,
    threshold: int,
    epsilon: Fraction,
    run: Run,
) -> list[Node]:
    """Return the leaves. `split` must partition a node by public rules, or return nothing.

    A node splits if x + noise > 0, where x = max(rows − threshold − depth · bias, −bias).
    Along a row's path, x falls by at least the bias each level until it reaches that floor,
    where the row changes nothing. So the row raises the chance of its ancestors' splits by
    at most 1/λ (in the logarithm) for the one x ≤ 0, and exp(−(x − 1)/λ)/λ for each x ≥ 1:
    (1 + fanout / (fanout − 1))/λ in all. It lowers the chance that its leaf stays whole by
    at most 1/λ. A replacement is one removal and one addition, and pays each bound once.
    The noisy values themselves are not private, and are not kept.
    """
    scale, bias = noise_and_bias(fanout, epsilon)
    leaves: list[Node] = []
    level, depth = roots, 0
    with run.group(
        "Grow a tree",
        "A node splits if its noisy count passes a bar that rises with depth. The rise makes "
        "the whole tree cost one budget, however deep it grows.",
        Budget(epsilon),
        "whole",
    ):
        while level:
            excess = np.maximum(count(level) - threshold - depth * bias, -bias)
            passed = run.source.draw(SignDraw(LaplaceDraw(excess, scale)))
            parts = [split(node) if yes else [] for node, yes in zip(level, passed, strict=True)]
            leaves += [node for node, children in zip(level, parts, strict=True) if not children]
            sentence = f"Of {len(level):,} nodes at depth {depth}, {sum(map(bool, parts)):,} split."
            run.record(Step("laplace", f"Depth {depth}", sentence))
            level, depth = [child for children in parts for child in children], depth + 1
    return leaves
