"""The picture of one step of a run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import counted
from dpsc_gui.plots.choices import chances_chart, in_play, zoom_chart
from dpsc_gui.plots.framing import frame, key_scale
from dpsc_gui.plots.keys import NAMED, KeyScale
from dpsc_gui.plots.links import links_figure
from dpsc_gui.plots.marks import Boxes, Chart, Curve, Figure, Mark, bars, level, stairs, stripes
from dpsc_gui.plots.rows import BINS, plane_chart
from dpsc_gui.plots.rules import rule_marks
from dpsc_gui.plots.scales import NamedScale, Scale, around, count_scale
from dpsc_gui.plots.scene import Scene, placed

_MOST_RUNS = 600
_MOST_BLOCKS = 120
_NEAR_SCALES = 12
_MAIN_HEIGHT = 2.2
"""That of a step's main chart, as a multiple of each one under it."""
Span = tuple[int, int]


def step_figure(
    scene: Scene, walk: Sequence[dpsc.Step], at: int, scores: Mapping[dpsc.Step, dpsc.Steps]
) -> Figure:
    """Draw step `at` of `walk`. `scores` is the curator's view, and may be empty."""
    if graph := links_figure(scene, walk, at):
        return graph
    step, earlier = walk[at], walk[:at]
    column = step.place.column
    if column is None and (step.chosen or step.bars or step in scores):
        x = _candidates(step)
    else:
        inner = (each.place.column for each in (*step.walk(), *earlier[::-1]))
        column = next((each for each in inner if each is not None), 0)
        x = _column_scale(scene, walk, step, column)
    if step.bars:
        main = _bars_chart(step, x)
    elif step in scores:
        promises = (each.promise for each in (step, *_before(scene, walk, step)) if each.promise)
        main = _scores_chart(step, earlier, scores, x, next(promises, None))
    else:
        main = _progress_chart(scene, step, earlier, column, x)
    charts = [main, *_charts_under(scene, walk, step, scores, x)]
    heights = [_MAIN_HEIGHT, *[1.0] * (len(charts) - 1)]
    if _is_face(step) and len(scene.names) > 1 and column is not None:
        other = column - 1 if column else 1
        box = scene.with_rule(_box(scene, walk[: at + 1]))
        plane = plane_chart(replace(box, target=None), (column, x), (other, scene.scale(other)))
        charts = [plane, *(chart for chart in charts if chart.x is x)]
        heights = heights[:1] + [1.0] * (len(charts) - 1)
    stacked = [replace(chart, row=row) for row, chart in enumerate(charts)]
    return Figure(stacked, heights, step.title, step.sentence)


def _charts_under(
    scene: Scene,
    walk: Sequence[dpsc.Step],
    step: dpsc.Step,
    scores: Mapping[dpsc.Step, dpsc.Steps],
    x: KeyScale,
) -> list[Chart]:
    """Show a step's test or its chances, and RecConcave's zoom. Failing those, show its cost."""
    charts = [] if step.noisy is None else [_gate_chart(step, step.noisy)]
    run = scene.outcome
    # This learner draws a cut and a direction at once, and records the scores of the one drawn.
    both = run and run.method == "exponential" and run.parameters.get("direction") == "auto"
    if step in scores and (
        drawn := chances_chart(step, scores[step], x, ", given the direction" if both else "")
    ):
        charts.append(drawn)
    if counts := in_play(step, _before(scene, walk, step)):
        keys = x.domain in scene.domains
        if keys or step.mechanism != "group":
            charts.append(zoom_chart(*counts, x, "cut" if keys else "scale"))
    return charts or [_costs_chart(walk, step)]


def _before(scene: Scene, walk: Sequence[dpsc.Step], step: dpsc.Step) -> Sequence[dpsc.Step]:
    """Return the steps that came before this one in its own group."""
    outermost = scene.outcome.trace.steps if scene.outcome else ()
    group = next((each.children for each in walk if step in each.children), outermost)
    return group[: group.index(step)]


def _column_scale(scene: Scene, walk: Sequence[dpsc.Step], step: dpsc.Step, at: int) -> KeyScale:
    """Keep one frame through the run's tests and choices, so that the steps can be compared."""
    tests = [each for each in walk if each.mechanism == "stability" and each.place.column == at]
    marked = [key for each in tests for span in each.chosen for key in span]
    if scene.truth is None and not marked:
        marked = [key for span in (*step.chosen, *step.bars) for key in span[:2]]
    return scene.scale(at, marked)


def _candidates(step: dpsc.Step) -> KeyScale:
    """Frame candidates that are not values. Of thousands of scales, only a few score well."""
    spans = [span[:2] for span in (step.span, *step.chosen, *step.bars) if span]
    first, last = 0, max([1, *(span[1] for span in spans)])
    domain = dpsc.parse_domain(f"bits:{last.bit_length()}")
    if step.place.name.startswith("scale") and step.chosen:
        low, high = step.chosen[0]
        first, last = max(low - _NEAR_SCALES, 0), min(high + _NEAR_SCALES, last)
    return key_scale(step.place.name, domain, first, last)


