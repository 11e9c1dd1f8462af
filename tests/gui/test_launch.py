"""The `dpsc-gui` command, and the window as a whole."""

import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

import dpsc_core as dpsc
from dpsc_gui import theme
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
