"""Practice data with a known target concept, at any row count."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from dpsc_core.data.dataset import Column, Dataset, assemble
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Floats, Keys, key_array
from dpsc_core.data.labels import Label
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError, unknown
from dpsc_core.learners.concepts import Hypothesis, KPoint, Point, Rectangle, Threshold
from dpsc_core.noise.source import RandomSource
from dpsc_core.parameters import read_share, read_whole
from dpsc_core.releases.lattice import Lattice

DISTRIBUTIONS = ("uniform", "gaussian", "zipf", "boundary")
CONCEPTS = ("point", "k-point", "threshold", "rectangle")

_CROWD = 64
_MOST_KEY_BITS = 1 << 26


@dataclass(frozen=True, eq=False)
class Generated:
    """Rows drawn from a known population, and the concept that labelled them."""

    data: Dataset
    target: Hypothesis
    _population: list[Keys] = field(repr=False)
    _chances: Floats = field(repr=False)

    def error(self, hypothesis: Hypothesis) -> float:
        """Return the chance that a rule and the target disagree on a new row."""
        wrong = hypothesis.covers(*self._population) != self.target.covers(*self._population)
        return float(self._chances[wrong].sum())


def generate(
    concept: str,
    rows: int,
    *,
    domain: str | Domain = "bits:16",
    distribution: str = "uniform",
    dimensions: int | None = None,
    noise: float = 0,
    target: Hypothesis | Mapping[str, Any] | None = None,
    k: int = 3,
    mass: float = 0.2,
    distinct: int = 10_000,
    seed: int | None = None,
) -> Generated:
    """Draw `rows` rows, up to 10^12, from a population of at most `distinct` points.

    `boundary` is the hard case: the population is the 64 keys around the cut, the point or a
    face. `noise` is the chance that a label is flipped. The values of a point or k-point target
    together hold `mass` of the population. A rectangle has 2 `dimensions` unless told. With one
    seed and another `target`, the population stays put, except under `boundary`.
    """
    if concept not in CONCEPTS:
        raise unknown("concept to generate", concept, CONCEPTS)
    if distribution not in DISTRIBUTIONS:
        raise unknown("distribution", distribution, DISTRIBUTIONS)
    if dimensions is None:
        dimensions = 2 if concept == "rectangle" else 1
    width, rows = read_whole("dimensions", dimensions, 1, 32), read_whole("rows", rows, 1, 10**12)
    domains = (parse_domain(domain),) * width
    if width > 1 and concept != "rectangle":
        raise InputError(f"A {concept} has one dimension. For more, generate a rectangle.")
    if domains[0].kind == "text":
        raise InputError("Text cannot be generated. Use bits:512 for keys as wide.")
    source = RandomSource(seed)
    draw = np.random.default_rng(source.bits(64))
    rule = _default_target(concept, domains, read_whole("k", k, 1, 1000), draw)
    if target is not None:
        rule = target if isinstance(target, Hypothesis) else Hypothesis.from_dict(target, *domains)
        if rule.domains != domains or not isinstance(rule, Threshold | KPoint | Rectangle):
            raise InputError("The target must be a concept on the same domain and dimensions.")

    size = min(
        read_whole("distinct", distinct, 1, 10**7),
        _MOST_KEY_BITS // width // max(domains[0].bits - 64, 1),
    )
    if distribution == "boundary":
        population = _crowd(rule, size, draw)
    else:
        population = [_keys(each, _shares(distribution, size, draw), source) for each in domains]
    chances = np.ones(len(population[0]))
    if distribution == "zipf":
        chances = np.arange(1.0, len(chances) + 1) ** -1.3
    chances /= chances.sum()
    if isinstance(rule, KPoint):
        share, planted = (
            float(read_share("mass", mass, 0.001, 1)),
            key_array(rule.keys, domains[0].size),
        )
        population = [np.concatenate([population[0], planted])]
        chances = np.append(chances * (1 - share), np.full(len(planted), share / len(planted)))

    counts = draw.multinomial(rows, chances / chances.sum())
    flipped = draw.binomial(counts, float(read_share("noise", noise, 0, 0.5)))
    truth = rule.covers(*population)
    names = ["x"] if width == 1 else [f"x{at + 1}" for at in range(width)]
    columns = [
        Column(name, domains[0], np.tile(keys, 2), np.zeros(2 * len(keys), dtype=bool))
        for name, keys in zip(names, population, strict=True)
    ]
    labels = np.append(truth, ~truth).astype(np.int8)
    data = assemble(columns, np.append(counts - flipped, flipped), labels, Label())
    return Generated(replace(data, sensitive=False), rule, population, chances)


def _shares(distribution: str, size: int, draw: np.random.Generator) -> Floats:
    if distribution == "gaussian":
        return np.clip(draw.normal(0.5, 0.15, size), 0, 1 - 2.0**-53)
    return draw.random(size)


def _keys(domain: Domain, shares: Floats, source: RandomSource) -> Keys:
    """Place keys at shares of the domain's length, with random low bits where floats have none."""
    line = Lattice(domain)
    if line.floating:
        low, high = domain.value(0), domain.value(domain.size - 1)
        return domain.locate(low * (1 - shares) + high * shares).keys
    if domain.bits <= 48:
        return np.minimum(shares * domain.size, domain.size - 1).astype(np.uint64)
    grain = domain.size >> 48
    tops = (shares * 2.0**48).astype(np.int64).tolist()
    return key_array((top * grain + source.below(grain) for top in tops), domain.size)


