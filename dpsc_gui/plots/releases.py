"""Charts of a release, over the true rows if they may be seen, with the error underneath."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import below, bins_for, counted, density
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Band, Chart, Curve, Figure, Mark, bars, level, stairs
from dpsc_gui.plots.rows import BINS, cloud
from dpsc_gui.plots.scales import Floats, Scale, around, count_scale
from dpsc_gui.plots.scene import Scene, placed

_BAND_POINTS = 40


def column_figure(scene: Scene, release: dpsc.Release, at: int, x: KeyScale) -> Figure:
    """Draw one column's histogram, and its CDF if the column has a useful order."""
    tables = [table for table in (release.to_dataset(), scene.truth) if table is not None]
    rows = [(placed(table, at, x), table.counts.astype(np.float64)) for table in tables]
    edges = x.edges(BINS)
    released, *true = (counted(*each, edges) for each in rows)
    y = count_scale(released, *true)
    marks: list[Mark] = [bars("true", "true", edges, y.place(each), 0.55) for each in true]
    points = _answers_points(release) or x.domain.kind in ("text", "category")
    if not true:
        marks.append(bars("released", "sanitized", edges, y.place(released)))
    elif points:
        thin = bars("released", "sanitized", edges, y.place(released), 1)
        inset = (thin.right - thin.left) / 4
        marks.append(replace(thin, left=thin.left + inset, right=thin.right - inset))
    else:
        marks.append(stairs("released", "sanitized", edges, y.place(released), 1.8))
    charts = [Chart(x, y, marks, "Histogram")]
    if points and true:
        gaps = released - true[0]
        errors = [bars("mistake", "", edges, gaps), level("faint", "", 0, 0)]
        side = around("rows", gaps, np.zeros(1), grain=1)
        charts.append(Chart(x, side, errors, "Error: sanitized minus true", row=1))
    elif not points:
        charts += _cumulative(release, at, x, rows)
    return Figure(charts, (5, 4, 3.2) if len(charts) == 3 else (5, 3)[: len(charts)])


def plane_figure(scene: Scene, release: dpsc.Release, across: int, up: int) -> Figure:
    """Draw two columns' density: true beside sanitized, and their difference underneath."""
    x, y = (across, scene.scale(across)), (up, scene.scale(up))
    sanitized, truth = plane_chart(release, x, y), scene.truth
    if truth is None:
        return Figure([sanitized])
    table = release.to_dataset()
    ours, theirs = (
        cloud(role, name, placed(data, *x), placed(data, *y), data.counts)
        for role, name, data in (("positive", "too many", table), ("negative", "too few", truth))
    )
    bins = bins_for(len(table.counts))
    true = density([replace(theirs, role="ink", name="")], x[1], y[1], bins)
    gaps = density([ours, theirs], x[1], y[1], bins, difference=True)
    charts = [
        Chart(x[1], y[1], [true], "True", tall=True),
        replace(sanitized, column=1),
        Chart(x[1], y[1], [gaps], "Error", row=1, tall=True),
        replace(column_figure(scene, release, *x).charts[-1], row=1, column=1),
    ]
    return Figure(charts, (1, 1))


def plane_chart(
    release: dpsc.Release, across: tuple[int, KeyScale], up: tuple[int, KeyScale]
) -> Chart:
    table = release.to_dataset()
    rows = cloud("released", "", placed(table, *across), placed(table, *up), table.counts)
    image = density([rows], across[1], up[1], bins_for(len(table.counts)))
    return Chart(across[1], up[1], [image], "Sanitized", tall=True)


def _answers_points(release: dpsc.Release) -> bool:
    if release.parameters.get("queries") == "thresholds":
        return False
    offered = dpsc.methods("sanitize")
    return any(each.name == release.method and each.queries == "points" for each in offered)


def _cumulative(
    release: dpsc.Release, at: int, x: KeyScale, rows: Sequence[tuple[Floats, Floats]]
) -> list[Chart]:
    edges = x.edges(400)
    released, *true = (100 * below(*each, edges) / release.rows for each in rows)
    places, low, high = _margins(release, at, x, edges)
    share = Scale("rows below", -4, 104, suffix="%")
    marks: list[Mark] = [Curve("true", "true", edges, each, 4.5) for each in true]
    marks.append(Curve("released", "sanitized", edges, released, 1.8))
    if not true:
        middle = np.interp(places, edges, released)
        band = Band("released", "95% interval", places, middle + low, middle + high)
        return [Chart(x, share, [band, *marks], "CDF", row=1)]
    gaps = released - true[0]
    errors: list[Mark] = [
        Band("released", "the release's own 95% interval", places, -high, -low),
        level("faint", "", 0, 0),
        Curve("mistake", "", edges, gaps, 1.5),
    ]
    side = around("of rows", gaps, -low, -high, suffix="%")
    return [Chart(x, share, marks, "CDF", row=1), Chart(x, side, errors, "CDF error", row=2)]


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
