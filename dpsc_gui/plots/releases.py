"""Charts of a release, over the true rows if they may be seen, with the error underneath."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import (
    Tally,
    bin_reader,
    bins_for,
    density,
    tallies,
    unseen_along,
    unseen_in_plane,
    zoomable,
)
from dpsc_gui.plots.keys import NAMED, KeyScale
from dpsc_gui.plots.marks import (
    Band,
    Chart,
    Cloud,
    Curve,
    Density,
    Figure,
    Mark,
    Range,
    bars,
    level,
    stairs,
    stripes,
)
from dpsc_gui.plots.rows import BINS, cloud
from dpsc_gui.plots.scales import Floats, Scale, around, count_scale
from dpsc_gui.plots.scene import Scene, placed, present

_BAND_POINTS = 40
_CDF_POINTS = 400
Side = tuple[int, KeyScale]
"""A column, and its axis."""


def column_figure(scene: Scene, release: dpsc.Release, at: int, x: KeyScale) -> Figure:
    """Draw one column's histogram, and its CDF if the column has a useful order."""
    parts = column_tallies(scene, at, x)
    points = _answers_points(release) or x.domain.kind in NAMED
    charts = [histogram_chart(scene, x, parts, points=points)]
    if not points:
        charts += _cumulative(release, at, x, parts)
    elif scene.truth is not None:
        charts.append(_count_errors(x, *parts))
    return Figure(charts, (5, 4, 3.2) if len(charts) == 3 else (5, 3)[: len(charts)])


def column_tallies(scene: Scene, at: int, x: KeyScale) -> list[Tally]:
    """Tally the released rows of a column, and then the true ones if they may be seen."""
    return [
        tallies(placed(table, at, x), table.columns[at].missing, [(name, table.counts)])[0]
        for name, table in (("sanitized", scene.released), ("true", scene.truth))
        if table is not None
    ]


def histogram_chart(scene: Scene, x: KeyScale, parts: Sequence[Tally], *, points: bool) -> Chart:
    """Draw the released bars: over the true ones, thin for `points` and else as an outline."""
    cutoff = _cutoff(scene) if x.domain.kind in NAMED else None
    bar = np.array([float(cutoff or 0)])
    behind = [] if x.domain.kind in NAMED or len(parts) == 1 else _impossible(x, *parts)

    def make(seen: Range) -> Chart:
        edges = x.edges(BINS, *seen)
        series = [(each.name, each.counted(edges)) for each in parts]
        released, *true = (rows for _, rows in series)
        y = count_scale(released, *true, bar, log=scene.log_rows)
        marks: list[Mark] = [bars("true", "true", edges, y.place(each), 0.55) for each in true]
        if not true:
            marks.append(bars("released", "sanitized", edges, y.place(released)))
        elif points:
            thin = bars("released", "sanitized", edges, y.place(released), 1)
            inset = (thin.right - thin.left) / 4
            marks.append(replace(thin, left=thin.left + inset, right=thin.right - inset))
        else:
            marks.append(stairs("released", "sanitized", edges, y.place(released), 1.8))
        if cutoff:
            marks.append(level("problem", f"cut-off: {cutoff:,} rows with noise", y.place(bar)[0]))
        read, unseen = bin_reader(x, edges, series[::-1]), unseen_along(parts[::-1])
        return Chart(x, y, [*marks, *behind], "Histogram", read=read, unseen=unseen)

    return zoomable(make, x)


def plane_figure(scene: Scene, release: dpsc.Release, across: int, up: int) -> Figure:
    """Draw two columns' density: true beside sanitized, and their difference underneath."""
    x, y = (across, scene.scale(across)), (up, scene.scale(up))
    table, truth = scene.released or release.to_dataset(), scene.truth
    sanitized = plane_chart(table, x, y)
    if truth is None:
        return Figure([sanitized])
    bins = bins_for(len(table.counts))
    true = plane_chart(truth, x, y, ("ink", "True"), bins)
    ours, theirs = (chart.marks[0] for chart in (sanitized, true))
    assert isinstance(ours, Density) and isinstance(theirs, Density)
    clouds = (
        replace(ours.clouds[0], role="positive", name="too many"),
        replace(theirs.clouds[0], role="negative", name="too few"),
    )
    gaps = Density(clouds, bins, (*ours.grids, *theirs.grids), difference=True)
    charts = [
        true,
        replace(sanitized, column=1),
        Chart(x[1], y[1], [gaps], "Error", row=1, tall=True),
        replace(column_figure(scene, release, *x).charts[-1], row=1, column=1),
    ]
    return Figure(charts, (1, 1))


