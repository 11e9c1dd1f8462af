"""The Experiment tab, and the form that plans one."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QListWidget, QListWidgetItem, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels import controls
from dpsc_gui.panels.activity import Activity
from dpsc_gui.panels.controls import Note, choice, column, field, form, row
from dpsc_gui.panels.method import task_items
from dpsc_gui.panels.pictured import Pictured, Recipe
from dpsc_gui.plots.curves import QUANTITIES, experiment_figure, has_bounds
from dpsc_gui.plots.marks import message
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.experiments import NUMBERS, USUAL_VALUES, Experiments
from dpsc_gui.state.sources import DISTRIBUTIONS

_INVITATION = (
    "Choose methods on the right, and press Start. Experiments run on generated data, so they "
    "spend no budget."
)
_BOUNDS = (("No bounds", "none"), ("Lower bound", "lower"), ("All bounds", "all"))
_SYMBOLS = {"epsilon": "ε", "delta": "δ", "alpha": "α"}


class ExperimentPanel(Pictured):
    def __init__(self, experiments: Experiments) -> None:
        super().__init__(FigureView())
        self._experiments = experiments
        self.view.setAccessibleName("The experiment's curves")
        self.bounds = choice(_BOUNDS, "The rows that theory asks for, to reach error α.")
        self.bounds.setAccessibleName("Bounds")
        self.bounds.setMinimumContentsLength(11)
        top = row(self.headline, self.bounds)
        top.setStretch(0, 1)
        layout = column(top, self.detail, self.view)
        layout.setStretchFactor(self.view, 1)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)
        self.bounds.activated.connect(self._bounds_picked)
        experiments.plan_changed.connect(self.refresh)
        experiments.changed.connect(self.refresh)

    def _bounds_picked(self) -> None:
        self._experiments.configure(
            replace(self._experiments.plan, bounds=self.bounds.currentData())
        )

    def recipe(self, *, exporting: bool) -> Recipe:
        experiments = self._experiments
        curves, bounds = experiments.curves, experiments.plan.bounds
        controls.select(self.bounds, bounds)
        self.bounds.setEnabled(curves is not None and has_bounds(curves))
        if curves is None or not curves.points:
            note = "Running the first trials…" if experiments.lane.busy else _INVITATION
            return partial(message, note, "Compare methods")
        return partial(experiment_figure, curves, bounds)


class PlanPanel(QWidget):
    """Takes the method panel's place while the Experiment tab is open."""

    def __init__(self, experiments: Experiments) -> None:
        super().__init__()
        self._experiments = experiments
        self.task = choice(item for item in task_items() if item[1] != "list")
        self.methods = QListWidget()
        self.methods.setAccessibleName("Methods")
        self.methods.setMinimumHeight(5 * self.fontMetrics().height() + 14)
        self.choices = {
            "measure": choice([("error", "error"), ("rows needed", "rows")]),
            "vary": choice((text, name) for name, text in QUANTITIES.items()),
            "distribution": choice((name, name) for name in DISTRIBUTIONS),
        }
        self.fields = {name: field() for name in ("values", *NUMBERS)}
        self.problem, self.activity = Note(role="problem", most=300), Activity(experiments.lane)
        self.start = controls.button("Start", experiments.start)
        self.start.setProperty("role", "main")
        self._lay_out()
        self.task.activated.connect(self._task_picked)
        self.methods.itemChanged.connect(self._methods_ticked)
        for name, box in self.choices.items():
            box.activated.connect(partial(self._choice_picked, name))
        for name, edit in self.fields.items():
            edit.textEdited.connect(partial(self._edited, name))
        experiments.plan_changed.connect(self._show_plan)
        experiments.changed.connect(lambda: self.problem.say(experiments.problem))
        self._show_plan()

    def _lay_out(self) -> None:
        numbers = QGridLayout()
        for at, name in enumerate(NUMBERS):
            label = QLabel(_SYMBOLS.get(name, name))
            label.setBuddy(self.fields[name])
            numbers.addWidget(label, at // 2, 2 * (at % 2))
            numbers.addWidget(self.fields[name], at // 2, 2 * (at % 2) + 1)
        named = zip(("Measure", "Against", "Data"), self.choices.values(), strict=True)
        axes = form(*named)
        axes.insertRow(2, "Values", self.fields["values"])
        body = column(form(("Task", self.task)), self.methods, axes, numbers, None)
        self.methods.setMaximumHeight(7 * self.fontMetrics().height() + 24)
        parts = (controls.scrolled(body), self.problem, self.activity, self.start)
        self.setLayout(column(Note("EXPERIMENT", "heading"), *parts))

    def _change(self, **changes: Any) -> None:
        self._experiments.configure(replace(self._experiments.plan, **changes))

    def _edited(self, name: str, text: str) -> None:
        self._change(**{name: text})

    def _task_picked(self) -> None:
        self._experiments.configure(self._experiments.plan.for_task(self.task.currentData()))

    def _methods_ticked(self) -> None:
        items = map(self.methods.item, range(self.methods.count()))
        ticked = (item.text() for item in items if item.checkState() == Qt.CheckState.Checked)
        self._change(methods=tuple(ticked))

    def _choice_picked(self, name: str, _index: int) -> None:
        plan, value = self._experiments.plan, self.choices[name].currentData()
        changed = replace(plan, **{name: value})
        if changed.measure == changed.vary:  # rows cannot be both
            other: dict[str, Any] = {"measure": "error"} if name == "vary" else {"vary": "bits"}
            changed = replace(changed, **other)
        if changed.vary != plan.vary:
            changed = replace(changed, values=USUAL_VALUES[changed.vary])
        self._experiments.configure(changed)

    def _show_plan(self) -> None:
        plan = self._experiments.plan
        controls.select(self.task, plan.task)
        names = [each.name for each in dpsc.methods(plan.task)]
        self.methods.blockSignals(True)
        if names != [self.methods.item(at).text() for at in range(self.methods.count())]:
            self.methods.clear()
            for name in names:
                QListWidgetItem(name, self.methods)
        for at, name in enumerate(names):
            ticked = name in plan.methods
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            self.methods.item(at).setCheckState(state)
        self.methods.blockSignals(False)
        for name, box in self.choices.items():
            controls.select(box, getattr(plan, name))
        for name, edit in self.fields.items():
            controls.set_text(edit, getattr(plan, name))
            edit.setEnabled(name not in (plan.vary, plan.measure))
