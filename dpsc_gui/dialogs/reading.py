"""The import dialog's reading options. Each shows the reader's guess until it is set."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from dpsc_gui.panels.controls import choice

_OFFERED: dict[str, tuple[str, dict[str, object]]] = {
    "header": ("Header", {"yes": True, "no": False}),
    "separator": (
        "Separator",
        {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "},
    ),
    "encoding": ("Encoding", {name: name for name in ("utf-8", "utf-16", "cp1252", "shift_jis")}),
    "skip": ("Skip lines", {str(lines): lines for lines in range(4)}),
    "decimal": ("Decimal mark", {"point": ".", "comma": ","}),
    "date_order": ("Date order", {name: name for name in ("dmy", "mdy", "ymd")}),
    "sheet": ("Sheet", {}),
}
_TYPED = ("separator", "encoding", "skip", "sheet")
_GUESS = "guess"


class ReadingOptions(QWidget):
    changed = Signal()

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__()
        self.boxes = {}
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for at, (name, (title, values)) in enumerate(_OFFERED.items()):
            box = self.boxes[name] = choice([(_GUESS, None), *values.items()])
            box.setEditable(name in _TYPED)
            if given.get(name) is not None:
                box.setCurrentText(_text(name, given[name]))
            box.activated.connect(self.changed)
            if edit := box.lineEdit():
                edit.editingFinished.connect(self.changed)
            layout.addWidget(label := QLabel(title), at // 4, 2 * (at % 4))
            layout.addWidget(box, at // 4, 2 * (at % 4) + 1)
            label.setBuddy(box)

    @property
    def values(self) -> dict[str, object]:
        """The options, with None for those left to be guessed."""
        return {name: _value(name, box.currentText()) for name, box in self.boxes.items()}

    def show_guesses(self, guesses: Mapping[str, Any]) -> None:
        for name, value in self.values.items():
            if value is None:
                guess = guesses.get(name)
                text = _GUESS if guess is None else f"{_GUESS}: {_text(name, guess)}"
                self.boxes[name].setItemText(0, text)


def _text(name: str, value: object) -> str:
    return next((text for text, each in _OFFERED[name][1].items() if each == value), str(value))


def _value(name: str, text: str) -> object:
    if not text or text.split(":")[0] == _GUESS:
        return None
    if name == "skip" and text.strip().isdecimal() and len(text) < 12:
        return int(text)
    return _OFFERED[name][1].get(text, text)
