"""`marginals`: find each column, measure links between them, fit a model, and draw rows.

Every question goes to a counter, which pays the one account before it answers. The account
starts from a ρ and a δ that convert to the run's budget. Questions and their costs follow from
public facts and earlier answers, and so does all that is made of the answers.
"""

import math
from dataclasses import replace

import numpy as np

from dpsc_core.budget.budget import NOTHING
from dpsc_core.data.dataset import Column, Dataset
from dpsc_core.data.labels import MISSING
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import InputError
from dpsc_core.mechanisms.run import Run
from dpsc_core.mechanisms.setting import Algorithm, Setting
from dpsc_core.releases.histogram import Histogram, Uncertainty
from dpsc_core.releases.model.bins import Bins, make_bins
from dpsc_core.releases.model.drawing import draw_histogram
from dpsc_core.releases.model.fitting import independent
from dpsc_core.sanitizers.table.account import Account
from dpsc_core.sanitizers.table.columns import ColumnSearch
from dpsc_core.sanitizers.table.counting import ColumnCounter, LinkCounter
from dpsc_core.sanitizers.table.links import LinkSearch
from dpsc_core.sanitizers.table.plan import Plan, make_plan

MOST_COLUMNS = 256
MOST_BITS = 256
MOST_WORK = 10**11
"""Rows times pairs of columns. Counting so many takes some minutes."""
_MOST_DISTINCT = 50_000_000
"""More rows than this can only be repeats, which cost nothing."""


def sanitize(data: Dataset, setting: Setting, run: Run) -> Histogram | None:
    """Release the table, or return None if no column's values stand out from the noise."""
    plan = make_plan(setting)
    account = Account(plan.rho, plan.delta)
    generator = np.random.default_rng(run.source.bits(64))  # it only works on what is public
    sentence = (
        f"All the steps share ρ = {float(plan.rho):.3g} of zero-concentrated privacy, which is "
        "converted to ε and δ once."
    )
    with run.group("Release the table", sentence, setting.budget, "whole"):
        with run.group("Find the columns", "Each column is first released alone.", NOTHING):
            found = _find_columns(data, plan, account, run)
        bins = [each for _, each in found]
        if not any(len(each.axis.lows) for each in bins[: len(data.columns)]):
            return None
        varied = {at: each for at, each in enumerate(bins) if len(each) > 1}
        model, misfit = independent(list(varied.values())), 1 / plan.rows
        if len(varied) > 1:
            sentence = "Pairs and triples of columns are picked, counted, and added to a model."
            with run.group("Measure links", sentence, NOTHING):
                counter = LinkCounter(
                    [found[at] for at in varied], data.counts, account, run.source
                )
                search = LinkSearch(counter, varied, plan, float(account.rho), generator, run)
                model = search.fit()
                misfit = search.misfit(model)
    histogram = draw_histogram(
        bins, model, plan.rows, plan.labelled, generator, lambda: run.report(0.9, "Drawing rows")
    )
    doubt = Uncertainty(
        plan.column_deviation**2,
        hidden=plan.cutoff(plan.column_rho),
        misfit=misfit,
    )
    return replace(histogram, uncertainty=doubt)


def _find_columns(
    data: Dataset, plan: Plan, account: Account, run: Run
) -> list[tuple[ColumnCounter, Bins]]:
    columns, found = list(data.columns), []
    if data.labels is not None and data.label is not None:
        keys = np.maximum(data.labels, 0).astype(np.uint64)
        columns.append(
            Column(data.label.name, parse_domain("int:0..1"), keys, data.labels == MISSING)
        )
    for at, column in enumerate(columns):
        run.report(0.15 * at / len(columns), f"Finding {column.name}")
        counter = ColumnCounter(column, data.counts, account, run.source)
        search = ColumnSearch(counter, plan, plan.spare(float(account.rho), at), run)
        with run.group(f"Column {column.name}", "", NOTHING):
            census = search.find(at if at < len(data.columns) else None)
        found.append((counter, make_bins(column.name, census, plan.bins)))
    return found


def check(setting: Setting) -> None:
    """Refuse what would take too long."""
    if any(domain.kind != "text" and domain.bits > MOST_BITS for domain in setting.domains):
        raise InputError(
            f"marginals takes numbers of up to {MOST_BITS} bits. Declare a wider column as text, "
            "or release it alone with adaptive."
        )
    pairs = math.comb(len(setting.domains) + setting.labelled, 2)
    if min(setting.rows, _MOST_DISTINCT) * pairs > MOST_WORK:
        most = math.isqrt(2 * MOST_WORK // min(setting.rows, _MOST_DISTINCT)) - 1
        raise InputError(
            f"marginals counts every pair of columns, which would take too long on "
            f"{setting.rows:,} rows. Choose at most {most} columns, or leave some out with --drop."
        )


def rows_needed(setting: Setting) -> float:
    """Fit to measurements: counts are within a tenth from 50 deviations of a column's noise."""
    plan = make_plan(replace(setting, rows=1))
    power = 2 if plan.width > 1 else 4 / 3
    return float(50 * plan.column_deviation * (0.1 / setting.alpha) ** power)


MARGINALS = Algorithm(sanitize, rows_needed, check)
