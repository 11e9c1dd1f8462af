"""Two output distributions, their log ratio in the ±ε band, and the row that tells them apart."""

from dataclasses import replace

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Boxes, Chart, Curve, Dots, Figure, Mark, level
from dpsc_gui.plots.rows import column_chart
from dpsc_gui.plots.scales import Floats, NamedScale, Scale
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.neighbours import REPEATED, Change, Comparison, Question
from dpsc_gui.state.wording import amount

_BAR = 0.42
_LEAST_REACH = 1.7
"""The ratio's axis reaches this many times ε, so that the band has an outside."""
_ON_THE_EDGE = 1 + 1e-6
_SIDES = (("true", "the rows"), ("released", "with one replaced"))


def comparison_figure(comparison: Comparison) -> Figure:
    question, found = comparison
    totals = _totals(question, found[0]) if question.mechanism == REPEATED else {}
    ratios = np.abs(np.concatenate([each.log_ratios for each in found]))
    epsilon = float(found[0].claimed.epsilon)
    reach = 1.15 * max([_LEAST_REACH * epsilon, *ratios[np.isfinite(ratios)], *totals.values()])
    tallest = 100 * max(float(each.chances.max()) for each in found)
    chance = Scale("chance", 0, 1.08 * tallest, suffix="%")
    ratio, charts = Scale("log ratio", -1.1 * reach, 1.1 * reach), []
    for column, each in enumerate(found):
        x = _outputs_scale(each)
        title = ("As printed", "Corrected")[column] if len(found) > 1 else ""
        charts.append(Chart(x, chance, _chance_marks(each), title, 0, column))
        charts.append(Chart(x, ratio, _ratio_marks(each, reach, totals), "", 1, column))
    return Figure(charts, (1.15, 1), _headline(question, found), _detail(question, found[0]))


def row_chart(data: dpsc.Dataset, column: int, change: Change) -> Chart:
    """Draw a column's rows, with a ring where the row was and a dot where it is now."""
    scene, rows = Scene(truth=data), (change.row, change.replacement)
    keys = [key for row in rows if (key := row.keys[column]) is not None]
    x = scene.scale(column)
    chart = column_chart(scene, column, x)
    marks: list[Mark] = [
        replace(mark, name="", fill=0.45) for mark in chart.marks if isinstance(mark, Boxes)
    ]
    top = max(chart.y.high, -chart.y.low)
    y = NamedScale("", -top * (data.labels is not None), top)
    if len(keys) == len(rows):
        across, up = _places(x, keys), np.array([-top if r.label == 0 else top for r in rows]) / 2
        marks.append(Curve("ink", "", across, up, 1.2, 2))
        marks.append(Dots("ink", "was", across[:1], up[:1], "ring", 15))
        marks.append(Dots("mistake", "is now", across[1:], up[1:], "o", 12))
    return Chart(x, y, marks)


def _places(x: KeyScale, keys: list[int]) -> Floats:
    return np.clip((x.before(keys) + x.after(keys)) / 2, x.low, x.high)


def _outputs_scale(found: dpsc.Neighbours) -> Scale:
    count, title = len(found.outputs), found.question
    if found.outputs == tuple(map(str, range(count))):
        return Scale(title, -0.7, count - 0.3, 1)
    names = tuple("declines" if name == "⊥" else name for name in found.outputs)
    return NamedScale(title, -0.7, count - 0.3, names=names)


def _chance_marks(found: dpsc.Neighbours) -> list[Mark]:
    at, heights = np.arange(len(found.outputs), dtype=np.float64), 100 * found.chances
    lefts = at - _BAR, at
    marks: list[Mark] = [
        Boxes(role, name, left, left + _BAR, 0 * at, tops)
        for (role, name), left, tops in zip(_SIDES, lefts, heights, strict=True)
    ]
    if found.delta:
        side = int(found.excess.sum(1).argmax())
        some = found.excess[side] > 0
        left, top = lefts[side][some], heights[side][some]
        bottom = top - 100 * found.excess[side][some]
        name = f"δ {'≥' if found.trials else '='} {_brief(found.delta)}"
        marks.append(Boxes("problem", name, left, left + _BAR, bottom, top, 1))
    return marks


