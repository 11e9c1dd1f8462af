"""The worked examples. Each is computed when it is opened."""

from dataclasses import dataclass
from pathlib import Path

from dpsc_gui.state.experiments import Plan
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import FileSource, GeneratedSource, Source

RESOURCES = Path(__file__).parent.parent / "resources"


@dataclass(frozen=True)
class Example:
    title: str
    notice: str
    """What to look for."""
    source: Source
    settings: Settings
    tab: str = "Result"
    plan: Plan | None = None


def _townsfolk(*columns: str) -> FileSource:
    return FileSource(RESOURCES / "townsfolk.csv", {"columns": list(columns), "public": True})


EXAMPLES = {
    "threshold": Example(
        "A private threshold",
        "The solid line was learned privately, and the dashed one labelled the rows. Drag ε down "
        "to see the line wander, drag the dashed target, or press Run 100 times.",
        GeneratedSource(rows=1500, noise=0.06, population=4),
        Settings("threshold", epsilon="0.5"),
    ),
    "no-bounds-needed": Example(
        "No bounds needed",
        "Nothing was declared about these made-up incomes: they could be any 64-bit integers. The "
        "sanitizer still finds them, and the spike at zero. Click another column and run again.",
        _townsfolk("income"),
        Settings("sanitize"),
    ),
    "pure-vs-approximate": Example(
        "Pure vs. approximate",
        "The pure learner (exponential) needs rows in proportion to the key's width. The "
        "approximate one (recconcave) hardly cares, so it wins once keys are wide enough.",
        GeneratedSource(rows=5000, domain="bits:4096", distribution="boundary"),
        Settings("threshold", "recconcave"),
        "Experiment",
        Plan(),
    ),
    "rectangle": Example(
        "A box in two dimensions",
        "Each face of the box is chosen privately, one at a time. Ringed points are mistakes. "
        "Drag the dashed target by a corner, or watch the faces move under Steps.",
        GeneratedSource("rectangle", 2400, distribution="uniform", dimensions=2, noise=0.01),
        Settings("rectangle", epsilon="3"),
    ),
    "recconcave": Example(
        "Inside RecConcave",
        "There are 2^4096 possible cuts. RecConcave first finds how wide the good stretch is, "
        "then a block of that width, and only then a cut. Press Play.",
        GeneratedSource(rows=20_000, domain="bits:4096", distribution="boundary"),
        Settings("threshold", "recconcave"),
        "Steps",
    ),
    "rare-values": Example(
        "Rare values stay hidden",
        "No list of towns was given. Common ones are released with noisy counts, and rare ones "
        "vanish, since naming one could expose a person. Drag ε to move that line.",
        _townsfolk("town"),
        Settings("sanitize", "stability", epsilon="0.5"),
    ),
    "santhresholds": Example(
        "SanThresholds, cut by cut",
        "The paper's sanitizer cuts out one heavy interval at a time and goes on beside it. Its "
        "constants are large, so it has a hundred million rows here. Press Play.",
        GeneratedSource(rows=10**8, domain="bits:16"),
        Settings("sanitize", "santhresholds", options={"alpha": "0.3"}),
        "Steps",
    ),
}
FIRST = "threshold"
