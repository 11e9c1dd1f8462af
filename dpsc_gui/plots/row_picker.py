"""The small plot on which a row is picked and dragged."""

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

import dpsc_core as dpsc
from dpsc_gui.plots.keys import KeyScale, TextScale
from dpsc_gui.plots.marks import Dots, Figure
from dpsc_gui.plots.scene import placed
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.neighbours import Change, Row, row_at

_REACH = 12
"""Pixels within which a press takes hold of the dot, and not of another row."""
_KEY_STEPS = 50
"""Presses of an arrow that cross a wide axis."""


class RowPicker(FigureView):
    """Across changes the row's value, and over the axis its label. The arrows do the same."""

    changed = Signal(object)
    """A `Change`."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: tuple[dpsc.Dataset, int, KeyScale] | None = None
        self._change: Change | None = None
        self._held = False
        self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)

    def show_rows(
        self, figure: Figure, data: dpsc.Dataset | None, column: int, change: Change | None
    ) -> None:
        x = figure.charts[0].x
        self._shown = (data, column, x) if data and isinstance(x, KeyScale) else None
        self._change = self._change if self._held else change
        self.show_figure(figure)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self._shown:
            super().mousePressEvent(event)
            return
        self._held = True
        if not self._on_dot(event.position()) and (row := self._nearest(event.position())):
            self._announce(row, row)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held:
            place = self.panes[0].box.mapSceneToView(event.position())
            self._move(place.x(), place.y() > 0)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._held:
            self._held = False
        else:
            super().mouseReleaseEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys, dot = Qt.Key, self._dot()
        across = {keys.Key_Left: -1, keys.Key_Right: 1, keys.Key_Up: 0, keys.Key_Down: 0}
        if event.key() not in across or dot is None or not self._shown:
            super().keyPressEvent(event)
            return
        key, x = keys(event.key()), self._shown[2]
        step = across[key] * max(x.grain, (x.high - x.low) / _KEY_STEPS)
        self._move(dot.x() + step, dot.y() > 0 if step else key == keys.Key_Up)

    def _dot(self) -> QPointF | None:
        marks = self.figure.charts[0].marks if self.figure else ()
        dots = [mark for mark in marks if isinstance(mark, Dots)]
        return QPointF(dots[-1].x[0], dots[-1].y[0]) if dots else None

    def _on_dot(self, at: QPointF) -> bool:
        dot = self._dot()
        gap = None if dot is None else self.panes[0].box.mapViewToScene(dot) - at
        return gap is not None and max(abs(gap.x()), abs(gap.y())) <= _REACH

    def _nearest(self, at: QPointF) -> Row | None:
        if not self._shown:
            return None
        (data, column, x), place = self._shown, self.panes[0].box.mapSceneToView(at)
        gaps = np.nan_to_num(np.abs(placed(data, column, x) - place.x()), nan=np.inf)
        if data.labels is not None and (side := data.labels == (place.y() > 0)).any():
            gaps[~side] = np.inf
        return row_at(data, int(gaps.argmin()))

    def _move(self, across: float, positive: bool) -> None:
        if not self._shown or not self._change:
            return
        (data, column, x), row = self._shown, self._change.row
        across = min(max(across, x.low), x.high)
        if not isinstance(x, TextScale):
            key = x.key_at(across)
        elif x.keys:
            key = x.keys[min(max(round(across), 0), len(x.keys) - 1)]
        else:
            return
        label = None if data.labels is None else int(positive)
        self._announce(row, row.moved(column, key)._replace(label=label))

    def _announce(self, row: Row, replacement: Row) -> None:
        if self._change != Change(row, replacement):
            self._change = Change(row, replacement)
            self.changed.emit(self._change)
