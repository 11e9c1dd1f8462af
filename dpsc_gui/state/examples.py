"""The worked examples, in the order of a course. Each is computed when it is opened."""

from dataclasses import dataclass
from pathlib import Path

from dpsc_gui.state.experiments import Plan
from dpsc_gui.state.neighbours import PRINTED, REPEATED, Change, Question, Row
from dpsc_gui.state.settings import Settings
from dpsc_gui.state.sources import FileSource, GeneratedSource, Source

RESOURCES = Path(__file__).parent.parent / "resources"


@dataclass(frozen=True)
class Example:
    part: str
    """Its part of the course."""
    title: str
    notice: str
    """What to look for."""
    source: Source
    settings: Settings
    tab: str = "Result"
    plan: Plan | None = None
    question: Question | None = None


def _townsfolk(*columns: str) -> FileSource:
    return FileSource(RESOURCES / "townsfolk.csv", {"columns": list(columns), "public": True})


_DEFINITION, _LEARNING, _SANITIZING = "What privacy means", "Learning", "Sanitizing"
_FEW_ROWS = GeneratedSource(rows=40, domain="int:0..20", distribution="uniform", population=6)
_VOTES = FileSource(
    RESOURCES / "votes.csv",
    {"columns": ["option"], "count": "votes", "domains": {"option": "int:1..6"}, "public": True},
)

EXAMPLES = {
    "threshold": Example(
        _DEFINITION,
        "A private threshold",
        "The solid line was learned privately, and the dashed one labelled the rows. Drag ε down "
        "to see the line wander, drag the dashed target, or press Run 100 times.",
        GeneratedSource(rows=1500, noise=0.06, population=4),
        Settings("threshold", epsilon="0.5"),
    ),
    "neighbours": Example(
        _DEFINITION,
        "Neighbours",
        "One row's label is flipped, so the count of positive rows differs by one. Each noisy "
        "answer is then at most e^ε times likelier on one side: its log ratio stays in the green "
        "band. Drag ε, drag a row on the right, or pick another mechanism.",
        _FEW_ROWS,
        Settings("threshold"),
        "Neighbours",
        question=Question(epsilon="0.5"),
    ),
    "what-delta-allows": Example(
        _DEFINITION,
        "What δ allows",
        "One vote moves to option 6, which had none. The choosing mechanism only ever names an "
        "option that has a vote, so naming 6 would give that vote away (the star). δ covers "
        "that small chance. Pick Exponential mechanism: it may name any option, so it needs no δ.",
        _VOTES,
        Settings("sanitize", "laplace"),
        "Neighbours",
        question=Question("choosing", delta="0.05", change=Change(Row((1,)), Row((5,)))),
    ),
    "a-dist-as-printed": Example(
        _DEFINITION,
        "A_dist as printed",
        "One vote moves from the leader to the runner-up, so the lead falls from 15 to 13. The "
        "paper's A_dist (left) then leaves the band, and the red mass is its true δ. Ours (right) "
        "stays inside, but needs a larger lead before it answers. Drag ε up to see it answer.",
        _VOTES,
        Settings("sanitize", "laplace"),
        "Neighbours",
        question=Question(PRINTED),
    ),
    "composition": Example(
        _DEFINITION,
        "Composition",
        "The same count is asked 50 times, at ε = 0.2 each. At worst the log ratios add up to 10, "
        "but only on outputs that hardly ever occur. Giving up the red mass, δ, buys the far "
        "narrower green band. Drag δ, or change Times.",
        _FEW_ROWS,
        Settings("threshold"),
        "Neighbours",
        question=Question(REPEATED, epsilon="0.2", delta="0.02"),
    ),
    "point": Example(
        _LEARNING,
        "Learning a point",
        "The pure learner (exponential) needs rows in proportion to the key's width, as the lower "
        "bound says it must. That bound is drawn with a constant of 1, so only its slope counts. "
        "The approximate learner (stable) needs the same rows at every width.",
        GeneratedSource("point", 2000, "bits:64", "boundary"),
        Settings("point", "stable"),
        "Experiment",
        Plan(
            "point", ("exponential", "stable"), values="4, 16, 64, 256, 1024, 4096", bounds="lower"
        ),
    ),
    "pure-vs-approximate": Example(
        _LEARNING,
        "Pure vs. approximate",
        "The pure learner (exponential) needs rows in proportion to the key's width. The "
        "approximate one (recconcave) hardly cares, so it wins once keys are wide enough.",
        GeneratedSource(rows=5000, domain="bits:4096", distribution="boundary"),
        Settings("threshold", "recconcave"),
        "Experiment",
        Plan(),
    ),
    "recconcave": Example(
        _LEARNING,
        "Inside RecConcave",
        "There are 2^4096 possible cuts. RecConcave first finds how wide the good stretch is, "
        "then a block of about that width, and only then a cut. Press Play, and watch how many "
        "cuts are still in play, under the plot.",
        GeneratedSource(rows=20_000, domain="bits:4096", distribution="boundary"),
        Settings("threshold", "recconcave"),
        "Steps",
    ),
    "rectangle": Example(
        _LEARNING,
        "A box in two dimensions",
        "The solid box was learned privately, and ringed points are its mistakes. Drag the dashed "
        "target by a corner. Under Steps, a rough box is chosen whole and then moved face by face.",
        GeneratedSource("rectangle", 4000, distribution="uniform", dimensions=2, noise=0.01),
        Settings("rectangle", epsilon="2"),
    ),
    "label-privacy": Example(
        _LEARNING,
        "Label privacy",
        "This learner takes its cuts from the rows' own values. Move a row, as here, and a cut "
        "appears that the other side never gives. Press Put it back, then Flip its label: that it "
        "does protect. Experiment shows the gain: wider keys need no more rows.",
        _FEW_ROWS,
        Settings("threshold", "label-private"),
        "Neighbours",
        Plan(methods=("exponential", "label-private"), values="64, 256, 1024, 4096"),
        Question("label-private", True, "0.5", change=Change(Row((10,), 0), Row((11,), 0))),
    ),
    "rare-values": Example(
        _SANITIZING,
        "Rare values stay hidden",
        "No list of towns was given. Common ones are released with noisy counts, and rare ones "
        "vanish, since naming one could expose a person. The dashed line is the cut-off that a "
        "noisy count must reach. Drag ε to move it, and pick Log rows for a closer look.",
        _townsfolk("town"),
        Settings("sanitize", "stability", epsilon="0.5"),
    ),
    "santhresholds": Example(
        _SANITIZING,
        "SanThresholds, cut by cut",
        "The paper's sanitizer cuts out one heavy interval at a time and goes on beside it. Its "
        "constants are large, so it has a hundred million rows here. Press Play.",
        GeneratedSource(rows=10**8, domain="bits:16"),
        Settings("sanitize", "santhresholds", options={"alpha": "0.3"}),
        "Steps",
    ),
    "no-bounds-needed": Example(
        _SANITIZING,
        "No bounds needed",
        "Nothing was declared about these made-up incomes: they could be any 64-bit integers. The "
        "sanitizer still finds them, and the spike at zero. Click another column, press Only "
        "this, and run again.",
        _townsfolk("income"),
        Settings("sanitize"),
    ),
    "whole-table": Example(
        _SANITIZING,
        "A whole table",
        "Twelve related, made-up columns, with nothing declared. Each picture sets a released "
        "column against the true one, worst first, and Pairs scores every two together. Under "
        "Steps, Play shows the columns being found and then linked.",
        FileSource(RESOURCES / "residents.csv.gz", {"public": True}),
        Settings("sanitize", "marginals"),
    ),
}
FIRST = "threshold"
