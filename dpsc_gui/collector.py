"""Collect garbage on the interface thread only."""

import gc

from PySide6.QtCore import QObject, QTimer

_MILLISECONDS = 250
_YOUNG_OBJECTS = 2000
_ROUNDS_BETWEEN_FULL = 40


class Collector(QObject):
    """Python collects on whichever thread allocates, and Qt crashes if a worker frees a widget."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._was_enabled, self._rounds = gc.isenabled(), 0
        gc.disable()
        self._timer = QTimer(self, interval=_MILLISECONDS)
        self._timer.timeout.connect(self._collect)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        if self._was_enabled:
            gc.enable()

    def _collect(self) -> None:
        if gc.get_count()[0] > _YOUNG_OBJECTS:
            self._rounds += 1
            gc.collect(1 if self._rounds % _ROUNDS_BETWEEN_FULL else 2)
