"""`via-sanitizer`: sanitize the labelled rows, then minimise the error on the release."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from dpsc_core.budget.budget import Budget
from dpsc_core.data.dataset import Column, Dataset, assemble, regroup, take_rows
from dpsc_core.data.labels import NEGATIVE, POSITIVE
from dpsc_core.learners.concepts import Hypothesis
from dpsc_core.learners.fitting import fit
from dpsc_core.mechanisms.laplace import noisy_count
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.mechanisms.subsample import sample_rows
from dpsc_core.noise.source import RandomSource
from dpsc_core.releases.histogram import Histogram
from dpsc_core.releases.rows import spread_rows

_COUNT_SHARE = Fraction(1, 20)


def learn(data: Dataset, setting: Setting, run: Run) -> Hypothesis | None:
    """Only the sanitizer reads the data, so the learner is exactly as private as it is."""
    sanitizer: Algorithm[Histogram] = setting.options["sanitizer"]
    if setting.options["reduction"] == "direct":
        with run.group("Sanitize", "The label is one more column.", setting.budget):
            histogram = sanitizer.run(data, _inner(setting), run)
        table = None if histogram is None else spread_rows(histogram, data.label)
    else:
        table = algorithm_b(data, setting, run)
    hypothesis = None if table is None else fit(table, setting)
    if hypothesis:
        run.remark("Fit the release", f"{hypothesis.describe(data.names)}: best on the release.")
    return hypothesis


def algorithm_b(data: Dataset, setting: Setting, run: Run) -> Dataset | None:
    """Sanitize each label's rows apart, with a sanitizer that knows nothing of labels.

    A label's size is private, so its rows are padded, or trimmed at random, to a noisy size.
    Given that size, neighbours' resized tables can be coupled to differ in one row. So each
    label costs one count and one sanitizer, and a replaced row may touch both labels.
    """
    sanitizer: Algorithm[Histogram] = setting.options["sanitizer"]
    inner, parts = _inner(setting), []
    for label, name in ((NEGATIVE, "negative"), (POSITIVE, "positive")):
        rows = replace(take_rows(data, np.asarray(data.labels == label)), labels=None, label=None)
        sentence = f"Resize the {name} rows to their noisy count, and sanitize them."
        with run.group(f"The {name} rows", sentence, setting.budget * Fraction(1, 2)):
            epsilon = setting.budget.epsilon * _COUNT_SHARE
            size = min(noisy_count(rows.rows, epsilon, run, f"{name} rows"), data.rows)
            if size > 0:
                resized = _resized(rows, size, run.source)
                histogram = sanitizer.run(resized, replace(inner, rows=size), run)
                if histogram is not None:
                    parts.append((spread_rows(histogram, None), label))
                elif size > setting.alpha * data.rows and setting.task not in ("point", "k-point"):
                    return None  # a fit to the other label alone would be noise
    if not parts:
        return None
    labels = [np.full(len(part.counts), label, dtype=np.int8) for part, label in parts]
    tables = [part for part, _ in parts]
    counts = np.concatenate([table.counts for table in tables])
    return assemble(_stacked(tables), counts, np.concatenate(labels), data.label)


def _resized(rows: Dataset, size: int, source: RandomSource) -> Dataset:
    """Pad with missing rows, which no concept counts, or trim at random."""
    kept = sample_rows(rows, size, source)
    if size <= rows.rows:
        return regroup(replace(rows, counts=kept))
    blank = [
        replace(column, keys=np.zeros(1, column.keys.dtype), missing=np.ones(1, dtype=bool))
        for column in rows.columns
    ]
    padding = Dataset(tuple(blank), np.array([size - rows.rows]))
    return assemble(_stacked([rows, padding]), np.append(rows.counts, padding.counts))


def _stacked(tables: list[Dataset]) -> list[Column]:
    return [
        replace(
            same[0],
            keys=np.concatenate([column.keys for column in same]),
            missing=np.concatenate([column.missing for column in same]),
        )
        for same in zip(*(table.columns for table in tables), strict=True)
    ]


def _inner(setting: Setting) -> Setting:
    """Return the sanitizer's setting. The fit can double its error, so it gets α/2."""
    inner = replace(setting, alpha=setting.alpha / 2)
    if setting.options["reduction"] == "direct":
        return inner
    epsilon, delta = setting.budget.epsilon, setting.budget.delta
    return replace(
        inner, labelled=False, budget=Budget(epsilon / 2 - epsilon * _COUNT_SHARE, delta / 2)
    )


def check(setting: Setting) -> None:
    """Refuse what the sanitizer would."""
    setting.options["sanitizer"].check(_inner(setting))


def rows_needed(setting: Setting) -> float:
    """Under Algorithm B each label needs the sanitizer's rows."""
    needed: float = setting.options["sanitizer"].rows_needed(_inner(setting))
    return needed * (1 if setting.options["reduction"] == "direct" else 2)


VIA_SANITIZER = Algorithm(learn, rows_needed, check)
