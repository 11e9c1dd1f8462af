"""Start Qt, and run the window until it closes or has been photographed."""

import gc
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QBuffer, QEventLoop, QSize, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

import dpsc_core as dpsc
from dpsc_gui import shortcut
from dpsc_gui.state import exports
from dpsc_gui.state.examples import FIRST
from dpsc_gui.state.jobs import all_idle
from dpsc_gui.window import TITLE, MainWindow

_SWITCH_SECONDS = 0.0005
"""Painting takes Python's lock back hundreds of times, and waits this long for a worker each."""

_FRAME = QSize(16, 48)
"""Room for the borders and title bar, whose true size is unknown until the window shows."""


def launch(
    file: Path | None,
    example: str | None,
    screenshot: Path | None,
    cannot_start: Callable[[str], None],
) -> int:
    application = start_qt(cannot_start)
    window = MainWindow()
    problems: list[str] = []
    window.session.said.connect(lambda tone, text: problems.extend([text] * (tone == "problem")))
    sys.excepthook = lambda _kind, error, _trace: window.session.complain(error)
    window.session.curator_view = screenshot is None
    if screenshot is None:
        fit_on_screen(window, window.screen().availableSize())
    window.show()
    if file:
        window.opener.open_path(file, ask=False)
    else:
        window.opener.open_example(example or FIRST)
    gc.freeze()  # what exists by now lives to the end, and need never be searched for cycles
    try:
        if screenshot:
            return _photograph(window, screenshot, file, problems)
        signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
        for name in ("SIGTERM", "SIGHUP"):  # shutting down removes temporary copies of the data
            if (number := getattr(signal, name, 0)) and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda caught, _: application.exit(128 + caught))
        return application.exec()
    finally:
        window.shut_down()


def fit_on_screen(window: MainWindow, room: QSize) -> None:
    """Maximize a window that, with its title bar, would reach past the screen."""
    fitting = window.size().boundedTo(room - _FRAME)
    if fitting != window.size():
        window.resize(fitting)
        window.setWindowState(Qt.WindowState.WindowMaximized)


def start_qt(cannot_start: Callable[[str], None]) -> QApplication:
    """Make the application. If Qt finds no display or plugin, `cannot_start` hears what it said."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    said: list[str] = []

    def listen(kind: QtMsgType, _context: object, text: str) -> None:
        said.append(text)
        if kind == QtMsgType.QtFatalMsg:
            cannot_start(said[0].strip())

    qInstallMessageHandler(listen)
    application = QApplication.instance() or QApplication([TITLE])
    qInstallMessageHandler(_pass_on)
    assert isinstance(application, QApplication)
    application.setDesktopFileName(shortcut.NAME)  # Wayland takes the icon from the menu entry
    application.setStyle("Fusion")
    return application


def _pass_on(_kind: QtMsgType, _context: object, text: str) -> None:
    if not text.startswith("This plugin does not support"):  # said offscreen, and of no concern
        print(text, file=sys.stderr)


def settle(window: MainWindow) -> None:
    """Handle events until no work is left."""
    loop, timer = QEventLoop(), QTimer(interval=10)
    timer.timeout.connect(lambda: loop.quit() if all_idle(window) else None)
    timer.start()
    loop.exec()
    timer.stop()
    QApplication.processEvents()


def _photograph(window: MainWindow, path: Path, file: Path | None, problems: list[str]) -> int:
    settle(window)
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    try:
        if problems:
            raise dpsc.InputError(problems[0])
        exports.check_target(path, [*window.session.inputs, *([file] if file else [])])
        exports.write_bytes(path, bytes(picture.data().data()))
    except dpsc.DpscError as error:
        print(f"dpsc-gui: {error}", file=sys.stderr)
        return 2
    return 0
