"""What leaves the window from sensitive data holds released values only."""

import hashlib
import io
import re
import zipfile
from dataclasses import replace
from itertools import product
from unittest.mock import Mock
from xml.etree import ElementTree

import numpy as np
import pyarrow.parquet
import pytest
from PySide6.QtWidgets import QLabel

import dpsc_core as dpsc
from dpsc_gui.panels.viewbar import COLUMNS, PAIRS, PLOT

LONE_NUMBER, LONE_TEXT, MISSING, CLAMPED = 86_421_357, "Zanzibar", 1234, 1357
JOBS = [
    ("sanitize", None, ["n"]),
    ("sanitize", None, ["town"]),
    ("sanitize", None, ["n", "m"]),
    ("sanitize", "marginals", ["n", "m", "town"]),
    ("threshold", "recconcave", ["n"]),
    ("point", None, ["town"]),
    ("rectangle", None, ["n", "m"]),
]


@pytest.fixture
def secrets(tmp_path):
    """One row holds values of its own, and known numbers of cells are missing or clamped."""
    draw = np.random.default_rng(0)
    numbers = [*draw.integers(0, 60, 4000), *[""] * MISSING, *[-5] * CLAMPED]
    lines = [
        f"{n},{at % 9},{'AB'[at % 3 > 0]},{int(n != '' and n > 30)}" for at, n in enumerate(numbers)
    ]
    path = tmp_path / "secrets.csv"
    path.write_text("\n".join(["n,m,town,label", f"{LONE_NUMBER},1,{LONE_TEXT},1", *lines, ""]))
    return path


def run_job(user, secrets, task, method, columns, **options):
    domains = {"n": "int:0..99999999"}
    user.open(secrets, columns=columns, label="label", positive="1", domains=domains, **options)
    user.choose(task, method, "0.2" if task == "sanitize" else "3")
    return user.run()


def views_of(user):
    """Show each view of the result in turn, the scorecard's among them, and end on the first."""
    bar = user.window.result.bar
    first = bar.view
    for view in [v for v in (PLOT, COLUMNS, PAIRS) if bar.views[v].isVisible() and v != first]:
        user.click(bar.views[view])
        yield view
    if bar.view != first:
        user.click(bar.views[first])


def export_everything(user):
    entries = user.window.exports.entries
    found = {"workspace": user.save().read_bytes()}
    user.tab("Result")
    for name in (name for name, action in entries.items() if action.isEnabled()):
        found[name] = user.export(name, f"{name}.out").read_bytes()
    for name, suffix in (("sanitized", "parquet"), ("histogram", "xlsx")):
        if entries[name].isEnabled():
            found[f"{name}.{suffix}"] = user.export(name, f"{name}.{suffix}").read_bytes()
    found |= {path.name: path.read_bytes() for path in user.folder.glob("*.*.json")}
    for view in views_of(user):
        found[f"view {view}"] = user.export("svg", "view.svg").read_bytes()
    user.tab("Steps")
    for at in range(len(user.window.steps.walk))[::-3][:3]:
        user.window.steps.go(at)
        found[f"step {at}"] = user.export("svg", "step.svg").read_bytes()
    assert not user.problems
    return found


def words_of(content):
    """Return a file's text, less an SVG's coordinates and the test's own folder."""
    if content.startswith(b"PAR1"):
        table = pyarrow.parquet.read_table(pyarrow.BufferReader(content))
        return f"{table.to_pydict()} {table.schema.metadata}"
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            parts = (ElementTree.fromstring(book.read(name)) for name in book.namelist())
            return " ".join(text for part in parts for text in part.itertext())
    text = content.decode(errors="ignore")
    if text.startswith("<?xml"):
        return " ".join(ElementTree.fromstring(content).itertext())
    return re.sub(r"<rect [^>]*>|[^\s'\"]*secrets\.csv", "", text)


