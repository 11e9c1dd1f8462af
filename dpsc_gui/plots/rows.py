"""Charts of the data itself, under whatever rule was learned."""

from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import (
    bin_reader,
    bins_for,
    density,
    tallies,
    unseen_along,
    unseen_in_plane,
    zoomable,
)
from dpsc_gui.plots.framing import key_scale
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Boxes, Chart, Cloud, Curve, Dots, Mark, Range, bars, level
from dpsc_gui.plots.rules import grips, rule_marks
from dpsc_gui.plots.scales import Floats, NamedScale, Scale, around, count_scale
from dpsc_gui.plots.scene import Scene, placed, present
from dpsc_gui.state.sources import CANVAS, DrawnSource

BINS = 110
_CUTS = 500
_MOST_DOTS = 8000
_MOST_IN_CLOUD = 1_200_000
_SYMBOLS = {"positive": "o", "negative": "t", "mistake": "ring", "true": "s", "released": "o"}


def column_chart(scene: Scene, at: int, x: KeyScale) -> Chart:
    """Draw one column as bars: positive rows upwards, negative rows downwards."""
    truth, view = scene.truth, [(at, x)]
    rules = rule_marks(scene, view)
    if truth is None:
        return Chart(x, NamedScale("", 0, 1), rules)
    rows, looks = truth.counts, [("true", "rows", 1)]
    parts = [("rows", rows)]
    if truth.labels is not None:
        up, down = rows * (truth.labels == 1), rows * (truth.labels == 0)
        parts = [("positive", up), ("negative", down)]
        looks = [("positive", "positive, upwards", 1), ("negative", "negative, downwards", -1)]
        if scene.mistakes.any():
            parts += [("missed", up * scene.mistakes), ("false alarms", down * scene.mistakes)]
            looks += [("mistake", "mistakes", 1), ("mistake", "", -1)]
    counts = tallies(placed(truth, at, x), truth.columns[at].missing, parts)

    def make(seen: Range) -> Chart:
        edges = x.edges(BINS, *seen)
        series = [(each.name, each.counted(edges)) for each in counts]
        heights = [sign * binned for (*_, sign), (_, binned) in zip(looks, series, strict=True)]
        y = count_scale(*heights[:2], log=scene.log_rows)
        marks = [bars(*to[:2], edges, y.place(h), 1) for to, h in zip(looks, heights, strict=True)]
        return Chart(
            x,
            y,
            [*marks, *rules],
            grips=grips(scene.target, view),
            read=bin_reader(x, edges, series),
            unseen=unseen_along(counts[:2]),
        )

    return zoomable(make, x)


def cut_errors_chart(scene: Scene, x: KeyScale) -> Chart | None:
    """Draw the error of every threshold, which the learner must find without looking."""
    truth, rule = scene.truth, scene.rule
    if truth is None or truth.labels is None or x.domain.kind == "text":
        return None
    parts = [("", truth.counts * (truth.labels == k)) for k in (1, 0)]
    up, down = tallies(placed(truth, 0, x), truth.columns[0].missing, parts)
    if not (total := up.before[-1] + down.before[-1]):
        return None

    def errors_above(edges: Floats) -> Floats:
        return np.asarray(100 * (up.below(edges) + down.before[-1] - down.below(edges)) / total)

    whole = errors_above(x.edges(_CUTS))
    above = whole.min() <= 100 - whole.max()
    if isinstance(rule, dpsc.Threshold) and not scene.repeats:
        above = rule.positive == "above"
    least = level("faint", "", whole.min() if above else 100 - whole.max())
    lines = [_unnamed(mark) for mark in rule_marks(scene, [(0, x)]) if mark.role == "rule"]

    def make(seen: Range) -> Chart:
        edges = x.edges(_CUTS, *seen)
        errors = errors_above(edges) if above else 100 - errors_above(edges)
        marks: list[Mark] = [Curve("mistake", "", edges, errors, 1.6), least, *lines]
        y = around("error", errors, np.zeros(1), suffix="%")
        return Chart(x, y, marks, "True error of each cut", row=1)

    return zoomable(make, x)


def plane_chart(scene: Scene, across: tuple[int, KeyScale], up: tuple[int, KeyScale]) -> Chart:
    """Draw two columns as points, or as a density image if there are many."""
    truth, marks, unseen = scene.truth, list[Mark](), None
    if truth is not None:
        groups = [("true", "rows", np.ones(len(truth.counts), dtype=bool))]
        if truth.labels is not None:
            groups = [(name, name, truth.labels == k) for k, name in enumerate(_CLASSES)]
            groups += [
                ("true", "no label", truth.labels < 0),
                ("mistake", "mistakes", scene.mistakes),
            ]
        x, y = placed(truth, *across), placed(truth, *up)
        blank = ~present(truth, across[0], up[0])
        unseen = unseen_in_plane(
            Cloud("", "rows", x, y, truth.counts * 1.0), blank, across[1], up[1]
        )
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
    handles = grips(scene.target, [across, up])
    return Chart(across[1], up[1], marks, grips=handles, tall=True, unseen=unseen)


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
