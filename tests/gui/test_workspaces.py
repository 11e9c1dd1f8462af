"""Workspaces bring back data, settings and results, and never budget."""

import json
import shutil
from pathlib import Path

import pytest

import dpsc_core as dpsc
from dpsc_gui.state import workspace
from dpsc_gui.state.experiments import Plan

FROZEN = Path(__file__).parent / "version1.dpsc"


def test_the_frozen_sample_opens(user):
    user.browse(FROZEN)
    session = user.session
    assert session.opened.data.names == ("x",) and session.opened.data.rows == 60
    assert (session.settings.task, session.settings.epsilon) == ("sanitize", "2")
    rule, release = (record.outcome for record in session.records)
    assert rule.hypothesis.to_dict() == {"cut": 41, "positive": "below"}
    assert session.shown.outcome is release and release.to_dataset().rows == 60
    assert user.window.result.view.figure.charts[0].marks and not user.problems


def test_the_frozen_sample_of_version_2_opens(user):
    lines = [
        f"{n % 4 or -9},{'ab'[n % 2]},0{n % 3 + 1}012020,0{n % 3 + 2}012020" for n in range(600)
    ]
    (user.folder / "visits.csv").write_text("\n".join(["rooms,ward,start,end", *lines, ""]))
    user.browse(Path(shutil.copy(FROZEN.with_name("version2.dpsc"), user.folder)))
    session = user.session
    data, release = session.opened.data, session.shown.outcome
    assert data.domains[0].spec == "int:1..5" and data.orders == (("end", "start"),)
    assert data.counts[data.columns[0].missing].sum() == 150 and not data.columns[2].missing.any()
    assert (session.settings.rare, release.method) == ("other", "marginals")
    assert release.to_dataset().rows == 600 and session.shown.data is data
    assert user.window.experiments.curves.points


@pytest.mark.parametrize("example", ["rectangle", "rare-values"])
def test_practice_comes_back_as_it_was(user, example):
    user.example(example)
    if example == "rare-values":
        user.click(user.window.result.practise)
        user.run()
    session = user.session
    before = (
        session.settings,
        dpsc.snapshot(session.shown.outcome),
        user.window.result.detail.text(),
    )
    saved = user.save("any name")
    user.example("threshold")
    user.browse(saved)
    assert (
        session.settings,
        dpsc.snapshot(session.shown.outcome),
        user.window.result.detail.text(),
    ) == before


def test_reopening_restores_results_and_no_budget(user, people, ledger_of):
    user.open(people, columns=["age"])
    first = user.run()
    saved = user.save()
    user.run()
    user.browse(saved)
    assert user.session.shown.outcome.cells == first.cells and user.session.sensitive
    assert user.window.budget.gauges[0].text == "ε  2 spent" and len(user.window.budget.lines) == 2
    assert ledger_of(people).spent.epsilon == 2 and not user.problems


def test_a_moved_folder_is_followed_and_a_lost_file_keeps_its_results(user, people):
    user.open(people, columns=["age"])
    user.run()
    moved = user.folder / "moved"
    moved.mkdir()
    for path in (user.save(), people):
        shutil.move(path, moved)
    user.browse(moved / "saved.dpsc")
    assert user.session.opened.data.rows == 3000
    (moved / people.name).unlink()
    user.browse(moved / "saved.dpsc")
    assert "results are back" in user.problems.pop() and not user.window.method.run.isEnabled()
    assert len(user.export("sanitized", "out.csv").read_text().splitlines()) == 3001


def test_a_changed_file_is_pointed_out(user, people):
    user.open(people, columns=["age"])
    user.run()
    saved = user.save()
    people.write_text(people.read_text() + "44,Ash,1,no\n")
    user.click_column(user.window.data.columns, "town")
    assert "has changed" in user.problems.pop()
    user.browse(saved)
    assert "not in this file's ledger" in user.problems.pop()


def test_a_public_file_that_has_changed_reopens_as_sensitive(user, people):
    user.open(people, columns=["age"], public=True)
    saved = user.save()
    user.browse(saved)
    assert not user.session.sensitive
    people.write_text("age\n44\n45\n")
    user.browse(saved)
    assert user.session.sensitive and user.session.opened.data.sensitive


def test_an_experiments_curves_come_back(user):
    experiments = user.window.experiments
    experiments.configure(Plan(measure="error", vary="rows", values="50, 100", trials="2"))
    experiments.start()
    user.wait()
    curves, saved = experiments.curves.csv_text(), user.save()
    experiments.curves = None
    user.browse(saved)
    assert experiments.curves.csv_text() == curves and experiments.plan.trials == "2"


def test_a_public_folder_that_has_changed_reopens_as_sensitive(user):
    pyarrow, parquet = map(pytest.importorskip, ("pyarrow", "pyarrow.parquet"))
    part = user.folder / "parts" / "year=2020" / "a.parquet"
    part.parent.mkdir(parents=True)
    parquet.write_table(pyarrow.table({"age": [30, 40]}), part)
    user.browse(part.parents[1])
    user.dialog.public.setChecked(True)
    user.click(user.dialog.confirm)
    saved = user.save()
    user.browse(saved)
    assert user.session.opened.data.names == ("age", "year") and not user.session.sensitive
    part.parent.rename(part.parent.with_name("year=2021"))
    user.browse(saved)
    assert user.session.sensitive and user.session.account.ledger


def test_a_later_version_is_refused_and_the_open_data_stays(user):
    later = user.folder / "later.dpsc"
    later.write_text(
        json.dumps(json.loads(FROZEN.read_text()) | {"version": workspace.VERSION + 1})
    )
    user.example("threshold")
    user.browse(later)
    assert "later version" in user.window.banner.note.text() and user.session.shown


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "[]",
        lambda text: text.replace('"drawn"', '"pickled"'),
        lambda text: text.replace('"dots": [[', '"dots": [[900, 1, 1], ['),
        lambda text: text.replace('"epsilon": "2"', '"epsilon": 2'),
        lambda text: text.replace('"shown": 1', '"shown": 7'),
        lambda text: text.replace('"histogram"', '"other"'),
    ],
)
def test_a_damaged_workspace_is_a_clear_error(tmp_path, damage):
    path = tmp_path / "damaged.dpsc"
    path.write_text(damage(FROZEN.read_text()))
    with pytest.raises(dpsc.InputError, match="damaged"):
        workspace.read(path)


@pytest.mark.parametrize("option", [{"seed": 1}, {"public": "no"}])
def test_a_workspace_cannot_slip_in_an_option(tmp_path, option):
    saved, path = json.loads(FROZEN.read_text()), tmp_path / "odd.dpsc"
    saved["sources"] = [{"kind": "file", "path": "a.csv", "relative": "a.csv", "options": option}]
    path.write_text(json.dumps(saved))
    with pytest.raises(dpsc.InputError, match="damaged"):
        workspace.read(path)
