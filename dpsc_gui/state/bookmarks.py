"""Where in the paper a step of a run is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import dpsc_core as dpsc
from dpsc_gui.state import paper
from dpsc_gui.state.settings import Outcome

Path = Sequence[dpsc.Step]
"""The groups around a step, from the outermost, and then the step."""


class Bookmark(NamedTuple):
    listing: paper.Listing
    lines: tuple[str, ...]


def bookmarks(outcome: Outcome, path: Path) -> list[Bookmark]:
    """List the algorithms under way, each calling the next. Only the paper's methods have any."""
    find = _METHODS.get(outcome.method)
    return find(outcome, path) if find else []


def _at(listing: paper.Listing, lines: str) -> list[Bookmark]:
    return [Bookmark(listing, tuple(lines.split()))]


def _choosing(step: dpsc.Step) -> list[Bookmark]:
    passed = (step.noisy or 0) >= (step.cutoff or 0)
    return _at(paper.CHOOSING, "1 2" if passed else "1")


def _stable(_: Outcome, path: Path) -> list[Bookmark]:
    if path[-1].chosen:
        return _at(paper.POINT_LEARNER, "1 2 3") + _at(paper.A_DIST, "1 2 4")
    return _at(paper.POINT_LEARNER, "1 2 4") + _at(paper.A_DIST, "1 2 3")


def _rec_concave(path: Path) -> list[Bookmark]:
    step, callers = path[-1], _at(paper.REC_CONCAVE, "6") * (len(path) - 1)
    if step.mechanism == "group":
        lines = "3 4 5 6"
    elif step.mechanism == "exponential":
        lines = "1" if step.promise else "10"
    else:
        lines = "2" if step.promise else "7 8 9"
    return callers + _at(paper.REC_CONCAVE, lines)


def _learn_thresholds(_: Outcome, path: Path) -> list[Bookmark]:
    if path[-1].place.name == "direction":
        return _at(paper.LEARN_THRESHOLDS, "+")
    return _at(paper.LEARN_THRESHOLDS, "3") + _rec_concave(path)


def _san_points(outcome: Outcome, path: Path) -> list[Bookmark]:
    step, several = path[-1], outcome.task == "sanitize" and outcome.parameters.get("k", 1) > 1
    callers = _at(paper.K_POINT_SANITIZER, "1") if several else []
    if step.mechanism == "choosing":
        return callers + _at(paper.SAN_POINTS, "2a") + _choosing(step)
    lines = {"group": "1 2", "laplace": "2b"}.get(step.mechanism, "3")
    return callers + _at(paper.SAN_POINTS, lines)


def _san_thresholds(_: Outcome, path: Path) -> list[Bookmark]:
    step, listing = path[-1], paper.SAN_THRESHOLDS
    ranges = [at for at, each in enumerate(path) if each.rule == "nested"]
    if not ranges:
        return _at(listing, "1" if step.mechanism == "group" else "+")
    within = path[ranges[-1] + 1 :]
    if not within:
        return _at(listing, f"{_side(path[ranges[-2]], step)} 1" if len(ranges) > 1 else "1")
    if within[0].mechanism == "group":
        inner = within[1:]
        return _at(listing, "8") + _rec_concave(inner) if inner else _at(listing, "4 5 6 7 8")
    if step.mechanism == "choosing":
        return _at(listing, "10" if _width_found(path[-2]) else "9") + _choosing(step)
    if step.cutoff is None:
        return _at(listing, "11")
    return _at(listing, "2 3" if (step.noisy or 0) < step.cutoff else "2")


def _side(caller: dpsc.Step, call: dpsc.Step) -> str:
    """Tell a call below its caller's interval from one above it, by where their ranges begin."""
    outer, inner = (next(e.span for e in each.walk() if e.span) for each in (caller, call))
    return "12" if inner[0] == outer[0] else "13"


def _width_found(call: dpsc.Step) -> int:
    """Return the scale z that RecConcave gave in one call of SanThresholds."""
    search = next(each for each in call.children if each.mechanism == "group")
    return search.children[-1].chosen[0][0]


def _inner_sanitizer(outcome: Outcome, path: Path) -> list[Bookmark]:
    find = _METHODS.get(outcome.parameters["sanitizer"])
    return find(outcome, path) if find and path else []


def _kearns(outcome: Outcome, path: Path) -> list[Bookmark]:
    """The groups are all the axes, then one axis, then its sanitizer."""
    if len(path) < 3:
        return _at(paper.RECTANGLE_LEARNER, "•1 •2 •3 •4")
    if path[2].mechanism == "group":
        return _at(paper.RECTANGLE_LEARNER, "•1") + _inner_sanitizer(outcome, path[3:])
    return _at(paper.RECTANGLE_LEARNER, "•2 •3 •4")


def _via_sanitizer(outcome: Outcome, path: Path) -> list[Bookmark]:
    if path[0].mechanism != "group":
        return _at(paper.LEARN, "2")
    caller, within = _at(paper.LEARN, "1"), path[1:]
    if outcome.parameters["reduction"] == "direct":
        return caller + _inner_sanitizer(outcome, within)
    if not within:
        return caller + _at(paper.ALGORITHM_B, "1")
    if within[0] is path[0].children[0]:
        return caller + _at(paper.ALGORITHM_B, "2 3 4 5")
    return caller + _at(paper.ALGORITHM_B, "6") + _inner_sanitizer(outcome, within)


def _label_private(_: Outcome, path: Path) -> list[Bookmark]:
    return _at(paper.LABEL_PRIVATE, "3 4 5" if path[-1].mechanism == "exponential" else "1 2")


_METHODS: dict[str, Callable[[Outcome, Path], list[Bookmark]]] = {
    "laplace": lambda *_: _at(paper.LAPLACE, "•"),
    "exponential": lambda *_: _at(paper.GENERIC_LEARNER, "•") + _at(paper.EXPONENTIAL, "1 2"),
    "blr": lambda *_: _at(paper.BLR, "•") + _at(paper.EXPONENTIAL, "1 2"),
    "stable": _stable,
    "recconcave": _learn_thresholds,
    "kearns": _kearns,
    "sanpoints": _san_points,
    "santhresholds": _san_thresholds,
    "via-sanitizer": _via_sanitizer,
    "label-private": _label_private,
    "semi-private": lambda *_: _at(paper.SEMI_PRIVATE, "2 3 4 5"),
}
