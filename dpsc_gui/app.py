"""The `dpsc-gui` command. Qt is imported late, so that its absence can be explained."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

_LIBRARIES = (
    "On Debian or Ubuntu: sudo apt-get install libxcb-icccm4 libxcb-keysyms1 libxcb-cursor0 "
    "libxkbcommon-x11-0 libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core"
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Open the window, and return the exit status."""
    try:
        from dpsc_gui.launch import launch
        from dpsc_gui.state.examples import EXAMPLES
    except ImportError as error:
        return _refuse(f"Qt cannot be loaded ({error}). {_LIBRARIES}")
    parser = argparse.ArgumentParser(
        prog="dpsc-gui",
        allow_abbrev=False,
        description="Explore private learning and sanitization in a window.",
    )
    start = parser.add_mutually_exclusive_group()
    start.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a table or a workspace")
    start.add_argument("--example", choices=EXAMPLES, metavar="NAME", help=", ".join(EXAMPLES))
    parser.add_argument(
        "--screenshot",
        type=Path,
        metavar="OUT.png",
        help="save a picture of the window, without the curator's view, and leave",
    )
    given = parser.parse_args(arguments)
    if _no_display():
        if given.screenshot is None:
            return _refuse(
                "There is no display to open a window on. Run this in a desktop session, or over "
                "ssh -X. The dpsc command and --screenshot need none."
            )
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return launch(given.file, given.example, given.screenshot, _cannot_start)


def _no_display() -> bool:
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    return sys.platform not in ("win32", "darwin") and not named


def _cannot_start(said: str) -> None:
    """Leave at once: Qt aborts as soon as this returns."""
    _refuse(
        "Qt cannot open a window. Check that the display can be reached, and that its system "
        f"libraries are there. {_LIBRARIES}\nQt said: {said}"
    )
    os._exit(2)


def _refuse(message: str) -> int:
    print(f"dpsc-gui: {message}", file=sys.stderr, flush=True)
    return 2
