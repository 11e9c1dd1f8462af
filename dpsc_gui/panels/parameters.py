"""A method's options, as a form made from the catalog."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit, QPushButton, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs import paths
from dpsc_gui.panels.controls import button, choice, field, form, select, set_text, tip

_RULES = '[{"cut": 40, "positive": "above"}, {"value": 7}]'


class ParameterForm(QWidget):
    edited = Signal(str, str)
    """A parameter's name, and its new text."""

    def __init__(self) -> None:
        super().__init__()
        self.controls: dict[str, QWidget] = {}
        self._parameters: Sequence[dpsc.Parameter] = ()
        self._form = form()
        self.setLayout(self._form)

    def show_options(self, parameters: Sequence[dpsc.Parameter], texts: Mapping[str, str]) -> None:
        if parameters != self._parameters:
            self._build(parameters)
        self.blockSignals(True)
        for name, control in self.controls.items():
            text = texts.get(name, "")
            if isinstance(control, QLineEdit):
                set_text(control, text)
            elif isinstance(control, QComboBox):
                select(control, text)
            elif isinstance(control, QPushButton):
                control.setText(Path(text).name[:18].replace("&", "&&") or "Public file…")
            elif isinstance(control, QPlainTextEdit) and control.toPlainText() != text:
                control.setPlainText(text)
        self.blockSignals(False)

    def _build(self, parameters: Sequence[dpsc.Parameter]) -> None:
        while self._form.rowCount():
            self._form.removeRow(0)
        self._parameters = parameters
        self.controls = {each.name: self._control(each) for each in parameters}
        for parameter in parameters:
            self.controls[parameter.name].setToolTip(tip(parameter.help))
            self._form.addRow(parameter.name, self.controls[parameter.name])

    def _control(self, parameter: dpsc.Parameter) -> QWidget:
        edited = partial(self.edited.emit, parameter.name)
        if parameter.kind == "choice":
            box = choice((each, each) for each in parameter.choices)
            box.textActivated.connect(edited)
            return box
        if parameter.kind == "dataset":
            return button("", partial(self._choose_file, edited))
        if parameter.kind == "concepts":
            rules = QPlainTextEdit(placeholderText=_RULES, tabChangesFocus=True)
            rules.setMaximumHeight(5 * rules.fontMetrics().height())
            rules.textChanged.connect(lambda: edited(rules.toPlainText()))
            return rules
        edit = field(placeholder=str(parameter.default))
        edit.textEdited.connect(edited)
        return edit

    def _choose_file(self, edited: Callable[[str], None]) -> None:
        if path := paths.ask_to_open(self, "Choose public rows, which get no protection"):
            edited(str(path))
