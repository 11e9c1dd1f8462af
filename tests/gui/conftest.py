import gc
import random
import threading
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QDialog

import dpsc_core as dpsc
from dpsc_core.noise import source as noise
from dpsc_gui.dialogs import paths, questions
from dpsc_gui.panels.controls import select
from dpsc_gui.state import drawing
from dpsc_gui.state.jobs import all_idle
from dpsc_gui.state.sources import FileSource
from dpsc_gui.window import MainWindow

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    """Works the window through its widgets, and answers its file dialogs and questions."""

    def __init__(self, qtbot, monkeypatch, folder):
        self.qtbot, self.folder, self.window = qtbot, folder, MainWindow()
        self.session = self.window.session
        self.clicks, self.problems, self.questions = 0, [], []
        self.path, self.answer = None, "discard"
        self.session.said.connect(
            lambda tone, text: tone == "problem" and self.problems.append(text)
        )
        for name in ("ask_to_open", "ask_to_save", "ask_for_ledger", "ask_for_schema"):
            monkeypatch.setattr(paths, name, lambda *_: self.path)
        monkeypatch.setattr(questions, "ask_about_unsaved", self._asked)
        monkeypatch.setattr(questions, "ask_before_spending", self._doubted)
        self.doubts, self.spends = [], True
        self.window.show()

    def _doubted(self, _parent, _price, doubts):
        self.doubts += doubts
        return self.spends

    def _asked(self, _parent, what, *, can_save):
        self.questions.append(what)
        return self.answer

    def wait(self, condition=None):
        done = condition or partial(all_idle, self.window)
        while not done():
            self.qtbot.wait(6)
        QApplication.processEvents()

    def click(self, widget, at=None):
        assert widget.isVisible() and widget.isEnabled()
        self.clicks += 1
        self.qtbot.mouseClick(widget, LEFT, pos=at or widget.rect().center())
        self.wait()

    def pick(self, box, value):
        select(box, value)
        assert box.currentData() == value
        box.activated.emit(box.currentIndex())
        box.textActivated.emit(box.currentText())
        self.wait()

    def type(self, edit, text):
        edit.selectAll()
        self.qtbot.keyClicks(edit, text or "\b")
        self.wait()

    def click_column(self, columns, name, *, tick=False, alone=True):
        """Click a column's tick box, or else its name and then "Only this"."""
        (item,) = (each for each in columns.items if each.text(0) == name)
        columns.scrollToItem(item)
        at = columns.visualItemRect(item).center()
        at.setX(9 if tick else 45)
        self.click(columns.viewport(), at)
        if alone and not tick and columns.only.isEnabled():
            self.click(columns.only)

    @property
    def dialog(self):
        (shown,) = (each for each in self.window.findChildren(QDialog) if each.isVisible())
        return shown

    def browse(self, path):
        self.path = path
        self.click(self.window.data.open)

    def open(self, source, **options):
        self.session.open(FileSource(source, options) if options else source)
        self.wait()

    def example(self, name):
        self.window.opener.open_example(name)
        self.wait()

    def choose(self, task, method=None, epsilon=None):
        self.pick(self.window.method.task, task)
        self.pick(self.window.method.method, method)
        if epsilon:
            self.type(self.window.method.epsilon, epsilon)

    def run(self):
        self.click(self.window.method.run)
        return self.session.shown.outcome

    def export(self, entry, name):
        """It takes two clicks: one on Export, and one in its menu."""
        self.path, action = self.folder / name, self.window.exports.entries[entry]
        assert action.isEnabled()
        self.clicks += 2
        action.trigger()
        self.wait()
        return self.path

    def save(self, name="saved.dpsc"):
        self.path = self.folder / name
        self.window.opener.save()
        self.wait()
        return self.path

    def tab(self, title):
        self.window.show_tab(title)
        self.wait()

    def drag(self, *places):
        """Press, move and release on the main plot, at places in the plot's own units."""
        view = self.window.result.canvas
        points = [view.panes[0].box.mapViewToScene(QPointF(*place)) for place in places]
        self.qtbot.mousePress(view.viewport(), LEFT, pos=points[0].toPoint())
        for point in points[1:]:
            move = QMouseEvent(
                QEvent.Type.MouseMove, point, point, Qt.MouseButton.NoButton, LEFT, PLAIN
            )
            QApplication.sendEvent(view.viewport(), move)
        self.qtbot.mouseRelease(view.viewport(), LEFT, pos=points[-1].toPoint())
        self.wait()


@pytest.fixture
def user(qtbot, monkeypatch, tmp_path):
    """A window whose noise is repeatable, although no run in it is marked as seeded."""
    monkeypatch.setattr(noise, "os", SimpleNamespace(urandom=random.Random(0).randbytes))
    monkeypatch.setattr(drawing, "random", SimpleNamespace(Random=partial(random.Random, 0)))
    before = set(threading.enumerate())
    user = User(qtbot, monkeypatch, tmp_path)
    yield user
    user.answer = "discard"
    assert user.window.close()
    assert set(threading.enumerate()) <= before, "a thread outlived the window"
    user.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)


@pytest.fixture
def people(tmp_path):
    """Write a small table: `rich` is yes from the age of 50."""
    draw = np.random.default_rng(0)
    ages, towns = draw.integers(18, 80, 3000), draw.choice(["Ash", "Elm", "Oak"], 3000)
    lines = [
        f"{a},{t},{a * 3 % 7},{'yes' if a >= 50 else 'no'}"
        for a, t in zip(ages, towns, strict=True)
    ]
    path = tmp_path / "people.csv"
    path.write_text("\n".join(["age,town,rooms,rich", *lines, ""]))
    return path


@pytest.fixture
def ledger_of():
    return lambda path: dpsc.ledger_for(path, follow=False)


@pytest.fixture
def held_run(monkeypatch):
    """Make `sanitize` pause at its first step, after the charge, until it is cancelled."""
    started, sanitize = threading.Event(), dpsc.sanitize

    def paused(data, *, progress, **arguments):
        def pause(share, what):
            progress(share, what)
            while share:
                started.set()
                threading.Event().wait(0.002)
                progress(share, what)

        return sanitize(data, progress=pause, **arguments)

    monkeypatch.setattr(dpsc, "sanitize", paused)
    return started
