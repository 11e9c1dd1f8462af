"""The left panel: what is open, and which of its columns are in use."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QHeaderView, QMenu, QPushButton, QSizePolicy, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.activity import Activity
from dpsc_gui.panels.brushes import Brushes
from dpsc_gui.panels.columns import ColumnList, Entry, LabelChooser
from dpsc_gui.panels.controls import Note, button, column, row, scrolled, tip
from dpsc_gui.panels.hints import HintCard, flag_of
from dpsc_gui.state.declarations import in_words
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import FileSource, GeneratedSource, ReleaseSource, with_columns
from dpsc_gui.state.wording import counted, reworded, text_of

_TICK_BOX = 24
"""Pixels at the left of a column's line."""


class DataPanel(QWidget):
    open_asked = Signal()
    generate_asked = Signal()
    draw_asked = Signal(int)
    options_asked = Signal(object)
    """With the name of the column to describe, or None."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.open = button("Open…", self.open_asked.emit, "Open a table or a workspace.")
        self.generate = button("Generate…", self.generate_asked.emit)
        self.draw = QPushButton("Draw")
        self.draw.setMenu(menu := QMenu(self.draw))
        menu.addAction("In one dimension", lambda: self.draw_asked.emit(1))
        menu.addAction("In two dimensions", lambda: self.draw_asked.emit(2))
        for each in (self.open, self.generate, self.draw):
            each.setMinimumWidth(each.fontMetrics().horizontalAdvance(each.text()) + 14)
        self.title, self.status, self.facts = Note(most=90), Note(), Note(role="faint")
        self.notices = Note(role="caution", most=160)
        self.brushes = Brushes(session)
        self.columns, self.labels = ColumnList(("Column", "Kind")), LabelChooser()
        self.columns.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.columns.setMinimumHeight(100)
        self.columns.header().setStretchLastSection(False)
        self.columns.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.columns.setColumnWidth(1, 100)
        self.options = button(
            "Describe columns…",
            lambda: self.options_asked.emit(self.columns.current),
            "Declare ranges, categories and missing codes, or change how the file is read.",
        )
        self.hints = HintCard(wide=False)
        self.activity = Activity(session.loading)
        listed = (self.columns.bar, self.columns, self.hints)
        body = column(self.title, self.status, self.facts, self.brushes, *listed)
        body.setStretchFactor(self.columns, 1000)
        body.addLayout(column(self.options, self.labels, self.notices))
        body.addStretch(1)
        buttons = row(self.open, self.generate, self.draw)
        self.setLayout(column(Note("DATA", "heading"), buttons, self.activity, scrolled(body)))
        for part in (self.columns.bar, self.columns, self.labels, self.options):
            part.hide()
        self.columns.picked.connect(self._picked)
        self.columns.pointed.connect(session.column_wanted)
        self.columns.pointed.connect(self.hints.point_at)
        self.columns.itemDoubleClicked.connect(self._describe)
        self.hints.turned.connect(self.columns.point_at)
        self.hints.taken.connect(self._follow)
        self.labels.picked.connect(self._picked)
        session.replaced.connect(self.labels.label.clear)
        session.data_changed.connect(self._refresh)

    def _refresh(self) -> None:
        session, opened = self._session, self._session.opened
        source, data, inspection = opened.source, opened.data, opened.inspection
        self.title.say(f"{source.title} · {counted(data.rows if data else 0, 'row')}")
        if session.sensitive:
            self.status.say("● Sensitive: every run is charged", "caution")
        else:
            self.status.say("● Practice data: runs are free", "free")
        self.facts.say(_recipe(source) if isinstance(source, GeneratedSource) else "")
        kinds: dict[str, str] = {}
        if isinstance(source, ReleaseSource):
            kinds = dict(zip(source.release.names, map(str, source.release.domains), strict=True))
        elif isinstance(source, FileSource) and inspection:
            kinds = {each.name: each.domain for each in inspection.columns}
            if not self.labels.unfinished:
                given = source.options
                self.labels.show_label(inspection, given.get("label"), given.get("positive"))
        if data and kinds:
            kinds |= dict(zip(data.names, map(str, data.domains), strict=True))
        aside = source.set_aside if isinstance(source, FileSource) else {}
        seen = session.curator_view or not session.sensitive
        hints = opened.hints if seen else []
        flags = {hint.column: (flag_of(hint), text_of(hint)) for hint in reversed(hints)}
        for each in inspection.columns if inspection and seen else ():
            if each.problem:
                flags[each.name] = ("not readable", reworded(each.problem))
        entries = [
            _entry(name, spec, aside.get(name), flags.get(name)) for name, spec in kinds.items()
        ]
        self.hints.show_hints(hints)
        self.columns.show_columns(entries, data.names if data else ())
        self.columns.bar.setVisible(bool(kinds))
        self.columns.setVisible(bool(kinds))
        self.labels.setVisible(inspection is not None)
        self.options.setVisible(isinstance(source, FileSource))
        notices = [reworded(each) for each in _weighty(data.notices)] if data and seen else []
        many = f"{len(notices)} notes on how the cells were read. See Describe columns."
        self.notices.say(many if len(notices) > 1 and inspection else "\n".join(notices))
        self.notices.setToolTip(tip(" ".join(notices)[:3000]))

    def _describe(self) -> None:
        on_box = self.columns.viewport().mapFromGlobal(QCursor.pos()).x() < _TICK_BOX
        if self.options.isVisible() and not on_box:
            self.options.click()

    def _follow(self, hint: dpsc.Hint) -> None:
        if isinstance(source := self._session.opened.source, FileSource):
            self._session.revise(source.choosing(self.columns.chosen).following(hint))

    def _picked(self) -> None:
        old, names = self._session.opened.source, self.columns.chosen
        source = with_columns(old, names)
        if isinstance(source, FileSource):
            label, positive = self.labels.chosen
            former = source.options.get("label")
            if former not in (None, label) and not self.columns.all.isEnabled():  # it stays "all"
                names = [i.text(0) for i in self.columns.items if i.text(0) in (*names, former)]
            if label in names:
                others = [item.text(0) for item in self.columns.items if item.text(0) != label]
                names = [name for name in names if name != label] or others[:1]
            source = source.with_options(columns=names, label=label, positive=positive)
        if source != old or self._session.loading.busy:
            self._session.revise(source)


def _entry(name: str, spec: str, role: str | None, flag: tuple[str, str] | None) -> Entry:
    if role:
        return Entry((name, role), free=False)
    if flag:
        return Entry((name, flag[0]), flag[1])
    return Entry((name, in_words(spec, brief=True)))


def _weighty(notices: Sequence[str]) -> list[str]:
    """Leave out hints, which have a card, and counts of missing cells, which the pictures show."""
    return [each for each in notices if " missing (blank" not in each and " Use --" not in each]


def _recipe(source: GeneratedSource) -> str:
    noise = f"{source.noise:.0%} of labels flipped" if source.noise else "clean labels"
    return (
        f"Keys from {source.domain}, {source.distribution}, with {noise}.\n\n"
        "The dashed target labels the rows. Drag it in the Result tab."
    )
