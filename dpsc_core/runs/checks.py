"""What is refused, and what is pointed out, before a run is charged."""

from dataclasses import replace

from dpsc_core.budget.budget import Number
from dpsc_core.data.dataset import Dataset, Source, guesses_of
from dpsc_core.data.flags import flag
from dpsc_core.data.guesses import guess_note
from dpsc_core.data.labels import MISSING
from dpsc_core.errors import InputError
from dpsc_core.runs.ordering import check_orders
from dpsc_core.runs.request import Request, resolve

_MOST_UNREAD = 0.9
"""Of the labels that are filled in. Below it, a few stray words do not stop a run."""


def request_for(
    data: Dataset,
    task: str,
    method: str | None,
    epsilon: Number,
    delta: Number | None,
    keep_label: bool | None,
    options: dict[str, object],
) -> Request:
    """Resolve and check a request on a dataset."""
    if not isinstance(data, Dataset):
        raise InputError("data must be a Dataset: use load, Dataset.from_arrays or from_frame.")
    options = dict(options)
    rare = options.pop("rare", None) if task == "sanitize" else None

    def resolved(labelled: bool) -> Request:
        return resolve(task, method, data.rows, data.domains, labelled, epsilon, delta, options)

    request = resolved(data.labels is not None)
    if task != "sanitize" and data.labels is None:
        raise InputError("Learning needs labels. Name the label column and its positive value.")
    if task == "sanitize" and not (
        request.method.takes_label if keep_label is None else keep_label
    ):
        request = resolved(False)
    if request.method.protects == "labels" and data.label and data.label.name in data.names:
        raise InputError(
            f'"{data.label.name}" is both the label and a column, and label-private does not '
            "protect columns. Leave it out of the columns."
        )
    public = request.setting.options.get("unlabelled")
    if data.sensitive and public and _same_file(data.source, public.source):
        raise InputError(
            "The unlabelled rows are not protected, so they cannot come from the sensitive file "
            "itself. Give a public file, or use label-private to protect the labels alone."
        )
    request.check()
    if request.setting.labelled:
        _check_labels(data, task)
    if task == "sanitize":
        check_orders(data)
    if rare is not None and rare != "":
        _check_rare(rare, data)
        request = replace(request, parameters={**request.parameters, "rare": rare})
    return request


def caveats(data: Dataset, request: Request) -> list[str]:
    """List what a reader of the result must know about its guarantee."""
    used = data if request.setting.labelled else replace(data, labels=None, label=None)
    notes = [note] if (note := guess_note(guesses_of(used))) else []
    if data.unit.count_column is not None and data.unit.person_column is None:
        notes.append(
            f'Each line stands for as many rows as "{data.unit.count_column}" says. One of those '
            "rows is protected, and their exact total is published. Survey weights are not "
            "counts: a respondent with a weight of 500 becomes 500 rows, and is not protected."
        )
    if request.setting.budget.delta * data.rows >= 1:
        notes.append("δ is at least 1 / rows, which allows whole rows to be exposed. Lower it.")
    if request.method.protects == "labels":
        notes.append("Only the labels are protected. The result may show a row's real values.")
    if data.labels is not None and not request.setting.labelled:
        notes.append("The label column is left out of this release.")
    return notes


def _check_labels(data: Dataset, task: str) -> None:
    """Refuse labels that are not written as 0 and 1, if no positive value was given.

    This is the one refusal here that depends on cells. It cannot happen once the positive value is
    given, and until then every result lists the coding among its guesses.
    """
    unread, label = data._unread_labels, data.label
    if not unread or label is None or data.labels is None:
        return
    if unread >= _MOST_UNREAD * (unread + int(data.counts[data.labels != MISSING].sum())):
        whole = f", or {flag('--column', label.name)} in place of --label to release all its values"
        raise InputError(
            f'Nearly all labels in "{label.name}" are neither 0 nor 1, and would be blank. Nothing '
            "was charged. Give --positive to name the positive value"
            f"{whole if task == 'sanitize' else ''}."
        )


def _check_rare(text: object, data: Dataset) -> None:
    if not isinstance(text, str):
        raise InputError('rare must be text, as in rare="Other".')
    for column in (each for each in data.columns if each.domain.kind == "text"):
        located = column.domain.locate([text])
        if located.missing[0]:
            raise InputError(
                f'"{text}" would be read back as a missing value. For rare values choose another '
                'word, such as "Other".'
            )
        if located.clamped[0]:
            raise InputError(
                f'"{text}" is too long for the column "{column.name}" ({column.domain}). For rare '
                "values choose a shorter word."
            )


def _same_file(first: Source | None, second: Source | None) -> bool:
    return bool(first and second and (first.path, first.digest) == (second.path, second.digest))
