"""A lane's progress, with its Cancel button."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QSizePolicy, QWidget

from dpsc_gui.panels.controls import button, column, row
from dpsc_gui.state.jobs import Lane

_PATIENCE = 250
"""Milliseconds before it appears, so that quick work does not make it flicker."""


class Activity(QWidget):
    def __init__(self, lane: Lane) -> None:
        super().__init__()
        self._lane, self._held = lane, False
        self._bar, self.doing = QProgressBar(maximum=1000), QLabel()
        self.doing.setTextFormat(Qt.TextFormat.PlainText)
        self.doing.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.doing.setProperty("role", "faint")
        self.doing.hide()
        self.cancel = button("Cancel", lane.cancel)
        self.setLayout(column(self.doing, row(self._bar, self.cancel)))
        self._delay = QTimer(self, singleShot=True, interval=_PATIENCE)
        self._delay.timeout.connect(self.show)
        lane.progressed.connect(self._progressed)
        lane.busy_changed.connect(self._busy_changed)
        self.hide()

    def hold(self, what: str) -> None:
        """Stay up after the lane's job, while `what` follows from it. Empty text lets go."""
        if bool(what) != self._held:
            self._held = bool(what)
            self._bar.setMaximum(0 if what else 1000)
            self.cancel.setEnabled(not what)
            self.doing.setText(what)
            self._busy_changed()

    def _progressed(self, share: float, what: str) -> None:
        if not self._held:
            self._bar.setValue(round(1000 * share))
            self._bar.setAccessibleDescription(what)
            self.doing.setText(what)

    def _busy_changed(self) -> None:
        if self._held:
            return
        if self._lane.busy:
            self._progressed(0, "Starting")
            self._delay.start()
        else:
            self._delay.stop()
            self.hide()
