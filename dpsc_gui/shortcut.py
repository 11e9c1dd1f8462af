"""Add the window to this user's menu of applications. Doing it again updates the entry."""

import os
import plistlib
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QFile, QStandardPaths

from dpsc_gui.alert import TITLE

NAME = "dpsc-explorer"

_ICON = Path(__file__).parent / "resources" / "icon.png"
"""256 pixels square."""


def install_shortcut(arguments: Sequence[str]) -> Path:
    """Make an entry that starts this Python's copy of the program, and return its path."""
    if sys.platform == "win32":
        return _start_menu_link()
    # -P keeps the folder that the menu starts it in from supplying modules.
    command = [sys.executable, "-P", "-m", "dpsc_gui", *arguments]
    return _bundle(command) if sys.platform == "darwin" else _desktop_entry(command)


def _desktop_entry(command: Sequence[str]) -> Path:
    """Follow freedesktop.org's Desktop Entry and Icon Theme specifications."""
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    _put(data / "icons" / "hicolor" / "256x256" / "apps" / f"{NAME}.png", _ICON.read_bytes())
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        f"Name={TITLE}",
        "Comment=Sanitize tables and learn rules, with differential privacy",
        f"Exec={' '.join(map(_exec_word, command))} %f",
        f"Icon={NAME}",
        "Terminal=false",
        "Categories=Science;DataVisualization;",
        f"StartupWMClass={TITLE}",
    )
    text = "".join(f"{line}\n" for line in lines)
    return _put(data / "applications" / f"{NAME}.desktop", os.fsencode(text))


def _exec_word(word: str) -> str:
    """Quote an argument, and then escape that as any value of an entry is."""
    if re.fullmatch(r"[\w./-]+", word):
        return word
    quoted = '"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"'
    return quoted.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%")


def _bundle(command: Sequence[str]) -> Path:
    bundle = Path.home() / "Applications" / f"{TITLE}.app"
    script = f"#!/bin/sh\nexec {shlex.join(command)}\n"
    _put(bundle / "Contents" / "MacOS" / NAME, os.fsencode(script)).chmod(0o755)
    # An icns file is tagged blocks with their lengths, and ic08 is a PNG of this size.
    icon = _block(b"icns", _block(b"ic08", _ICON.read_bytes()))
    _put(bundle / "Contents" / "Resources" / f"{NAME}.icns", icon)
    facts = {"Name": TITLE, "Executable": NAME, "IconFile": NAME, "PackageType": "APPL"}
    listed = plistlib.dumps({f"CFBundle{key}": value for key, value in facts.items()})
    _put(bundle / "Contents" / "Info.plist", listed)
    return bundle


def _block(tag: bytes, content: bytes) -> bytes:
    return tag + (len(content) + 8).to_bytes(4) + content


def _start_menu_link() -> Path:
    """Link to the launcher that pip made, which has no console. On Windows Qt writes a .lnk."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    folders = os.pathsep.join(sysconfig.get_path("scripts", scheme) for scheme in schemes)
    launcher = shutil.which("dpsc-gui.exe", path=folders)
    if launcher is None:
        raise OSError("dpsc-gui.exe is not among this Python's scripts: install with pip first")
    menu = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.ApplicationsLocation)
    link, file = Path(menu) / f"{TITLE}.lnk", QFile(launcher)
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    if not file.link(str(link)):
        raise OSError(file.errorString())
    return link


def _put(path: Path, content: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path
