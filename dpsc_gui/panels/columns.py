"""Choose a table's columns, and its label."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLabel,
    QStyle,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

import dpsc_core as dpsc
from dpsc_gui.panels.controls import button, choice, fill, form, holder, row, tip
from dpsc_gui.state.sources import usual_positive

_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class Entry(NamedTuple):
    """A column's line in a list."""

    texts: Sequence[str]
    """Its name comes first."""
    flag: str = ""
    """Why it needs a look, if it does."""
    free: bool = True
    """False if it cannot be ticked, being the label, the count or the person."""


class ColumnList(QTreeWidget):
    """Only a tick box, `all` and `only` change what is chosen. A click elsewhere just points."""

    picked = Signal()
    pointed = Signal(str)

    def __init__(self, header: Sequence[str]) -> None:
        super().__init__()
        self._entries: Sequence[Entry] = ()
        self.setHeaderLabels(list(header))
        self.setAccessibleName("Columns")
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.all = button("All", self._take_all, "Take every column.")
        self.only = button("Only this", self._take_only, "Take the highlighted column alone.")
        self.tally = QLabel()
        self.tally.setProperty("role", "faint")
        for each in (self.all, self.only):
            each.setFixedWidth(each.fontMetrics().horizontalAdvance(each.text()) + 20)
        self.bar = holder(row(self.tally, None, self.all, self.only))
        """The buttons, for the owner to place."""
        self.itemChanged.connect(self._changed)
        self.itemSelectionChanged.connect(self._pointed)

    @property
    def items(self) -> list[QTreeWidgetItem]:
        root = self.invisibleRootItem()
        return [item for at in range(root.childCount()) if (item := root.child(at))]

    @property
    def chosen(self) -> list[str]:
        return [item.text(0) for item in self.items if item.checkState(0) == _ON]

    @property
    def current(self) -> str | None:
        """The column that is highlighted."""
        return next((item.text(0) for item in self.selectedItems()), None)

    def show_columns(self, entries: Sequence[Entry], chosen: Collection[str]) -> None:
        self.blockSignals(True)
        old: Sequence[Entry | None] = self._entries
        if [each.texts[0] for each in self._entries] != [each.texts[0] for each in entries]:
            self.clear()
            self.addTopLevelItems([QTreeWidgetItem() for _ in entries])
            old = [None] * len(entries)
        self._entries = entries
        for item, entry, before in zip(self.items, entries, old, strict=True):
            if entry != before:
                _describe(item, entry)
        self.blockSignals(False)
        self.choose(chosen)

    def choose(self, names: Collection[str]) -> None:
        wanted = set(names) & set(self._free)
        self.blockSignals(True)
        for item in self.items:
            item.setCheckState(0, _ON if item.text(0) in wanted else _OFF)
        self.blockSignals(False)
        self._count()

    def point_at(self, name: str) -> None:
        for item in self.items:
            if item.text(0) == name:
                self.setCurrentItem(item)

    @property
    def _free(self) -> list[str]:
        return [each.texts[0] for each in self._entries if each.free]

    def _count(self) -> None:
        chosen, free, current = self.chosen, self._free, self.current
        self.tally.setText(f"{len(chosen)} of {len(free)}")
        self.all.setEnabled(len(chosen) < len(free))
        self.only.setEnabled(current in free and chosen != [current])

    def _take_all(self) -> None:
        self.choose(self._free)
        self.picked.emit()

    def _take_only(self) -> None:
        if self.current is not None:
            self.choose([self.current])
            self.picked.emit()

    def _changed(self, item: QTreeWidgetItem) -> None:
        if self.chosen:
            self._count()
            self.picked.emit()
        else:  # the last column stays
            self.choose([item.text(0)])

    def _pointed(self) -> None:
        self._count()
        if self.current is not None:
            self.pointed.emit(self.current)


def _describe(item: QTreeWidgetItem, entry: Entry) -> None:
    for at, text in enumerate(entry.texts):
        item.setText(at, text)
        item.setToolTip(at, tip(f"{text[:400]}. {entry.flag}" if entry.flag else text[:400]))
    item.setIcon(1, _flag() if entry.flag else QIcon())
    tickable = Qt.ItemFlag.ItemIsUserCheckable
    item.setFlags(item.flags() | tickable if entry.free else item.flags() & ~tickable)


def _flag() -> QIcon:
    return QApplication.style().standardIcon(QStyle.StandardPixmap.SP_MessageBoxWarning)


class LabelChooser(QWidget):
    """A label counts as chosen only once its positive value is: a guess could waste budget."""

    picked = Signal()

    def __init__(self, *others: tuple[str, QWidget]) -> None:
        """`others` are rows of the form that come first."""
        super().__init__()
        self._inspection: dpsc.Inspection | None = None
        self.label = choice(hint="The column to learn. A sanitizer needs none.")
        self.positive = choice(hint="The label's positive value. It is treated as public.")
        self.positive.setEditable(True)
        self.positive.setCompleter(None)  # type: ignore[arg-type]
        self.positive.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self._form = form(*others, ("Label", self.label), ("Positive", self.positive))
        self.setLayout(self._form)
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
        self._form.setRowVisible(self.positive, label is not None)
