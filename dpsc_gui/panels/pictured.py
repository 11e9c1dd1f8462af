"""What the tabs that show a figure have in common."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from dpsc_gui.panels.controls import Note, tip
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.wording import explain

Recipe = Callable[[], Figure]
"""Works a figure out, on any thread."""
Job = Callable[[Progress], Callable[[], None]]
"""Works a view out on any thread, and returns what puts it on screen."""


def curator_badge() -> Note:
    """Make the mark of a view that shows true, sensitive values."""
    badge = Note("Curator's view", "caution")
    badge.setWordWrap(False)
    badge.setMinimumWidth(0)
    badge.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    badge.setToolTip(tip("True values are on screen, for you alone. No export holds them."))
    badge.hide()
    return badge


class Pictured(QWidget):
    """Works its figure out off the interface thread, and only while it can be seen."""

    def __init__(self, view: FigureView) -> None:
        super().__init__()
        self.view, self.badge = view, curator_badge()
        self.headline, self.detail = Note(role="headline", most=130), Note(role="faint", most=480)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        # The plot must hold still under a brush or a drag, while these sentences change.
        self.detail.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self._lane, self._stale = Lane(self), True

    def recipe(self, *, exporting: bool) -> Recipe:
        """Say how to make the figure. One for export holds nothing true of sensitive data."""
        raise NotImplementedError

    def reveals(self) -> bool:
        """Tell whether the figure on screen would hold true, sensitive values."""
        return False

    def job(self) -> Job:
        recipe, revealing = self.recipe(exporting=False), self.reveals()
        return lambda _: partial(self.present, recipe(), revealing)

    def refresh(self) -> None:
        self._stale = not self.isVisible()
        if self._stale:
            return
        self._lane.start(
            self.job(),
            lambda show: show(),
            lambda error: self.present(message(explain(error)), False),
            supersede=False,
        )

    def forget(self) -> None:
        """Take down a picture of data that is no longer open, or no longer to be seen."""
        self._lane.abandon()
        self.present(message("…"), False)

    def present(self, figure: Figure, revealing: bool) -> None:
        self.view.show_figure(figure)
        self.headline.say(figure.title)
        self.detail.say(figure.detail or " ")
        self.badge.setVisible(revealing)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:
            self.refresh()
