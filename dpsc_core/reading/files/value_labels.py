"""Decide which labelled columns are read as their labels, and which lists of labels are public."""

from collections import Counter
from dataclasses import dataclass

from dpsc_core.data.domain import Domain
from dpsc_core.data.specs import parse_domain
from dpsc_core.reading.cells.plain import excerpt, tidy
from dpsc_core.reading.cells.votes import real_share
from dpsc_core.reading.files.variables import Variable
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.request import Request

# A release names every category of a list. Longer lists than this are mostly names or places.
MOST_CATEGORIES = 100
# Labels that a questionnaire put in order fall in alphabetical order by chance once in 5! times.
_LONGEST_CHANCE_ALPHABET = 4


@dataclass(frozen=True)
class Labelling:
    """How one column with value labels is read."""

    labels: dict[str, str]
    """What replaces each code. Empty if the codes are kept."""
    domain: Domain | None = None
    """The list of its labels, where that is to be its domain."""
    notice: str | None = None

    def sql(self, code: str) -> str:
        """Return the SQL that replaces a code by its label."""
        codes, labels = (", ".join(map(literal, e)) for e in (self.labels, self.labels.values()))
        return f"coalesce([{labels}][list_position([{codes}], {code})], {code})"


def _live_labels(variable: Variable) -> dict[str, str]:
    """Return the label of each code that is not missing, in the codes' order, no two alike."""
    pairs = sorted(pair for pair in variable.labels if not variable.is_missing(pair[0]))
    labels = {variable.code_text(code): " ".join(tidy(label).split()) for code, label in pairs}
    uses = Counter(labels.values())
    return {
        code: f"{label} ({code})" if label and uses[label] > 1 else label or code
        for code, label in labels.items()
        if code
    }


def choose_labelling(
    engine: Engine, name: str, variable: Variable, codes: str, request: Request
) -> Labelling:
    """Settle a column, given `codes`, a query of its cells as text."""
    # A code that the user calls missing stays a code, and so is found among the missing ones.
    spelling, labelled = request.spelling(name), _live_labels(variable)
    labels = {code: label for code, label in labelled.items() if code not in spelling.codes}
    if not labels or _wants_codes(name, labels, request):
        return Labelling({})
    if name in request.domains or name == request.label:
        return Labelling(labels)
    known = ", ".join(map(literal, [*labels, *spelling.codes]))
    ((rows, present, unlabelled),) = engine.rows(
        f"SELECT count(*), count(code), count(*) FILTER (code NOT IN ({known})) "
        f"FROM ({codes}) AS cells(code)"
    )
    if real_share(unlabelled, present):
        examples = ", ".join(f"{code} = {excerpt(labels[code])}" for code in list(labels)[-3:])
        notice = (
            f"only some values have labels ({examples}), so the codes were read. If one stands "
            "for a missing value, say so with --missing."
        )
        return Labelling({}, notice=notice)
    categories = [label for label in labels.values() if label not in spelling.codes]
    if not categories or _may_come_from_cells(labelled, rows):
        notice = (
            f"its {len(labels):,} value labels may have been made from its cells, so they were "
            "read as cells, and not as a public list. If the list is public, declare it (one-of)."
        )
        return Labelling(labels, notice=notice)
    return Labelling(labels, parse_domain(categories))


def _wants_codes(name: str, labels: dict[str, str], request: Request) -> bool:
    if name in (request.count, request.person) or any(name in pair for pair in request.orders):
        return True
    if name == request.label and request.positive is not None:
        return str(request.positive).strip().casefold() not in map(str.casefold, labels.values())
    declared = request.domains.get(name)
    if declared is None:
        return name == request.label
    return declared.kind != "text" and not set(declared.categories) & set(labels.values())


def _may_come_from_cells(labels: dict[str, str], rows: int) -> bool:
    """Stata's encode, SPSS's AUTORECODE and R's factor number the distinct cells from A to Z."""
    texts = list(labels.values())
    numbered = list(labels) in ([str(n + first) for n in range(len(labels))] for first in (0, 1))
    alphabetical = texts in (sorted(texts), sorted(texts, key=str.casefold))
    encoded = numbered and alphabetical and len(labels) > _LONGEST_CHANCE_ALPHABET
    return encoded or len(labels) > min(MOST_CATEGORIES, rows / 2)
