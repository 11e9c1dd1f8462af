import numpy as np
import pytest

from dpsc_core.data.specs import parse_domain
from dpsc_core.releases.histogram import BLANK, Axis, Histogram, Uncertainty
from dpsc_core.releases.lattice import Lattice
from dpsc_core.releases.rows import spread_rows

WEIGHTS = np.array([1.0, 2, 4, 1])
LOWS = np.arange(4, dtype=np.uint64) * 10**6
AXES = tuple(
    Axis(name, Lattice(parse_domain("bits:32")), LOWS, LOWS + 10**6 - 1, WEIGHTS) for name in "xy"
)
CUTS = np.arange(0, 4 * 10**6, 125_000)
SHAPE = np.interp(CUTS, np.arange(5) * 10**6, np.append(0, WEIGHTS.cumsum()) / WEIGHTS.sum())


def cells(counts, labels=None):
    first = np.zeros((len(counts), 2), dtype=np.int16)
    return Histogram(AXES, first, first + 3, np.array(counts), Uncertainty(0.0), labels)


def shape_error(table, at, rows=slice(None)):
    keys, counts = table.columns[at].keys[rows], table.counts[rows]
    return np.abs([counts[keys < cut].sum() for cut in CUTS] - SHAPE * counts.sum()).max()


@pytest.mark.parametrize("rows", [7, 1000, 2_500_000])
def test_rows_follow_the_histogram_at_every_size(rows):
    table = spread_rows(cells([rows]), None)
    assert table.rows == rows
    assert max(shape_error(table, 0), shape_error(table, 1)) <= 1.5 + rows / 2**20
    x, y = (column.keys < 2 * 10**6 for column in table.columns)
    assert table.counts[x & y].sum() == pytest.approx(
        rows * (3 / 8) ** 2, abs=2 * rows**0.5 + rows / 500
    )


def test_cells_of_one_row_follow_the_shape_together():
    table = spread_rows(cells([1] * 4000), None)
    assert max(shape_error(table, 0), shape_error(table, 1)) <= 1
    assert abs(np.corrcoef([column.keys for column in table.columns])[0, 1]) < 0.06


def test_each_of_the_cells_that_share_a_span_follows_it():
    table = spread_rows(cells([3000, 200], np.array([0, 1], dtype=np.int8)), None)
    assert all(
        shape_error(table, at, table.labels == mark) <= 2 for at in (0, 1) for mark in (0, 1)
    )


def test_text_and_blanks_keep_their_rows():
    domain = parse_domain("text:20")
    keys = np.array([domain.key("a"), domain.key("b")], dtype=object)
    axis = Axis("t", Lattice(domain), keys, keys, np.array([1.0, 3]))
    first, last = np.array([[BLANK], [0], [1]]), np.array([[BLANK], [1], [1]])
    table = spread_rows(Histogram((axis,), first, last, np.array([5, 8, 1]), Uncertainty(0)), None)
    assert table.columns[0].keys.tolist() == [*keys, 0]
    assert table.columns[0].missing.tolist() == [False, False, True]
    assert table.counts.tolist() == [2, 7, 5]
