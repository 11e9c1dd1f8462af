"""Every method, declared once. The command line, the window and the docs are made from this."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from dpsc_core import parameters as p
from dpsc_core.errors import unknown
from dpsc_core.learners import faces, finite, kearns, points, projection, thresholds, via_sanitizer
from dpsc_core.mechanisms.setting import Algorithm
from dpsc_core.sanitizers import blr, laplace, sanpoints, santhresholds, stability, unbounded
from dpsc_core.sanitizers.table import method as table

PURE, APPROXIMATE, EITHER = "pure", "approximate", "as its sanitizer"


@dataclass(frozen=True)
class Method:
    """A learner or a sanitizer."""

    task: str
    """`sanitize`, or the concept learned: `point`, `k-point`, `threshold`, `rectangle`, `list`."""
    name: str
    privacy: str
    """`pure` (δ = 0), `approximate` (δ > 0), or `as its sanitizer`."""
    summary: str
    _algorithm: Algorithm[Any] = field(repr=False, compare=False)
    parameters: tuple[p.Parameter, ...] = ()
    """What shapes the run. Every method also takes `alpha` and `beta`, to say what it needs."""
    most_columns: int = 1
    protects: str = "rows"
    """`rows`, or `labels` for label privacy."""
    queries: str | None = None
    """What a sanitizer is accurate for: `points` or `ranges`."""
    takes_label: bool = True

    def to_dict(self) -> dict[str, Any]:
        """Return the entry, ready for JSON."""
        public = {name: value for name, value in vars(self).items() if name != "_algorithm"}
        return public | {"parameters": [asdict(parameter) for parameter in self.parameters]}


_MOST_AXES = 32
_POINT_SANITIZER = p.sanitizer_choice("stability", "sanpoints", "laplace", "blr")
_RANGE_SANITIZER = p.sanitizer_choice("adaptive", "santhresholds", "tree")


def _projections(task: str, most_columns: int, *parameters: p.Parameter) -> tuple[Method, Method]:
    return (
        Method(
            task,
            "label-private",
            PURE,
            "Protects the labels only, and the result shows real values. Needs no more rows on a "
            "larger domain.",
            projection.LABEL_PRIVATE,
            (p.ALPHA, p.BETA, *parameters),
            most_columns,
            protects="labels",
        ),
        Method(
            task,
            "semi-private",
            PURE,
            "Takes its candidates from public unlabelled rows. Needs no more rows on a larger "
            "domain.",
            projection.SEMI_PRIVATE,
            (p.UNLABELLED, *parameters),
            most_columns,
        ),
    )


def _via_sanitizer(task: str, most_columns: int, *parameters: p.Parameter) -> Method:
    return Method(
        task,
        "via-sanitizer",
        EITHER,
        "Sanitizes the labelled rows, then takes the concept that fits the release best.",
        via_sanitizer.VIA_SANITIZER,
        (*parameters, p.REDUCTION, p.ALPHA),
        most_columns,
    )


CATALOG = (
    Method(
        "point",
        "stable",
        APPROXIMATE,
        "Releases the most frequent positive value if it leads clearly (A_dist). Needs no more "
        "rows on a larger domain.",
        points.STABLE,
    ),
    Method(
        "point",
        "exponential",
        PURE,
        "The exponential mechanism over every point. Needs rows in proportion to the key's width.",
        points.EXPONENTIAL,
    ),
    *_projections("point", 1),
    _via_sanitizer("point", 1, _POINT_SANITIZER),
    _via_sanitizer("k-point", 1, replace(p.K, default=3), _POINT_SANITIZER),
    Method(
        "threshold",
        "exponential",
        PURE,
        "The exponential mechanism over every cut. Takes noisy labels, and is the best choice up "
        "to some hundreds of bits.",
        thresholds.EXPONENTIAL,
        (p.DIRECTION,),
    ),
    Method(
        "threshold",
        "recconcave",
        APPROXIMATE,
        "The paper's LearnThresholds, which wins on very wide keys. It expects clean labels: for "
        "noisy ones, lower the promise.",
        thresholds.RECCONCAVE,
        (p.DIRECTION, p.PROMISE, p.DEPTH, p.ALPHA),
    ),
    *_projections("threshold", 1, p.DIRECTION),
    _via_sanitizer("threshold", 1, p.DIRECTION, _RANGE_SANITIZER),
    Method(
        "rectangle",
        "faces",
        PURE,
        "Chooses a whole box on a coarse grid, then moves one face at a time. Takes noisy labels. "
        "Given a δ, it spends it where that helps.",
        faces.FACES,
        (p.SWEEPS,),
        _MOST_AXES,
    ),
    Method(
        "rectangle",
        "kearns",
        EITHER,
        "The paper's learner: keeps, on each axis, the outermost intervals with positive rows. "
        "It needs clean labels.",
        kearns.KEARNS,
        (_RANGE_SANITIZER, p.ALPHA, p.BETA),
        _MOST_AXES,
    ),
    *_projections("rectangle", projection.MOST_COLUMNS),
    _via_sanitizer("rectangle", unbounded.MOST_COLUMNS, _RANGE_SANITIZER),
    Method(
        "list",
        "exponential",
        PURE,
        "The exponential mechanism over your own list of rules.",
        finite.EXPONENTIAL,
        (p.CANDIDATES,),
        _MOST_AXES,
    ),
    *_projections("list", _MOST_AXES, p.CONCEPT_CLASS),
    Method(
        "sanitize",
        "adaptive",
        APPROXIMATE,
        "Finds the data with no bounds or bins, and counts it in cells that fit it. The default "
        "for one column of numbers. It spends no δ on lists and small declared ranges.",
        unbounded.ADAPTIVE,
        most_columns=unbounded.MOST_COLUMNS,
        queries="ranges",
    ),
    Method(
        "sanitize",
        "marginals",
        APPROXIMATE,
        "Finds each column, measures pairs and triples of them, and draws rows from a model that "
        "fits. The default for whole tables.",
        table.MARGINALS,
        most_columns=table.MOST_COLUMNS,
        queries="ranges",
    ),
    Method(
        "sanitize",
        "santhresholds",
        APPROXIMATE,
        "The paper's SanThresholds. Nearly free of the domain's size, but needs a great many rows.",
        santhresholds.SANTHRESHOLDS,
        (p.ALPHA,),
        queries="ranges",
        takes_label=False,
    ),
    Method(
        "sanitize",
        "tree",
        PURE,
        "The pure counterpart of adaptive: it finds the data with a PrivTree.",
        unbounded.TREE,
        most_columns=unbounded.MOST_COLUMNS,
        queries="ranges",
    ),
    Method(
        "sanitize",
        "stability",
        APPROXIMATE,
        "Noisy counts of the common values, with no list of categories. The default for text.",
        stability.STABILITY,
        most_columns=_MOST_AXES,
        queries="points",
    ),
    Method(
        "sanitize",
        "sanpoints",
        APPROXIMATE,
        "The paper's SanPoints. It answers the same queries as stability, from far more rows.",
        sanpoints.SANPOINTS,
        (p.ALPHA, p.K),
        queries="points",
        takes_label=False,
    ),
    Method(
        "sanitize",
        "laplace",
        PURE,
        f"A noisy count of every value of a declared domain of up to {laplace.MOST_VALUES:,}.",
        laplace.LAPLACE,
        queries="points",
        takes_label=False,
    ),
    Method(
        "sanitize",
        "blr",
        PURE,
        "Blum, Ligett and Roth's choice among all small databases, for a declared domain of a few "
        "dozen values.",
        blr.BLR,
        (p.ALPHA, p.QUERIES),
        queries="points",
        takes_label=False,
    ),
)
TASKS = tuple(dict.fromkeys(method.task for method in CATALOG))


def methods(task: str | None = None) -> tuple[Method, ...]:
    """List the methods for a task, the default first, or all of them."""
    if task is not None and task not in TASKS:
        raise unknown("task", task, TASKS)
    return tuple(method for method in CATALOG if task in (None, method.task))


def find_method(task: str, name: str) -> Method:
    """Look a method up by its task and name."""
    by_name = {method.name: method for method in methods(task)}
    if name not in by_name:
        raise unknown(f"{task} method", name, by_name)
    return by_name[name]
