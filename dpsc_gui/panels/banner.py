"""The strip that says what to notice, what was done, or what went wrong."""

from PySide6.QtWidgets import QToolButton, QWidget

from dpsc_gui.panels.controls import Note, row


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.note = Note(most=600)
        dismiss = QToolButton(autoRaise=True)
        dismiss.setText("×")
        dismiss.setAccessibleName("Dismiss the message")
        dismiss.clicked.connect(self.clear)
        layout = row(self.note, dismiss)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, tone: str, text: str) -> None:
        self.note.say(text, tone)
        self.setVisible(bool(text))

    def clear(self) -> None:
        self.say("news", "")

    def clear_problem(self) -> None:
        if self.note.property("role") == "problem":
            self.clear()
