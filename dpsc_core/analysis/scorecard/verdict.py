"""Turn the figures into a grade and plain reasons. Any one grave fault is enough to lower it."""

from collections.abc import Sequence

import numpy as np

from dpsc_core.analysis.scorecard.card import (
    FAIR,
    GOOD,
    GRADES,
    POOR,
    ColumnScore,
    graded,
    mean_over_pairs,
    worst_first,
)
from dpsc_core.analysis.scorecard.pairs import Pairs
from dpsc_core.data.shares import percent
from dpsc_core.runs.forecast import PAIR_LIMITS

_MOST_POOR = 0.2
"""The share of the columns that may be poor in a fair release, whose other columns are usable."""
_WORST_PAIR = 0.25
"""The most that any one pair may be off in a good release."""
_RELATED = 0.03
"""Two columns are related if shuffling them moves this share of the rows more than chance does."""
_LOSS_LIMITS = (0.5, 0.85)
"""The error on related pairs as a share of what shuffling gives: the most for good, and fair."""
_MOST_LISTED = 3

_VERDICTS = {
    GOOD: "Good: the release is close to the real table.",
    FAIR: "Fair: broad patterns survive, but some answers from this release will be wrong.",
    POOR: "Poor: this release would mislead its readers.",
}
Finding = tuple[str, str]
"""The best grade that it allows, and a sentence."""


def judge(columns: Sequence[ColumnScore], pairs: Pairs) -> tuple[str, str, tuple[str, ...]]:
    """Return the grade, the verdict and the findings."""
    findings = [*_on_columns(columns), *_on_pairs(columns, pairs)]
    findings.sort(key=lambda finding: -GRADES.index(finding[0]))
    grade, said = findings[0][0], [sentence for _, sentence in findings]
    if not pairs.errors.any() and not any(column.error for column in columns):
        said = ["Every figure is exact. Check that this is not the real table itself."]
    return grade, _VERDICTS[grade], tuple(said)


def _on_columns(columns: Sequence[ColumnScore]) -> list[Finding]:
    ranked = worst_first(tuple(columns))
    faulty = [column for column in ranked if column.grade != GOOD]
    if not faulty:
        which, most = "column" if len(columns) > 1 else "share", max(ranked[0].error, 0.001)
        findings = [(GOOD, f"No {which} is off by more than {percent(most)} of the rows.")]
        if lost := sum(column.lost_count for column in columns):
            what = "1 rare value is" if lost == 1 else f"{lost:,} rare values are"
            findings.append((GOOD, f"{what} lost."))
        return findings
    poor = sum(column.grade == POOR for column in faulty)
    grade = POOR if poor > _MOST_POOR * len(columns) else FAIR
    findings = [(grade, f'"{each.name}": {each.problems[0]}.') for each in faulty[:_MOST_LISTED]]
    if len(faulty) > _MOST_LISTED:
        counts = {POOR: poor, FAIR: len(faulty) - poor}
        parts = [f"{n} {'is' if n == 1 else 'are'} {name}" for name, n in counts.items() if n]
        findings.insert(0, (grade, f"Of {len(columns)} columns, {' and '.join(parts)}."))
    return findings


def _on_pairs(columns: Sequence[ColumnScore], pairs: Pairs) -> list[Finding]:
    """Leave out a few poor columns, which are named anyway, and would spoil every pair."""
    kept = [at for at, column in enumerate(columns) if column.grade != POOR]
    if len(columns) - len(kept) > _MOST_POOR * len(columns):
        kept = list(range(len(columns)))
    among = np.ix_(kept, kept)
    errors, shuffled, chance = pairs.errors[among], pairs.shuffled[among], pairs.chance[among]
    if (mean := mean_over_pairs(errors)) is None:
        return []
    which = "Pairs of columns" if len(kept) == len(columns) else "Pairs of the usable columns"
    findings = [(graded(mean, PAIR_LIMITS), f"{which} are off by {percent(mean)} on average.")]
    related = shuffled > chance + np.maximum(chance, _RELATED)
    if related.any():
        loss = float(errors[related].sum() / shuffled[related].sum())
        grade = graded(loss, _LOSS_LIMITS)
        how = "no" if loss >= 1 else "little"
        sentence = (
            f"Relations between columns are kept {how} better than by shuffling each column."
            if grade == POOR
            else f"Related columns keep about {percent(1 - loss)} of their relation."
        )
        findings.append((grade, sentence))
    if errors.max() > _WORST_PAIR:
        a, b = (columns[kept[at]].name for at in divmod(int(errors.argmax()), len(kept)))
        sentence = f'The worst pair, "{a}" with "{b}", is off by {percent(errors.max())}.'
        findings.append((FAIR, sentence))
    return findings
