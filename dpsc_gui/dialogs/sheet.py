"""What the dialogs have in common."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from dpsc_gui.panels.activity import Activity
from dpsc_gui.panels.controls import Note, Part, column, row
from dpsc_gui.state.jobs import Lane
from dpsc_gui.state.wording import explain


class Sheet(QDialog):
    """Shows its problems in place, and works in a lane that stops when it closes."""

    def __init__(self, parent: QWidget, title: str, verb: str | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.lane, self.problem = Lane(self), Note(role="problem", most=600)
        self.buttons = QDialogButtonBox()
        kinds = QDialogButtonBox.StandardButton
        self.buttons.addButton(kinds.Cancel if verb else kinds.Close)
        self.confirm = self.buttons.addButton(kinds.Ok)
        self.confirm.setText(verb or "")
        self.confirm.setVisible(verb is not None)
        self.buttons.accepted.connect(self.submit)
        self.buttons.rejected.connect(self.reject)

    def lay_out(self, *parts: Part, beside: QWidget | None = None) -> None:
        activity = Activity(self.lane)
        activity.cancel.hide()
        layout = column(*parts, self.problem, row(*filter(None, [beside]), activity, self.buttons))
        layout.setContentsMargins(12, 12, 12, 12)
        layout.setSpacing(8)
        self.setLayout(layout)

    def submit(self) -> None:
        self.accept()

    def complain(self, error: Exception) -> None:
        self.problem.say(explain(error))

    def done(self, result: int) -> None:
        """A job may be slow to stop, so the dialog outlives it out of sight."""
        super().done(result)
        self.lane.abandon()
        self.lane.busy_changed.connect(self._dispose)
        self._dispose()

    def _dispose(self) -> None:
        if not self.lane.busy:
            self.deleteLater()