def _default_target(
    concept: str, domains: tuple[Domain, ...], k: int, draw: np.random.Generator
) -> Hypothesis:
    source = RandomSource(int(draw.integers(1 << 62)))

    def keys(low: float, high: float, count: int) -> tuple[int, ...]:
        return tuple(_keys(domains[0], draw.uniform(low, high, count), source).tolist())

    if concept == "threshold":
        return Threshold(domains, max(1, keys(0.35, 0.65, 1)[0]), "below")
    if concept == "rectangle":
        margin = (1 - 0.35 ** (1 / len(domains))) / 2  # about a third of uniform rows fall inside
        low, high = (
            keys(at - margin / 3, at + margin / 3, len(domains)) for at in (margin, 1 - margin)
        )
        return Rectangle(domains, low, high)
    if concept == "point":
        return Point(domains, keys(0.1, 0.9, 1))
    return KPoint(domains, tuple(sorted(set(keys(0.1, 0.9, k)))))


def _crowd(rule: Hypothesis, size: int, draw: np.random.Generator) -> list[Keys]:
    """Put the population where one wrong key changes its label."""
    domain = rule.domains[0]

    def clamped(keys: list[int]) -> Keys:
        return key_array((min(max(key, 0), domain.size - 1) for key in keys), domain.size)

    if not isinstance(rule, Rectangle):
        centres = [rule.key] if isinstance(rule, Threshold) else getattr(rule, "keys", ())
        near = {centre + step for centre in centres for step in range(-_CROWD // 2, _CROWD // 2)}
        others = sorted(near if isinstance(rule, Threshold) else near - set(centres))
        return [clamped([key for key in others if 0 <= key < domain.size] or [0])]
    faces = draw.integers(2 * len(rule.domains), size=size).tolist()
    steps = draw.integers(-_CROWD // 2, _CROWD // 2, size=size).tolist()
    columns = []
    for at, (low, high) in enumerate(zip(rule.low_keys, rule.high_keys, strict=True)):
        edges = {2 * at: low, 2 * at + 1: high + 1}
        inside = (low + int((high - low) * Fraction(share)) for share in draw.random(size))
        rows = zip(faces, steps, inside, strict=True)
        columns.append(clamped([edges[f] + step if f in edges else key for f, step, key in rows]))
    return columns
