"""A lane's progress, with its Cancel button."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from dpsc_gui.panels.controls import button, row
from dpsc_gui.state.jobs import Lane

_PATIENCE = 250
"""Milliseconds before it appears, so that quick work does not make it flicker."""


class Activity(QWidget):
    def __init__(self, lane: Lane) -> None:
        super().__init__()
        self._lane = lane
        self._bar = QProgressBar(maximum=1000)
        self.cancel = button("Cancel", lane.cancel)
        self.setLayout(row(self._bar, self.cancel))
        self._delay = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._delay.timeout.connect(self.show)
        lane.progressed.connect(self._progressed)
        lane.busy_changed.connect(self._busy_changed)
        self.hide()

    def _progressed(self, share: float, what: str) -> None:
        self._bar.setValue(round(1000 * share))
        self._bar.setAccessibleDescription(what)

    def _busy_changed(self) -> None:
        if self._lane.busy:
            self._bar.setValue(0)
            self._delay.start()
        else:
            self._delay.stop()
            self.hide()
