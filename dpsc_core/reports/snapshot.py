"""Save a result as plain JSON data and bring it back whole, with its trace.

A snapshot holds what the result holds: released values and public facts. Keys are written in
hexadecimal, since JSON readers round or refuse long integers.
"""

import base64
import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple
from fractions import Fraction
from typing import Any

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Unit
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Keys, key_array
from dpsc_core.data.labels import Label
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError
from dpsc_core.learners import concepts
from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.trace import Place, Step, Trace
from dpsc_core.releases.histogram import Axis, Histogram, Uncertainty
from dpsc_core.releases.lattice import Lattice, Spaced
from dpsc_core.releases.orders import OrderedHistogram, with_orders
from dpsc_core.releases.release import Release

FORMAT_VERSION = 2
_PLAIN = ("task", "method", "rows", "seeded", "declined", "protects")
_LISTS = ("names", "suggested", "notes")


def snapshot(outcome: Result | Release) -> dict[str, Any]:
    """Return data that `json.dumps` can write and `restore` can read."""
    saved = {
        "format_version": FORMAT_VERSION,
        **{name: getattr(outcome, name) for name in _PLAIN},
        **{name: list(getattr(outcome, name)) for name in _LISTS},
        "spent": _budget(outcome.spent),
        "parameters": dict(outcome.parameters),
        "domains": [domain.spec for domain in outcome.domains],
        "label": outcome.label and list(astuple(outcome.label)),
        "unit": outcome.unit and list(outcome.unit),
        "guessed": list(outcome.guessed),
        "formats": dict(outcome.formats),
        "trace": [_step(step) for step in outcome.trace],
    }
    if isinstance(outcome, Release):
        return saved | {"histogram": _histogram(outcome._histogram)}
    return saved | {"hypothesis": _hypothesis(outcome.hypothesis)}


def restore(saved: Mapping[str, Any]) -> Result | Release:
    """Rebuild a result from its snapshot. Nothing is run, and no budget is involved."""
    try:
        if saved["format_version"] > FORMAT_VERSION:
            raise InputError("This result was saved by a later version. Upgrade to open it.")
        domains = tuple(map(parse_domain, saved["domains"]))
        facts: dict[str, Any] = {
            **{name: saved[name] for name in _PLAIN},
            **{name: tuple(saved[name]) for name in _LISTS},
            "spent": Budget(*map(Fraction, saved["spent"])),
            "parameters": dict(saved["parameters"]),
            "domains": domains,
            "label": saved["label"] and Label(*saved["label"]),
            "unit": saved.get("unit") and Unit(*saved["unit"]),
            "guessed": tuple(saved.get("guessed", ())),
            "formats": dict(saved.get("formats", {})),
            "trace": Trace(tuple(map(_read_step, saved["trace"]))),
        }
        if "histogram" in saved:
            histogram = _read_histogram(saved["histogram"], facts["names"], domains)
            return Release(**facts, _histogram=histogram)
        return Result(**facts, hypothesis=_read_hypothesis(saved["hypothesis"], domains))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError, zlib.error) as error:
        raise InputError(f"This saved result is damaged ({error!r}).") from error


def _hex(keys: Iterable[int]) -> list[str]:
    return [f"{key:x}" for key in keys]


def _keys(texts: Iterable[str]) -> Any:
    return tuple(int(text, 16) for text in texts)


def _budget(budget: Budget) -> list[str]:
    return [str(Fraction(budget.epsilon)), str(Fraction(budget.delta))]


def _step(step: Step) -> dict[str, Any]:
    place = step.place
    return {
        "text": [step.mechanism, step.title, step.sentence],
        "budget": _budget(step.budget),
        "place": [place.column, place.name, *_hex([place.offset, place.width])],
        "span": step.span and _hex(step.span),
        "chosen": [_hex(span) for span in step.chosen],
        "noisy": step.noisy,
        "cutoff": step.cutoff,
        "bars": [_hex(bar) for bar in step.bars],
        "rule": step.rule,
        "children": [_step(child) for child in step.children],
        "columns": list(step.columns),
        "rho": str(step.rho),
        "promise": step.promise and list(step.promise),
    }


def _read_step(saved: Mapping[str, Any]) -> Step:
    (mechanism, title, sentence), (column, name, *grid) = saved["text"], saved["place"]
    return Step(
        mechanism,
        title,
        sentence,
        Budget(*map(Fraction, saved["budget"])),
        Place(column, name, *_keys(grid)),
        saved["span"] and _keys(saved["span"]),
        tuple(map(_keys, saved["chosen"])),
        saved["noisy"],
        saved["cutoff"],
        tuple(map(_keys, saved["bars"])),
        saved["rule"],
        tuple(map(_read_step, saved["children"])),
        columns=tuple(saved.get("columns", ())),
        rho=Fraction(saved.get("rho", 0)),
        promise=saved.get("promise") and tuple(saved["promise"]),
    )


