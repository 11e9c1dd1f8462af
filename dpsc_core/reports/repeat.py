"""The Python script that makes a run again."""

from pprint import pformat

from dpsc_core.budget.folders import data_folder, former_folders
from dpsc_core.budget.ledger import Ledger
from dpsc_core.data.dataset import Dataset
from dpsc_core.errors import InputError
from dpsc_core.learners.result import Result
from dpsc_core.releases.release import Release

_FREE = "The data is practice data, so this spends no budget."
_CHARGED = "The data is sensitive: each time this script runs, the ledger is charged again."


def script(
    outcome: Result | Release,
    data: Dataset,
    *,
    ledger: Ledger | None = None,
    unlabelled: Dataset | None = None,
) -> str:
    """Return a script that repeats the run on `data`, with fresh noise.

    It names a file and never copies it; only practice data with no file is written out. On
    sensitive data it charges `ledger`, or else the file's own. A semi-private run needs its
    public `unlabelled` rows.
    """
    if (outcome.names, outcome.domains) != (data.names, data.domains):
        raise InputError("The data must have the columns and domains that the result was made on.")
    rules = outcome.parameters.get("candidates", [])
    if any(rule and "function" in rule for rule in (rules if isinstance(rules, list) else [rules])):
        raise InputError("A script cannot hold candidates that are Python functions.")
    arguments = {
        "method": repr(outcome.method),
        "epsilon": repr(str(outcome.spent.epsilon)),
        "delta": repr(str(outcome.spent.delta)),
        **{name: _literal(value) for name, value in outcome.parameters.items()},
    }
    setup = [_dataset("data", data)]
    if "unlabelled" in arguments:
        if unlabelled is None or unlabelled.sensitive:
            raise InputError("The script of a semi-private run needs its public unlabelled rows.")
        if unlabelled is not data:
            setup.append(_dataset("unlabelled", unlabelled))
        arguments["unlabelled"] = "data" if unlabelled is data else "unlabelled"
    if data.sensitive:
        arguments["ledger"] = _ledger(ledger)
    if isinstance(outcome, Release):
        arguments["keep_label"] = repr(outcome.label is not None)
        run = _call("result = dpsc.sanitize", ["data"], arguments)
        ending = 'result.to_csv("sanitized.csv", histogram=result.rows > 10**7)'
    else:
        run = _call("result = dpsc.learn", ["data", repr(outcome.task)], arguments)
        ending = "print(json.dumps(result.to_dict(), indent=2))"
    return "\n".join(
        [
            '"""Repeat a run of DPSC Explorer. The noise is drawn afresh, so the result differs.',
            f'\n{_CHARGED if data.sensitive else _FREE}\n"""\n',
            *(["import dataclasses"] if any("dataclasses.replace" in s for s in setup) else []),
            "import sys\n" if isinstance(outcome, Release) else "import json\nimport sys\n",
            "import dpsc_core as dpsc\n",
            *setup,
            run,
            'sys.stderr.write("\\n".join([result.guarantee, *result.notes, ""]))',
            "if result.declined:\n    sys.exit(4)",
            f"{ending}\n",
        ]
    )


def _dataset(name: str, data: Dataset) -> str:
    if data.source is not None and data.source.path is not None:
        options = {option: _literal(value) for option, value in data.source.options.items()}
        return _call(f"{name} = dpsc.load", [repr(str(data.source.path))], options)
    if data.sensitive:
        raise InputError("A script never copies sensitive rows, so they must come from a file.")
    cells = [
        [
            None if blank else column.domain.plain(key)
            for key, blank in zip(column.keys.tolist(), column.missing.tolist(), strict=True)
        ]
        for column in data.columns
    ]
    labels = [-1] * len(data.counts) if data.labels is None else data.labels.tolist()
    marks = [None if label < 0 else label for label in labels]
    lines = "".join(
        f"    {row!r},\n" for row in zip(*cells, marks, data.counts.tolist(), strict=True)
    )
    options = {
        "labels": "None" if data.labels is None else "[row[-2] for row in rows]",
        "counts": "[row[-1] for row in rows]",
        "domain": _literal([domain.spec for domain in data.domains]),
        "names": _literal(list(data.names)),
        "public": "True",
    }
    built = _call(f"{name} = dpsc.Dataset.from_arrays", ["[row[:-2] for row in rows]"], options)
    if data.orders:
        built += f"\n{name} = dataclasses.replace({name}, orders={data.orders!r})"
    return (
        f"# Each row's cells, then its label and how often it occurs.\nrows = [\n{lines}]\n{built}"
    )


def _ledger(ledger: Ledger | None) -> str:
    if ledger is None:
        return "dpsc.ledger_for(data)"
    folders = {(folder / "ledgers").resolve() for folder in (data_folder(), *former_folders())}
    if folders.intersection(ledger.path.resolve().parents):
        # Such a ledger is named after a sensitive file's digest, which must not be written out.
        return 'dpsc.Ledger(input("Path of the ledger to charge: "))'
    return f"dpsc.Ledger({str(ledger.path)!r})"


def _call(function: str, positional: list[str], keywords: dict[str, str]) -> str:
    if not all(name.isidentifier() for name in keywords):
        raise InputError("This result has an option that no method takes, so it is damaged.")
    lines = [*positional, *(f"{name}={value}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {line},\n" for line in lines) + ")"


def _literal(value: object) -> str:
    return pformat(value, width=90, compact=True, sort_dicts=False).replace("\n", "\n    ")
