import re
from html.parser import HTMLParser

import numpy as np
import pytest

import dpsc_core as dpsc
from dpsc_core.data.shares import percent
from dpsc_core.releases.error_bars import Estimate
from dpsc_core.reports.bars import column_bars

MARKUP = '<b>x</b>"<script>'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += f"{data}\n"


def test_a_release_is_reported_with_its_counts_and_guarantee():
    data = dpsc.Dataset.from_arrays(["a"] * 700 + ["b"] * 300 + ["Zanzibar"])
    release = dpsc.sanitize(data, epsilon=1, seed=1)
    page = Page(dpsc.report_html(release))
    assert all(f"\n{cell.rows}\n" in page.text for cell in release.cells)
    assert release.guarantee in page.text and "Zanzibar" not in page.text
    assert "svg" in page.tags and not page.attributes & {"src", "href"}


@pytest.mark.parametrize("task", ["sanitize", "point", "threshold", "rectangle"])
def test_names_values_and_labels_are_escaped(task):
    cells = [MARKUP] * 900 + ["b"] * 900
    data = dpsc.Dataset.from_arrays(cells, labels=cells, positive=MARKUP, names=[MARKUP])
    arguments = {"epsilon": 50, "seed": 1}
    outcome = (
        dpsc.sanitize(data, **arguments)
        if task == "sanitize"
        else dpsc.learn(data, task, **arguments)
    )
    page = Page(dpsc.report_html(outcome))
    assert MARKUP in page.text and not page.tags & {"b", "script"}


@pytest.mark.parametrize("domain", ["float", "date", "bits:4096"])
def test_every_kind_of_column_is_drawn(domain):
    values = np.random.default_rng(0).integers(10_000, 11_000, 200_000)
    cells = {"float": values / 7, "date": values.astype("datetime64[D]")}.get(domain, values[:900])
    counts = None if len(cells) > 900 else [10**6] * 900
    data = dpsc.Dataset.from_arrays(cells, counts=counts, domain=domain)
    html = dpsc.report_html(dpsc.sanitize(data, epsilon=1, seed=1))
    assert html.count("<rect") > 20 and "nan" not in html


def test_a_declined_run_says_what_it_needs():
    result = dpsc.learn(dpsc.Dataset.from_arrays([1], labels=[1]), "point", epsilon=0.1, seed=1)
    text = Page(dpsc.report_html(result)).text
    assert "declined" in text and "needs about" in text and "Never positive" not in text


def sections(outcome):
    """Return the page's text under each heading, and under "" what comes first."""
    first, *rest = re.split("<h2>(.*?)</h2>", dpsc.report_html(outcome).partition("<body>")[2])
    parts = zip(["", *rest[::2]], [first, *rest[1::2]], strict=True)
    return {heading: Page(html).text for heading, html in parts}


