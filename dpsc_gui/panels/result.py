"""The Result tab: a verdict, and then every column, every pair, or one plot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget

import dpsc_core as dpsc
from dpsc_gui.panels.controls import Note, button, column, row, tip
from dpsc_gui.panels.gallery import TONES, Gallery
from dpsc_gui.panels.matrix import PairsView
from dpsc_gui.panels.pictured import Job, Pictured, Recipe
from dpsc_gui.panels.scenes import scene_maker, shows_sensitive, truth_allowed
from dpsc_gui.panels.viewbar import COLUMNS, PAIRS, PLOT, ViewBar
from dpsc_gui.plots.canvas import Canvas
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.results import columns_figure, result_figure
from dpsc_gui.plots.scene import Scene
from dpsc_gui.plots.thumbnails import Thumbnail, thumbnails
from dpsc_gui.state.jobs import Progress
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DrawnSource

_MOST_PLOTTED = 2
"""Up to this many columns, one plot shows them all, and so the tab opens on it."""
_MOST_FINDINGS = 4
_RULE_LINES = 4
_PAIRS_KEY = "The % of rows in the wrong cell of each pair's table."


@dataclass(eq=False)
class _Overview:
    """What takes seconds on a wide table, kept for as long as the same result is on show."""

    card: dpsc.Scorecard | None = None
    cards: Sequence[Thumbnail] | None = None


class ResultPanel(Pictured):
    practice_asked = Signal()

    def __init__(self, session: Session) -> None:
        canvas = Canvas()
        super().__init__(canvas)
        self.canvas, self._session = canvas, session
        canvas.setAccessibleName("The result, over the data")
        self.bar, self.gallery, self.pair_errors = ViewBar(), Gallery(), PairsView()
        self.across, self.up, self.pairs = self.bar.across, self.bar.up, self.bar.pairs
        self.verdict, self.rule = Note(role="free"), QPlainTextEdit(readOnly=True)
        self.card: dpsc.Scorecard | None = None
        """The scorecard on screen."""
        self._overview = _Overview()
        self._subject: object = None
        self._pages = QStackedWidget()
        self.practise = button(
            "Practise on it",
            self.practice_asked.emit,
            "Open the sanitized rows as practice data, on which runs are free.",
        )
        self._lay_out()
        self.bar.changed.connect(self._view_changed)
        self.gallery.opened.connect(self.bar.plot)
        self.pair_errors.opened.connect(self.bar.plot)
        canvas.target_dragged.connect(self._move_target)
        session.concealed.connect(self.forget)
        session.shown_changed.connect(self._shown_changed)
        session.column_wanted.connect(self._bring_up)

    def recipe(self, *, exporting: bool) -> Recipe:
        scene, known = self._scene_maker(exporting=exporting), self._overview
        draw = columns_figure if exporting and self.bar.view != PLOT else result_figure

        def figure() -> Figure:
            seen = scene()
            card = _score(seen, known, None)
            drawn = draw(seen.with_label_column(), card)
            if exporting and seen.truth and seen.outcome:  # the guarantee must not seem to cover it
                said = f"{drawn.detail} The true rows shown are unprotected."
                return replace(drawn, detail=f"{card.verdict} {said}" if card else said)
            return drawn

        return figure

    def job(self) -> Job:
        scene, known, revealing = self._scene_maker(exporting=False), self._overview, self.reveals()
        listing = self.bar.view != PLOT

        def work(progress: Progress) -> Callable[[], None]:
            seen = scene()
            card, seen = _score(seen, known, progress), seen.with_label_column()
            if listing and known.cards is None:
                some = seen.truth is not None or seen.released is not None
                known.cards = thumbnails(seen, card, progress) if some else ()
            return partial(self._present_all, result_figure(seen, card), revealing, known)

        return work

    def reveals(self) -> bool:
        return shows_sensitive(self._session) and self._session.curator_view

    def forget(self) -> None:
        self._overview = _Overview()
        super().forget()

    def present(self, figure: Figure, revealing: bool) -> None:
        """Show a figure alone, such as a message."""
        self._present_all(figure, revealing, _Overview())

    def _present_all(self, figure: Figure, revealing: bool, overview: _Overview) -> None:
        super().present(figure, revealing)
        if self.rule.toPlainText() != figure.subtitle:
            self.rule.setPlainText(figure.subtitle)
        self.rule.setVisible(bool(figure.subtitle))
        if overview.card is not self.card:
            self.card = overview.card
            self.pair_errors.show_card(self.card)
        if (cards := overview.cards or ()) is not self.gallery.cards:
            self.gallery.show_cards(cards)
        self._turn_page()

    def _lay_out(self) -> None:
        self.rule.setAccessibleName("The rule")
        self.rule.setFixedHeight(_RULE_LINES * self.fontMetrics().lineSpacing() + 12)
        self.verdict.setAccessibleName("The verdict")
        for page in (self.canvas, self.gallery, self.pair_errors):
            self._pages.addWidget(page)
        top = row(self.headline, self.badge, self.practise)
        top.setStretch(0, 1)
        layout = column(top, self.rule, self.verdict, self.detail, self.bar, self._pages)
        layout.setStretchFactor(self._pages, 1)
        layout.setContentsMargins(8, 6, 8, 6)
        self.setLayout(layout)
        for each in (self.bar, self.practise, self.rule):
            each.hide()

    def _scene_maker(self, *, exporting: bool) -> Callable[[], Scene]:
        scene, choices = scene_maker(self._session, exporting=exporting), self.bar.choices()
        return lambda: replace(scene(), **choices)

    def _shown_changed(self) -> None:
        session, record = self._session, self._session.shown
        outcome = record.outcome if record else None
        known, drawn = (
            outcome or session.opened.data,
            isinstance(session.opened.source, DrawnSource),
        )
        release = outcome if isinstance(outcome, dpsc.Release) and not outcome.declined else None
        seen = truth_allowed(session, exporting=False)
        names = known.names if known else ()
        width = len(names)
        views = [PLOT]
        if release or (outcome is None and seen and width > 1 and not drawn):
            views.append(COLUMNS)
        if release and release.label and release.label.name not in names:
            names = (*names, release.label.name)
        views += [PAIRS] * bool(release and seen and len(names) > 1)
        self.bar.offer(names, views)
        subject = (names, record if record and not record.live else None, seen)
        if subject != self._subject and not (record and record.live):
            wide = width > _MOST_PLOTTED and (release or session.opened.target is None)
            self.bar.set_view(COLUMNS if wide and COLUMNS in views else PLOT)
            if self.card is not None or self.bar.view != PLOT:  # or it would be read as this one's
                self.forget()
                self.present(message("Working out the pictures…"), False)
        self._subject, self._overview = subject, _Overview()
        self.bar.setVisible(bool(release or (known and not drawn and (seen or outcome))))
        self.practise.setVisible(release is not None)
        self.canvas.drawing = drawn
        self.refresh()

    def _view_changed(self) -> None:
        self._turn_page()
        self.refresh()

    def _turn_page(self) -> None:
        """Show the view that is chosen. While it has nothing, the canvas says why."""
        view, card, cards = self.bar.view, self.card, self.gallery.cards
        ready = {COLUMNS: self.gallery if cards else None, PAIRS: card and self.pair_errors}
        self._pages.setCurrentWidget(ready.get(view) or self.canvas)
        self.bar.say(_key(cards) if view == COLUMNS and cards else _PAIRS_KEY * (view == PAIRS))
        if card is None:
            outcome = self._session.shown and self._session.shown.outcome
            empty = isinstance(outcome, dpsc.Release) and outcome.declined
            self.verdict.say("Poor: nothing was released." * empty, TONES["poor"])
            return
        most = _MOST_FINDINGS if view != PLOT else int(card.grade != "good")
        self.verdict.say(" ".join([card.verdict, *card.findings[:most]]), TONES[card.grade])
        self.verdict.setToolTip(tip(" ".join(card.findings)))

    def _bring_up(self, name: str) -> None:
        if self.bar.view == COLUMNS:
            self.gallery.bring_up(name)
        elif (at := self.across.findText(name)) >= 0 and self.bar.isVisible():
            self.bar.plot(at)

    def _move_target(self, move: Callable[[dpsc.Hypothesis], dpsc.Hypothesis]) -> None:
        if target := self._session.opened.target:
            self._session.retarget(move(target))


def _score(scene: Scene, known: _Overview, progress: Progress | None) -> dpsc.Scorecard | None:
    """Score a release, if the scene may see the true rows."""
    if scene.truth is None or not isinstance(scene.outcome, dpsc.Release) or scene.declined:
        return None
    if known.card is None:
        known.card = dpsc.compare(scene.truth, scene.outcome, progress=progress)
    return known.card


def _key(cards: Sequence[Thumbnail]) -> str:
    if cards[0].grade:
        return "Worst first. Grey is true, and blue sanitized. Click to open."
    return f"The {'true' if cards[0].released is None else 'sanitized'} rows. Click to open."
