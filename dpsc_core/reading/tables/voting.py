"""Gather a column's votes inside DuckDB."""

from dpsc_core.data.domain import Domain
from dpsc_core.reading.cells.reading import MOMENT_KINDS, Reading
from dpsc_core.reading.cells.settling import needs_votes, settle
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.table import Table

_CENSUS_CELLS = 10_000
_FEW_CELLS = 500
"""Python reads this many in the time that DuckDB takes to compile the shapes."""

_WHOLE = "-?(0|[1-9][0-9]{0,14})"
_FRACTION = "([0-9]?[1-9]|[1-9]0|[0-9]{3,20}[1-9])"
_DAY = "[12][0-9]{3}-(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])"
# Cells of one shape vote alike, so one of them can vote for all.
_NUMBER_SHAPES = (
    _WHOLE,
    f"{_WHOLE}[.]{_FRACTION}",
    f"{_WHOLE}[.]00?",
    "-?[1-9][0-9]{0,2}[.][0-9]{2}[1-9]",
    "-?(0|[1-9][0-9]{3,14})[.][0-9]{2}[1-9]",
    f"{_WHOLE},{_FRACTION}",
)
_OTHER_SHAPES = (
    _DAY,
    f"{_DAY} (0[1-9]|1[0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]",
    f"{_DAY}T(0[1-9]|1[0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]Z?",
    "[A-Za-z]{9,64}",
)


def read_column(
    engine: Engine, table: Table, name: str, source: str, domain: Domain | None, spelling: Spelling
) -> Reading:
    """Settle a column's reading from `source`, a query of its cells `cell` and counts `n`."""
    votes = _votes(engine, source, domain, spelling) if not domain or needs_votes(domain) else []
    votes.sort(key=lambda vote: (-vote[1], vote[0]))
    return settle(name, votes, domain, table.habits_of(table.names.index(name)), spelling)


def _votes(
    engine: Engine, source: str, domain: Domain | None, spelling: Spelling
) -> list[tuple[str, float]]:
    """Return cells, each with the number of rows that it speaks for.

    Up to 10,000 distinct cells all vote. Of more, a priority sample does (Duffield, Lund and
    Thorup 2007): it is drawn by hash from the whole column, so order plays no part.
    """
    cells = f"FROM ({source}) WHERE cell IS NOT NULL"
    votes = engine.rows(f"SELECT cell, n {cells} LIMIT {_FEW_CELLS + 1}")
    if len(votes) > _FEW_CELLS:
        votes = engine.rows(
            f"""WITH drawn AS (
                SELECT cell, n, n * pow(2, 64) / (CAST(hash(cell) AS DOUBLE) + 1) AS priority
                {cells} ORDER BY priority DESC LIMIT {_CENSUS_CELLS + 1}
            ), cut AS (
                SELECT CASE WHEN count(*) > {_CENSUS_CELLS} THEN min(priority) ELSE 0 END AS floor
                FROM drawn
            )
            SELECT min(cell), sum(greatest(n, floor)) FROM drawn, cut
            WHERE priority > floor GROUP BY {_shape(domain, spelling)}"""
        )
    return [(cell, float(weight)) for cell, weight in votes]


def _shape(domain: Domain | None, spelling: Spelling) -> str:
    """Return SQL that is equal for cells of one plain shape, and is otherwise the cell itself."""
    dated = domain is not None and domain.kind in MOMENT_KINDS  # digits may then be a packed date
    shapes = _OTHER_SHAPES if dated else (*_NUMBER_SHAPES, *_OTHER_SHAPES)
    cases = [
        f"WHEN regexp_full_match(cell, ' ?{shape}') THEN '{at}'" for at, shape in enumerate(shapes)
    ]
    if spelling.codes:
        cases.insert(
            0, f"WHEN trim(cell) IN ({', '.join(map(literal, spelling.codes))}) THEN ':' || cell"
        )
    if spelling.coded_numbers:
        codes = ", ".join(f"CAST('{float(code)!r}' AS DOUBLE)" for code in spelling.coded_numbers)
        number = "TRY_CAST(replace(cell, ',', '.') AS DOUBLE)"
        cases.insert(0, f"WHEN {number} IN ({codes}) THEN ':' || cell")
    return f"CASE {' '.join(cases)} ELSE ':' || cell END"
