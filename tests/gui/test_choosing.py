"""Choosing columns, describing them, and choosing ε: all before anything is spent."""

import json
import math
import re
import subprocess
import sys
import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt

import dpsc_core as dpsc
from dpsc_gui.panels.privacy import PRESETS
from dpsc_gui.state.declarations import KINDS, Declaration, from_spec, in_words


@pytest.fixture
def stays(tmp_path):
    """Write a table with an id, a missing code and an ordered pair."""
    draw, rows = np.random.default_rng(0), 1500
    ages = np.where(draw.random(rows) < 0.08, -999, draw.integers(18, 90, rows))
    starts = np.datetime64("2020-01-01") + draw.integers(0, 900, rows)
    cells = (np.arange(rows) + 1, ages, starts, starts + draw.integers(0, 9, rows))
    path = tmp_path / "stays.csv"
    lines = (",".join(map(str, row)) for row in zip(*cells, strict=True))
    path.write_text("\n".join(["patient_id,age,start,end", *lines, ""]))
    return path


def describe(user, name, kind=None, **fields):
    form = user.dialog.form
    user.click_column(user.dialog.columns, name, alone=False)
    if kind is not None:
        user.pick(form.kind, kind)
    for field, text in fields.items():
        if isinstance(text, list):
            getattr(form, field).setPlainText("\n".join(text))
        else:
            user.type(getattr(form, field), text)


def specs(user):
    data = user.session.opened.data
    return {each.name: each.domain.spec for each in data.columns if not each.suggested}


def test_a_click_that_misses_a_tick_box_changes_nothing(user, people):
    user.window.opener.open_path(people, ask=False)
    user.wait()
    columns, names = user.window.data.columns, ("age", "town", "rooms", "rich")
    user.click_column(columns, "town", alone=False)
    assert user.session.opened.data.names == names
    user.click(columns.only)
    user.click_column(columns, "town", tick=True)
    assert user.session.opened.data.names == ("town",)
    user.click(columns.all)
    assert user.session.opened.data.names == names


def test_a_label_on_a_whole_table_is_released_with_it(user, people):
    user.window.opener.open_path(people, ask=False)
    user.wait()
    user.pick(user.window.data.labels.label, "rich")
    release = user.run()
    assert (release.task, release.to_dataset().label.name) == ("sanitize", "rich")
    user.pick(user.window.data.labels.label, None)
    assert user.session.opened.data.names == ("age", "town", "rooms", "rich")


@pytest.mark.parametrize(
    "spec",
    [
        *("int", "int:0..120", "int:0..", "decimal:2:-1.50..9.00", "float", "text:40", "bits:128"),
        *("date:..2025-12-31", "time:08:00:00..17:30:00", r"one-of:a\|b|c..d|e:f", "duration"),
    ],
)
def test_a_domain_survives_the_plain_fields(spec):
    domain = dpsc.parse_domain(spec)
    assert dpsc.parse_domain(from_spec(domain.spec).options()["domains"]) == domain
    assert ".." not in in_words(domain.spec)


def test_each_kinds_example_is_one_of_its_values():
    for name, kind in KINDS.items():
        if kind.example:
            Declaration(name, kind.size[1] if kind.size else "", high=kind.example).options()


def test_a_range_and_a_list_need_no_syntax_and_are_kept_as_a_schema(user, people):
    user.browse(people)
    describe(user, "age", low="18", high="99", missing=["-1"])
    describe(user, "town", "one-of", categories=["Oak", " Elm", "", "Ash", "A|b"])
    user.path = schema = user.folder / "people.schema.json"
    user.click(user.dialog.save)
    user.click(user.dialog.confirm)
    declared = {"age": "int:18..99", "town": r"one-of:Oak|Elm|Ash|A\|b"}
    assert specs(user) == declared
    assert dpsc.load(people, list(declared), schema=schema).domains == tuple(
        map(dpsc.parse_domain, declared.values())
    )

    user.example("threshold")
    user.browse(people)
    user.path = schema
    user.click(user.dialog.load)
    form = user.dialog.form
    assert (form.low.text(), form.high.text(), form.missing.toPlainText()) == ("18", "99", "-1")
    describe(user, "town", "")
    user.click(user.dialog.confirm)
    assert specs(user)["age"] == "int:18..99" and "town" not in specs(user)


