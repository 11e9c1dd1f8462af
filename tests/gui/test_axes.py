"""Frames, ticks and bins."""

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_gui.plots.binning import below, counted
from dpsc_gui.plots.framing import frame
from dpsc_gui.plots.keys import key_array


def framed(spec, values):
    domain = dpsc.parse_domain(spec)
    keys = key_array(domain, [domain.key(value) for value in values])
    return frame("x", domain, [(keys, np.ones(len(keys)))]), keys


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ("int", [17, 90]),
        ("int", [2**63 - 9, 2**63 - 1]),
        ("int:-500..500", [-20, 30]),
        ("decimal:2", ["0.25", "19.99"]),
        ("float", [-0.5, 2.0]),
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
    assert below(places, rows, edges).tolist() == [(values < edge).sum() for edge in edges]
    assert set(np.diff(edges)) == {7}
