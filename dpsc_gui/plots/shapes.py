"""Paint curves, bands and boxes in pixels, so that no coordinate is too large for Qt."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from dpsc_gui.plots.marks import Band, Boxes, Curve, Mark, Texts
from dpsc_gui.plots.scales import Floats
from dpsc_gui.theme import colour

_DASHES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DotLine,
    Qt.PenStyle.DashDotLine,
)
_LONGEST_TEXT = 110
Ranges = Sequence[Sequence[float]]


def pen(role: str, width: float = 1, dash: int = 0, opacity: float = 1) -> QPen:
    return QPen(colour(role, opacity), width, _DASHES[dash], Qt.PenCapStyle.FlatCap)


class Shapes(QGraphicsItem):
    """A layer over a view box, which it is a child of."""

    def __init__(self, box: QGraphicsItem, ranges: Callable[[], Ranges], z: float) -> None:
        super().__init__(box)
        self.marks: Sequence[Mark] = ()
        self._ranges, self._area = ranges, QRectF()
        self.setZValue(z)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def resize(self, width: float, height: float) -> None:
        self.prepareGeometryChange()
        self._area = QRectF(0, 0, width, height)

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for mark in self.marks:
            if isinstance(mark, Boxes):
                self._boxes(painter, mark)
            elif isinstance(mark, Curve):
                self._curve(painter, mark)
            elif isinstance(mark, Texts):
                self._texts(painter, mark)
            elif isinstance(mark, Band):
                x, y = np.append(mark.x, mark.x[::-1]), np.append(mark.low, mark.high[::-1])
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour(mark.role, 0.17))
                painter.drawPolygon(QPolygonF(self._points(x, y)))

    def _pixels(self, x: Floats, y: Floats, margin: float) -> tuple[list[float], list[float]]:
        (left, right), (bottom, top) = self._ranges()
        width, height = self._area.width(), self._area.height()
        across = np.clip((x - left) * (width / (right - left)), -margin, width + margin)
        down = np.clip((top - y) * (height / (top - bottom)), -margin, height + margin)
        return across.tolist(), down.tolist()

    def _points(self, x: Floats, y: Floats) -> list[QPointF]:
        return list(map(QPointF, *self._pixels(x, y, 20_000)))

    def _curve(self, painter: QPainter, curve: Curve) -> None:
        stroke = pen(curve.role, curve.width, curve.dash)
        if curve.dash:
            painter.setPen(stroke)
            painter.drawPolyline(QPolygonF(self._points(curve.x, curve.y)))
        elif len(curve.x) > 1:  # separate segments are many times faster than one wide path
            stroke.setCapStyle(Qt.PenCapStyle.SquareCap)
            painter.setPen(stroke)
            x, y = self._pixels(curve.x, curve.y, 20_000)
            painter.drawLines(list(map(QLineF, x, y, x[1:], y[1:])))

    def _texts(self, painter: QPainter, mark: Texts) -> None:
        metrics = painter.fontMetrics()
        angles = np.zeros(len(mark.x)) if mark.angles is None else mark.angles % 360
        painter.setPen(colour(mark.role))
        for at, whole, angle in zip(self._points(mark.x, mark.y), mark.texts, angles, strict=True):
            text = metrics.elidedText(whole, Qt.TextElideMode.ElideRight, _LONGEST_TEXT)
            flipped = bool(90 < angle < 270)
            painter.save()
            painter.translate(at)
            painter.rotate(180 * flipped - angle)
            start = -metrics.horizontalAdvance(text) * flipped
            painter.drawText(QPointF(start, 0.3 * metrics.height()), text)
            painter.restore()

    def _boxes(self, painter: QPainter, boxes: Boxes) -> None:
        left, bottom = self._pixels(boxes.left, boxes.bottom, 4)
        right, top = self._pixels(boxes.right, boxes.top, 4)
        sides = list(zip(left, top, right, bottom, strict=True))
        lines = [QLineF(*s) for s in sides if s[0] == s[2] or s[1] == s[3]]
        areas = [QRectF(a, b, c - a, d - b) for a, b, c, d in sides if a != c and b != d]
        stroke = pen(boxes.role, boxes.outline, boxes.dash, boxes.opacity)
        painter.setPen(stroke if boxes.outline else Qt.PenStyle.NoPen)
        painter.setBrush(colour(boxes.role, boxes.fill) if boxes.fill else Qt.BrushStyle.NoBrush)
        if areas:
            painter.drawRects(areas)
        if lines and boxes.outline:
            painter.drawLines(lines)
