"""A card for each column of a release: its bars, its median, and what it was measured with."""

from functools import partial

from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.labels import MISSING, NEGATIVE, POSITIVE
from dpsc_core.releases.error_bars import Estimate
from dpsc_core.releases.orders import count_interval
from dpsc_core.releases.release import Release
from dpsc_core.reports.bars import MOST_VALUES, Bar, Bars, column_bars, shown
from dpsc_core.reports.drawings import bar_rows, histogram_svg, reach, span
from dpsc_core.reports.markup import element, folded, listed, paragraphs, table, wrapped

_KINDS = {
    "int": "Whole numbers",
    "decimal": "Numbers",
    "float": "Numbers",
    "date": "Dates",
    "datetime": "Dates and times",
    "time": "Times of day",
    "duration": "Durations",
    "category": "Listed categories",
    "text": "Text",
}


def column_names(release: Release) -> list[str]:
    """List the released columns, the label among them."""
    return [*release.names, *([release.label.name] if release.label else [])]


def column_cards(release: Release) -> str:
    """Return the cards, in the order of the table."""
    rows = release.to_dataset()
    cards = [_column_card(release, at, column, rows) for at, column in enumerate(rows.columns)]
    return wrapped("div", [*cards, _label_card(release, rows)], "grid")


def _column_card(release: Release, at: int, column: Column, rows: Dataset) -> str:
    bars = column_bars(column, rows.counts, partial(_interval, release, at))
    if column.domain.kind == "text" and (rare := release.parameters.get("rare")):
        apart = [Bar(bar.name, bar.rows) if bar.name == rare else bar for bar in bars.apart]
        bars = Bars(apart)  # the original has no count of that word to put an interval on
    about = f"{_KINDS[column.domain.kind]}."
    if not bars.bins and not bars.apart:
        about = "No values were released."
    elif bars.bins:
        about += f" {_median(release, at)}"
    blanks = int(rows.counts[column.missing].sum())
    return _card(release, column.name, about, bars, blanks)


def _label_card(release: Release, rows: Dataset) -> str:
    if rows.label is None or rows.labels is None:
        return ""
    totals = {m: int(rows.counts[rows.labels == m].sum()) for m in (POSITIVE, NEGATIVE, MISSING)}
    bars = [Bar(rows.label.positive, totals[POSITIVE]), Bar(rows.label.negative, totals[NEGATIVE])]
    about = "The label. Its counts are noisy too, but have no error bars."
    return _card(release, rows.label.name, about, Bars(bars), totals[MISSING])


def _card(release: Release, name: str, about: str, bars: Bars, blanks: int) -> str:
    parts = [element("h3", name), element("p", about)]
    blank = Bar("(blank)", blanks) if blanks else None
    # Beside a histogram, whose scale is its own, a full bar is the whole table.
    top = release.rows if bars.bins else max(reach(bars.apart), blanks)
    if bars.bins:
        parts.append(histogram_svg(bars.bins, bars.edges, name))
        parts.append(paragraphs(["Not in the picture:"] * bool(bars.apart or blank)))
    first, more = bars.apart[:MOST_VALUES], bars.apart[MOST_VALUES:]
    parts += [bar_rows(first, top, blank), folded(f"{len(more):,} more", bar_rows(more, top))]
    if partners := _partners(release, name):
        parts.append(element("p", f"Measured with {listed(partners)}."))
    if bars.bins:
        lines = ((bar.name, f"{bar.rows:,}", span(bar)) for bar in bars.bins)
        parts.append(folded("As figures", table(("Values", "Rows", "95% interval"), lines)))
    return wrapped("section", parts, "card")


def _interval(release: Release, at: int, rows: int, start: int, stop: int) -> Estimate:
    box = [(start, stop) if place == at else None for place in range(len(release.names))]
    return count_interval(release._histogram, rows, box)


def _median(release: Release, at: int) -> str:
    domain = release.domains[at]
    middle, low, high = (
        value if value is None else shown(domain, domain.key(value))
        for value in (release.quantile(0.5, at), *release.quantile_interval(0.5, at))
    )
    if low is None or high is None:
        return f"The median is {middle}, but the noise could put it anywhere."
    return f"The median is {middle}" + ("." if low == high else f" ({low} to {high}).")


def _partners(release: Release, name: str) -> list[str]:
    linked = {other for link in release.links if name in link for other in link} - {name}
    return [other for other in column_names(release) if other in linked]
