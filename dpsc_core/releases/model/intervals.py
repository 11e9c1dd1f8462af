"""How far a count in rows drawn from a model may be from the true one."""

import math
from collections.abc import Sequence

import numpy as np

from dpsc_core.releases.histogram import Histogram


def misfit(surprises: Sequence[float], rows: int) -> float:
    """Guess how wrong the model still is, from how wrong it was about the last links measured."""
    late = surprises[len(surprises) // 2 :]
    return max(float(np.mean(late)) if late else 0.0, rows**-0.5)


def model_margin(histogram: Histogram, value: int, box: Sequence[tuple[int, int] | None]) -> float:
    """Return half the width of a 95% interval for a count of keys with first ≤ key < end."""
    rows, asked = int(histogram.counts.sum()), sum(ends is not None for ends in box)
    doubt = histogram.uncertainty
    return math.hypot(
        6 * math.sqrt(doubt.variance), (asked > 1) * doubt.misfit * math.sqrt(rows * value)
    )
