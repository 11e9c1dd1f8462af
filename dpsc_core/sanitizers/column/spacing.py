"""Find, privately, an even spacing of a column's values: multiples of 500, say, or of 7 plus 3.

A tree that counts only such points reaches each value in fewer levels, and releases none between.
"""

from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.keys import Counts, Keys, prefix_sums, run_starts, sum_by_key
from dpsc_core.mechanisms.exponential import choose_exponential, sample_exponential
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import from_points, window
from dpsc_core.mechanisms.trace import Place, Step
from dpsc_core.releases.lattice import Spaced
from dpsc_core.sanitizers.column.magnitudes import Line

_OCTAVES = 40
"""A spacing is below 2^40 points, and each power of two is as likely beforehand."""
_GROUP_ROWS = (6, 256)
"""Fewer values often share a factor by chance. More are slow, and say nothing new."""
_ENOUGH_VOTES = 80
"""Times 1/ε: a spacing with all of them outweighs the prior against it."""
_MOST_VOTERS, _MOST_DEALT = 1 << 19, 1 << 22
"""A small ε asks for many groups. These bound the memory that they and their rows take."""


def choose_spacing(line: Line, rows: int, epsilon: Fraction, run: Run) -> int:
    """Choose the spacing that most groups of rows vote for. `rows` is the public total.

    The rows of a value are dealt to consecutive groups, from one that the value alone decides. A
    replaced row so changes two groups, a spacing's votes by 2, and half of them by at most 1.
    """
    voters = max(1, min(rows // _GROUP_ROWS[0], round(_ENOUGH_VOTES / epsilon), _MOST_VOTERS))
    group_rows = min(_GROUP_ROWS[1], _MOST_DEALT // voters)
    gaps = _common_gaps(line, max(voters, rows // group_rows), voters)
    named, votes = np.unique(gaps[gaps < 1 << _OCTAVES], return_counts=True)
    scores = from_points(named, votes // 2, 0, 1 << _OCTAVES)
    octaves = [window(scores, 1 << power, (2 << power) - 1) for power in range(_OCTAVES)]
    power, past = sample_exponential(octaves, epsilon, run.source, range(_OCTAVES))
    spacing = (1 << power) + past
    sentence = (
        f"{voters:,} small groups of rows each vote for the largest step that divides their "
        f"gaps. The exponential mechanism chose {spacing:,}."
    )
    run.record(Step("exponential", "Vote on a spacing", sentence, Budget(epsilon)))
    return spacing


def choose_start(line: Line, spacing: int, epsilon: Fraction, run: Run) -> Spaced:
    """Choose where the spaced points begin. A start scores its rows, so a row moves it by 1."""
    scores = from_points(*sum_by_key(line.points % spacing, np.diff(line.before)), 0, spacing)
    start = choose_exponential(scores, epsilon, run, "Choose its start", Place(name="start"))
    return Spaced(line.lattice.domain, line.lattice.step, spacing, start)


def on_spaced(line: Line, lattice: Spaced) -> Line:
    """Round each value to the nearest of the spaced points."""
    points, rows = sum_by_key(lattice.nearest(line.points), np.diff(line.before))
    return Line(lattice, points, prefix_sums(rows), line.place, line.missing)


def _common_gaps(line: Line, groups: int, voters: int) -> Keys:
    """Return the greatest common divisor of the gaps in each voter with three or more values."""
    first = (_scrambled(line.points) % groups).astype(np.int64)
    end = first + np.minimum(np.diff(line.before), groups)
    starts = np.append(first, np.zeros_like(first))  # rows past the last group start again at 0
    dealt: Counts = np.maximum(np.minimum(np.append(end, end - groups), voters) - starts, 0)
    if not dealt.any():
        return line.points[:0]
    group = np.repeat(starts - prefix_sums(dealt)[:-1], dealt) + np.arange(dealt.sum())
    order = np.argsort(group)
    points, firsts = np.repeat(np.tile(line.points, 2), dealt)[order], run_starts(group[order])
    sizes = np.diff(firsts, append=len(points))
    gaps = points - np.repeat(np.minimum.reduceat(points, firsts), sizes)
    return np.asarray(np.gcd.reduceat(gaps, firsts)[sizes > 2])


def _scrambled(points: Keys) -> Keys:
    """Hash as SplitMix64 does, so that evenly spaced points fall in unrelated groups."""
    for shift, odd in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        points = (points ^ (points >> shift)) * np.uint64(odd)
    return np.asarray(points ^ (points >> 31))
