"""`learn` and `sanitize`."""

import os
import warnings
from collections.abc import MutableMapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from dpsc_core.budget.budget import Number
from dpsc_core.budget.folders import data_folder, expanded, former_folders
from dpsc_core.budget.ledger import Ledger, carry_over
from dpsc_core.catalog import TASKS
from dpsc_core.data.dataset import Dataset, Source
from dpsc_core.errors import InputError, Progress, StorageError, unknown
from dpsc_core.learners.concepts import AllNegative
from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.mechanisms.trace import Step
from dpsc_core.noise.source import RandomSource
from dpsc_core.reading.files.identity import content_digest
from dpsc_core.releases.histogram import Histogram, blank_histogram
from dpsc_core.releases.orders import OrderedHistogram
from dpsc_core.releases.rare import name_rare, unreleased_notes
from dpsc_core.releases.release import Release
from dpsc_core.runs.checks import caveats, request_for
from dpsc_core.runs.ordering import sanitize_in_order
from dpsc_core.runs.preview import noise_warning, shortfall
from dpsc_core.runs.request import Request

CONCEPTS = tuple(task for task in TASKS if task != "sanitize")


def learn(
    data: Dataset,
    concept: str,
    *,
    method: str | None = None,
    epsilon: Number,
    delta: Number | None = None,
    ledger: Ledger | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    curator_view: MutableMapping[Step, Steps] | None = None,
    **options: object,
) -> Result:
    """Learn a `point`, `k-point`, `threshold` or `rectangle`, or choose from a `list`.

    ε and δ are the run's total; `ledger`, if given, is charged them first. A `seed` makes the
    run repeatable, and so not private. `options` are `alpha`, `beta` and the method's own
    parameters. A dict passed as `curator_view` receives each step's exact scores, which the
    result never holds.
    """
    if concept not in CONCEPTS:
        raise unknown("concept", concept, CONCEPTS)
    request = request_for(data, concept, method, epsilon, delta, None, options)
    return run_learner(data, request, ledger, Run(RandomSource(seed), progress, curator_view))


def sanitize(
    data: Dataset,
    *,
    method: str | None = None,
    epsilon: Number,
    delta: Number | None = None,
    keep_label: bool | None = None,
    rare: str | None = None,
    ledger: Ledger | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    curator_view: MutableMapping[Step, Steps] | None = None,
    **options: object,
) -> Release:
    """Release a sanitized table with as many rows as `data`. The arguments are `learn`'s.

    A label is released as one more column where the method allows it; `keep_label=False`
    leaves it out, which is more accurate for the other columns. Text that is too rare to release
    is left blank, or written as `rare`.
    """
    options = options | {"rare": rare}
    request = request_for(data, "sanitize", method, epsilon, delta, keep_label, options)
    return run_sanitizer(data, request, ledger, Run(RandomSource(seed), progress, curator_view))


def run_learner(data: Dataset, request: Request, ledger: Ledger | None, run: Run) -> Result:
    """Carry out a request to learn, once it is checked."""
    rule, facts = _execute(data, request, ledger, run)
    return Result(**facts, hypothesis=rule or AllNegative(data.domains))


def run_sanitizer(data: Dataset, request: Request, ledger: Ledger | None, run: Run) -> Release:
    """Carry out a request to sanitize, once it is checked."""
    histogram, facts = _execute(data, request, ledger, run)
    labelled, rare = request.setting.labelled, request.parameters.get("rare")
    if histogram is not None and rare is not None:
        histogram = _with_rare(histogram, rare)
    inputs = (data.source and data.source.path, ledger and ledger.path)
    return Release(
        **facts,
        _histogram=histogram or blank_histogram(data.columns, data.rows, labelled=labelled),
        _inputs=tuple(path for path in inputs if path),
    )


def _with_rare(histogram: Histogram, text: str) -> Histogram:
    if isinstance(histogram, OrderedHistogram):
        histogram = replace(histogram, measured=name_rare(histogram.measured, text))
    return name_rare(histogram, text)


def ledger_for(data: Dataset | str | os.PathLike[str], *, follow: bool = True) -> Ledger:
    """Open a data file's own ledger, in the user's data folder. Its content finds it again.

    If another was chosen for the file (`Ledger.redirect`), that is returned, unless `follow` is
    false.
    """
    own = _open_own(*_ledger_paths(data))
    return own.follow() if follow else own


def existing_ledger(data: Dataset) -> Ledger | None:
    """Return `ledger_for(data)` if the file has a ledger already, and make none if it has not."""
    paths = _ledger_paths(data)
    return _open_own(*paths).follow() if any(map(os.path.lexists, paths)) else None


def _ledger_paths(data: Dataset | str | os.PathLike[str]) -> list[Path]:
    """Return where a file's own ledger belongs, and then where earlier versions kept it."""
    source = data.source if isinstance(data, Dataset) else Source(expanded(data))
    if source is None:
        raise InputError("Only data from `load` has a ledger of its own. Use Ledger(path).")
    name = f"{content_digest(source)[:32]}.ledger"
    return [folder / "ledgers" / name for folder in (data_folder(), *former_folders())]


def _open_own(path: Path, *former: Path) -> Ledger:
    folder = path.parent
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise StorageError(
            f"Cannot make the folder for ledgers, {folder} ({error.strerror}). Name a ledger "
            "with --ledger, or set DPSC_HOME to a folder you may write."
        ) from error
    carry_over(path, former)
    return Ledger(path)


def _execute(
    data: Dataset, request: Request, ledger: Ledger | None, run: Run
) -> tuple[Any, dict[str, Any]]:
    method, setting, seeded = request.method, request.setting, run.source.seeded
    if not isinstance(ledger, Ledger | None):
        raise InputError('ledger must be a Ledger, as in Ledger("people.ledger").')
    notes = caveats(data, request)
    if data.labels is not None and not setting.labelled:
        data = data.select(data.names, labelled=False)
    protects = "people" if data.per_person and method.protects == "rows" else method.protects
    if run.progress:
        run.progress(0.0, "Starting")  # the last chance to cancel for free
    if ledger is not None:
        description = f"{method.task} by {method.name}: {', '.join(data.names)}"
        label = data.label.name if data.label and protects == "labels" else None
        if mixing := ledger.mixing(data.unit):
            warnings.warn(mixing, stacklevel=4)
        facts: dict[str, Any] = {"protects": protects, "seeded": seeded, "label": label}
        ledger.charge(setting.budget, description, unit=data.unit, **facts)

    if data.orders and method.task == "sanitize":
        output = sanitize_in_order(data, request, run)
    else:
        output = method._algorithm.run(data, setting, run)
    if output is None:
        notes = [f"The mechanism declined (⊥). {shortfall(request)}", *run.notes, *notes]
    else:
        warning = noise_warning(request)
        if isinstance(output, Histogram):
            warning += unreleased_notes(output, request.parameters.get("rare"))
        notes = [*warning, *run.notes, *notes]
    return output, {
        "task": method.task,
        "method": method.name,
        "spent": setting.budget,
        "rows": data.rows,
        "seeded": seeded,
        "declined": output is None,
        "protects": protects,
        "parameters": request.parameters,
        "names": data.names,
        "domains": data.domains,
        "suggested": tuple(column.name for column in data.columns if column.suggested),
        "label": data.label,
        "notes": tuple(notes),
        "trace": run.trace,
        "unit": data.unit,
        "guessed": data.guessed,
        "formats": data.formats,
    }
