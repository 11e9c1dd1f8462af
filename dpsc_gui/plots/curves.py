"""Pictures of experiments and of budgets."""

import math
from collections.abc import Sequence

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.marks import Band, Boxes, Chart, Curve, Dots, Figure, Mark, level, stripes
from dpsc_gui.plots.scales import Floats, LogScale, Scale, around
from dpsc_gui.state.account import Line
from dpsc_gui.state.wording import reworded
from dpsc_gui.theme import SERIES

QUANTITIES = {"rows": "rows", "epsilon": "ε", "bits": "bits in a key"}
_LEAST_TRIALS = 3
_SYMBOLS = ("o", "t", "s", "d", "star", "p", "+")
_SOURCES = {"ours": "our bound", "paper": "the paper's bound", "lower": "lower bound"}


def experiment_figure(curves: dpsc.Curves, bounds: str) -> Figure:
    """Draw each method's median, in a band from its 10% to its 90% quantile."""
    needed, marks = curves.measure == "rows", list[Mark]()
    methods = list(dict.fromkeys(point.method for point in curves.points))
    heights: list[Floats] = [np.zeros(0 if needed else 1)]
    for at, method in enumerate(methods):
        points = [(p.x, p.low, p.median, p.high) for p in curves.points if p.method == method]
        table = np.array(points, dtype=np.float64).reshape(-1, 4)
        table = table[np.isfinite(table[:, 2])]
        x = np.log10(table[:, 0])
        ends = np.minimum(table[:, 1:], 1e12).T
        low, middle, high = np.log10(np.maximum(ends, 1)) if needed else 100 * ends
        role = SERIES[at % len(SERIES)]
        marks += [Band(role, "", x, low, high), Curve(role, "", x, middle)]
        marks.append(Dots(role, method, x, middle, _SYMBOLS[at % len(_SYMBOLS)], 9))
        heights += [low, high]
    overlay = _bounds(curves, methods, bounds)
    marks += overlay
    heights += [mark.y for mark in overlay if isinstance(mark, Curve)]
    across, up = around("", np.log10(np.array(curves.values, float))), around("", *heights)
    x_scale = LogScale(QUANTITIES[curves.vary], across.low, across.high, marked=curves.values)
    y_scale = (
        LogScale("rows needed", up.low, up.high)
        if needed
        else Scale("error", up.low, up.high, suffix="%")
    )
    title = f"{'Rows needed' if needed else 'Error'} against {QUANTITIES[curves.vary]}"
    trials = min((point.trials for point in curves.points), default=0)
    detail = (
        f"Medians, with bands from the 10% to the 90% quantile. Trials at each point: {trials}."
    )
    if any(math.isinf(point.median) for point in curves.points):
        detail += " Points are left out where 10^12 rows were not enough."
    detail = " ".join([detail, *map(reworded, curves.dropped)])
    chart = Chart(x_scale, y_scale, marks, tall=True)
    return Figure([chart], title=title, detail=f"{crossover(curves, methods)}{detail}")


def crossover(curves: dpsc.Curves, methods: Sequence[str]) -> str:
    """Say where the better of two methods changes, if it does so once and their bands part."""
    points = {(point.method, point.x): point for point in curves.points}
    if len(methods) != 2 or len(points) < 2 * len(curves.values):
        return ""
    ranked = [
        sorted((points[m, x] for m in methods), key=lambda p: p.median) for x in curves.values
    ]
    best = [better.method for better, _ in ranked]
    changes = [at for at in range(1, len(best)) if best[at] != best[at - 1]]
    clear = all(a.high < b.low and b.trials >= _LEAST_TRIALS for a, b in (ranked[0], ranked[-1]))
    if len(changes) != 1 or not clear:
        return ""
    low, high = curves.values[changes[0] - 1], curves.values[changes[0]]
    unit = QUANTITIES[curves.vary]
    return f"{best[-1]} overtakes {best[0]} between {low:,g} and {high:,g} ({unit}). "


def has_bounds(curves: dpsc.Curves) -> bool:
    """The bounds are numbers of rows, so one axis must be too."""
    return "rows" in (curves.measure, curves.vary)


def spending_figure(lines: Sequence[Line], limit: dpsc.Budget | None) -> Figure:
    """Draw each run's ε on top of what was spent before it."""
    costs = np.array([float(line.budget.epsilon) for line in lines if line.counts])
    tops, runs = np.cumsum(costs), np.arange(1.0, len(costs) + 1)
    marks: list[Mark] = [
        Boxes("released", "", runs - 0.42, runs + 0.42, 0 * tops, tops - costs, 0.22),
        Boxes("released", "", runs - 0.42, runs + 0.42, tops - costs, tops),
    ]
    most = max(float(tops.max(initial=0)), float(limit.epsilon) if limit else 0) or 1
    if limit:
        marks.append(level("problem", "", float(limit.epsilon)))
    x, y = Scale("", 0.4, max(len(costs), 4) + 0.6, 1), Scale("ε spent", 0, 1.12 * most)
    chart = Chart(x, y, marks, note="" if len(costs) else "No runs yet")
    return Figure([chart], title="ε spent, run by run")


def composition_figure(step: dpsc.Budget, runs: int, delta: str) -> Figure:
    """Draw the total ε of up to `runs` runs under each of the core's rules."""
    counts = np.unique(np.linspace(1, runs, 25).round().astype(int)).tolist()
    marks, totals = [], []
    for at, rule in enumerate(("basic", "advanced", "optimal")):
        costs = [dpsc.compose(step, count, rule=rule, delta=delta) for count in counts[::-1]][::-1]
        heights = np.array([float(cost.epsilon) for cost in costs])
        marks.append(Curve(SERIES[at], rule, np.array(counts, float), heights, 2, (0, 1, 3)[at]))
        totals.append(f"{rule}: {costs[-1]}")
    x, y = (
        around("runs", marks[0].x, grain=1),
        around("total ε", np.zeros(1), *(m.y for m in marks)),
    )
    return Figure([Chart(x, y, marks)], detail="\n".join(totals))


def _bounds(curves: dpsc.Curves, methods: Sequence[str], wanted: str) -> list[Mark]:
    marks: list[Mark] = []
    x: Floats = np.log10(np.array(curves.values, float))
    for bound in curves.bounds if has_bounds(curves) else ():
        if wanted not in ("all", bound.source):
            continue
        ours = bound.name in methods
        role = SERIES[methods.index(bound.name) % len(SERIES)] if ours else "faint"
        name = f"{bound.name}: {_SOURCES.get(bound.source, bound.source)}"
        name += "" if bound.constant == "explicit" else f", {bound.constant}"
        dash = {"ours": 1, "paper": 2, "lower": 3}.get(bound.source, 1)
        rows = np.log10(np.clip(np.array(bound.rows, float), 1, 1e300))
        if curves.measure == "rows":
            marks.append(Curve(role, name, x, rows, 1.2, dash))
        else:
            name += f", {10 ** rows[0]:,.0f} rows"
            marks.append(stripes(role, name, rows[:1], rows[:1], outline=1.2, dash=dash))
    return marks
