"""What a picture is drawn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dpsc_core as dpsc
from dpsc_gui.plots.framing import frame
from dpsc_gui.plots.keys import KeyScale
from dpsc_gui.plots.scales import Floats
from dpsc_gui.state.settings import Outcome
from dpsc_gui.state.sources import DrawnSource


@dataclass(frozen=True, eq=False)
class Scene:
    """With no `truth`, a scene holds released values only, and so does every picture of it."""

    outcome: Outcome | None = None
    truth: dpsc.Dataset | None = None
    target: dpsc.Hypothesis | None = None
    repeats: Sequence[dpsc.Hypothesis] = ()
    drawing: DrawnSource | None = None
    axes: tuple[int, int | None] = (0, None)
    """The columns to put along x and y."""
    pairs: bool = False
    log_rows: bool = False
    log_values: bool = False
    _table: dpsc.Dataset | None = None
    """The released rows, if they are not as the outcome gives them."""

    @property
    def names(self) -> tuple[str, ...]:
        known = self._table or self.outcome or self.truth
        return known.names if known else ()

    @property
    def domains(self) -> tuple[dpsc.Domain, ...]:
        known = self._table or self.outcome or self.truth
        return known.domains if known else ()

    @property
    def declined(self) -> bool:
        """Whether the one run on show declined."""
        return self.outcome is not None and self.outcome.declined and not self.repeats

    @property
    def rule(self) -> dpsc.Hypothesis | None:
        return self.outcome.hypothesis if isinstance(self.outcome, dpsc.Result) else None

    @property
    def released(self) -> dpsc.Dataset | None:
        if not isinstance(self.outcome, dpsc.Release):
            return None
        return self._table or self.outcome.to_dataset()

    @cached_property
    def mistakes(self) -> NDArray[np.bool_]:
        """Which of the true rows the rule labels wrongly."""
        truth, rule = self.truth, self.rule
        if truth is None or truth.labels is None or rule is None or self.declined or self.repeats:
            return np.zeros(0 if truth is None else len(truth.counts), dtype=bool)
        wrong = rule.covers(*(column.keys for column in truth.columns)) != (truth.labels == 1)
        for column in truth.columns:
            wrong &= ~column.missing
        return np.asarray(wrong & (truth.labels >= 0))

    def scale(self, at: int, marked: Sequence[int] = ()) -> KeyScale:
        """Frame a column by the true rows if they may be seen, and else by what was released."""
        tables = [table for table in (self.truth, self.released) if table is not None]
        rows = [(t.columns[at].keys[present(t, at)], t.counts[present(t, at)]) for t in tables]
        own = keys_of(self.rule, at) if self.target is None else []  # a drag needs a still frame
        return frame(self.names[at], self.domains[at], rows, [*own, *marked], log=self.log_values)

    def with_label_column(self) -> "Scene":
        """Make a released label one more column, as an export and a scorecard do."""
        table = self.released
        if table is None or table.label is None or table.label.name in table.names:
            return self
        truth = self.truth and _label_as_column(self.truth)
        return replace(self, truth=truth, _table=_label_as_column(table))

    def with_rule(self, rule: dpsc.Hypothesis) -> "Scene":
        """Show a learner's rule as it stood part of the way through."""
        if not isinstance(self.outcome, dpsc.Result):
            return self
        return replace(self, outcome=replace(self.outcome, hypothesis=rule), repeats=())


def _label_as_column(data: dpsc.Dataset) -> dpsc.Dataset:
    label, marks = data.label, data.labels
    if label is None or marks is None:
        return data
    domain = dpsc.parse_domain("text:256")
    keys = domain.locate([label.negative, label.positive]).keys[marks.clip(0)]
    column = replace(data.columns[0], name=label.name, domain=domain, keys=keys, missing=marks < 0)
    return replace(data, columns=(*data.columns, column), labels=None, label=None)


def present(data: dpsc.Dataset, *columns: int) -> NDArray[Any]:
    """Pick the rows that have a value in each of some columns."""
    return np.asarray(~np.logical_or.reduce([data.columns[at].missing for at in columns]))


def placed(data: dpsc.Dataset, at: int, scale: KeyScale) -> Floats:
    """Return the rows' coordinates on a column, with NaN for those that have none."""
    column = data.columns[at]
    return np.where(column.missing, np.nan, scale.place(column.keys))


def keys_of(rule: dpsc.Hypothesis | None, at: int) -> list[int]:
    """List the keys that define a rule on one column."""
    if isinstance(rule, dpsc.Threshold):
        return [rule.key]
    if isinstance(rule, dpsc.KPoint):
        return list(rule.keys)
    return [rule.low_keys[at], rule.high_keys[at]] if isinstance(rule, dpsc.Rectangle) else []
