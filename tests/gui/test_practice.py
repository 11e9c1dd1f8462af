"""Drawing, dragging, repeating and experimenting."""

import csv
import json

import pytest
from PySide6.QtCore import Qt

from dpsc_gui.state.sources import Dot, GeneratedSource


def draw(user, dimensions):
    user.window.data.draw.menu().actions()[dimensions - 1].trigger()
    user.wait()
    return user.window.data.brushes


def line(start, end, y):
    return [(x, y) for x in range(start, end + 1, 2)]


def test_a_drawing_is_learned_and_exported(user):
    brushes = draw(user, 1)
    assert not user.window.method.run.isEnabled()
    user.drag(*line(5, 35, 40))
    brushes.brushes["negative"].trigger()
    user.drag(*line(60, 95, 60))
    user.run()
    rule = json.loads(user.export("rule", "rule.json").read_text())["hypothesis"]
    assert rule["positive"] == "below" and 30 < rule["cut"] < 65
    drawn = len(user.session.opened.source.dots)
    user.choose("sanitize", "laplace")
    user.run()
    assert len(user.export("sanitized", "out.csv").read_text().splitlines()) == drawn + 1


def test_clicks_erasing_undo_and_redo(user):
    brushes = draw(user, 2)
    user.drag((20, 30))
    brushes.brushes["negative"].trigger()
    user.drag((70, 80))
    both = (Dot(20, 30, 1), Dot(70, 80, 0))
    assert user.session.opened.source.dots == both
    brushes.brushes["eraser"].trigger()
    user.drag((22, 31))
    assert user.session.opened.source.dots == both[1:]
    for action, expected in (
        (brushes.undo, both),
        (brushes.undo, both[:1]),
        (brushes.redo, both),
        (brushes.clear, ()),
        (brushes.undo, both),
    ):
        action.trigger()
        assert user.session.opened.source.dots == expected


def test_a_rule_is_learned_again_after_a_stroke(user):
    draw(user, 2)
    user.drag(*line(20, 60, 50))
    first = user.run()
    user.drag(*line(20, 60, 70))
    assert user.session.shown.outcome.rows == user.session.opened.data.rows > first.rows


def test_a_drawing_is_not_lost_silently(user):
    draw(user, 1)
    user.drag((20, 30))
    user.answer = "cancel"
    user.example("threshold")
    assert not user.window.close()
    assert len(user.questions) == 2 and user.session.opened.source.dots
    user.answer, user.path = "save", user.folder / "drawing.dpsc"
    user.example("threshold")
    assert isinstance(user.session.opened.source, GeneratedSource)
    user.browse(user.folder / "drawing.dpsc")
    assert user.session.opened.source.dots == (Dot(20, 30, 1),)
    assert user.window.close() and len(user.questions) == 3


def test_dragging_the_target_relabels_the_rows_and_learns_again(user):
    user.example("threshold")
    user.drag((user.session.opened.target.cut - 0.5, 0), (500, 0), (400, 0))
    assert abs(user.session.opened.target.cut - 400) <= 2
    assert abs(user.session.shown.outcome.hypothesis.cut - 400) < 20


def test_dragging_a_corner_moves_two_faces(user):
    user.example("rectangle")
    before = user.session.opened.target
    user.drag(before.low, (400, 450))
    after = user.session.opened.target
    assert after.low == pytest.approx((400, 450), abs=4) and after.high == before.high


def test_dragging_epsilon_updates_one_live_result(user):
    user.example("threshold")
    for notch in (-20, -10, 0):
        user.window.method.slider.setValue(notch)
        user.wait()
        assert float(user.session.shown.outcome.spent.epsilon) == pytest.approx(
            10 ** (notch / 20), 0.02
        )
    assert len(user.session.records) == 2


def test_a_hundred_runs_are_overlaid_with_the_reversed_ones_apart(user):
    user.example("threshold")
    user.type(user.window.method.epsilon, "0.002")
    user.click(user.window.method.run_many)
    usual, other = (m for m in user.window.result.view.figure.charts[0].marks if "run" in m.name)
    wrong = sum(rule.positive == "above" for rule in user.session.repeats)
    assert (len(usual.left), len(other.left)) == (100 - wrong, wrong)
    assert other.name == f"{wrong} runs reversed: positive above" and other.role != usual.role


