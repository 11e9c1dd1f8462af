from html.parser import HTMLParser

import numpy as np
import pytest

import dpsc_core as dpsc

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
