"""What a learner returns."""

from dataclasses import dataclass
from typing import Any

from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.mechanisms.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Result(Outcome):
    """A learned rule. If the learner declined, the rule is the all-negative one."""

    hypothesis: Hypothesis

    def to_dict(self) -> dict[str, Any]:
        """Return the rule with its record, ready for JSON."""
        return super().to_dict() | {"hypothesis": self.hypothesis.to_dict()}
