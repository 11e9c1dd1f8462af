"""Choose a table's columns, and its label."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import choice, fill, form, tip
from dpsc_gui.state.sources import usual_positive

_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ColumnList(QTreeWidget):
    """A click on a name takes that column alone, and its tick box adds or removes it."""

    picked = Signal()

    def __init__(self, header: Sequence[str]) -> None:
        super().__init__()
        self._ticked = False
        self.setHeaderLabels(list(header))
        self.setAccessibleName("Columns")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.itemPressed.connect(self._pressed)
        self.itemChanged.connect(self._changed)
        self.itemClicked.connect(self._clicked)

    @property
    def items(self) -> list[QTreeWidgetItem]:
        root = self.invisibleRootItem()
        return [item for at in range(root.childCount()) if (item := root.child(at))]

    @property
    def chosen(self) -> list[str]:
        return [item.text(0) for item in self.items if item.checkState(0) == _ON]

    def show_columns(self, rows: Sequence[Sequence[str]], chosen: Sequence[str]) -> None:
        """Show a row of texts for each column, its name first."""
        self.blockSignals(True)
        if [item.text(0) for item in self.items] != [texts[0] for texts in rows]:
            self.clear()
            self.addTopLevelItems([QTreeWidgetItem() for _ in rows])
        for item, texts in zip(self.items, rows, strict=True):
            for at, text in enumerate(texts):
                item.setText(at, text)
                item.setToolTip(at, tip(text[:400]))
        self.blockSignals(False)
        self.choose(chosen)

    def choose(self, names: Sequence[str]) -> None:
        self.blockSignals(True)
        for item in self.items:
            item.setCheckState(0, _ON if item.text(0) in names else _OFF)
        self.blockSignals(False)

    def _pressed(self) -> None:
        self._ticked = False

    def _changed(self, item: QTreeWidgetItem, at: int) -> None:
        if at == 0:
            self._ticked = True
            if self.chosen:
                self.picked.emit()
            else:
                self.choose([item.text(0)])

    def _clicked(self, item: QTreeWidgetItem, at: int) -> None:
        editable = self.itemDelegateForColumn(at) is not None
        if not self._ticked and not editable and self.chosen != [item.text(0)]:
            self.choose([item.text(0)])
            self.picked.emit()


class LabelChooser(QWidget):
    """A label counts as chosen only once its positive value is: a guess could waste budget."""

    picked = Signal()

    def __init__(self, *others: tuple[str, QWidget]) -> None:
        """`others` are further rows of the form."""
        super().__init__()
        self._inspection: dpsc.Inspection | None = None
        self.label = choice(hint="The column to learn. A sanitizer needs none.")
        self.positive = choice(hint="The label's positive value. It is treated as public.")
        self.positive.setEditable(True)
        self.positive.setCompleter(None)  # type: ignore[arg-type]
        self.positive.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setLayout(form(("Label", self.label), ("Positive", self.positive), *others))
        self.label.activated.connect(self._label_picked)
        self.positive.activated.connect(self.picked)
        if edit := self.positive.lineEdit():
            edit.setPlaceholderText("choose or type")
            edit.editingFinished.connect(self.picked)

    @property
    def chosen(self) -> tuple[str | None, str | None]:
        label, positive = self.label.currentData(), self.positive.currentText().strip()
        return (label, positive) if label is not None and positive else (None, None)

    @property
    def unfinished(self) -> bool:
        return self.label.currentData() is not None and self.chosen[0] is None

    def show_label(self, inspection: dpsc.Inspection, label: str | None, positive: object) -> None:
        self._inspection = inspection
        names = [(column.name, column.name) for column in inspection.columns]
        fill(self.label, [("none", None), *names], label)
        self._offer("1" if positive is None and label else str(positive or ""))

    def _label_picked(self) -> None:
        label = self.label.currentData()
        usual = usual_positive(self._inspection, label) if self._inspection and label else None
        self._offer(usual or "")
        self.picked.emit()
        if self.unfinished:
            self.positive.setFocus()

    def _offer(self, positive: str) -> None:
        label, columns = (
            self.label.currentData(),
            self._inspection.columns if self._inspection else (),
        )
        fill(self.positive, [(cell, cell) for c in columns if c.name == label for cell in c.common])
        self.positive.setCurrentIndex(self.positive.findText(positive))
        self.positive.setEditText(positive)
        self.positive.setEnabled(label is not None)
