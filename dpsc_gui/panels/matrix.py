"""The error of every pair of columns, as a matrix and as a list of the worst."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import Note, column, holder, row, tip
from dpsc_gui.plots.scales import Floats
from dpsc_gui.plots.shapes import pen
from dpsc_gui.theme import colour

_FULL_ERROR = 0.3
"""The error that gets the full colour, in every scorecard, so that two can be compared by eye."""
_MOST_LISTED = 50
_LONGEST_NAME, _LARGEST_CELL, _LEAST_FOR_FIGURES = 110, 64, 26
_LEAST_FOR_LIST = 520
_MOVES = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
_HINT = "Point at a pair to read it, and click to open it."
Pair = tuple[int, int]


class PairsView(QWidget):
    opened = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.matrix, self.worst, self.reading = Matrix(), QListWidget(), Note(_HINT, "faint")
        self._card: dpsc.Scorecard | None = None
        self._listed: list[Pair] = []
        self.worst.setAccessibleName("The worst pairs")
        self.worst.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.reading.setWordWrap(False)
        self.reading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._side = holder(column(Note("WORST PAIRS", "heading"), self.worst))
        self._side.setFixedWidth(230)
        self.setLayout(column(row(self.matrix, self._side), self.reading))
        self.setMinimumWidth(200)
        self.matrix.opened.connect(self.opened)
        self.matrix.pointed.connect(self._read)
        self.worst.currentRowChanged.connect(self._point)
        for signal in (self.worst.itemClicked, self.worst.itemActivated):
            signal.connect(lambda item: self.opened.emit(*self._listed[self.worst.row(item)]))

    def show_card(self, card: dpsc.Scorecard | None) -> None:
        self._card, self._listed = card, card.worst_pairs(_MOST_LISTED) if card else []
        self.worst.clear()
        self.matrix.show_card(card)
        self.reading.say(_HINT)
        for pair in self._listed if card else ():
            error, names = self._figures(pair)[0], self._names(pair)
            QListWidgetItem(f"{error:.0%}  {names}", self.worst).setToolTip(tip(names))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._side.setVisible(self.width() >= _LEAST_FOR_LIST)

    def _figures(self, pair: Pair) -> tuple[float, float]:
        card = self._card
        return (card.pair_errors[pair], card.shuffled_errors[pair]) if card else (0, 0)

    def _names(self, pair: Pair) -> str:
        return " × ".join(self._card.columns[at].name for at in pair) if self._card else ""

    def _point(self, place: int) -> None:
        if 0 <= place < len(self._listed):
            self.matrix.point(self._listed[place][::-1])

    def _read(self, first: int, second: int) -> None:
        (error, shuffled), names = self._figures((first, second)), self._names((first, second))
        self.reading.say(f"{error:.1%} off, and {shuffled:.1%} if shuffled: {names}")
        self.matrix.setAccessibleDescription(self.reading.text())


@dataclass(frozen=True)
class _Layout:
    left: float
    cell: float
    every: int
    """One name in this many is written."""


class Matrix(QWidget):
    """The lower triangle, always whole. Names stand at the left and along the diagonal."""

    opened = Signal(int, int)
    pointed = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.current: Pair | None = None
        """A row, and a column before it."""
        self._names: list[str] = []
        self._errors = np.zeros((0, 0))
        self._small = QFont(self.font())
        self._small.setPointSizeF(max(self._small.pointSizeF() - 1, 7.5))
        self.setFont(self._small)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(60)
        self.setAccessibleName("The error of every pair of columns")

    def show_card(self, card: dpsc.Scorecard | None) -> None:
        self._names = [column.name for column in card.columns] if card else []
        self._errors, self.current = card.pair_errors if card else np.zeros((0, 0)), None
        self.setAccessibleDescription("")
        self.update()

    def point(self, pair: Pair) -> None:
        if 0 <= pair[1] < pair[0] < len(self._names) and pair != self.current:
            self.current = pair
            self.pointed.emit(*pair[::-1])
            self.update()

    def cell(self, pair: Pair) -> QRectF:
        at = self._layout()
        return QRectF(at.left + pair[1] * at.cell, self._top(at, pair[0]), at.cell, at.cell)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        pair = self._pair_at(event.position())
        self.setCursor(Qt.CursorShape.PointingHandCursor if pair else Qt.CursorShape.ArrowCursor)
        if pair:
            self.point(pair)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (
            pair := self._pair_at(event.position())
        ):
            self.point(pair)
            self.opened.emit(*pair[::-1])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, now = event.key(), self.current
        if key in _MOVES:
            down, right = _MOVES[Qt.Key(key)]
            self.point((now[0] + down, now[1] + right) if now else (1, 0))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space) and now:
            self.opened.emit(*now[::-1])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        if len(self._names) < 2:
            return
        at, count = self._layout(), len(self._names)
        with QPainter(self) as painter:
            side = (count - 1) * at.cell
            painter.drawImage(QRectF(at.left, self._top(at, 1), side, side), self._image())
            if at.cell >= _LEAST_FOR_FIGURES:
                self._paint_figures(painter)
            self._paint_names(painter, at)
            self._paint_key(painter)
            if self.current:
                painter.setPen(pen("ink", 2))
                painter.drawRect(self.cell(self.current).adjusted(-1, -1, 1, 1))

    def _layout(self) -> _Layout:
        metrics, count = self.fontMetrics(), max(len(self._names), 2)
        longest = max(map(metrics.horizontalAdvance, self._names), default=0)
        left = min(longest + 2, _LONGEST_NAME, self.width() / 5) + 6
        room = min(self.width() - 1.6 * left, self.height() - metrics.height() - 2)
        cell = max(min(room / (count - 1), _LARGEST_CELL), 0.1)
        return _Layout(left, cell, int(np.ceil(0.8 * metrics.height() / cell)))

    def _top(self, at: _Layout, line: int) -> float:
        return self.fontMetrics().height() + (line - 1) * at.cell

    def _pair_at(self, place: QPointF) -> Pair | None:
        at = self._layout()
        line = int((place.y() - self._top(at, 0)) // at.cell)
        across = int((place.x() - at.left) // at.cell)
        return (line, across) if 0 <= across < line < len(self._names) else None

    def _image(self) -> QImage:
        pixels = np.ascontiguousarray(_shades(self._errors[1:, :-1]))
        pixels[np.triu_indices(len(pixels), 1)] = 0
        form = QImage.Format.Format_RGBA8888
        return QImage(pixels.tobytes(), len(pixels), len(pixels), form).copy()

    def _paint_figures(self, painter: QPainter) -> None:
        for line, across in zip(*np.tril_indices(len(self._names), -1), strict=True):
            error, cell = self._errors[line, across], self.cell((int(line), int(across)))
            painter.setPen(pen("paper"))
            painter.drawRect(cell)
            painter.setPen(colour("paper" if error > 0.6 * _FULL_ERROR else "ink"))
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, f"{100 * error:.0f}")

    def _paint_names(self, painter: QPainter, at: _Layout) -> None:
        metrics = self.fontMetrics()
        painter.setPen(colour("faint"))
        for place in range(0, len(self._names), at.every):
            name, top = self._names[place], self._top(at, place)
            if place:
                text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, int(at.left - 6))
                base = top + at.cell / 2 + 0.3 * metrics.height()
                painter.drawText(QPointF(at.left - 5 - metrics.horizontalAdvance(text), base), text)
            if place < len(self._names) - 1:
                left = at.left + place * at.cell + 2
                room = int(min(self.width() - left, _LONGEST_NAME))
                text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room)
                painter.drawText(QPointF(left, top + at.cell - 2), text)

    def _paint_key(self, painter: QPainter) -> None:
        metrics, steps = self.fontMetrics(), _shades(np.linspace(0, _FULL_ERROR, 7))
        last = f" {_FULL_ERROR:.0%} or more"
        left = self.width() - metrics.horizontalAdvance(last) - 9 * len(steps) - 4
        painter.setPen(colour("faint"))
        painter.drawText(left - metrics.horizontalAdvance("0 "), metrics.ascent(), "0")
        painter.drawText(left + 9 * len(steps), metrics.ascent(), last)
        for at, step in enumerate(steps.tolist()):
            painter.fillRect(left + 9 * at, metrics.ascent() - 9, 9, 9, QColor(*step))


def _shades(errors: Floats) -> NDArray[np.uint8]:
    """Colour errors as red, green, blue and opacity."""
    least, most = (np.array(colour(role).getRgb()) for role in ("grid", "mistake"))
    shares = np.minimum(errors / _FULL_ERROR, 1)[..., None]
    return np.asarray(least + shares * (most - least), dtype=np.uint8)
