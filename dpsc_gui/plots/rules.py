"""Marks for hypotheses: the learned one, the target, and the spread of many runs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.marks import Boxes, Grip, stripes
from dpsc_gui.plots.scales import Floats
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.wording import counted

View = Sequence[tuple[int, KeyScale]]
"""The column and scale along x, and those along y if the chart has two."""


def rule_marks(scene: Scene, view: View) -> list[Boxes]:
    marks = []
    if scene.repeats:
        marks += _repeat_marks(scene, view)
    elif scene.rule is not None:
        name = "learned: positive inside"
        marks.append(Boxes("rule", name, *_boxes([scene.rule], view), 0.09, 2))
    if scene.target is not None:
        marks.append(Boxes("ink", "target", *_boxes([scene.target], view), 0, 1.3, 1))
    return [mark for mark in marks if len(mark.left)]


def _repeat_marks(scene: Scene, view: View) -> list[Boxes]:
    """Draw many runs' rules. A cut alone does not show its direction, so reversed ones differ."""
    ways = Counter(rule.positive for rule in scene.repeats if isinstance(rule, dpsc.Threshold))
    if not ways:
        name = counted(len(scene.repeats), "run")
        return [Boxes("rule", name, *_boxes(scene.repeats, view), 0, 1.5, 0, 0.22)]
    target = scene.target
    usual = target.positive if isinstance(target, dpsc.Threshold) else ways.most_common(1)[0][0]
    marks = []
    for way, runs in sorted(ways.items(), key=lambda pair: pair[0] != usual):
        rules = [r for r in scene.repeats if isinstance(r, dpsc.Threshold) and r.positive == way]
        cuts = view[0][1].before([rule.key for rule in rules])
        name = f"{counted(runs, 'run')}{'' if way == usual else ' reversed'}: positive {way}"
        if way == usual:
            marks.append(stripes("rule", name, cuts, cuts, outline=1.5, opacity=0.22))
        else:
            marks.append(stripes("problem", name, cuts, cuts, outline=1.5, opacity=0.7, dash=2))
    return marks


def grips(target: dpsc.Hypothesis | None, view: View) -> list[Grip]:
    found = []
    for side, (at, scale) in enumerate(view):
        if isinstance(target, dpsc.Rectangle):
            found.append(Grip(at, "low", not side, scale.before([target.low_keys[at]])[0]))
            found.append(Grip(at, "high", not side, scale.after([target.high_keys[at]])[0]))
        elif isinstance(target, dpsc.Threshold):
            found.append(Grip(at, "0", True, scale.before([target.key])[0]))
        elif isinstance(target, dpsc.KPoint):
            places = scale.before(target.keys) + scale.grain / 2
            found += [Grip(at, str(rank), True, place) for rank, place in enumerate(places)]
    return found


def dragged(target: dpsc.Hypothesis, moves: Sequence[tuple[Grip, int]]) -> dpsc.Hypothesis:
    """Move some grips of a target to new keys."""
    for grip, key in moves:
        if isinstance(target, dpsc.Rectangle):
            low, high = list(target.low_keys), list(target.high_keys)
            if grip.end == "low":
                low[grip.column] = min(key, high[grip.column])
            else:
                high[grip.column] = max(key, low[grip.column])
            target = dpsc.Rectangle(target.domains, tuple(low), tuple(high))
        elif isinstance(target, dpsc.Threshold):
            target = dpsc.Threshold(target.domains, key, target.positive)
        elif isinstance(target, dpsc.KPoint):
            keys = [key if str(at) == grip.end else old for at, old in enumerate(target.keys)]
            target = type(target)(target.domains, tuple(keys))
    return target


def _boxes(rules: Sequence[dpsc.Hypothesis], view: View) -> tuple[Floats, Floats, Floats, Floats]:
    boxes = []
    for rule in rules:
        up = _sides(rule, *view[1]) if len(view) > 1 else [(-np.inf, np.inf)]
        boxes += [(*across, *up[0]) for across in _sides(rule, *view[0])]
    left, right, bottom, top = np.array(boxes, dtype=np.float64).reshape(-1, 4).T
    return left, right, bottom, top


def _sides(rule: dpsc.Hypothesis, at: int, scale: KeyScale) -> list[tuple[float, float]]:
    """List the stretches of one column on which a rule can be positive."""
    if isinstance(rule, dpsc.Threshold):
        cut = scale.before([rule.key])[0]
        return [(cut, np.inf) if rule.positive == "above" else (-np.inf, cut)]
    if isinstance(rule, dpsc.KPoint):
        return list(zip(scale.before(rule.keys), scale.after(rule.keys), strict=True))
    if isinstance(rule, dpsc.Rectangle):
        return [(scale.before([rule.low_keys[at]])[0], scale.after([rule.high_keys[at]])[0])]
    return []
