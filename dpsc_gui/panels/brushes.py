"""The drawing tools."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import Note, column, row
from dpsc_gui.state.drawing import BRUSHES, Strokes
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DrawnSource

_TITLES = {"positive": "● &Positive", "negative": "▼ &Negative", "eraser": "○ &Eraser"}


class Brushes(QWidget):
    """Turns the canvas's strokes into drawings. A rule on show is learned again after each."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._strokes, self._relearn = session, Strokes(), False
        self._group = QActionGroup(self)
        self.brushes = {name: self._action(_TITLES[name], name[0].upper()) for name in BRUSHES}
        for action in self.brushes.values():
            action.setCheckable(True)
            self._group.addAction(action)
        self.brushes["positive"].setChecked(True)
        self.undo = self._action("&Undo", QKeySequence.StandardKey.Undo)
        self.redo = self._action("&Redo", QKeySequence.StandardKey.Redo)
        self.clear = self._action("&Clear", "")
        self.undo.triggered.connect(self._undo)
        self.redo.triggered.connect(self._redo)
        self.clear.triggered.connect(self._clear)
        edits = row(*map(_tool, (self.undo, self.redo, self.clear)))
        self.setLayout(column(Note("BRUSH", "heading"), *map(_tool, self.brushes.values()), edits))
        session.replaced.connect(self._forget)
        session.data_changed.connect(self._refresh)
        self.hide()

    def begin(self) -> None:
        if drawing := self._drawing:
            self._strokes.remember(drawing)
            self._note_rule()

    def dab(self, x: float, y: float, spray: bool) -> None:
        if drawing := self._drawing:
            brush = next(name for name, action in self.brushes.items() if action.isChecked())
            self._session.redraw(self._strokes.dab(drawing, brush, x, y, spray))

    def end(self) -> None:
        if self._relearn:
            self._session.run_live()

    @property
    def _drawing(self) -> DrawnSource | None:
        source = self._session.opened.source
        return source if isinstance(source, DrawnSource) else None

    def _action(self, title: str, keys: str | QKeySequence.StandardKey) -> QAction:
        action = QAction(title, self)
        action.setShortcut(QKeySequence(keys))
        action.setToolTip(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
        return action

    def _note_rule(self) -> None:
        shown = self._session.shown
        self._relearn = shown is not None and isinstance(shown.outcome, dpsc.Result)

    def _become(self, drawing: DrawnSource) -> None:
        self._note_rule()
        self._session.redraw(drawing)
        self.end()

    def _undo(self) -> None:
        if drawing := self._drawing:
            self._become(self._strokes.undo(drawing))

    def _redo(self) -> None:
        if drawing := self._drawing:
            self._become(self._strokes.redo(drawing))

    def _clear(self) -> None:
        if drawing := self._drawing:
            self._strokes.remember(drawing)
            self._become(replace(drawing, dots=()))

    def _forget(self) -> None:
        self._strokes = Strokes()
        self.brushes["positive"].setChecked(True)

    def _refresh(self) -> None:
        drawing = self._drawing
        self.setVisible(drawing is not None)
        self._group.setEnabled(drawing is not None)
        self.undo.setEnabled(self._strokes.can_undo)
        self.redo.setEnabled(self._strokes.can_redo)
        self.clear.setEnabled(bool(drawing and drawing.dots))


def _tool(action: QAction) -> QToolButton:
    tool = QToolButton()
    tool.setDefaultAction(action)
    tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    tool.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return tool
