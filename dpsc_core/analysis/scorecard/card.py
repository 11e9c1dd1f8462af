"""The scorecard's figures."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from dpsc_core.data.keys import Floats

GOOD, FAIR, POOR = GRADES = ("good", "fair", "poor")


@dataclass(frozen=True)
class ColumnScore:
    """One column. Every figure is a share of its own table's rows."""

    name: str
    grade: str
    """`good`, `fair` or `poor`."""
    error: float
    """The largest gap between the CDFs, or for categories the total variation. Blanks count."""
    real_blank: float
    released_blank: float
    lost: tuple[str, ...]
    """The commonest of the categories, or codes, that the release lacks."""
    lost_count: int
    lost_share: float
    """The real rows in all of those."""
    outside: float
    """The released rows beyond the real column's least and greatest values."""
    invented: float
    """Those, and the rows with a category or code that the real column lacks, or in a stretch
    that is empty in it and wider than the rest of its range."""
    problems: tuple[str, ...]
    """What keeps the column from being good, as short phrases, the worst first."""


@dataclass(frozen=True, eq=False)
class Scorecard:
    """A sanitized table against the real one. All of it is the curator's view."""

    grade: str
    """`good`, `fair` or `poor`: for closeness to the real table, and never for privacy."""
    verdict: str
    """The grade and what it means, in a sentence."""
    findings: tuple[str, ...]
    """The reasons for the grade, the gravest first."""
    notes: tuple[str, ...]
    """How the two tables were matched, where that is not plain."""
    columns: tuple[ColumnScore, ...] = field(repr=False)
    """In the real table's order."""
    rows: int
    sanitized_rows: int
    pair_errors: Floats = field(repr=False)
    """The total variation of each pair of `columns`, with numbers cut at the real deciles. It is
    symmetric, with zeros on its diagonal."""
    shuffled_errors: Floats = field(repr=False)
    """The same for exact columns with no relation between them."""

    @property
    def column_error(self) -> float:
        """The mean over columns."""
        return float(np.mean([column.error for column in self.columns]))

    @property
    def pair_error(self) -> float | None:
        """The mean over pairs; None for one column."""
        return mean_over_pairs(self.pair_errors)

    @property
    def shuffled_error(self) -> float | None:
        """The mean over pairs that losing every relation, and nothing else, would give."""
        return mean_over_pairs(self.shuffled_errors)

    def worst_columns(self) -> list[ColumnScore]:
        """Return the columns, the worst first."""
        return worst_first(self.columns)

    def worst_pairs(self, most: int | None = None) -> list[tuple[int, int]]:
        """Return the positions of pairs of `columns`, the worst first."""
        first, second = np.triu_indices(len(self.columns), 1)
        order = np.argsort(-self.pair_errors[first, second], kind="stable")[:most]
        return list(zip(first[order].tolist(), second[order].tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Return the scorecard, ready for JSON."""
        pairs = [
            {
                "names": [self.columns[at].name for at in pair],
                "error": float(self.pair_errors[pair]),
                "shuffled": float(self.shuffled_errors[pair]),
            }
            for pair in self.worst_pairs()
        ]
        return {
            "curator_view": True,
            "grade": self.grade,
            "verdict": self.verdict,
            "findings": list(self.findings),
            "notes": list(self.notes),
            "rows": self.rows,
            "sanitized_rows": self.sanitized_rows,
            "column_error": self.column_error,
            "columns": [
                asdict(each) | {"lost": list(each.lost), "problems": list(each.problems)}
                for each in self.columns
            ],
            "pairs": {"mean": self.pair_error, "shuffled": self.shuffled_error, "each": pairs},
        }


def worst_first(columns: tuple[ColumnScore, ...]) -> list[ColumnScore]:
    """Order columns by grade, and then by error."""
    return sorted(columns, key=lambda column: (-GRADES.index(column.grade), -column.error))


def mean_over_pairs(errors: Floats) -> float | None:
    """Average a symmetric matrix whose diagonal is zero."""
    width = len(errors)
    return float(errors.sum() / (width * (width - 1))) if width > 1 else None


def graded(figure: float, limits: tuple[float, float]) -> str:
    """Grade a figure by the most that is good, and the most that is fair."""
    return GRADES[sum(figure > limit for limit in limits)]
