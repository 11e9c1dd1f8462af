"""A chart's grid, ticks and titles. All text is painted as typed, never read as HTML."""

import math
from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from dpsc_gui.plots import legend
from dpsc_gui.plots.marks import Chart
from dpsc_gui.plots.scales import NamedScale, Scale
from dpsc_gui.plots.shapes import Ranges, pen
from dpsc_gui.theme import colour

_LONGEST_NAME = 96
_SLANT = 45
_RAMP, _RAMP_STEPS = 36, 6
_ELIDE = Qt.TextElideMode.ElideRight


class Axes(QGraphicsItem):
    """Paints around and behind `inner`, the rectangle of a view box."""

    def __init__(self, font: QFont, ranges: Callable[[], Ranges]) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self.inner, self._outer = QRectF(), QRectF()
        self.label_x = self.label_y = True
        self.entries: list[legend.Entry] = []
        self.strip = QRectF()
        """Where the legend goes."""
        self.remark, self.ramp = "", "faint"
        """What a density's full colour stands for, and that colour's role."""
        self._font, self._metrics, self._ranges = font, QFontMetricsF(font), ranges
        self.setZValue(-1000)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def left_margin(self, scale: Scale) -> float:
        """Return the room that an upright axis needs, with some to spare for zooming."""
        widths = [self._width(text) for _, text in scale.ticks(scale.low, scale.high, 8)]
        longest = min(max([*widths, self._width("000")]) + 8, _LONGEST_NAME)
        return longest + 8 + (self._metrics.height() + 2 if scale.title else 0)

    def bottom_margin(self, scale: Scale, width: float) -> float:
        line = self._metrics.height()
        ticks = self._slanted(scale, width) * math.sin(math.radians(_SLANT)) + line
        return ticks + 4 + (line if scale.title else 0)

    def place(self, inner: QRectF, outer: QRectF) -> None:
        self.prepareGeometryChange()
        self.inner, self._outer = inner, outer

    def boundingRect(self) -> QRectF:
        return self._outer

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        chart, area = self.chart, self.inner
        if chart is None:
            return
        painter.setFont(self._font)
        if chart.marks and not chart.bare:
            self._paint_x(painter, chart.x)
            self._paint_y(painter, chart.y)
            painter.setPen(pen("line"))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(area)
        painter.setPen(colour("faint"))
        if chart.note:
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(area, flags, chart.note)
        used = max((e.x + self._width(e.text) + 28 for e in self.entries), default=0)
        key = self._width(f"1 {self.remark}") + _RAMP + 4
        if self.remark and self.entries and used + key < self.strip.width():
            self._paint_key(painter, self.strip.right() - key)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        legend.paint_legend(painter, self.entries, self.strip.topLeft(), self._font)

    def _paint_key(self, painter: QPainter, left: float) -> None:
        base, start = self.inner.top() - 3 - self._metrics.descent(), left + self._width("1 ")
        painter.drawText(QPointF(left, base), "1")
        for step in range(_RAMP_STEPS):
            width, opacity = _RAMP / _RAMP_STEPS, 0.16 + 0.84 * step / (_RAMP_STEPS - 1)
            painter.fillRect(
                QRectF(start + step * width, base - 9, width, 9), colour(self.ramp, opacity)
            )
        painter.drawText(QPointF(start + _RAMP + 4, base), self.remark)

    def _width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text)

    def _slanted(self, scale: Scale, width: float) -> float:
        """Return the length of an axis's names if they must slant to fit, else 0."""
        if not isinstance(scale, NamedScale) or not scale.names:
            return 0
        longest = max(map(self._width, scale.names[:200]))
        fits = longest + 6 < width / (len(scale.names) + 0.4)
        return 0 if fits else min(longest + 1, _LONGEST_NAME, max(width / 5, 30))

    def _paint_x(self, painter: QPainter, scale: Scale) -> None:
        (low, high), area, line = self._ranges()[0], self.inner, self._metrics.height()
        slanted, free = self._slanted(scale, area.width()), -math.inf
        for at, text in scale.ticks(low, high, max(int(area.width() / 70), 3)):
            x = area.left() + (at - low) / (high - low) * area.width()
            half = 0.48 * line if slanted else self._width(text) / 2 + 3
            if not low <= at <= high or x - half < free:
                continue
            free = x + half
            painter.setPen(pen("grid"))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            painter.setPen(colour("faint"))
            if self.label_x and slanted:
                text = self._metrics.elidedText(text, _ELIDE, slanted)
                painter.save()
                painter.translate(x + 3, area.bottom() + 8)
                painter.rotate(-_SLANT)
                painter.drawText(QPointF(-self._width(text), 0), text)
                painter.restore()
            elif self.label_x and x + half - 3 <= self._outer.right():
                painter.drawText(QPointF(x - half + 3, area.bottom() + line), text)
        if self.label_x:
            title = self._metrics.elidedText(scale.title, _ELIDE, area.width())
            base = area.bottom() + self.bottom_margin(scale, area.width()) - 4
            painter.setPen(colour("ink"))
            painter.drawText(QPointF(area.center().x() - self._width(title) / 2, base), title)

    def _paint_y(self, painter: QPainter, scale: Scale) -> None:
        (low, high), area, line = self._ranges()[1], self.inner, self._metrics.height()
        room, free = area.left() - self._outer.left() - 5 - line * bool(scale.title), math.inf
        for at, text in scale.ticks(low, high, round(math.sqrt(area.height()) / 1.9)):
            y = area.bottom() - (at - low) / (high - low) * area.height()
            if not low <= at <= high or y > free:
                continue
            free = y - 0.9 * line
            painter.setPen(pen("grid"))
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            if self.label_y:
                text = self._metrics.elidedText(text, _ELIDE, room)
                painter.setPen(colour("faint"))
                painter.drawText(QPointF(area.left() - 5 - self._width(text), y + 0.3 * line), text)
        if self.label_y:
            title = self._metrics.elidedText(scale.title, _ELIDE, area.height() + line)
            painter.save()
            painter.translate(self._outer.left() + self._metrics.ascent(), area.center().y())
            painter.rotate(-90)
            painter.setPen(colour("ink"))
            painter.drawText(QPointF(-self._width(title) / 2, 0), title)
            painter.restore()
