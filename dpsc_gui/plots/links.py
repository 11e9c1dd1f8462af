"""A `marginals` run as a graph: its columns as they are found, and its links as they grow."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.marks import Chart, Curve, Dots, Figure, Mark, Texts
from dpsc_gui.plots.releases import column_tallies, histogram_chart
from dpsc_gui.plots.scales import Floats, NamedScale, Scale
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.wording import counted

Link = tuple[int, ...]
"""The positions of columns that were measured together."""

_MOST_IN_RING = 26
"""Past this many, names around a ring collide, and the columns stand in a line that zooms."""
_UNFOLD = "The column is found on its own. Unfold it in the list to see the counts that did so."
_ARC = np.linspace(0, np.pi, 25)


def column_groups(walk: Sequence[dpsc.Step]) -> Sequence[dpsc.Step]:
    """Return the group of steps that found each column, if the run is one of `marginals`."""
    finding = next((step.children for step in walk if step.title == "Find the columns"), ())
    return [step for step in finding if step.children]


def links_figure(scene: Scene, walk: Sequence[dpsc.Step], at: int) -> Figure | None:
    """Draw the graph as it stands at a step. None for a step within a column, or another run."""
    groups, step, release = column_groups(walk), walk[at], scene.outcome
    within = (inner for group in groups for inner in group.walk() if inner is not group)
    if not groups or not isinstance(release, dpsc.Release) or step in within:
        return None
    names = [*release.names, release.label.name if release.label else ""][: len(groups)]
    links, so_far = [each.columns for each in walk if each.columns], set(walk[: at + 1])
    found = sum(group in so_far for group in groups)
    measured = sum(bool(each.columns) for each in so_far)
    current = (found - 1,) if step in groups else step.columns
    charts = [_graph_chart(names, links, found, measured, current)]
    tally = f"{measured} of {counted(len(links), 'link')}"
    if not measured:
        tally = f"{found} of {counted(len(names), 'column')}"
    charts[0] = replace(charts[0], title=tally)
    if step in groups and found <= len(release.names) and not release.declined:
        x = scene.scale(found - 1)
        histogram = histogram_chart(scene, x, column_tallies(scene, found - 1, x), points=False)
        charts.append(replace(histogram, row=1, rebin=None, title="As released"))
    heights = (2.2 if len(names) <= _MOST_IN_RING else 0.3, 1)[: len(charts)]
    return Figure(charts, heights, step.title, step.sentence or _UNFOLD * (step in groups))


def _graph_chart(
    names: Sequence[str], links: Sequence[Link], found: int, measured: int, current: Link
) -> Chart:
    """Draw the first `found` columns and `measured` links. All the links fix the layout."""
    order = _in_order(len(names), links)
    rank = np.argsort(order).astype(np.float64)
    ring = len(names) <= _MOST_IN_RING
    turn = np.pi / 2 - 2 * np.pi * (rank + 0.5) / len(names)
    x, y = (np.cos(turn), np.sin(turn)) if ring else (rank, 0 * rank)
    pairs = dict.fromkeys(pair for link in links[:measured] for pair in combinations(link, 2))
    newest = list(combinations(current, 2))
    earlier = [pair for pair in pairs if pair not in newest]
    nearby = [pair for pair in earlier if set(pair) & set(current)]
    marks: list[Mark] = []
    for role, name, edges, width in (
        ("true" if ring else "line", "earlier", [p for p in earlier if p not in nearby], 1),
        ("released", "from these columns", nearby, 1.6),
        ("mistake", "this step", newest, 3),
    ):
        for at, ends in enumerate(map(list, edges)):
            along, up = (x[ends], y[ends]) if ring else _arc(x[ends], len(names))
            marks.append(Curve(role, "" if at else name, along, up, width))
    columns, size = np.arange(len(names)), 11 if ring else 5
    for role, name, which, symbol in (
        ("faint", "to come", columns >= found, "ring"),
        ("released", "" if measured else "found", columns < found, "o"),
        ("mistake", "" if newest else "this step", np.isin(columns, current), "o"),
    ):
        if which.any():
            marks.append(
                Dots(role, name, x[which], y[which], symbol, size + 3 * (role == "mistake"))
            )
    if not ring:
        ranked = tuple(names[at] for at in order)
        across = NamedScale("scroll to zoom in", -1, len(names), names=ranked)
        return Chart(across, NamedScale("", -0.05, 1.05), marks)
    marks.append(
        Texts("ink", "", x + 0.12 * np.sign(x + 1e-9), 1.08 * y, names, 180.0 * (x < -1e-9))
    )
    return Chart(Scale("", -2, 2), Scale("", -1.2, 1.2), marks, tall=True, bare=True)


def _arc(ends: Floats, columns: int) -> tuple[Floats, Floats]:
    """Join two places on a line. The root keeps short arcs tall enough to see."""
    half = abs(ends[1] - ends[0]) / 2
    return ends.mean() + half * np.cos(_ARC), np.sqrt(2 * half / columns) * np.sin(_ARC)


def _in_order(count: int, links: Sequence[Link]) -> list[int]:
    """Walk a forest of the earliest links, which are the strongest, so that those are short."""
    near: list[list[int]] = [[] for _ in range(count)]
    tree = np.arange(count)
    for first, second in (pair for link in links for pair in combinations(link, 2)):
        if tree[first] != tree[second]:
            tree[tree == tree[first]] = tree[second]
            near[first].append(second)
            near[second].append(first)
    order: dict[int, None] = {}
    pending = sorted(range(count), key=lambda at: (not near[at], len(near[at]), at), reverse=True)
    while pending:
        if (at := pending.pop()) not in order:
            order[at] = None
            pending += near[at][::-1]
    return list(order)
