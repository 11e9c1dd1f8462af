"""The `dpsc-gui` command, and the window as a whole."""

import configparser
import ctypes
import os
import plistlib
import shlex
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

import dpsc_core as dpsc
from dpsc_gui import alert, app, shortcut, theme
from dpsc_gui.launch import fit_on_screen
from dpsc_gui.state import preferences


def launch(*arguments, **environment):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
    command = [sys.executable, "-m", "dpsc_gui", *map(str, arguments)]
    return subprocess.run(command, env=bare | environment, capture_output=True, text=True)


def test_a_screenshot_of_the_first_example(tmp_path):
    ran = launch("--screenshot", tmp_path / "shot.png")
    assert (ran.returncode, ran.stderr.count("Traceback")) == (0, 0)
    assert QImage(str(tmp_path / "shot.png")).size().toTuple() == (1280, 720)


def test_a_screenshot_of_a_sensitive_file_does_not_follow_its_rows(tmp_path):
    path, pictures = tmp_path / "table.csv", []
    for cells in (["1", "2", "2", "NA"], ["700", "9", "8", "7"]):
        path.write_text("\n".join(["age", *cells * 20]))
        assert launch(path, "--screenshot", tmp_path / "shot.png").returncode == 0
        pictures.append((tmp_path / "shot.png").read_bytes())
    assert pictures[0] == pictures[1]


def test_a_missing_file_is_one_clear_line(tmp_path):
    ran = launch(tmp_path / "absent.csv", "--screenshot", tmp_path / "shot.png")
    assert ran.returncode == 2 and "absent.csv" in ran.stderr and "Traceback" not in ran.stderr
    assert not (tmp_path / "shot.png").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(
    ("plugin", "said"), [("", "no display"), ("absent", "cannot open a window")]
)
def test_no_display_or_plugin_is_explained(plugin, said):
    ran = launch(QT_QPA_PLATFORM=plugin)
    assert ran.returncode == 2 and said in ran.stderr


def test_a_screen_with_no_room_for_the_title_bar_gets_a_maximized_window(user):
    fit_on_screen(user.window, QSize(1920, 1080))
    assert not user.window.isMaximized()
    fit_on_screen(user.window, QSize(1280, 720))
    assert user.window.isMaximized()
    assert user.window.minimumSizeHint().height() <= 640


def test_a_fault_in_a_worker_is_told_without_a_traceback(user, monkeypatch):
    user.example("threshold")
    monkeypatch.setattr(dpsc, "learn", lambda *_, **__: 1 / 0)
    with user.qtbot.captureExceptions():
        user.click(user.window.method.run)
    assert "fault of its own (ZeroDivisionError" in user.window.banner.note.text()
    assert user.window.method.run.isEnabled()


def test_the_theme_is_applied_and_remembered(user):
    user.example("threshold")
    for name in ("dark", "light"):
        user.window.choose_theme(name)
        corner = user.window.result.view.grab().toImage().pixelColor(1, 1)
        assert corner == theme.colour("paper", dark=name == "dark") and preferences.theme() == name


def test_damaged_preferences_are_passed_over():
    (dpsc.data_folder() / "window.json").write_text('{"recent": 7, "theme": [')
    assert (preferences.theme(), preferences.recent_files()) == ("system", [])


