"""Brush strokes on a drawing, with undo and redo."""

import random
from dataclasses import replace

from dpsc_gui.state.sources import CANVAS, Dot, DrawnSource

BRUSHES = ("positive", "negative", "eraser")
RADIUS = 5
_DOTS_PER_DAB = 5
_MOST_DOTS = 8000


class Strokes:
    """The states that a drawing has been through."""

    def __init__(self) -> None:
        self._before: list[DrawnSource] = []
        self._after: list[DrawnSource] = []
        self._spray = random.Random()

    @property
    def can_undo(self) -> bool:
        return bool(self._before)

    @property
    def can_redo(self) -> bool:
        return bool(self._after)

    def remember(self, drawing: DrawnSource) -> None:
        """Keep the drawing as it was before a stroke."""
        self._before.append(drawing)
        self._after.clear()

    def undo(self, drawing: DrawnSource) -> DrawnSource:
        return _move(drawing, self._before, self._after)

    def redo(self, drawing: DrawnSource) -> DrawnSource:
        return _move(drawing, self._after, self._before)

    def dab(self, drawing: DrawnSource, brush: str, x: float, y: float, spray: bool) -> DrawnSource:
        """Erase around a place, put one dot on it, or spray several around it."""
        if brush == "eraser":
            kept = (dot for dot in drawing.dots if (dot.x - x) ** 2 + (dot.y - y) ** 2 > RADIUS**2)
            return replace(drawing, dots=tuple(kept))
        spread = RADIUS / 2 if spray else 0
        places = (
            (round(self._spray.gauss(x, spread)), round(self._spray.gauss(y, spread)))
            for _ in range(_DOTS_PER_DAB if spray else 1)
        )
        label = int(brush == "positive")
        dots = [Dot(a, b, label) for a, b in places if 0 <= a <= CANVAS and 0 <= b <= CANVAS]
        return replace(drawing, dots=(*drawing.dots, *dots)[:_MOST_DOTS])


def _move(drawing: DrawnSource, start: list[DrawnSource], end: list[DrawnSource]) -> DrawnSource:
    if not start:
        return drawing
    end.append(drawing)
    return start.pop()
