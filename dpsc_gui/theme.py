"""Light and dark colours. The classes' blue and orange stay apart for colour-blind eyes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

_COLOURS = {
    "window": ("#f1f3f6", "#1e2229"),
    "paper": ("#ffffff", "#14171c"),
    "button": ("#fbfcfd", "#2c323b"),
    "ink": ("#1c2430", "#e4e8ee"),
    "faint": ("#5d6878", "#9aa5b4"),
    "disabled": ("#9aa3b0", "#646e7c"),
    "line": ("#d0d6df", "#3a424e"),
    "grid": ("#edf0f4", "#22272f"),
    "accent": ("#0b66b0", "#56b4e9"),
    "tint": ("#e4effa", "#1b3145"),
    "caution": ("#805000", "#f2c46b"),
    "caution tint": ("#fdf1d8", "#3d3115"),
    "problem": ("#b02a1e", "#ff9b8f"),
    "problem tint": ("#fde9e6", "#45211e"),
    "free": ("#00694d", "#5fd3ae"),
    "free tint": ("#dff4ec", "#15382e"),
    "positive": ("#0072b2", "#56b4e9"),
    "negative": ("#e69f00", "#e69f00"),
    "mistake": ("#a3195b", "#ff7ab8"),
    "true": ("#8d98a8", "#7c8898"),
    "released": ("#0072b2", "#56b4e9"),
    "rule": ("#00795a", "#35d0a0"),
    "violet": ("#6b4fbb", "#b39dff"),
}
SERIES = ("positive", "negative", "rule", "mistake", "violet", "ink", "true")
"""Colours for curves, in the order they are used."""

_SHEET = """
QLabel[role="heading"] {{ color: {faint}; font-weight: bold; font-size: 8pt; }}
QLabel[role="headline"] {{ font-size: 13pt; font-weight: bold; }}
QLabel[role="faint"] {{ color: {faint}; }}
QLabel[role="news"] {{ background: {tint}; border-radius: 4px; }}
QLabel[role="caution"] {{ color: {caution}; background: {caution_tint}; border-radius: 4px; }}
QLabel[role="problem"] {{ color: {problem}; background: {problem_tint}; border-radius: 4px; }}
QLabel[role="free"] {{ color: {free}; background: {free_tint}; border-radius: 4px; }}
QPushButton[role="main"] {{ background: {accent}; color: {paper}; font-weight: bold;
    border: 2px solid {accent}; border-radius: 5px; padding: 6px; }}
QPushButton[role="main"]:focus, QPushButton[role="main"]:hover {{ border-color: {ink}; }}
QPushButton[role="main"]:disabled {{ background: {line}; border-color: {line}; color: {faint}; }}
QTabWidget::pane {{ background: {paper}; border: 1px solid {line}; top: -1px; }}
QTabBar::tab {{ color: {faint}; padding: 5px 14px; border: 1px solid transparent; }}
QTabBar::tab:selected {{ color: {ink}; background: {paper}; border-color: {line};
    border-top: 2px solid {accent}; border-bottom-color: {paper}; }}
QTabBar::tab:focus {{ background: {tint}; }}
QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked {{ background: {paper};
    border: 1px solid {disabled}; width: 12px; height: 12px; }}
QToolButton[role="link"] {{ color: {accent}; border: 1px solid transparent; }}
QToolButton[role="link"]:hover, QToolButton[role="link"]:focus {{ border-color: {accent}; }}
QToolButton:checked {{ background: {tint}; border: 1px solid {accent}; border-radius: 3px; }}
"""


def colour(role: str, alpha: float = 1.0, *, dark: bool | None = None) -> QColor:
    """Return a role's colour, in the application's theme unless `dark` says otherwise."""
    found = QColor(_COLOURS[role][is_dark() if dark is None else dark])
    found.setAlphaF(alpha)
    return found


def is_dark() -> bool:
    return QGuiApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def apply_theme(name: str) -> str:
    """Colour the application `light`, `dark` or as the `system` is; return the window's styles."""
    system = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = system if name == "system" else name == "dark"
    role = QPalette.ColorRole
    palette = QPalette(colour("button", dark=dark), colour("window", dark=dark))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for ours, theirs in (
        ("ink", texts),
        ("paper", (role.Base, role.HighlightedText, role.ToolTipBase)),
        ("grid", (role.AlternateBase,)),
        ("accent", (role.Highlight, role.Link, role.Accent)),
        ("disabled", (role.PlaceholderText,)),
    ):
        for each in theirs:
            palette.setColor(each, colour(ours, dark=dark))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("disabled", dark=dark))
    QApplication.setPalette(palette)
    return _SHEET.format(**{key.replace(" ", "_"): pair[dark] for key, pair in _COLOURS.items()})
