"""The report's pictures, as inline SVG."""

from collections.abc import Sequence
from html import escape

import numpy as np

from dpsc_core.data.dataset import Column, tally
from dpsc_core.data.domain import Domain
from dpsc_core.data.keys import Counts, Keys
from dpsc_core.learners.concepts import Hypothesis, KPoint, Rectangle, Threshold

_WIDTH, _LEFT, _RIGHT = 720, 70, 700
_BINS = 80
_MOST_VALUES = 25


def column_svg(column: Column, counts: Counts) -> str:
    """Draw one column of sanitized rows: a bar for each value if they are few, else a histogram."""
    keys, rows = tally(column, counts)
    if not len(keys):
        return "<p>No values were released.</p>"
    if column.domain.kind == "text" or len(keys) <= _MOST_VALUES:
        return _values(column.domain, keys, rows)
    return _histogram(column.domain, keys, rows)


def rule_svg(rule: Hypothesis, names: Sequence[str]) -> str:
    """Draw where a rule is positive, on a line for each column. The lines are not to scale."""
    parts = []
    for at, (name, domain) in enumerate(zip(names, rule.domains, strict=True)):
        y = 64 * at + 28
        parts += [_text(20, y - 12, name, "start"), _line(20, y + 5, _RIGHT, y + 5)]
        for start, end, marks in _stretches(rule, at):
            parts.append(_rect(start, y, end - start, 10))
            parts += [_text(x, y + 26, _short(domain.show(key)), "middle") for x, key in marks]
    return _svg(64 * len(names), parts, "Where the rule is positive")


def _stretches(rule: Hypothesis, at: int) -> list[tuple[float, float, list[tuple[float, int]]]]:
    if isinstance(rule, Threshold):
        start, end = (360, _RIGHT) if rule.positive == "above" else (20, 360)
        return [(start, end, [(360, rule.key)])]
    if isinstance(rule, Rectangle):
        low, high = rule.low_keys[at], rule.high_keys[at]
        marks = [(220.0, low)] * (low > 0) + [(500.0, high)] * (high < rule.domains[at].size - 1)
        return [(220 if low else 20, 500 if (500, high) in marks else _RIGHT, marks)]
    keys = rule.keys[:6] if isinstance(rule, KPoint) else ()
    places = [20 + 680 * (rank + 0.5) / len(keys) for rank in range(len(keys))]
    return [(x - 5, x + 5, [(x, key)]) for x, key in zip(places, keys, strict=True)]


def _values(domain: Domain, keys: Keys, rows: Counts) -> str:
    largest = np.argsort(-rows, kind="stable")[:_MOST_VALUES]
    parts = []
    for rank, at in enumerate((largest if domain.kind == "text" else np.sort(largest)).tolist()):
        y, length = 20 * rank, 400 * int(rows[at]) / int(rows.max())
        parts += [
            _text(200, y + 14, _short(domain.show(int(keys[at]))), "end"),
            _rect(208, y + 3, length, 14),
            _text(214 + length, y + 14, f"{rows[at]:,}", "start"),
        ]
    if len(keys) > _MOST_VALUES:
        said = f"The {_MOST_VALUES} most frequent of {len(keys):,} values"
        parts.append(_text(208, 20 * _MOST_VALUES + 14, said, "start"))
    return _svg(20 * len(largest) + 20, parts, "Sanitized rows for each value")


def _histogram(domain: Domain, keys: Keys, rows: Counts) -> str:
    """Leave out the farthest thousandth at each end, which may lie anywhere in the domain."""
    through = np.cumsum(rows)
    first, last = np.searchsorted(through, [0.001 * through[-1], 0.999 * through[-1]]).tolist()
    keys, rows = keys[first : last + 1], rows[first : last + 1]
    low, high = int(keys[0]), int(keys[-1])
    if domain.kind == "float":
        offsets = domain.offsets(keys, low)
        bins = np.minimum(offsets / (offsets[-1] or 1) * _BINS, _BINS - 1).astype(np.int64)
    else:
        width = (high - low) // _BINS + 1
        bins = ((keys - keys[0]) // width).astype(np.int64)
    heights = np.bincount(bins, rows)
    step, top = (_RIGHT - _LEFT) / len(heights), float(heights.max())
    parts = [
        _rect(_LEFT + at * step, 190 - 180 * height / top, step * 0.9, 180 * height / top)
        for at, height in enumerate(heights.tolist())
    ]
    parts += [
        _line(_LEFT, 190, _RIGHT, 190),
        _text(_LEFT - 6, 18, f"{top:,.0f}", "end"),
        _text(_LEFT - 6, 190, "0", "end"),
        _text(_LEFT, 208, _short(domain.show(low)), "start"),
        _text(_RIGHT, 208, _short(domain.show(high)), "end"),
    ]
    return _svg(216, parts, "Histogram of the sanitized rows")


def _short(text: str) -> str:
    return text if len(text) <= 28 else f"{text[:27]}…"


def _svg(height: int, parts: list[str], title: str) -> str:
    head = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{title}">'
    return f"{head}{''.join(parts)}</svg>"


def _rect(x: float, y: float, width: float, height: float) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"/>'


def _line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
