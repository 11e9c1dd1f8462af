"""The run that the form describes, as the user typed it."""

import filecmp
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import dpsc_core as dpsc

Outcome = dpsc.Result | dpsc.Release
Scores = dict[dpsc.Step, dpsc.Steps]

AIMS = tuple(
    next(p for method in dpsc.methods() for p in method.parameters if p.name == name)
    for name in ("alpha", "beta")
)
"""The parameters that every method takes."""


@dataclass(frozen=True)
class Settings:
    """Numbers stay text, so that the core reads them as exact decimals. Blank means default."""

    task: str = "threshold"
    method: str | None = None
    epsilon: str = "1"
    delta: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    keep_label: bool = False
    seed: str = ""
    rare: str = ""
    """What to write for text that is too rare to release."""

    @property
    def entry(self) -> dpsc.Method:
        """The catalog's entry for the method, or for the task's default."""
        offered = dpsc.methods(self.task)
        return next((each for each in offered if each.name == self.method), offered[0])

    @property
    def parameters(self) -> tuple[dpsc.Parameter, ...]:
        return tuple({each.name: each for each in (*self.entry.parameters, *AIMS)}.values())

    def with_method(self, task: str, method: str | None) -> "Settings":
        """Change the method. Its own options go, since the next may read them otherwise."""
        aims = {aim.name: self.options[aim.name] for aim in AIMS if aim.name in self.options}
        return replace(self, task=task, method=method, options=aims)

    def suited_to(self, data: dpsc.Dataset, *, learn: bool) -> "Settings":
        """Keep the task if it is of the right sort and takes this data, else pick one that does."""
        width = len(data.columns)
        if not learn or data.labels is None or width > dpsc.methods("rectangle")[0].most_columns:
            task = "sanitize"
        elif self.task != "sanitize" and width <= dpsc.methods(self.task)[0].most_columns:
            task = self.task
        elif width > 1:
            task = "rectangle"
        else:
            task = "point" if data.domains[0].kind in ("text", "category") else "threshold"
        return self if task == self.task else self.with_method(task, None)

    def arguments(self, data: dpsc.Dataset) -> dict[str, Any]:
        """Return the keywords that `preview`, `learn` and `sanitize` share. It may read a file."""
        given: dict[str, Any] = {
            "method": self.method,
            "epsilon": self.epsilon,
            "delta": self.delta.strip() or None,
        }
        if self.task == "sanitize":
            wanted = self.keep_label and data.labels is not None
            given["keep_label"] = None if wanted else False  # None keeps it if the method can
        for parameter in self.parameters:
            text = self.options.get(parameter.name, "").strip()
            if parameter.kind == "dataset":
                given[parameter.name] = _public_rows(text, data)
            elif parameter.kind == "concepts":
                given[parameter.name] = _rules(text)
            elif text:
                given[parameter.name] = text
        return given

    def seed_for(self, data: dpsc.Dataset) -> int | None:
        """Read the seed, which sensitive data never gets."""
        text = self.seed.strip()
        if data.sensitive or not text:
            return None
        if not text.isdecimal() or len(text) > 30:
            raise dpsc.InputError("The seed must be a whole number, 0 or more, or left blank.")
        return int(text)

    def preview(self, data: dpsc.Dataset) -> dpsc.Preview:
        self.seed_for(data)
        return dpsc.preview(data, self.task, **self.arguments(data))


def _rules(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise dpsc.InputError(
            'Write the candidates as a JSON list of rules, such as [{"cut": 40, "positive": '
            '"above"}, {"value": 7}], or [{"low": [1, 2], "high": [3, 4]}] for two columns.'
        ) from None


def _public_rows(path: str, data: dpsc.Dataset) -> dpsc.Dataset:
    if not path:
        if data.sensitive:
            raise dpsc.InputError("Choose a file of public, unlabelled rows with the same columns.")
        return data
    domains = dict(zip(data.names, data.domains, strict=True))
    own = data.source.path if data.source else None
    try:
        same = data.sensitive and own is not None and filecmp.cmp(own, path, shallow=False)
    except OSError:
        same = False  # `load` says why the file cannot be read
    if same:
        raise dpsc.InputError(
            "That is the sensitive file itself. Unlabelled rows get no protection, so choose a "
            "file that is really public."
        )
    theirs = data.source.options if data.source else {}
    alike: dict[str, Any] = {
        option: {name: each for name, each in theirs[option].items() if name in ("", *data.names)}
        for option in ("missing", "formats")
        if option in theirs
    }
    if "schema" in theirs:
        alike["schema"] = {**theirs["schema"], "fieldsMatch": "partial"}
    return dpsc.load(
        Path(path), data.names, domains=domains, century=theirs.get("century"), public=True, **alike
    )