@pytest.fixture
def no_console(monkeypatch):
    """Start as pythonw does on Windows, with no streams, and return the message boxes shown."""
    boxes = []
    user32 = SimpleNamespace(MessageBoxW=lambda _, text, *__: boxes.append(text))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(user32=user32), raising=False)
    monkeypatch.setattr(alert, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(app, "sys", SimpleNamespace(platform="win32", stdout=None, stderr=None))
    return boxes


def test_with_no_console_a_start_up_error_is_shown_in_a_box(no_console, monkeypatch):
    with pytest.raises(SystemExit):
        app.main(["--frobnicate"])
    monkeypatch.setattr("dpsc_gui.launch.launch", lambda *_: 1 / 0)
    assert app.main([]) == 1
    monkeypatch.setitem(sys.modules, "dpsc_gui.launch", None)
    assert (app.main([]), app.main(["--screenshot", "never-waits.png"])) == (2, 2)
    flag, fault, missing = no_console
    assert "--frobnicate" in flag and "ZeroDivisionError" in fault
    assert "Qt cannot be loaded" in missing and "apt-get" not in missing


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    return tmp_path


def test_the_window_works_with_no_streams_and_takes_a_tilde(home):
    (home / "table.csv").write_text("age\n1\n2\n")
    start = (
        "import sys; from dpsc_gui.app import main; sys.stdin = sys.stdout = sys.stderr = None; "
        "sys.exit(main(['~/table.csv', '--screenshot', '~/shot.png']))"
    )
    assert subprocess.run([sys.executable, "-c", start]).returncode == 0
    assert (home / "shot.png").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a freedesktop.org menu")
def test_the_menu_entry_starts_the_program_and_shows_why_it_cannot(home, capsys):
    assert app.main(["--install-shortcut"]) == 0
    entry = configparser.RawConfigParser()
    entry.read(capsys.readouterr().out.strip().removeprefix("Added "))
    entry = entry["Desktop Entry"]
    (icon,) = (home / ".local/share/icons").rglob(f"{entry['Icon']}.png")
    assert QImage(str(icon)).width() == 256 and entry["Terminal"] == "false"
    zenity = home / "zenity"
    zenity.write_text('#!/bin/sh\necho "$@" > "$HOME/shown"\n')
    zenity.chmod(0o755)
    command = shlex.split(entry["Exec"].removesuffix(" %f"))
    broken = os.environ | {"PATH": str(home), "QT_QPA_PLATFORM": "absent"}
    assert subprocess.run(command, env=broken, capture_output=True).returncode == 2
    assert "cannot open a window" in (home / "shown").read_text()


def test_an_awkward_path_is_quoted_for_the_menu(home, monkeypatch):
    python = SimpleNamespace(platform="linux", executable="/my $env/100%/python")
    monkeypatch.setattr(shortcut, "sys", python)
    assert r'Exec="/my \\$env/100%%/python" -P' in shortcut.install_shortcut([]).read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_macos_gets_an_application_bundle(home, monkeypatch):
    monkeypatch.setattr(shortcut, "sys", SimpleNamespace(platform="darwin", executable="echo"))
    contents = shortcut.install_shortcut(["a b"]) / "Contents"
    facts = plistlib.loads((contents / "Info.plist").read_bytes())
    ran = subprocess.run([contents / "MacOS" / facts["CFBundleExecutable"]], capture_output=True)
    assert ran.stdout == b"-P -m dpsc_gui a b\n"
    icon = (contents / "Resources" / f"{facts['CFBundleIconFile']}.icns").read_bytes()
    assert int.from_bytes(icon[4:8]) == len(icon) and QImage.fromData(icon[16:]).width() == 256


@pytest.mark.skipif(sys.platform != "linux", reason="Qt's link is a symbolic one here")
def test_windows_gets_a_link_to_the_launcher(home, monkeypatch):
    monkeypatch.setattr(shortcut, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(shortcut.sysconfig, "get_path", lambda *_: str(home))
    assert app.main(["--install-shortcut"]) == 2
    (home / "dpsc-gui.exe").touch(0o755)
    links = {shortcut.install_shortcut([]) for _ in range(2)}
    assert [(link.name, link.resolve()) for link in links] == [
        ("DPSC Explorer.lnk", home / "dpsc-gui.exe")
    ]


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="needs POSIX signals")
def test_a_hangup_shuts_the_window_down_in_order():
    start = (
        "import os, signal, sys; from dpsc_gui import app, launch; "
        "signal.signal(signal.SIGHUP, signal.SIG_DFL); "
        "hang_up = lambda: os.kill(os.getpid(), signal.SIGHUP); "
        "launch.gc.freeze = lambda: launch.QTimer.singleShot(0, hang_up); sys.exit(app.main([]))"
    )
    assert subprocess.run([sys.executable, "-c", start], timeout=100).returncode == 129
