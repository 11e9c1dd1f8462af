"""The right panel: the method, its budget, what to expect, and Run."""

from dataclasses import replace
from typing import Any

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QCheckBox, QPushButton, QToolButton, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs import questions
from dpsc_gui.panels import controls
from dpsc_gui.panels.activity import Activity
from dpsc_gui.panels.controls import Note, choice, column, field, form, set_text, tip
from dpsc_gui.panels.forecast import ForecastView
from dpsc_gui.panels.parameters import ParameterForm
from dpsc_gui.panels.privacy import PrivacyChooser
from dpsc_gui.state.runs import REPEATS
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import amount, cost

_SEED = dpsc.Parameter("seed", "whole", "none", "Makes a run repeatable, and so not private.")
_TASKS = {"sanitize": "Sanitize", "list": "Choose from a list"}


def task_items() -> list[tuple[str, str]]:
    tasks = dict.fromkeys(["sanitize", *(method.task for method in dpsc.methods())])
    return [(_TASKS.get(task, f"Learn a {task}"), task) for task in tasks]


class RunButton(QPushButton):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Drop the second click, which would pay for a quick run twice."""


class MethodPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.task, self.method = choice(task_items()), choice()
        self.summary = Note(role="faint")
        self.privacy, self.forecast = PrivacyChooser(session), ForecastView(session)
        self.epsilon, self.slider = self.privacy.epsilon, self.privacy.slider
        self.delta = field(hint="The chance that the bound on ε fails. Pure methods spend none.")
        self.rare = field(
            placeholder="left blank", hint="What to write for text too rare to release."
        )
        self._common = form(("δ", self.delta), ("Rare text", self.rare))
        self.keep_label = QCheckBox("Release the label too")
        self.required, self.optional = ParameterForm(), ParameterForm()
        self.more = QToolButton(autoRaise=True)
        self.more.setText("▸ More options")
        self.run = RunButton("Run")
        self.run.setProperty("role", "main")
        self.run_many = controls.button(f"Run {REPEATS} times", session.run_many)
        self.activity = Activity(session.running)
        self._lay_out()
        self._connect()

    def add_footer(self, footer: QWidget) -> None:
        """Put a widget below Run."""
        self._column.addWidget(footer)

    def _lay_out(self) -> None:
        self._extras = controls.holder(column(self._common, self.optional))
        self._extras.hide()
        self.activity.doing.show()
        body = column(
            form(("Task", self.task), ("Method", self.method)),
            *(self.summary, self.keep_label, self.required, self.more, self._extras),
            *(self.privacy, self.forecast, None),
        )
        parts = (controls.scrolled(body), self.activity, self.run, self.run_many)
        self._column = column(Note("METHOD", "heading"), *parts)
        self.setLayout(self._column)

    def _connect(self) -> None:
        session = self._session
        self.task.activated.connect(self._task_picked)
        self.method.activated.connect(self._method_picked)
        self.delta.textEdited.connect(lambda text: self._change(delta=text))
        self.rare.textEdited.connect(lambda text: self._change(rare=text))
        self.keep_label.clicked.connect(lambda on: self._change(keep_label=on))
        self.required.edited.connect(self._option_edited)
        self.optional.edited.connect(self._option_edited)
        self.more.clicked.connect(self._toggle_extras)
        self.run.clicked.connect(lambda: session.when_previewed(self._run))
        session.settings_changed.connect(self._show_settings)
        session.preview_changed.connect(self._show_preview)
        for signal in (session.history_changed, session.readiness_changed, session.shown_changed):
            signal.connect(self._show_preview)

    def _change(self, **changes: Any) -> None:
        self._session.configure(replace(self._session.settings, **changes))

    def _task_picked(self) -> None:
        self._session.configure(self._session.settings.with_method(self.task.currentData(), None))

    def _method_picked(self) -> None:
        settings = self._session.settings
        self._session.configure(settings.with_method(settings.task, self.method.currentData()))

    def _option_edited(self, name: str, text: str) -> None:
        if name == _SEED.name:
            self._change(seed=text)
        else:
            self._change(options={**self._session.settings.options, name: text})

    def _run(self) -> None:
        session, preview = self._session, self._session.preview
        if preview is None or not session.can_run:
            return
        doubts, asked = session.doubts, (session.opened, session.settings)
        if doubts and not questions.ask_before_spending(self, cost(preview.cost), doubts):
            return
        if session.opened is asked[0] and session.settings == asked[1]:
            session.run()
        if session.spending:
            self.activity.show()

    def _toggle_extras(self) -> None:
        self._extras.setVisible(self._extras.isHidden())
        self.more.setText("▸ More options" if self._extras.isHidden() else "▾ More options")

    def _show_settings(self) -> None:
        session, settings, data = self._session, self._session.settings, self._session.opened.data
        controls.select(self.task, settings.task)
        names = [("default", None), *((m.name, m.name) for m in dpsc.methods(settings.task))]
        controls.fill(self.method, names, settings.method)
        set_text(self.delta, settings.delta)
        set_text(self.rare, settings.rare)
        texts = data is not None and any(domain.kind == "text" for domain in data.domains)
        self._common.setRowVisible(self.rare, texts and settings.task == "sanitize")
        labelled = settings.task == "sanitize" and data is not None and data.labels is not None
        self.keep_label.setVisible(labelled and settings.entry.takes_label)
        self.keep_label.setChecked(settings.keep_label)
        offered = settings.parameters if session.sensitive else (*settings.parameters, _SEED)
        typed = {**settings.options, _SEED.name: settings.seed}
        self.required.show_options([p for p in offered if p.default is None], typed)
        self.optional.show_options([p for p in offered if p.default is not None], typed)
        self.run_many.setVisible(not session.sensitive and settings.task != "sanitize")
        self._show_preview()

    def _show_preview(self) -> None:
        session, preview, settings = self._session, self._session.preview, self._session.settings
        entry = (
            preview.method if preview and preview.method.task == settings.task else settings.entry
        )
        if settings.method is None:
            self.method.setItemText(0, f"default ({entry.name})" if preview else "default")
        kind = {"pure": "Pure. ", "approximate": "Approximate. "}.get(entry.privacy, "")
        self.method.setToolTip(tip(kind + entry.summary))
        unasked = settings.method is None and settings.task == "sanitize"
        self.summary.say("" if unasked else kind + entry.summary)
        self.delta.setPlaceholderText(
            f"default: {amount(float(preview.cost.delta))}" if preview else ""
        )
        self.activity.hold("Drawing the result" if session.drawing else "")
        price = (
            cost(preview.cost) if preview and session.previewed else f"ε {settings.epsilon[:10]}"
        )
        verb = "Run again" if session.paid_for else "Run"
        self.run.setText(f"{verb} · spend {price}" if session.sensitive else f"Run · {price}")
        controls.set_role(self.run, "" if session.paid_for else "main")
        self.run.setEnabled(session.can_run)
        self.run_many.setEnabled(session.can_run)
