"""A result as one HTML page that needs no other file. It is given no data, so it leaks none."""

import json
from collections.abc import Sequence
from html import escape

from dpsc_core.data.domain import Domain
from dpsc_core.data.shares import percent
from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.trace import Step
from dpsc_core.releases.release import Release
from dpsc_core.reports import account
from dpsc_core.reports.cards import column_cards, column_names
from dpsc_core.reports.drawings import rule_svg
from dpsc_core.reports.markup import (
    STYLE,
    bullets,
    element,
    folded,
    paragraphs,
    table,
    wrapped,
)
from dpsc_core.version import __version__

_MOST_CELLS = 300
_MOST_STEPS = 300
_MOST_NAMED = 3
"""Columns in a title."""
_OPEN_LINKS, _OPEN_LINES = 60, 15
"""Shown without a click."""


def report_html(outcome: Result | Release) -> str:
    """Return a self-contained page for a result's readers: released values and public facts."""
    title = _title(outcome)
    promise = [wrapped("p", [element("strong", outcome.guarantee)])]
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{escape(title)}</title><style>{STYLE}</style></head><body>",
        element("h1", title),
        element("p", account.introduction(outcome)),
        wrapped("div", [paragraphs(account.cautions(outcome))], "caution"),
        wrapped("div", [*promise, paragraphs(account.promise(outcome))], "guarantee"),
        *_findings(outcome),
        *_technical(outcome),
        f"<footer>Made by DPSC Explorer {__version__}, from released values and public facts "
        "only.</footer></body></html>\n",
    ]
    return "\n".join(filter(None, parts))


def _title(outcome: Result | Release) -> str:
    if outcome.declined:
        return "The mechanism declined to answer"
    if isinstance(outcome, Result):
        return outcome.hypothesis.describe(outcome.names)
    names = column_names(outcome)
    if len(names) <= _MOST_NAMED:
        return f"Sanitized {', '.join(names)}"
    return f"A sanitized table of {len(names):,} columns"


def _findings(outcome: Result | Release) -> list[str]:
    if outcome.declined:
        return []
    if isinstance(outcome, Result):
        return [
            element("h2", "The rule"),
            rule_svg(outcome.hypothesis, outcome.names),
            element("p", "The rule is positive along the bars. The picture is not to scale."),
            element("h2", "Before you use it"),
            bullets(account.RULE_LIMITS),
        ]
    return [
        *_uses(outcome),
        *_links(outcome),
        *_blanks(outcome),
        element("h2", "The columns" if len(column_names(outcome)) > 1 else "The column"),
        element(
            "p",
            "Bars count the released rows. The line on each, and the figure after ±, mark a 95% "
            "interval for the same count in the original table. A value that is not shown may "
            "still occur there.",
        ),
        column_cards(outcome),
    ]


def _uses(release: Release) -> list[str]:
    blank = [column.name for column in release.to_dataset().columns if column.missing.all()]
    names, linked = column_names(release), {name for link in release.links for name in link}
    by_links = release.method == "marginals" and len(names) > 1
    alone = [name for name in names if by_links and name not in linked and name not in blank]
    lists = zip(
        ("Use it for", "Do not use it for"), account.uses(release, blank, alone), strict=True
    )
    sides = (wrapped("div", [element("h2", head), bullets(items)]) for head, items in lists)
    return [wrapped("div", sides, "grid")]


def _links(release: Release) -> list[str]:
    if not release.links:
        return []
    place = {name: at for at, name in enumerate(column_names(release))}
    links = {frozenset(map(place.__getitem__, link)) for link in release.links}
    ordered = sorted(sorted(link) for link in links if not any(link < other for other in links))
    names = list(place)
    chips = bullets((" × ".join(names[at] for at in link) for link in ordered), "links")
    return [
        element("h2", "Columns measured together"),
        element("p", "Each of these groups was counted jointly, and the rows follow those counts."),
        chips if len(ordered) <= _OPEN_LINKS else folded(f"{len(ordered):,} groups", chips),
    ]


def _blanks(release: Release) -> list[str]:
    rows, facts = release.to_dataset(), release.to_dict()["columns"]
    blank = {c.name: int(rows.counts[c.missing].sum()) / rows.rows for c in rows.columns}
    withheld = {name: share for name in blank if (share := facts[name]["unreleased_share"])}
    named = [name for name in blank if blank[name] or name in withheld]
    if not named:
        return []
    named.sort(key=lambda name: (-withheld.get(name, 0), -blank[name]))
    # Not every method can tell a withheld value from a missing one.
    shares = {"Blank cells": blank} | ({"Withheld values": withheld} if withheld else {})
    header = ("Column", *shares)
    lines = [(name, *(percent(of.get(name, 0)) for of in shares.values())) for name in named]
    more = lines[_OPEN_LINES:]
    return [
        element("h2", "What was left blank"),
        element("p", account.blanks(release, withheld=bool(withheld))),
        table(header, lines[:_OPEN_LINES]),
        folded(f"{len(more):,} more columns", table(header, more)) if more else "",
    ]


def _technical(outcome: Result | Release) -> list[str]:
    domains = zip(outcome.names, (domain.spec for domain in outcome.domains), strict=True)
    parts = [
        element("h2", "Technical notes"),
        table(("Fact", "Value"), _facts(outcome)),
        bullets(outcome.notes),
        folded("Domains", table(("Column", "Domain"), domains)),
        folded("Guessed from the cells", bullets(outcome.guessed)),
    ]
    if isinstance(outcome, Result) and not outcome.declined:
        rule = json.dumps(outcome.hypothesis.to_dict(), ensure_ascii=False)
        parts.append(folded("The rule as JSON", element("pre", rule)))
    elif isinstance(outcome, Release) and not outcome.declined and outcome.method != "marginals":
        parts.append(folded("Released counts", _cells(outcome)))
    return [*parts, folded("Steps", _steps(list(outcome.trace.walk())))]


def _facts(outcome: Result | Release) -> list[tuple[str, str]]:
    facts = [
        ("Method", f"{outcome.task} by {outcome.method}"),
        ("Budget spent", str(outcome.spent)),
        ("Rows", f"{outcome.rows:,}"),
    ]
    if outcome.label:
        facts.append(("Label", f"{outcome.label.name} is {outcome.label.positive}"))
    return facts + [(name, str(value)) for name, value in outcome.parameters.items()]


def _cells(release: Release) -> str:
    cells, label = release.cells, release.label
    words = {1: label.positive, 0: label.negative} if label else {}
    rows = (
        [
            *map(_range, release.domains, cell.low, cell.high),
            *([words.get(-1 if cell.label is None else cell.label, "")] if label else []),
            f"{cell.rows:,}",
        ]
        for cell in cells[:_MOST_CELLS]
    )
    cut = [f"The first {_MOST_CELLS} of {len(cells):,} cells."] * (len(cells) > _MOST_CELLS)
    return table([*column_names(release), "Rows, with noise"], rows) + paragraphs(cut)


def _range(domain: Domain, low: int | None, high: int | None) -> str:
    if low is None or high is None:
        return "(blank)"
    return domain.show(low) if low == high else f"{domain.show(low)} to {domain.show(high)}"


def _steps(steps: Sequence[Step]) -> str:
    items = []
    for step in steps[:_MOST_STEPS]:
        cost = f" <small>({step.budget})</small>" if step.budget.epsilon else ""
        items.append(
            f"<li><strong>{escape(step.title)}.</strong> {escape(step.sentence)}{cost}</li>"
        )
    more = len(steps) - _MOST_STEPS
    return wrapped("ol", items) + paragraphs([f"And {more:,} more."] * (more > 0))
