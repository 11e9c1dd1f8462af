"""The bottom panel: gauges, spending run by run, and the history."""

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QWidget

from dpsc_gui.dialogs import paths
from dpsc_gui.dialogs.composition import CompositionDialog
from dpsc_gui.dialogs.limit import LimitDialog
from dpsc_gui.panels.controls import Note, button, column, holder, row, tip
from dpsc_gui.panels.gauge import Gauge
from dpsc_gui.panels.grid import Grid
from dpsc_gui.plots.curves import spending_figure
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.account import Line, history, total
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import amount

_MIXED = "The runs protect different units, so this sum may overstate the protection."
_HEADER = ("Time", "Run", "ε", "δ", "Result")


class BudgetPanel(QWidget):
    def __init__(self, session: Session, export: QMenu) -> None:
        super().__init__()
        self._session = session
        self.lines: list[Line] = []
        """Newest first."""
        self.status, self.gauges = Note(role="faint", most=90), (Gauge("ε"), Gauge("δ"))
        self.plot, self.history = FigureView(), Grid("Runs so far")
        self.plot.setAccessibleName("ε spent, run by run")
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setInteractive(False)
        self.limit = button("Limit…", self._edit_limit, "Set the most that may be spent.")
        self.ledger, self.export = QPushButton("Ledger"), QPushButton("Export")
        self.ledger.setMenu(menu := QMenu(self.ledger))
        menu.addAction("Use this file's own ledger", lambda: session.books.choose_ledger(None))
        menu.addAction("Use another ledger…", self._choose_ledger)
        self.plan = button("Plan runs…", self._plan, "What many runs would cost together.")
        self.export.setMenu(export)
        self._lay_out()
        self.history.clicked.connect(self._bring_back)
        self.history.activated.connect(self._bring_back)
        session.history_changed.connect(self._show_history)
        session.running.busy_changed.connect(self.history.viewport().update)
        session.preview_changed.connect(self._show_gauges)
        session.shown_changed.connect(self._show_selection)

    def set_narrow(self, narrow: bool) -> None:
        """Make room for the history in a narrow window."""
        self.plot.setVisible(not narrow)

    def _lay_out(self) -> None:
        gauges = holder(column(Note("BUDGET", "heading"), *self.gauges, self.status, None))
        gauges.setFixedWidth(240)
        buttons = column(self.limit, self.ledger, self.plan, None, self.export)
        buttons.setSpacing(3)
        layout = row(gauges, self.plot, self.history, buttons)
        layout.setSpacing(8)
        layout.setStretch(1, 2)
        layout.setStretch(2, 3)
        self.setLayout(layout)
        self.setFixedHeight(8 * self.fontMetrics().height() + 4)

    def _show_history(self) -> None:
        account = self._session.account
        lines = history(account, self._session.records)
        self.plot.show_figure(spending_figure(lines, account.limit if account else None))
        self.lines = lines[::-1]
        self.history.show_cells(_HEADER, len(lines), self._cell)
        self.history.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.limit.setEnabled(bool(account and account.ledger))
        self.ledger.setEnabled(account is not None)
        self.status.setToolTip("")
        if account is None:
            self.status.say(
                "" if self._session.sensitive else "Practice: what real runs would cost."
            )
        elif account.ledger is None:
            self.status.say("The ledger cannot be read.")
        else:
            name = account.chosen.path.name if account.chosen else "This file's own ledger"
            weak = account.charges and not account.guarantee.startswith("Differentially")
            caveat = f" {account.guarantee.split(' (')[0].split(':')[0]}." if weak else ""
            said = f"{name[:40]}{'' if account.limit else ', with no limit'}.{caveat}"
            self.status.say(said if account.adds_up else _MIXED)
            self.status.setToolTip(tip(f"{account.guarantee} Kept in {account.ledger.path}"))
        self._show_gauges()
        self._show_selection()

    def _cell(self, at: int, which: int) -> str:
        line = self.lines[at]
        time = line.time.astimezone()
        today = time.date() == time.now(time.tzinfo).date()
        if line.record is None:
            result = "running" if at == 0 and self._session.spending else "not kept"
        else:
            result = "declined" if line.record.outcome.declined else "show"
        return (
            time.strftime("%H:%M:%S" if today else "%Y-%m-%d"),
            line.description if line.counts else f"(other ledger) {line.description}",
            amount(float(line.budget.epsilon)),
            amount(float(line.budget.delta)),
            result,
        )[which]

    def _show_gauges(self) -> None:
        session, spent = self._session, total(self.lines)
        limit = session.account.limit if session.account else None
        for gauge, name in zip(self.gauges, ("epsilon", "delta"), strict=True):
            used, most = getattr(spent, name), getattr(limit, name, None)
            coming = getattr(session.preview.cost, name) if session.preview else 0
            over = most is not None and used + coming > most
            gauge.show_amounts(float(used), float(coming), most and float(most), over=over)

    def _show_selection(self) -> None:
        shown = self._session.shown
        at = next(
            (at for at, line in enumerate(self.lines) if shown and line.record is shown), None
        )
        if at is None:
            self.history.clearSelection()
        else:
            self.history.selectRow(at)

    def _bring_back(self, index: QModelIndex) -> None:
        if record := self.lines[index.row()].record:
            self._session.show(record)
        else:
            self._session.said.emit(
                "news",
                "A ledger keeps what a run cost, and not its result. Open the workspace that it "
                "was saved in to see it again.",
            )

    def _edit_limit(self) -> None:
        LimitDialog(self, self._session).open()

    def _choose_ledger(self) -> None:
        if path := paths.ask_for_ledger(self):
            self._session.books.choose_ledger(path)

    def _plan(self) -> None:
        preview = self._session.preview
        CompositionDialog(self, preview.cost if preview else None).open()
