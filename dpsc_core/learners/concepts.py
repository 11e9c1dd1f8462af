"""The rules that a learner can return."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsc_core.data.domain import Domain, Located
from dpsc_core.data.keys import Keys, Mask, key_array
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.text import TextDomain
from dpsc_core.data.values import as_array
from dpsc_core.errors import InputError

DIRECTIONS = ("above", "below")


@dataclass(frozen=True, repr=False)
class Hypothesis(ABC):
    """A rule that calls each row positive or negative."""

    domains: tuple[Domain, ...]

    @staticmethod
    def from_dict(rule: Mapping[str, Any] | None, *domains: str | Domain) -> "Hypothesis":
        """Build a rule from the form that `to_dict` gives, with one domain for each column."""
        return _from_dict(rule, tuple(parse_domain(domain) for domain in domains))

    def predict(self, x: object) -> Any:
        """Return True where `x` is positive. A row with a missing cell is negative."""
        table, width = as_array(x), len(self.domains)
        if width > 1 and table.shape[-1:] != (width,):
            raise InputError(f"x must have {width} columns, as the data had.")
        flat = width == 1 and table.shape[1:] != (1,)
        columns = zip(self.domains, table.reshape(-1, width).T, strict=True)
        located = [domain.locate(cells) for domain, cells in columns]
        positive = self._decide([each._replace(side=each.side * ~each.clamped) for each in located])
        positive &= ~np.logical_or.reduce([each.missing for each in located])
        shape = table.shape if flat else table.shape[:-1]
        return positive.reshape(shape) if shape else bool(positive[0])

    def covers(self, *keys: Keys) -> Mask:
        """Return True where the rule is positive, given one array of keys for each column."""
        none = np.zeros(len(keys[0]), dtype=bool)
        return self._decide([Located(each, none.view(np.int8), none, none) for each in keys])

    def describe(self, names: Sequence[str] | None = None) -> str:
        """Say the rule in a sentence."""
        width = len(self.domains)
        return self._describe(
            names or (["x"] if width == 1 else [f"x{n + 1}" for n in range(width)])
        )

    @abstractmethod
    def to_dict(self) -> dict[str, Any] | None:
        """Return the rule in the columns' own units, ready for JSON."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.describe()}>"

    @abstractmethod
    def _decide(self, columns: list[Located]) -> Mask: ...

    @abstractmethod
    def _describe(self, names: Sequence[str]) -> str: ...


def _at_least(column: Located, key: int) -> Mask:
    return np.asarray((column.keys > key) | (column.keys == key) & (column.side >= 0))


def _at_most(column: Located, key: int) -> Mask:
    return np.asarray((column.keys < key) | (column.keys == key) & (column.side <= 0))


def _show_edge(domain: Domain, key: int) -> str:
    """Most floats between 0 and the next row are minute, so an edge in that gap usually is."""
    shown = domain.show(key)
    if domain.kind == "float" and 0 < abs(value := domain.value(key)) < 1e-20:
        return f"{shown} (just {'above' if value > 0 else 'below'} 0)"
    return shown


@dataclass(frozen=True, repr=False)
class AllNegative(Hypothesis):
    """The rule of a learner that declined."""

    def to_dict(self) -> None:
        return None

    def _decide(self, columns: list[Located]) -> Mask:
        return np.zeros(len(columns[0].keys), dtype=bool)

    def _describe(self, names: Sequence[str]) -> str:
        return "Never positive"


@dataclass(frozen=True, repr=False)
class Threshold(Hypothesis):
    """Positive `above` (x ≥ cut) or `below` (x < cut)."""

    key: int
    positive: str

    @property
    def cut(self) -> Any:
        """The cut, in the column's units."""
        return self.domains[0].value(self.key)

    def to_dict(self) -> dict[str, Any]:
        return {"cut": self.domains[0].plain(self.key), "positive": self.positive}

    def _decide(self, columns: list[Located]) -> Mask:
        above = _at_least(columns[0], self.key)
        return above if self.positive == "above" else ~above

    def _describe(self, names: Sequence[str]) -> str:
        sign = "≥" if self.positive == "above" else "<"
        return f"Positive when {names[0]} {sign} {_show_edge(self.domains[0], self.key)}"


def threshold_at(domain: Domain, cut: int, positive: str) -> Threshold:
    """Build a threshold from a cut drawn among all keys. On text, move it to one that prints."""
    if isinstance(domain, TextDomain) and cut < domain.size:
        cut = domain.readable(cut)
    return exact_threshold(domain, cut, positive)


def exact_threshold(domain: Domain, cut: int, positive: str) -> Threshold:
    """Build a threshold. The cut past the last key is the cut at 0, the other way round."""
    if cut == domain.size:
        return Threshold((domain,), 0, "below" if positive == "above" else "above")
    return Threshold((domain,), cut, positive)


