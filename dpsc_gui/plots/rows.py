"""Charts of the data itself, under whatever rule was learned."""

from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import below, bins_for, counted, density
from dpsc_gui.plots.framing import key_scale
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Boxes, Chart, Cloud, Curve, Dots, Mark, bars, level
from dpsc_gui.plots.rules import grips, rule_marks
from dpsc_gui.plots.scales import Floats, NamedScale, Scale, around, count_scale
from dpsc_gui.plots.scene import Scene, placed, present
from dpsc_gui.state.sources import CANVAS, DrawnSource

BINS = 110
_MOST_DOTS = 8000
_MOST_IN_CLOUD = 1_200_000
_SYMBOLS = {"positive": "o", "negative": "t", "mistake": "ring", "true": "s", "released": "o"}


def column_chart(scene: Scene, at: int, x: KeyScale) -> Chart:
    """Draw one column as bars: positive rows upwards, negative rows downwards."""
    truth, view = scene.truth, [(at, x)]
    if truth is None:
        return Chart(x, NamedScale("", 0, 1), rule_marks(scene, view))
    places, edges, rows = placed(truth, at, x), x.edges(BINS), truth.counts.astype(np.float64)
    if truth.labels is None:
        parts = [("true", "rows", rows)]
    else:
        up, down = rows * (truth.labels == 1), -rows * (truth.labels == 0)
        parts = [("positive", "positive, upwards", up), ("negative", "negative, downwards", down)]
        if scene.mistakes.any():
            parts.append(("mistake", "mistakes", up * scene.mistakes))
            parts.append(("mistake", "", down * scene.mistakes))
    heights = [counted(places, weights, edges) for *_, weights in parts]
    y = count_scale(*heights[:2])
    marks = [bars(*part[:2], edges, y.place(h), 1) for part, h in zip(parts, heights, strict=True)]
    return Chart(x, y, [*marks, *rule_marks(scene, view)], grips=grips(scene.target, view))


def cut_errors_chart(scene: Scene, x: KeyScale) -> Chart | None:
    """Draw the error of every threshold, which the learner must find without looking."""
    truth, rule = scene.truth, scene.rule
    if truth is None or truth.labels is None or x.domain.kind == "text":
        return None
    places, edges = placed(truth, 0, x), x.edges(500)
    up, down = (truth.counts * ((truth.labels == k) & present(truth, 0)) * 1.0 for k in (1, 0))
    if not (total := up.sum() + down.sum()):
        return None
    errors = 100 * (below(places, up, edges) + down.sum() - below(places, down, edges)) / total
    above = errors.min() <= 100 - errors.max()
    if isinstance(rule, dpsc.Threshold) and not scene.repeats:
        above = rule.positive == "above"
    if not above:
        errors = 100 - errors
    curve = Curve("mistake", "", edges, errors, 1.6)
    lines = [mark for mark in rule_marks(scene, [(0, x)]) if mark.role == "rule"]
    marks: list[Mark] = [curve, level("faint", "", errors.min()), *map(_unnamed, lines)]
    y = around("error", errors, np.zeros(1), suffix="%")
    return Chart(x, y, marks, "True error of each cut", row=1)


def plane_chart(scene: Scene, across: tuple[int, KeyScale], up: tuple[int, KeyScale]) -> Chart:
    """Draw two columns as points, or as a density image if there are many."""
    truth, marks = scene.truth, list[Mark]()
    if truth is not None:
        groups = [("true", "rows", np.ones(len(truth.counts), dtype=bool))]
        if truth.labels is not None:
            groups = [(name, name, truth.labels == k) for k, name in enumerate(_CLASSES)]
            groups += [
                ("true", "no label", truth.labels < 0),
                ("mistake", "mistakes", scene.mistakes),
            ]
        x, y = placed(truth, *across), placed(truth, *up)
        shown = np.isfinite(x) & np.isfinite(y)
        if len(x) <= _MOST_DOTS and truth.rows <= 3 * len(x):
            marks += [_dots(*g[:2], x[g[2] & shown], y[g[2] & shown], len(x)) for g in groups]
            marks = [mark for mark in marks if isinstance(mark, Dots) and len(mark.x)]
        else:
            right = {role: role == "mistake" or ~scene.mistakes for role, *_ in groups}
            clouds = [
                cloud(role, name, x, y, truth.counts * (rows & right[role]))
                for role, name, rows in groups
                if rows.any()
            ]
            marks.append(density(clouds, across[1], up[1], bins_for(len(x))))
    marks += rule_marks(scene, [across, up])
    return Chart(across[1], up[1], marks, grips=grips(scene.target, [across, up]), tall=True)


def drawing_chart(scene: Scene, drawing: DrawnSource) -> Chart:
    """Draw the dots where they were put."""
    domain = dpsc.parse_domain(f"int:0..{CANVAS}")
    view = [(at, key_scale(name, domain, 0, CANVAS)) for at, name in enumerate("xy")]
    x, y, labels = np.array(drawing.dots, dtype=np.float64).reshape(-1, 3).T
    groups = [(name, name, labels == k) for k, name in enumerate(_CLASSES)]
    if scene.rule is not None and not scene.declined and not scene.repeats:
        keys = [each.astype(np.uint64) for each in (x, y)[: drawing.dimensions]]
        groups.append(("mistake", "mistakes", scene.rule.covers(*keys) != labels))
    marks: list[Mark] = [_dots(role, name, x[rows], y[rows], len(x)) for role, name, rows in groups]
    marks += rule_marks(scene, view[: drawing.dimensions])
    side: Scale = view[1][1]
    if drawing.dimensions == 1:
        side = NamedScale("only x counts", side.low, side.high)
    note = "" if drawing.dots else "Click for one point, or drag to spray many."
    return Chart(view[0][1], side, marks, note=note, tall=drawing.dimensions == 2)


def cloud(role: str, name: str, x: Floats, y: Floats, rows: np.ndarray) -> Cloud:
    """Keep the rows that count. Past a million or so, an even sample stands for them."""
    kept = np.flatnonzero((rows > 0) & np.isfinite(x) & np.isfinite(y))
    weights = rows[kept].astype(np.float64)
    if len(kept) > _MOST_IN_CLOUD:
        chance = np.minimum(weights * (_MOST_IN_CLOUD / weights.sum()), 1)
        sample = np.random.default_rng(0).random(len(kept)) < chance
        kept, weights = kept[sample], (weights / chance)[sample]
    return Cloud(role, name, x[kept], y[kept], weights)


_CLASSES = ("negative", "positive")


def _dots(role: str, name: str, x: Floats, y: Floats, crowd: int) -> Dots:
    size = 9 if crowd < 400 else 7 if crowd < 2500 else 5
    return Dots(role, name, x, y, _SYMBOLS[role], size + 5 * (role == "mistake"))


def _unnamed(mark: Boxes) -> Boxes:
    return replace(mark, name="", fill=0)
