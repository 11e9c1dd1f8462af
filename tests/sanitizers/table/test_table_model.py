"""The model against brute force on tiny domains, and the drawn rows against the model."""

import itertools

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.releases.lattice import Lattice
from dpsc_core.releases.model.bins import make_bins
from dpsc_core.releases.model.census import Cell, Census
from dpsc_core.releases.model.drawing import draw_rows
from dpsc_core.releases.model.fitting import fit, independent
from dpsc_core.releases.model.measurement import Measurement
from dpsc_core.sanitizers.table.tables import Menu, Tables

SIZES, ROWS = (6, 3, 2, 7, 4), 20_000
LOOP = [
    ((0, 0), (1, 0)),
    ((1, 0), (2, 0)),
    ((2, 0), (3, 1)),
    ((0, 1), (3, 2)),
    ((0, 2), (3, 0), (4, 1)),
]


def bins_of(size):
    cells = [Cell(at, at, ROWS / size, 1.0) for at in range(size)]
    none = Cell(0, 0, 0, 0)
    return make_bins(
        "c",
        Census(Lattice(dpsc.parse_domain(f"int:0..{size - 1}")), ROWS, cells, (), none, none),
        32,
    )


BINS = [bins_of(size) for size in SIZES]
EVERY_ROW = np.array(list(itertools.product(*map(range, SIZES))))


def cells_of(link, rows=EVERY_ROW):
    groups = [BINS[column].groups(level) for column, level in link]
    places = [each[rows[:, column]] for each, (column, _) in zip(groups, link, strict=True)]
    return np.ravel_multi_index(places, [each[-1] + 1 for each in groups])


@pytest.fixture(scope="module")
def fitted():
    """A model of a loop of links, with the chance of every row worked out the slow way."""
    truth = np.random.default_rng(1).dirichlet(np.full(len(EVERY_ROW), 0.05))
    tables = [np.bincount(cells_of(link), truth) * ROWS for link in LOOP]
    measured = [Measurement(k, t, np.full(len(t), 0.01)) for k, t in zip(LOOP, tables, strict=True)]
    model = fit(independent(BINS), measured, ROWS, 300, lambda: None)
    weights = np.split(model.weights, np.cumsum([len(table) for table in tables])[:-1])
    chances = np.exp(sum(w[cells_of(link)] for w, link in zip(weights, LOOP, strict=True)))
    return model, chances / chances.sum(), tables


def test_every_belief_equals_brute_force(fitted):
    model, chances, _ = fitted
    assert max(map(len, model.tree.bags)) > 2
    for bag, belief in zip(model.tree.bags, model.beliefs, strict=True):
        cells = cells_of([model.views.listed[variable] for variable in bag])
        assert belief.ravel() == pytest.approx(np.bincount(cells, chances, belief.size), abs=1e-12)


def test_the_model_meets_consistent_counts(fitted):
    _, chances, tables = fitted
    for link, table in zip(LOOP, tables, strict=True):
        assert np.bincount(cells_of(link), chances) * ROWS == pytest.approx(table, abs=2)
        assert np.abs(table - table.mean()).max() > 100


@pytest.mark.parametrize(("balanced", "share_of_chance"), [(False, 0.8), (True, 0.3)])
def test_rows_match_the_model_better_than_independent_draws(fitted, balanced, share_of_chance):
    model, chances, _ = fitted
    draw = np.random.default_rng(2)

    def error(rows, size):
        links = [[(c, 0) for c in each] for each in itertools.combinations(range(5), size)]
        expected = [np.bincount(cells_of(link), chances) for link in links]
        counted = (
            np.bincount(cells_of(k, rows), None, len(e))
            for k, e in zip(links, expected, strict=True)
        )
        return np.mean([np.abs(c / ROWS - e).sum() for c, e in zip(counted, expected, strict=True)])

    rows = draw_rows(model, ROWS, draw, lambda: None, balanced=balanced).T
    by_chance = EVERY_ROW[draw.choice(len(chances), ROWS, p=chances)]
    assert error(rows, 2) < share_of_chance * error(by_chance, 2)
    assert error(rows, 5) < 1.1 * error(by_chance, 5)


def test_the_menu_s_distances_equal_the_slow_way_and_a_row_moves_them_by_at_most_2():
    draw, menu = np.random.default_rng(3), Menu(BINS, [(0, 1, 3), (2, 3, 4)])
    real, drawn = (draw.integers(low, SIZES, (300, 5)).astype(np.int8) for low in (-1, 0))
    slack = draw.integers(0, 3, len(menu.cells))

    def distances(rows):
        return menu.distances(Tables(BINS, rows.T), Tables(BINS, drawn.T), 0.7, slack, lambda: None)

    for at, distance in enumerate(distances(real)):
        link = menu.link(at)
        finest = [(column, 0) for column, _ in link]
        counted = real[(real[:, [column for column, _ in link]] >= 0).all(axis=1)]
        size = cells_of(finest).max() + 1
        gaps = np.bincount(cells_of(finest, counted), None, size)
        gaps = gaps - np.rint(0.7 * np.bincount(cells_of(finest, drawn), None, size))
        coarse = np.zeros(size, dtype=int)
        coarse[cells_of(finest)] = cells_of(link)
        assert distance == np.maximum(np.abs(np.bincount(coarse, gaps)) - slack[at], 0).sum()
        assert menu.cells[at] == coarse.max() + 1
    others = [np.vstack([draw.integers(-1, SIZES, dtype=np.int8), real[1:]]) for _ in range(20)]
    assert max(np.abs(distances(other) - distances(real)).max() for other in others) == 2
