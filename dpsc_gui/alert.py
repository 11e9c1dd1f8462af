"""Show a message with no help from Qt, which may be what failed, and with no console."""

import ctypes
import html
import shutil
import subprocess
import sys
from contextlib import suppress

TITLE = "DPSC Explorer"

_ERROR_ICON, _INFORMATION_ICON = 0x10, 0x40


def alert(message: str, *, problem: bool = True) -> None:
    """Wait until the message has been dismissed, if this system has a way to show it."""
    if sys.platform == "win32":
        icon = _ERROR_ICON if problem else _INFORMATION_ICON
        ctypes.windll.user32.MessageBoxW(None, message, TITLE, icon)
        return
    for command in _commands(message, problem):
        with suppress(OSError):
            if shutil.which(command[0]) and not subprocess.run(command).returncode:
                return


def _commands(message: str, problem: bool) -> list[list[str]]:
    if sys.platform == "darwin":
        script = ("on run argv", f'display alert "{TITLE}" message (item 1 of argv)', "end run")
        return [["osascript", *(part for line in script for part in ("-e", line)), message]]
    return [
        [
            "zenity",
            "--error" if problem else "--info",
            "--no-markup",
            "--title",
            TITLE,
            "--text",
            message,
        ],
        ["kdialog", "--title", TITLE, "--error" if problem else "--msgbox", message],
        ["notify-send", TITLE, html.escape(message, quote=False)],
        ["xmessage", "-center", message],
    ]
