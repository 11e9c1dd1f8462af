"""Measure methods on generated data, against rows, ε or the domain's width."""

import csv
import io
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields, replace
from typing import Any

import numpy as np

from dpsc_core.analysis.bounds import plan
from dpsc_core.analysis.evaluation import query_error
from dpsc_core.analysis.generation import Generated, generate
from dpsc_core.catalog import find_method
from dpsc_core.errors import InputError, unknown
from dpsc_core.noise.source import RandomSource
from dpsc_core.parameters import read_whole
from dpsc_core.runs.preview import preview
from dpsc_core.runs.start import learn, sanitize
from dpsc_core.writing.files import write_whole

VARIED = ("rows", "epsilon", "bits")
MEASURES = ("error", "rows")
_MOST_ROWS = 10**12


@dataclass(frozen=True)
class CurvePoint:
    """One method at one value: the 10%, 50% and 90% quantiles over the trials so far."""

    method: str
    x: float
    trials: int
    low: float
    median: float
    high: float
    """Rows needed are infinite where 10^12 were not enough."""


@dataclass(frozen=True)
class BoundCurve:
    """A bound on the rows needed for error α, at each of the experiment's values."""

    name: str
    source: str
    constant: str
    rows: tuple[float, ...]


@dataclass(frozen=True)
class Curves:
    """An experiment's results so far."""

    vary: str
    measure: str
    values: tuple[float, ...]
    points: tuple[CurvePoint, ...]
    bounds: tuple[BoundCurve, ...]
    """As `plan` gives them."""
    done: float
    """The share of the trials that have finished."""
    dropped: tuple[str, ...] = ()
    """A sentence for each method that could not run at some of the values, with the reason."""

    def to_dict(self) -> dict[str, Any]:
        """Return the curves, ready for JSON. An infinite number of rows is null."""
        return {
            "vary": self.vary,
            "measure": self.measure,
            "values": list(self.values),
            "points": [[p.method, p.x, p.trials, *_finite(astuple(p)[3:])] for p in self.points],
            "bounds": [[b.name, b.source, b.constant, _finite(b.rows)] for b in self.bounds],
            "done": self.done,
            "dropped": list(self.dropped),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Curves":
        """Rebuild curves from what `to_dict` gave."""
        try:
            values = tuple(x if isinstance(x, int) else float(x) for x in saved["values"])
            points = tuple(
                CurvePoint(str(method), values[values.index(x)], int(n), *_numbers(rest, 3))
                for method, x, n, *rest in saved["points"]
            )
            bounds = tuple(
                BoundCurve(str(name), str(source), str(constant), _numbers(rows, len(values)))
                for name, source, constant, rows in saved["bounds"]
            )
            vary, measure, dropped = saved["vary"], saved["measure"], map(str, saved["dropped"])
            if vary not in VARIED or measure not in MEASURES or not min(values) > 0:
                raise ValueError("an unknown axis")
            return cls(vary, measure, values, points, bounds, float(saved["done"]), tuple(dropped))
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"These saved curves are damaged ({error!r}).") from error

    def csv_text(self) -> str:
        """Return the points as CSV."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        names = [self.vary if each.name == "x" else each.name for each in fields(CurvePoint)]
        writer.writerow([*names, "measure"])
        writer.writerows([*astuple(point), self.measure] for point in self.points)
        return text.getvalue()

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the points as CSV."""
        with write_whole(path) as file:
            file.write(self.csv_text().encode())


def _finite(numbers: Sequence[float]) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers]


def _numbers(saved: Sequence[float | None], count: int) -> tuple[float, ...]:
    if len(saved) != count:
        raise ValueError("too few or too many numbers")
    return tuple(math.inf if number is None else float(number) for number in saved)


@dataclass(frozen=True)
class _Trial:
    task: str
    method: str
    rows: int
    epsilon: float
    bits: int
    delta: float
    alpha: float
    shape: dict[str, Any]
    """`generate`'s options."""

    def draw(self, rows: int, seed: int) -> tuple[Generated, dict[str, Any]]:
        """Return data, and the arguments of a run on it."""
        concept, domain = self.task, f"bits:{self.bits}"
        if self.task == "sanitize":
            concept = "rectangle" if (self.shape["dimensions"] or 1) > 1 else "threshold"
        drawn = generate(concept, rows, domain=domain, distinct=2000, seed=seed, **self.shape)
        arguments = {key: getattr(self, key) for key in ("method", "epsilon", "delta", "alpha")}
        if self.task == "sanitize":
            arguments["keep_label"] = False
        if self.method == "semi-private":  # the same seed gives the same population
            public = generate(concept, 4000, domain=domain, distinct=2000, seed=seed, **self.shape)
            arguments["unlabelled"] = public.data
        if self.method == "recconcave":
            arguments["promise"] = 1 - self.shape["noise"]
        return drawn, arguments

    def error(self, rows: int, seed: int) -> float:
        """Run once. A learner's error is on the population, a sanitizer's on the rows."""
        drawn, arguments = self.draw(rows, seed)
        if self.task == "sanitize":
            return query_error(sanitize(drawn.data, seed=seed + 1, **arguments), drawn.data)
        return drawn.error(learn(drawn.data, self.task, seed=seed + 1, **arguments).hypothesis)

    def rows_needed(self, start: float, seed: int, tick: Callable[[], None]) -> float:
        """Search, to within a fifth, for the rows at which two runs in a row reach α."""

        def enough(rows: float) -> bool:
            tick()
            return all(self.error(round(rows), seed + 2 * run) <= self.alpha for run in range(2))

        low, high = 1.0, min(max(start, 1.0), _MOST_ROWS)
        if enough(high):
            while high > 4 and enough(high / 4):
                high /= 4
            low = max(high / 4, 1)
        else:
            while True:
                if high >= _MOST_ROWS:
                    return math.inf
                low, high = high, min(high * 4, _MOST_ROWS)
                if enough(high):
                    break
        while high > 1.2 * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if enough(middle) else (middle, high)
        return round(high)


