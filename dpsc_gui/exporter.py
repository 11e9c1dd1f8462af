"""The Export menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

import dpsc_core as dpsc
from dpsc_gui.dialogs import paths
from dpsc_gui.panels.pictured import Pictured
from dpsc_gui.plots.images import image_bytes
from dpsc_gui.plots.marks import Figure
from dpsc_gui.state import exports
from dpsc_gui.state.experiments import Experiments
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.session import Session


class ExportMenu(QMenu):
    """`picture` returns the tab whose plot would be exported."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        experiments: Experiments,
        picture: Callable[[], Pictured],
    ) -> None:
        super().__init__("&Export", parent)
        self._window, self._session, self._experiments = parent, session, experiments
        self._picture, self._lane = picture, Lane(self)
        self._writing = Path()
        self._lane.progressed.connect(self._progressed)
        self.entries = {
            form.name: self.addAction(f"{form.title}…", partial(self._export_result, form))
            for form in exports.FORMATS
        }
        self.addSeparator()
        for suffix in ("png", "svg"):
            title = f"Plot as {suffix.upper()}…"
            self.entries[suffix] = self.addAction(title, partial(self._export_plot, suffix))
        self.entries["curves"] = self.addAction("Experiment as CSV…", self._export_curves)
        for signal in (session.shown_changed, experiments.changed, self._lane.busy_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        record, idle = self._session.shown, not self._lane.busy
        for form in exports.FORMATS:
            fits = record is not None and isinstance(record.outcome, form.kinds)
            empty = record is not None and record.outcome.declined and form.is_table
            self.entries[form.name].setEnabled(fits and not empty and idle)
        for suffix in ("png", "svg"):
            self.entries[suffix].setEnabled(idle)
        self.entries["curves"].setEnabled(self._experiments.curves is not None and idle)

    def _export_result(self, form: exports.Format) -> None:
        record, inputs = self._session.shown, set(self._session.inputs)
        name = f"{form.name}.{form.suffix}"
        path = record and paths.ask_to_save(self._window, form.title, name, form.other_suffixes)
        if not record or not path:
            return

        def done(_: None) -> None:
            record.kept |= form.name != "repeat"  # a script holds no result
            self._announce(path, record=form.is_table)

        def failed(error: Exception) -> None:
            if isinstance(error, dpsc.StorageError):
                error = dpsc.StorageError(f"{error} The result is still here, to export again.")
            self._session.complain(error)

        self._writing = path
        self._session.said.emit("news", f"Writing {path}…")
        self._lane.start(partial(exports.export, form, record, path, inputs), done, failed)

    def _progressed(self, share: float, _: str) -> None:
        if share:
            self._session.said.emit("news", f"Writing {self._writing}… {share:.0%}")

    def _export_plot(self, suffix: str) -> None:
        recipe = self._picture().recipe(exporting=True)
        if path := paths.ask_to_save(self._window, "Export the plot", f"plot.{suffix}"):

            def drawn(figure: Figure) -> None:
                self._write(path, image_bytes(figure, suffix))

            self._lane.start(lambda _: recipe(), drawn, self._session.complain)

    def _export_curves(self) -> None:
        curves = self._experiments.curves
        if curves and (path := paths.ask_to_save(self._window, "Export the curves", "curves.csv")):
            self._write(path, curves.csv_text().encode())

    def _write(self, path: Path, content: bytes) -> None:
        inputs = set(self._session.inputs)

        def work(_: Progress) -> None:
            exports.check_target(path, inputs)
            exports.write_bytes(path, content)

        self._lane.start(work, lambda _: self._announce(path), self._session.complain)

    def _announce(self, path: Path, *, record: bool = False) -> None:
        beside = f", with its release record in {path.name}.json" if record else ""
        self._session.said.emit("news", f"Wrote {path}{beside}.")