@dataclass(frozen=True, repr=False)
class KPoint(Hypothesis):
    """Positive on a few values."""

    keys: tuple[int, ...]

    @property
    def values(self) -> tuple[Any, ...]:
        """The values, in the column's units."""
        return tuple(map(self.domains[0].value, self.keys))

    def to_dict(self) -> dict[str, Any]:
        return {"values": list(map(self.domains[0].plain, self.keys))}

    def _decide(self, columns: list[Located]) -> Mask:
        wanted = key_array(self.keys, self.domains[0].size)
        return np.asarray(np.isin(columns[0].keys, wanted) & (columns[0].side == 0))

    def _describe(self, names: Sequence[str]) -> str:
        shown = " or ".join(map(self.domains[0].show, self.keys))
        return f"Positive when {names[0]} = {shown}" if shown else "Never positive"


@dataclass(frozen=True, repr=False)
class Point(KPoint):
    """Positive on one value."""

    @property
    def value(self) -> Any:
        """The value, in the column's units."""
        return self.values[0]

    def to_dict(self) -> dict[str, Any]:
        return {"value": self.domains[0].plain(self.keys[0])}


@dataclass(frozen=True, repr=False)
class Rectangle(Hypothesis):
    """Positive inside a box, ends included."""

    low_keys: tuple[int, ...]
    high_keys: tuple[int, ...]

    @property
    def low(self) -> tuple[Any, ...]:
        """The lower ends, in the columns' units."""
        return tuple(domain.value(low) for domain, low, _ in self._sides)

    @property
    def high(self) -> tuple[Any, ...]:
        """The upper ends, in the columns' units."""
        return tuple(domain.value(high) for domain, _, high in self._sides)

    def to_dict(self) -> dict[str, Any]:
        return {
            "low": [domain.plain(low) for domain, low, _ in self._sides],
            "high": [domain.plain(high) for domain, _, high in self._sides],
        }

    @property
    def _sides(self) -> list[tuple[Domain, int, int]]:
        return list(zip(self.domains, self.low_keys, self.high_keys, strict=True))

    def _decide(self, columns: list[Located]) -> Mask:
        inside = np.ones(len(columns[0].keys), dtype=bool)
        for column, (_, low, high) in zip(columns, self._sides, strict=True):
            inside &= _at_least(column, low) & _at_most(column, high)
        return inside

    def _describe(self, names: Sequence[str]) -> str:
        clauses = []
        for name, (domain, low, high) in zip(names, self._sides, strict=True):
            if high < domain.size - 1:
                start = f"{_show_edge(domain, low)} ≤ " if low else ""
                clauses.append(f"{start}{name} ≤ {_show_edge(domain, high)}")
            elif low:
                clauses.append(f"{name} ≥ {_show_edge(domain, low)}")
        return f"Positive when {' and '.join(clauses)}" if clauses else "Always positive"


@dataclass(frozen=True, repr=False)
class Predicate(Hypothesis):
    """A user's own function of one row. Where it raises, the row is negative."""

    function: Callable[..., object]
    name: str

    def to_dict(self) -> dict[str, Any]:
        return {"function": self.name}

    def _decide(self, columns: list[Located]) -> Mask:
        # Row by row, so that no row stops the run, or moves another's verdict unless the function
        # keeps state. That is the user's to avoid.
        cells = [map(d.value, c.keys.tolist()) for d, c in zip(self.domains, columns, strict=True)]
        return np.array([self._verdict(row) for row in zip(*cells, strict=True)], dtype=bool)

    def _verdict(self, row: tuple[Any, ...]) -> bool:
        try:
            return bool(self.function(*row))
        except Exception:
            return False

    def _describe(self, names: Sequence[str]) -> str:
        return f"Positive when {self.name}({', '.join(names)})"


def _from_dict(rule: object, domains: tuple[Domain, ...]) -> Hypothesis:
    def keys(values: Sequence[object]) -> tuple[int, ...]:
        return tuple(domain.key(value) for domain, value in zip(domains, values, strict=True))

    single = len(domains) == 1
    match rule:
        case None:
            return AllNegative(domains)
        case {"cut": cut, "positive": "above" | "below" as positive} if single:
            beyond = int(domains[0].locate([cut]).side[0]) > 0
            return exact_threshold(domains[0], domains[0].key(cut) + beyond, positive)
        case {"value": value} if single:
            return Point(domains, keys([value]))
        case {"values": [*values]} if single:
            return KPoint(domains, tuple(sorted({domains[0].key(value) for value in values})))
        case {"low": [*low], "high": [*high]} if len(low) == len(high) == len(domains):
            return Rectangle(domains, keys(low), keys(high))
    raise InputError(
        f"{str(rule)[:80]} is not a rule on {len(domains)} column(s). Write one of "
        '{"cut": 5, "positive": "above"}, {"value": 5}, {"values": [5, 7]} or '
        '{"low": [1, 2], "high": [3, 4]}.'
    )
