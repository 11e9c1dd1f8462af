"""The Result tab."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLabel

import dpsc_core as dpsc
from dpsc_gui.panels.controls import button, choice, column, fill, holder, row, tip
from dpsc_gui.panels.pictured import Pictured, Recipe
from dpsc_gui.panels.scenes import scene_maker, shows_sensitive
from dpsc_gui.plots.canvas import Canvas
from dpsc_gui.plots.marks import Figure
from dpsc_gui.plots.results import MOST_PAIRED, result_figure
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DrawnSource


class ResultPanel(Pictured):
    practice_asked = Signal()

    def __init__(self, session: Session) -> None:
        canvas = Canvas()
        super().__init__(canvas)
        self.canvas, self._session = canvas, session
        self._names: tuple[str, ...] = ()
        canvas.setAccessibleName("The result, over the data")
        self.across, self.up, self.pairs = choice(), choice(), QCheckBox("All pairs")
        self.pairs.setToolTip(tip(f"Every pair of up to {MOST_PAIRED} columns, from x onwards."))
        self._axes = holder(row(QLabel("x"), self.across, QLabel("y"), self.up, self.pairs))
        self.practise = button(
            "Practise on this release",
            self.practice_asked.emit,
            "Open the sanitized rows as practice data, on which runs are free.",
        )
        top = row(self.headline, self.badge, self.practise)
        top.setStretch(0, 1)
        layout = column(top, self.detail, self._axes, canvas)
        layout.setStretchFactor(canvas, 1)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)
        self._axes.hide()
        self.practise.hide()
        for signal in (self.across.activated, self.up.activated, self.pairs.clicked):
            signal.connect(self.refresh)
        canvas.target_dragged.connect(self._move_target)
        session.concealed.connect(self.forget)
        session.shown_changed.connect(self._shown_changed)

    def recipe(self, *, exporting: bool) -> Recipe:
        scene = scene_maker(self._session, exporting=exporting)
        across, up = self.across.currentData() or 0, self.up.currentData()
        axes, pairs = (across, None if up == across else up), self.pairs.isChecked()

        def figure() -> Figure:
            seen = replace(scene(), axes=axes, pairs=pairs)
            drawn = result_figure(seen)
            if (
                exporting and seen.truth and seen.outcome
            ):  # the guarantee must not seem to cover them
                return replace(drawn, detail=f"{drawn.detail} The true rows shown are unprotected.")
            return drawn

        return figure

    def reveals(self) -> bool:
        return shows_sensitive(self._session) and self._session.curator_view

    def _shown_changed(self) -> None:
        session = self._session
        outcome = session.shown.outcome if session.shown else None
        known, drawn = (
            outcome or session.opened.data,
            isinstance(session.opened.source, DrawnSource),
        )
        names = known.names if known else ()
        if names != self._names:
            self._names, items = names, [(name, at) for at, name in enumerate(names)]
            fill(self.across, items)
            fill(self.up, [("none", None), *items], 1)
        released = isinstance(outcome, dpsc.Release) and not outcome.declined
        self._axes.setVisible(len(names) > 1 and (released or not drawn))
        self.pairs.setVisible(len(names) > 2)
        self.practise.setVisible(released)
        self.canvas.drawing = drawn
        self.refresh()

    def _move_target(self, move: Callable[[dpsc.Hypothesis], dpsc.Hypothesis]) -> None:
        if target := self._session.opened.target:
            self._session.retarget(move(target))