def plane_chart(
    table: dpsc.Dataset,
    across: Side,
    up: Side,
    look: tuple[str, str] = ("released", "Sanitized"),
    bins: int | None = None,
) -> Chart:
    """Draw the density of a table's rows, in the colour and under the title of `look`."""
    x, y = placed(table, *across), placed(table, *up)
    rows = cloud(look[0], "", x, y, table.counts)
    image = density([rows], across[1], up[1], bins or bins_for(len(table.counts)))
    every, blank = Cloud("", "rows", x, y, table.counts * 1.0), ~present(table, across[0], up[0])
    unseen = unseen_in_plane(every, blank, across[1], up[1])
    return Chart(across[1], up[1], [image], look[1], tall=True, unseen=unseen)


def _answers_points(release: dpsc.Release) -> bool:
    if release.parameters.get("queries") == "thresholds":
        return False
    offered = dpsc.methods("sanitize")
    return any(each.name == release.method and each.queries == "points" for each in offered)


def _cutoff(scene: Scene) -> int | None:
    """Return the noisy count that each bar had to reach, where there is one such count."""
    outcome = scene.outcome
    if outcome is None or outcome.method != "stability" or len(scene.names) > 1:
        return None
    return next((step.cutoff for step in outcome.trace.walk() if step.cutoff is not None), None)


def _impossible(x: KeyScale, released: Tally, true: Tally) -> list[Mark]:
    """Tint what lies beyond the true values, on each side where the release has rows."""
    if not len(true.places) or not len(released.places):
        return []
    first, last = true.places[0] - x.grain / 2, true.places[-1] + x.grain / 2
    sides = [(-np.inf, first)] * bool(released.places[0] < first)
    sides += [(last, np.inf)] * bool(released.places[-1] > last)
    left, right = np.array(sides).reshape(-1, 2).T
    return [stripes("problem", "outside the true range", left, right, fill=0.08)] if sides else []


def _count_errors(x: KeyScale, released: Tally, true: Tally) -> Chart:
    def make(seen: Range) -> Chart:
        edges = x.edges(BINS, *seen)
        gaps = released.counted(edges) - true.counted(edges)
        errors = [bars("mistake", "", edges, gaps), level("faint", "", 0, 0)]
        side, read = around("rows", gaps, np.zeros(1), grain=1), [("error in rows", gaps)]
        title = "Error: sanitized minus true"
        return Chart(x, side, errors, title, row=1, read=bin_reader(x, edges, read))

    return zoomable(make, x)


def _cumulative(release: dpsc.Release, at: int, x: KeyScale, parts: Sequence[Tally]) -> list[Chart]:
    places, low, high = _margins(release, at, x, x.edges(_CDF_POINTS))
    share = Scale("rows below", -4, 104, suffix="%")

    def shares(edges: Floats) -> list[Floats]:
        return [100 * each.below(edges) / release.rows for each in parts]

    def cdf(seen: Range) -> Chart:
        edges = x.edges(_CDF_POINTS, *seen)
        released, *true = shares(edges)
        marks: list[Mark] = [Curve("true", "true", edges, each, 4.5) for each in true]
        marks.append(Curve("released", "sanitized", edges, released, 1.8))
        if not true:
            middle = shares(places)[0]
            marks.insert(0, Band("released", "95% interval", places, middle + low, middle + high))
        return Chart(x, share, marks, "CDF", row=1)

    def error(seen: Range) -> Chart:
        edges = x.edges(_CDF_POINTS, *seen)
        gaps = np.subtract(*shares(edges))
        marks: list[Mark] = [
            Band("released", "the release's own 95% interval", places, -high, -low),
            level("faint", "", 0, 0),
            Curve("mistake", "", edges, gaps, 1.5),
        ]
        return Chart(x, around("of rows", gaps, -low, -high, suffix="%"), marks, "CDF error", row=2)

    return [zoomable(make, x) for make in (cdf, error)[: len(parts)]]


def _margins(
    release: dpsc.Release, at: int, x: KeyScale, edges: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return some places, and how far the CDF's 95% interval reaches down and up at each."""
    places = edges[np.linspace(0, len(edges) - 1, min(_BAND_POINTS, len(edges))).astype(int)]
    reaches = []
    for place in places.tolist():
        ends: list[object] = [None] * len(release.names)
        ends[at] = x.domain.value(x.key_at(place - x.grain / 2))
        count = release.count(None, ends)
        reaches.append((count.low - count.value, count.high - count.value))
    low, high = 100 * np.array(reaches).T / release.rows
    return places, low, high
