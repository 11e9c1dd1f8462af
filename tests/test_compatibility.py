"""What was released keeps working: the public names and flags, and every stored format."""

import dataclasses
import inspect
import json
import shutil
from functools import cached_property
from pathlib import Path
from unittest.mock import ANY

import pytest

import dpsc_core as dpsc
from dpsc_core import cli
from dpsc_core.reports.snapshot import _unpacked

FROZEN = Path(__file__).parent / "frozen"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def surface():
    for name in dpsc.__all__:
        value = getattr(dpsc, name)
        yield name + (
            signature(value) if inspect.isfunction(value) or name in ("Budget", "Ledger") else ""
        )
        if inspect.isclass(value) and not issubclass(value, Exception):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in sorted({*dir(value), *(field.name for field in fields)}):
                found = getattr(value, member, None)
                own = str(getattr(found, "__module__", "")).startswith(
                    "dpsc"
                ) and inspect.isroutine(found)
                if not member.startswith("_") and (
                    own or not inspect.isroutine(found) or isinstance(found, cached_property)
                ):
                    yield f"{name}.{member}" + (signature(found) if own and callable(found) else "")
    for name, command in cli.dpsc.commands.items():
        for parameter in command.params:
            yield f"dpsc {name} {' '.join(parameter.opts + parameter.secondary_opts)}"
    for method in dpsc.methods():
        options = "".join(f" {p.name}={p.default}" for p in method.parameters)
        yield f"method {method.task} {method.name}{options}"


def test_the_public_surface_is_pinned():
    """A line may be added, or gain an optional argument. None may be lost."""
    assert list(surface()) == (FROZEN / "surface.txt").read_text("utf-8").splitlines(), "\n".join(
        surface()
    )


def test_a_version_1_ledger_opens_whole_and_takes_more(tmp_path):
    ledger = dpsc.Ledger(shutil.copy(FROZEN / "v1.ledger", tmp_path))
    assert (ledger.limit, ledger.spent) == (dpsc.Budget(3, 1e-5), dpsc.Budget(1.3, 1e-6))
    assert [(run.description, run.protects, run.seeded) for run in ledger.runs] == [
        ("sanitize by adaptive: age", "rows", False),
        ("threshold by label-private: income", "labels", True),
    ]
    ledger.charge(dpsc.Budget(1.7), "the rest")
    with pytest.raises(dpsc.BudgetExceeded):
        ledger.charge(dpsc.Budget(0.1), "too much")


def holds(new, old):
    """Tell whether a snapshot has all that an older one had. Its arrays may now be packed."""
    if isinstance(old, dict) and "data" in old:  # zlib's bytes differ between its builds
        old = _unpacked(old, int).tolist()
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, dict):
        return _unpacked(new, int).tolist() == old
    if isinstance(old, list):
        named = any(isinstance(each, str | list) for each in old)  # such a list may gain fields
        gained = len(new) - len(old)
        return (gained == 0 or (named and gained > 0)) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("version", [1, 2])
def test_snapshots_of_every_version_open_whole(version):
    for saved in json.loads((FROZEN / f"snapshots-v{version}.json").read_text("utf-8")):
        outcome = dpsc.restore(saved["snapshot"])
        assert holds(outcome.to_dict(), saved.get("record", {}) | {"program": ANY})
        assert holds(dpsc.snapshot(outcome), saved["snapshot"] | {"format_version": 2})
        if isinstance(outcome, dpsc.Release):
            assert outcome.cdf(saved["at"], 0) == pytest.approx(saved["answer"])
        else:
            assert outcome.hypothesis.to_dict() == saved["answer"]


def test_a_record_keeps_every_field_of_version_1(tmp_path):
    frozen = json.loads((FROZEN / "record-v1.json").read_text("utf-8"))
    data = dpsc.Dataset.from_arrays([30, 40], [0, 1], [900, 900], "int:0..120", names=["age"])
    dpsc.sanitize(data, epsilon=1).to_csv(tmp_path / "out.csv")
    written = json.loads((tmp_path / "out.csv.json").read_text("utf-8"))
    # The sample was charged a δ, which a small declared range does not need.
    pure = {"delta": 0, "guarantee": frozen["guarantee"].replace("1e-06", "0")}
    assert {key: written[key] for key in frozen} == frozen | pure | {"program": written["program"]}


@pytest.mark.parametrize(
    ("change", "message"), [({"format_version": 99}, "later version"), ({"trace": 5}, "damaged")]
)
def test_a_snapshot_that_cannot_be_read_says_why(change, message):
    saved = json.loads((FROZEN / "snapshots-v1.json").read_text("utf-8"))[0]["snapshot"]
    with pytest.raises(dpsc.InputError, match=message):
        dpsc.restore(saved | change)
