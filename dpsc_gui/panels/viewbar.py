"""The Result tab's choice of view, and of a plot's columns and scales."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QButtonGroup, QCheckBox, QLabel, QToolButton, QWidget

from dpsc_gui.panels.controls import choice, fill, holder, row, select, tip
from dpsc_gui.plots.results import MOST_PAIRED

COLUMNS, PAIRS, PLOT = "Columns", "Pairs", "Plot"

_HINTS = {
    COLUMNS: "Every column as a small picture.",
    PAIRS: "The error of every pair of columns.",
    PLOT: "One or two columns, large. Drag to pan, turn the wheel to zoom, hover to read.",
}
_SCALES = (
    ("Linear", (False, False)),
    ("Log rows", (True, False)),
    ("Log values", (False, True)),
    ("Log both", (True, True)),
)
_ONE_LINE = 600
"""Below this width the plot's controls go on a line of their own."""


class ViewBar(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.view = PLOT
        self._names: Sequence[str] = ()
        self._group = QButtonGroup(self)
        self.views = {name: self._view_button(name) for name in _HINTS}
        self.across, self.up, self.pairs = choice(), choice(), QCheckBox("All pairs")
        self.scale = choice([(name, at) for at, (name, _) in enumerate(_SCALES)])
        self.pairs.setToolTip(tip(f"Every pair of up to {MOST_PAIRED} columns, from x onwards."))
        for box, name in ((self.across, "x"), (self.up, "y"), (self.scale, "Scale")):
            box.setAccessibleName(name)
            box.setMinimumWidth(50)
            box.activated.connect(self.changed)
        self.scale.setFixedWidth(self.fontMetrics().horizontalAdvance("Log values") + 32)
        self.pairs.clicked.connect(self.changed)
        self._axes = holder(row(QLabel("x"), self.across, QLabel("y"), self.up, self.pairs))
        controls = row(self._axes, None, self.scale)
        controls.setStretch(0, 100)
        self._plotting, self._key = holder(controls), QLabel()
        self._key.setProperty("role", "faint")
        self._key.setMinimumWidth(1)
        self._switch = holder(row(*self.views.values(), self._key, None))
        self._lines = row(self._switch, self._plotting)
        self._lines.setStretch(1, 1)
        self.setLayout(self._lines)
        self.setMinimumWidth(300)

    def offer(self, names: Sequence[str], views: Sequence[str]) -> None:
        """Offer some columns and views. What was chosen stays, if it is still among them."""
        if names != self._names:
            self._names, items = names, [(name, at) for at, name in enumerate(names)]
            fill(self.across, items)
            fill(self.up, [("none", None), *items], 1)
            self.scale.setCurrentIndex(0)
            self.pairs.setChecked(False)
        self._axes.setVisible(len(names) > 1)
        self.pairs.setVisible(len(names) > 2)
        for name, each in self.views.items():
            each.setVisible(name in views and len(views) > 1)
        self.set_view(self.view if self.view in views else PLOT)

    def set_view(self, view: str) -> None:
        self.view = view
        self.views[view].setChecked(True)
        self._plotting.setVisible(view == PLOT)

    def plot(self, across: int, up: int | None = None) -> None:
        """Open a column, or a pair."""
        select(self.across, across)
        select(self.up, up)
        self.pairs.setChecked(False)
        self._choose(PLOT)

    def say(self, key: str) -> None:
        """Explain the view, beside its button."""
        self._key.setText(key)

    def choices(self) -> dict[str, Any]:
        """Return the fields of a scene that these controls set."""
        across, up = self.across.currentData() or 0, self.up.currentData()
        log_rows, log_values = _SCALES[self.scale.currentIndex()][1]
        return {
            "axes": (across, None if up == across else up),
            "pairs": self.pairs.isChecked(),
            "log_rows": log_rows,
            "log_values": log_values,
        }

    def resizeEvent(self, event: QResizeEvent) -> None:
        ways, narrow = QBoxLayout.Direction, self.width() < _ONE_LINE
        self._lines.setDirection(ways.TopToBottom if narrow else ways.LeftToRight)
        self._key.setVisible(not narrow)

    def _view_button(self, name: str) -> QToolButton:
        made = QToolButton()
        made.setText(name)
        made.setCheckable(True)
        made.setToolTip(tip(_HINTS[name]))
        made.clicked.connect(lambda: self._choose(name))
        self._group.addButton(made)
        return made

    def _choose(self, view: str) -> None:
        self.set_view(view)
        self.changed.emit()
