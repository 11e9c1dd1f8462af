"""One row of the practice data, its replacement, and what a mechanism makes of the two."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

import dpsc_core as dpsc
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.session import Session
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.wording import explain

REPEATED, PRINTED = "repeated-count", "a-dist-as-printed"
MECHANISMS = {
    "count": ("A noisy count", "Pure. The Laplace mechanism, Theorem 2.24."),
    REPEATED: ("The same count, many times", "Composition, Theorems 2.4 and 2.5. δ is the total."),
    "exponential": (
        "Exponential mechanism",
        "Pure. Any value of the domain may be chosen, the commoner the likelier. Proposition 2.25.",
    ),
    "choosing": (
        "Choosing mechanism",
        "Approximate. Only a value that some row holds may be chosen. Figure 8, Lemma 4.4.",
    ),
    "a-dist": (
        "A_dist",
        "Approximate. The commonest value, if it leads clearly. Proposition 2.26, corrected.",
    ),
    PRINTED: (
        "A_dist, printed and corrected",
        "The paper adds noise for a lead that moves by 1, but one row can move it by 2. The "
        "printed form is only worked out here: nothing in the program runs it.",
    ),
}
"""Those with exact distributions: a title, and a line about each."""
_SANITIZER_TRIALS = 200
"""A sanitizer's run takes some ten times as long as a learner's."""
_SENSITIVE = (
    "This picture would give a row away, so it is drawn for practice data only. Open an example, "
    "or generate or draw some rows."
)


class Row(NamedTuple):
    keys: tuple[int | None, ...]
    """None is a missing cell."""
    label: int | None = None

    def moved(self, column: int, key: int) -> "Row":
        return self._replace(keys=(*self.keys[:column], key, *self.keys[column + 1 :]))

    def flipped(self) -> "Row":
        return self._replace(label=int(not self.label))

    def cells(self, data: dpsc.Dataset) -> list[Any]:
        """Return the row as `dpsc.neighbours` takes it."""
        pairs = zip(data.domains, self.keys, strict=True)
        values = [None if key is None else domain.value(key) for domain, key in pairs]
        return values if data.labels is None else [*values, self.label]


@dataclass(frozen=True)
class Change:
    row: Row
    replacement: Row


@dataclass(frozen=True)
class Question:
    """What the Neighbours form describes, as typed."""

    mechanism: str = "count"
    """One of `MECHANISMS`, or a method for the session's task."""
    is_method: bool = False
    epsilon: str = "1"
    delta: str = "1e-6"
    repeats: int = 50
    column: int = 0
    change: Change | None = None
    """None leaves the choice to `usual_change`."""


class Comparison(NamedTuple):
    question: Question
    found: tuple[dpsc.Neighbours, ...]
    """One, or the printed A_dist and then the corrected one."""


class Neighbourhood(QObject):
    """Nothing here spends budget, and the core refuses sensitive data."""

    asked = Signal()
    answered = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session, self.lane = session, Lane(self)
        self.question, self.problem = Question(), ""
        self.comparison: Comparison | None = None
        self._compared: dpsc.Dataset | None = None
        for signal in (session.data_changed, session.shown_changed):
            signal.connect(self._follow_data)
        session.settings_changed.connect(self._follow_settings)

    @property
    def data(self) -> dpsc.Dataset | None:
        """The open rows, if they are practice data."""
        data = self._session.opened.data
        return None if data is None or data.sensitive or self._session.sensitive else data

    @property
    def methods(self) -> tuple[dpsc.Method, ...]:
        return dpsc.methods(self._session.settings.task)

    def ask(self, question: Question) -> None:
        self.question = question
        self.asked.emit()

    def work_out(self) -> None:
        data, question, settings = self.data, self.question, self._session.settings
        if data is None:
            self.lane.abandon()
            self._answer(None, _SENSITIVE if self._session.sensitive else "There are no rows yet.")
            return
        self.lane.start(
            lambda progress: _compare(data, question, settings, progress),
            lambda comparison: self._answer(comparison, ""),
            lambda error: self._answer(None, explain(error)),
            supersede=question.is_method
            or bool(self.comparison and self.comparison.question.is_method),
        )

    def _answer(self, comparison: Comparison | None, problem: str) -> None:
        self.comparison, self.problem = comparison, problem
        self.answered.emit()

    def _follow_data(self) -> None:
        if self.data is not self._compared or self.data is None:
            self._compared = self.data
            self.lane.abandon()
            self._answer(None, "")
            self.ask(replace(self.question, column=0, change=None))

    def _follow_settings(self) -> None:
        question = self.question
        if question.is_method and question.mechanism not in (each.name for each in self.methods):
            question = replace(question, mechanism="count", is_method=False)
        self.ask(question)


def row_at(data: dpsc.Dataset, at: int) -> Row:
    keys = tuple(None if each.missing[at] else int(each.keys[at]) for each in data.columns)
    return Row(keys, None if data.labels is None or data.labels[at] < 0 else int(data.labels[at]))


def usual_change(data: dpsc.Dataset, column: int) -> Change:
    """Flip the commonest positive row, or with no labels, move the commonest row to another."""
    if data.labels is not None:
        row = row_at(data, int(np.argmax(data.counts * (data.labels == 1))))
        return Change(row, row.flipped())
    keys, first = data.columns[column].keys, int(np.argmax(data.counts))
    second = int(np.argmax(data.counts * (keys != keys[first]) * ~data.columns[column].missing))
    row = row_at(data, first)
    return Change(row, row.moved(column, int(keys[second])))


def _compare(
    data: dpsc.Dataset, question: Question, settings: Settings, progress: Progress
) -> Comparison:
    change = question.change or usual_change(data, question.column)
    question, name = replace(question, change=change), question.mechanism
    rows = [change.row, change.replacement]
    given: dict[str, Any] = {}
    if question.is_method:
        if name != settings.entry.name:
            settings = settings.with_method(settings.task, name)
        given, names = settings.arguments(data) | {"method": name}, [settings.task]
        if settings.task == "sanitize":
            given["trials"] = _SANITIZER_TRIALS
            data = data.select(data.names, labelled=given.pop("keep_label"))
    else:
        if len(data.names) > 1:
            data = data.select([data.names[question.column]])
            rows = [row._replace(keys=(row.keys[question.column],)) for row in rows]
        names = {REPEATED: ["count"], PRINTED: [PRINTED, "a-dist"]}.get(name, [name])
        given["repeats"] = question.repeats if name == REPEATED else 1
    given |= {"row": rows[0].cells(data), "replacement": rows[1].cells(data)}
    given |= {"epsilon": question.epsilon, "delta": question.delta.strip() or None}
    found = (dpsc.neighbours(data, each, progress=progress, **given) for each in names)
    return Comparison(question, tuple(found))