@pytest.mark.parametrize(("task", "method", "columns"), JOBS)
def test_no_export_holds_a_canary_or_follows_the_true_rows(user, secrets, task, method, columns):
    run_job(user, secrets, task, method, columns)
    assert user.window.result.badge.isVisible()
    if "n" in columns:
        assert f"{CLAMPED:,}" in user.window.data.notices.text()
        assert f"{MISSING:,}" in " ".join(user.session.shown.data.notices)
    exported = export_everything(user)
    digest = hashlib.sha256(secrets.read_bytes()).hexdigest()[:16]
    numbers = "|".join(f"{n}|{n:,}" for n in (LONE_NUMBER, MISSING, CLAMPED))
    canary = re.compile(rf"(?<![\w.])({numbers})\b|{LONE_TEXT}|{digest}|rue error|[\"']seed[\"']")
    card = user.window.result.card
    judged = [card.verdict, *card.findings] if task == "sanitize" else []
    for name, content in exported.items():
        words = "" if name == "png" else words_of(content)
        assert not canary.search(words) and not any(said in words for said in judged), name

    record = user.session.shown
    data = record.data
    others = tuple(replace(column, keys=column.keys[::-1] // 2) for column in data.columns)
    record.data, record.scores = replace(data, columns=others, labels=data.labels[::-1]), {}
    user.session.shown_changed.emit()  # the scorecard is made anew
    user.wait()
    assert export_everything(user) == exported


def test_the_canary_would_show_if_the_true_rows_were_exported(user, secrets):
    run_job(user, secrets, "sanitize", None, ["town"], public=True)
    shown = words_of(user.export("svg", "plot.svg").read_bytes())
    assert LONE_TEXT in shown and "true error" in shown and "unprotected" in shown
    assert not user.window.result.badge.isVisible()


@pytest.mark.parametrize("suffix", ["parquet", "xlsx"])
def test_a_canary_would_show_in_a_typed_export(user, secrets, suffix):
    user.open(secrets, columns=["town"], domains={"town": f"one-of:{LONE_TEXT}"})
    user.choose("sanitize", "laplace", "50")
    user.run()
    assert LONE_TEXT in words_of(user.export("sanitized", f"rows.{suffix}").read_bytes())


def test_the_curators_view_can_be_hidden(user, secrets):
    run_job(user, secrets, "sanitize", None, ["town", "n"])
    user.session.set_curator_view(False)
    user.wait()
    for title in ("Steps", "Table", "Result"):
        user.tab(title)
        texts = " ".join(
            each.text() for each in user.window.findChildren(QLabel) if each.isVisible()
        )
        assert not re.search(f"{MISSING:,}|{CLAMPED:,}|rue error|Curator", texts)
    assert LONE_TEXT not in user.window.result.view.figure.charts[0].x.names
    assert user.window.table.which.findData("data") < 0


def test_a_plot_has_no_menu_of_its_own(user):
    user.example("rectangle")
    view = user.window.result.view
    assert view.scene().contextMenu == [] and not any(p.box.menuEnabled() for p in view.panes)


def test_no_export_replaces_the_input_or_a_ledger(user, people, ledger_of):
    user.open(people, columns=["age"])
    chosen = dpsc.Ledger(user.folder / "accounts.db").path
    user.session.books.choose_ledger(chosen)
    user.wait()
    user.run()
    entries = ("sanitized", "report", "repeat", "svg", "workspace")
    for target, entry in product((people, chosen, ledger_of(people).path), entries):
        before = target.read_bytes()
        user.save(target) if entry == "workspace" else user.export(entry, target)
        assert target.read_bytes() == before and "hoose another" in user.problems.pop()


def test_a_result_outlives_a_locked_target(user, people, monkeypatch):
    user.open(people, columns=["age"])
    user.run()
    user.export("sanitized", "held.xlsx")
    with monkeypatch.context() as patch:
        patch.setattr("os.replace", Mock(side_effect=PermissionError(13, "Access is denied")))
        user.export("sanitized", "held.xlsx")
    assert "has it open" in user.problems[0] and "still here" in user.problems.pop()
    assert dpsc.load(user.export("sanitized", "other.xlsx")).rows == 3000


def test_a_script_does_not_name_a_ledger_by_its_digest(user, people, secrets, ledger_of):
    user.open(people, columns=["age"])
    other = ledger_of(secrets).path
    user.session.books.choose_ledger(other)
    user.wait()
    user.run()
    assert other.stem not in user.export("repeat", "a.py").read_text() + user.save().read_text()


def test_markup_in_a_name_shows_as_typed(user, tmp_path):
    name, path = "<b>x</b>", tmp_path / "marked.csv"
    path.write_text(f"{name},y\n" + "".join(f"{at % 9},{at % 2}\n" for at in range(900)))
    user.open(path, columns=[name])
    user.run()
    labels = [each for each in user.window.findChildren(QLabel) if name in each.text()]
    assert labels and all(each.textFormat().name == "PlainText" for each in labels)
    assert "&lt;b&gt;" in user.window.data.columns.items[0].toolTip(0)
    assert words_of(user.export("svg", "plot.svg").read_bytes()).count(name) == 2
    report = user.export("report", "report.html").read_text("utf-8")
    assert name not in report and "&lt;b&gt;x&lt;/b&gt;" in report
