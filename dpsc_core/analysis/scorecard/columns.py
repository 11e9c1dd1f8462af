"""Score one column: its error, and what was lost, left blank or invented."""

import numpy as np

from dpsc_core.analysis.scorecard.aligning import Aligned
from dpsc_core.analysis.scorecard.card import FAIR, GOOD, GRADES, POOR, ColumnScore, graded
from dpsc_core.data.keys import Counts, Floats, Mask
from dpsc_core.data.shares import percent

# Each pair is the most that is good, and the most that is fair.
ERROR_LIMITS = (0.05, 0.15)
_INVENTED_LIMITS = (0.02, 0.10)
"""As shares of the released values."""
_WILD_LIMITS = (0.001, 0.02)
"""The same for values farther outside the real range than it is wide, which ruin a mean."""
_LOST_LIMITS = (0.02, 0.15)
"""As shares of the real values."""
_MINORITY_LIMITS = (0.25, 0.5)
"""The error as a share of the rows that differ from the commonest value. A flag that is set in
2% of the rows, and in none of the release, is ruined although its error is 2%."""
_LEAST_MINORITY = 10
"""Fewer rows than this are stragglers, which no private release should keep."""
_MOST_CODES = 32
_ROWS_PER_CODE = 10
"""Numbers are codes, to be kept exactly, if they take few values and repeat this often."""
_MOST_NAMED = 10


def column_shares(column: Aligned, ours: Counts, theirs: Counts) -> tuple[Floats, Floats]:
    """Return the share of the real rows, and of the released, at each code and then blank."""
    real, released = (
        np.bincount(codes, counts, column.size + 1) / counts.sum()
        for codes, counts in ((column.real, ours), (column.released, theirs))
    )
    return real, released


def column_error(column: Aligned, real: Floats, released: Floats) -> float:
    """Return the largest gap between the CDFs, with blanks last, or else the total variation."""
    gaps = real - released
    error = np.abs(np.cumsum(gaps)).max() if column.ordered else np.abs(gaps).sum() / 2
    return min(round(float(error), 12), 1.0)


def score_column(column: Aligned, ours: Counts, theirs: Counts) -> ColumnScore:
    """Score a column, given the counts of the real table's distinct rows and the release's."""
    real, released = column_shares(column, ours, theirs)
    rows, error = int(ours.sum()), column_error(column, real, released)
    held, shown = real[:-1], released[:-1]
    seen = np.flatnonzero(held)
    exact = column.named or len(seen) <= min(_MOST_CODES, rows * held.sum() / _ROWS_PER_CODE)
    outside = np.zeros(column.size, dtype=bool) if column.named else _outside(column.size, seen)
    invented = float(shown[held == 0 if exact else outside | _in_gulf(column, seen)].sum())
    lost = seen[shown[seen] == 0] if exact else seen[:0]
    lost = lost[np.argsort(-held[lost], kind="stable")]
    names, lost_share = tuple(map(column.show, lost[:_MOST_NAMED].tolist())), held[lost].sum()
    beyond = float(shown[outside].sum())

    if len(seen) and not shown.any():
        faults = [(POOR, f'nothing but "{column.mark}" is kept' if column.mark else "left blank")]
    else:
        where = "lie outside the real range" if beyond > 0.9 * invented else "are invented"
        made_up, gone = _part(invented, shown.sum()), _part(lost_share, held.sum())
        blanked = _part(released[-1] - real[-1], held.sum())
        filled = _part(real[-1] - released[-1], shown.sum())
        wild = _part(shown[_far_out(column, seen, outside)].sum(), shown.sum())
        faults = [
            (graded(gone, _LOST_LIMITS), _lost(column, names, len(lost), gone)),
            (graded(blanked, ERROR_LIMITS), f"{percent(blanked)} of values left blank"),
            (graded(filled, ERROR_LIMITS), f"{percent(filled)} of values stand for real blanks"),
            (
                graded(wild, _WILD_LIMITS),
                f"{percent(wild)} of values lie far outside the real range",
            ),
            (graded(made_up, _INVENTED_LIMITS), f"{percent(made_up)} of values {where}"),
            (graded(error, ERROR_LIMITS), f"shares are off by up to {percent(error)} of the rows"),
            _minority(column, real, released, error, rows),
        ]
    faults = sorted((f for f in faults if f[0] != GOOD), key=lambda fault: -GRADES.index(fault[0]))
    return ColumnScore(
        column.name,
        faults[0][0] if faults else GOOD,
        error,
        float(real[-1]),
        float(released[-1]),
        names,
        len(lost),
        float(lost_share),
        beyond,
        invented,
        tuple(phrase for _, phrase in faults),
    )


def _part(part: float, whole: float) -> float:
    return min(max(float(part / whole), 0), 1) if whole else 0.0


def _outside(size: int, seen: Counts) -> Mask:
    outside = np.ones(size, dtype=bool)
    if len(seen):
        outside[seen[0] : seen[-1] + 1] = False
    return outside


def _far_out(column: Aligned, seen: Counts, outside: Mask) -> Counts:
    codes = np.flatnonzero(outside)
    if not column.offsets or not len(seen):
        return codes[:0]
    places = column.offsets(np.append(seen[[0, -1]], codes))
    return np.asarray(codes[(places[2:] < -places[1]) | (places[2:] > 2 * places[1])])


def _in_gulf(column: Aligned, seen: Counts) -> Mask:
    """Mark the codes in an empty stretch that is most of the range, as between −999 and ages."""
    inside = np.zeros(column.size, dtype=bool)
    if column.offsets and len(seen) > 1:
        places = column.offsets(seen)
        at = int(np.argmax(np.diff(places)))
        inside[seen[at] + 1 : seen[at + 1]] = places[at + 1] - places[at] > places[-1] / 2
    return inside


def _lost(column: Aligned, names: tuple[str, ...], count: int, share: float) -> str:
    listed = ", ".join(f'"{name[:30]}"' for name in names[:2]) + ", …" * (count > 2)
    one, many = ("category", "categories") if column.named else ("the value", "exact values")
    what = f"{one} {listed} is" if count == 1 else f"{count:,} {many} ({listed}) are"
    return f"{what} lost, with {percent(share)} of the values"


def _minority(
    column: Aligned, real: Floats, released: Floats, error: float, rows: int
) -> tuple[str, str]:
    """Judge a column that is mostly one value, or mostly blank, by its other rows."""
    usual = int(np.argmax(real))
    rest = 1 - float(real[usual])
    if rest * rows < _LEAST_MINORITY or rest > ERROR_LIMITS[1] / _MINORITY_LIMITS[1]:
        return GOOD, ""
    value = column.mark if usual == column.size else column.show(usual)[:30]
    others = f'not "{value}"' if value else "not blank"
    grade = graded(error / rest, _MINORITY_LIMITS)
    how = "lost" if released[usual] == 1 else "roughly kept" if grade == FAIR else "badly kept"
    return grade, f"the {percent(rest)} of rows that are {others} are {how}"
