"""A user's own concept class, and its projection on unlabelled rows."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from dpsc_core.data.dataset import Dataset, regroup, take_rows
from dpsc_core.data.domain import Domain
from dpsc_core.errors import InputError
from dpsc_core.learners.concepts import Hypothesis, Predicate

MOST_RULES = 20_000
"""Each is tried on every distinct row, one call at a time: this many take about a minute on
some thousands of rows."""


@dataclass(frozen=True)
class ConceptClass:
    """A class too large to list, as a function from points to rules.

    It is given the distinct unlabelled points in order: values, or with several columns, tuples
    of them. It returns a rule for each way in which the class can label them.
    """

    function: Callable[[list[Any]], Iterable[Any]]

    @property
    def name(self) -> str:
        """What a record calls the class."""
        return getattr(self.function, "__name__", type(self.function).__name__)


Candidates = ConceptClass | tuple[Hypothesis, ...]


def read_rule(rule: Any, at: int, domains: tuple[Domain, ...]) -> Hypothesis:
    """Take a hypothesis, the dict of one, or a function of a row's cells."""
    if callable(rule):
        name = getattr(rule, "__name__", "")
        rule = Predicate(domains, rule, name if name.isidentifier() else f"candidate_{at}")
    concept = rule if isinstance(rule, Hypothesis) else Hypothesis.from_dict(rule, *domains)
    if concept.domains != domains:
        raise InputError(f"Candidate {at} was made for other domains than the data's.")
    return concept


def project(candidates: Candidates, sample: Dataset) -> list[Hypothesis]:
    """Keep the first rule for each way in which the class labels the sample: the paper's H.

    Rows that differ only in their label become one point first, so no label reaches the class.
    Whatever a user's function raises becomes an InputError.
    """
    points = _distinct_points(sample)
    keys, found = [column.keys for column in points.columns], dict[bytes, Hypothesis]()
    for rule in _rules(candidates, points) if isinstance(candidates, ConceptClass) else candidates:
        found.setdefault(np.packbits(rule.covers(*keys)).tobytes(), rule)
    return list(found.values())


def try_class(concepts: ConceptClass, public: Dataset) -> None:
    """Refuse a class that fails on public rows, without scoring any of its rules."""
    if not sum(1 for _ in _rules(concepts, _distinct_points(public))):
        raise InputError(f"The concept class {concepts.name} gave no rule.")


def _distinct_points(sample: Dataset) -> Dataset:
    whole = ~np.logical_or.reduce([column.missing for column in sample.columns])
    points = take_rows(Dataset(sample.columns, sample.counts), whole)
    return regroup(points) if whole.any() else points


def _rules(concepts: ConceptClass, points: Dataset) -> Iterator[Hypothesis]:
    cells = [list(map(c.domain.value, c.keys.tolist())) for c in points.columns]
    try:
        rules = concepts.function(cells[0] if len(cells) == 1 else list(zip(*cells, strict=True)))
        for at, rule in enumerate(rules):
            if at == MOST_RULES:
                raise InputError(
                    f"It gave more than {MOST_RULES:,} rules. Have it thin the points."
                )
            named = callable(rule) and is_dataclass(rule) and not isinstance(rule, type)
            domains = points.domains
            yield Predicate(domains, rule, repr(rule)) if named else read_rule(rule, at, domains)
    except Exception as error:
        cause = error if isinstance(error, InputError) else f"It raised {error!r}."
        raise InputError(f"The concept class {concepts.name} failed. {cause}") from error
