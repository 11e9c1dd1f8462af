"""Write a result to a file. Each writer is handed the outcome, and none the curator's view."""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import dpsc_core as dpsc
from dpsc_gui.state.jobs import Progress
from dpsc_gui.state.records import Record


@dataclass(frozen=True)
class Format:
    """One entry of the Export menu."""

    name: str
    title: str
    suffix: str
    kinds: tuple[type, ...]
    """The outcomes that it takes."""
    write: Callable[[Record, Path, Progress], None]
    other_suffixes: tuple[str, ...] = ()

    @property
    def is_table(self) -> bool:
        """A table has its release record beside it."""
        return self.suffix == "csv"


def check_target(path: Path, inputs: Collection[Path]) -> None:
    """Refuse to replace a file that was read or a ledger, or to add to a folder that was read."""
    target = path.resolve()
    ledgers = (dpsc.data_folder() / "ledgers").resolve()
    if target.suffix == ".ledger" or ledgers in target.parents:
        raise dpsc.StorageError(f'"{path}" is a name kept for ledgers. Choose another.')
    for other in inputs:
        same = target.exists() and other.exists() and target.samefile(other)
        if same or target == other.resolve():
            raise dpsc.StorageError(
                f'Writing "{path.name}" would replace "{other}", which is an input or a ledger. '
                "Choose another name."
            )
        if other.resolve() in target.parents:
            raise dpsc.StorageError(
                f'"{path.name}" would be inside "{other}", which is read as one table. Choose '
                "another folder."
            )


def export(
    form: Format, record: Record, path: Path, inputs: Collection[Path], progress: Progress
) -> None:
    """Write `record` in one of `FORMATS`."""
    check_target(path, inputs)
    if form.is_table:
        check_target(path.with_name(f"{path.name}.json"), inputs)
    form.write(record, path, progress)


def write_bytes(path: Path, content: bytes) -> None:
    with dpsc.write_whole(path) as file:
        file.write(content)


def _table(*, histogram: bool) -> Callable[[Record, Path, Progress], None]:
    def write(record: Record, path: Path, progress: Progress) -> None:
        if isinstance(record.outcome, dpsc.Release):
            record.outcome.save(path, histogram=histogram, progress=progress)

    return write


def _rule(record: Record, path: Path, _: Progress) -> None:
    write_bytes(path, json.dumps(record.outcome.to_dict(), indent=2).encode() + b"\n")


def _report(record: Record, path: Path, _: Progress) -> None:
    write_bytes(path, dpsc.report_html(record.outcome).encode(errors="replace"))


def _script(record: Record, path: Path, _: Progress) -> None:
    data = record.truth()
    if data is None:
        raise dpsc.InputError("The script needs this result's data, which has moved or changed.")
    unlabelled = record.settings.arguments(data).get("unlabelled")
    text = dpsc.script(record.outcome, data, ledger=record.ledger, unlabelled=unlabelled)
    write_bytes(path, text.encode())


_EITHER, _RELEASE = (dpsc.Result, dpsc.Release), (dpsc.Release,)
_TYPED = ("xlsx", "parquet")
FORMATS = (
    Format(
        "sanitized",
        "Sanitized rows as CSV, Excel or Parquet",
        "csv",
        _RELEASE,
        _table(histogram=False),
        _TYPED,
    ),
    Format(
        "histogram",
        "Histogram as CSV, Excel or Parquet",
        "csv",
        _RELEASE,
        _table(histogram=True),
        _TYPED,
    ),
    Format("rule", "Rule as JSON", "json", (dpsc.Result,), _rule),
    Format("report", "Report as HTML", "html", _EITHER, _report),
    Format("repeat", "Python script", "py", _EITHER, _script),
)
