"""An experiment's plan, and its curves as they fill in."""

import math
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

import dpsc_core as dpsc
from dpsc_gui.state.jobs import Lane, Progress
from dpsc_gui.state.wording import explain

USUAL_VALUES = {
    "rows": "100, 300, 1000, 3000, 10000",
    "epsilon": "0.03, 0.1, 0.3, 1, 3",
    "bits": "16, 64, 256, 1024, 4096, 16384",
}
NUMBERS = ("trials", "rows", "epsilon", "delta", "bits", "alpha", "noise")


@dataclass(frozen=True)
class Plan:
    """The arguments of `dpsc.experiment`, as typed."""

    task: str = "threshold"
    methods: tuple[str, ...] = ("exponential", "recconcave")
    measure: str = "rows"
    vary: str = "bits"
    values: str = USUAL_VALUES["bits"]
    distribution: str = "boundary"
    trials: str = "15"
    rows: str = "2000"
    epsilon: str = "1"
    delta: str = "1e-6"
    bits: str = "64"
    alpha: str = "0.1"
    noise: str = "0"
    bounds: str = "none"
    """Which to draw: `none`, `lower` or `all`."""

    def for_task(self, task: str) -> "Plan":
        """Change the task, and start from a comparison that its methods can all make."""
        if task == "sanitize":  # a run is slower, too slow to search for the rows needed
            methods, axes = ("adaptive", "tree"), {"measure": "error", "vary": "rows"}
            changes: dict[str, Any] = {"values": USUAL_VALUES["rows"], "distribution": "gaussian"}
            return replace(self, task=task, methods=methods, **axes | changes)
        return replace(self, task=task, methods=tuple(each.name for each in dpsc.methods(task)[:2]))

    def arguments(self) -> dict[str, Any]:
        values = sorted(
            {_number(each, "Each value") for each in self.values.replace(",", " ").split()}
        )
        if values and values[0] <= 0:
            raise dpsc.InputError("Each value must be above 0.")
        numbers = {name: _number(getattr(self, name), name) for name in NUMBERS}
        chosen = {name: getattr(self, name) for name in ("measure", "vary", "distribution")}
        return {"values": values, **chosen, **numbers}


class Experiments(QObject):
    """Experiments use generated data only, so they are free whatever is open."""

    plan_changed = Signal()
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.plan = Plan()
        self.curves: dpsc.Curves | None = None
        self.problem = ""
        self.lane = Lane(self)
        self._latest: list[dpsc.Curves] = []
        self.lane.progressed.connect(self._collect)

    def configure(self, plan: Plan) -> None:
        self.plan = plan
        self.plan_changed.emit()

    def start(self) -> None:
        plan = self.plan
        latest = self._latest = []
        self.curves, self.problem = None, ""

        def work(progress: Progress) -> dpsc.Curves:
            def watch(curves: dpsc.Curves) -> None:
                latest[:] = [curves]
                progress(curves.done, "Running trials")

            return dpsc.experiment(plan.task, plan.methods, watch=watch, **plan.arguments())

        self.lane.start(work, lambda _: self._collect(), self._failed)
        self.changed.emit()

    def restore(self, curves: dpsc.Curves | None) -> None:
        """Show a workspace's curves. One that has none leaves the present ones."""
        if curves is not None:
            self.lane.abandon()
            self.curves, self.problem, self._latest = curves, "", []
            self.changed.emit()

    def _collect(self) -> None:
        if self._latest and self._latest[0] is not self.curves:
            self.curves = self._latest[0]
            self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._collect()
        self.problem = "" if isinstance(error, dpsc.Cancelled) else explain(error)
        self.changed.emit()


def _number(text: str, name: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise dpsc.InputError(f'{name} must be a number, not "{text}".')
    return int(number) if number.is_integer() else number
