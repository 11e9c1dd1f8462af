"""The main plot, on which a brush draws and a target can be dragged."""

from functools import partial

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Chart, Grip
from dpsc_gui.plots.pane import Pane
from dpsc_gui.plots.rules import dragged
from dpsc_gui.plots.view import FigureView

_REACH = 7
_DAB_SPACING = 9


class Canvas(FigureView):
    """The left button draws while `drawing` is set; the middle one still pans."""

    stroke_began = Signal()
    dabbed = Signal(float, float, bool)
    """A place, and whether the mouse is being dragged."""
    stroke_ended = Signal()
    target_dragged = Signal(object)
    """A function from a target to the moved target."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.drawing = False
        self._last_dab: QPointF | None = None
        self._held: tuple[Pane, Chart, list[Grip]] | None = None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        left, pane = event.button() == Qt.MouseButton.LeftButton, self._pane_at(event.position())
        if left and self.drawing and pane is self.panes[0]:
            self.stroke_began.emit()
            self._dab(event.position(), spray=False)
        elif left and pane and pane.chart and (grips := self._grips(pane, event.position())):
            self._held = pane, pane.chart, grips
        else:
            super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.drawing:
            self.mousePressEvent(event)
        else:
            self.fit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._last_dab is not None:
            if (at - self._last_dab).manhattanLength() >= _DAB_SPACING:
                self._dab(at, spray=True)
        elif self._held:
            self._drag(*self._held, at)
        else:
            self._point(at)
            super().mouseMoveEvent(event)

    def point_at(self, at: QPointF | None) -> None:
        super().point_at(None if self.drawing else at)  # a read-out would hide the brush's work

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._last_dab is not None:
            self._last_dab = None
            self.stroke_ended.emit()
        elif self._held:
            self._held = None
        else:
            super().mouseReleaseEvent(event)

    def _pane_at(self, at: QPointF) -> Pane | None:
        return next((p for p in self.panes if p.chart and p.axes.inner.contains(at)), None)

    def _dab(self, at: QPointF, *, spray: bool) -> None:
        self._last_dab = at
        place = self.panes[0].box.mapSceneToView(at)
        self.dabbed.emit(place.x(), place.y(), spray)

    def _grips(self, pane: Pane, at: QPointF) -> list[Grip]:
        """Return the nearest grip within reach along each axis."""
        near: dict[bool, tuple[float, Grip]] = {}
        for grip in pane.chart.grips if pane.chart else ():
            gap = pane.box.mapViewToScene(QPointF(grip.at, grip.at)) - at
            distance = abs(gap.x() if grip.horizontal else gap.y())
            if distance <= near.get(grip.horizontal, (_REACH,))[0]:
                near[grip.horizontal] = distance, grip
        return [grip for _, grip in near.values()]

    def _drag(self, pane: Pane, chart: Chart, grips: list[Grip], at: QPointF) -> None:
        """Read the mouse in the chart as it was grabbed, since the frame may follow the target."""
        place, moves = pane.box.mapSceneToView(at), []
        for grip in grips:
            scale, coordinate = (chart.x, place.x()) if grip.horizontal else (chart.y, place.y())
            if isinstance(scale, KeyScale):
                moves.append((grip, scale.key_at(min(max(coordinate, scale.low), scale.high))))
        self.target_dragged.emit(partial(dragged, moves=moves))

    def _point(self, at: QPointF) -> None:
        pane, shapes = self._pane_at(at), Qt.CursorShape
        grips = self._grips(pane, at) if pane else []
        if self.drawing and pane is not None:
            shape = shapes.CrossCursor
        elif len(grips) == 1:
            shape = shapes.SizeHorCursor if grips[0].horizontal else shapes.SizeVerCursor
        else:
            shape = shapes.SizeAllCursor if grips else shapes.ArrowCursor
        self.viewport().setCursor(shape)
