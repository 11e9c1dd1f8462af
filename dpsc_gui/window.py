"""The main window: it lays the panels out and joins them to the session."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, Qt
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
    QIcon,
    QResizeEvent,
)
from PySide6.QtWidgets import QMainWindow, QSplitter, QStackedWidget, QTabWidget, QWidget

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
from dpsc_gui.panels.neighbours import NeighboursPanel
from dpsc_gui.panels.pictured import Pictured
from dpsc_gui.panels.publish import PublishBar
from dpsc_gui.panels.result import ResultPanel
from dpsc_gui.panels.steps import StepsPanel
from dpsc_gui.panels.table import TablePanel
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state import preferences
from dpsc_gui.state.examples import EXAMPLES, RESOURCES
from dpsc_gui.state.experiments import Experiments
from dpsc_gui.state.jobs import Lane, all_idle, close_all
from dpsc_gui.state.session import Session
from dpsc_gui.theme import apply_theme

TITLE = "DPSC Explorer"

_LEAST_WIDTH = 640
"""Half of the smallest screen that the window is made for."""
_THREE_ABREAST = 960
"""Below this width, the data and the method share one side."""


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
        self.neighbours = NeighboursPanel(session)
        self.method, self.plan = MethodPanel(session), PlanPanel(self.experiments)
        self.budget, self._side = BudgetPanel(session, self.exports), QStackedWidget()
        self.publish = PublishBar(session, self.exports.entries)
        self._parts, self._shared = (
            QSplitter(childrenCollapsible=False, handleWidth=8),
            QTabWidget(),
        )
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
        if self.tabs.currentWidget() is self.neighbours:
            self.neighbours.state.work_out()
            return
        button = self.plan.start if self._side.currentWidget() is self.plan else self.method.run
        button.setFocus()  # as a click does, so that a half-typed label counts first
        button.click()

    def cancel(self) -> None:
        for lane in (self.session.running, self.session.loading, self.experiments.lane):
            lane.cancel()
        self.neighbours.state.lane.cancel()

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
            self.session.books.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        narrow = event.size().width() < _THREE_ABREAST
        if narrow != bool(self._shared.count()):
            self._arrange(narrow=narrow)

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
        self.tabs.addTab(self.neighbours, "Neighbours")
        self.method.add_footer(self.publish)
        self._side.addWidget(self.method)
        self._side.addWidget(self.plan)
        self._side.addWidget(self.neighbours.form)
        middle = column(self.banner, self.tabs)
        middle.setStretch(1, 1)
        self.data.setMinimumWidth(225)
        self._side.setMinimumWidth(245)
        self._shared.setDocumentMode(True)
        self._parts.addWidget(centre := holder(middle))
        self._parts.addWidget(self._shared)
        self._parts.setStretchFactor(0, 1)
        centre.setMinimumWidth(360)
        self._arrange(narrow=False)
        layout = column(self._parts, self.budget)
        layout.setContentsMargins(8, 4, 8, 8)
        layout.setSpacing(8)
        self.setCentralWidget(holder(layout))
        self.setMinimumWidth(_LEAST_WIDTH)

    def _arrange(self, *, narrow: bool) -> None:
        if narrow:
            self._shared.addTab(self.data, "Data")
            self._shared.addTab(self._side, "Method")
            self._shared.setCurrentWidget(self._side)
        else:
            self._shared.clear()
            self._parts.insertWidget(0, self.data)
            self._parts.insertWidget(2, self._side)
            self.data.show()
            self._side.show()
        self._shared.setVisible(narrow)
        self.budget.set_narrow(narrow)
        self._parts.setSizes([self.width() - 280, 256] if narrow else [240, 728, 280, 0])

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
        session.withdrawn.connect(self.banner.withdraw)
        opener.example_opened.connect(self._offer_next)
        opener.example_opened.connect(self.neighbours.follow_example)
        session.finished.connect(self._await_picture)
        session.replaced.connect(self._data_replaced)
        self.method.run.pressed.connect(self.banner.clear_problem)
        self.tabs.currentChanged.connect(self._tab_changed)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._system_theme_changed)

    def _offer_next(self, name: str) -> None:
        names = list(EXAMPLES)
        for following in names[names.index(name) + 1 :][:1]:
            opening = partial(self.opener.open_example, following)
            self.banner.offer("Next example", f"Open “{EXAMPLES[following].title}”.", opening)

    def _await_picture(self) -> None:
        """Keep the run going, to the eye, until the open tab has worked its picture out."""
        for lane in self.tabs.findChildren(Lane):
            lane.busy_changed.connect(self._check_picture, Qt.ConnectionType.UniqueConnection)
        self.session.set_drawing(not all_idle(self.tabs.currentWidget()))

    def _check_picture(self) -> None:
        if self.session.drawing and all_idle(self.tabs.currentWidget()):
            self.session.set_drawing(False)

    def _data_replaced(self) -> None:
        self.banner.clear()
        self.show_tab("Result")
        self.setWindowTitle(f"{self.session.opened.source.title} – {TITLE}")

    def _tab_changed(self) -> None:
        forms: dict[object, QWidget] = {
            self.experiment: self.plan,
            self.neighbours: self.neighbours.form,
        }
        self._side.setCurrentWidget(forms.get(self.tabs.currentWidget(), self.method))
        self._check_picture()

    def _system_theme_changed(self) -> None:
        self._recolour(preferences.theme())

    def _recolour(self, name: str) -> None:
        self.setStyleSheet(apply_theme(name))
        for view in self.findChildren(FigureView):
            view.recolour()


def _dropped_file(dropped: QMimeData) -> Path | None:
    urls = dropped.urls()
    return Path(urls[0].toLocalFile()) if len(urls) == 1 and urls[0].isLocalFile() else None
