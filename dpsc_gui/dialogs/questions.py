"""The dialogs that only tell or ask."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

import dpsc_core as dpsc

_SHORTCUTS = (
    ("Ctrl+O, Ctrl+G, Ctrl+S", "Open, generate, save the workspace"),
    ("Ctrl+R, Esc", "Run, cancel"),
    ("Ctrl+E", "Export"),
    ("Ctrl+1 to Ctrl+5", "Result, Steps, Experiment, Table, Neighbours"),
    ("Alt+Left, Alt+Right", "Previous step, next step"),
    ("P, N, E", "Positive brush, negative brush, eraser"),
    ("Arrows, +, −, Home", "In a plot: pan, zoom, go back"),
    ("Ctrl+Shift+H", "Hide or show the curator's view"),
)


def ask_about_unsaved(parent: QWidget, what: str, *, can_save: bool) -> str:
    """Return `save`, `discard` or `cancel`."""
    kinds = QMessageBox.StandardButton
    buttons = kinds.Discard | kinds.Cancel | (kinds.Save if can_save else kinds.NoButton)
    box = QMessageBox(QMessageBox.Icon.Question, "Unsaved work", what, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(kinds.Save if can_save else kinds.Cancel)
    box.button(kinds.Discard).setText("&Discard")
    answer = kinds(box.exec())
    box.deleteLater()
    return {kinds.Save: "save", kinds.Discard: "discard"}.get(answer, "cancel")


def ask_before_spending(parent: QWidget, price: str, doubts: Sequence[str]) -> bool:
    """Tell whether the user wants the run in spite of `doubts`. Enter and Esc both say no."""
    box = QMessageBox(parent)
    box.setIcon(QMessageBox.Icon.Warning)
    box.setWindowTitle("Before you spend")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n\n".join([*doubts, f"The run costs {price}, which cannot be taken back."]))
    back = box.addButton("Go &back", QMessageBox.ButtonRole.RejectRole)
    spend = box.addButton("&Spend it anyway", QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(back)
    box.setEscapeButton(back)
    box.exec()
    box.deleteLater()
    return box.clickedButton() is spend


def show_shortcuts(parent: QWidget) -> None:
    rows = "".join(f"<tr><td><b>{keys}</b></td><td>{what}</td></tr>" for keys, what in _SHORTCUTS)
    QMessageBox.about(parent, "Keyboard shortcuts", f"<table cellpadding=4>{rows}</table>")


def show_about(parent: QWidget) -> None:
    QMessageBox.about(
        parent,
        "About DPSC Explorer",
        f"<b>DPSC Explorer {dpsc.__version__}</b>"
        "<p>After Beimel, Nissim and Stemmer, <i>Private Learning and Sanitization: Pure vs. "
        "Approximate Differential Privacy</i>.</p>"
        "<p>A run protects one row being replaced. The number of rows, the columns' names and "
        "domains, the positive label and the parameters are treated as public.</p>",
    )
