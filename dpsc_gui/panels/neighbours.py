"""The Neighbours tab, and the form beside it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSlider, QSpinBox, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels import controls
from dpsc_gui.panels.activity import Activity
from dpsc_gui.panels.controls import Note, button, choice, column, field, form, row
from dpsc_gui.panels.pictured import Pictured, Recipe
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.neighbours import comparison_figure, row_chart
from dpsc_gui.plots.row_picker import RowPicker
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.examples import EXAMPLES
from dpsc_gui.state.jobs import Lane
from dpsc_gui.state.neighbours import (
    MECHANISMS,
    REPEATED,
    Change,
    Neighbourhood,
    Row,
    usual_change,
)
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import amount, explain

_NOTCHES = 20
"""A slider's notches for each factor of ten."""


class NeighboursPanel(Pictured):
    def __init__(self, session: Session) -> None:
        super().__init__(FigureView())
        self.state = Neighbourhood(session, self)
        self.form = NeighboursForm(self.state)
        """Takes the method panel's place while this tab is open."""
        self.view.setAccessibleName("The outputs on two neighbouring databases")
        layout = column(self.headline, self.detail, self.view)
        layout.setStretchFactor(self.view, 1)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)
        self._unanswered = True
        self.state.asked.connect(self._asked)
        self.state.answered.connect(self.refresh)

    def follow_example(self, name: str) -> None:
        if question := EXAMPLES[name].question:
            self.state.ask(question)

    def recipe(self, *, exporting: bool) -> Recipe:
        if self.state.comparison is None:
            return partial(message, self.state.problem or "Working…", "Neighbours")
        return partial(comparison_figure, self.state.comparison)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._unanswered:
            self._asked()

    def _asked(self) -> None:
        self._unanswered = not self.isVisible()
        if not self._unanswered:
            self.state.work_out()
            self.form.draw_row()


class Amount(QWidget):
    """A field, with a slider over its powers of ten."""

    def __init__(self, name: str, powers: tuple[int, int], edited: Callable[[str], None]) -> None:
        super().__init__()
        self.field, self.slider = field(), QSlider(Qt.Orientation.Horizontal)
        self.field.setFixedWidth(62)
        self.field.setAccessibleName(name)
        self.slider.setRange(powers[0] * _NOTCHES, powers[1] * _NOTCHES)
        self.slider.setAccessibleName(f"{name}, on a logarithmic scale")
        self.setLayout(row(self.field, self.slider))
        self.field.textEdited.connect(edited)
        self.slider.valueChanged.connect(
            lambda notch: edited(amount(float(f"{10 ** (notch / _NOTCHES):.2g}")))
        )

    def show_text(self, text: str) -> None:
        controls.set_text(self.field, text)
        try:
            notch = round(_NOTCHES * math.log10(float(text)))
        except (ValueError, OverflowError):
            return
        self.slider.blockSignals(True)
        self.slider.setValue(notch)
        self.slider.blockSignals(False)


