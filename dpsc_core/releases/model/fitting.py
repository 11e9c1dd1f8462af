"""Fit a model of the whole table to noisy counts of a few columns at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dpsc_core.data.keys import Floats
from dpsc_core.releases.model.junction import JunctionTree, junction_tree
from dpsc_core.releases.model.measurement import Measurement

_LEAST_LOG = -200.0
"""Keeps every probability above 0, and clear of the slow subnormal floats."""


@dataclass(frozen=True, eq=False)
class Model:
    """The distribution of most entropy, beside independent columns, that nearly fits the counts.

    A row's probability is proportional to its columns' `bases`, times the exponential of its
    cell's weight in each measurement.
    """

    tree: JunctionTree
    bases: Sequence[Floats]
    measurements: Sequence[Measurement]
    weights: Floats
    beliefs: Sequence[Floats]
    """The joint distribution of each bag's columns."""


def independent(bases: Sequence[Floats]) -> Model:
    """Return the model with no links."""
    tree = junction_tree([len(base) for base in bases], [])
    shares = [base / base.sum() for base in bases]
    return Model(tree, shares, (), np.zeros(0), [shares[bag[0]] for bag in tree.bags])


def fit(
    model: Model,
    added: Sequence[Measurement],
    rows: int,
    iterations: int,
    pulse: Callable[[], None],
) -> Model:
    """Refit with more measurements, from the weights so far.

    This minimizes the relative entropy, plus each count's squared error over twice its ridge.
    The dual is smooth and convex, with one weight for each count.
    """
    from scipy.optimize import minimize  # slow to import

    measurements = (*model.measurements, *added)
    tree = junction_tree(model.tree.sizes, [each.columns for each in measurements])
    factors = [_Factor(tree, each) for each in measurements]
    counts = np.concatenate([each.counts for each in measurements])
    ridge = np.concatenate([each.ridge for each in measurements])
    scale = (np.maximum(counts, 0) + 7 * ridge + 1) ** -0.5  # evens out the curvature
    ends = np.cumsum([len(each.counts) for each in measurements])[:-1]
    logs = [np.log(base) for base in model.bases]
    separators = [
        None if (parent := tree.parent(step)) is None else (parent, _Subset(tree, parent, bag[1:]))
        for step, bag in enumerate(tree.bags)
    ]

    def infer(weights: Floats) -> tuple[float, list[Floats]]:
        return _infer(tree, separators, logs, factors, np.split(weights, ends))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        pulse()
        weights = scaled * scale
        log_total, beliefs = infer(weights)
        fitted = rows * np.concatenate([factor.shares(beliefs) for factor in factors])
        value = rows * log_total + float((weights * (ridge * weights / 2 - counts)).sum())
        return value, (fitted - counts + ridge * weights) * scale

    start = np.append(model.weights, np.zeros(len(counts) - len(model.weights))) / scale
    options = {"maxiter": iterations, "maxfun": 2 * iterations + 10, "maxcor": 6}
    weights = minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x * scale
    return Model(tree, model.bases, measurements, weights, infer(weights)[1])


class _Factor:
    """A measurement, laid out in the bag that holds it."""

    def __init__(self, tree: JunctionTree, measurement: Measurement) -> None:
        steps = [tree.step_of[column] for column in measurement.columns]
        self.home, self._size = min(steps), len(measurement.counts)
        self._within = _Subset(tree, self.home, measurement.columns)
        cells = measurement.cell_of.transpose(np.argsort(steps))
        self.cells = np.ascontiguousarray(cells).reshape(self._within.shape)

    def shares(self, beliefs: Sequence[Floats]) -> Floats:
        summed = self._within.sum(beliefs[self.home])
        return np.asarray(np.bincount(self.cells.ravel(), summed, self._size), dtype=np.float64)


class _Subset:
    """Some of a bag's columns."""

    def __init__(self, tree: JunctionTree, step: int, columns: Sequence[int]) -> None:
        bag = tree.bags[step]
        self.shape = tuple(tree.sizes[c] if c in columns else 1 for c in bag)
        self._sums: list[tuple[int, Floats, int]] = []
        before, run = 1, 1
        for at, column in enumerate((*bag, None)):
            if column is not None and column not in columns:
                run *= tree.sizes[column]
                continue
            if run > 1:
                self._sums.append((before, np.ones(run), math.prod(tree.shape(bag[at:]))))
            before, run = before * (1 if column is None else tree.sizes[column]), 1

    def sum(self, table: Floats) -> Floats:
        """Sum the other columns out. Products with ones are several times faster than `sum`."""
        for before, ones, after in self._sums:
            if after == 1:
                table = table.reshape(before, -1) @ ones
            else:
                table = ones @ table.reshape(before, -1, after)
        return table.ravel()


def _infer(
    tree: JunctionTree,
    separators: list[tuple[int, _Subset] | None],
    logs: list[Floats],
    factors: list[_Factor],
    weights: list[Floats],
) -> tuple[float, list[Floats]]:
    """Pass messages up and down the tree. Returns the log of the total, and the beliefs."""
    terms = [[logs[bag[0]].reshape(-1, *[1] * (len(bag) - 1))] for bag in tree.bags]
    for factor, weight in zip(factors, weights, strict=True):
        terms[factor.home].append(weight[factor.cells])
    log_total, tables = 0.0, []
    for step, bag in enumerate(tree.bags):
        first, *others = sorted(terms[step], key=np.size)
        table = np.array(np.broadcast_to(sum(others, first), tree.shape(bag)))
        top = float(table.max())
        table -= top
        np.exp(np.maximum(table, _LEAST_LOG, out=table), out=table)
        message = table.sum(axis=0)
        table /= message
        tables.append(table)
        log_total += top
        if link := separators[step]:
            terms[link[0]].append(np.log(message).reshape(link[1].shape))
        else:
            log_total += math.log(message)
    for step in reversed(range(len(tables))):
        if link := separators[step]:
            tables[step] *= link[1].sum(tables[link[0]]).reshape(tables[step].shape[1:])
    return log_total, tables
