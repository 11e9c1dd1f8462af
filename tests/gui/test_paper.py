"""The Steps tab's reading of real traces: the paper's lines, the chances, and the zoom."""

from bisect import bisect_right
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_gui.plots.links import column_groups
from dpsc_gui.plots.marks import Curve
from dpsc_gui.plots.scene import Scene
from dpsc_gui.plots.steps import step_figure
from dpsc_gui.state import paper
from dpsc_gui.state.bookmarks import bookmarks

BETWEEN_STEPS = {
    paper.LEARN_THRESHOLDS: {"1", "2", "4"},
    paper.SAN_POINTS: {"3"},
    paper.K_POINT_SANITIZER: {"2", "3"},
    paper.ALGORITHM_B: {"7", "8"},
    paper.SEMI_PRIVATE: {"1"},
}
"""Lines that only set up or return, for which a trace has no step."""


def run(task, method, rows=10**9, domain="bits:6", distribution="zipf", view=None, **options):
    concept = "threshold" if task == "sanitize" else task
    drawn = dpsc.generate(concept, rows, domain=domain, distribution=distribution, seed=0)
    options = {"method": method, "epsilon": 1, "seed": 0, "curator_view": view} | options
    if method == "semi-private":
        options["unlabelled"] = drawn.data
    if task == "sanitize":
        return dpsc.sanitize(drawn.data, **options), drawn.data
    return dpsc.learn(drawn.data, task, **options), drawn.data


def paths(steps, around=()):
    for step in steps:
        yield (*around, step)
        yield from paths(step.children, (*around, step))


def read(outcome):
    return [bookmarks(outcome, path) for path in paths(outcome.trace)]


def innermost(outcome):
    return [" ".join(marks[-1].lines) for marks in read(outcome)]


def test_real_traces_reach_every_line_of_every_listing():
    loose = {"alpha": 0.9}
    outcomes = [
        run("point", "stable"),
        run("point", "stable", 3),
        run("threshold", "exponential"),
        run("threshold", "recconcave", domain="bits:100", depth=3),
        run("threshold", "label-private", 500),
        run("threshold", "semi-private", 500),
        run("threshold", "via-sanitizer", 5000),
        run("threshold", "via-sanitizer", sanitizer="santhresholds", **loose),
        run("point", "via-sanitizer", sanitizer="sanpoints", **loose),
        run("rectangle", "kearns", sanitizer="santhresholds", **loose),
        run("sanitize", "laplace"),
        run("sanitize", "blr", domain="bits:2"),
        run("sanitize", "sanpoints", k=2, **loose),
        run("sanitize", "santhresholds", domain="bits:40", distribution="uniform", **loose),
    ]
    reached = {each: set() for each in vars(paper).values() if isinstance(each, paper.Listing)}
    for outcome, _ in outcomes:
        for marks in read(outcome):
            assert marks, outcome.method
            for listing, lines in marks:
                reached[listing].update(lines)
    for listing, lines in reached.items():
        assert lines == set(listing.lines) - BETWEEN_STEPS.get(listing, set()), listing.name


def test_the_lines_come_in_the_papers_order():
    outcome, _ = run("threshold", "recconcave", domain="bits:100")
    assert innermost(outcome) == ["+", "2", "3 4 5 6", "1", "7 8 9", "7 8 9", "10"]
    assert [mark.lines for mark in read(outcome)[3]] == [("3",), ("6",), ("1",)]
    assert read(run("rectangle", "faces")[0])[0] == []


def test_santhresholds_lines_follow_what_each_call_did():
    outcome, _ = run("sanitize", "santhresholds", alpha=0.5, domain="bits:12")
    seen = Counter()
    for path in paths(outcome.trace):
        step, lines = path[-1], bookmarks(outcome, path)[0].lines
        seen.update(lines)
        if step.mechanism == "choosing" and step.chosen and step.chosen[0][1] < step.span[1]:
            assert lines == (("9",) if len(set(step.chosen[0])) == 1 else ("10",))
        if lines[0] in ("12", "13"):
            (taken,) = next(
                each.chosen for each in path[-2].children if each.mechanism == "choosing"
            )
            assert (step.children[0].span[1] < taken[0]) == (lines[0] == "12")
    assert min(seen[line] for line in ("3", "9", "10", "12", "13")) > 0


def figure(outcome, data, view, title):
    walk = list(outcome.trace.walk())
    at = next(at for at, step in enumerate(walk) if step.title.startswith(title))
    return step_figure(Scene(outcome, data), walk, at, view)


def test_recconcave_shows_its_promise_and_its_zoom():
    view = {}
    made = run("threshold", "recconcave", 20_000, "bits:4096", "boundary", view)
    first, last = (figure(*made, view, title) for title in ("The quality", "The final"))
    assert {"promise: 20,000", "good: 19,000"} < {mark.name for mark in last.charts[0].marks}
    assert first.charts[-1].marks[-1].texts[1:] == ["2^4096", "2^4096"]
    assert int(last.charts[-1].marks[-1].texts[1]) <= 64
    chances = last.charts[1].marks[0]
    assert chances.top.sum() == pytest.approx(100)


@pytest.mark.parametrize(
    ("task", "columns", "runs", "options"),
    [("threshold", 1, 500, {"direction": "below"}), ("rectangle", 20, 12, {})],
)
def test_the_chances_shown_are_those_of_the_real_choices(task, columns, runs, options):
    """A box of 20 columns has no grid, so all its choices are of faces, under their prior."""
    data = dpsc.generate(task, 40, domain="bits:40", dimensions=columns, seed=1).data
    edges, seen, expected = [0, 1, *(n << 37 for n in range(1, 10))], np.zeros(10), np.zeros(10)
    for seed in range(runs):
        view = {}
        dpsc.learn(data, task, epsilon=2 * columns, seed=seed, curator_view=view, **options)
        for step, scores in view.items():
            seen[bisect_right(edges, step.chosen[0][0] - step.place.offset) - 1] += 1
            chances, prior = scores.chances(edges)
            expected += chances
    assert seen.sum() >= 480 and (prior is None) == (task == "threshold")
    assert (np.abs(seen - expected) < 4 * np.sqrt(expected + 1)).all()


@pytest.mark.parametrize("width", [4, 30])
def test_a_marginals_run_is_columns_found_and_then_links_growing(width):
    """The narrow table is drawn as a ring, and the wide one in a line. Each has a label."""
    draw = np.random.default_rng(0)
    cells = (draw.random((3000, 1)) + 0.3 * draw.random((3000, width)) > 0.6).astype(int)
    data = dpsc.Dataset.from_arrays(cells[:, 1:], cells[:, 0], domain="int:0..1", public=True)
    release = dpsc.sanitize(data, method="marginals", epsilon=1, seed=0)
    walk, scene = list(release.trace.walk()), Scene(release, data)

    def graph(step):
        return step_figure(scene, walk, walk.index(step), {}).charts[0]

    groups, links = column_groups(walk), [step for step in walk if step.columns]
    assert graph(groups[1]).title == f"2 of {width} columns"
    assert graph(groups[-1]).title == f"{width} of {width} columns"
    for made in (1, len(links)):
        pairs = {pair for step in links[:made] for pair in combinations(step.columns, 2)}
        chart = graph(links[made - 1])
        assert chart.title == f"{made} of {len(links)} links"
        assert sum(isinstance(mark, Curve) for mark in chart.marks) == len(pairs)
