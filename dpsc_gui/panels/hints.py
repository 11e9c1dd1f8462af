"""What looks odd about a file's columns, one thing at a time, each with its remedy."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import Note, button, column, row
from dpsc_gui.state.wording import text_of

_FLAGS = {
    "id": "likely id",
    "person": "likely id",
    "sentinel": "odd value",
    "century": "future dates",
    "order": "in order",
}
_REMEDIES = {
    "drop": "Leave it out",
    "person": "One row each",
    "missing": "Call it missing",
    "at_least": "Keep the order",
    "formats": "Read as dates",
    "century": "Move them back",
    "domains": "Declare it",
}


def flag_of(hint: dpsc.Hint) -> str:
    """Say in a word or two what a hint is about."""
    return _FLAGS.get(hint.kind, f"likely {hint.kind}")


class HintCard(QWidget):
    """Hints come from the cells, so this is the curator's view."""

    taken = Signal(object)
    turned = Signal(str)
    """The user went on to a hint about this column."""

    def __init__(self, *, wide: bool) -> None:
        super().__init__()
        self._hints: Sequence[dpsc.Hint] = ()
        self._at = 0
        self.note = Note(role="caution", most=300 if wide else 220)
        self.take = button("", lambda: self.taken.emit(self._hints[self._at]))
        self.next = button("", self._turn, "Show the next suggestion.")
        if wide:
            layout = row(self.note, self.take, self.next)
            layout.setStretch(0, 1)
        else:
            layout = column(self.note, row(self.take, self.next))
        self.setLayout(layout)
        self.hide()

    def show_hints(self, hints: Sequence[dpsc.Hint]) -> None:
        self._hints = hints
        self._show(min(self._at, len(hints) - 1) if hints else 0)

    def point_at(self, name: str) -> None:
        places = [at for at, hint in enumerate(self._hints) if hint.column == name]
        if places and self._at not in places:
            self._show(places[0])

    def _turn(self) -> None:
        self._show((self._at + 1) % len(self._hints))
        self.turned.emit(self._hints[self._at].column)

    def _show(self, at: int) -> None:
        self._at = at
        self.setVisible(bool(self._hints))
        if self._hints:
            hint = self._hints[at]
            self.note.say(text_of(hint))
            remedies = (text for option, text in _REMEDIES.items() if option in hint.options)
            self.take.setText(next(remedies, "Apply"))
            self.take.setVisible(bool(hint.options))
            self.next.setText(f"{at + 1} of {len(self._hints)} ▸")
            self.next.setVisible(len(self._hints) > 1)
