"""A result as one HTML page that needs no other file. It is given no data, so it leaks none."""

import json
from collections.abc import Iterable, Sequence
from html import escape

from dpsc_core.data.domain import Domain
from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.trace import Step
from dpsc_core.releases.release import Release
from dpsc_core.reports.drawings import column_svg, rule_svg
from dpsc_core.version import __version__

_MOST_CELLS = 300
_MOST_STEPS = 300
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2430; --faint: #5d6878; --line: #d8dde5;
  --accent: #0b6bb5; --card: #f2f5f9; --paper: #fff }
@media (prefers-color-scheme: dark) { :root { --ink: #e4e8ee; --faint: #9aa5b4;
  --line: #39414d; --accent: #56b4e9; --card: #242a33; --paper: #191d24 } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 46rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.5rem } h2 { font-size: 1.1rem; margin-top: 2rem }
.guarantee { background: var(--card); border-left: 4px solid var(--accent); padding: .6rem 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; padding: .25rem .6rem; border-bottom: 1px solid var(--line) }
svg { width: 100%; height: auto } svg text { fill: var(--faint); font-size: 12px }
svg rect { fill: var(--accent) } svg line { stroke: var(--faint) }
pre { white-space: pre-wrap; background: var(--card); padding: .6rem 1rem }
small, footer { color: var(--faint) } footer { margin-top: 2rem }
"""


def report_html(outcome: Result | Release) -> str:
    """Return a self-contained page of a run's released values and public facts."""
    if isinstance(outcome, Release):
        title, body = f"Sanitized {', '.join(outcome.names)}", _release(outcome)
    else:
        title, body = outcome.hypothesis.describe(outcome.names), _rule(outcome)
    if outcome.declined:
        title, body = "The mechanism declined to answer", []
    notes = "".join(f"<li>{escape(note)}</li>" for note in outcome.notes)
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
        f'<h1>{escape(title)}</h1><p class="guarantee">{escape(outcome.guarantee)}</p>',
        f"<ul>{notes}</ul>" if notes else "",
        *body,
        "<h2>The run</h2>",
        _table(("Fact", "Value"), _facts(outcome)),
        "<h2>Steps</h2>",
        _steps(list(outcome.trace.walk())),
        f"<footer>Made by DPSC Explorer {__version__}, from released values and public facts "
        "only.</footer></body></html>\n",
    ]
    return "\n".join(parts)


def _rule(result: Result) -> list[str]:
    rule = json.dumps(result.hypothesis.to_dict(), ensure_ascii=False)
    return [rule_svg(result.hypothesis, result.names), f"<pre>{escape(rule)}</pre>"]


def _release(release: Release) -> list[str]:
    table, cells = release.to_dataset(), release.cells
    parts = []
    for column in table.columns:
        parts += [f"<h2>{escape(column.name)}</h2>", column_svg(column, table.counts)]
    label = release.label if table.labels is not None else None
    words = {1: label.positive, 0: label.negative} if label else {}
    rows = (
        [
            *map(_range, release.domains, cell.low, cell.high),
            *([words.get(-1 if cell.label is None else cell.label, "")] if label else []),
            f"{cell.rows:,}",
        ]
        for cell in cells[:_MOST_CELLS]
    )
    header = [*release.names, *([label.name] if label else []), "Rows, with noise"]
    parts += ["<h2>Released counts</h2>", _table(header, rows)]
    if len(cells) > _MOST_CELLS:
        parts.append(f"<p><small>The first {_MOST_CELLS} of {len(cells):,} cells.</small></p>")
    return parts


def _range(domain: Domain, low: int | None, high: int | None) -> str:
    if low is None or high is None:
        return "(blank)"
    return domain.show(low) if low == high else f"{domain.show(low)} to {domain.show(high)}"


def _facts(outcome: Result | Release) -> list[tuple[str, str]]:
    facts = [
        ("Method", f"{outcome.task} by {outcome.method}"),
        ("Budget spent", str(outcome.spent)),
        ("Rows", f"{outcome.rows:,}"),
    ]
    for name, domain in zip(outcome.names, outcome.domains, strict=True):
        facts.append((f"Domain of {name}", domain.spec))
    if outcome.label:
        facts.append(("Label", f"{outcome.label.name} is {outcome.label.positive}"))
    return facts + [(name, str(value)) for name, value in outcome.parameters.items()]


def _steps(steps: Sequence[Step]) -> str:
    items = []
    for step in steps[:_MOST_STEPS]:
        cost = f" <small>({step.budget})</small>" if step.budget.epsilon else ""
        items.append(
            f"<li><strong>{escape(step.title)}.</strong> {escape(step.sentence)}{cost}</li>"
        )
    more = len(steps) - _MOST_STEPS
    return f"<ol>{''.join(items)}</ol>" + (f"<p>And {more:,} more.</p>" if more > 0 else "")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return "\n".join(["<table>", line("th", header), *(line("td", r) for r in rows), "</table>"])
