"""Work done off the interface thread."""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, Signal

import dpsc_core as dpsc

Output = TypeVar("Output")
Progress = Callable[[float, str], None]

_SECONDS_BETWEEN_REPORTS = 0.08


@dataclass
class _Job:
    work: Callable[[Progress], Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None]
    cancelled: threading.Event = field(default_factory=threading.Event)
    wanted: bool = True


class Lane(QObject):
    """Runs one job at a time, and calls back on the interface thread.

    A job started while another runs waits for it, and replaces any job already waiting.
    """

    progressed = Signal(float, str)
    busy_changed = Signal()
    _ended = Signal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._running: _Job | None = None
        self._waiting: _Job | None = None
        self._thread: threading.Thread | None = None
        self._closed = False
        self._launch = QTimer(self, singleShot=True, interval=0)
        self._launch.timeout.connect(self._begin)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether a job is running or has yet to call back."""
        return self._running is not None

    def start(
        self,
        work: Callable[[Progress], Output],
        done: Callable[[Output], None],
        failed: Callable[[Exception], None],
        *,
        supersede: bool = True,
    ) -> None:
        """Run `work`. With `supersede`, a running job is stopped and never calls back."""
        if self._closed:
            return
        if supersede:
            self.abandon()
        self._waiting = _Job(work, done, failed)
        if self._running is None:
            self._advance()
            self.busy_changed.emit()

    def cancel(self) -> None:
        """Ask the job to stop. A result that comes first still arrives: it may be paid for."""
        if self._running:
            self._running.cancelled.set()
        if waiting := self._waiting:
            self._waiting = None
            waiting.failed(dpsc.Cancelled())

    def abandon(self) -> None:
        """Stop the job, and drop whatever it comes to."""
        self._waiting = None
        if self._running:
            self._running.cancelled.set()
            self._running.wanted = False

    def close(self) -> None:
        """Abandon the job, wait for its thread, and take no more."""
        self._closed = True
        self.abandon()
        self._launch.stop()
        if self._thread:
            self._thread.join()
        self._running = None

    def _advance(self) -> None:
        self._running, self._waiting = self._waiting, None
        if self._running:
            self._launch.start()

    def _begin(self) -> None:
        """Lay out and paint what has changed first, with no worker to share Python with."""
        for pending in (QEvent.Type.LayoutRequest, QEvent.Type.UpdateRequest):
            QCoreApplication.sendPostedEvents(None, pending)
        if self._running:
            self._thread = threading.Thread(target=self._work, args=(self._running,), name="lane")
            self._thread.start()

    def _work(self, job: _Job) -> None:
        reported = 0.0

        def progress(share: float, what: str) -> None:
            nonlocal reported
            if job.cancelled.is_set():
                raise dpsc.Cancelled
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                reported = time.monotonic()
                self.progressed.emit(share, what)

        try:
            if job.cancelled.is_set():
                raise dpsc.Cancelled
            box = _Box(job.work(progress))
        except Exception as error:
            self._ended.emit(None, error)
        else:
            self._ended.emit(box, None)

    def _deliver(self, box: "_Box | None", error: Exception | None) -> None:
        job = self._running
        if self._thread:
            self._thread.join()
        self._advance()
        try:
            if job and job.wanted and box:
                job.done(box.content)
            elif job and job.wanted and error:
                job.failed(error)
                if not isinstance(error, dpsc.DpscError | MemoryError):
                    sys.excepthook(type(error), error, error.__traceback__)
        finally:
            if not self._closed:
                self.busy_changed.emit()


@dataclass
class _Box:
    """Keeps Qt from converting a result's lists and wide integers on the way between threads."""

    content: Any


def all_idle(root: QObject) -> bool:
    """Tell whether every lane below `root` has finished."""
    return not any(lane.busy for lane in root.findChildren(Lane))


def close_all(root: QObject) -> None:
    """Stop every lane below `root`, and wait for them."""
    lanes = list(root.findChildren(Lane))
    for lane in lanes:
        lane.abandon()
    for lane in lanes:
        lane.close()
