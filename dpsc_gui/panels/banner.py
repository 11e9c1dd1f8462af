"""The strip that says what to notice, what was done, or what went wrong."""

from collections.abc import Callable

from PySide6.QtWidgets import QToolButton, QWidget

from dpsc_gui.panels.controls import Note, button, row, tip


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.note = Note(most=600)
        self._text = ""
        self._offered: Callable[[], object] | None = None
        self.next = button("", lambda: self._offered and self._offered())
        dismiss = QToolButton(autoRaise=True)
        dismiss.setText("×")
        dismiss.setAccessibleName("Dismiss the message")
        dismiss.clicked.connect(self.clear)
        layout = row(self.note, self.next, dismiss)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, tone: str, text: str) -> None:
        self._text = text
        self.note.say(text, tone)
        self.next.hide()
        self.setVisible(bool(text))

    def offer(self, title: str, hint: str, chosen: Callable[[], object]) -> None:
        """Put a button beside the present message."""
        self._offered = chosen
        self.next.setText(title)
        self.next.setToolTip(tip(hint))
        self.next.show()

    def withdraw(self, text: str) -> None:
        if text == self._text:
            self.clear()

    def clear(self) -> None:
        self.say("news", "")

    def clear_problem(self) -> None:
        if self.note.property("role") == "problem":
            self.clear()