def _ratio_marks(found: dpsc.Neighbours, reach: float, totals: dict[str, float]) -> list[Mark]:
    epsilon, far = np.array([float(found.claimed.epsilon)]), np.array([np.inf])
    band = f"optimal: ±{epsilon[0]:.3g}" if totals else "±ε"
    marks: list[Mark] = [Boxes("rule", band, -far, far, -epsilon, epsilon, 0.16)]
    for dash, (rule, total) in enumerate(totals.items(), start=1):
        marks += [
            level("faint", f"{rule}: ±{total:.3g}", total, dash),
            level("faint", "", -total, dash),
        ]
    at, ratios = np.arange(len(found.outputs), dtype=np.float64), found.log_ratios
    outside = np.abs(ratios) > epsilon * _ON_THE_EDGE
    if found.intervals is not None:
        low, high = np.clip(found.intervals, -reach, reach)
        marks.append(Boxes("faint", "sampling error", at, at, low, high, 0, 1.2))
        outside = found.excess.any(0)
    one_sided = "never seen on one side" if found.trials else "infinite: one side never gives it"
    endless, placed = np.isinf(ratios), np.clip(ratios, -reach, reach)
    for role, name, symbol, which in (
        ("ink", "", "o", ~outside & ~endless),
        ("problem", "outside", "s", outside & ~endless),
        ("problem", one_sided, "star", outside & endless),
        ("faint", "too rare to tell", "star", ~outside & endless),
    ):
        if which.any():
            marks.append(
                Dots(role, name, at[which], placed[which], symbol, 7 + 7 * (symbol == "star"))
            )
    return marks


def _totals(question: Question, found: dpsc.Neighbours) -> dict[str, float]:
    """Return what the paper's two composition theorems would claim."""
    step, delta = dpsc.Budget(question.epsilon), found.claimed.delta
    return {
        rule: float(dpsc.compose(step, question.repeats, rule=rule, delta=delta).epsilon)
        for rule in ("basic", "advanced")[: 1 + bool(delta)]
    }


def _headline(question: Question, found: tuple[dpsc.Neighbours, ...]) -> str:
    first, delta = found[0], _brief(found[0].delta)
    claimed = amount(float(first.claimed.delta))
    if len(found) > 1:
        ours = _brief(found[1].delta)
        return f"As printed, δ = {delta}. Corrected, δ = {ours}, of {claimed} allowed"
    if not first.trials:
        leaving = f"Some outputs leave the band: δ = {delta}, of {claimed} allowed"
        return leaving if first.delta else "Every output is inside the band: δ = 0"
    if not first.delta:
        return "Sampled: no output is clearly outside the band"
    promise = "Values are not protected" if _unprotected(question) else f"{claimed} is claimed"
    return f"Sampled: δ is at least {delta}. {promise}"


def _detail(question: Question, found: dpsc.Neighbours) -> str:
    how = "Exact chances."
    if found.trials:
        how = f"Frequencies in {found.trials:,} runs on each database, too few to show a small δ."
    if _unprotected(question):
        return f"{how} The row's value moved, and label privacy promises nothing about that."
    if np.allclose(found.log_ratios, 0, atol=1e-12):
        return f"{how} This change makes no difference to this mechanism. Try another."
    if found.delta:
        return f"{how} δ, in red, is what is left of a chance beyond e^ε times the other side's."
    return f"{how} Inside the band, neither side's chance is more than e^ε times the other's."


def _unprotected(question: Question) -> bool:
    change = question.change
    moved = change is not None and change.row.keys != change.replacement.keys
    return moved and question.mechanism == "label-private"


def _brief(delta: float) -> str:
    return amount(float(f"{delta:.2g}"))
