"""The import dialog: how a file is read, which columns to take, and whether it is public."""

from PySide6.QtCore import QAbstractItemModel, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

import dpsc_core as dpsc
from dpsc_gui.dialogs.reading import ReadingOptions
from dpsc_gui.dialogs.sheet import Sheet
from dpsc_gui.panels.columns import ColumnList, Entry, LabelChooser
from dpsc_gui.panels.controls import Note, choice, column, fill, holder, row, tip
from dpsc_gui.panels.grid import Grid, Index
from dpsc_gui.state.account import Account
from dpsc_gui.state.opening import Opened, open_source
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import FileSource, readable_columns
from dpsc_gui.state.wording import counted, reworded

_SUGGESTED = " (suggested)"
_KINDS = ("int", "int:0..120", "float", "decimal:2", "date", "datetime", "time", "text")
_DOMAIN = 1


class DomainEditor(QStyledItemDelegate):
    """Whatever is entered is declared, and a blank goes back to the suggestion."""

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        box = QComboBox(parent, editable=True)
        box.addItems(_KINDS)
        box.setCompleter(None)  # type: ignore[arg-type]
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, QComboBox) and (edit := editor.lineEdit()):
            text = str(index.data())
            editor.setCurrentIndex(-1)
            edit.setPlaceholderText(text)
            edit.setText("" if text.endswith(_SUGGESTED) else text)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QComboBox):
            model.setData(index, editor.currentText().strip())


class ImportDialog(Sheet):
    def __init__(self, parent: QWidget, session: Session, source: FileSource) -> None:
        super().__init__(parent, f"Import {source.title}", "Import")
        self._session, self._source = session, source
        self._inspection: dpsc.Inspection | None = None
        self.reading = ReadingOptions(source.options)
        self.columns = ColumnList(("Column", "Domain", "Missing", "Range"))
        self.columns.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.columns.setItemDelegateForColumn(_DOMAIN, DomainEditor(self.columns))
        self.count = choice(hint="A column that says how many rows each line stands for.")
        self.person = choice(hint="A column of ids. One random row is kept for each person.")
        self.labels = LabelChooser(("Count", self.count), ("Person", self.person))
        self.public = QCheckBox("This file is public")
        self.public.setToolTip(tip("Runs are then free, and exports may show the true rows."))
        self.public.setChecked(source.options.get("public") is True)
        self.preview, self.summary = Grid("The first rows"), Note(role="heading")
        self.notices = Note(role="caution", most=420)
        self._lay_out()
        self.reading.changed.connect(self._reading_changed)
        self.columns.itemClicked.connect(self._edit_domain)
        self.columns.itemActivated.connect(lambda item: self._edit_domain(item, _DOMAIN))
        self.columns.itemChanged.connect(self._domain_edited)
        self._inspect()

    def submit(self) -> None:
        self.confirm.setFocus()  # commits a domain that is being typed
        if self.labels.unfinished:
            self.complain(dpsc.InputError("Choose the label's positive value, or no label."))
            return
        label, positive = self.labels.chosen
        count, person = self.count.currentData(), self.person.currentData()
        source = self._source.with_options(
            columns=[name for name in self.columns.chosen if name not in (label, count, person)],
            label=label,
            positive=positive,
            count=count,
            person=person,
            public=self.public.isChecked() or None,
        )
        known = None if self.lane.busy else self._inspection
        self.lane.start(lambda tick: open_source(source, known, tick), self._read, self.complain)

    def _lay_out(self) -> None:
        hint = Note(
            "Click a column to take it alone, or tick several. No bounds are needed, but a click "
            "on a domain declares one. Never copy bounds from the true range.",
            "faint",
        )
        side = holder(column(self.labels, self.public, hint, None))
        side.setFixedWidth(230)
        self.lay_out(
            self.reading,
            self.columns.bar,
            row(self.columns, side),
            self.summary,
            self.preview,
            self.notices,
        )
        for at, width in enumerate((170, 140, 70)):
            self.columns.setColumnWidth(at, width)
        self.resize(880, 620)

    def _reading_changed(self) -> None:
        source = self._source.with_options(**self.reading.values)
        if source != self._source:  # the columns may have other names now
            self._source = source.with_options(domains=None, count=None)
            self._inspect()

    def _inspect(self) -> None:
        self.problem.say("")
        self.confirm.setEnabled(self._inspection is not None)
        self.lane.start(self._source.inspect, self._show, self.complain)

    def _show(self, inspection: dpsc.Inspection) -> None:
        given, first = self._source.options, self._inspection is None
        names = [each.name for each in inspection.columns]
        wanted = given.get("columns", ()) if first else self.columns.chosen
        label = (given.get("label"), given.get("positive")) if first else self.labels.chosen
        self._inspection = inspection
        rows = [
            (
                each.name,
                given.get("domains", {}).get(each.name, each.domain + _SUGGESTED),
                f"{each.missing:,}",
                reworded(each.problem or ("" if each.min is None else _ends(each.min, each.max))),
            )
            for each in inspection.columns
        ]
        self.columns.show_columns(
            list(map(Entry, rows)),
            [n for n in wanted if n in names] or readable_columns(inspection),
        )
        self.labels.show_label(inspection, *(label if label[0] in names else (None, None)))
        for box, option in ((self.count, "count"), (self.person, "person")):
            current = given.get(option) if first else box.currentData()
            fill(box, [("none", None), *zip(names, names, strict=True)], current)
        self.reading.show_guesses(inspection.options)
        self.summary.say(f"CURATOR'S VIEW · {counted(inspection.rows, 'row').upper()}")
        cells = inspection.preview
        self.preview.show_cells(names, len(cells), lambda line, at: cells[line][at])
        unlisted = (each for each in inspection.notices if " missing (blank" not in each)
        self.notices.say(reworded(" ".join(unlisted)))
        self.confirm.setEnabled(True)

    def _edit_domain(self, item: QTreeWidgetItem, at: int) -> None:
        if at == _DOMAIN:
            self.columns.blockSignals(True)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            self.columns.blockSignals(False)
            self.columns.editItem(item, _DOMAIN)

    def _domain_edited(self, item: QTreeWidgetItem, at: int) -> None:
        if at == _DOMAIN:
            domains = {**self._source.options.get("domains", {}), item.text(0): item.text(at)}
            declared = {name: spec for name, spec in domains.items() if spec}
            self._source = self._source.with_options(domains=declared or None)
            self._inspect()

    def _read(self, found: tuple[Opened, Account | None]) -> None:
        self._session.adopt(*found)
        self.accept()


def _ends(low: object, high: object) -> str:
    return " to ".join(
        f"{end:x}"[:8] + "…" if _is_wide(end) else str(end)[:24] for end in (low, high)
    )


def _is_wide(end: object) -> bool:
    return isinstance(end, int) and end.bit_length() > 70