class NeighboursForm(QWidget):
    def __init__(self, state: Neighbourhood) -> None:
        super().__init__()
        self._state, self._drawing = state, Lane(self)
        self._change: Change | None = None
        self.picker, self.said = RowPicker(), Note(most=200)
        self.picker.setAccessibleName("The rows. Arrows move or flip the one that is replaced")
        self.picker.setFixedHeight(10 * self.fontMetrics().height())
        # The buttons must hold still while this sentence changes.
        self.said.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.flip = button("Flip its label", lambda: self._alter(lambda c: c.replacement.flipped()))
        self.restore = button("Put it back", lambda: self._alter(lambda c: c.row))
        self.column, self.mechanism, self.about = choice(), choice(), Note(role="faint")
        self.column.setAccessibleName("The column")
        self.mechanism.setAccessibleName("The mechanism")
        self.mechanism.setMaxVisibleItems(20)
        self.epsilon = Amount("ε", (-2, 1), lambda text: self._ask(epsilon=text))
        self.delta = Amount("δ", (-12, -1), lambda text: self._ask(delta=text))
        self.repeats = QSpinBox(minimum=2, maximum=1000)
        self._numbers = form(("ε", self.epsilon), ("δ", self.delta), ("Times", self.repeats))
        body = column(
            *(Note("DRAG A ROW", "heading"), self.column, self.picker, self.said),
            *(row(self.flip, self.restore), Note("MECHANISM", "heading"), self.mechanism),
            *(self._numbers, self.about, None),
        )
        self.setLayout(column(controls.scrolled(body), Activity(state.lane)))
        self.picker.changed.connect(lambda change: self._ask(change=change))
        self.column.activated.connect(lambda at: self._ask(column=at, change=None))
        self.mechanism.activated.connect(self._mechanism_picked)
        self.repeats.valueChanged.connect(lambda times: self._ask(repeats=times))
        state.asked.connect(self._show_question)
        self._show_question()

    def draw_row(self) -> None:
        data, question = self._state.data, self._state.question
        if data is None:
            self._drawing.abandon()
            self._show_row(message("No practice rows."), None, 0, None)
            return

        def work(_: object) -> tuple[Figure, dpsc.Dataset, int, Change]:
            change = question.change or usual_change(data, question.column)
            return Figure([row_chart(data, question.column, change)]), data, question.column, change

        self._drawing.start(
            work,
            lambda found: self._show_row(*found),
            lambda error: self._show_row(message(explain(error)), None, 0, None),
            supersede=False,
        )

    def _ask(self, **changes: Any) -> None:
        self._state.ask(replace(self._state.question, **changes))

    def _alter(self, replacement: Callable[[Change], Row]) -> None:
        if change := self._state.question.change or self._change:
            self._ask(change=Change(change.row, replacement(change)))

    def _mechanism_picked(self, at: int) -> None:
        names = [*MECHANISMS, *(method.name for method in self._state.methods)]
        self._ask(mechanism=names[at], is_method=at >= len(MECHANISMS))

    def _show_row(
        self, figure: Figure, data: dpsc.Dataset | None, at: int, change: Change | None
    ) -> None:
        if data is not self._state.data:  # other rows were opened meanwhile
            figure, data, change = message("…"), None, None
        self._change = change
        self.picker.show_rows(figure, data, at, change)
        self.said.say(_in_words(data, at, change) if data and change else "")
        self.flip.setEnabled(data is not None and data.labels is not None)
        self.restore.setEnabled(change is not None and change.row != change.replacement)

    def _show_question(self) -> None:
        question, methods, data = self._state.question, self._state.methods, self._state.data
        offered = [*MECHANISMS.values(), *((f"{m.task} by {m.name}", m.summary) for m in methods)]
        names = [method.name for method in methods] if question.is_method else list(MECHANISMS)
        at = names.index(question.mechanism) + len(MECHANISMS) * question.is_method
        controls.fill(self.mechanism, ((title, n) for n, (title, _) in enumerate(offered)), at)
        self.about.say(offered[at][1])
        columns = data.names if data else ()
        controls.fill(self.column, ((name, n) for n, name in enumerate(columns)), question.column)
        self.column.setVisible(len(columns) > 1)
        self.epsilon.show_text(question.epsilon)
        self.delta.show_text(question.delta)
        self.repeats.blockSignals(True)
        self.repeats.setValue(question.repeats)
        self.repeats.blockSignals(False)
        self._numbers.setRowVisible(self.repeats, question.mechanism == REPEATED)


def _in_words(data: dpsc.Dataset, at: int, change: Change) -> str:
    def told(one: Row) -> str:
        key, label = one.keys[at], {0: "negative ", 1: "positive ", None: ""}[one.label]
        return f"{label}row at {'no value' if key is None else data.domains[at].show(key)}"

    if change.row == change.replacement:
        return f"One {told(change.row)}, unchanged so far."
    return f"One {told(change.row)} becomes a {told(change.replacement)}."
