"""What a release says of the values that it leaves out."""

from dataclasses import replace

import numpy as np

from dpsc_core.data.keys import key_array
from dpsc_core.releases.histogram import BLANK, Histogram

_NAMED = 12
"""A note names this many columns. The record has them all."""


def unreleased_notes(histogram: Histogram, rare: str | None = None) -> list[str]:
    """Name the columns left blank, and give the share of each other column that was left out."""
    columns = list(zip(histogram.axes, histogram.unreleased_shares, strict=True))
    blank = [f'"{axis.name}"' for axis, _ in columns if not len(axis.lows)]
    partly = sorted(((share, axis.name) for axis, share in columns if share and len(axis.lows)))
    notes = []
    if blank:
        notes.append(f"Left blank, because no values stood out from the noise: {', '.join(blank)}.")
    if partly:
        shares = [f'"{name}" {_percent(share)}' for share, name in partly[::-1][:_NAMED]]
        if len(partly) > _NAMED:
            shares.append(f"and less in {len(partly) - _NAMED} more columns")
        written = "left blank" if rare is None else f'left blank, or for text written as "{rare}"'
        notes.append(
            f"Values too rare to release are {written}. Their share of the rows is about: "
            f"{', '.join(shares)}."
        )
    return notes


def name_rare(histogram: Histogram, text: str) -> Histogram:
    """Write `text` in place of the unreleased values of each text column."""
    if histogram.withheld is None:
        return histogram
    axes, first, last = list(histogram.axes), histogram.first.copy(), histogram.last.copy()
    for at, (axis, named) in enumerate(zip(histogram.axes, histogram.withheld.T, strict=True)):
        domain, rows = axis.lattice.domain, histogram.counts[named].sum()
        if domain.kind != "text" or not rows or not len(axis.lows):
            continue
        key, keys = domain.key(text), axis.lows.tolist()
        piece = sum(each < key for each in keys)
        if key not in keys:
            lows = key_array([*keys[:piece], key, *keys[piece:]], domain.size)
            weights = np.insert(axis.weights, piece, rows)
            axes[at] = replace(axis, lows=lows, highs=lows, weights=weights)
            for ends in (first[:, at], last[:, at]):
                ends += (ends >= piece) & (ends != BLANK)
        first[named, at] = last[named, at] = piece
    return replace(histogram, axes=tuple(axes), first=first, last=last)


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
