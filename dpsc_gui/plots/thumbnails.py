"""Every column as a small histogram: the true rows, the released ones, or both."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

import dpsc_core as dpsc
from dpsc_gui.plots.binning import tallies
from dpsc_gui.plots.framing import frame, text_scale, totalled
from dpsc_gui.plots.keys import NAMED, Keys, KeyScale
from dpsc_gui.plots.scales import Floats, count_scale
from dpsc_gui.plots.scene import Scene
from dpsc_gui.state.jobs import Progress

_BINS = 20
_NAMES = 14
_LONGEST_NUMBER = 8
_LEAST_SHARE = 0.0005


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """Bars are from 0 to 1. The last two are for the rows off the picture, and the blank ones."""

    at: int
    name: str
    true: Floats | None
    released: Floats | None
    suspect: Sequence[bool]
    """For each bar, whether just one of the two tables has rows where that is a fault."""
    ends: tuple[str, str]
    """The values at the left and at the right."""
    extras: tuple[str, str]
    """The captions of the last two bars, where they hold rows."""
    readings: Sequence[str]
    """What each bar holds."""
    grade: str
    """Empty if the column was not scored."""
    figure: str
    remarks: Sequence[str]


def thumbnails(scene: Scene, card: dpsc.Scorecard | None, progress: Progress) -> list[Thumbnail]:
    """Draw the columns, the worst first if there is a scorecard."""
    made: list[Thumbnail] = []
    for name in [score.name for score in card.worst_columns()] if card else scene.names:
        progress(len(made) / len(scene.names), "Drawing the columns")
        made.append(_thumbnail(scene, scene.names.index(name), card))
    return made


def _thumbnail(scene: Scene, at: int, card: dpsc.Scorecard | None) -> Thumbnail:
    name, domain, score = scene.names[at], scene.domains[at], card.columns[at] if card else None
    tables = {"true": scene.truth, "sanitized": scene.released}
    known = {what: table for what, table in tables.items() if table is not None}
    rows = [_values(table, at) for table in known.values()]
    named = domain.kind in NAMED
    x = text_scale(name, domain, rows, most=_NAMES) if named else frame(name, domain, rows)
    places = [x.place(keys) for keys, _ in rows]
    framed = np.concatenate([each[(each >= x.low) & (each <= x.high)] for each in places])
    edges, ends = np.array([x.low, x.high]), ("", "")
    if len(framed):
        low, high = float(framed.min()), float(framed.max())
        room = x.grain / 2 or (x.high - x.low) / 1000
        edges, ends = x.edges(_BINS, low, high + room), (_brief(x, low), _brief(x, high))
    counts = {}
    for (what, table), (_, totals), each in zip(known.items(), rows, places, strict=True):
        (tally,) = tallies(each, np.zeros(len(each), dtype=bool), [(what, totals)])
        outside, blank = tally.outside((edges[0], edges[-1])), table.rows - totals.sum()
        counts[what] = np.append(tally.counted(edges), [outside, blank])

    spans = [x.read_span(*span) for span in pairwise(edges.tolist())]
    order = np.arange(len(spans) + 2)
    if domain.kind == "text":  # which has no order of its own
        order[:-2] = np.argsort(-next(iter(counts.values()))[:-2], kind="stable")
    if named:
        ends = spans[order[0]], spans[order[-3]]
    titles = [*spans, "Other values" if named else "Off the picture", "Blank"]
    readings = [
        "\n".join([titles[bar], *(f"{what}: {n[bar]:,.0f}" for what, n in counts.items())])
        for bar in order
    ]
    y = count_scale(*counts.values())
    true, released = (y.place(counts[k][order]) / y.high if k in counts else None for k in tables)
    every = np.stack(list(counts.values()))
    blank = every[0, -1] / every[0].sum()
    return Thumbnail(
        at,
        name,
        true,
        released,
        _suspect(true, released, named=named),
        (ends[0], ends[1] * (ends[0] != ends[1])),
        (
            ("other" if named else "off") * bool(every[:, -2].any()),
            "blank" * bool(every[:, -1].any()),
        ),
        readings,
        score.grade if score else "",
        f"{score.error:.1%}" if score else "",
        _remarks(card, at) if card else [f"{_share(blank)} blank"] * bool(blank),
    )


def _brief(x: KeyScale, place: float) -> str:
    text = x.read(place)
    long = x.domain.kind == "float" and len(text) > _LONGEST_NUMBER and x.anchor == x.domain.origin
    return f"{x.domain.value(x.key_at(place)):.3g}" if long else text


def _values(table: dpsc.Dataset, at: int) -> tuple[Keys, Floats]:
    column = table.columns[at]
    return totalled(column.keys[~column.missing], table.counts[~column.missing])


def _suspect(true: Floats | None, released: Floats | None, *, named: bool) -> list[bool]:
    """Mark lost and invented categories, and released numbers beyond the last true bar."""
    if true is None or released is None:
        return []
    marked = (true > 0) != (released > 0)
    if not named:
        marked &= released > 0
        if len(held := np.flatnonzero(true[:-2])):
            marked[held[0] : held[-1]] = False
    return list(marked.tolist())


def _remarks(card: dpsc.Scorecard, at: int) -> list[str]:
    """Give a column's problems, or if it has none, what little it lost and invented."""
    score = card.columns[at]
    if score.problems:
        return list(score.problems)
    said = []
    if score.lost_count:
        said.append(f"{score.lost_count:,} lost: {', '.join(score.lost)}")
    if score.outside:
        said.append(f"{_share(score.outside)} outside the real range")
    if abs(score.released_blank - score.real_blank) >= _LEAST_SHARE:
        said.append(f"{_share(score.released_blank)} blank, not {_share(score.real_blank)}")
    return said


def _share(share: float) -> str:
    return "under 0.1%" if 0 < share < _LEAST_SHARE else f"{share:.1%}".replace(".0%", "%")