def test_a_faulty_schema_replaces_nothing(user, people):
    user.browse(people)
    describe(user, "age", low="18", high="99")
    user.path = user.folder / "faulty.json"
    for text, words in (
        ("{", "not JSON"),
        ("[]", "not a schema"),
        ('{"fields": [{"name": "rooms", "type": "intger"}]}', "rooms"),
    ):
        user.path.write_text(text)
        user.click(user.dialog.load)
        assert words in user.dialog.problem.text()
    user.path = people
    user.click(user.dialog.save)
    assert "would replace" in user.dialog.problem.text()
    user.click(user.dialog.confirm)
    assert specs(user) == {"age": "int:18..99"}


def test_a_mistake_in_a_field_is_named_and_holds_the_import_back(user, people):
    user.browse(people)
    for high, words in (("old", "Write it like 120"), ("1", "backwards")):
        describe(user, "age", low="9", high=high)
        user.click_column(user.dialog.columns, "town", alone=False)
        user.click(user.dialog.confirm)
        assert words in user.dialog.form.problem.text() and user.dialog.form.high.text() == high
    user.answer = "cancel"
    user.dialog.reject()
    user.qtbot.keyClick(user.dialog.form.high, Qt.Key.Key_Return)
    assert "declared" in user.questions[0] and user.session.opened.data is None


def test_a_declaration_that_no_cell_fits_is_asked_about(user, people, ledger_of):
    user.open(people, columns=["town"], domains={"town": "one-of:Birch|Yew"})
    user.spends = False
    user.click(user.window.method.run)
    assert 'No cell of "town"' in user.doubts[0] and not ledger_of(people).runs


def test_an_order_rule_rests_while_a_column_is_left_out(user, stays):
    user.open(stays, columns=["start", "end"], at_least={"end": "start"})
    for orders in ((), (("end", "start"),)):
        user.click_column(user.window.data.columns, "start", tick=True)
        assert user.session.opened.data.orders == orders and not user.problems


def test_describing_the_open_file_keeps_epsilon_and_other_declarations(user, people):
    user.open(people, columns=["age", "rooms"], domains={"rooms": "int:0..9"})
    user.click(user.window.method.privacy.presets["0.3"])
    user.click(user.window.data.options)
    user.pick(user.dialog.reading.boxes["decimal"], ".")
    describe(user, "age", low="0", high="120")
    user.click(user.dialog.confirm)
    assert specs(user) == {"age": "int:0..120", "rooms": "int:0..9"}
    assert user.session.settings.epsilon == "0.3"


@pytest.mark.parametrize("place", ["dialog", "panel"])
def test_each_hint_is_one_click_and_reaches_workspaces_and_scripts(user, stays, place):
    user.browse(stays)
    if place == "panel":
        user.click(user.dialog.confirm)
    view = user.dialog if place == "dialog" else user.window.data
    assert "likely id" in "".join(map(view.columns.items[0].text, range(4)))
    for _ in range(3):
        user.click(view.hints.take)
    assert not view.hints.isVisible()
    if place == "dialog":
        user.click(view.confirm)
        user.run()
    saved = user.save()
    user.example("threshold")
    user.browse(saved)
    data = user.session.opened.data
    assert data.names == ("age", "start", "end") and data.orders == (("end", "start"),)
    assert data.columns[0].missing.any()
    if place == "dialog":
        script = user.export("repeat", "again.py")
        assert "-999" in script.read_text() and "at_least" in script.read_text()
        subprocess.run([sys.executable, script], capture_output=True, check=True, cwd=user.folder)


def test_a_column_that_cannot_be_read_is_named_and_comes_back_once_it_can(user, tmp_path):
    path = tmp_path / "days.csv"
    path.write_text("n,day\n" + "".join(f"{at % 3},0{at % 9 + 1}/06/2020\n" for at in range(40)))
    user.browse(path)
    dialog = user.dialog
    assert dialog.columns.chosen == ["n"] and '"day"' in dialog.notices.text()
    user.pick(dialog.reading.boxes["date_order"], "dmy")
    assert dialog.columns.chosen == ["n", "day"] and not dialog.notices.isVisible()


def test_repeated_ids_are_asked_about_even_if_left_out(user, tmp_path):
    path = tmp_path / "visits.csv"
    path.write_text("cost,person_id\n" + "".join(f"{at % 5},{at // 2}\n" for at in range(4000)))
    user.open(path, columns=["cost"])
    user.spends = False
    user.click(user.window.method.run)
    assert "ids that repeat" in user.doubts[0] and user.session.shown is None
    user.click(user.window.data.hints.take)
    assert user.run().protects == "people"


def test_hints_are_the_curators_view(user, stays):
    user.window.opener.open_path(stays, ask=False)
    user.wait()
    user.session.set_curator_view(False)
    panel = user.window.data
    assert not panel.hints.isVisible()
    assert not any(
        "-999" in item.toolTip(1) or "likely" in item.text(1) for item in panel.columns.items
    )


