"""Fit a model of the whole table to noisy counts of a few columns at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dpsc_core.data.keys import Floats
from dpsc_core.releases.model.bins import Bins
from dpsc_core.releases.model.junction import JunctionTree
from dpsc_core.releases.model.measurement import Measurement
from dpsc_core.releases.model.views import Views

_LEAST_LOG = -200.0
"""Keeps every probability above 0, and clear of the slow subnormal floats."""


@dataclass(frozen=True, eq=False)
class Model:
    """The distribution of most entropy, beside independent columns, that nearly fits the counts.

    A row's probability is proportional to the released shares of its bins, times the exponential
    of its cell's weight in each measurement.
    """

    views: Views
    tree: JunctionTree
    measurements: Sequence[Measurement]
    weights: Floats
    beliefs: Sequence[Floats]
    """The joint distribution of each bag's variables."""


def independent(bins: Sequence[Bins]) -> Model:
    """Return the model with no links."""
    views = Views(bins, ())
    tree = views.tree(())
    shares = [bins[column].rows / bins[column].rows.sum() for (column,) in tree.bags]
    return Model(views, tree, (), np.zeros(0), shares)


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
    links = [each.views for each in measurements]
    views = Views(model.views.bins, (view for link in links for view in link))
    tree = views.tree(links)
    factors = [_Factor(tree, [views.number[view] for view in link]) for link in links]
    counts = np.concatenate([each.counts for each in measurements])
    ridge = np.concatenate([each.ridge for each in measurements])
    scale = (np.maximum(counts, 0) + 7 * ridge + 1) ** -0.5  # evens out the curvature
    ends = np.cumsum([len(each.counts) for each in measurements])[:-1]
    fixed = _fixed_terms(views, tree)
    separators = [
        None if (parent := tree.parent(step)) is None else (parent, _Subset(tree, parent, bag[1:]))
        for step, bag in enumerate(tree.bags)
    ]

    def infer(weights: Floats) -> tuple[float, list[Floats]]:
        return _infer(tree, separators, fixed, factors, np.split(weights, ends))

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
    return Model(views, tree, measurements, weights, infer(weights)[1])


class _Factor:
    """A flat table over some variables, laid out in the bag that holds them."""

    def __init__(self, tree: JunctionTree, variables: Sequence[int]) -> None:
        steps, shape = [tree.step_of[each] for each in variables], tree.shape(variables)
        self.home = min(steps)
        self._within = _Subset(tree, self.home, variables)
        cells = np.arange(math.prod(shape)).reshape(shape).transpose(np.argsort(steps))
        self.cells = np.ascontiguousarray(cells).reshape(self._within.shape)
        self._back = np.argsort(self.cells.ravel())

    def shares(self, beliefs: Sequence[Floats]) -> Floats:
        return self._within.sum(beliefs[self.home])[self._back]


def _fixed_terms(views: Views, tree: JunctionTree) -> list[list[Floats]]:
    """Return each bag's logarithms of the columns' shares, and of the ties between views."""
    terms: list[list[Floats]] = [[] for _ in tree.bags]
    tables = [([column], np.log(bins.rows)) for column, bins in enumerate(views.bins)]
    for fine, coarse in views.nested:
        bins, numbers = views.bins[fine[0]], [views.number[fine], views.number[coarse]]
        ties = np.full(tree.shape(numbers), 10 * _LEAST_LOG)
        ties[bins.groups(fine[1]), bins.groups(coarse[1])] = 0
        tables.append((numbers, ties.ravel()))
    for variables, table in tables:
        factor = _Factor(tree, variables)
        terms[factor.home].append(table[factor.cells])
    return terms


class _Subset:
    """Some of a bag's variables."""

    def __init__(self, tree: JunctionTree, step: int, variables: Sequence[int]) -> None:
        bag = tree.bags[step]
        self.shape = tuple(tree.sizes[c] if c in variables else 1 for c in bag)
        self._sums: list[tuple[int, Floats, int]] = []
        before, run = 1, 1
        for at, variable in enumerate((*bag, None)):
            if variable is not None and variable not in variables:
                run *= tree.sizes[variable]
                continue
            if run > 1:
                self._sums.append((before, np.ones(run), math.prod(tree.shape(bag[at:]))))
            before, run = before * (1 if variable is None else tree.sizes[variable]), 1

    def sum(self, table: Floats) -> Floats:
        """Sum the other variables out. Products with ones are several times faster than `sum`."""
        for before, ones, after in self._sums:
            if after == 1:
                table = table.reshape(before, -1) @ ones
            else:
                table = ones @ table.reshape(before, -1, after)
        return table.ravel()


def _infer(
    tree: JunctionTree,
    separators: list[tuple[int, _Subset] | None],
    fixed: list[list[Floats]],
    factors: list[_Factor],
    weights: list[Floats],
) -> tuple[float, list[Floats]]:
    """Pass messages up and down the tree. Returns the log of the total, and the beliefs."""
    terms = [list(each) for each in fixed]
    for factor, weight in zip(factors, weights, strict=True):
        terms[factor.home].append(weight[factor.cells])
    log_total, tables = 0.0, []
    for step, bag in enumerate(tree.bags):
        table = np.empty(tree.shape(bag))
        *small, largest = sorted(terms[step], key=np.size)
        np.add(sum(small), largest, out=table)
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
