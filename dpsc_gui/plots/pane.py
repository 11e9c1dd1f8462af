"""One chart's graphics items. They are made once and given new data, so memory stays flat."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QGraphicsScene

from dpsc_gui.plots.axes import Axes
from dpsc_gui.plots.binning import grid
from dpsc_gui.plots.keys import FAR
from dpsc_gui.plots.marks import Band, Boxes, Chart, Density, Dots, Mark, Range
from dpsc_gui.plots.overlay import Overlay
from dpsc_gui.plots.readout import Cells, read_chart
from dpsc_gui.plots.scales import Floats, Scale
from dpsc_gui.plots.shapes import Shapes
from dpsc_gui.theme import colour

_MOST_ZOOM = 1e6


class Pane:
    """There is no plot item, and so no right-click menu that could export true points."""

    def __init__(self, scene: QGraphicsScene, font: QFont) -> None:
        self.box = pg.ViewBox(enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.axes = Axes(font, self.box.viewRange)
        self.chart: Chart | None = None
        """As it is drawn, which after a zoom is with other bins."""
        self.overlay = Overlay(font)
        self._whole: Chart | None = None
        self._cells: Cells | None = None
        self.scatters: list[pg.ScatterPlotItem] = []
        self._layers = [Shapes(self.box, self.box.viewRange, z) for z in (-1, 1)]
        self._image = pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self._image, ignoreBounds=True)
        scene.addItem(self.box)
        scene.addItem(self.axes)
        scene.addItem(self.overlay)

    @property
    def peak(self) -> float:
        """The most rows in a cell of its density, or 0."""
        return float(self._shades().sum(axis=-1).max()) if self._cells else 0

    def show(self, chart: Chart | None) -> None:
        """Draw a chart. If it has the last one's frame, the user's zoom stays."""
        before, self._whole = self.chart, chart
        self.box.setVisible(chart is not None)
        self._show_marks(chart)
        self._show_dots([mark for mark in chart.marks if isinstance(mark, Dots)] if chart else [])
        self._image.clear()
        self._cells, self.axes.remark = None, ""
        self.overlay.clear()
        if chart is None:
            return
        self.box.setMouseEnabled(x=True, y=chart.tall)
        same_x = before is not None and _frame(before.x) == _frame(chart.x)
        if not (same_x and before and _frame(before.y) == _frame(chart.y)):
            self._fit(chart, x=not same_x)
        self._bin((chart.x.low, chart.x.high), (chart.y.low, chart.y.high))

    def fit(self) -> None:
        """Go back to the chart's own frame."""
        if self._whole is not None:
            self._show_marks(self._whole)
            self._fit(self._whole, x=True)

    def place(self, inner: QRectF, outer: QRectF) -> None:
        self.box.setGeometry(inner)
        self.axes.place(inner, outer)
        self.overlay.place(inner)
        for layer in self._layers:
            layer.resize(inner.width(), inner.height())

    def sharpen(self) -> None:
        """Bin the rows again for what is in view, once panning and zooming have stopped."""
        if (whole := self._whole) is None:
            return
        (left, right), (bottom, top) = self.box.viewRange()
        if whole.rebin:
            again = whole.rebin((left, right))
            self._show_marks(replace(whole, y=again.y, marks=again.marks, read=again.read))
            self._fit(again, x=False)
        self._bin((left, right), (bottom, top))

    def point_at(self, at: QPointF | None) -> None:
        """Show what lies under a point of the scene, or with None, stop."""
        lines = []
        if at is not None and self.chart is not None:
            place, pixel = self.box.mapSceneToView(at), self.box.viewPixelSize()
            lines = read_chart(self.chart, self._cells, (place.x(), place.y()), pixel)
        self.overlay.point(at, lines)

    def shade(self, peak: float) -> None:
        """Mix the clouds' colours in each cell. Opacity follows the cube root of rows / `peak`."""
        if self._cells is None or (density := self._density) is None:
            return
        stacked, across, up = self._shades(), self._cells.across, self._cells.up
        colours = np.array([colour(c.role).getRgb() for c in density.clouds], dtype=np.float32)
        total, peak = stacked.sum(axis=-1), max(peak, 1)
        image = (stacked / np.maximum(total, 1e-9)[..., None]) @ colours
        image[..., 3] = np.where(total > 0, 40 + 215 * np.cbrt(total / peak), 0)
        self._image.setImage(image.clip(0, 255).astype(np.uint8), autoLevels=False, levels=None)
        self._image.setRect(QRectF(across[0], up[0], across[-1] - across[0], up[-1] - up[0]))
        self.axes.remark = f"{peak:,.0f} rows"
        self.axes.ramp = density.clouds[0].role if len(density.clouds) == 1 else "faint"

    def _fit(self, chart: Chart, *, x: bool) -> None:
        limits = {}
        for name, scale in (("x", chart.x), ("y", chart.y)):
            span = scale.high - scale.low
            limits[f"{name}Min"] = scale.low - (FAR - 1) * span
            limits[f"{name}Max"] = scale.high + (FAR - 1) * span
            limits[f"min{name.upper()}Range"] = span / _MOST_ZOOM
        self.box.setLimits(**limits)
        across = _frame(chart.x)[1:] if x else None
        self.box.setRange(xRange=across, yRange=_frame(chart.y)[1:], padding=0)

    def _show_marks(self, chart: Chart | None) -> None:
        self.chart = self.axes.chart = chart
        marks = chart.marks if chart else ()
        self._layers[0].marks = [mark for mark in marks if _behind(mark)]
        self._layers[1].marks = [mark for mark in marks if not _behind(mark)]

    def _bin(self, x: Range, y: Range) -> None:
        if (chart := self.chart) is None:
            return
        self.overlay.unseen = chart.unseen(x, y) if chart.unseen else []
        if (density := self._density) and density.clouds:
            across, up = chart.x.edges(density.bins, *x), chart.y.edges(density.bins, *y)
            framed = (x, y) == (_frame(chart.x)[1:], _frame(chart.y)[1:])
            grids = density.grids if framed else [grid(c, across, up) for c in density.clouds]
            self._cells = Cells(across, up, grids)

    def _shades(self) -> Floats:
        """Return the rows that colour each cell, indexed by y, x and cloud."""
        grids = self._cells.grids if self._cells else ()
        if self._density and self._density.difference:
            grids = [np.maximum(grids[0] - grids[1], 0), np.maximum(grids[1] - grids[0], 0)]
        return np.stack([each.T for each in grids], axis=-1).astype(np.float32)

    @property
    def _density(self) -> Density | None:
        marks = self.chart.marks if self.chart else ()
        return next((mark for mark in marks if isinstance(mark, Density)), None)

    def _show_dots(self, groups: Sequence[Dots]) -> None:
        while len(self.scatters) < len(groups):
            self.scatters.append(pg.ScatterPlotItem(antialias=True))
            self.box.addItem(self.scatters[-1], ignoreBounds=True)
        for scatter, dots in zip(self.scatters, groups, strict=False):
            ring = dots.symbol == "ring"
            scatter.show()
            scatter.setData(
                x=dots.x,
                y=dots.y,
                symbol="o" if ring else dots.symbol,
                size=dots.size,
                pen=pg.mkPen(colour(dots.role), width=1.4) if ring else pg.mkPen(None),
                brush=pg.mkBrush(None if ring else colour(dots.role, 0.85)),
            )
        for scatter in self.scatters[len(groups) :]:
            scatter.clear()
            scatter.hide()


def _frame(scale: Scale) -> tuple[str, float, float]:
    return scale.title, scale.low, scale.high


def _behind(mark: Mark) -> bool:
    return isinstance(mark, Band) or (isinstance(mark, Boxes) and not mark.outline)
