"""The picture of a result, or of the data before there is one, with its sentences."""

from dataclasses import replace
from itertools import combinations

import dpsc_core as dpsc
from dpsc_gui.plots import releases, rows
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.wording import counted, reworded, sorted_notes

MOST_PAIRED = 5


def result_figure(scene: Scene) -> Figure:
    return replace(_charts(scene), title=_headline(scene), detail=_detail(scene))


def _charts(scene: Scene) -> Figure:
    outcome, (across, up) = scene.outcome, scene.axes
    release = outcome if isinstance(outcome, dpsc.Release) and not outcome.declined else None
    if scene.truth is None and scene.drawing is None and (outcome is None or outcome.declined):
        return message("Nothing has been released, and the true rows are not shown.")
    if scene.pairs and len(scene.names) > 2:
        return _pairs(scene, release)
    if release is not None:
        if up is None:
            return releases.column_figure(scene, release, across, scene.scale(across))
        return releases.plane_figure(scene, release, across, up)
    if scene.drawing is not None:
        return Figure([rows.drawing_chart(scene, scene.drawing)])
    x = scene.scale(across)
    if up is not None:
        return Figure([rows.plane_chart(scene, (across, x), (up, scene.scale(up)))])
    chart = rows.column_chart(scene, across, x)
    cutting = scene.outcome is not None and scene.outcome.task == "threshold"
    errors = rows.cut_errors_chart(scene, x) if cutting else None
    return Figure([chart, errors], (5, 2.6)) if errors else Figure([chart])


def _pairs(scene: Scene, release: dpsc.Release | None) -> Figure:
    """Lay the pairs out as a triangle, starting from the column chosen for x."""
    width = len(scene.names)
    columns = [(scene.axes[0] + step) % width for step in range(min(width, MOST_PAIRED))]
    views = [(at, scene.scale(at)) for at in columns]
    charts = []
    for (column, x), (row, y) in combinations(enumerate(views), 2):
        chart = releases.plane_chart(release, x, y) if release else rows.plane_chart(scene, x, y)
        charts.append(replace(chart, row=row - 1, column=column, title=""))
    return Figure(charts, (1,) * (len(views) - 1))


def _headline(scene: Scene) -> str:
    outcome = scene.outcome
    if outcome is None:
        if scene.truth is None:
            return "Draw some points" if scene.drawing else "No result yet"
        return f"{counted(scene.truth.rows, 'row')} of {', '.join(scene.names)}"
    if scene.declined:
        return "The mechanism declined to answer (⊥)"
    if scene.repeats:
        return f"{len(scene.repeats)} runs, each with its own noise"
    if isinstance(outcome, dpsc.Result):
        return outcome.hypothesis.describe(outcome.names)
    return f"{counted(outcome.rows, 'sanitized row')} of {', '.join(outcome.names)}"


def _detail(scene: Scene) -> str:
    outcome, truth = scene.outcome, scene.truth
    if outcome is None:
        return "Choose a method on the right, and press Run." if truth else ""
    if scene.declined:
        return reworded(outcome.notes[0]).removeprefix("The mechanism declined (⊥). ")
    said = [] if scene.repeats else [outcome.guarantee]
    if truth is not None and scene.repeats:
        errors = sorted(dpsc.true_error(rule, truth) for rule in scene.repeats)
        middle, high = errors[len(errors) // 2], errors[len(errors) * 9 // 10]
        said.append(f"True error: median {middle:.2%}, and nine in ten are within {high:.2%}.")
    elif truth is not None:
        what = "True error" if isinstance(outcome, dpsc.Result) else "Largest true error"
        what += ", not for release" * truth.sensitive
        said.append(f"{what}: {dpsc.true_error(outcome, truth):.2%} of the rows.")
    if scene.repeats:
        return " ".join(said)
    if isinstance(outcome, dpsc.Release) and (blank := outcome.to_dict()["unreleased_rows"]):
        said.append(f"{counted(blank, 'row')} left blank.")
    return " ".join([*said, *sorted_notes(outcome.notes)[0]])
