"""The import dialog: which columns to take, what is known of them, and how the file is read."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs import paths, questions
from dpsc_gui.dialogs.declaring import ColumnForm
from dpsc_gui.dialogs.reading import ReadingOptions
from dpsc_gui.dialogs.sheet import Sheet
from dpsc_gui.panels.columns import ColumnList, Entry, LabelChooser
from dpsc_gui.panels.controls import (
    Note,
    Part,
    button,
    choice,
    column,
    fill,
    holder,
    row,
    scrolled,
    tip,
)
from dpsc_gui.panels.grid import Grid
from dpsc_gui.panels.hints import HintCard, flag_of
from dpsc_gui.state import exports
from dpsc_gui.state.account import Account
from dpsc_gui.state.declarations import in_words
from dpsc_gui.state.importing import Draft, read_schema, schema_bytes, survey, with_schema
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.opening import Opened, open_source
from dpsc_gui.state.session import Session
from dpsc_gui.state.sources import FileSource
from dpsc_gui.state.wording import counted, reworded, text_of

_PAUSE = 400
"""Milliseconds after the last key at which the file is looked at again."""
_ROLES = (
    "Person: if someone can have several rows, name the column of ids, and one row is kept for "
    "each.\nCount: each line stands for that many rows; survey weights are not counts.\nLabel: the "
    "yes-or-no column that a rule should predict."
)
_UNSAVED = "What you have declared has been neither imported nor saved as a schema."
Survey = tuple[FileSource, dpsc.Inspection]


class ImportDialog(Sheet):
    """All of it is the curator's view. `name` is the column to open on."""

    def __init__(
        self, parent: QWidget, session: Session, source: FileSource, name: str | None = None
    ) -> None:
        super().__init__(parent, f"Import {source.title}", "Import")
        self._session, self._draft, self._name = session, Draft(source), name
        self._saving = Lane(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self.summary, self.hints = Note(role="heading"), HintCard(wide=True)
        self.columns = ColumnList(("Column", "Read as", "Missing", "In the file"))
        self.form, self.reading = ColumnForm(), ReadingOptions(source.options)
        self.count, self.person = choice(), choice()
        self.labels = LabelChooser(("Person", self.person), ("Count", self.count))
        self.public = QCheckBox("This file is public")
        self.public.setToolTip(tip("Runs are then free, and exports may show the true rows."))
        self.public.setChecked(source.options.get("public") is True)
        self.load = button("Load schema…", self._load_schema, "Take what a schema file declares.")
        self.save = button("Save schema…", self._save_schema, "Keep what is declared for reuse.")
        self.forget = button("Clear", self._forget, "Take back all that is declared.")
        self.preview, self.more = Grid("The first rows"), QTabWidget()
        self.notices, self.news = Note(role="caution", most=300), Note(role="news", most=300)
        self._lay_out()
        self._connect()
        self._inspect()

    def submit(self) -> None:
        draft = self._draft
        self._pause.stop()
        for name in self.columns.chosen:
            if name in draft.mistakes:
                self.columns.point_at(name)
                self._show_effect()
                self.problem.say(f'"{name}": {draft.mistakes[name]}')
                return
        if self.labels.unfinished:
            self.more.setCurrentIndex(2)
            self.problem.say("Choose the label's positive value, or no label.")
            return
        source = self._with_roles().choosing(self.columns.chosen)
        source = source.with_options(public=self.public.isChecked() or None)
        self.lane.start(partial(open_source, source, draft.current), self._read, self.complain)

    def reject(self) -> None:
        lost = self._draft.unsaved and self.isVisible()
        if not lost or questions.ask_about_unsaved(self, _UNSAVED, can_save=False) == "discard":
            super().reject()

    def done(self, result: int) -> None:
        self._pause.stop()
        self._saving.close()
        super().done(result)

    def _lay_out(self) -> None:
        self.more.addTab(self.preview, "First rows")
        self.more.addTab(_page(column(self.reading, None)), "How the file is read")
        self.labels.setFixedWidth(230)
        self.more.addTab(_page(row(self.labels, Note(_ROLES, "faint"))), "Person, count and label")
        self.more.setFixedHeight(10 * self.fontMetrics().height() + 12)
        left = column(row(self.summary, self.columns.bar), self.columns, self.more)
        left.setStretchFactor(self.columns, 1)
        right = holder(column(scrolled(column(self.form)), row(self.load, self.save, self.forget)))
        right.setFixedWidth(21 * self.fontMetrics().height() + 20)
        body = row(left, right)
        body.setSpacing(14)
        self.summary.setWordWrap(False)
        self.lay_out(self.hints, body, self.notices, self.news, beside=self.public)
        for at, width in enumerate((165, 190, 65)):
            self.columns.setColumnWidth(at, width)
        for each in (self.form, self.load, self.save, self.forget):
            each.setEnabled(False)
        self.resize(1040, 620)

    def _connect(self) -> None:
        self.reading.changed.connect(self._reading_changed)
        self.columns.pointed.connect(self._show_column)
        self.columns.picked.connect(self._picked)
        self.form.edited.connect(self._edited)
        self._pause.timeout.connect(self._inspect)
        self.hints.taken.connect(self._follow)
        self.hints.turned.connect(self.columns.point_at)
        for signal in (self.labels.picked, self.count.activated, self.person.activated):
            signal.connect(self._roles_changed)

    def _with_roles(self) -> FileSource:
        label, positive = self.labels.chosen
        return self._draft.source.with_options(
            label=label,
            positive=positive,
            count=self.count.currentData(),
            person=self.person.currentData(),
        )

    def _roles_changed(self) -> None:
        self._draft.source = self._with_roles()
        self._show_list()

    def _picked(self) -> None:
        self._draft.source = self._draft.source.with_options(columns=self.columns.chosen)
        self._show_list()

    def _reading_changed(self) -> None:
        source = self._draft.source.with_options(**self.reading.values)
        if source != self._draft.source:
            self._draft.source = source
            self._inspect()

    def _edited(self) -> None:
        if self._name is not None:
            self.lane.abandon()
            self._draft.declare(self._name, self.form.declaration)
            self._pause.start()

    def _follow(self, hint: dpsc.Hint) -> None:
        self._draft.follow(hint)
        self.form.setEnabled(self._draft.current is not None)
        self.reading.show_values(self._draft.source.options)
        self._show_roles()
        self._show_list()
        self.columns.point_at(hint.column)
        if self._draft.current is None:
            self._inspect()

    def _forget(self) -> None:
        self._draft.start_from(None)
        self.form.setEnabled(False)
        self._inspect()

    def _load_schema(self) -> None:
        if (path := paths.ask_for_schema(self)) is None:
            return
        source = self._draft.source

        def work(progress: Progress) -> Survey:
            declared = with_schema(source, read_schema(path))
            return declared, declared.inspect(progress)

        def done(found: Survey) -> None:  # a faulty schema never gets here, and so replaces nothing
            self._draft.start_from(found[0].options["schema"])
            self.form.setEnabled(False)
            self._show(found)
            self._session.inputs.add(path)
            self.news.say(f"Loaded {path.name}.")

        self._start(work, done)

    def _save_schema(self) -> None:
        for name, mistake in self._draft.mistakes.items():
            self.columns.point_at(name)
            self.problem.say(f'"{name}": {mistake}')
            return
        source = self._draft.source
        inputs = {source.path, *(each for each in self._session.inputs if each.suffix != ".json")}
        if path := paths.ask_to_save(self, "Save the schema", f"{source.path.stem}.schema.json"):

            def work(progress: Progress) -> None:
                exports.check_target(path, inputs)
                exports.write_bytes(path, schema_bytes(source, progress))

            def done(_: None) -> None:
                self._draft.unsaved &= self._draft.source != source
                self.news.say(f"Saved {path}. Using it declares its guessed kinds too.")

            self._saving.start(work, done, self.complain)

    def _inspect(self) -> None:
        self._show_effect()
        self._start(partial(survey, self._draft.source), self._show)

    def _start(self, work: Callable[[Progress], Survey], done: Callable[[Survey], None]) -> None:
        self._pause.stop()
        self.problem.say("")
        self.news.say("")
        self.confirm.setEnabled(self._draft.inspection is not None)
        self.lane.start(work, done, self._failed)

    def _failed(self, error: Exception) -> None:
        self.complain(error)
        self.forget.setEnabled(True)
        self.form.setEnabled(self._draft.inspection is not None)
        if self._draft.inspection is None:
            self.more.setCurrentIndex(1)

    def _show(self, found: Survey) -> None:
        draft, inspection, before = self._draft, found[1], self._draft.names
        stale = not self.form.isEnabled()  # it is off while it is behind the draft
        draft.take(*found)
        names, cells = draft.names, inspection.preview
        if names != before:
            self._show_roles()
        self._show_list()
        self.reading.show_guesses(inspection.options)
        self.summary.say(f"CURATOR'S VIEW · {counted(inspection.rows, 'row').upper()} · COLUMNS:")
        self.preview.show_cells(names, len(cells), lambda line, at: cells[line][at])
        own = tuple(f'"{name}"' for name in names)
        general = (each for each in inspection.notices if not any(map(each.__contains__, own)))
        unread = [each.problem for each in inspection.columns if each.problem]
        left_out = [f"{counted(len(unread), 'column')} cannot be read yet.", *unread[:1]]
        self.notices.say(reworded(" ".join([*(left_out if unread else ()), *general])))
        for each in (self.confirm, self.form, self.load, self.save, self.forget):
            each.setEnabled(True)
        if stale or names != before:
            name = self._name if self._name in names else names[0]
            self.columns.point_at(name)
            self._show_column(name)
        if unread and not before:
            self.more.setCurrentIndex(1)
        self._show_effect()

    def _show_roles(self) -> None:
        given, names = self._draft.source.options, self._draft.names
        if inspection := self._draft.inspection:
            self.labels.show_label(inspection, given.get("label"), given.get("positive"))
        for box, option in ((self.count, "count"), (self.person, "person")):
            fill(box, [("none", None), *zip(names, names, strict=True)], given.get(option))

    def _show_list(self) -> None:
        source, inspection = self._draft.source, self._draft.inspection
        if inspection is None:
            return
        aside, entries = source.set_aside, []
        chosen = [name for name in source.options["columns"] if name not in aside]
        hints = source.hints(inspection)
        flags = {hint.column: hint for hint in reversed(hints)}
        for each in inspection.columns:
            kind = in_words(each.domain) + ("" if each.declared else " (guess)")
            flag, held = "", _ends(each.min, each.max)
            if each.problem:
                flag = held = reworded(each.problem)
            elif hint := flags.get(each.name):
                flag, held = text_of(hint), f"{flag_of(hint)}: {held}"
            role = aside.get(each.name)
            texts = (each.name, f"the {role}" if role else kind, f"{each.missing:,}", held)
            entries.append(Entry(texts, flag, free=role is None))
        self.columns.show_columns(entries, chosen)
        self.hints.show_hints(hints)

    def _show_column(self, name: str) -> None:
        draft, self._name = self._draft, name
        others = [each for each in draft.names if each != name]
        self.form.show_column(name, draft.declaration(name), draft.guess(name), others)
        self.hints.point_at(name)
        self._show_effect()

    def _show_effect(self) -> None:
        """Say what the cells of the column in the form come to, under what is declared."""
        draft, name = self._draft, self._name
        if draft.inspection is None or name not in draft.names:
            return
        found = draft.inspection.columns[draft.names.index(name)]
        notices = [each for each in draft.inspection.notices if f'"{name}"' in each]
        self.form.problem.say(draft.mistakes.get(name, ""))
        self.form.effect.say(reworded(found.problem or " ".join(notices)))
        common = ", ".join(cell[:30] for cell in found.common[:8])
        self.form.found.say(f"Commonest in the file, for your eyes only: {common}" * bool(common))

    def _read(self, found: tuple[Opened, Account | None]) -> None:
        self._session.take(*found)
        self.accept()


def _page(content: Part) -> QWidget:
    layout = column(content)
    layout.setContentsMargins(8, 8, 8, 8)
    return holder(layout)


def _ends(low: object, high: object) -> str:
    if low is None:
        return ""
    return " to ".join(
        f"{end:x}"[:8] + "…" if _is_wide(end) else str(end)[:24] for end in (low, high)
    )


def _is_wide(end: object) -> bool:
    return isinstance(end, int) and end.bit_length() > 70
