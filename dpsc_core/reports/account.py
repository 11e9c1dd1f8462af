"""What the report says to a reader with no background in privacy."""

from collections.abc import Iterator

from dpsc_core.learners.result import Result
from dpsc_core.mechanisms.outcome import Outcome
from dpsc_core.releases.release import Release
from dpsc_core.reports.markup import listed
from dpsc_core.runs.protection import WEAK_EPSILON, protection

RULE_LIMITS = (
    "How often the rule is right was not released. Test it on other data before relying on it.",
    "Its values are near ones that fit well, and need not be the best, or occur in the table.",
    "It describes the table as a whole, and is no fact about any one person.",
)

_NOISY = "mostly noise"
"""What the note on a run with a poor forecast says."""


def introduction(outcome: Result | Release) -> str:
    """Say what the result is."""
    source = f"a table of {outcome.rows:,} rows"
    if outcome.declined:
        return f"The method was run on {source}. Too little stood out from its noise to release."
    if isinstance(outcome, Release):
        return (
            f"The rows of this table are synthetic. Counts were taken from {source}, random noise "
            "was added to them, and new rows were made to fit the noisy counts. They are "
            "meant to follow the broad patterns of the original, and are not copies of its rows."
        )
    label = outcome.label
    target = f"whether “{label.name}” is “{label.positive}”" if label else "a label"
    return (
        f"This rule predicts {target}. It was chosen from {source}, by a method that favours "
        "rules which fit the table and leaves the final choice to chance."
    )


def promise(outcome: Outcome) -> list[str]:
    """Put the guarantee in plain words, with what lies outside it."""
    if outcome.seeded or outcome.spent.delta >= 1:
        return []
    counted = outcome.unit and outcome.unit.count_column
    secret = {"people": "one person's rows", "labels": "one row's label"}.get(
        outcome.protects, "one row"
    )
    said = [protection(outcome.spent, secret)]
    if outcome.protects == "rows" and counted:
        said.append(
            f"A row here is one of those that “{counted}” counts. Someone who stands for many is "
            "protected less."
        )
    elif outcome.protects == "rows":
        said.append("Someone who has several rows in the original is protected less.")
    public = "the number of rows, the names of the columns, and their kinds and declared values"
    guessed = ", some of which were guessed from the cells" * bool(
        outcome.guessed or outcome.suggested
    )
    return [
        *said,
        f"The guarantee covers this result alone: others from the same data add to ε and δ. It "
        f"does not hide {public}{guessed}.",
    ]


def cautions(outcome: Outcome) -> Iterator[str]:
    """List what a reader must know before anything else."""
    if outcome.seeded:
        yield "This result protects nobody. Its noise came from a seed, and can be taken out again."
    elif outcome.spent.epsilon > WEAK_EPSILON:
        yield f"ε = {outcome.spent.epsilon:g} is large, so the guarantee protects little."
    if outcome.spent.delta * outcome.rows >= 1:
        yield "δ is so large that the guarantee allows whole rows to be exposed."
    if outcome.protects == "labels":
        yield "Only the labels are protected. The result may show a row's real values."
    if _noisy(outcome):
        yield f"This result may be {_NOISY}: the table has too few rows for what was asked of it."


def uses(release: Release, blank: list[str], alone: list[str]) -> tuple[list[str], list[str]]:
    """Return what a release can and cannot be used for.

    `blank` names the columns of which no value was released, and `alone` those in no link.
    """
    several = len(release.names) + (release.label is not None) > 1
    points = release._histogram.points
    good = [
        "Counts and shares of the common values below, within their error bars."
        if points
        else f"Counts, shares and medians of {'each' if several else 'the'} column, within the "
        "error bars below."
    ]
    bad = [
        "Facts about a person or a small group, or joining its rows to other data.",
        "Rare values and extremes. Totals and averages that hang on a few large values are "
        "unreliable too.",
    ]
    if several and _noisy(release):
        bad.append("Relations between columns, which are likely to be lost in the noise.")
    elif release.links:
        good.append(
            "Comparisons between columns that were measured together. They are listed next."
        )
        bad.append(
            "Other relations between columns. They show only as far as the listed ones imply "
            "them, so finding none here does not mean that there is none."
        )
    elif several and not alone:
        good.append("Strong, broad relations between the columns, which were counted together.")
        bad.append("Weak or detailed relations between columns, which the noise smooths away.")
    if alone:
        bad.append(f"Any relation of {listed(alone)} to another column: none was measured.")
    if blank:
        bad.append(f"Anything about {listed(blank)}, where no value could be released.")
    bad.append(
        "P-values and confidence intervals from ordinary software, which does not know of the "
        "noise and so claims too much."
    )
    return good, bad


def blanks(release: Release, *, withheld: bool) -> str:
    """Explain blank cells, and the word that stands for rare text if there is one."""
    said = "A blank cell stands for a value that was missing, or was withheld as too rare."
    if rare := release.parameters.get("rare"):
        said += f" In a column of text, “{rare}” stands for the withheld ones."
    return said + " Leaving out such rows leaves out the unusual cases." * withheld


def _noisy(outcome: Outcome) -> bool:
    return any(_NOISY in note for note in outcome.notes)
