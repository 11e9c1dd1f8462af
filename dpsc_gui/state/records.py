"""A finished run, with what is needed to bring it back."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import dpsc_core as dpsc
from dpsc_gui.state.settings import Outcome, Scores, Settings
from dpsc_gui.state.sources import Source, is_sensitive


@dataclass(eq=False)
class Record:
    """`data` and `scores` are the curator's view. Only `outcome` may leave a sensitive source."""

    outcome: Outcome
    source: Source
    settings: Settings
    time: datetime
    entry: int | None = None
    """Its place in the ledger that was charged."""
    data: dpsc.Dataset | None = None
    scores: Scores = field(default_factory=dict)
    ledger: dpsc.Ledger | None = None
    """The ledger that was charged, if the user chose it."""
    live: bool = False
    """Made by a drag, so the next such run takes its place."""
    kept: bool = False
    """Whether it has been exported or saved."""

    @property
    def sensitive(self) -> bool:
        return is_sensitive(self.source)

    @property
    def description(self) -> str:
        outcome = self.outcome
        return f"{outcome.task} by {outcome.method}: {', '.join(outcome.names)}"

    @property
    def files(self) -> set[Path]:
        """The files that the run read."""
        named = (getattr(self.source, "path", None), self.settings.options.get("unlabelled"))
        return {Path(path) for path in named if path}

    def truth(self) -> dpsc.Dataset | None:
        """Return the data that was run on, reading it again if need be; None if it is gone."""
        if self.data is None:
            with suppress(dpsc.DpscError):
                self.attach(self.source.read().data)
        return self.data

    def shed(self) -> None:
        """Let go of the curator's view, which may be large."""
        self.data, self.scores = None, {}

    def attach(self, data: dpsc.Dataset | None) -> None:
        """Take `data` as what was run on, if its public facts agree."""
        facts = (self.outcome.names, self.outcome.domains, self.outcome.rows)
        if data is not None and (data.names, data.domains, data.rows) == facts:
            self.data = data
