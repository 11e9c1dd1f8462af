"""The Table tab: sanitized rows, released counts, or the data's own rows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import Note, choice, column, field, fill, holder, row
from dpsc_gui.panels.grid import Cell, Grid
from dpsc_gui.panels.pictured import curator_badge
from dpsc_gui.panels.scenes import scene_maker, shows_sensitive, truth_allowed
from dpsc_gui.state.jobs import Lane
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import counted, explain

_MOST_LINES = 200_000


class Listing(NamedTuple):
    header: Sequence[str]
    lines: int
    cell: Cell
    caption: str


class TablePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._listing, self._counting = session, Lane(self), Lane(self)
        self.which, self.grid = choice(), Grid("Rows")
        self.which.setMinimumContentsLength(16)
        self.which.setAccessibleName("What to list")
        self.caption, self.badge = Note(role="faint"), curator_badge()
        self.low, self.high, self.answer = (
            field(placeholder="any"),
            field(placeholder="any"),
            Note(),
        )
        ends = (QLabel("Rows from"), self.low, QLabel("to"), self.high)
        question = row(*ends, self.answer)
        for at, share in ((1, 1), (3, 1), (4, 4)):
            question.setStretch(at, share)
        self._question = holder(question)
        top = row(self.which, self.caption, self.badge)
        top.setStretch(1, 1)
        layout = column(top, self.grid, self._question)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)
        self.which.activated.connect(self._list)
        self.low.textEdited.connect(self._count)
        self.high.textEdited.connect(self._count)
        session.shown_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    @property
    def _release(self) -> dpsc.Release | None:
        outcome = self._session.shown.outcome if self._session.shown else None
        return outcome if isinstance(outcome, dpsc.Release) and not outcome.declined else None

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        release = self._release
        items = [("Sanitized rows", "rows"), ("Released counts", "cells")] if release else []
        if truth_allowed(self._session, exporting=False):
            items.append(("The data's own rows", "data"))
        same = self.which.count() == len(items)
        fill(self.which, items, self.which.currentData() if same else None)
        self._question.setVisible(release is not None and len(release.names) == 1)
        self._list()
        self._count()

    def _list(self) -> None:
        which, release = self.which.currentData(), self._release
        scene = scene_maker(self._session, exporting=False)
        work: Callable[[], Listing]
        if release and which == "cells":
            work = partial(_cells, release)
        elif release and which == "rows":
            work = lambda: _rows(release.to_dataset())  # noqa: E731
        else:
            work = lambda: _rows(scene().truth)  # noqa: E731
        revealing = which == "data" and shows_sensitive(self._session)
        self._show(Listing((), 0, lambda _row, _column: "", "…"), False)
        self._listing.start(
            lambda _: work(), lambda listing: self._show(listing, revealing), self._session.complain
        )

    def _show(self, listing: Listing, revealing: bool) -> None:
        self.grid.show_cells(listing.header, min(listing.lines, _MOST_LINES), listing.cell)
        cut = f" The first {_MOST_LINES:,} lines are listed." * (listing.lines > _MOST_LINES)
        self.caption.say(listing.caption + cut)
        self.badge.setVisible(revealing)

    def _count(self) -> None:
        release = self._release
        if release is None or len(release.names) > 1:
            return
        low, high = (edit.text().strip() or None for edit in (self.low, self.high))
        self._counting.start(
            lambda _: release.count(low, high),
            lambda n: self.answer.say(f"about {n.value:,} (95%: {n.low:,} to {n.high:,})", ""),
            lambda error: self.answer.say(explain(error), "problem"),
        )


def _rows(data: dpsc.Dataset | None) -> Listing:
    if data is None:
        return Listing((), 0, lambda _row, _column: "", "There are no rows to show.")
    label, labels = data.label, data.labels

    def cell(line: int, at: int) -> str:
        if at < len(data.columns):
            values = data.columns[at]
            return "(blank)" if values.missing[line] else _text(values.domain, values.keys[line])
        if at == len(data.columns) and label and labels is not None:
            return (label.negative, label.positive, "(blank)")[labels[line]]
        return f"{data.counts[line]:,}"

    header = [*data.names, *([label.name] if label else []), "rows like this"]
    return Listing(
        header, len(data.counts), cell, f"{counted(data.rows, 'row')}, equal ones together."
    )


def _cells(release: dpsc.Release) -> Listing:
    cells, width = release.cells, len(release.names)
    label = release.label if cells and cells[0].label is not None else None

    def cell(line: int, at: int) -> str:
        box = cells[line]
        if at < width:
            ends = dict.fromkeys((box.low[at], box.high[at]))
            texts = ("(blank)" if k is None else release.domains[at].show(k) for k in ends)
            return " to ".join(texts)
        if at == width and label:
            return (label.negative, label.positive, "(blank)")[box.label or 0]
        return f"{box.rows:,}"

    header = [*release.names, *([label.name] if label else []), "rows, with noise"]
    return Listing(header, len(cells), cell, f"{counted(len(cells), 'cell')}.")


def _text(domain: dpsc.Domain, key: int) -> str:
    return domain.show(key) if domain.kind == "int" and domain.bits > 64 else domain.text(key)
