"""The widget that draws a figure."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QFont, QFontMetricsF, QKeyEvent, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QGraphicsView, QWidget

from dpsc_gui.plots import legend
from dpsc_gui.plots.marks import Chart, Figure
from dpsc_gui.plots.pane import Pane
from dpsc_gui.theme import colour

_EDGE, _GAP = 6, 8
_PANS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_ZOOMS = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}


class FigureView(pg.GraphicsView):  # type: ignore[misc]
    """Drag or use the arrows to pan; the wheel, + and − zoom; Home goes back. Hover to read."""

    figure: Figure | None = None

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, background=colour("paper"))
        self.panes: list[Pane] = []
        self._following = False
        self._font = QFont(self.font())
        self._font.setPointSizeF(max(self._font.pointSizeF() - 0.5, 8))
        self._settled = QTimer(self, singleShot=True, interval=200)
        self._settled.timeout.connect(self._sharpen)
        self._blurred: list[Pane] = []
        self.scene().contextMenu = []
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setAcceptDrops(False)

    def show_figure(self, figure: Figure) -> None:
        self.figure = figure
        while len(self.panes) < len(figure.charts):
            pane = Pane(self.scene(), self._font)
            pane.box.sigRangeChanged.connect(partial(self._moved, pane))
            self.panes.append(pane)
        self._following = True
        for at, pane in enumerate(self.panes):
            pane.show(figure.charts[at] if at < len(figure.charts) else None)
        self._following = False
        self._shade()
        self.setAccessibleDescription(f"{figure.title}. {figure.detail}")
        self.arrange(QRectF(self.viewport().rect()))
        if self.panes and self._zoomed(self.panes[0]):
            self._moved(self.panes[0])

    def fit(self) -> None:
        for pane in self.panes:
            pane.fit()

    def arrange(self, area: QRectF) -> None:
        """Give every chart the room its text needs, and share out the rest."""
        if self.figure is None:
            return
        area = area.adjusted(_EDGE, _EDGE, -_EDGE - 4, -2)
        cells = {(p.chart.row, p.chart.column): (p.chart, p) for p in self.panes if p.chart}
        rows, columns = (max(cell[side] for cell in cells) + 1 for side in (0, 1))
        lefts, tops, bottoms = [0.0] * columns, [0.0] * rows, [0.0] * rows
        for (row, column), (chart, pane) in cells.items():
            under, beside = cells.get((row + 1, column)), cells.get((row, column - 1))
            pane.axes.label_x = not (chart.bare or (under and under[0].x is chart.x))
            pane.axes.label_y = not (chart.bare or (beside and beside[0].y is chart.y))
            if pane.axes.label_y:
                lefts[column] = max(lefts[column], pane.axes.left_margin(chart.y))
        width = max((area.width() - sum(lefts) - _GAP * (columns - 1)) / columns, 10)
        line = QFontMetricsF(self._font).height()
        triangle = len(cells) > 2 and (0, 1) not in cells and columns > 1
        for (row, column), (chart, pane) in cells.items():
            wide = area.width() - lefts[0] if triangle else width
            first = not triangle or (row, column) == (0, 0)
            entries = pane.axes.entries = legend.lay_out(chart, self._font, wide) if first else []
            tops[row] = max(tops[row], (entries[-1].line + 1) * line + 3 if entries else 0)
            if pane.axes.label_x:
                bottoms[row] = max(bottoms[row], pane.axes.bottom_margin(chart.x, width))
        spare = max(area.height() - sum(tops) - sum(bottoms) - _GAP * (rows - 1), 10)
        heights = [spare * each / sum(self.figure.heights) for each in self.figure.heights]
        for (row, column), (_, pane) in cells.items():
            x = area.left() + sum(lefts[: column + 1]) + column * (width + _GAP)
            y = area.top() + sum([*tops[: row + 1], *heights[:row], *bottoms[:row]]) + row * _GAP
            inner = QRectF(round(x), round(y), round(width), round(heights[row]))
            overhang = 1 if (row, column + 1) in cells else _EDGE + 4
            outer = inner.adjusted(-lefts[column], -tops[row] - 4, overhang, bottoms[row] + 4)
            wide = area.right() - x if triangle and (row, column) == (0, 0) else width
            outer.setRight(max(outer.right(), x + wide))
            pane.axes.strip = QRectF(x, y - tops[row], wide, tops[row])
            pane.place(inner, outer)
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.arrange(QRectF(self.viewport().rect()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.point_at(None if event.buttons() else event.position())

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.point_at(None)

    def point_at(self, at: QPointF | None) -> None:
        """Show the values under a point."""
        for pane in self.panes:
            pane.point_at(at if at is not None and pane.axes.inner.contains(at) else None)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self.recolour()

    def recolour(self) -> None:
        self.setBackground(colour("paper"))
        if self.figure:
            self.show_figure(self.figure)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        pane, key = self.panes[0] if self.panes else None, event.key()
        if pane is None or pane.chart is None:
            event.ignore()
        elif key in _PANS:
            across, up = _PANS[Qt.Key(key)]
            view = pane.box.viewRect()
            pane.box.translateBy(
                x=across * view.width() / 10, y=up * pane.chart.tall * view.height() / 10
            )
        elif key in _ZOOMS:
            factor = _ZOOMS[Qt.Key(key)]
            pane.box.scaleBy((factor, factor if pane.chart.tall else 1))
        elif key == Qt.Key.Key_Home:
            self.fit()
        else:
            event.ignore()

    def _zoomed(self, pane: Pane) -> bool:
        chart = pane.chart
        frame = chart and [[chart.x.low, chart.x.high], [chart.y.low, chart.y.high]]
        return bool(frame != pane.box.viewRange())

    def _moved(self, moved: Pane, *_: object) -> None:
        """Keep the charts that share a scale in step."""
        if self._following or moved.chart is None:
            return
        self._following = True
        ranges = dict(zip((moved.chart.x, moved.chart.y), moved.box.viewRange(), strict=True))
        for pane in self.panes:
            chart: Chart | None = pane.chart
            if pane is not moved and chart and (chart.x in ranges or chart.y in ranges):
                pane.box.setRange(xRange=ranges.get(chart.x), yRange=ranges.get(chart.y), padding=0)
        self._following = False
        self.point_at(None)
        self._blurred = [pane for pane in self.panes if pane.chart]
        self._settled.start(200)
        self.viewport().update()

    def _sharpen(self) -> None:
        """Do one chart at a time, so that the interface answers in between."""
        if self._blurred:
            self._following = True
            self._blurred.pop().sharpen()
            self._following = False
            self._settled.start(1)
        else:
            self._shade()
            self.arrange(QRectF(self.viewport().rect()))

    def _shade(self) -> None:
        """Put all the densities on one scale, so that a colour means the same rows in each."""
        peak = max((pane.peak for pane in self.panes), default=0)
        for pane in self.panes:
            pane.shade(peak)
