"""Small widgets that the panels share. None of them reads a user's text as HTML."""

import re
from collections.abc import Callable, Iterable
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

_LONG_WORD = re.compile(r"(\S{24})(?=\S)")
_BOXED = ("news", "caution", "problem", "free")
Part = QWidget | QLayout | None
"""None is stretch."""


class Note(QLabel):
    """Wrapped plain text, styled by its role, that takes no room while it is empty."""

    def __init__(self, text: str = "", role: str = "", most: int = 2000) -> None:
        super().__init__()
        self._most = most
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self._take_role(role)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(40)
        self.setText(text)
        if not text:
            self.hide()

    def say(self, text: str, role: str | None = None) -> None:
        if role is not None and role != self.property("role"):
            self._take_role(role)
        cut = len(text) > self._most
        self.setToolTip(tip(text[:3000]) if cut else "")
        self.setText(_LONG_WORD.sub("\\1\u200b", f"{text[: self._most]}…" if cut else text))
        self.setVisible(bool(text))

    def _take_role(self, role: str) -> None:
        set_role(self, role)
        self.setMargin(5 if role in _BOXED else 0)


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget the look that the theme has for `role`."""
    before = widget.property("role")
    widget.setProperty("role", role)
    if before not in (None, role):
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tip(text: str) -> str:
    """Make a tooltip that shows `text` as typed."""
    return f"<p>{escape(text)}</p>"


def button(text: str, pressed: Callable[[], object], hint: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip(hint) if hint else "")
    made.clicked.connect(lambda: pressed())
    return made


def choice(items: Iterable[tuple[str, object]] = (), hint: str = "") -> QComboBox:
    """Make a combo box of texts with their values, which long texts do not widen."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    box.setToolTip(tip(hint) if hint else "")
    fill(box, items)
    return box


def fill(box: QComboBox, items: Iterable[tuple[str, object]], current: object = None) -> None:
    box.clear()
    for text, value in items:
        box.addItem(text, value)
    select(box, current)


def select(box: QComboBox, value: object) -> None:
    values = [box.itemData(at) for at in range(box.count())]
    box.setCurrentIndex(values.index(value) if value in values else 0)


def field(text: str = "", placeholder: str = "", hint: str = "") -> QLineEdit:
    made = QLineEdit(text)
    made.setPlaceholderText(placeholder)
    made.setToolTip(tip(hint) if hint else "")
    made.setAcceptDrops(False)
    made.setMinimumWidth(40)
    return made


def set_text(edit: QLineEdit, text: str) -> None:
    """Set a field's text, and leave the cursor alone if that is its text already."""
    if edit.text() != text:
        edit.setText(text)


def row(*parts: Part) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, control in rows:
        layout.addRow(name, control)
    return layout


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolled(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holder(layout))
    return area


def _filled(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
