"""The Steps tab: a run's trace as a tree, with a picture for each step, beside the paper."""

from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QTreeWidget, QTreeWidgetItem

import dpsc_core as dpsc
from dpsc_gui.panels.controls import button, column, holder, row, tip
from dpsc_gui.panels.gauge import Gauge
from dpsc_gui.panels.listing import ListingView
from dpsc_gui.panels.pictured import Pictured, Recipe
from dpsc_gui.panels.scenes import scene_maker, shows_sensitive, truth_allowed
from dpsc_gui.plots.links import column_groups
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.steps import step_figure
from dpsc_gui.plots.view import FigureView
from dpsc_gui.state.bookmarks import bookmarks
from dpsc_gui.state.jobs import Lane
from dpsc_gui.state.records import Record
from dpsc_gui.state.session import Session

_PLAY_MILLISECONDS, _HURRIED_MILLISECONDS = 1400, 280
_LONG_TRACE = 50
"""From this many steps, Play hurries, or it would take over a minute."""
_MOST_DEPTH = 1
_SIDE_BY_SIDE = 600
"""The least width that leaves room for a picture beside the steps."""
_POSITION = Qt.ItemDataRole.UserRole


class StepsPanel(Pictured):
    def __init__(self, session: Session) -> None:
        super().__init__(FigureView())
        self._session, self._summing = session, Lane(self)
        self._record: Record | None = None
        self._items: list[QTreeWidgetItem] = []
        self.walk: list[dpsc.Step] = []
        self._paths: list[tuple[dpsc.Step, ...]] = []
        self.listing = ListingView()
        self.view.setAccessibleName("The step")
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(11)
        self.tree.setUniformRowHeights(True)
        self.tree.setAccessibleName("Steps")
        self.previous = button("Previous", lambda: self.go(self.position - 1))
        self.next = button("Next", lambda: self.go(self.position + 1))
        self.play = button("Play", self._toggle_play)
        self.gauges = Gauge("ε"), Gauge("δ")
        self._parts = QSplitter(childrenCollapsible=False, handleWidth=10)
        self._texts = QSplitter(handleWidth=6)
        self._player = QTimer(self, interval=_PLAY_MILLISECONDS)
        self._player.timeout.connect(self._advance)
        self._lay_out()
        self.tree.currentItemChanged.connect(self.refresh)
        session.concealed.connect(self.forget)
        session.shown_changed.connect(self.refresh)

    @property
    def position(self) -> int:
        item = self.tree.currentItem()
        return int(item.data(0, _POSITION)) if item else 0

    def go(self, position: int) -> None:
        """Go to a step, or on past it if it is folded away."""
        onward = 1 if position > self.position else -1
        while 0 <= position < len(self._items) and _folded(self._items[position]):
            position += onward
        if 0 <= position < len(self._items):
            self.tree.setCurrentItem(self._items[position])

    @property
    def _at_end(self) -> bool:
        return all(map(_folded, self._items[self.position + 1 :]))

    def recipe(self, *, exporting: bool) -> Recipe:
        self._follow_session()
        record, walk, at = self._record, self.walk, self.position
        if record is None or not walk:
            return lambda: message("Press Run, and the run's steps appear here.", "No steps yet")
        scene = scene_maker(self._session, exporting=exporting)
        scores = record.scores if truth_allowed(self._session, exporting=exporting) else {}
        promise = f" {record.outcome.guarantee}" if exporting and record.sensitive else ""

        def figure() -> Figure:
            drawn = step_figure(scene(), walk, at, scores)
            return replace(drawn, detail=drawn.detail + promise)

        return figure

    def reveals(self) -> bool:
        session = self._session
        return bool(session.shown) and shows_sensitive(session) and session.curator_view

    def present(self, figure: Figure, revealing: bool) -> None:
        super().present(figure, revealing)
        at = self.position
        self.previous.setEnabled(at > 0)
        self.next.setEnabled(not self._at_end)
        self.play.setEnabled(len(self.walk) > 1)
        if self._record and self.walk:
            outcome, step = self._record.outcome, self.walk[at]
            self.listing.show_bookmarks(bookmarks(outcome, self._paths[at]))
            self._summing.start(
                lambda _: outcome.trace.spent(through=step),
                lambda spent: self._show_spent(spent, outcome.spent),
                self._session.complain,
            )
        else:
            self.listing.show_bookmarks(())
            self._show_spent(dpsc.Budget(0), dpsc.Budget(0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        narrow = event.size().width() < _SIDE_BY_SIDE
        if narrow != (self._parts.orientation() == Qt.Orientation.Vertical):
            self._arrange(narrow=narrow)

    def _arrange(self, *, narrow: bool) -> None:
        """Put the steps beside the picture, or with little width, above it."""
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._parts.setOrientation(down if narrow else across)
        self._texts.setOrientation(across if narrow else down)
        for gauge in self.gauges:
            gauge.setVisible(not narrow)
        self._parts.setSizes([120, 340] if narrow else [270, 440])
        self._texts.setSizes([150, 200] if narrow else [105, 250])

    def _lay_out(self) -> None:
        for each in (self.previous, self.next, self.play):
            each.setMinimumWidth(each.fontMetrics().horizontalAdvance(each.text()) + 14)
        top = row(self.headline, self.badge)
        top.setStretch(0, 1)
        picture = column(top, self.detail, self.view)
        picture.setStretchFactor(self.view, 1)
        parts, texts = self._parts, self._texts
        texts.addWidget(self.tree)
        texts.addWidget(self.listing)
        parts.addWidget(
            holder(column(row(self.previous, self.play, self.next), texts, *self.gauges))
        )
        parts.addWidget(holder(picture))
        parts.setStretchFactor(1, 1)
        self._arrange(narrow=False)
        layout = column(parts)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)

    def _follow_session(self) -> None:
        record = self._session.shown
        if record is self._record:
            return
        at = self.position if record and record.live else 0
        self._record, self.walk, self._items, self._paths = record, [], [], []
        self._set_playing(False)
        self.tree.blockSignals(True)
        self.tree.clear()
        for step in record.outcome.trace if record else ():
            self._add(step, self.tree.invisibleRootItem(), ())
        self.tree.expandAll()
        for group in column_groups(self.walk):
            self._items[self.walk.index(group)].setExpanded(False)
        self.go(min(at, len(self.walk) - 1))
        self.tree.blockSignals(False)

    def _add(self, step: dpsc.Step, parent: QTreeWidgetItem, around: tuple[dpsc.Step, ...]) -> None:
        """Deep recursion is flattened, or its titles would be indented out of sight."""
        item = QTreeWidgetItem(parent, [step.title])
        item.setData(0, _POSITION, len(self.walk))
        item.setToolTip(0, tip(step.title))
        self.walk.append(step)
        self._items.append(item)
        self._paths.append(path := (*around, step))
        for child in step.children:
            flat = len(around) >= _MOST_DEPTH and child.rule == "nested"
            self._add(child, parent if flat else item, path)

    def _show_spent(self, spent: dpsc.Budget, whole: dpsc.Budget) -> None:
        self.gauges[0].show_amounts(float(f"{spent.epsilon:.4g}"), 0, float(whole.epsilon))
        self.gauges[1].show_amounts(float(f"{spent.delta:.3g}"), 0, float(whole.delta))

    def _toggle_play(self) -> None:
        if not self._player.isActive() and self._at_end:
            self.go(0)
        self._set_playing(not self._player.isActive())

    def _set_playing(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        if playing:
            long = sum(not _folded(item) for item in self._items) >= _LONG_TRACE
            self._player.start(_HURRIED_MILLISECONDS if long else _PLAY_MILLISECONDS)
        else:
            self._player.stop()

    def _advance(self) -> None:
        self.go(self.position + 1)
        if self._at_end or not self.isVisible():
            self._set_playing(False)


def _folded(item: QTreeWidgetItem) -> bool:
    parent = item.parent()
    return parent is not None and (not parent.isExpanded() or _folded(parent))