def _hypothesis(rule: concepts.Hypothesis) -> list[Any]:
    match rule:
        case concepts.Threshold():
            return ["threshold", _hex([rule.key]), rule.positive]
        case concepts.KPoint():
            return ["point" if isinstance(rule, concepts.Point) else "k-point", _hex(rule.keys)]
        case concepts.Rectangle():
            return ["rectangle", _hex(rule.low_keys), _hex(rule.high_keys)]
        case concepts.AllNegative():
            return ["none"]
    raise InputError("A rule that is a Python function cannot be saved.")


def _read_hypothesis(saved: list[Any], domains: tuple[Domain, ...]) -> concepts.Hypothesis:
    match saved:
        case ["threshold", [key], positive]:
            return concepts.Threshold(domains, int(key, 16), positive)
        case ["point" | "k-point" as kind, keys]:
            return (concepts.Point if kind == "point" else concepts.KPoint)(domains, _keys(keys))
        case ["rectangle", low, high]:
            return concepts.Rectangle(domains, _keys(low), _keys(high))
        case ["none"]:
            return concepts.AllNegative(domains)
    raise ValueError("an unknown kind of rule")


def _histogram(histogram: Histogram) -> dict[str, Any]:
    if isinstance(histogram, OrderedHistogram):
        return {
            "orders": [list(pair) for pair in histogram.orders],
            "domains": [axis.lattice.domain.spec for axis in histogram.measured.axes],
            "measured": _histogram(histogram.measured),
        }
    return {
        "axes": [
            [
                _lattice(axis.lattice),
                _hex(axis.lows.tolist()),
                _hex(axis.highs.tolist()),
                axis.weights.tolist(),
                axis.variance,
            ]
            for axis in histogram.axes
        ],
        "first": _packed(histogram.first),
        "last": _packed(histogram.last),
        "counts": _packed(histogram.counts),
        "labels": _packed(histogram.labels),
        "withheld": _packed(histogram.withheld),
        "uncertainty": asdict(histogram.uncertainty),
        "points": histogram.points,
    }


def _lattice(lattice: Lattice) -> int | list[int | None] | None:
    if isinstance(lattice, Spaced):
        return [lattice.step, lattice.spacing, lattice.start]
    return lattice.step


def _packed(array: Keys | None) -> dict[str, Any] | None:
    """Compress whole numbers, column by column: a wide table has millions."""
    if array is None:
        return None
    kind = np.min_scalar_type(-int(np.abs(array).max(initial=0)) - 1).newbyteorder("<")
    packed = zlib.compress(array.astype(kind).tobytes("F"), 1)
    return {"type": kind.str, "shape": list(array.shape), "data": base64.b64encode(packed).decode()}


def _unpacked(saved: Any, kind: type) -> Any:
    if not isinstance(saved, Mapping):  # version 1 has lists
        return None if saved is None else np.array(saved, dtype=kind)
    stored, shape = np.dtype(saved["type"]), saved["shape"]
    size = stored.itemsize * math.prod(shape)
    data = zlib.decompressobj().decompress(base64.b64decode(saved["data"]), size + 1)
    return np.frombuffer(data, stored).reshape(shape, order="F").astype(kind)


def _read_histogram(
    saved: Mapping[str, Any], names: tuple[str, ...], domains: tuple[Domain, ...]
) -> Histogram:
    if "orders" in saved:
        gaps = tuple(map(parse_domain, saved["domains"]))
        measured = _read_histogram(saved["measured"], names, gaps)
        return with_orders(measured, names, domains, [(a, b) for a, b in saved["orders"]])
    axes = []
    for name, domain, (step, lows, highs, weights, *variance) in zip(
        names, domains, saved["axes"], strict=True
    ):
        low, high = (key_array(_keys(ends), domain.size) for ends in (lows, highs))
        shape = np.array(weights, dtype=float)
        lattice = Spaced(domain, *step) if isinstance(step, list) else Lattice(domain, step)
        axes.append(Axis(name, lattice, low, high, shape, *variance))
    first, last, counts = (_unpacked(saved[key], np.int64) for key in ("first", "last", "counts"))
    withheld = _unpacked(saved.get("withheld"), bool)
    shapes = {each.shape for each in (first, last, withheld) if each is not None}
    if shapes != {(len(counts), len(axes))} or (last >= [len(a.weights) for a in axes]).any():
        raise ValueError("cells outside their axes")
    labels, doubt = _unpacked(saved["labels"], np.int8), Uncertainty(**saved["uncertainty"])
    return Histogram(tuple(axes), first, last, counts, doubt, labels, saved["points"], withheld)
