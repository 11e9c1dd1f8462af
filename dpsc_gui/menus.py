"""The menu bar, with the keyboard's shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QTabWidget

from dpsc_gui.dialogs import questions
from dpsc_gui.dialogs.primer import show_primer
from dpsc_gui.exporter import ExportMenu
from dpsc_gui.opener import Opener
from dpsc_gui.panels.budget import BudgetPanel
from dpsc_gui.panels.data import DataPanel
from dpsc_gui.panels.pictured import Pictured
from dpsc_gui.state import preferences
from dpsc_gui.state.examples import EXAMPLES
from dpsc_gui.state.session import Session


class Commands(Protocol):
    """What the menus ask of the window."""

    session: Session
    opener: Opener
    exports: ExportMenu
    data: DataPanel
    budget: BudgetPanel
    tabs: QTabWidget

    def picture(self) -> Pictured: ...
    def show_tab(self, title: str) -> None: ...
    def press_run(self) -> None: ...
    def cancel(self) -> None: ...
    def step_by(self, steps: int) -> None: ...
    def choose_theme(self, name: str) -> None: ...
    def close(self) -> bool: ...


def build_menus(bar: QMenuBar, window: Commands) -> None:
    for title, build in (
        ("&File", _file),
        ("&Draw", _draw),
        ("&Run", _run),
        ("E&xamples", _examples),
        ("&View", _view),
        ("&Help", _help),
    ):
        menu = QMenu(title, bar)
        bar.addMenu(menu)
        build(menu, window)


def _add(menu: QMenu, title: str, chosen: Callable[[], object], keys: str = "") -> QAction:
    action = QAction(title, menu)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: chosen())
    menu.addAction(action)
    return action


def _file(menu: QMenu, window: Commands) -> None:
    opener = window.opener
    _add(menu, "&Open…", opener.browse, "Ctrl+O")
    _add(menu, "Open a &folder of parts…", opener.browse_folder)
    recent = QMenu("Open &recent", menu)
    recent.aboutToShow.connect(partial(_list_recent, recent, window))
    menu.addMenu(recent)
    _add(menu, "&Generate…", opener.generate, "Ctrl+G")
    menu.addSeparator()
    _add(menu, "&Save workspace…", opener.save, "Ctrl+S")
    menu.addMenu(window.exports)
    menu.addSeparator()
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _list_recent(menu: QMenu, window: Commands) -> None:
    menu.clear()
    files = preferences.recent_files()
    for path in files:
        _add(menu, str(path).replace("&", "&&"), partial(window.opener.open_path, path))
    menu.addSeparator()
    _add(menu, "Clear this list", preferences.clear_recent).setEnabled(bool(files))


def _draw(menu: QMenu, window: Commands) -> None:
    brushes = window.data.brushes
    for dimensions in (1, 2):
        _add(menu, f"New drawing in &{dimensions}-D", partial(window.opener.draw, dimensions))
    menu.addSeparator()
    menu.addActions(list(brushes.brushes.values()))
    menu.addSeparator()
    menu.addActions([brushes.undo, brushes.redo, brushes.clear])


def _run(menu: QMenu, window: Commands) -> None:
    _add(menu, "&Run", window.press_run, "Ctrl+R").setAutoRepeat(False)
    _add(menu, "&Cancel", window.cancel, "Esc")
    menu.addSeparator()
    _add(menu, "&Previous step", partial(window.step_by, -1), "Alt+Left")
    _add(menu, "&Next step", partial(window.step_by, 1), "Alt+Right")
    menu.addSeparator()
    _add(menu, "&Export the result", window.budget.export.showMenu, "Ctrl+E")


def _examples(menu: QMenu, window: Commands) -> None:
    part = None
    for number, (name, example) in enumerate(EXAMPLES.items(), start=1):
        if example.part != part:
            menu.addSeparator()
            part = example.part
            menu.addAction(part).setEnabled(False)
        _add(menu, f"{number}. {example.title}", partial(window.opener.open_example, name))


def _view(menu: QMenu, window: Commands) -> None:
    for at in range(window.tabs.count()):
        title = window.tabs.tabText(at)
        _add(menu, f"&{title}", partial(window.show_tab, title), f"Ctrl+{at + 1}")
    menu.addSeparator()
    _add(menu, "&Fit the plot", lambda: window.picture().view.fit(), "Ctrl+0")
    session = window.session
    curator = _add(
        menu,
        "&Curator's view",
        lambda: session.set_curator_view(not session.curator_view),
        "Ctrl+Shift+H",
    )
    curator.setCheckable(True)
    menu.aboutToShow.connect(lambda: curator.setChecked(session.curator_view))
    menu.addSeparator()
    themes, current = QActionGroup(menu), preferences.theme()
    for name, title in (("system", "S&ystem theme"), ("light", "&Light"), ("dark", "&Dark")):
        action = themes.addAction(_add(menu, title, partial(window.choose_theme, name)))
        action.setCheckable(True)
        action.setChecked(name == current)


def _help(menu: QMenu, window: Commands) -> None:
    parent = window.tabs.window()
    _add(menu, "&What ε, δ and the budget mean", partial(show_primer, parent), "F1")
    _add(menu, "&Keyboard shortcuts", partial(questions.show_shortcuts, parent), "Shift+F1")
    _add(menu, "&About", partial(questions.show_about, parent))
