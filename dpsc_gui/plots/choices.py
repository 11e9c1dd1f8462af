"""Charts under a step's scores: the chances that they gave, and how far RecConcave has zoomed."""

import math
from collections.abc import Sequence

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.keys import KeyScale, TextScale
from dpsc_gui.plots.marks import Boxes, Chart, Mark, Texts, bars, stairs
from dpsc_gui.plots.rows import BINS
from dpsc_gui.plots.scales import NamedScale, Scale

_WORTH_SAYING = 0.005
"""The least chance off the picture that its title mentions."""


def chances_chart(step: dpsc.Step, scores: dpsc.Steps, x: KeyScale, note: str) -> Chart | None:
    """Draw the exponential mechanism's chance for each stretch of the axis, and any prior."""
    edges = x.edges(BINS)
    if isinstance(x, TextScale):
        keys = [key + end for key in x.keys for end in (0, 1)]
    else:
        keys = [_first_key_from(x, edge) for edge in edges.tolist()]
    found = scores.chances([key - step.place.offset for key in keys]) if keys else None
    if found is None:
        return None
    stride = 2 if isinstance(x, TextScale) else 1
    chances = 100 * found[0][::stride]
    marks: list[Mark] = [bars("violet", "chance", edges, chances)]
    tallest = float(chances.max())
    if found[1] is not None:
        prior = 100 * found[1][::stride]
        marks.append(stairs("ink", "prior", edges, prior, 1.2))
        tallest = max(tallest, float(prior.max()))
    off = 1 - chances.sum() / 100
    title = f"Chance of being chosen{note}" + f" ({off:.0%} is off the plot)" * bool(
        off >= _WORTH_SAYING
    )
    return Chart(x, Scale("", 0, 1.08 * tallest or 1, suffix="%"), marks, title, row=1)


def zoom_chart(whole: int, left: int, x: KeyScale, name: str) -> Chart:
    """Compare all the candidates, those still in play and those in the picture, by their bits."""
    pictured = min(x.key_at(x.high) - x.key_at(x.low) + 1, whole)
    counts = {"pictured": pictured, "still in play": left, f"all {name}s": whole}
    bits, at = np.array([math.log2(count) for count in counts.values()]), np.arange(3.0)
    marks: list[Mark] = [
        Boxes("true", "", 0 * at, bits, at - 0.42, at + 0.42, 0.35),
        Texts("ink", "", 0 * at + bits[-1] / 50, at, [_many(count) for count in counts.values()]),
    ]
    y = NamedScale("", -0.6, 2.6, names=tuple(counts))
    return Chart(Scale("", 0, bits[-1], 1, " bits"), y, marks)


def in_play(step: dpsc.Step, before: Sequence[dpsc.Step]) -> tuple[int, int] | None:
    """Return how many candidates a level of RecConcave began with, and has left after `step`.

    `before` holds the earlier steps of the same level.
    """
    level = [*before, step]
    starts = [at for at, each in enumerate(level) if each.promise and each.mechanism == "public"]
    if not starts or not (span := level[starts[-1]].span):
        return None
    tests = (each for each in level[starts[-1] :] if each.mechanism == "stability")
    left, reached = 0, -1
    for first, last in sorted(block for each in tests for block in each.chosen):
        left, reached = left + max(last - max(first - 1, reached), 0), max(reached, last)
    whole = span[1] - span[0] + 1
    return whole, min(left or whole, whole)


def _many(count: int) -> str:
    return f"{count:,}" if count < 10**7 else f"2^{math.log2(count):.0f}"


def _first_key_from(x: KeyScale, coordinate: float) -> int:
    """Return the least key at or past a coordinate; past the domain, more than any candidate."""
    key = x.key_at(coordinate + x.grain / 2)
    beyond = key == x.domain.size - 1 and coordinate > x.before([key])[0] + x.grain / 2
    return key + 2 * bool(beyond)
