"""The menu bar, with the keyboard's shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from dpsc_gui.dialogs import questions
from dpsc_gui.state import preferences
from dpsc_gui.state.examples import EXAMPLES

if TYPE_CHECKING:
    from dpsc_gui.window import MainWindow


def build_menus(window: "MainWindow") -> None:
    bar = window.menuBar()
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


def _file(menu: QMenu, window: "MainWindow") -> None:
    opener = window.opener
    _add(menu, "&Open…", opener.browse, "Ctrl+O")
    recent = QMenu("Open &recent", menu)
    recent.aboutToShow.connect(partial(_list_recent, recent, window))
    menu.addMenu(recent)
    _add(menu, "&Generate…", opener.generate, "Ctrl+G")
    menu.addSeparator()
    _add(menu, "&Save workspace…", opener.save, "Ctrl+S")
    menu.addMenu(window.exports)
    menu.addSeparator()
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _list_recent(menu: QMenu, window: "MainWindow") -> None:
    menu.clear()
    files = preferences.recent_files()
    for path in files:
        _add(menu, str(path).replace("&", "&&"), partial(window.opener.open_path, path))
    menu.addSeparator()
    _add(menu, "Clear this list", preferences.clear_recent).setEnabled(bool(files))


def _draw(menu: QMenu, window: "MainWindow") -> None:
    brushes = window.data.brushes
    for dimensions in (1, 2):
        _add(menu, f"New drawing in &{dimensions}-D", partial(window.opener.draw, dimensions))
    menu.addSeparator()
    menu.addActions(list(brushes.brushes.values()))
    menu.addSeparator()
    menu.addActions([brushes.undo, brushes.redo, brushes.clear])


def _run(menu: QMenu, window: "MainWindow") -> None:
    _add(menu, "&Run", window.press_run, "Ctrl+R").setAutoRepeat(False)
    _add(menu, "&Cancel", window.cancel, "Esc")
    menu.addSeparator()
    _add(menu, "&Previous step", partial(window.step_by, -1), "Alt+Left")
    _add(menu, "&Next step", partial(window.step_by, 1), "Alt+Right")
    menu.addSeparator()
    _add(menu, "&Export the result", window.budget.export.showMenu, "Ctrl+E")


def _examples(menu: QMenu, window: "MainWindow") -> None:
    for name, example in EXAMPLES.items():
        _add(menu, example.title, partial(window.opener.open_example, name))


def _view(menu: QMenu, window: "MainWindow") -> None:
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


def _help(menu: QMenu, window: "MainWindow") -> None:
    _add(menu, "&Keyboard shortcuts", partial(questions.show_shortcuts, window), "F1")
    _add(menu, "&About", partial(questions.show_about, window))
