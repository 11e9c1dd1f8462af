"""What several planned runs cost together, under each composition rule."""

from PySide6.QtWidgets import QLabel, QSpinBox, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs.sheet import Sheet
from dpsc_gui.panels.controls import Note, field, row
from dpsc_gui.plots.curves import composition_figure
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.view import FigureView


class CompositionDialog(Sheet):
    def __init__(self, parent: QWidget, each: dpsc.Budget | None) -> None:
        super().__init__(parent, "Plan several runs", None)
        each = each or dpsc.Budget("0.1")
        self.runs = QSpinBox(minimum=1, maximum=10_000, value=50)
        self.epsilon, self.delta = field(str(each.epsilon)), field(str(each.delta))
        self.total = field(str((each * 100).delta) if 0 < each.delta < 0.01 else "1e-6")
        self.view, self.totals = FigureView(), Note()
        self.view.setMinimumSize(600, 300)
        about = Note(
            "If the number of runs and their budgets are fixed in advance, a little δ buys a "
            "smaller total ε. A ledger always adds runs up plainly, since you choose each one "
            "after seeing the last.",
            "faint",
        )
        inputs = row()
        for name, control in (
            ("Runs", self.runs),
            ("ε each", self.epsilon),
            ("δ each", self.delta),
            ("Total δ", self.total),
        ):
            inputs.addWidget(label := QLabel(name))
            inputs.addWidget(control)
            label.setBuddy(control)
        self.lay_out(about, inputs, self.view, self.totals)
        self.runs.valueChanged.connect(self._work_out)
        for edit in (self.epsilon, self.delta, self.total):
            edit.textEdited.connect(self._work_out)
        self._work_out()

    def complain(self, error: Exception) -> None:
        super().complain(error)
        self.view.show_figure(message("Change the figures above."))
        self.totals.say("")

    def _work_out(self) -> None:
        runs, total = self.runs.value(), self.total.text()
        epsilon, delta = self.epsilon.text(), self.delta.text() or "0"

        def work(_: object) -> Figure:
            each = dpsc.Budget(epsilon, delta)
            if each.epsilon > 100 or each.delta >= 1:
                raise dpsc.InputError(
                    "Plan with an ε of at most 100, and a δ below 1, for each run."
                )
            return composition_figure(each, runs, total)

        self.lane.start(work, self._show, self.complain)

    def _show(self, figure: Figure) -> None:
        self.problem.say("")
        self.view.show_figure(figure)
        self.totals.say(figure.detail)