def experiment(
    task: str,
    methods: Sequence[str],
    *,
    vary: str,
    values: Sequence[float],
    measure: str = "error",
    trials: int = 10,
    rows: int = 2000,
    epsilon: float = 1,
    bits: int = 64,
    delta: float = 1e-6,
    alpha: float = 0.1,
    distribution: str = "boundary",
    dimensions: int | None = None,
    noise: float = 0,
    seed: int | None = None,
    watch: Callable[[Curves], None] | None = None,
) -> Curves:
    """Measure `error`, or the `rows` needed for error α, as `vary` takes each of `values`.

    The data is generated, so no budget is spent. `watch` is handed the curves often, as they
    fill in one round of trials at a time, and may raise `Cancelled`. A method drops out at the
    values where it cannot run, and `dropped` says so; only if none can run is that an error.
    """
    for what, given, known in (("quantity to vary", vary, VARIED), ("measure", measure, MEASURES)):
        if given not in known:
            raise unknown(what, given, known)
    if vary == measure or not methods or not len(values):
        raise InputError(
            "Give at least one method and one value, and do not vary what you measure."
        )
    trials = read_whole("trials", trials, 1, 10_000)
    shape = {"distribution": distribution, "dimensions": dimensions, "noise": noise}
    values = tuple(int(x) if vary != "epsilon" and float(x).is_integer() else x for x in values)
    cases = {}
    for x in values:
        for name in methods:
            find_method(task, name)
            fixed = _Trial(task, name, rows, epsilon, bits, delta, alpha, shape)
            varied: dict[str, Any] = {vary: x}
            cases[name, x] = replace(fixed, **varied)
    starts, dropped = _checked_starts(cases, vary)
    bounds = _bounds([cases[methods[0], x] for x in values], methods)
    cases = {key: cases[key] for key in starts}

    found: dict[tuple[str, float], list[float]] = {key: [] for key in cases}
    curves, source = Curves(vary, measure, values, (), bounds, 0.0, dropped), RandomSource(seed)

    def tick() -> None:
        if watch:
            watch(curves)

    for _ in range(trials):
        for key, case in cases.items():
            if measure == "error":
                found[key].append(case.error(case.rows, source.bits(60)))
            else:
                found[key].append(case.rows_needed(starts[key], source.bits(60), tick))
                starts[key] = found[key][-1]
            done = sum(map(len, found.values())) / (trials * len(cases))
            points = (
                _summary(name, x, found[name, x])
                for name in methods
                for x in values
                if found.get((name, x))
            )
            curves = replace(curves, points=tuple(points), done=done)
            tick()
    return curves


def _checked_starts(
    cases: Mapping[tuple[str, float], _Trial], vary: str
) -> tuple[dict[tuple[str, float], float], tuple[str, ...]]:
    """Guess the rows of each case that can run, before any trial, and say why the rest cannot."""
    starts: dict[tuple[str, float], float] = {}
    refused: dict[str, dict[float, InputError]] = {}
    for (name, x), case in cases.items():
        drawn, arguments = case.draw(case.rows, 0)
        try:
            starts[name, x] = preview(drawn.data, case.task, **arguments).rows_needed / 2
        except InputError as error:
            refused.setdefault(name, {})[x] = error
    reasons = [next(iter(errors.values())) for errors in refused.values()]
    if not starts:
        raise reasons[0]
    return starts, tuple(
        f"{name} drops out at {vary} = {', '.join(f'{x:g}' for x in errors)}: {reason}"
        for (name, errors), reason in zip(refused.items(), reasons, strict=True)
    )


def _summary(method: str, x: float, results: list[float]) -> CurvePoint:
    low, median, high = np.quantile(results, [0.1, 0.5, 0.9], method="nearest").tolist()
    return CurvePoint(method, x, len(results), low, median, high)


def _bounds(cases: list[_Trial], methods: Sequence[str]) -> tuple[BoundCurve, ...]:
    curves: dict[tuple[str, str, str], list[float]] = {}
    for case in cases:
        for bound in plan(
            case.task,
            epsilon=case.epsilon,
            delta=case.delta,
            alpha=case.alpha,
            bits=case.bits,
            dimensions=case.shape["dimensions"] or 2,
        ):
            if bound.name in methods or bound.source == "lower" or bound.name == "VC bound":
                curves.setdefault((bound.name, bound.source, bound.constant), []).append(bound.rows)
    return tuple(BoundCurve(*key, tuple(rows)) for key, rows in curves.items())
