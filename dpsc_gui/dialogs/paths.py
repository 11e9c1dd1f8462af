"""Ask for a file."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from dpsc_gui.state import preferences

_TABLES = (
    "Tables and workspaces (*.csv *.tsv *.txt *.data *.gz *.parquet *.xlsx *.xls *.ods *.dta *.sav "
    "*.zsav *.por *.xlsb *.sas7bdat *.xpt *.dpsc)"
)
_KINDS = {"xlsx": "Excel", "parquet": "Parquet", "py": "Python", "dpsc": "Workspace"}


def ask_to_open(parent: QWidget, title: str) -> Path | None:
    dialog = _dialog(parent, title, f"{_TABLES};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _answer(dialog)


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    dialog = _dialog(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _answer(dialog)


def ask_for_schema(parent: QWidget) -> Path | None:
    dialog = _dialog(parent, "Load a schema", "Schemas (*.json);;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _answer(dialog)


def ask_to_save(parent: QWidget, title: str, name: str, others: Sequence[str] = ()) -> Path | None:
    """Suggest `name`, and offer `others` as suffixes too. A bare name gets the chosen suffix."""
    usual = name.rpartition(".")[2]
    kinds = {f"{_KINDS.get(end, end.upper())} files (*.{end})": end for end in (usual, *others)}
    dialog = _dialog(parent, title, ";;".join([*kinds, "All files (*)"]))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(usual)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kinds.get(kind, usual)))
    dialog.selectFile(name)
    return _answer(dialog)


def ask_for_ledger(parent: QWidget) -> Path | None:
    """An existing ledger is added to and never replaced, so nothing needs confirming."""
    dialog = _dialog(parent, "Choose a ledger, or name a new one", "Ledgers (*.ledger);;All (*)")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.setLabelText(QFileDialog.DialogLabel.Accept, "Use")
    dialog.setDefaultSuffix("ledger")
    return _answer(dialog)


def _dialog(parent: QWidget, title: str, kinds: str) -> QFileDialog:
    recent = preferences.recent_files()
    return QFileDialog(parent, title, str(recent[0].parent) if recent else "", kinds)


def _answer(dialog: QFileDialog) -> Path | None:
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(chosen[0]) if chosen else None
