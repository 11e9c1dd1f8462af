"""The picture of a result, or of the data before there is one, with its sentences."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import dpsc_core as dpsc
from dpsc_gui.plots import releases, rows
from dpsc_gui.plots.marks import Figure, message
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.wording import counted, reworded, sorted_notes

MOST_PAIRED = 5
_MOST_IN_GRID, _GRID_WIDTH = 12, 3
_LONGEST_TITLE = 90
_LONGEST_LIST = 40


def result_figure(scene: Scene, card: dpsc.Scorecard | None = None) -> Figure:
    """Draw the columns that the scene chooses. `card` is a release's, if it may be seen."""
    return _captioned(_charts(scene), scene, card)


def columns_figure(scene: Scene, card: dpsc.Scorecard | None = None) -> Figure:
    """Draw the first columns side by side. They keep the table's order, which reveals nothing."""
    if scene.truth is None and (scene.outcome is None or scene.declined):
        return result_figure(scene)
    charts = []
    for at in range(min(len(scene.names), _MOST_IN_GRID)):
        x = scene.scale(at)
        if scene.released is None:
            chart = rows.column_chart(scene, at, x)
        else:
            parts = releases.column_tallies(scene, at, x)
            chart = releases.histogram_chart(scene, x, parts, points=True)
        charts.append(replace(chart, title="", row=at // _GRID_WIDTH, column=at % _GRID_WIDTH))
    figure = _captioned(Figure(charts, (1,) * (charts[-1].row + 1)), scene, card)
    cut = len(charts) < len(scene.names)
    return replace(figure, title=figure.title + f": the first {len(charts)}" * cut)


def _captioned(figure: Figure, scene: Scene, card: dpsc.Scorecard | None) -> Figure:
    title, subtitle = _headline(scene), ""
    if len(title) > _LONGEST_TITLE and isinstance(scene.outcome, dpsc.Result):
        title, subtitle = f"A rule on {_listed(scene.names)}", title
    return replace(figure, title=title, subtitle=subtitle, detail=_detail(scene, card))


def _charts(scene: Scene) -> Figure:
    outcome, (across, up) = scene.outcome, scene.axes
    release = outcome if isinstance(outcome, dpsc.Release) and not outcome.declined else None
    if scene.truth is None and scene.drawing is None and (outcome is None or outcome.declined):
        return message("Nothing has been released, and the true rows are not shown.")
    if scene.pairs and len(scene.names) > 2:
        return _pairs(scene, scene.released if release else None)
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


def _pairs(scene: Scene, table: dpsc.Dataset | None) -> Figure:
    """Lay the pairs out as a triangle, starting from the column chosen for x."""
    width = len(scene.names)
    columns = [(scene.axes[0] + step) % width for step in range(min(width, MOST_PAIRED))]
    views = [(at, scene.scale(at)) for at in columns]
    charts = []
    for (column, x), (row, y) in combinations(enumerate(views), 2):
        chart = releases.plane_chart(table, x, y) if table else rows.plane_chart(scene, x, y)
        charts.append(replace(chart, row=row - 1, column=column, title=chart.title * (row == 1)))
    return Figure(charts, (1,) * (len(views) - 1))


def _listed(names: Sequence[str]) -> str:
    listed = ", ".join(names)
    return listed if len(listed) <= _LONGEST_LIST else counted(len(names), "column")


def _headline(scene: Scene) -> str:
    outcome = scene.outcome
    if outcome is None:
        if scene.truth is None:
            return "Draw some points" if scene.drawing else "No result yet"
        return f"{counted(scene.truth.rows, 'row')} of {_listed(scene.names)}"
    if scene.declined:
        return "The mechanism declined to answer (⊥)"
    if scene.repeats:
        return f"{len(scene.repeats)} runs, each with its own noise"
    if isinstance(outcome, dpsc.Result):
        return outcome.hypothesis.describe(outcome.names)
    return f"{counted(outcome.rows, 'sanitized row')} of {_listed(scene.names)}"


def _detail(scene: Scene, card: dpsc.Scorecard | None) -> str:
    outcome, truth = scene.outcome, scene.truth
    if outcome is None:
        return "Set the privacy on the right, read what to expect, and press Run." if truth else ""
    if scene.declined:
        return reworded(outcome.notes[0]).removeprefix("The mechanism declined (⊥). ")
    if scene.repeats:
        errors = sorted(dpsc.true_error(rule, truth) for rule in scene.repeats) if truth else []
        if not errors:
            return ""
        middle, high = errors[len(errors) // 2], errors[len(errors) * 9 // 10]
        return f"True error: median {middle:.2%}, and nine in ten are within {high:.2%}."
    said, secret = [outcome.guarantee], ", not for release" * bool(truth and truth.sensitive)
    if card is not None:
        worst = max(column.error for column in card.columns)
        said.append(f"Largest true error of a column{secret}: {worst:.2%} of the rows.")
    elif truth is not None and isinstance(outcome, dpsc.Result):
        said.append(f"True error{secret}: {dpsc.true_error(outcome, truth):.2%} of the rows.")
    alone = isinstance(outcome, dpsc.Release) and len(scene.names) == 1
    if alone and (blank := outcome.to_dict()["unreleased_rows"]):  # for several, the notes say it
        said.append(f"{counted(blank, 'row')} left blank.")
    return " ".join([*said, *sorted_notes(outcome.notes)[0]])
