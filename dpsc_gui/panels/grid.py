"""A read-only table that asks for cells only as they come into view."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QTableView

Index = QModelIndex | QPersistentModelIndex
Cell = Callable[[int, int], str]

_TOP = QModelIndex()
_MOST_CHARACTERS = 200


class Cells(QAbstractTableModel):
    def __init__(self, view: QTableView) -> None:
        super().__init__(view)
        self.header: Sequence[str] = ()
        self.rows = 0
        self.cell: Cell = lambda _row, _column: ""

    def rowCount(self, parent: Index = _TOP) -> int:
        return self.rows

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self.header)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        return self.cell(index.row(), index.column())[:_MOST_CHARACTERS]

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.header[section] if wanted and section < len(self.header) else None


class Grid(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.cells = Cells(self)
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        rows, header = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(10)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)

    def show_cells(self, header: Sequence[str], rows: int, cell: Cell) -> None:
        self.cells.beginResetModel()
        self.cells.header, self.cells.rows, self.cells.cell = header, rows, cell
        self.cells.endResetModel()
        for at, name in enumerate(header[:60]):
            texts = [name, *(cell(row, at)[:40] for row in (*range(rows)[:8], *range(rows)[-2:]))]
            self.setColumnWidth(at, max(map(self.fontMetrics().horizontalAdvance, texts)) + 18)
