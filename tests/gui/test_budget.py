"""On sensitive data only Run spends, and what is spent stays spent."""

import shutil

from PySide6.QtCore import Qt

import dpsc_core as dpsc
from dpsc_gui.state.settings import Settings


def set_limit(user, epsilon):
    user.click(user.window.budget.limit)
    user.type(user.dialog.epsilon, epsilon)
    user.click(user.dialog.confirm)


def test_nothing_but_run_spends(user, people, ledger_of):
    user.open(people, columns=["age"], label="rich", positive="yes")
    session, method = user.session, user.window.method
    assert not method.run_many.isVisible() and "seed" not in method.optional.controls
    method.slider.setValue(-20)
    user.choose("threshold", "recconcave")
    for free in (session.run_live, session.run_many, session.run_example):
        free()
        user.wait()
    for title in ("Steps", "Experiment", "Table", "Result"):
        user.tab(title)
    assert ledger_of(people).runs == () and session.shown is None
    assert method.run.text() == "Run · spend ε 0.1, δ 1e-6"
    session.configure(Settings(epsilon="0.1", seed="5"))
    assert not user.run().seeded
    assert ledger_of(people).spent == dpsc.Budget("0.1")


def test_a_double_click_pays_once(user, people, ledger_of):
    user.open(people, columns=["age"])
    user.run()
    user.qtbot.mouseDClick(user.window.method.run, Qt.MouseButton.LeftButton)
    user.qtbot.mouseRelease(user.window.method.run, Qt.MouseButton.LeftButton)
    user.wait()
    assert len(ledger_of(people).runs) == 1


def test_an_epsilon_tried_in_practice_is_not_carried_over(user, people):
    user.example("threshold")
    user.type(user.window.method.epsilon, "50")
    user.open(people, columns=["age"])
    assert user.run().spent.epsilon == 1


def test_three_tenths_fit_a_limit_and_a_fourth_does_not(user, people, ledger_of):
    user.open(people, columns=["age"])
    set_limit(user, "0.3")
    user.type(user.window.method.epsilon, "0.1")
    for _ in range(3):
        user.run()
    assert not user.window.method.run.isEnabled()
    assert "Over the budget" in user.window.method.forecast.expectation.text()
    assert user.window.budget.gauges[0].text == "ε  0.3 of 0.3"
    assert len(ledger_of(people).runs) == 3


def test_another_programs_spending_is_respected(user, people, ledger_of):
    user.open(people, columns=["age"])
    set_limit(user, "1.5")
    ledger_of(people).charge(dpsc.Budget(1), "elsewhere")
    user.click(user.window.method.run)
    assert "Over the budget" in user.problems[0] and user.session.shown is None
    assert [line.description for line in user.window.budget.lines] == ["elsewhere"]


def test_a_bad_epsilon_is_explained_in_place(user):
    user.example("threshold")
    for epsilon in ("0", "-1", "nan", "inf", "1e-300", "", "one"):
        user.type(user.window.method.epsilon, epsilon)
        assert user.window.method.forecast.expectation.text().startswith("ε "), epsilon
        assert not user.window.method.run.isEnabled()


def test_cancelling_refunds_nothing(user, people, ledger_of, held_run):
    user.open(people, columns=["age"])
    user.window.method.run.click()
    user.wait(held_run.is_set)
    user.window.opener.open_example("threshold")
    assert "under way" in user.problems.pop()
    user.wait(user.window.method.activity.isVisible)
    user.wait(lambda: user.window.budget.gauges[0].text == "ε  1 spent")
    assert user.window.budget.history.cells.cell(0, 4) == "running"
    user.click(user.window.method.activity.cancel)
    assert user.window.budget.history.cells.cell(0, 4) == "not kept"
    assert "stays spent" in user.problems.pop() and user.session.shown is None
    assert ledger_of(people).spent.epsilon == 1
    assert user.window.budget.gauges[0].text == "ε  1 spent"


