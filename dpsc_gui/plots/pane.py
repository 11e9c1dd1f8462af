"""One chart's graphics items. They are made once and given new data, so memory stays flat."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QGraphicsScene

from dpsc_gui.plots.axes import Axes
from dpsc_gui.plots.binning import grid
from dpsc_gui.plots.keys import FAR
from dpsc_gui.plots.marks import Band, Boxes, Chart, Density, Dots, Mark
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
        self.scatters: list[pg.ScatterPlotItem] = []
        self._layers = [Shapes(self.box, self.box.viewRange, z) for z in (-1, 1)]
        self._image = pg.ImageItem(axisOrder="row-major")
        self.box.addItem(self._image, ignoreBounds=True)
        scene.addItem(self.box)
        scene.addItem(self.axes)

    def show(self, chart: Chart | None) -> None:
        """Draw a chart. If it has the last one's frame, the user's zoom stays."""
        before, self.chart = self.chart, chart
        self.axes.chart, self.axes.remark = chart, ""
        self.box.setVisible(chart is not None)
        marks = chart.marks if chart else ()
        self._layers[0].marks = [mark for mark in marks if _behind(mark)]
        self._layers[1].marks = [mark for mark in marks if not _behind(mark)]
        self._show_dots([mark for mark in marks if isinstance(mark, Dots)])
        self._image.clear()
        if chart is None:
            return
        self.box.setMouseEnabled(x=True, y=chart.tall)
        same_x = before is not None and _frame(before.x) == _frame(chart.x)
        if not (same_x and before and _frame(before.y) == _frame(chart.y)):
            self.fit(x=not same_x)
        if density := self._density:
            edges = chart.x.edges(density.bins), chart.y.edges(density.bins)
            self._show_image(density, density.grids, *edges)

    def fit(self, *, x: bool = True) -> None:
        """Go back to the chart's own frame."""
        if self.chart is None:
            return
        limits = {}
        for name, scale in (("x", self.chart.x), ("y", self.chart.y)):
            span = scale.high - scale.low
            limits[f"{name}Min"] = scale.low - (FAR - 1) * span
            limits[f"{name}Max"] = scale.high + (FAR - 1) * span
            limits[f"min{name.upper()}Range"] = span / _MOST_ZOOM
        self.box.setLimits(**limits)
        across = _frame(self.chart.x)[1:] if x else None
        self.box.setRange(xRange=across, yRange=_frame(self.chart.y)[1:], padding=0)

    def place(self, inner: QRectF, outer: QRectF) -> None:
        self.box.setGeometry(inner)
        self.axes.place(inner, outer)
        for layer in self._layers:
            layer.resize(inner.width(), inner.height())

    def sharpen(self) -> None:
        """Bin a density again for what is in view, once panning and zooming have stopped."""
        if (density := self._density) and self.chart:
            x, y = self.box.viewRange()
            if (tuple(x), tuple(y)) != (_frame(self.chart.x)[1:], _frame(self.chart.y)[1:]):
                across, up = (
                    self.chart.x.edges(density.bins, *x),
                    self.chart.y.edges(density.bins, *y),
                )
                self._show_image(density, [grid(c, across, up) for c in density.clouds], across, up)
            else:
                self.show(self.chart)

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

    def _show_image(
        self, density: Density, grids: Sequence[Floats], across: Floats, up: Floats
    ) -> None:
        """Mix the clouds' colours in each cell. Opacity follows the cube root of its rows."""
        if not grids:
            return
        if density.difference:
            grids = [np.maximum(grids[0] - grids[1], 0), np.maximum(grids[1] - grids[0], 0)]
        stacked = np.stack([each.T for each in grids], axis=-1).astype(np.float32)
        colours = np.array([colour(c.role).getRgb() for c in density.clouds], dtype=np.float32)
        total = stacked.sum(axis=-1)
        peak = max(float(total.max()), 1)
        image = (stacked / np.maximum(total, 1e-9)[..., None]) @ colours
        image[..., 3] = np.where(total > 0, 40 + 215 * np.cbrt(total / peak), 0)
        self._image.setImage(image.clip(0, 255).astype(np.uint8), autoLevels=False, levels=None)
        self._image.setRect(QRectF(across[0], up[0], across[-1] - across[0], up[-1] - up[0]))
        self.axes.remark = f"±{peak:,.0f}" if density.difference else f"peak {peak:,.0f} rows"


def _frame(scale: Scale) -> tuple[str, float, float]:
    return scale.title, scale.low, scale.high


def _behind(mark: Mark) -> bool:
    return isinstance(mark, Band) or (isinstance(mark, Boxes) and not mark.outline)
