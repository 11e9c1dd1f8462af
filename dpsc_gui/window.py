"""The main window: it lays the panels out and joins them to the session."""

from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QIcon
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QTabWidget

from dpsc_gui.collector import Collector
from dpsc_gui.exporter import ExportMenu
from dpsc_gui.menus import build_menus
from dpsc_gui.opener import Opener
from dpsc_gui.panels.banner import Banner
from dpsc_gui.panels.budget import BudgetPanel
from dpsc_gui.panels.controls import column, holder
from dpsc_gui.panels.data import DataPanel
from dpsc_gui.panels.experiment import ExperimentPanel, PlanPanel
from dpsc_gui.panels.method import MethodPanel
from dpsc_gui.panels.pictured import Pictured
from dpsc_gui.panels.result import ResultPanel
from dpsc_gui.panels.steps import StepsPanel
from dpsc_gui.panels.table import TablePanel
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state import preferences
from dpsc_gui.state.examples import RESOURCES
from dpsc_gui.state.experiments import Experiments
from dpsc_gui.state.jobs import close_all
from dpsc_gui.state.session import Session
from dpsc_gui.theme import apply_theme

TITLE = "DPSC Explorer"


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setStyleSheet(apply_theme(preferences.theme()))
        self._collector = Collector(self)
        session = self.session = Session(self)
        self.experiments = Experiments(self)
        self.opener = Opener(self, session, self.experiments)
        self.exports = ExportMenu(self, session, self.experiments, self.picture)
        self.data, self.banner, self.tabs = DataPanel(session), Banner(), QTabWidget()
        self.result, self.steps = ResultPanel(session), StepsPanel(session)
        self.experiment, self.table = ExperimentPanel(self.experiments), TablePanel(session)
        self.method, self.plan = MethodPanel(session), PlanPanel(self.experiments)
        self.budget, self._side = BudgetPanel(session, self.exports), QStackedWidget()
        self._lay_out()
        self._connect()
        build_menus(self.menuBar(), self)
        self.setWindowTitle(TITLE)
        self.setWindowIcon(QIcon(str(RESOURCES / "icon.png")))
        self.setAcceptDrops(True)
        self.resize(1280, 720)
        self.result.view.setFocus()

    def picture(self) -> Pictured:
        """Return the open tab if it has a plot, and else the Result tab."""
        tab = self.tabs.currentWidget()
        return tab if isinstance(tab, Pictured) else self.result

    def show_tab(self, title: str) -> None:
        titles = [self.tabs.tabText(at) for at in range(self.tabs.count())]
        self.tabs.setCurrentIndex(titles.index(title))

    def press_run(self) -> None:
        """Press whichever of Run and Start can be seen."""
        button = self.plan.start if self._side.currentWidget() is self.plan else self.method.run
        button.setFocus()  # as a click does, so that a half-typed label counts first
        button.click()

    def cancel(self) -> None:
        for lane in (self.session.running, self.session.loading, self.experiments.lane):
            lane.cancel()

    def step_by(self, steps: int) -> None:
        if self.tabs.currentWidget() is self.steps:
            self.steps.go(self.steps.position + steps)
        self.show_tab("Steps")

    def choose_theme(self, name: str) -> None:
        preferences.set_theme(name)
        self._recolour(name)

    def shut_down(self) -> None:
        """Stop all work, and wait for its threads."""
        close_all(self)
        self._collector.stop()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.opener.may_close(self.close):
            self.hide()
            self.shut_down()
        else:
            event.ignore()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.session.refresh_account()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.opener.open_path(path)

    def _lay_out(self) -> None:
        tabs = (self.result, self.steps, self.experiment, self.table)
        for tab, title in zip(tabs, ("Result", "Steps", "Experiment", "Table"), strict=True):
            self.tabs.addTab(tab, title)
        self._side.addWidget(self.method)
        self._side.addWidget(self.plan)
        middle = column(self.banner, self.tabs)
        middle.setStretch(1, 1)
        parts = QSplitter(childrenCollapsible=False, handleWidth=8)
        for part, least in ((self.data, 225), (holder(middle), 480), (self._side, 245)):
            part.setMinimumWidth(least)
            parts.addWidget(part)
        parts.setStretchFactor(1, 1)
        parts.setSizes([240, 748, 260])
        layout = column(parts, self.budget)
        layout.setContentsMargins(8, 4, 8, 8)
        layout.setSpacing(8)
        self.setCentralWidget(holder(layout))

    def _connect(self) -> None:
        session, opener, canvas, brushes = (
            self.session,
            self.opener,
            self.result.canvas,
            self.data.brushes,
        )
        self.data.open_asked.connect(opener.browse)
        self.data.generate_asked.connect(opener.generate)
        self.data.draw_asked.connect(opener.draw)
        self.data.options_asked.connect(opener.edit_options)
        self.result.practice_asked.connect(opener.practise)
        opener.tab_wanted.connect(self.show_tab)
        canvas.stroke_began.connect(brushes.begin)
        canvas.dabbed.connect(brushes.dab)
        canvas.stroke_ended.connect(brushes.end)
        session.said.connect(self.banner.say)
        session.replaced.connect(self._data_replaced)
        self.method.run.pressed.connect(self.banner.clear_problem)
        self.tabs.currentChanged.connect(self._tab_changed)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._system_theme_changed)

    def _data_replaced(self) -> None:
        self.banner.clear()
        self.show_tab("Result")
        self.setWindowTitle(f"{self.session.opened.source.title} – {TITLE}")

    def _tab_changed(self) -> None:
        planning = self.tabs.currentWidget() is self.experiment
        self._side.setCurrentWidget(self.plan if planning else self.method)

    def _system_theme_changed(self) -> None:
        self._recolour(preferences.theme())

    def _recolour(self, name: str) -> None:
        self.setStyleSheet(apply_theme(name))
        for view in self.findChildren(FigureView):
            view.recolour()


def _dropped_file(dropped: QMimeData) -> Path | None:
    urls = dropped.urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