def test_a_paid_release_arrives_even_if_its_rows_cannot_be_drawn(user, people, monkeypatch):
    def too_large(*_):
        raise MemoryError

    user.open(people, columns=["age"])
    monkeypatch.setattr(dpsc.Release, "to_dataset", too_large)
    assert user.run().rows == 3000 and user.session.unkept


def test_closing_during_a_run_stops_it(user, people, ledger_of, held_run):
    user.open(people, columns=["age"])
    user.window.method.run.click()
    user.wait(held_run.is_set)
    assert user.window.close() and "under way" in user.questions[0]
    user.wait()
    assert user.session.shown is None and ledger_of(people).spent.epsilon == 1


def test_history_brings_results_back_across_columns_and_files(user, people, ledger_of):
    ledger_of(people).charge(dpsc.Budget(2), "an earlier day")
    user.open(people, columns=["age"])
    first = user.run()
    user.click_column(user.window.data.columns, "town")
    user.run()
    user.example("threshold")
    user.open(shutil.copy(people, user.folder / "copy.csv"), columns=["rooms"])
    history = user.window.budget.history
    assert [history.cells.cell(at, 4) for at in range(3)] == ["show", "show", "not kept"]
    user.click(history.viewport(), history.visualRect(history.cells.index(1, 1)).center())
    assert user.session.shown.outcome is first
    assert user.window.result.headline.text().endswith("of age")
    user.answer = "cancel"
    assert not user.window.close() and "2 results" in user.questions[-1]


def test_a_chosen_ledger_is_remembered_and_never_remade(user, people, ledger_of):
    user.open(people, columns=["age"])
    user.path = shared = user.folder / "team.ledger"
    user.window.budget.ledger.menu().actions()[1].trigger()
    user.wait()
    user.run()
    user.example("threshold")
    user.open(people, columns=["town"])
    user.run()
    assert len(dpsc.Ledger(shared).runs) == 2 and not ledger_of(people).runs
    assert repr(str(shared)) in user.export("repeat", "again.py").read_text()
    shared.unlink()
    user.click(user.window.method.run)
    assert "is gone" in user.window.method.forecast.expectation.text() and not shared.exists()
    assert not user.window.method.run.isEnabled()


def test_a_damaged_ledger_stops_runs(user, people, ledger_of):
    user.open(people, columns=["age"])
    ledger_of(people).path.write_bytes(b"junk" * 100)
    user.click(user.window.method.run)
    assert "damaged" in user.problems[0] and user.session.shown is None


def test_the_sensitive_file_cannot_stand_in_for_public_rows(user, people):
    user.open(people, columns=["age"], label="rich", positive="yes")
    user.choose("threshold", "semi-private")
    method = user.window.method
    assert not method.run.isEnabled()
    user.path = shutil.copy(people, user.folder / "copy.csv")
    user.click(method.required.controls["unlabelled"])
    assert "sensitive file itself" in method.forecast.expectation.text()
    user.path.write_text("age\n" + "\n".join(map(str, range(100))))
    user.click(method.required.controls["unlabelled"])
    assert user.run().hypothesis.cut == 50


def test_label_privacy_is_not_called_differential_privacy(user, people):
    user.open(people, columns=["age"], label="rich", positive="yes")
    user.choose("threshold", "label-private")
    assert "Only the labels" in user.window.method.forecast.warnings.text()
    user.run()
    assert "Label privacy only" in user.window.result.detail.text()
    assert "Label privacy only" in user.window.budget.status.text()


def test_planned_runs_are_composed_three_ways(user):
    user.click(user.window.budget.plan)
    dialog = user.dialog
    for rule in ("basic", "advanced", "optimal"):
        total = dpsc.compose(dpsc.Budget("0.1"), 50, rule=rule, delta="1e-6")
        assert f"{rule}: {total}" in dialog.totals.text()
    user.type(dialog.total, "0")
    assert "needs a total δ" in dialog.problem.text()
