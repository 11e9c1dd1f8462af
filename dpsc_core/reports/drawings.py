"""The report's pictures, as inline SVG. Widths are percentages, so that text keeps its size."""

from collections.abc import Sequence
from html import escape

from dpsc_core.learners.concepts import Hypothesis, KPoint, Rectangle, Threshold
from dpsc_core.reports.bars import Bar
from dpsc_core.reports.markup import element, wrapped

_TOP, _BASE = 18, 128
"""Of a histogram's bars, in pixels."""
_SHORT_NAME = 8
_ENOUGH_TICKS = 3
_LINE_LETTERS = 40
"""Letters of an axis that fit across a phone."""


def bar_rows(bars: Sequence[Bar], top: int, blank: Bar | None = None) -> str:
    """Draw a table with a bar on each line. A bar of `top` rows is full."""
    lines = [_bar_row(bar, top, "") for bar in bars] + (
        [_bar_row(blank, top, "blank")] if blank else []
    )
    short = all(len(bar.name) <= _SHORT_NAME for bar in bars)
    return wrapped("table", lines, "bars short" if short else "bars")


def reach(bars: Sequence[Bar]) -> int:
    """Return the most rows that any of the bars, or its error bar, shows."""
    return max([1, *(bar.interval.high if bar.interval else bar.rows for bar in bars)])


def histogram_svg(bins: Sequence[Bar], edges: Sequence[str], name: str) -> str:
    """Draw bins side by side, with a mark at some of their starts."""
    top, width = reach(bins), 100 / len(bins)

    def level(rows: int) -> float:
        return _BASE - (_BASE - _TOP) * rows / top

    parts = [_line(0, _TOP, 100, _TOP, "axis"), _text(0, _TOP - 5, f"{top:,} rows", "start")]
    for at, bar in enumerate(bins):
        shapes = [_rect((at + 0.05) * width, level(bar.rows), 0.9 * width, _BASE - level(bar.rows))]
        if bar.interval:
            middle = (at + 0.5) * width
            shapes.append(_line(middle, level(bar.interval.low), middle, level(bar.interval.high)))
        parts.append(wrapped("g", [element("title", f"{bar.name}: {counted(bar)}"), *shapes]))
    parts.append(_line(0, _BASE, 100, _BASE, "axis"))
    for at in _ticks(edges):
        parts.append(_line(at * width, _BASE, at * width, _BASE + 5))
        parts.append(_text(at * width, _BASE + 17, edges[at], "start"))
    return _svg(_BASE + 22, parts, f"Histogram of {name}")


def _ticks(edges: Sequence[str]) -> Sequence[int]:
    """Pick evenly spaced edges whose names fit side by side: round ones, and then many."""
    choices = []
    for every in (1, 2, 4, 5, 6, 8, 10, 12, 20):
        for start in range(min(every, len(edges))):
            room = len(edges) * (max(map(len, edges[start::every])) + 1) / _LINE_LETTERS
            ticks = [at for at in range(start, len(edges), every) if at + room <= len(edges)]
            if ticks and room <= every:
                figures = sum(len(edges[at].rstrip("0,.:")) for at in ticks) / len(ticks)
                choices.append((-min(len(ticks), _ENOUGH_TICKS), round(figures), every, ticks))
    return min(choices)[-1] if choices else [0]


def counted(bar: Bar) -> str:
    """Say a bar's rows, and its interval."""
    return f"{bar.rows:,} rows" + (f" ({span(bar)})" if bar.interval else "")


def span(bar: Bar) -> str:
    return f"{bar.interval.low:,} to {bar.interval.high:,}" if bar.interval else ""


def rule_svg(rule: Hypothesis, names: Sequence[str]) -> str:
    """Draw where a rule is positive, on a line for each column. The lines are not to scale."""
    parts = []
    for at, (name, domain) in enumerate(zip(names, rule.domains, strict=True)):
        y = 64 * at + 28
        parts += [_text(0, y - 8, name, "start"), _line(0, y + 5, 100, y + 5)]
        for start, end, marks in _stretches(rule, at):
            parts.append(_rect(start, y, end - start, 10))
            parts += [_text(x, y + 26, _short(domain.show(key)), "middle") for x, key in marks]
    return _svg(64 * len(names), parts, "Where the rule is positive")


def _stretches(rule: Hypothesis, at: int) -> list[tuple[float, float, list[tuple[float, int]]]]:
    if isinstance(rule, Threshold):
        start, end = (50, 100) if rule.positive == "above" else (0, 50)
        return [(start, end, [(50, rule.key)])]
    if isinstance(rule, Rectangle):
        low, high = rule.low_keys[at], rule.high_keys[at]
        marks = [(25.0, low)] * (low > 0) + [(75.0, high)] * (high < rule.domains[at].size - 1)
        return [(25 if low else 0, 75 if (75, high) in marks else 100, marks)]
    keys = rule.keys[:6] if isinstance(rule, KPoint) else ()
    places = [100 * (rank + 0.5) / len(keys) for rank in range(len(keys))]
    return [(x - 1, x + 1, [(x, key)]) for x, key in zip(places, keys, strict=True)]


def _bar_row(bar: Bar, top: int, kind: str) -> str:
    shapes, figures = [_rect(0, 1, 100 * bar.rows / top, 12)], f"{bar.rows:,}"
    if bar.interval:
        low, high = (100 * end / top for end in bar.interval[1:])
        shapes += [_line(low, 7, high, 7), _line(low, 4, low, 10), _line(high, 4, high, 10)]
        margin = max(bar.interval.high - bar.rows, bar.rows - bar.interval.low)
        figures += f"<small> ±{margin:,}</small>"
    picture = _svg(14, [element("title", counted(bar)), *shapes], counted(bar))
    cells = f"<th>{escape(bar.name)}</th><td>{picture}</td><td>{figures}</td>"
    return wrapped("tr", [cells], kind)


def _short(text: str) -> str:
    return text if len(text) <= 28 else f"{text[:27]}…"


def _svg(height: int, parts: list[str], title: str) -> str:
    return f'<svg height="{height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'


def _rect(x: float, y: float, width: float, height: float) -> str:
    return f'<rect x="{x:.1f}%" y="{y:.1f}" width="{width:.1f}%" height="{height:.1f}"/>'


def _line(x1: float, y1: float, x2: float, y2: float, kind: str = "") -> str:
    named = f' class="{kind}"' if kind else ""
    return f'<line{named} x1="{x1:.1f}%" y1="{y1:.1f}" x2="{x2:.1f}%" y2="{y2:.1f}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}%" y="{y:.0f}" text-anchor="{anchor}">{escape(text)}</text>'
