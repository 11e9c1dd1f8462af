"""A picture as plain arrays. A `role` is a colour of the theme; a `name` goes in the legend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dpsc_gui.plots.scales import Floats, Scale

Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Dots:
    role: str
    name: str
    x: Floats
    y: Floats
    symbol: str = "o"
    """One of pyqtgraph's, or `ring`."""
    size: float = 7


@dataclass(frozen=True, eq=False)
class Curve:
    role: str
    name: str
    x: Floats
    y: Floats
    width: float = 2
    dash: int = 0
    """0 is solid, and 1 to 3 are patterns."""


@dataclass(frozen=True, eq=False)
class Band:
    role: str
    name: str
    x: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Boxes:
    """Bars, regions and, where a box has no width or height, lines. Ends may be infinite."""

    role: str
    name: str
    left: Floats
    right: Floats
    bottom: Floats
    top: Floats
    fill: float = 0.85
    """The opacity of the inside."""
    outline: float = 0
    """The width of the border."""
    dash: int = 0
    opacity: float = 1
    """That of the border."""


@dataclass(frozen=True, eq=False)
class Texts:
    """Short plain texts that each start at a point. They have no entry in the legend."""

    role: str
    name: str
    x: Floats
    y: Floats
    texts: Sequence[str]
    angles: Floats | None = None
    """The direction that each runs in, in degrees anticlockwise. None is to the right."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """Too many points to draw, with their counts."""

    role: str
    name: str
    x: Floats
    y: Floats
    rows: Floats


@dataclass(frozen=True, eq=False)
class Density:
    """Clouds, drawn as one image."""

    clouds: tuple[Cloud, ...]
    bins: int
    grids: tuple[Floats, ...]
    """Each cloud's rows in each bin of the chart's frame."""
    difference: bool = False
    """Whether to show only by how much each of two clouds exceeds the other."""


@dataclass(frozen=True)
class Grip:
    """An edge of the target that can be dragged."""

    column: int
    end: str
    """`low` or `high` for a box's face, and otherwise the position of a key, as text."""
    horizontal: bool
    """Whether it moves along x."""
    at: float


Mark = Dots | Curve | Band | Boxes | Texts | Density


@dataclass(frozen=True, eq=False)
class Chart:
    """One pair of axes. Charts that share a scale pan and zoom together."""

    x: Scale
    y: Scale
    marks: Sequence[Mark]
    title: str = ""
    row: int = 0
    column: int = 0
    grips: Sequence[Grip] = ()
    note: str = ""
    """Shown in the middle of a chart that has nothing else to show."""
    tall: bool = False
    """Whether y pans and zooms too."""
    bare: bool = False
    """Whether to leave out the grid, the ticks and the border."""
    rebin: Callable[[Range], "Chart"] | None = None
    """Makes the chart again for a range of x, once zooming has stopped."""
    read: Callable[[float], list[str]] | None = None
    """Says what lies at an x, where the marks alone would not."""
    unseen: Callable[[Range, Range], list[str]] | None = None
    """Counts the rows that a view does not show."""


@dataclass(frozen=True, eq=False)
class Figure:
    charts: Sequence[Chart]
    heights: Sequence[float] = (1,)
    """The rows' relative heights."""
    title: str = ""
    detail: str = ""
    subtitle: str = ""
    """The whole of what is too long for a title."""


def stairs(role: str, name: str, edges: Floats, heights: Floats, width: float = 2) -> Curve:
    """Draw a step function."""
    return Curve(role, name, np.repeat(edges, 2)[1:-1], np.repeat(heights, 2), width)


def bars(role: str, name: str, edges: Floats, heights: Floats, fill: float = 0.85) -> Boxes:
    """Draw a bar for each bin that holds something."""
    some, gap = heights != 0, 0.06 * np.diff(edges)
    left, right = (edges[:-1] + gap)[some], (edges[1:] - gap)[some]
    return Boxes(role, name, left, right, np.zeros(len(left)), heights[some], fill)


def stripes(role: str, name: str, left: Floats, right: Floats, **style: float) -> Boxes:
    """Draw regions of full height, or with `left` equal to `right`, upright lines."""
    far = np.full(len(left), np.inf)
    fill, outline = style.get("fill", 0), style.get("outline", 0)
    dash, opacity = int(style.get("dash", 0)), style.get("opacity", 1)
    return Boxes(role, name, left, right, -far, far, fill, outline, dash, opacity)


def level(role: str, name: str, height: float, dash: int = 1) -> Boxes:
    """Draw a level line."""
    far, at = np.array([np.inf]), np.array([float(height)])
    return Boxes(role, name, -far, far, at, at, 0, 1.5, dash)


def message(note: str, title: str = "") -> Figure:
    """Stand in for a picture, and say why."""
    blank = Scale("", 0, 1)
    return Figure([Chart(blank, blank, (), note=note)], title=title)
