"""Every method of the catalog, and every awkward column, through every tab."""

import json

import pytest

import dpsc_core as dpsc
from dpsc_gui.state.examples import EXAMPLES
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import GeneratedSource

CASES = [
    (method, width) for method in dpsc.methods() for width in (1, 3) if width <= method.most_columns
]


def look_everywhere(user):
    """Paint each tab, on screen and for export, and one step of each kind."""
    window = user.window
    if user.session.sensitive:
        window.result.view.show_figure(window.result.recipe(exporting=True)())
        window.result.view.grab()
    user.tab("Table")
    assert window.table.grid.cells.rows
    user.tab("Steps")
    kinds = {
        (s.mechanism, s.place.name, bool(s.bars)): at for at, s in enumerate(window.steps.walk)
    }
    for at in kinds.values():
        window.steps.go(at)
        for exporting in {False, user.session.sensitive}:
            figure = window.steps.recipe(exporting=exporting)()
            if user.session.shown.outcome.method != "marginals":  # it names the step's column
                assert figure.title == window.steps.walk[at].title
            assert all(chart.marks or chart.note for chart in figure.charts)
            window.steps.view.show_figure(figure)
            window.steps.view.grab()
    window.show_tab("Result")
    assert not user.problems


@pytest.mark.parametrize(
    ("method", "width"), CASES, ids=[f"{m.task}-{m.name}-{width}D" for m, width in CASES]
)
def test_each_method_runs_and_has_its_pictures(user, method, width):
    concept = {"sanitize": "k-point", "list": "threshold"}.get(method.task, method.task)
    rows = 300 if method.name in ("label-private", "semi-private") else 10**5
    rows = 10**9 if method.name in ("santhresholds", "sanpoints") else rows
    shape = "rectangle" if width > 1 else concept
    user.open(GeneratedSource(shape, rows, "int:0..11", "uniform", width))
    user.choose(method.task, method.name, "8")
    if method.task == "list":
        assert not user.window.method.run.isEnabled()
        rules = [{"low": [low] * width, "high": [9] * width} for low in (0, 2)]
        user.window.method.required.controls["candidates"].setPlainText(json.dumps(rules))
        user.wait()
    outcome = user.run()
    assert (outcome.task, outcome.method, outcome.declined) == (method.task, method.name, False)
    assert outcome.spent.epsilon == 8
    assert "rue error" in user.window.result.detail.text()
    if width > 2:
        if method.task == "sanitize":
            user.click(user.window.result.bar.views["Plot"])
        user.click(user.window.result.pairs)
        assert len(user.window.result.view.figure.charts) == 3
    look_everywhere(user)
    assert user.window.steps.gauges[0].text.endswith("of 8")


AWKWARD = {
    "constant": ["7"] * 400,
    "one row": ["7"],
    "all missing": ["NA"] * 400,
    "infinite": ["inf", "-inf", "nan", "1e308", "-1e308", "0.5"] * 100,
    "tiny": ["1e-320", "5e-324", "0.0", "3e-310"] * 100,
    "close floats": ["1.0000000000000002", "1.0000000000000004"] * 200,
    "wide integers": [str(2**63 - 1), str(2**63 - 3), str(2**53 + 1), str(-(2**63))] * 100,
    "dates": ["0001-01-01", "9999-12-31", "2020-02-29"] * 200,
    "instants": ["2020-02-29 10:00:00.000001", "2020-02-29 10:00:00.000009"] * 200,
    "times": ["00:00:00", "23:59:59", "12:30:00"] * 200,
    "text": [f"{'é' * 30}{at % 90}" for at in range(900)] + ["<i>a&b"] * 300,
}


@pytest.mark.parametrize("cells", AWKWARD.values(), ids=AWKWARD)
def test_awkward_columns_are_drawn(user, tmp_path, cells):
    path = tmp_path / "awkward.csv"
    lines = [f"{cell},{cell},{int(cell == cells[0])}" for cell in cells]
    path.write_text("\n".join(["a,b,label", *lines]), encoding="utf-8")
    user.open(path, columns=["a"], label="label", positive="1", header=True)
    for task in ("sanitize", "threshold"):
        user.session.configure(Settings(task, epsilon="5"))
        assert user.run().rows == len(cells)
        look_everywhere(user)
    user.click_column(user.window.data.columns, "b", tick=True)
    assert user.run().task == "rectangle" and not user.problems


@pytest.mark.parametrize("distribution", ["uniform", "boundary"])
def test_the_widest_keys_get_a_readable_axis(user, distribution):
    user.open(GeneratedSource(rows=20_000, domain="bits:65536", distribution=distribution))
    user.choose("threshold", "recconcave")
    user.run()
    x = user.window.result.view.figure.charts[0].x
    assert ("offset from 0x" if distribution == "boundary" else "units of 2^") in x.title
    assert all(len(text) < 5 for _, text in x.ticks(x.low, x.high, 8))
    look_everywhere(user)


@pytest.mark.parametrize("name", [name for name, each in EXAMPLES.items() if not each.plan])
def test_each_example_shows_a_result(user, name):
    user.example(name)
    assert not user.session.shown.outcome.declined and not user.session.sensitive
    assert user.window.picture().view.figure.charts[0].marks and not user.problems
    assert EXAMPLES[name].title in user.window.banner.note.text()
    least = user.window.minimumSizeHint()
    assert least.width() <= 1280 and least.height() <= 680


def test_playing_the_steps_fills_the_budget(user):
    user.example("recconcave")
    steps, shown = user.window.steps, []
    while steps.next.isEnabled():
        user.click(steps.next)
        shown.append(float(steps.gauges[0].text.split()[1]))
    assert shown == sorted(shown) and shown[0] < shown[-1] == 1
    user.click(steps.play)
    assert steps.position == 0
    user.wait(lambda: steps.position == 1)


def test_a_stability_step_shows_its_lead_against_the_cutoff(user):
    user.open(GeneratedSource("point"))
    (step,) = user.run().trace
    user.tab("Steps")
    lead, cutoff = user.window.steps.view.figure.charts[1].marks
    assert (lead.right[0], cutoff.left[0]) == (step.noisy, step.cutoff)
