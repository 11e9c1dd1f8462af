"""Choose ε, and read what it means."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QSlider, QToolButton, QWidget

from dpsc_gui.dialogs.primer import show_primer
from dpsc_gui.panels.controls import Note, column, field, form, row, set_text, tip
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import amount

PRESETS = {"0.3": "Strict", "1": "Standard", "3": "Loose"}

_NOTCHES = 20
"""The slider's notches for each factor of ten."""


class PrivacyChooser(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.presets = {epsilon: self._preset(epsilon) for epsilon in PRESETS}
        self.epsilon = field(hint="The privacy loss. Smaller is more private and less accurate.")
        self.epsilon.setFixedWidth(58)
        self.epsilon.setAccessibleName("ε")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-3 * _NOTCHES, _NOTCHES)
        self.slider.setAccessibleName("ε, on a logarithmic scale")
        self.protection, self.weakness = Note(role="faint"), Note(role="caution")
        self.help = QToolButton(autoRaise=True)
        self.help.setText("What is ε?")
        self.help.setProperty("role", "link")
        top = row(Note("PRIVACY", "heading"), None, self.help)
        exact = form(("ε", row(self.epsilon, self.slider)))
        presets = row(*self.presets.values())
        self.setLayout(column(top, presets, exact, self.protection, self.weakness))
        self.help.clicked.connect(lambda: show_primer(self.window()))
        self.epsilon.textEdited.connect(self._set)
        self.slider.valueChanged.connect(self._slid)
        session.settings_changed.connect(self._show_epsilon)
        session.preview_changed.connect(self._show_meaning)

    def _preset(self, epsilon: str) -> QToolButton:
        made = QToolButton()
        made.setText(PRESETS[epsilon])
        made.setToolTip(tip(f"ε = {epsilon}"))
        made.setCheckable(True)
        made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        made.clicked.connect(partial(self._picked, epsilon))
        return made

    def _set(self, epsilon: str) -> None:
        self._session.configure(replace(self._session.settings, epsilon=epsilon))

    def _picked(self, epsilon: str, _checked: bool = True) -> None:
        self._set(epsilon)
        if self._session.shown:
            self._session.run_live()

    def _slid(self, notch: int) -> None:
        self._set(amount(float(f"{10 ** (notch / _NOTCHES):.2g}")))
        self._session.run_live()

    def _show_epsilon(self) -> None:
        text = self._session.settings.epsilon
        set_text(self.epsilon, text)
        try:
            epsilon = float(text)
        except ValueError:
            epsilon = math.nan
        for value, preset in self.presets.items():
            preset.setChecked(float(value) == epsilon)
        if 0 < epsilon < math.inf:
            self.slider.blockSignals(True)
            self.slider.setValue(round(_NOTCHES * math.log10(epsilon)))
            self.slider.blockSignals(False)

    def _show_meaning(self) -> None:
        preview = self._session.preview
        self.protection.say(preview.protection if preview else "")
        self.weakness.say(preview.weakness if preview else "")
