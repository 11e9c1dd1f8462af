"""Write what a run has paid for, and keep it if that fails."""

import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import click

from dpsc_core.budget.folders import data_folder
from dpsc_core.cli.console import progress_bar, tell
from dpsc_core.cli.options import flags
from dpsc_core.data.flags import flag
from dpsc_core.errors import DpscError, InputError, StorageError
from dpsc_core.learners.result import Result
from dpsc_core.parameters import read_whole
from dpsc_core.releases.export import check_export, lay_out, record_path
from dpsc_core.releases.release import Release
from dpsc_core.reports.page import report_html
from dpsc_core.reports.snapshot import snapshot
from dpsc_core.writing.files import PathLike, check_writable, free_name, write_whole
from dpsc_core.writing.formats import check_exportable, format_of

_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".dta", ".sav", ".json", ".html", ".gz", ".zip", ".tsv")

report_flag = click.option(
    "--report", metavar="OUT.html", help="Also write a page for the result's readers."
)
output_flags = flags(
    click.option(
        "--output",
        metavar="OUT",
        help="OUT.parquet and OUT.xlsx get those formats, and any other name CSV. Also writes the "
        "record, OUT.json.",
    ),
    click.option("--histogram", is_flag=True, help="Write counted cells, not a line for each row."),
    click.option(
        "--rows", metavar="N", help="Write this many rows. Default: as many as the input."
    ),
    report_flag,
)


@dataclass(frozen=True)
class Outputs:
    """The files that a command was asked to write."""

    table: str | None = None
    report: str | None = None
    histogram: bool = False
    rows: int | None = None

    @classmethod
    def of(
        cls, output: str | None, report: str | None, histogram: bool, rows: str | None
    ) -> "Outputs":
        if histogram and rows:
            raise InputError("--rows does not apply to --histogram. Leave out one of them.")
        if output and (suffix := Path(output).suffix.lower()) in _OTHER_FORMATS:
            tell(f'"{output}" gets CSV: {suffix} is not one of .csv, .parquet and .xlsx.')
        size = None if rows is None else read_whole("--rows", rows, 1, 10**15)
        return cls(output, report, histogram, size)

    def check(self, never: Sequence[PathLike | None], rows: int = 0) -> None:
        """Raise now whatever writing a release of `rows` rows can be known to raise."""
        if self.table is not None:
            check_export(self.table, never)
            if not self.histogram:
                check_exportable(self.rows or rows, format_of(self.table))
            never = [*never, self.table, record_path(self.table)]
        if self.report is not None:
            check_writable(self.report, never=never)

    def write(self, outcome: Result | Release) -> list[str]:
        """Write the files, and return a sentence on each."""
        said = []
        if self.table is not None and isinstance(outcome, Release):
            with progress_bar() as progress:
                outcome.save(
                    self.table, histogram=self.histogram, rows=self.rows, progress=progress
                )
            if self.histogram:
                what = f"{lay_out(outcome._histogram, outcome.label).rows:,} cells"
            else:
                what = f"{self.rows or outcome.rows:,} rows"
            said.append(
                f"Wrote {what} to {self.table}, and their record to {record_path(self.table)}."
            )
        if self.report is not None:
            with write_whole(self.report) as file:
                file.write(report_html(outcome).encode(errors="replace"))
            said.append(f"Wrote the report to {self.report}.")
        return said

    def write_paid(self, outcome: Result | Release) -> list[str]:
        """Do as `write` does. If it fails, use other names, or else keep the result for later.

        The error is raised all the same, so that no script takes an older file for this one.
        """
        said, failures = [], []
        try:
            for one in (replace(self, report=None), replace(self, table=None)):
                try:
                    said += one.write(outcome)
                except StorageError as error:
                    failures.append(str(error))
                    said += one._write_elsewhere(outcome, error)
        except BaseException:  # Ctrl-C too
            _keep(outcome)
            raise
        if failures:
            raise StorageError(" ".join([*failures, "The result is not lost.", *said]))
        return said

    def _write_elsewhere(self, outcome: Result | Release, failure: StorageError) -> list[str]:
        table, report = (name and str(_unused(name)) for name in (self.table, self.report))
        try:
            return replace(self, table=table, report=report).write(outcome)
        except DpscError:
            raise failure from None


def _unused(name: str) -> Path:
    def taken(path: Path) -> bool:
        return os.path.lexists(path) or os.path.lexists(record_path(path))

    return free_name(Path(name), taken) if taken(Path(name)) else Path(name)


def _keep(outcome: Result | Release) -> None:
    """Save a snapshot, which is much smaller than the rows, in the first place that takes it."""
    content = json.dumps(snapshot(outcome)).encode()
    name = f"{outcome.task}-{datetime.now():%Y%m%d-%H%M%S}.json"
    for find in (_kept_folder, _temporary_folder):
        with suppress(OSError, DpscError):
            path = _unused(str(find() / name))
            with write_whole(path) as file:
                file.write(content)
            target = "--output OUT.csv" if isinstance(outcome, Release) else "--report OUT.html"
            command = flag("dpsc export", str(path))
            tell(f"The result was kept. To write it at no further cost: {command} {target}")
            return
    tell("The result could not be kept anywhere. Its snapshot, for `dpsc export`, follows.")
    click.echo(content)


def _kept_folder() -> Path:
    folder = data_folder() / "kept"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _temporary_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="dpsc-kept-"))
