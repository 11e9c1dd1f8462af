"""From a file, through the window, to an exported file."""

import csv
import json
import subprocess
import sys
from collections import Counter

import numpy as np
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

import dpsc_core as dpsc
from dpsc_gui.state import preferences


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


def test_a_csv_becomes_a_sanitized_csv_in_six_clicks(user, people, ledger_of):
    user.browse(people)
    user.click(user.dialog.confirm)
    user.run()
    user.path = user.folder / "out.csv"
    user.click(user.window.publish.table)
    header, *rows = rows_of(user.path)
    assert user.clicks + 2 <= 6  # with one in each file dialog
    assert header == ["age", "town", "rooms", "rich"] and len(rows) == 3000
    true, released = (Counter(row[1] for row in each) for each in (rows_of(people)[1:], rows))
    assert all(abs(released[town] - count) < 200 for town, count in true.items())
    assert json.loads((user.folder / "out.csv.json").read_text())["seeded"] is False
    assert ledger_of(people).spent == dpsc.Budget(1, "1e-6")
    assert preferences.recent_files() == [people]


def test_a_wide_table_runs_and_exports_whole(user, tmp_path):
    path, names = tmp_path / "wide.csv", [f"q{at}" for at in range(12)]
    table = np.random.default_rng(0).integers(0, 2, (2000, len(names))).cumsum(axis=1) % 3
    np.savetxt(path, table, "%d", ",", header=",".join(names), comments="")
    user.window.opener.open_path(path, ask=False)
    user.wait()
    assert user.window.method.method.currentText() == "default (marginals)"
    assert user.run().method == "marginals"
    assert user.window.method.run.text().startswith("Run again")
    header, *rows = rows_of(user.export("sanitized", "out.csv"))
    assert header == names and len(rows) == 2000
    assert user.window.budget.history.cells.cell(0, 4) == "show"


def test_a_label_chosen_in_the_panel_is_learned_and_its_script_runs(user, people, ledger_of):
    user.window.opener.open_path(people, ask=False)
    user.wait()
    user.click_column(user.window.data.columns, "age")
    user.pick(user.window.data.labels.label, "rich")
    assert user.session.settings.task == "threshold"
    user.run()
    assert user.window.result.headline.text() == "Positive when age ≥ 50"
    rule = json.loads(user.export("rule", "rule.json").read_text())["hypothesis"]
    assert rule == {"cut": 50, "positive": "above"}
    script = user.export("repeat", "again.py")
    ran = subprocess.run([sys.executable, script], capture_output=True, check=True)
    assert json.loads(ran.stdout)["method"] == "exponential"
    assert ledger_of(people).spent == dpsc.Budget(2)


def test_the_census_jobs(user, real_file):
    adult, panel = real_file("adult.data"), user.window.data
    true = [line.split(", ") for line in adult.read_text().splitlines() if line]
    user.browse(adult)
    user.click(user.dialog.confirm)
    user.run()
    header, *rows = rows_of(user.export("sanitized", "whole.csv"))
    assert (len(header), len(rows), user.doubts) == (15, 32_561, [])

    user.click_column(panel.columns, "column1")
    user.run()
    ages = np.array(
        [float(row[0] or "inf") for row in rows_of(user.export("sanitized", "a.csv"))[1:]]
    )
    real = np.array([int(row[0]) for row in true])
    assert len(ages) == 32_561
    assert max(abs((ages < x).mean() - (real < x).mean()) for x in range(100)) < 0.01

    user.click_column(panel.columns, "column14")
    user.run()
    released = dict(rows_of(user.export("histogram", "countries.csv"))[1:])
    countries = Counter(row[13] for row in true if row[13] != "?")
    assert max(abs(int(released.get(name, 0)) - n) for name, n in countries.items()) <= 45

    user.click_column(panel.columns, "column11")
    user.pick(panel.labels.label, "column15")
    user.pick(panel.labels.positive, ">50K")
    user.run()
    cut = json.loads(user.export("rule", "rule.json").read_text())["hypothesis"]["cut"]
    assert np.mean([(int(row[10]) >= cut) != (row[14] == ">50K") for row in true]) <= 0.202


def test_the_import_dialog_passes_on_every_choice(user, tmp_path):
    path = tmp_path / "odd.txt"
    path.write_text(
        "a;b;n;kind\n" + "".join(f"{at};{at % 5};2;{'pq'[at % 2]}\n" for at in range(40))
    )
    user.browse(path)
    dialog = user.dialog
    assert dialog.reading.boxes["separator"].currentText() == "guess: semicolon"
    user.pick(dialog.reading.boxes["header"], False)
    assert dialog.columns.chosen == ["column1", "column2", "column3", "column4"]
    user.pick(dialog.reading.boxes["header"], True)
    user.type(dialog.form.low, "0")
    user.type(dialog.form.high, "9")
    user.pick(dialog.count, "n")
    user.pick(dialog.labels.label, "kind")
    user.click(dialog.confirm)
    assert "positive value" in dialog.problem.text()
    user.pick(dialog.labels.positive, "q")
    dialog.public.setChecked(True)
    user.click(dialog.confirm)
    data = user.session.opened.data
    assert (data.names, data.rows, data.sensitive) == (("a", "b"), 80, False)
    assert [str(domain) for domain in data.domains] == ["int:0..9", "int"]
    assert [column.suggested for column in data.columns] == [False, True]
    assert data.label.positive == "q" and user.session.account is None


def test_a_person_column_keeps_one_row_each(user, tmp_path):
    path = tmp_path / "visits.csv"
    path.write_text("cost,who\n" + "".join(f"{at},{at % 7}\n" for at in range(70)))
    user.browse(path)
    user.pick(user.dialog.person, "who")
    user.click(user.dialog.confirm)
    assert user.session.opened.data.rows == 7


def test_a_bad_file_is_explained_in_the_dialog(user, tmp_path):
    (tmp_path / "empty.csv").write_bytes(b"")
    user.browse(tmp_path / "empty.csv")
    assert "empty" in user.dialog.problem.text() and not user.dialog.confirm.isEnabled()


def test_a_dropped_file_opens_the_import_dialog(user, people):
    carried = QMimeData()
    carried.setUrls([QUrl.fromLocalFile(people)])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, carried, *buttons))
    user.wait()
    assert user.dialog.preview.cells.header == ["age", "town", "rooms", "rich"]


def test_practising_on_a_release_is_free(user, people, ledger_of):
    user.open(people, columns=["age"], label="rich", positive="yes")
    user.choose("sanitize")
    user.click(user.window.method.keep_label)
    user.run()
    user.click(user.window.result.practise)
    assert not user.session.sensitive and user.session.settings.task == "threshold"
    assert abs(user.run().hypothesis.cut - 50) < 6
    assert len(ledger_of(people).runs) == 1


def test_the_table_lists_the_release_and_counts_a_range(user, people):
    user.open(people, columns=["age"])
    release, table = user.run(), user.window.table
    user.tab("Table")
    for which in ("rows", "cells"):
        user.pick(table.which, which)
        cells = table.grid.cells
        assert sum(int(cells.cell(at, 1).replace(",", "")) for at in range(cells.rows)) == 3000
        assert not table.badge.isVisible()
    user.type(table.low, "60")
    assert f"about {release.count(60).value:,} " in table.answer.text()
    user.pick(table.which, "data")
    assert table.badge.isVisible()
