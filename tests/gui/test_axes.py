"""Frames, ticks and bins."""

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_gui.plots.binning import counted, tallies
from dpsc_gui.plots.framing import frame
from dpsc_gui.plots.keys import key_array
from dpsc_gui.plots.scales import count_scale


def framed(spec, values, **options):
    domain = dpsc.parse_domain(spec)
    keys = key_array(domain, [domain.key(value) for value in values])
    return frame("x", domain, [(keys, np.ones(len(keys)))], **options), keys


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ("int", [17, 90]),
        ("int", [2**63 - 9, 2**63 - 1]),
        ("int:-500..500", [-20, 30]),
        ("decimal:2", ["0.25", "19.99"]),
        ("float", [-0.5, 2.0]),
        ("float", [-1e308, 1e308]),
        ("duration", ["0:10:00", "90:00:00"]),
        ("date", ["1999-12-31", "2024-02-29"]),
        ("datetime", ["2024-02-29 10:00:00", "2024-02-29 10:00:07"]),
        ("bits:65536", [2**65535, 2**65535 + 40]),
        ("bits:4096", [2**4090, 2**4095]),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_frame_fits_its_rows_and_maps_back_to_their_keys(spec, values):
    scale, keys = framed(spec, values)
    low, high = scale.place(keys)
    assert scale.low < low < high < scale.high and high - low > 0.8 * (scale.high - scale.low)
    assert [scale.key_at(low), scale.key_at(high)] == keys.tolist()
    ticks = scale.ticks(scale.low, scale.high, 8)
    assert len({text for _, text in ticks}) == len(ticks) >= 2


def test_ticks_name_the_values_that_lie_under_them():
    for spec, values in (("date", ["2024-02-20", "2024-03-10"]), ("decimal:2", ["0.25", "0.33"])):
        scale, _ = framed(spec, values)
        for at, text in scale.ticks(scale.low, scale.high, 8):
            assert scale.domain.text(scale.key_at(at)) == text


def test_a_straggler_is_left_out_and_owned_up_to():
    scale, _ = framed("int", [*range(1000), 10**15])
    assert scale.high < 1100 and "farther out" in scale.title


def test_bins_agree_with_plain_counting():
    values = np.random.default_rng(0).integers(0, 700, 5000)
    scale, keys = framed("int", values.tolist())
    places, rows, edges = np.append(scale.place(keys), np.nan), np.ones(5001), scale.edges(110)
    assert counted(places, rows, edges).tolist() == np.histogram(values, edges)[0].tolist()
    (tally,) = tallies(places, np.zeros(5001, dtype=bool), [("", rows)])
    assert tally.outside((99.5, 1e9)) == (values < 100).sum() + 1
    assert scale.read_span(edges[5], edges[6]) == f"{edges[5] + 0.5:.0f} to {edges[6] - 0.5:.0f}"
    assert tally.below(edges).tolist() == [(values < edge).sum() for edge in edges]
    assert set(np.diff(edges)) == {7}


def test_huge_floats_keep_their_places():
    scale, keys = framed("float", np.linspace(1e299, 5e300, 1100).tolist())
    assert counted(scale.place(keys), np.ones(1100), scale.edges(110)).max() <= 12


def test_a_list_of_categories_is_shown_whole_and_in_order():
    scale, keys = framed("one-of:low|mid|high", ["high"])
    assert scale.names == ("low", "mid", "high") and scale.place(keys).tolist() == [2]
    assert scale.read(0.8) == "mid" and scale.key_at(2.2) == 2


@pytest.mark.parametrize(
    ("spec", "values"),
    [("int", [-999, 0, 3, 10**12]), ("float", [1e-9, 0.5, 1e300]), ("decimal:2", ["1.25", "1.5"])],
)
def test_a_log_axis_holds_every_row_and_its_ticks_are_true(spec, values):
    scale, keys = framed(spec, values, log=True)
    places = scale.place(keys)
    assert (np.diff([scale.low, *places, scale.high]) > 0).all()
    back = [float(scale.domain.value(scale.key_at(place))) for place in places]
    assert back == pytest.approx([float(value) for value in values])
    ticks = [
        tick for tick in scale.ticks(scale.low, scale.high, 8) if scale.low < tick[0] < scale.high
    ]
    assert len(ticks) >= 2
    for at, text in ticks:
        written = text.replace(",", "").replace("−", "-").replace("M", "e6").replace("G", "e9")
        assert float(scale.domain.value(scale.key_at(at))) == pytest.approx(
            float(written.replace("T", "e12"))
        )


@pytest.mark.parametrize("log", [False, True])
def test_a_count_reads_back_from_its_height(log):
    counts = np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 9, 70_000])
    scale = count_scale(counts, log=log)
    assert [scale.read(at) for at in scale.place(counts)] == [f"{n:,.0f}" for n in counts]