def _spans(role: str, name: str, spans: Sequence[Span], x: KeyScale, **style: float) -> list[Mark]:
    if not spans:
        return []
    lows, highs = zip(*spans, strict=True)
    return [stripes(role, name, x.before(lows), x.after(highs), **style)]


def _choices(step: dpsc.Step, earlier: Sequence[dpsc.Step], x: KeyScale) -> list[Mark]:
    """Mark what was chosen, the blocks it was chosen among, and the blocks chosen before."""
    place, marks = step.place, list[Mark]()
    if place.width > 1:
        first = max((x.key_at(x.low) - place.offset) // place.width, 0)
        count = (x.key_at(x.high) - place.offset) // place.width + 2 - first
        if count <= _MOST_BLOCKS:
            cuts = x.before([place.offset + (first + n) * place.width for n in range(count)])
            marks.append(stripes("faint", "partition", cuts, cuts, outline=1, dash=2))
    passed = [
        e for e in earlier[-2:] if e.mechanism == "stability" and e.place.column == place.column
    ]
    marks += _spans("violet", "chosen before", [s for e in passed for s in e.chosen], x, fill=0.13)
    return marks + _spans("rule", "chosen", step.chosen, x, fill=0.16, outline=1.5)


def _scores_chart(
    step: dpsc.Step,
    earlier: Sequence[dpsc.Step],
    scores: Mapping[dpsc.Step, dpsc.Steps],
    x: KeyScale,
    promised: tuple[int, int] | None,
) -> Chart:
    edges, heights = _score_stairs(step, scores[step], x)
    marks: list[Mark] = []
    if step.place.width > 1:  # a block's score is the best quality inside it
        whole = (e for e in earlier[::-1] if e in scores and e.mechanism == "public")
        if quality := next((e for e in whole if e.place.column == step.place.column), None):
            marks.append(stairs("true", "quality", *_score_stairs(quality, scores[quality], x)))
    marks.append(stairs("positive", "exact score", edges, heights))
    seen = heights[(edges[1:] >= x.low) & (edges[:-1] <= x.high)]
    behind = [m.y[(m.x >= x.low) & (m.x <= x.high)] for m in marks if isinstance(m, Curve)]
    if promised:
        marks.append(level("ink", f"promise: {promised[0]:,}", promised[0]))
        marks.append(level("negative", f"good: {promised[1]:,}", promised[1], 2))
    y = around("score", seen, *behind, np.array(promised or (), dtype=np.float64), grain=1)
    return Chart(x, y, [*marks, *_choices(step, earlier, x)], f"Score of each {step.place.name}")


def _score_stairs(step: dpsc.Step, exact: dpsc.Steps, x: KeyScale) -> tuple[np.ndarray, np.ndarray]:
    """Keep an even sample of the runs, and the best ones, which may be narrow spikes."""
    count, place = len(exact.scores), step.place
    runs = np.arange(count)
    if count > _MOST_RUNS:
        best = np.argpartition(exact.scores, -40)[-40:]
        picked = np.append(runs[:: count // (_MOST_RUNS // 2)], best)
        runs = np.unique(np.clip(np.concatenate([picked, picked + 1, [count]]), 0, count - 1))
    starts = [place.offset + start * place.width for start in exact.starts[runs].tolist()]
    end = x.after([place.offset + exact.size * place.width - 1])
    return np.append(x.before(starts), end), exact.scores[runs].astype(np.float64)


def _bars_chart(step: dpsc.Step, x: KeyScale) -> Chart:
    """Put bars on the column's axis if they fit it, and else side by side."""
    lows, highs, counts = zip(*sorted(step.bars), strict=True)
    left, right, heights = x.before(lows), x.after(highs), np.array(counts, dtype=np.float64)
    chosen = np.array([any(a <= low <= b for a, b in step.chosen[:200]) for low in lows])
    axis: Scale = x
    if x.domain.kind in NAMED and all(a == b for a, b in zip(lows, highs, strict=True)):
        axis = x = frame(x.title, x.domain, [(np.array(lows, dtype=object), heights)])
        left, right = x.before(lows) + 0.1, x.after(highs) - 0.1
    elif x.domain.kind in NAMED or np.mean((left < x.low) | (right > x.high)) > 0.4:
        names = tuple(_brief(x.domain, low) for low in lows)
        axis = NamedScale("where each bar's range begins", -0.7, len(lows) - 0.3, names=names)
        left, right = np.arange(len(lows)) - 0.42, np.arange(len(lows)) + 0.42
    heights = np.where(right >= left, heights, 0)
    y = count_scale(heights, np.array([float(step.cutoff or 0)]))
    marks: list[Mark] = [
        Boxes(role, name, left[rows], right[rows], 0 * left[rows], y.place(heights[rows]), 0.7, 0.6)
        for role, name, rows in (("released", "noisy count", ~chosen), ("rule", "chosen", chosen))
        if rows.any()
    ]
    if step.cutoff is not None:
        marks.append(level("problem", "cut-off", y.place(np.array([float(step.cutoff)]))[0]))
    return Chart(axis, replace(y, signed=True), marks, "Noisy counts")


def _progress_chart(
    scene: Scene, step: dpsc.Step, earlier: Sequence[dpsc.Step], column: int | None, x: KeyScale
) -> Chart:
    """Show where the step looks, among the intervals counted so far or over the rows."""
    looked = next((e.span for e in step.walk() if e.span and e.place.column == column), None)
    marks = _spans("true", "looked at", [looked] if looked else [], x, fill=0.14)
    fallen = [
        (each.span, each.noisy)
        for each in (*earlier, step)
        if each.span and each.noisy is not None and each.cutoff is None
        if each.place.column == column
    ]
    y: Scale = NamedScale("", 0, 1)
    title, table = "", scene.truth or scene.released
    if fallen:
        spans, counts = zip(*fallen, strict=True)
        lows, highs = zip(*spans, strict=True)
        heights, title = np.array(counts, dtype=np.float64), "Counted so far"
        y = around("noisy rows", heights, np.zeros(1), grain=1)
        marks.append(
            Boxes("released", "", x.before(lows), x.after(highs), 0 * heights, heights, 0.5, 1)
        )
    elif column is not None and table is not None:
        edges, title = x.edges(BINS), "True rows" if scene.truth else "Sanitized rows"
        binned = counted(placed(table, column, x), table.counts.astype(np.float64), edges)
        y = rows = count_scale(binned)
        marks.append(bars("true", "", edges, rows.place(binned), 0.6))
    elif column is not None:
        title = "Where the run ends up"
        marks += rule_marks(scene, [(column, x)])
    marks += _choices(step, earlier, x)
    return Chart(x, y, marks, title, note="" if marks else "This step released no values.")


def _gate_chart(step: dpsc.Step, noisy: int) -> Chart:
    """Show a noisy number, against the cut-off that it had to reach."""
    what = "lead" if step.mechanism == "stability" else "count"
    value, zero = np.array([float(noisy)]), np.zeros(1)
    role = "released" if step.cutoff is None else "rule" if noisy >= step.cutoff else "true"
    marks = [Boxes(role, f"noisy {what}: {noisy:,}", zero, value, zero + 0.2, zero + 0.8)]
    cutoff = np.array([float(step.cutoff or 0)])
    if step.cutoff is not None:
        marks.append(
            stripes("problem", f"cut-off: {step.cutoff:,}", cutoff, cutoff, outline=2, dash=1)
        )
    return Chart(around("", zero, value, cutoff, grain=1), NamedScale("", 0, 1), marks, row=1)


def _costs_chart(walk: Sequence[dpsc.Step], step: dpsc.Step) -> Chart:
    """Show what each step of the run may cost, with this step's share picked out."""
    own = set(step.walk())
    concentrated = np.array([float(each.rho) for each in walk])
    if walk[0].rule == "whole" and concentrated.any():  # the run adds up ρ, and not ε
        costs, unit, suffix = 100 * concentrated / concentrated.sum(), "budget", "%"
    else:
        # A group that pays for its steps stands for them, unless they state costs of their own.
        lumps = {
            each
            for each in walk
            if each.rule == "whole" and not any(inner.budget.epsilon for inner in each.children)
        }
        own.update(each for each in lumps if step in set(each.walk()))
        paying = [each.mechanism != "group" or each in lumps for each in walk]
        costs, unit, suffix = np.array([float(e.budget.epsilon) for e in walk]) * paying, "ε", ""
    ours, edges = np.array([each in own for each in walk]), np.arange(len(walk) + 1) + 0.5
    marks = [
        bars("true", "", edges, costs * ~ours, 0.5),
        bars("released", "this step" if (costs * ours).any() else "", edges, costs * ours),
    ]
    y = Scale(unit, 0, 1.1 * float(costs.max()) or 1, suffix=suffix)
    return Chart(Scale("", 0.3, len(walk) + 0.7, 1), y, marks, "Cost of each step", row=1)


def _brief(domain: dpsc.Domain, key: int) -> str:
    text = domain.show(key)
    numeric = domain.kind in ("int", "decimal", "float") and "…" not in text
    return f"{float(domain.value(key)):.2g}" if numeric and len(text) > 10 else text


def _is_face(step: dpsc.Step) -> bool:
    return step.place.name == "position" and bool(step.chosen)


def _box(scene: Scene, steps: Sequence[dpsc.Step]) -> dpsc.Rectangle:
    """Rebuild the box from the faces chosen so far."""
    low, high = [0] * len(scene.domains), [domain.size - 1 for domain in scene.domains]
    for step in filter(_is_face, steps):
        side = low if step.title.startswith("The lower") else high
        side[step.place.column or 0] = step.chosen[0][0]
    return dpsc.Rectangle(scene.domains, tuple(low), tuple(high))
