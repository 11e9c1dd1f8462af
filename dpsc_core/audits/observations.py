"""Numbers that anyone could read off a result, its trace included."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, product

from dpsc_core.data.keys import key_array
from dpsc_core.learners.result import Result
from dpsc_core.releases.release import Release

_MOST_STEPS = 60


def observe(outcome: Result | Release, probes: Sequence[float]) -> dict[str, float]:
    """Name and measure what a run published, looking hardest at the values `probes`."""
    domain = outcome.domains[0]
    keys = {f"{value:g}": domain.key(value) for value in probes}
    seen = {
        "declined": outcome.declined,
        "the domain's size": domain.size,
        "notes": len(outcome.notes),
    }
    seen.update(_of_trace(outcome, keys))
    seen.update(
        _of_release(outcome, keys) if isinstance(outcome, Release) else _of_rule(outcome, keys)
    )
    return {name: float(value) for name, value in seen.items()}


def _of_rule(result: Result, keys: dict[str, int]) -> Iterator[tuple[str, int]]:
    probes = key_array(keys.values(), result.domains[0].size)
    verdicts = result.hypothesis.covers(*[probes] * len(result.domains))
    yield from ((f"the verdict at {at}", said) for at, said in zip(keys, verdicts, strict=True))


def _of_release(release: Release, keys: dict[str, int]) -> Iterator[tuple[str, int]]:
    table, zero = release.to_dataset(), release.domains[0].origin
    (column, *_), counts = table.columns, table.counts
    yield "blank rows", counts[column.missing].sum()
    yield "cells", len(release.cells)
    if not column.missing.all():
        yield "the largest value", int(column.keys[~column.missing].max()) - zero
    for at, key in keys.items():
        equal = (column.keys == key) & ~column.missing
        yield f"rows at {at}", counts[equal].sum()
        yield f"rows below {at}", counts[(column.keys < key) & ~column.missing].sum()
        for label in () if table.labels is None else (0, 1):
            yield f"rows at {at} labelled {label}", counts[equal & (table.labels == label)].sum()
    for one, other in combinations(table.columns, 2):
        for (at, key), (beside, second) in product(keys.items(), repeat=2):
            both = (one.keys == key) & (other.keys == second) & ~one.missing & ~other.missing
            yield f"rows with {one.name} at {at} and {other.name} at {beside}", counts[both].sum()


def _of_trace(outcome: Result | Release, keys: dict[str, int]) -> Iterator[tuple[str, int]]:
    steps = list(outcome.trace.walk())
    yield "steps", len(steps)
    for number, step in enumerate(islice(steps, _MOST_STEPS), start=1):
        if step.noisy is not None:
            yield f"step {number}'s noisy value", step.noisy
        if step.columns:
            yield f"step {number}'s columns", sum(1 << at for at in step.columns)
        if step.chosen:
            zero = 0 if step.place.column is None else outcome.domains[0].origin
            yield f"step {number}'s choice", step.chosen[0][0] - zero
        for low, high, count in step.bars:
            if step.place.column is None:
                yield f"step {number}'s count {low}", count
            yield from (
                (f"step {number}'s count at {at}", count)
                for at, key in keys.items()
                if low <= key <= high
            )
