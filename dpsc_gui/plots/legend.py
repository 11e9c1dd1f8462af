"""A chart's title and legend, in a strip above it where they cover nothing."""

from dataclasses import dataclass

from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QTransform

from dpsc_gui.plots.marks import Band, Boxes, Chart, Cloud, Curve, Density, Dots, Texts
from dpsc_gui.plots.shapes import pen
from dpsc_gui.theme import colour

_SWATCH, _GAP = 22, 12
Named = Dots | Curve | Band | Boxes | Cloud


@dataclass(frozen=True)
class Entry:
    """A legend's entry, or with no mark, the title."""

    text: str
    mark: Named | None
    x: float
    line: int


def lay_out(chart: Chart, font: QFont, width: float) -> list[Entry]:
    """Flow the entries into lines."""
    items: list[tuple[str, Named | None]] = [(chart.title, None)] if chart.title else []
    for mark in chart.marks:
        parts = mark.clouds if isinstance(mark, Density) else (mark,)
        items += [(part.name, part) for part in parts if part.name and not isinstance(part, Texts)]
    entries, x, line = [], 0.0, 0
    for text, named in items:
        metrics, swatch = QFontMetricsF(_font(font, named)), _SWATCH if named else 0
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, width - swatch)
        length = swatch + metrics.horizontalAdvance(text)
        if x and x + length > width:
            x, line = 0, line + 1
        entries.append(Entry(text, named, x, line))
        x += length + _GAP
    return entries


def paint_legend(painter: QPainter, entries: list[Entry], corner: QPointF, font: QFont) -> None:
    metrics = QFontMetricsF(font)
    for entry in entries:
        x, y = corner.x() + entry.x, corner.y() + entry.line * metrics.height()
        if entry.mark:
            _swatch(painter, entry.mark, QPointF(x + 9, y + metrics.height() / 2))
        painter.setFont(_font(font, entry.mark))
        painter.setPen(colour("faint" if entry.mark else "ink"))
        painter.drawText(
            QPointF(x + (_SWATCH if entry.mark else 0), y + metrics.ascent()), entry.text
        )
    painter.setFont(font)


def _font(font: QFont, mark: Named | None) -> QFont:
    styled = QFont(font)
    styled.setBold(mark is None)
    return styled


def _swatch(painter: QPainter, mark: Named, middle: QPointF) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(mark.role))
    if isinstance(mark, Dots):
        if mark.symbol == "ring":
            painter.setPen(pen(mark.role, 1.4))
            painter.setBrush(Qt.BrushStyle.NoBrush)
        move = QTransform(9, 0, 0, 9, middle.x(), middle.y())
        painter.drawPath(move.map(Symbols.get(mark.symbol, Symbols["o"])))
    elif isinstance(mark, Curve) or (isinstance(mark, Boxes) and not mark.fill):
        painter.setPen(pen(mark.role, 1.8, mark.dash))
        painter.drawLine(QLineF(middle.x() - 9, middle.y(), middle.x() + 9, middle.y()))
    else:
        fill = mark.fill if isinstance(mark, Boxes) else 0.2 if isinstance(mark, Band) else 0.9
        if isinstance(mark, Boxes) and mark.outline:
            painter.setPen(pen(mark.role, 1.4))
        painter.setBrush(colour(mark.role, max(fill, 0.2)))
        painter.drawRect(QRectF(middle.x() - 4, middle.y() - 4.5, 11, 9))