def test_a_schema_outlives_its_file_in_a_workspace(user, people):
    fields = [{"name": "age", "type": "integer", "constraints": {"minimum": 0, "maximum": 99}}]
    user.browse(people)
    user.path = schema = user.folder / "schema.json"
    schema.write_text(json.dumps({"fields": fields}))
    user.click(user.dialog.load)
    user.click(user.dialog.confirm)
    saved = user.save()
    schema.unlink()
    user.example("threshold")
    user.browse(saved)
    assert specs(user) == {"age": "int:0..99"}


def test_a_weak_epsilon_is_warned_of_and_no_preset_is(user, people, ledger_of):
    user.open(people, columns=["age"])
    privacy, sentences = user.window.method.privacy, set()
    for epsilon, preset in privacy.presets.items():
        user.click(preset)
        assert privacy.epsilon.text() == epsilon and not privacy.weakness.isVisible()
        sentences.add(privacy.protection.text())
    user.type(privacy.epsilon, "15")
    assert privacy.weakness.isVisible() and not preset.isChecked()
    assert len(sentences) == len(PRESETS) and not ledger_of(people).runs


def test_the_help_pages_odds_are_upper_bounds(user):
    user.click(user.window.method.privacy.help)
    table = user.dialog.page.toPlainText().split("Right at most")[1]
    stated = map(float, re.findall(r"([\d.]+)%", table))
    for epsilon, percent in zip((*map(float, PRESETS), 5), stated, strict=True):
        assert 0 <= percent - 100 / (1 + math.exp(-epsilon)) < 1


def test_a_run_that_would_be_noise_asks_before_it_spends(user, people, ledger_of):
    user.open(people, columns=["age"])
    user.run()
    assert not user.doubts
    user.spends = False
    user.window.method.epsilon.selectAll()
    user.qtbot.keyClicks(user.window.method.epsilon, "0.001")
    user.window.press_run()  # before the forecast has come
    user.wait()
    assert user.doubts and len(ledger_of(people).runs) == 1
    user.spends = True
    user.run()
    assert len(ledger_of(people).runs) == 2


def test_mixing_units_asks_first_and_the_total_is_not_claimed(user, people, ledger_of):
    user.open(people, columns=["age"])
    user.run()
    user.open(people, columns=["age"], count="rooms")
    user.spends = False
    user.click(user.window.method.run)
    assert user.doubts[0].startswith("Mixed units") and len(ledger_of(people).runs) == 1
    user.spends = True
    user.run()
    assert "different units" in user.window.budget.status.text()


def test_a_label_that_would_be_blank_is_refused_in_the_windows_words(user, people):
    user.open(people, columns=["age"], label="town")
    said = user.window.method.forecast.expectation.text()
    assert "positive value" in said and "--" not in said
    assert not user.window.method.run.isEnabled()


def test_run_stays_off_and_progress_shows_until_the_picture_is_drawn(user, people, monkeypatch):
    user.open(people, columns=["age"])
    method, result, may_draw = user.window.method, user.window.result, threading.Event()
    recipe = result.recipe

    def slow(**arguments):
        made = recipe(**arguments)
        return lambda: may_draw.wait() and made()

    monkeypatch.setattr(result, "recipe", slow)
    try:
        method.run.click()
        assert method.activity.isVisible() and not method.run.isEnabled()
        assert user.session.refuses_changes() and user.window.banner.isVisible()
        user.wait(lambda: not user.session.running.busy)
        assert user.session.shown and not user.window.banner.isVisible()
        assert method.activity.isVisible() and not method.run.isEnabled()
    finally:
        may_draw.set()
    user.wait()
    assert not method.activity.isVisible() and method.run.isEnabled()


def test_rare_text_is_written_as_asked(user, tmp_path):
    path = tmp_path / "towns.csv"
    path.write_text("town\n" + "Ash\n" * 600 + "".join(f"hamlet {at}\n" for at in range(300)))
    user.open(path, columns=["town"], header=True)
    user.click(user.window.method.more)
    user.type(user.window.method.rare, "elsewhere")
    user.run()
    assert user.export("sanitized", "out.csv").read_text().count("elsewhere") > 200


def test_a_narrow_window_keeps_every_panel_in_reach(user):
    window = user.window
    user.example("threshold")
    window.resize(640, 720)
    user.wait()
    assert window.width() == 640 and window.method.run.isVisible()
    for part in (window.method.run, window.budget.export, window.result):
        assert part.mapTo(window, part.rect().topRight()).x() < 640
    window.resize(1280, 720)
    user.wait()
    assert window.data.open.isVisible() and window.method.run.isVisible()
