"""The plain fields in which one column is described."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLabel, QLayout, QPlainTextEdit, QWidget

from dpsc_gui.panels.controls import Note, choice, column, field, fill, form, row, select, tip
from dpsc_gui.state.declarations import DATED, KINDS, LIST, Declaration


class ColumnForm(QWidget):
    """It offers nothing from the cells: whatever is entered here becomes public."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._guess = Declaration("text")
        self.title, self.found = Note(role="headline", most=60), Note(role="faint", most=320)
        self.problem, self.effect = Note(role="problem"), Note(role="caution", most=400)
        self.kind, self.size_field = choice(), field(placeholder="default")
        self.low, self.high = field(placeholder="any"), field(placeholder="any")
        self.low.setAccessibleName("The least value")
        self.high.setAccessibleName("The greatest value")
        self.format = field(placeholder="guess, or say DDMMYYYY", hint="How the file writes it.")
        self.categories = _lines(6, "One on each line, in order", "Any other value is missing.")
        self.missing = _lines(2, "One on each line", "Cells that mean no answer, such as -999.")
        self.at_least = choice(hint="Keeps an order in every row: an end is never below its start.")
        self._range = row(self.low, QLabel("to"), self.high)
        self._form = form(
            ("Kind", self.kind),
            ("Places", self.size_field),
            ("Range", self._range),
            ("Written as", self.format),
            ("Categories", self.categories),
            ("Missing codes", self.missing),
            ("Never below", self.at_least),
        )
        public = Note(
            "All of this is optional, makes the result better, and becomes public. Take it from a "
            "codebook or common sense, never from the values in the file.",
            "faint",
        )
        parts = (self._form, self.problem, self.effect, self.found, None, public)
        self.setLayout(column(self.title, *parts))
        self.kind.activated.connect(self._kind_picked)
        self.at_least.activated.connect(self.edited)
        for edit in (self.size_field, self.low, self.high, self.format):
            edit.textEdited.connect(self._detail_edited)
        for lines in (self.categories, self.missing):
            lines.textChanged.connect(self.edited)

    @property
    def declaration(self) -> Declaration:
        """What the fields on show say."""
        kind = self.kind.currentData()
        said = Declaration(
            kind, missing=_entries(self.missing), at_least=self.at_least.currentData()
        )
        if kind == LIST:
            return replace(said, categories=_entries(self.categories))
        if kind and KINDS[kind].example:
            said = replace(said, low=self.low.text().strip(), high=self.high.text().strip())
        return replace(
            said,
            size=self.size_field.text().strip() if kind and KINDS[kind].size else "",
            format=self.format.text().strip() if kind in DATED else "",
        )

    def show_column(
        self, name: str, said: Declaration, guess: Declaration | None, others: Sequence[str]
    ) -> None:
        """`guess` is the kind that the cells suggest, if that is known."""
        self.blockSignals(True)
        self.title.say(name)
        self._guess = guess or said
        guessed = f"guess: {KINDS[guess.kind].title}" if guess else "guess"
        fill(self.kind, [(guessed, ""), *((k.title, key) for key, k in KINDS.items())], said.kind)
        fill(self.at_least, [("no rule", None), *zip(others, others, strict=True)], said.at_least)
        self.size_field.setText(said.size if said.kind else self._guess.size)
        self.low.setText(said.low)
        self.high.setText(said.high)
        self.format.setText(said.format)
        self.categories.setPlainText("\n".join(said.categories))
        self.missing.setPlainText("\n".join(said.missing))
        self._show_rows()
        self.blockSignals(False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter ends a field, and not the whole dialog."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.focusNextChild()
        else:
            super().keyPressEvent(event)

    def _kind_picked(self) -> None:
        kind = self.kind.currentData()
        if kind in ("", self._guess.kind):
            self.size_field.setText(self._guess.size)
        elif size := KINDS[kind].size:
            self.size_field.setText(size[1])
        if not kind:
            for edit in (self.low, self.high, self.format):
                edit.clear()
        self._show_rows()
        if kind == LIST:
            self.categories.setFocus()
        self.edited.emit()

    def _detail_edited(self) -> None:
        if not self.kind.currentData():  # a range is a range of some kind
            select(self.kind, self._guess.kind)
        self.edited.emit()

    def _show_rows(self) -> None:
        key = self.kind.currentData() or self._guess.kind
        kind = KINDS[key]
        shown: dict[QWidget | QLayout, bool] = {
            self.size_field: kind.size is not None,
            self._range: bool(kind.example),
            self.format: key in DATED,
            self.categories: key == LIST,
            self.at_least: bool(kind.example) or self.at_least.currentData() is not None,
        }
        for part, visible in shown.items():
            self._form.setRowVisible(part, visible)
        if kind.size and isinstance(label := self._form.labelForField(self.size_field), QLabel):
            label.setText(kind.size[0])
        for end in (self.low, self.high):
            end.setToolTip(tip(f"Such as {kind.example}. Values beyond it are moved to it."))


def _lines(height: int, placeholder: str, hint: str) -> QPlainTextEdit:
    made = QPlainTextEdit(placeholderText=placeholder, tabChangesFocus=True)
    made.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setFixedHeight(height * made.fontMetrics().lineSpacing() + 14)
    made.setToolTip(tip(hint))
    made.setAcceptDrops(False)
    return made


def _entries(lines: QPlainTextEdit) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, lines.toPlainText().split("\n"))))
