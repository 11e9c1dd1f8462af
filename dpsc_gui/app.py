"""The `dpsc-gui` command. Qt is imported late, so that its absence can be explained."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

from dpsc_gui.alert import alert

NO_CONSOLE = "--no-console"
"""Passed by a menu entry, whose standard error nobody sees."""

_LIBRARIES = (
    "On Debian or Ubuntu: sudo apt-get install libxcb-icccm4 libxcb-keysyms1 libxcb-cursor0 "
    "libxkbcommon-x11-0 libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core"
)
_REINSTALL = "Install it again: pip install --force-reinstall PySide6-Essentials"


def main(arguments: Sequence[str] | None = None) -> int:
    """Open the window, and return the exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # On Windows the command has no console, and so no streams. A screenshot must never wait.
    unseen = (sys.stderr is None or NO_CONSOLE in arguments) and "--screenshot" not in arguments
    say = partial(_say, unseen=unseen)
    try:
        return _start(arguments, say)
    except Exception as error:
        if os.environ.get("DPSC_DEBUG"):
            raise
        say(
            f"dpsc-gui: a fault in the program ({error!r}). Set DPSC_DEBUG=1 for details to report."
        )
        return 1


def _start(arguments: list[str], say: Callable[..., None]) -> int:
    def refuse(message: str) -> int:
        say(f"dpsc-gui: {message}")
        return 2

    def cannot_start(said: str) -> None:
        """Leave at once: Qt aborts as soon as this returns."""
        check = "Check that the display can be reached, and that its system libraries are there."
        os._exit(refuse(f"Qt cannot open a window. {check} {_remedy()}\nQt said: {said}"))

    try:
        from dpsc_gui.launch import launch
        from dpsc_gui.shortcut import install_shortcut
        from dpsc_gui.state.examples import EXAMPLES
    except ImportError as error:
        return refuse(f"Qt cannot be loaded ({error}). {_remedy()}")
    try:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            given = _parser(list(EXAMPLES)).parse_args(arguments)
    except SystemExit as ended:
        say(printed.getvalue().rstrip(), problem=bool(ended.code))
        raise
    if given.install_shortcut:
        try:
            say(f"Added {install_shortcut([NO_CONSOLE])}", problem=False)
        except OSError as error:
            return refuse(f"The shortcut cannot be made ({error}).")
        return 0
    if _no_display():
        if given.screenshot is None:
            return refuse(
                "There is no display to open a window on. Run this in a desktop session, or over "
                "ssh -X. The dpsc command and --screenshot need none."
            )
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return launch(given.file, given.example, given.screenshot, cannot_start)


def _parser(examples: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="dpsc-gui",
        allow_abbrev=False,
        description="Explore private learning and sanitization in a window.",
    )
    start = parser.add_mutually_exclusive_group()
    start.add_argument("file", nargs="?", type=_path, metavar="FILE", help="a table or a workspace")
    start.add_argument("--example", choices=examples, metavar="NAME", help=", ".join(examples))
    start.add_argument(
        "--install-shortcut", action="store_true", help="add the program to your menu, and leave"
    )
    parser.add_argument(
        "--screenshot",
        type=_path,
        metavar="OUT.png",
        help="save a picture of the window, without the curator's view, and leave",
    )
    parser.add_argument(NO_CONSOLE, action="store_true", help=argparse.SUPPRESS)
    return parser


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises on "~$book.xlsx")


def _remedy() -> str:
    return _LIBRARIES if sys.platform == "linux" else _REINSTALL


def _no_display() -> bool:
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    return sys.platform not in ("win32", "darwin") and not named


def _say(message: str, *, problem: bool = True, unseen: bool) -> None:
    if stream := sys.stderr if problem else sys.stdout:
        print(message, file=stream, flush=True)
    if unseen:
        alert(message, problem=problem)
