"""The import dialog's reading options. Each shows the reader's guess until it is set."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from dpsc_gui.panels.controls import choice, tip

_OFFERED: dict[str, tuple[str, dict[str, object]]] = {
    "header": ("Header", {"yes": True, "no": False}),
    "header_rows": ("Header rows", {str(rows): rows for rows in (1, 2, 3)}),
    "separator": (
        "Separator",
        {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "},
    ),
    "encoding": ("Encoding", {name: name for name in ("utf-8", "utf-16", "cp1252", "shift_jis")}),
    "skip": ("Skip lines", {str(lines): lines for lines in range(4)}),
    "decimal": ("Decimal mark", {"point": ".", "comma": ","}),
    "date_order": ("Date order", {name: name for name in ("dmy", "mdy", "ymd")}),
    "century": ("Years from", {str(year): year for year in (1900, 1930, 1950, 2000)}),
    "sheet": ("Sheet", {}),
}
_TYPED = ("separator", "encoding", "skip", "century", "sheet")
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
            box.activated.connect(self.changed)
            if edit := box.lineEdit():
                edit.editingFinished.connect(self.changed)
            layout.addWidget(label := QLabel(title), at // 3, 2 * (at % 3))
            layout.addWidget(box, at // 3, 2 * (at % 3) + 1)
            label.setBuddy(box)
        self.boxes["century"].setToolTip(tip("The earliest year that two digits can stand for."))
        self.show_values(given)

    def show_values(self, given: Mapping[str, Any]) -> None:
        for name, box in self.boxes.items():
            if given.get(name) is not None:
                if box.findText(text := _text(name, given[name])) < 0:
                    box.addItem(text, given[name])
                box.setCurrentIndex(box.findText(text))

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
    if name in ("skip", "century", "header_rows") and text.strip().isdecimal() and len(text) < 12:
        return int(text)
    return _OFFERED[name][1].get(text, text)
