"""Take the walk-through's pictures of the window: `python assets/make_pictures.py`.

report.png is a browser's picture of the same table's report. The others are examples, taken with
`dpsc-gui --example NAME --screenshot`.
"""

import gzip
import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QWidget

from dpsc_gui.dialogs.importing import ImportDialog
from dpsc_gui.launch import settle, start_qt
from dpsc_gui.state.examples import RESOURCES
from dpsc_gui.window import MainWindow

HERE = Path(__file__).parent


def walk(window: MainWindow, table: Path) -> None:
    """The table is made up, and is opened as a steward would open a sensitive one."""

    def take(widget: QWidget, name: str) -> None:
        settle(window)
        widget.grab().save(str(HERE / f"{name}.png"), quality=0)

    window.opener.open_path(table)
    settle(window)
    (dialog,) = window.findChildren(ImportDialog)
    for end, text in ((dialog.form.low, "18"), (dialog.form.high, "100")):
        end.insert(text)
    dialog.columns.point_at("area")
    dialog.form.kind.setCurrentIndex(dialog.form.kind.findData("one-of"))
    dialog.form.kind.activated.emit(dialog.form.kind.currentIndex())
    dialog.form.categories.setPlainText("city\nsuburb\nvillage")
    while "list" not in dialog.columns.currentItem().text(1):
        settle(window)
    take(dialog, "describe")
    dialog.confirm.click()
    take(window, "choose")
    window.session.run()
    take(window, "judge")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DPSC_HOME"] = folder
        table = Path(folder) / "residents.csv"
        table.write_bytes(gzip.decompress((RESOURCES / "residents.csv.gz").read_bytes()))
        start_qt(sys.exit)
        window = MainWindow()
        window.show()
        try:
            walk(window, table)
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
