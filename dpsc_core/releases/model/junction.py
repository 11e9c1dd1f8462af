"""A junction tree: the order in which a model's variables can be summed out, one at a time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpsc_core.data.keys import Floats


@dataclass(frozen=True)
class JunctionTree:
    """Bag i holds the variable that is summed out at step i, then its later neighbours in order."""

    sizes: tuple[int, ...]
    bags: tuple[tuple[int, ...], ...]

    @cached_property
    def step_of(self) -> dict[int, int]:
        """The step at which each variable is summed out."""
        return {bag[0]: step for step, bag in enumerate(self.bags)}

    @cached_property
    def cells(self) -> int:
        """The size of the model, which its time and memory follow."""
        return sum(math.prod(self.shape(bag)) for bag in self.bags)

    def shape(self, variables: Iterable[int]) -> tuple[int, ...]:
        """Return the number of bins of each variable."""
        return tuple(self.sizes[variable] for variable in variables)

    def parent(self, step: int) -> int | None:
        """Return the later bag that holds all of this one's variables but its first."""
        bag = self.bags[step]
        return self.step_of[bag[1]] if len(bag) > 1 else None

    def growth(self) -> Floats:
        """Estimate the cells that linking each pair of variables would add.

        One of the two must be carried along the path between them.
        """
        width, sizes = len(self.sizes), np.array(self.sizes, dtype=float)
        paths = np.full((width, width), np.inf)
        for step in reversed(range(width)):
            if (parent := self.parent(step)) is not None:
                crossing = math.prod(self.shape(self.bags[step][1:]))
                paths[step] = paths[:, step] = paths[parent] + crossing
            paths[step, step] = 0
        holding: list[list[int]] = [[] for _ in range(width)]
        for step, bag in enumerate(self.bags):
            for variable in bag:
                holding[variable].append(step)
        from_variable = np.array([paths[steps].min(axis=0) for steps in holding])
        apart = np.array([from_variable[:, steps].min(axis=1) for steps in holding])
        growth: Floats = np.where(np.isinf(apart), 1, apart) * np.outer(sizes, sizes)
        return growth


def junction_tree(sizes: Sequence[int], links: Iterable[Sequence[int]]) -> JunctionTree:
    """Build a small tree in which each link lies within a bag, by taking the least bag first."""
    near = [{variable} for variable in range(len(sizes))]
    for link in links:
        for variable in link:
            near[variable].update(link)

    def cost(variable: int) -> int:
        return math.prod(sizes[other] for other in near[variable])

    costs, order = {variable: cost(variable) for variable in range(len(sizes))}, []
    while costs:
        variable = min(costs, key=costs.__getitem__)
        order.append(variable)
        del costs[variable]
        for other in near[variable] - {variable}:
            near[other] = (near[other] | near[variable]) - {variable}
            costs[other] = cost(other)
    step_of = {variable: step for step, variable in enumerate(order)}
    bags = (tuple(sorted(near[variable], key=step_of.__getitem__)) for variable in order)
    return JunctionTree(tuple(sizes), tuple(bags))
