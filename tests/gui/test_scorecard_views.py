"""The scorecard in the Result tab, and what a plot tells the mouse."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

import dpsc_core as dpsc
from dpsc_gui.plots.results import result_figure
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.sources import GeneratedSource


@pytest.fixture
def table(tmp_path):
    """Write a table whose last column, of ids, cannot be released. Three ages are far out."""
    ages = np.append(np.random.default_rng(0).integers(0, 1000, 2997), [10**9] * 3)
    lines = [f"{age},{'AB'[int(age > 300)]},{age % 2},p{at}" for at, age in enumerate(ages)]
    path = tmp_path / "table.csv"
    path.write_text("\n".join(["age,town,odd,id", *lines, ""]))
    return path


def release(user, table, columns, **options):
    user.open(table, columns=columns, **options)
    user.choose("sanitize", "adaptive", "3")
    return user.run()


def hover(view, place):
    at = view.panes[0].box.mapViewToScene(QPointF(*place))
    none, plain = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(
        view.viewport(), QMouseEvent(QEvent.Type.MouseMove, at, at, none, none, plain)
    )
    view.grab()
    return view.panes[0].overlay.readout


def test_a_table_opens_on_its_verdict_and_clicks_lead_to_plots(user, table):
    outcome, result = release(user, table, ["age", "town", "id"], label="odd"), user.window.result
    card = dpsc.compare(user.session.opened.data, outcome)
    assert result.verdict.text().startswith(card.verdict) and "left blank" in result.verdict.text()
    gallery, matrix = result.gallery, result.pair_errors.matrix
    assert gallery.isVisible() and gallery.cards[0].name == "id" and len(gallery.cards) == 4
    gallery.grab()
    second = gallery.visualRect(gallery.model().index(1, 0))
    assert gallery.reading(second.topLeft()).startswith(f"{gallery.cards[1].name}: ")
    user.click(gallery.viewport(), second.center())
    assert result.canvas.isVisible()
    assert result.canvas.figure.charts[0].x.title.startswith(gallery.cards[1].name)

    user.click(result.bar.views["Pairs"])
    matrix.grab()
    user.click(matrix, matrix.cell((3, 1)).center().toPoint())
    chart = result.canvas.figure.charts[0]
    assert (chart.x.title, chart.y.title) == ("town", "odd") and result.canvas.isVisible()
    assert f"{card.pair_errors[1, 3]:.1%}" in result.pair_errors.reading.text()
    assert len({pane.axes.remark for pane in result.canvas.panes[:3]}) == 1

    user.click(result.bar.views["Pairs"])
    for key in (Qt.Key.Key_Left, Qt.Key.Key_Up, Qt.Key.Key_Return):
        user.qtbot.keyClick(matrix, key)
    user.wait()
    assert (result.across.currentText(), result.up.currentText()) == ("age", "id")
    assert not user.problems


def test_the_scorecard_is_hidden_with_the_curators_view_and_never_exported(user, table):
    release(user, table, ["age", "town", "id"])
    result, record = user.window.result, user.session.shown
    exported = user.export("svg", "plot.svg").read_bytes()
    assert b"town" in exported and b"Poor" not in exported and b"p17" not in exported

    user.session.set_curator_view(False)
    assert result.card is None and not result.gallery.cards and not result.verdict.isVisible()
    user.wait()
    assert result.card is None and not result.bar.views["Pairs"].isVisible()
    assert not result.pair_errors.worst.count() and not result.verdict.toolTip()
    cards = result.gallery.cards
    assert [(each.name, each.true, each.grade) for each in cards] == [
        (name, None, "") for name in ("age", "town", "id")
    ]
    assert cards[2].remarks == ["100% blank"]

    user.session.set_curator_view(True)
    others = tuple(replace(column, keys=column.keys[::-1] // 2) for column in record.data.columns)
    record.data = replace(record.data, columns=others)
    user.wait()
    assert user.export("svg", "plot.svg").read_bytes() == exported


def test_before_a_run_the_true_columns_show_only_to_the_curator(user, table):
    user.open(table, columns=["age", "town", "id"])
    result = user.window.result
    assert result.gallery.isVisible() and result.badge.isVisible()
    user.session.set_curator_view(False)
    user.wait()
    assert not result.gallery.cards and result.headline.text() == "No result yet"


def test_a_histogram_reads_out_counts_what_is_off_it_and_bins_again(user, table):
    outcome, view = release(user, table, ["age"]), user.window.result.view
    pane, ages = view.panes[0], np.loadtxt(table, delimiter=",", skiprows=1, usecols=0)
    assert pane.overlay.unseen[0].startswith("Off the plot: 3 true")
    assert " to " in hover(view, (500, 1))[0]
    pane.box.setXRange(479.5, 520.5, padding=0)
    user.wait(lambda: "Off the plot: 3 true" not in pane.overlay.unseen[0])
    assert f"{((ages < 480) | (ages > 520)).sum():,} true" in pane.overlay.unseen[0]
    assert hover(view, (500, 1)) == [
        "500",
        f"true: {(ages == 500).sum()}",
        f"sanitized: {outcome.count(500, 500).value}",
    ]
    user.pick(user.window.result.bar.scale, 3)
    assert "log" in pane.chart.x.title and "log" in pane.chart.y.title
    assert not any(line.startswith("Off") for line in pane.overlay.unseen)


def test_a_long_rule_is_shown_whole(user):
    user.open(GeneratedSource("rectangle", 20_000, "int:0..99999999999", "uniform", 4))
    outcome, result = user.run(), user.window.result
    rule = outcome.hypothesis.describe(outcome.names)
    assert len(rule) > 130 and result.rule.isVisible() and result.rule.toPlainText() == rule
    assert result_figure(Scene(outcome)).subtitle == rule and "…" not in result.headline.text()
