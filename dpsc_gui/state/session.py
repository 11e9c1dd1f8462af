"""The open data, the settings, and the runs made. Views subscribe to its signals."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

import dpsc_core as dpsc
from dpsc_gui.state import runs
from dpsc_gui.state.account import Account
from dpsc_gui.state.bookkeeper import Bookkeeper
from dpsc_gui.state.history import History
from dpsc_gui.state.jobs import Lane, Output, Progress
from dpsc_gui.state.opening import Opened, open_source
from dpsc_gui.state.records import Record
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import DrawnSource, FileSource, GeneratedSource, Source, is_sensitive
from dpsc_gui.state.wording import explain, reworded

_UNDER_WAY = "A run is under way. Wait for it, or cancel it, first."


class Session(QObject):
    """On sensitive data, `run` is the only thing here that spends budget."""

    replaced = Signal()
    """Other data was opened, as against a change to the same data."""
    concealed = Signal()
    """Pictures of what was on show must go at once."""
    readiness_changed = Signal()
    data_changed = Signal()
    settings_changed = Signal()
    preview_changed = Signal()
    shown_changed = Signal()
    history_changed = Signal()
    said = Signal(str, str)
    """A message, after its tone: `problem` or `news`."""
    withdrawn = Signal(str)
    """A message that no longer holds."""
    finished = Signal()
    """A run that was asked for, as against one made by a drag, is now on show."""
    column_wanted = Signal(str)
    """The user pointed at a column, by this name."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.opened = Opened(DrawnSource(1))
        self.books, self._history = Bookkeeper(self, self.complain), History()
        self.settings = Settings()
        self.preview: dpsc.Preview | None = None
        self.previewed = False
        """Whether `preview` and `refusal` are those of the present settings."""
        self.refusal = ""
        self.shown: Record | None = None
        self.repeats: tuple[dpsc.Hypothesis, ...] = ()
        self.curator_view = True
        self.inputs: set[Path] = set()
        """The files read and the ledgers charged, which no export may replace."""
        self.drawing = False
        """Whether a finished run's picture has yet to appear."""
        self.loading, self.running, self._previewing = Lane(self), Lane(self), Lane(self)
        self._charge_unseen = False
        self._after_preview: Callable[[], None] | None = None
        for lane in (self.loading, self.running, self.books.amending):
            lane.busy_changed.connect(self.readiness_changed)
        self.running.busy_changed.connect(self._running_changed)
        self.running.progressed.connect(self._progressed)
        self.books.changed.connect(self._accounted)

    @property
    def account(self) -> Account | None:
        return self.books.account

    @property
    def records(self) -> list[Record]:
        return self._history.records

    @property
    def sensitive(self) -> bool:
        return is_sensitive(self.opened.source)

    @property
    def spending(self) -> bool:
        """Whether a run that is being paid for is under way."""
        return self.sensitive and self.running.busy

    @property
    def obstacle(self) -> str:
        """Why the settings cannot be run, as far as is known yet."""
        cost = self.preview.cost if self.preview and self.previewed else None
        return (self.account.obstacle(cost) if self.account else "") or self.refusal

    @property
    def doubts(self) -> list[str]:
        """What the user should hear before this run is paid for."""
        preview = self.preview
        if preview is None or self.account is None:
            return []
        noise = [preview.expectation, *preview.advice] if preview.mostly_noise else []
        cells = self.opened.doubts if self.curator_view else []
        return [reworded(each) for each in (self.account.mixing, *cells, *noise) if each]

    @property
    def paid_for(self) -> bool:
        """Whether the release on show is the one that Run would pay for again."""
        shown = self.shown
        if shown is None or not self.sensitive or not isinstance(shown.outcome, dpsc.Release):
            return False
        return (shown.source, shown.settings) == (self.opened.source, self.settings)

    @property
    def can_run(self) -> bool:
        waiting = self.drawing or any(
            lane.busy for lane in (self.running, self.loading, self.books.amending)
        )
        return self.opened.data is not None and not self.obstacle and not waiting

    @property
    def unkept(self) -> list[Record]:
        """The results that were paid for, and have been neither exported nor saved."""
        return self._history.unkept

    def complain(self, error: BaseException) -> None:
        self.said.emit("news" if isinstance(error, dpsc.Cancelled) else "problem", explain(error))

    def refuses_changes(self) -> bool:
        """Say so if changing the data now would throw away a run that is being paid for."""
        if self.spending:
            self.said.emit("problem", _UNDER_WAY)
        return self.spending

    def open(self, source: Source, then: Callable[[], None] | None = None) -> None:
        """Replace the data."""

        def done(found: tuple[Opened, Account | None]) -> None:
            self.adopt(*found)
            if then:
                then()

        self.load(lambda progress: open_source(source, None, progress), done)

    def revise(self, source: Source) -> None:
        """Change the open data's columns, label or declarations, and keep its history."""
        alike = isinstance(source, FileSource) and source.inspected_alike(self.opened.source)
        known = self.opened.inspection if alike else None
        self.load(lambda tick: open_source(source, known, tick), lambda got: self._revised(*got))

    def take(self, opened: Opened, account: Account | None) -> None:
        """Adopt a file that has been read. If it is the open one, the settings stand."""
        paths = [getattr(each.source, "path", None) for each in (opened, self.opened)]
        if paths[0] == paths[1] and self.opened.data is not None:
            self.running.abandon()
            self._revised(opened, account)
        else:
            self.adopt(opened, account)

    def retarget(self, target: dpsc.Hypothesis) -> None:
        """Label generated rows by another target. A result on show is made again with them."""
        old, settings = self.opened.source, self.settings
        if not isinstance(old, GeneratedSource) or self.loading.busy:
            return
        source, rerun = replace(old, target=target.to_dict()), self.shown and not self.refusal

        def work(progress: Progress) -> tuple[Opened, Record | None]:
            opened = Opened(source, *source.read())
            return opened, runs.free_run(opened, settings, progress, live=True) if rerun else None

        def done(found: tuple[Opened, Record | None]) -> None:
            self.opened, record = found
            if record:
                self._add(record)
            else:
                self.show(None)

        self.running.start(work, done, self.complain, supersede=False)

    def redraw(self, drawing: DrawnSource) -> None:
        """Take a drawing at once: it is small, and the next dab builds on it."""
        self.running.abandon()
        self._revised(Opened(drawing, drawing.read().data), None)

    def load(self, work: Callable[[Progress], Output], done: Callable[[Output], None]) -> None:
        """Read data in the background."""

        def failed(error: Exception) -> None:
            self.data_changed.emit()  # controls go back to what is really open
            self.complain(error)

        if self.refuses_changes():
            self.data_changed.emit()
        else:
            self.running.abandon()
            self.loading.start(work, done, failed)

    def adopt(self, opened: Opened, account: Account | None) -> None:
        """Make `opened` the data, with a history of its own."""
        self.running.abandon()
        self.books.take(account)
        self._history.turn_to(account.own.path if account else None)
        self.opened, self.shown, self.repeats = opened, None, ()
        settings = Settings("sanitize")  # an ε tried out on other data must not be spent on this
        if opened.data is not None:
            settings = settings.suited_to(opened.data, learn=not opened.many_columns)
            settings = replace(settings, keep_label=opened.many_columns)
        elif isinstance(opened.source, DrawnSource):
            task = "threshold" if opened.source.dimensions == 1 else "rectangle"
            settings = settings.with_method(task, None)
        if isinstance(opened.source, GeneratedSource):
            settings = settings.with_method(opened.source.concept, None)
        self.concealed.emit()
        self.replaced.emit()
        self._announce(settings)

    def configure(self, settings: Settings) -> None:
        """Change the settings, and work out what they would cost and give."""
        self.settings, self.previewed, self.refusal, data = settings, False, "", self.opened.data
        self._after_preview = None
        self.settings_changed.emit()
        if data is None:
            self._previewing.abandon()
            self._previewed(None, "")
        else:
            self._previewing.start(
                lambda _: settings.preview(data),
                lambda preview: self._previewed(preview, ""),
                lambda error: self._previewed(None, explain(error)),
            )

    def when_previewed(self, then: Callable[[], None]) -> None:
        """Call `then` once the settings have their forecast, unless they change first."""
        if self.previewed:
            then()
        else:
            self._after_preview = then

    def run(self) -> None:
        """Make the run that the settings describe, and charge it if the data is sensitive."""
        if self.can_run:
            self._start(live=False)

    def run_live(self) -> None:
        """Run again as a control is dragged. On sensitive data this does nothing."""
        if not self.sensitive and not self.loading.busy:
            self._start(live=True)

    def run_example(self) -> None:
        """Make an example's first run. On sensitive data this does nothing."""
        if not self.sensitive:
            self._start(live=False)

    def run_many(self) -> None:
        """Learn many times over, to show the spread. On sensitive data this does nothing."""
        if not self.sensitive and self.can_run and self.settings.task != "sanitize":
            work = partial(runs.many_runs, self.opened, self.settings)
            self.running.start(work, lambda found: self._add(*found), self.complain)

    def show(self, record: Record | None) -> None:
        """Bring a result back."""
        self.shown, self.repeats = record, ()
        self.shown_changed.emit()

    def restore(self, records: list[Record], shown: Record | None) -> None:
        """Add a workspace's results to the history. No ledger is touched."""
        shown = self._history.merge(records, shown)
        self.inputs.update(*(each.files for each in records))
        self.history_changed.emit()
        self.show(shown)

    def set_drawing(self, drawing: bool) -> None:
        self.drawing = drawing
        self.readiness_changed.emit()

    def set_curator_view(self, visible: bool) -> None:
        self.curator_view = visible
        self.concealed.emit()
        self.data_changed.emit()
        self.shown_changed.emit()

    def _accounted(self) -> None:
        self._protect()
        self.history_changed.emit()

    def _progressed(self, share: float) -> None:
        if share and self._charge_unseen:  # steps begin only after the charge
            self._charge_unseen = False
            self.books.refresh()

    def _running_changed(self) -> None:
        if not self.running.busy:
            self.withdrawn.emit(_UNDER_WAY)

    def _revised(self, opened: Opened, account: Account | None) -> None:
        old, before = self.opened.data, self.account
        if (before and before.own.path) != (account and account.own.path):
            self.adopt(opened, account)
            if before and account:
                self.said.emit(
                    "problem",
                    "The file has changed, so its content now finds another ledger. If it holds "
                    "the same people, choose the earlier one under Ledger.",
                )
            return
        self.books.take(account)
        self.opened, self.shown, self.repeats = opened, None, ()
        settings = self.settings
        if opened.data is not None and old is not None:
            newly_labelled = old.labels is None and opened.data.labels is not None
            learn = (newly_labelled and not opened.many_columns) or settings.task != "sanitize"
            if newly_labelled and opened.many_columns:
                settings = replace(settings, keep_label=True)
            settings = settings.suited_to(opened.data, learn=learn)
        self._announce(settings)

    def _announce(self, settings: Settings) -> None:
        self._protect()
        self.preview = None
        self.data_changed.emit()
        self.configure(settings)
        self.history_changed.emit()
        self.shown_changed.emit()

    def _protect(self) -> None:
        if isinstance(self.opened.source, FileSource):
            self.inputs.add(self.opened.source.path)
        if self.account and self.account.ledger:
            self.inputs |= {self.account.ledger.path, self.account.own.path}

    def _previewed(self, preview: dpsc.Preview | None, refusal: str) -> None:
        self.preview, self.refusal, self.previewed = preview, refusal, True
        self.preview_changed.emit()
        then, self._after_preview = self._after_preview, None
        if then:
            then()

    def _start(self, *, live: bool) -> None:
        opened, settings, charged = self.opened, self.settings, threading.Event()
        if opened.data is None:
            return
        work = partial(runs.free_run, opened, settings, live=live)
        if self.account:
            self._charge_unseen = True
            work = partial(runs.charged_run, opened, settings, self.account.own, charged)

        def failed(error: Exception) -> None:
            self.books.refresh()
            if charged.is_set():
                self.said.emit("problem", f"{explain(error)} The run's budget stays spent.")
            elif not live:
                self.complain(error)

        self.running.start(work, self._add, failed, supersede=not live)

    def _add(self, record: Record, repeats: tuple[dpsc.Hypothesis, ...] = ()) -> None:
        self._history.add(record)
        self.inputs |= record.files
        self.shown, self.repeats = record, repeats
        if record.sensitive:
            self.books.refresh()
        else:
            self.history_changed.emit()
        self.shown_changed.emit()
        if not record.live:
            self.finished.emit()
