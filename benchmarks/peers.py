"""The peers, set up at our privacy: ε in total for one row replaced."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import opendp.prelude as dp
from diffprivlib import mechanisms, tools
from diffprivlib.accountant import BudgetAccountant
from pydp.algorithms.laplacian import Median
from pydp.algorithms.numerical_mechanisms import LaplaceMechanism

dp.enable_features("contrib")

REPLACED = 2
"""OpenDP counts rows added or removed, and a replacement is one of each."""


def opendp_tree(bins: int, branching: int, epsilon: float) -> Callable[[Any], Any]:
    """Return OpenDP's consistent b-ary tree, from each row's bin number to the bins' counts."""
    counts = (
        (dp.vector_domain(dp.atom_domain(T="i64")), dp.symmetric_distance())
        >> dp.t.then_count_by_categories(list(range(bins)), null_category=False)
        >> dp.t.then_b_ary_tree(leaf_count=bins, branching_factor=branching)
    )
    noisy = counts >> dp.m.then_laplace(counts.map(REPLACED) / epsilon * (1 + 1e-9))
    assert noisy.map(REPLACED) <= epsilon
    tree = noisy >> dp.t.make_consistent_b_ary_tree(branching_factor=branching)
    return lambda numbers: np.array(tree(numbers.astype(np.int64)))[:bins]


def diffprivlib_histogram(x: Any, edges: Any, epsilon: float) -> Any:
    """Its histogram is private for a row added or removed, so it gets ε/2."""
    bounds = (edges[0], edges[-1])
    return tools.histogram(x, epsilon / 2, edges, bounds, accountant=BudgetAccountant())[0]


def diffprivlib_median(x: Any, epsilon: float) -> float:
    """Its exponential mechanism over the gaps between values, given the true bounds."""
    bounds = (float(x.min()), float(x.max()))
    return float(tools.median(x, epsilon, bounds, accountant=BudgetAccountant()))


def pydp_median(x: Any, epsilon: float) -> float:
    """Its quantile tree, given the true bounds. It is private for a row added or removed."""
    median = Median(
        epsilon / 2, lower_bound=float(x.min()), upper_bound=float(x.max()), dtype="float"
    )
    return float(median.quick_result(x.tolist()))


def opendp_median(x: Any, epsilon: float) -> float:
    """Its choice among 1,024 even candidates within the true bounds."""
    space = dp.vector_domain(dp.atom_domain(T=float, nan=False)), dp.symmetric_distance()
    candidates = np.linspace(x.min(), x.max(), 1024).tolist()

    def build(scale: float) -> Any:
        return dp.m.make_private_quantile(*space, dp.max_divergence(), candidates, 0.5, scale)

    return float(build(build(1.0).map(REPLACED) / epsilon)(x))


def pydp_laplace(counts: Any, epsilon: float) -> list[int]:
    """Its Laplace noise on whole numbers, which takes one count at a time."""
    return list(map(LaplaceMechanism(epsilon, 1.0).add_noise, counts.tolist()))


def diffprivlib_laplace(counts: Any, epsilon: float) -> list[int]:
    """Its discrete Laplace, which takes one count at a time."""
    return list(map(mechanisms.Geometric(epsilon=epsilon).randomise, counts.tolist()))


def opendp_thresholded_counts(epsilon: float, delta: float) -> Callable[[Any], dict[int, int]]:
    """Return OpenDP's counts of unknown keys, with the least threshold that δ allows."""
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.symmetric_distance()

    def build(threshold: int) -> Any:
        scale = REPLACED / epsilon
        return space >> dp.t.then_count_by() >> dp.m.then_laplace_threshold(scale, threshold)

    return next(m for m in map(build, range(10, 1000)) if m.map(REPLACED)[1] <= delta)


def opendp_laplace(scale: float) -> Callable[[Any], Any]:
    """Return OpenDP's exact discrete Laplace on a vector."""
    return dp.m.make_laplace(
        dp.vector_domain(dp.atom_domain(T="i64")), dp.l1_distance("i64"), scale
    )


def two_level_tree(counts: Any, epsilon: float, draw: np.random.Generator) -> Any:
    """The textbook baseline: noisy bins and groups of bins, made consistent with the row count."""
    size = math.ceil(math.sqrt(len(counts)))
    leaves = np.append(counts, np.zeros(-len(counts) % size)).reshape(-1, size)
    noisy = leaves + draw.laplace(0, 4 / epsilon, leaves.shape)
    groups = leaves.sum(1) + draw.laplace(0, 4 / epsilon, len(leaves))
    groups = (size * groups + noisy.sum(1)) / (size + 1)
    groups += (counts.sum() - groups.sum()) / len(groups)
    return (noisy + ((groups - noisy.sum(1)) / size)[:, None]).ravel()[: len(counts)]
