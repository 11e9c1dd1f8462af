"""Differentially private learning and sanitization, with no bounds to guess.

The names in `__all__` are the whole public interface. Modules below this one are internal.
"""

from dpsc_core.analysis.bounds import Bound, plan
from dpsc_core.analysis.evaluation import true_error
from dpsc_core.analysis.experiments import Curves, experiment
from dpsc_core.analysis.generation import Generated, generate
from dpsc_core.analysis.neighbours import Neighbours, neighbours
from dpsc_core.analysis.scorecard import Scorecard, compare
from dpsc_core.audits.replay import Replay, replay_audit
from dpsc_core.audits.sampling import Finding, audit
from dpsc_core.budget.budget import Budget
from dpsc_core.budget.composition import compose, per_step
from dpsc_core.budget.folders import data_folder
from dpsc_core.budget.guarantees import Charge
from dpsc_core.budget.ledger import Ledger
from dpsc_core.catalog import Method, methods
from dpsc_core.data.dataset import Dataset
from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.errors import BudgetExceeded, Cancelled, DpscError, InputError, StorageError
from dpsc_core.learners.concepts import Hypothesis, KPoint, Point, Rectangle, Threshold
from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.steps import Steps
from dpsc_core.mechanisms.trace import Step, Trace
from dpsc_core.parameters import Parameter
from dpsc_core.reading.hints.hint import Hint
from dpsc_core.reading.inspection import Inspection, inspect
from dpsc_core.reading.load import load
from dpsc_core.releases.release import Release
from dpsc_core.reports.page import report_html
from dpsc_core.reports.repeat import script
from dpsc_core.reports.snapshot import restore, snapshot
from dpsc_core.runs.mechanisms import (
    a_dist,
    choosing_mechanism,
    exponential_mechanism,
    laplace_mechanism,
    rec_concave,
)
from dpsc_core.runs.preview import Preview, preview
from dpsc_core.runs.start import learn, ledger_for, sanitize
from dpsc_core.version import __version__
from dpsc_core.writing.files import write_whole

__all__ = [
    "Bound",
    "Budget",
    "BudgetExceeded",
    "Cancelled",
    "Charge",
    "Curves",
    "Dataset",
    "Domain",
    "DpscError",
    "Finding",
    "Generated",
    "Hint",
    "Hypothesis",
    "InputError",
    "Inspection",
    "KPoint",
    "Ledger",
    "Method",
    "Neighbours",
    "Parameter",
    "Point",
    "Preview",
    "Rectangle",
    "Release",
    "Replay",
    "Result",
    "Scorecard",
    "Step",
    "Steps",
    "StorageError",
    "Threshold",
    "Trace",
    "__version__",
    "a_dist",
    "audit",
    "choosing_mechanism",
    "compare",
    "compose",
    "data_folder",
    "experiment",
    "exponential_mechanism",
    "generate",
    "inspect",
    "laplace_mechanism",
    "learn",
    "ledger_for",
    "load",
    "methods",
    "neighbours",
    "parse_domain",
    "per_step",
    "plan",
    "preview",
    "rec_concave",
    "replay_audit",
    "report_html",
    "restore",
    "sanitize",
    "script",
    "snapshot",
    "true_error",
    "write_whole",
]
