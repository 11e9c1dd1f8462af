"""The Neighbours tab, and its lessons."""

import pytest
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication

import dpsc_core as dpsc
from dpsc_gui.state.examples import EXAMPLES
from dpsc_gui.state.neighbours import MECHANISMS, Change, Row
from dpsc_gui.state.sources import FileSource, GeneratedSource

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def drag(user, start, end):
    view = user.window.neighbours.form.picker
    first, last = (view.panes[0].box.mapViewToScene(QPointF(*place)) for place in (start, end))
    user.qtbot.mousePress(view.viewport(), LEFT, pos=first.toPoint())
    move = QMouseEvent(QEvent.Type.MouseMove, last, last, Qt.MouseButton.NoButton, LEFT, PLAIN)
    QApplication.sendEvent(view.viewport(), move)
    user.qtbot.mouseRelease(view.viewport(), LEFT, pos=last.toPoint())
    user.wait()


def test_a_row_is_dragged_flipped_and_put_back(user):
    user.example("neighbours")
    tab = user.window.neighbours
    drag(user, (17, -1), (15, 1))
    assert tab.state.question.change == Change(Row((17,), 0), Row((15,), 1))
    assert "truly 26 and 27" in tab.view.figure.charts[0].x.title
    user.qtbot.keyClick(tab.form.picker, Qt.Key.Key_Left)
    user.wait()
    user.click(tab.form.flip)
    assert tab.form.said.text() == "One negative row at 17 becomes a negative row at 14."
    assert "no difference" in tab.detail.text()
    user.click(tab.form.restore)
    assert "unchanged" in tab.form.said.text()


def test_the_printed_a_dist_breaks_its_delta_and_epsilon_is_live(user):
    user.example("a-dist-as-printed")
    tab = user.window.neighbours
    assert tab.headline.text() == "As printed, δ = 0.36. Corrected, δ = 0, of 1e-6 allowed"
    tab.form.epsilon.slider.setValue(10)
    user.wait()
    corrected = tab.state.comparison.found[1]
    assert float(corrected.claimed.epsilon) == 3.2 and corrected.chances[0, 0] > 0.9
    user.type(tab.form.delta.field, "x")
    assert "must be a finite number" in tab.view.figure.charts[0].note


@pytest.mark.parametrize("columns", [["town"], ["age", "town"]])
def test_every_exact_mechanism_takes_a_public_file(user, people, columns):
    user.open(FileSource(people, {"columns": columns, "public": True}))
    user.tab("Neighbours")
    tab = user.window.neighbours
    drag(user, (0, 1), (2, 1))
    for at, name in enumerate(MECHANISMS):
        user.pick(tab.form.mechanism, at)
        assert tab.state.comparison.question.mechanism == name
        assert tab.detail.text().startswith("Exact")


def test_a_method_with_no_formula_is_sampled_and_says_so(user):
    user.open(GeneratedSource(rows=40, domain="int:0..20"))
    user.tab("Neighbours")
    tab = user.window.neighbours
    user.pick(tab.form.mechanism, tab.form.mechanism.findText("threshold by semi-private"))
    assert tab.headline.text() == "Sampled: no output is clearly outside the band"


def test_sensitive_rows_never_reach_the_tab(user, people, ledger_of):
    user.example("a-dist-as-printed")
    user.open(FileSource(people, {"columns": ["age"]}))
    user.tab("Neighbours")
    tab = user.window.neighbours
    assert tab.state.comparison is None and "practice data only" in tab.view.figure.charts[0].note
    assert not tab.form.picker.figure.charts[0].marks and not ledger_of(people).runs


def test_the_label_privacy_lesson_moves_a_row_that_alone_gives_its_cut():
    example = EXAMPLES["label-privacy"]
    data, change = example.source.read().data, example.question.change
    assert data.counts[data.columns[0].keys == change.row.keys[0]].tolist() == [1]
    rows = {"row": change.row.cells(data), "replacement": change.replacement.cells(data)}
    found = dpsc.neighbours(
        data, "threshold", method="label-private", epsilon=0.5, trials=100, seed=0, **rows
    )
    assert found.log_ratios[found.outputs.index(str(change.row.keys[0]))] == float("inf")
