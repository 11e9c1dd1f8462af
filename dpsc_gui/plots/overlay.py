"""Text over a chart: the rows that it does not show, and the values under the mouse."""

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from dpsc_gui.plots.shapes import pen
from dpsc_gui.theme import colour

_PADDING, _OFFSET, _WIDEST = 4, 14, 320


class Overlay(QGraphicsItem):
    """All text is painted as typed, never read as HTML."""

    def __init__(self, font: QFont) -> None:
        super().__init__()
        self.unseen: list[str] = []
        self.readout: list[str] = []
        self._at, self._area = QPointF(), QRectF()
        self._font, self._metrics = font, QFontMetricsF(font)
        self.setZValue(1000)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def clear(self) -> None:
        self.unseen, self.readout = [], []

    def place(self, area: QRectF) -> None:
        self.prepareGeometryChange()
        self._area = area

    def point(self, at: QPointF | None, lines: list[str]) -> None:
        if lines or self.readout:
            self._at, self.readout = at or QPointF(), lines
            self.setZValue(1001 if lines else 1000)
            self.update()

    def boundingRect(self) -> QRectF:
        return self._area

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        painter.setFont(self._font)
        area, at = self._area, self._at
        if self.unseen:
            box = self._box(self.unseen, area.width() - 2)
            box.moveTopRight(area.topRight() + QPointF(-1, 1))
            painter.fillRect(box, colour("paper", 0.8))
            self._write(painter, box, self.unseen, "caution")
        if self.readout:
            painter.setPen(pen("faint", 1, 2))
            painter.drawLine(QLineF(at.x(), area.top(), at.x(), area.bottom()))
            box = self._box(self.readout, _WIDEST)
            left = at.x() + _OFFSET
            if left + box.width() > area.right():
                left = max(at.x() - _OFFSET - box.width(), 0)
            box.moveTo(left, max(min(at.y() + _OFFSET, area.bottom() - box.height()), 0))
            painter.setPen(pen("line"))
            painter.setBrush(colour("paper", 0.95))
            painter.drawRect(box)
            self._write(painter, box, self.readout, "ink")

    def _box(self, lines: list[str], widest: float) -> QRectF:
        width = max(map(self._metrics.horizontalAdvance, lines)) + 2 * _PADDING + 1
        height = len(lines) * self._metrics.height() + _PADDING
        return QRectF(QPointF(), QSizeF(min(width, widest), height))

    def _write(self, painter: QPainter, box: QRectF, lines: list[str], role: str) -> None:
        painter.setPen(colour(role))
        metrics, room = self._metrics, box.width() - 2 * _PADDING
        for at, line in enumerate(lines):
            base = box.top() + _PADDING / 2 + at * metrics.height() + metrics.ascent()
            text = metrics.elidedText(line, Qt.TextElideMode.ElideRight, room)
            painter.drawText(QPointF(box.left() + _PADDING, base), text)
