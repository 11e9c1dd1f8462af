"""Open, generate, draw and save, without losing work silently."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs import paths, questions
from dpsc_gui.dialogs.generate import GenerateDialog
from dpsc_gui.dialogs.importing import ImportDialog
from dpsc_gui.state import preferences, workspace
from dpsc_gui.state.account import Account, history
from dpsc_gui.state.examples import EXAMPLES
from dpsc_gui.state.experiments import Experiments
from dpsc_gui.state.exports import check_target
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.opening import Opened, open_source
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import DrawnSource, FileSource, ReleaseSource, Source
from dpsc_gui.state.wording import counted, explain

_UNSAVED = "The drawing has not been saved."
_UNDER_WAY = "A run is under way. Its budget stays spent, and its result would be lost."
_OTHER_LEDGER = (
    "Some of these results are not in this file's ledger: the file has changed, or they were "
    "charged elsewhere. Their budget is spent all the same, so choose their ledger under Ledger."
)


class Opener(QObject):
    tab_wanted = Signal(str)
    example_opened = Signal(str)

    def __init__(self, window: QWidget, session: Session, experiments: Experiments) -> None:
        super().__init__(window)
        self._window, self._session, self._experiments = window, session, experiments
        self._saving = Lane(self)
        self._saved: tuple[Source, Path] | None = None
        """What was last saved or opened as a workspace, and where."""

    def browse(self) -> None:
        if path := paths.ask_to_open(self._window, "Open a table or a workspace"):
            self.open_path(path)

    def browse_folder(self) -> None:
        if path := paths.ask_for_folder(self._window, "Open a folder of Parquet parts"):
            self.open_path(path)

    def open_path(self, path: Path, *, ask: bool = True) -> None:
        """Open a workspace or a table. Without `ask`, a table is read by the reader's guesses."""
        path = path.absolute()

        def proceed() -> None:
            if workspace.is_workspace(path):
                self._open_workspace(path)
            elif ask:
                self._import(FileSource(path))
            else:
                self._session.open(FileSource(path), then=partial(preferences.add_recent, path))

        self._before_replacing(proceed)

    def edit_options(self, name: str | None = None) -> None:
        """Open the import dialog again, at the column `name`."""
        source = self._session.opened.source
        if isinstance(source, FileSource):
            self._before_replacing(partial(self._import, source, name))

    def generate(self) -> None:
        self._before_replacing(lambda: GenerateDialog(self._window, self._session).open())

    def draw(self, dimensions: int) -> None:
        self._before_replacing(partial(self._session.open, DrawnSource(dimensions)))

    def practise(self) -> None:
        release = self._session.shown.outcome if self._session.shown else None
        if isinstance(release, dpsc.Release) and not release.declined:
            self._before_replacing(
                partial(self._session.open, ReleaseSource(release, release.names))
            )

    def open_example(self, name: str) -> None:
        example, session = EXAMPLES[name], self._session

        def opened() -> None:
            session.configure(example.settings)
            session.run_example()
            session.said.emit("news", f"{example.title}. {example.notice}")
            self.tab_wanted.emit(example.tab)
            self.example_opened.emit(name)
            if example.plan:
                self._experiments.configure(example.plan)
                self._experiments.start()

        self._before_replacing(partial(session.open, example.source, then=opened))

    def save(self, then: Callable[[], object] | None = None) -> None:
        session = self._session
        name = str(self._saved[1]) if self._saved else f"workspace{workspace.SUFFIX}"
        path = paths.ask_to_save(self._window, "Save the workspace", name)
        if path is None:
            return
        inputs, source, records = set(session.inputs), session.opened.source, list(session.records)
        plan, curves = self._experiments.plan, self._experiments.curves
        curves = curves if curves and curves.points else None
        saved = workspace.Workspace(source, session.settings, plan, records, session.shown, curves)

        def work(_: Progress) -> None:
            check_target(path, inputs)
            workspace.save(saved, path)

        def done(_: None) -> None:
            self._saved = source, path
            for record in records:
                record.kept = True
            preferences.add_recent(path)
            session.said.emit("news", f"Saved the workspace as {path}.")
            if then:
                then()

        self._saving.start(work, done, session.complain, supersede=False)

    def may_close(self, later: Callable[[], object]) -> bool:
        """Tell whether the window may close now. If work is saved first, `later` closes it."""
        session, unkept = self._session, self._session.unkept
        if session.spending and not self._discards(_UNDER_WAY, None):
            return False
        if self._drawing_unsaved and not self._discards(_UNSAVED, later):
            return False
        if not unkept:
            return True
        here = any(record in session.records for record in unkept)
        said = f"Budget was spent on {counted(len(unkept), 'result')} not yet exported or saved."
        if not here:
            said += f" Open {unkept[0].source.title} again to bring them back."
        return self._discards(said, later if here else None)

    @property
    def _drawing_unsaved(self) -> bool:
        source = self._session.opened.source
        drawn = isinstance(source, DrawnSource) and bool(source.dots)
        return drawn and not (self._saved and self._saved[0] == source)

    def _discards(self, what: str, after_saving: Callable[[], object] | None) -> bool:
        answer = questions.ask_about_unsaved(self._window, what, can_save=after_saving is not None)
        if answer == "save":
            self.save(after_saving)
        return answer == "discard"

    def _before_replacing(self, proceed: Callable[[], object]) -> None:
        if self._session.refuses_changes():
            return
        if not self._drawing_unsaved or self._discards(_UNSAVED, proceed):
            proceed()

    def _import(self, source: FileSource, name: str | None = None) -> None:
        self._session.loading.abandon()
        dialog = ImportDialog(self._window, self._session, source, name)
        dialog.accepted.connect(partial(preferences.add_recent, source.path))
        dialog.open()

    def _open_workspace(self, path: Path) -> None:
        session = self._session

        def work(tick: Progress) -> tuple[workspace.Workspace, Opened, Account | None, str]:
            saved = workspace.read(path)
            try:
                opened, account = open_source(saved.source, None, tick)
            except dpsc.InputError as error:  # its results were paid for, and still open
                return saved, Opened(saved.source), None, explain(error)
            for record in saved.records:
                if record.source == saved.source:
                    record.attach(opened.data)
            return saved, opened, account, ""

        def done(found: tuple[workspace.Workspace, Opened, Account | None, str]) -> None:
            saved, opened, account, problem = found
            session.adopt(opened, account)
            session.configure(saved.settings)
            session.restore(saved.records, saved.shown)
            self._experiments.configure(saved.plan)
            self._experiments.restore(saved.curves)
            self._saved = saved.source, path
            preferences.add_recent(path)
            if problem:
                session.said.emit("problem", f"The results are back, but not the data. {problem}")
            elif not all(line.counts for line in history(account, saved.records)):
                session.said.emit("problem", _OTHER_LEDGER)

        session.load(work, done)