def test_a_seed_repeats_a_run_and_is_never_written(user):
    user.example("no-bounds-needed")
    user.click(user.window.method.more)
    user.type(user.window.method.optional.controls["seed"], "918273645")
    assert user.run().cells == user.run().cells
    assert "Not private" in user.window.result.detail.text()
    for path in (user.save(), user.export("repeat", "a.py"), user.export("report", "a.html")):
        assert b"918273645" not in path.read_bytes()


def test_the_generate_dialog(user):
    user.click(user.window.data.generate)
    dialog = user.dialog
    user.pick(dialog.concept, "rectangle")
    user.type(dialog.rows, "many")
    user.click(dialog.confirm)
    assert "whole number" in dialog.problem.text()
    user.type(dialog.rows, "1e9")
    user.click(dialog.confirm)
    assert (user.session.opened.data.rows, user.session.settings.task) == (10**9, "rectangle")


def test_zooming_bins_a_density_again_and_home_goes_back(user):
    user.open(GeneratedSource("rectangle", 50_000, "bits:16", dimensions=2))
    view = user.window.result.view
    pane = view.panes[0]
    frame, peak = pane.box.viewRange(), pane.axes.remark
    for _ in range(4):
        user.qtbot.keyClick(view, Qt.Key.Key_Plus)
    user.wait(lambda: pane.axes.remark != peak)
    user.qtbot.keyClick(view, Qt.Key.Key_Home)
    assert pane.box.viewRange() == frame


def test_pure_against_approximate_shows_the_crossover(user):
    window = user.window
    window.opener.open_example("pure-vs-approximate")
    user.wait(lambda: "recconcave overtakes exponential" in window.experiment.detail.text())
    window.cancel()
    user.wait()
    assert 0 < window.experiments.curves.done < 1 and not window.plan.problem.text()
    user.pick(window.experiment.bounds, "all")
    names = [mark.name for mark in window.experiment.view.figure.charts[0].marks]
    assert "recconcave: the paper's bound" in names
    rows = list(csv.DictReader(user.export("curves", "curves.csv").read_text().splitlines()))
    assert len(rows) == 12


def test_an_experiment_is_planned_in_the_form(user):
    user.tab("Experiment")
    plan = user.window.plan
    user.pick(plan.task, "point")
    user.pick(plan.choices["vary"], "rows")
    user.type(plan.fields["trials"], "x")
    user.click(plan.start)
    assert "must be a number" in plan.problem.text()
    user.type(plan.fields["trials"], "2")
    user.click(plan.start)
    curves = user.window.experiments.curves
    assert (curves.measure, curves.vary, curves.done) == ("error", "rows", 1)
    assert {point.method for point in curves.points} == {"stable", "exponential"}
    user.pick(user.window.experiment.bounds, "all")
    assert user.export("png", "curves.png").read_bytes().startswith(b"\x89PNG")


def test_the_sanitize_experiment_runs_as_offered_and_a_method_drops_out(user):
    user.tab("Experiment")
    plan, experiments = user.window.plan, user.window.experiments
    user.pick(plan.task, "sanitize")
    user.type(plan.fields["trials"], "1")
    user.click(plan.start)
    assert len(experiments.curves.points) == 10 and not experiments.curves.dropped
    user.pick(plan.choices["vary"], "bits")
    user.type(plan.fields["values"], "16, 5000")
    user.click(plan.start)
    assert {point.x for point in experiments.curves.points} == {16}
    assert "tree drops out at bits = 5000" in user.window.experiment.detail.text()


def test_next_skips_the_steps_folded_into_a_column(user, people):
    user.open(people, columns=["age", "town"], public=True)
    user.choose("sanitize", "marginals")
    user.run()
    user.tab("Steps")
    steps = user.window.steps
    for _ in range(3):
        user.click(steps.next)
    assert steps.headline.text() == "Column town"
    user.click(steps.previous)
    assert steps.headline.text() == "Column age"
