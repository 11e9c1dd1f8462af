"""The step after Run: a release's two usual exports, one click each."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import button, row, set_role
from dpsc_gui.state.session import Session


class PublishBar(QWidget):
    """`entries` are those of the Export menu."""

    def __init__(self, session: Session, entries: Mapping[str, QAction]) -> None:
        super().__init__()
        self._session, self._entries = session, entries
        self.table = button(
            "Export the table…", entries["sanitized"].trigger, "Write the sanitized rows to a file."
        )
        self.report = button(
            "Report…", entries["report"].trigger, "Write a page to hand to the table's readers."
        )
        set_role(self.table, "")
        layout = row(self.table, self.report)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        session.shown_changed.connect(self._refresh)
        session.settings_changed.connect(self._refresh)
        for name in ("sanitized", "report"):
            entries[name].enabledChanged.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        shown = self._session.shown
        self.setVisible(shown is not None and isinstance(shown.outcome, dpsc.Release))
        set_role(self.table, "main" if self._session.paid_for else "")
        self.table.setEnabled(self._entries["sanitized"].isEnabled())
        self.report.setEnabled(self._entries["report"].isEnabled())
