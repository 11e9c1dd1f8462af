"""Edit a ledger's limit."""

from PySide6.QtWidgets import QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs.sheet import Sheet
from dpsc_gui.panels.controls import Note, field, form
from dpsc_gui.state.session import Session


class LimitDialog(Sheet):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Limit the budget", "Set")
        self._session = session
        limit = session.account.limit if session.account else None
        self.epsilon = field(str(limit.epsilon) if limit else "", "no limit")
        self.delta = field(str(limit.delta) if limit else "1e-5", "0")
        about = Note(
            "A run that would pass either figure is refused. What is spent stays spent, and a δ "
            "of 0 allows pure methods only. Leave ε blank to lift the limit."
        )
        self.lay_out(about, form(("Total ε", self.epsilon), ("Total δ", self.delta)))
        self.setMinimumWidth(380)

    def submit(self) -> None:
        epsilon, delta = self.epsilon.text().strip(), self.delta.text().strip()
        try:
            limit = dpsc.Budget(epsilon, delta or 0) if epsilon else None
            if limit and (limit.delta >= 1 or limit.epsilon > 10**9):
                raise dpsc.InputError("That would limit nothing. Keep δ below 1, and ε small.")
        except dpsc.InputError as error:
            self.complain(error)
        else:
            self._session.books.set_limit(limit)
            self.accept()
