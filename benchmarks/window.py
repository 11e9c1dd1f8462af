"""How quickly the window starts, pans and answers, and whether its memory stays flat.

Run `python benchmarks/window.py`. It draws offscreen unless QT_QPA_PLATFORM says otherwise.
"""

import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from tables import markdown

from dpsc_gui.dialogs.importing import ImportDialog
from dpsc_gui.launch import settle, start_qt
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import FileSource, GeneratedSource
from dpsc_gui.window import MainWindow

ROWS, UPDATES, STARTS, FRAMES = 1_000_000, 1500, 7, 120
WIDE_ROWS, WIDE_COLUMNS = 20_000, 100

_LEAVE_ON_PAINT = """
import os, PySide6, pyqtgraph as pg
paint = pg.GraphicsView.paintEvent
def painted(view, event):
    paint(view, event)
    if {ready}:
        os._exit(0)
pg.GraphicsView.paintEvent = painted
"""
_BARE = "plot = pg.plot([1, 3, 2]); plot.resize(1280, 720); pg.exec()"
_OURS = "from dpsc_gui.app import main; main([])"
_HAS_RESULT = "view.figure and view.figure.title.startswith('Positive')"

Line = tuple[str, str, str]


def run() -> str:
    """Return the figures as a Markdown table."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DPSC_HOME"] = folder
        lines = _starts(folder)
        start_qt(sys.exit)
        window = MainWindow()
        window.show()
        gc.freeze()  # as the program does once it has started
        try:
            lines.append(_memory(window))  # first, before a large heap could hide a leak
            lines += _stalls(window, Path(folder) / "large.csv")
            lines += _panning(window)
            lines += _wide_stalls(window, Path(folder) / "wide.csv")
            lines += _experiment(window)
        finally:
            window.shut_down()
    return markdown(("Measure", "Result", "Aim"), lines)


def _starts(folder: str) -> list[Line]:
    """Take turns, so that a busy moment slows all three. The first round compiles the bytecode."""
    programs = [
        _LEAVE_ON_PAINT.format(ready=ready) + start
        for ready, start in (("True", _BARE), ("True", _OURS), (_HAS_RESULT, _OURS))
    ]
    environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}

    def seconds(program: str) -> float:
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", program], env=environment, check=True, stderr=subprocess.DEVNULL
        )
        return time.perf_counter() - began

    rounds = [[seconds(program) for program in programs] for _ in range(STARTS + 1)][1:]
    bare, ours, example = map(statistics.median, zip(*rounds, strict=True))
    return [
        (
            "First paint",
            f"{ours:.2f} s, {ours / bare:.2f} × bare pyqtgraph's {bare:.2f} s",
            "≤ 2 ×",
        ),
        ("First example learned and painted", f"{example:.2f} s", ""),
    ]


def _longest_stall(window: MainWindow, begin: Callable[[], object]) -> float:
    """Return the longest gap, in milliseconds, between the ticks of a fast timer."""
    ticks = [time.perf_counter()]
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    begin()
    settle(window)
    timer.stop()
    return 1000 * max(b - a for a, b in pairwise([*ticks, time.perf_counter()]))


def _stalls(window: MainWindow, path: Path) -> list[Line]:
    draw, session = np.random.default_rng(0), window.session
    x, y = draw.normal(size=(2, ROWS))
    table = np.column_stack([x, y, draw.integers(0, 50, ROWS), draw.permutation(ROWS), x > 0.3])
    np.savetxt(path, table, "%.6f,%.6f,town %d,id %d,%d", header="x,y,town,id,label", comments="")
    window.opener.open_example("threshold")
    settle(window)
    stalls = {"import dialog": _longest_stall(window, lambda: window.opener.open_path(path))}
    for dialog in window.findChildren(ImportDialog):
        dialog.reject()
    for columns, tasks in (
        (["x"], ("threshold", "sanitize")),
        (["town"], ("sanitize",)),
        (["id"], ("sanitize",)),
        (["x", "y"], ("sanitize", "rectangle")),
    ):
        source, named = FileSource(path, {"columns": columns, "label": "label"}), "+".join(columns)
        stalls[f"load {named}"] = _longest_stall(window, lambda s=source: session.open(s))
        for task in tasks:
            session.configure(Settings(task))
            settle(window)
            stalls[f"{task} {named}"] = _longest_stall(window, session.run)
    return [_worst(f"Longest stall in {len(stalls)} loads and runs on 10^6 rows", stalls)]


def _wide_stalls(window: MainWindow, path: Path) -> list[Line]:
    """Take a wide table from Open to its release, and look at it in every tab."""
    draw = np.random.default_rng(0)
    table = draw.integers(0, 4, (WIDE_ROWS, WIDE_COLUMNS)).cumsum(axis=1) % 12
    names = ",".join(f"q{at}" for at in range(WIDE_COLUMNS))
    np.savetxt(path, table, "%d", ",", header=names, comments="")
    stalls = {"import dialog": _longest_stall(window, lambda: window.opener.open_path(path))}
    (dialog,) = (each for each in window.findChildren(ImportDialog) if each.isVisible())
    columns = window.data.columns
    actions = {
        "describe a column": lambda: dialog.columns.point_at("q50"),
        "import": dialog.confirm.click,
        "one column": lambda: (columns.point_at("q50"), columns.only.click()),
        "all columns": columns.all.click,
        "another ε": window.method.privacy.presets["3"].click,
        "run": window.session.run,
        **{title: partial(window.show_tab, title) for title in ("Table", "Steps", "Result")},
    }
    stalls |= {name: _longest_stall(window, action) for name, action in actions.items()}
    return [_worst(f"Longest stall in {len(stalls)} actions on {WIDE_COLUMNS} columns", stalls)]


def _worst(what: str, stalls: dict[str, float]) -> Line:
    worst, middle = max(stalls, key=stalls.__getitem__), statistics.median(stalls.values())
    return what, f"{stalls[worst]:.0f} ms ({worst}); median {middle:.0f} ms", "≤ 100 ms"


def _panning(window: MainWindow) -> list[Line]:
    def rate() -> str:
        view, began = window.result.view, time.perf_counter()
        box = view.panes[0].box
        for _ in range(FRAMES):
            box.translateBy(x=box.viewRect().width() / 500)
            view.viewport().repaint()
        return f"{FRAMES / (time.perf_counter() - began):.0f} frames/s"

    lines = [("Panning 10^6 distinct rows in 2-D", rate(), "≥ 30")]
    for what, source, settings in (
        (
            "a release of 10^6 rows",
            GeneratedSource(rows=ROWS, domain="bits:32"),
            Settings("sanitize"),
        ),
        ("8,000 dots", GeneratedSource("rectangle", 8000, dimensions=2), Settings("rectangle")),
    ):
        window.session.open(source)
        settle(window)
        window.session.configure(settings)
        window.session.run()
        settle(window)
        lines.append((f"Panning {what}", rate(), "≥ 30"))
    return lines


def _experiment(window: MainWindow) -> list[Line]:
    began, lines = time.perf_counter(), []
    window.opener.open_example("pure-vs-approximate")
    for what, words, aim in (
        ("first curves", "Medians", "seconds"),
        ("crossover", "overtakes", "≤ 60 s"),
    ):
        while words not in window.experiment.detail.text() and time.perf_counter() < began + 120:
            _pause(5)
        lines.append((f"Pure vs. approximate: {what}", f"{time.perf_counter() - began:.1f} s", aim))
    settle(window)
    return [
        *lines,
        ("Pure vs. approximate: all trials", f"{time.perf_counter() - began:.1f} s", ""),
    ]


def _memory(window: MainWindow) -> Line:
    """Each update is a notch of the ε slider: a new run, and a new picture of it."""
    window.opener.open_example("rectangle")
    settle(window)
    sizes = []
    for updates in (200, *[UPDATES // 3] * 3):
        for at in range(updates):
            window.method.slider.setValue(at % 20 - 10)
            settle(window)
        sizes.append(_resident_megabytes())
    readings = ", ".join(f"{size:.0f}" for size in sizes)
    return f"Memory at 0, 500, 1,000 and {UPDATES:,} live updates", f"{readings} MB", "flat"


def _pause(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def _resident_megabytes() -> float:
    status = Path("/proc/self/statm")
    if not status.exists():
        return float("nan")
    return int(status.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


if __name__ == "__main__":
    print(run())
