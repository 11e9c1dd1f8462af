"""Make a run and its record. These work off the interface thread."""

import threading
import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import dpsc_core as dpsc
from dpsc_gui.state.account import read_account
from dpsc_gui.state.jobs import Progress
from dpsc_gui.state.opening import Opened
from dpsc_gui.state.records import Record
from dpsc_gui.state.settings import Scores, Settings

REPEATS = 100


def free_run(opened: Opened, settings: Settings, progress: Progress, *, live: bool) -> Record:
    """Run on practice data. Sensitive data is refused, for want of a ledger."""
    return replace(_run(opened, settings, None, progress), live=live)


def many_runs(
    opened: Opened, settings: Settings, progress: Progress
) -> tuple[Record, tuple[dpsc.Hypothesis, ...]]:
    """Learn many times over on practice data. Return the last run, and every rule."""
    rules, settings = [], replace(settings, seed="")
    for at in range(REPEATS):

        def tick(_share: float, _step: str, at: int = at) -> None:
            progress(at / REPEATS, f"Run {at + 1} of {REPEATS}")

        record = _run(opened, settings, None, tick)
        if isinstance(record.outcome, dpsc.Result):
            rules.append(record.outcome.hypothesis)
    return record, tuple(rules)


def charged_run(
    opened: Opened,
    settings: Settings,
    own: dpsc.Ledger,
    charged: threading.Event,
    progress: Progress,
) -> Record:
    """Run on a sensitive file whose own ledger is `own`. `charged` is set once it has paid."""
    before = read_account(own)
    if before.problem:
        raise dpsc.StorageError(before.problem)

    def tick(share: float, what: str) -> None:
        if share:  # steps begin only after the charge
            charged.set()
        progress(share, what)

    record = replace(_run(opened, settings, before.ledger, tick), ledger=before.chosen)
    # Other programs may be writing to the ledger too, so the run's own line must be looked for.
    for at, charge in list(enumerate(read_account(own).charges))[len(before.charges) :]:
        if (charge.description, charge.budget) == (record.description, record.outcome.spent):
            return replace(record, entry=at, time=charge.time)
    return record


def _run(
    opened: Opened, settings: Settings, ledger: dpsc.Ledger | None, progress: Progress
) -> Record:
    """Every run of the window passes here, so that none on sensitive data is free."""
    data, scores = opened.data, Scores()
    if data is None:
        raise dpsc.InputError("There are no rows to run on.")
    if data.sensitive and ledger is None:
        raise dpsc.InputError("Sensitive data needs a ledger to charge. Choose one below.")
    given = settings.arguments(data)
    given |= {"ledger": ledger, "seed": settings.seed_for(data), "curator_view": scores}
    warnings.filterwarnings("ignore", "Mixed units")  # the window asks before it gets here
    if settings.task == "sanitize" and settings.rare.strip():
        given["rare"] = settings.rare.strip()
    outcome = (
        dpsc.sanitize(data, progress=progress, **given)
        if settings.task == "sanitize"
        else dpsc.learn(data, settings.task, progress=progress, **given)
    )
    if isinstance(outcome, dpsc.Release) and not outcome.declined:
        with suppress(dpsc.DpscError, MemoryError):  # a release that is paid for must arrive
            outcome.to_dataset()  # drawn once and kept, so that no view waits for it unseen
    return Record(outcome, opened.source, settings, datetime.now(UTC), None, data, scores)
