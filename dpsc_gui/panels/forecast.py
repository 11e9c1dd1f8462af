"""What a run would give, or why it cannot be made. All of it follows from public facts."""

from PySide6.QtWidgets import QWidget

from dpsc_gui.panels.controls import Note, column, tip
from dpsc_gui.state.session import Session
from dpsc_gui.state.wording import reworded, sorted_notes

_GUESSED = (
    "Kinds and spellings that were guessed from the cells are treated as public. You can declare "
    "them under Describe columns."
)


class ForecastView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.expectation, self.warnings = Note(most=500), Note(role="caution")
        self.survives, self.advice, self.remarks = Note(), Note(), Note(role="faint", most=300)
        notes = (self.expectation, self.warnings, self.survives, self.advice, self.remarks)
        layout = column(Note("WHAT TO EXPECT", "heading"), *notes)
        layout.setContentsMargins(0, 4, 0, 0)
        self.setLayout(layout)
        for signal in (session.settings_changed, session.preview_changed, session.history_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session, preview = self._session, self._session.preview
        if session.obstacle and not session.spending:  # a run's own charge is no obstacle to it
            self.expectation.say(session.obstacle, "problem")
        elif preview:
            self.expectation.say(preview.expectation, "caution" if preview.mostly_noise else "news")
        else:
            waiting = "…" if session.opened.data else "There are no rows yet."
            self.expectation.say(waiting, "faint")
        self.survives.say("\n".join(preview.survives if preview else ()))
        advice = preview.advice if preview else ()
        steps = (f"{place}. {reworded(step)}" for place, step in enumerate(advice, 1))
        self.advice.say("\n".join(["To do better:", *steps]) if advice else "")
        weighty, routine = sorted_notes(preview.warnings if preview else ())
        mixing = session.account.mixing if session.account else ""
        self.warnings.say("\n".join([mixing, *weighty]).strip())
        self.remarks.say("\n".join(map(_briefly, routine)))
        self.remarks.setToolTip(tip(" ".join(routine)))


def _briefly(note: str) -> str:
    return _GUESSED if note.startswith("Guessed from the cells") else note
