"""Say in words what lies at a place on a chart."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpsc_gui.plots.marks import Boxes, Chart, Curve, Density, Dots
from dpsc_gui.plots.scales import Floats, Scale

_REACH = 8
"""How near the mouse must be to a dot, in pixels."""
_MOST_LINES = 9
_REMARKS = re.compile(r"(, in units of |, as an offset from | \((a few|the most|log scale|√)).*")
Point = tuple[float, float]


class Cells(NamedTuple):
    """A density as it is binned at present."""

    across: Floats
    up: Floats
    grids: Sequence[Floats]


def read_chart(chart: Chart, cells: Cells | None, at: Point, pixel: Point) -> list[str]:
    """Return a few short lines, or none. `pixel` is the size of one in the chart's coordinates."""
    if chart.bare:
        return []
    if chart.read:
        return chart.read(at[0])
    if cells:
        return _cell(chart, cells, at)
    return _dot(chart, at, pixel) or _heights(chart, at[0])[:_MOST_LINES]


def _cell(chart: Chart, cells: Cells, at: Point) -> list[str]:
    lines, indexes = [], []
    for scale, edges, place in zip((chart.x, chart.y), cells[:2], at, strict=True):
        index = int(np.searchsorted(edges, place, side="right")) - 1
        if not 0 <= index < len(edges) - 1:
            return []
        lines.append(_titled(scale, scale.read_span(float(edges[index]), float(edges[index + 1]))))
        indexes.append(index)
    density = next(mark for mark in chart.marks if isinstance(mark, Density))
    names = ["sanitized", "true"] if density.difference else [c.name for c in density.clouds]
    counts = (each[indexes[0], indexes[1]] for each in cells.grids)
    return lines + [f"{name or 'rows'}: {n:,.0f}" for name, n in zip(names, counts, strict=True)]


def _dot(chart: Chart, at: Point, pixel: Point) -> list[str]:
    nearest, lines = float(_REACH), []
    for dots in chart.marks:
        if isinstance(dots, Dots) and len(dots.x):
            gaps = np.hypot((dots.x - at[0]) / pixel[0], (dots.y - at[1]) / pixel[1])
            if gaps[index := int(np.argmin(gaps))] < nearest:
                places = (chart.x, dots.x[index]), (chart.y, dots.y[index])
                lines = [_titled(scale, scale.read(float(place))) for scale, place in places]
                nearest, lines = gaps[index], [line for line in (*lines, dots.name) if line]
    return lines


def _heights(chart: Chart, x: float) -> list[str]:
    """Read every curve and upright bar at an x."""
    where, heights = chart.x.read(x), []
    for mark in chart.marks:
        if isinstance(mark, Curve) and len(mark.x) and mark.x[0] <= x <= mark.x[-1]:
            heights.append((mark.name, float(np.interp(x, mark.x, mark.y))))
        elif isinstance(mark, Boxes) and mark.fill:
            for index in np.flatnonzero((mark.left <= x) & (x <= mark.right) & (mark.bottom == 0)):
                heights.append((mark.name, float(mark.top[index])))
    lines = [
        f"{name or _name(chart.y) or 'value'}: {text}"
        for name, height in heights
        if np.isfinite(height) and (text := chart.y.read(height))
    ]
    return [_titled(chart.x, where), *lines] if lines else []


def _name(scale: Scale) -> str:
    """Drop what a title says of the axis, since a read-out gives the values themselves."""
    return _REMARKS.sub("", scale.title)


def _titled(scale: Scale, text: str) -> str:
    return f"{_name(scale)}: {text}" if text and scale.title else text