@pytest.fixture(scope="module")
def table():
    """`twin` follows `age`, `id` is unique, and a tenth of the towns are rare."""
    draw, rows = np.random.default_rng(0), 6000
    age = draw.integers(18, 80, rows)
    towns = [f"hamlet {n}" if n % 10 == 0 else "AB"[n % 3 > 0] for n in range(rows)]
    cells = np.array([age, age // 20, towns, [f"p{n}" for n in range(rows)]], dtype=object)
    return dpsc.Dataset.from_arrays(cells.T, names=["age", "twin", "town", "id"])


def test_a_whole_table_is_explained_before_any_technical_note(table):
    release = dpsc.sanitize(table, method="marginals", epsilon=2, seed=0)
    parts = sections(release)
    assert list(parts)[-1] == "Technical notes" and "synthetic" in parts[""]
    assert not any("--" in text for text in list(parts.values())[:-1])
    assert "age × twin" in parts["Columns measured together"]
    assert "Anything about “id”" in parts["Do not use it for"]
    share = release.to_dict()["columns"]["town"]["unreleased_share"]
    assert (
        share > 0.05 and f"town\n{percent(share)}\n{percent(share)}" in parts["What was left blank"]
    )
    count = release.count(*[[None, None, "A", None]] * 2)
    margin = max(count.high - count.value, count.value - count.low)
    assert f"\n{count.value:,}\n ±{margin}\n" in parts["The columns"]


def test_a_noisy_release_says_so_first_and_offers_no_relations(table):
    parts = sections(dpsc.sanitize(table, epsilon=0.1, seed=0))
    assert "mostly noise" in parts[""] and "between columns" not in parts["Use it for"]


def test_only_a_real_guarantee_is_put_in_plain_words(table):
    data = table.select(["twin"])
    plain, weak, seeded, loose = (
        sections(dpsc.sanitize(data, **{"epsilon": 1} | options))[""]
        for options in ({}, {"epsilon": 15}, {"seed": 0}, {"delta": 0.01})
    )
    assert "at most 74 times in 100" in plain and "protects little" not in plain
    assert "protects little" in weak and "whole rows to be exposed" in loose
    assert "protects nobody" in seeded and "times in 100" not in seeded


@pytest.mark.parametrize("method", [method.name for method in dpsc.methods("sanitize")])
def test_every_sanitizer_is_reported(method):
    data = dpsc.Dataset.from_arrays([1, 2, 5], counts=[10**9] * 3, domain="int:0..7")
    release = dpsc.sanitize(data, method=method, epsilon=1, seed=0, alpha=0.5)
    assert release.declined or "±" in sections(release)["The column"]


@pytest.mark.parametrize(
    ("spec", "centre", "spread"),
    [
        *(("int", 0, 10**power) for power in (1, 5, 17)),
        ("int:-20..20", 0, 30),
        ("decimal:2", 0, 700),
        ("bits:4096", 2**4000, 10**9),
        *(("date", 0, days) for days in (9, 300, 10**4, 10**7)),
        *((spec, 0, 10**power) for spec in ("datetime", "duration") for power in (2, 8, 12, 16)),
        ("time", 0, 10**11),
        *(("float", centre, 10**power) for centre in (0, 2**62) for power in (1, 15, 18)),
        ("float", 2**63 - 2**52, 10**15),
    ],
)
def test_every_row_is_in_one_bar_with_the_range_that_its_interval_is_for(spec, centre, spread):
    domain, draw = dpsc.parse_domain(spec), np.random.default_rng(0)
    keys = [domain.origin + centre + int(n) for n in draw.normal(0, spread, 500)]
    values = [domain.value(min(max(key, 0), domain.size - 1)) for key in keys]
    data = dpsc.Dataset.from_arrays(np.array(values, dtype=object), domain=domain)
    (column,) = data.columns

    def exact(_, start, stop):
        inside = [start <= key < stop for key in column.keys.tolist()]
        return Estimate(*[int(data.counts[inside].sum())] * 3)

    bars = column_bars(column, data.counts, exact)
    assert sum(bar.rows for bar in (*bars.bins, *bars.apart)) == 500 and 0 < len(bars.bins) <= 42
    assert all(bar.rows <= bar.interval.value for bar in (*bars.bins, *bars.apart))
    assert sum(bar.rows for bar in bars.bins) > 50


def test_a_spike_and_a_code_do_not_flatten_the_picture():
    values = [*np.random.default_rng(0).integers(18, 90, 1000), *[0] * 4000, *[-999] * 100]
    data = dpsc.Dataset.from_arrays(np.array(values))
    bars = column_bars(data.columns[0], data.counts, lambda *_: None)
    assert [bar[:2] for bar in bars.apart] == [("-999", 100), ("0", 4000)]
    assert (bars.bins[0].name, bars.bins[-1].name) == ("18 to 19", "88 to 89")


def test_noisy_counts_get_fewer_bins():
    data = dpsc.Dataset.from_arrays(np.arange(400))

    def bins(margin):
        def interval(rows, *_):
            return Estimate(rows, rows - margin, rows + margin)

        return len(column_bars(data.columns[0], data.counts, interval).bins)

    assert [bins(margin) for margin in (1, 20, 200)] == [40, 8, 4]
