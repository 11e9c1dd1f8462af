"""Read a source with all that the window shows of it. This runs off the interface thread."""

from dataclasses import dataclass
from pathlib import Path

import dpsc_core as dpsc
from dpsc_gui.state.account import Account, read_account
from dpsc_gui.state.jobs import Progress
from dpsc_gui.state.sources import FileSource, Source, readable_columns
from dpsc_gui.state.wording import text_of

_MOST_FOR_A_RULE = 2
_MOST_DOUBTS = 3


@dataclass(frozen=True)
class Opened:
    """The open data."""

    source: Source
    data: dpsc.Dataset | None = None
    """None for an empty drawing, or for a workspace's file that cannot be read."""
    target: dpsc.Hypothesis | None = None
    inspection: dpsc.Inspection | None = None

    @property
    def many_columns(self) -> bool:
        """Whether so many of a file's columns are in use that a label is not meant for a rule."""
        width = len(self.data.names) if self.data and self.inspection else 0
        return width > _MOST_FOR_A_RULE

    @property
    def hints(self) -> list[dpsc.Hint]:
        """What the cells suggest. This is the curator's view."""
        if isinstance(self.source, FileSource) and self.inspection:
            return self.source.hints(self.inspection)
        return []

    @property
    def doubts(self) -> list[str]:
        """What in the cells speaks against a run. This is the curator's view."""
        columns = self.data.columns if self.data else ()
        emptied = [each.name for each in columns if not each.suggested and each.missing.all()]
        return [
            *(text_of(hint) for hint in self.hints if hint.kind == "person"),
            *(f'No cell of "{name}" fits what is declared of it.' for name in emptied),
        ][:_MOST_DOUBTS]


def open_source(
    source: Source, inspection: dpsc.Inspection | None, progress: Progress
) -> tuple[Opened, Account | None]:
    """Read the data and, if it is sensitive, its ledger."""
    if not isinstance(source, FileSource):
        return Opened(source, *source.read(progress)), None
    before = _stamp(source)
    inspection = inspection or source.inspect(progress)
    if "columns" not in source.options:
        names = [name for name in readable_columns(inspection) if name not in source.set_aside]
        source = source.with_options(columns=names)
    data = source.read(progress).data
    account = None
    if data is not None and data.sensitive:
        progress(1, "Finding the ledger")
        account = read_account(dpsc.ledger_for(data, follow=False), data.unit)
        if _stamp(source) != before:  # the ledger found would be that of other rows
            raise dpsc.InputError(f"{source.title} changed while it was read. Open it again.")
    return Opened(source, data, None, inspection), account


def _stamp(source: FileSource) -> list[tuple[int, int]] | None:
    try:
        return [(each.st_size, each.st_mtime_ns) for each in map(Path.stat, source.files())]
    except OSError:
        return None
