"""Group a table's rows inside DuckDB, honouring a count column and a person column.

The result is the table `grouped`: the chosen columns as text, under their c0, c1, … names,
and the number of rows `n`.
"""

import secrets

from dpsc_core.data.dataset import MAX_ROWS
from dpsc_core.data.domain import Domain
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.values import MISSING_MARKS, exact_number
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import UNDECODABLE, excerpt
from dpsc_core.reading.cells.reading import Reading, settle
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table

SQL_MISSING_MARKS = ", ".join(map(literal, sorted(MISSING_MARKS)))

_CENSUS_CELLS = 10_000
_CHOOSING = "Choosing a row for each person"


def group_table(engine: Engine, table: Table, request: Request) -> list[str]:
    """Make `grouped`, and return notices for the curator."""
    place = {name: table.names.index(name) for name in request.used}
    cells = ", ".join(
        f"{_coarsened(table.text(at), request.grid(name))} AS c{at}" for name, at in place.items()
    )
    engine.run(
        f"CREATE OR REPLACE TABLE grouped AS SELECT {cells}, CAST(sum({table.weight}) AS BIGINT) "
        f"AS n FROM ({table.sql}) GROUP BY ALL",
        "Reading",
        until=0.8,
    )
    kept = ", ".join(f"c{place[name]}" for name in request.values)
    notices = []
    if request.count is not None:
        others = ", ".join(f"c{at}" for name, at in place.items() if name != request.count)
        notices += apply_counts(engine, table, request.count, others)
    if request.person is not None:
        notices += _keep_one_each(engine, place[request.person], kept, request)
    return notices


def read_column(
    engine: Engine, table: Table, place: int, source: str, domain: Domain | None
) -> Reading:
    """Settle a column's reading from `source`, a query of its cells `cell` and counts `n`.

    Up to 10,000 distinct cells all vote. Of more, a priority sample does (Duffield, Lund and
    Thorup 2007): it is drawn by hash from the whole column, so order plays no part.
    """
    if domain is not None and domain.kind in ("text", "category"):
        return Reading(domain)
    sample = engine.rows(
        "SELECT cell, n, n * pow(2, 64) / (CAST(hash(cell) AS DOUBLE) + 1) AS priority "
        f"FROM ({source}) WHERE cell IS NOT NULL ORDER BY priority DESC LIMIT {_CENSUS_CELLS + 1}"
    )
    floor = sample.pop()[2] if len(sample) > _CENSUS_CELLS else 0
    votes = [(cell, max(count, floor)) for cell, count, _ in sample]
    return settle(table.names[place], votes, domain, table.habits_of(place))


def distinct_cells(place: int) -> str:
    """Return the query of one column of `grouped`, for `read_column`."""
    return f"SELECT c{place} AS cell, CAST(sum(n) AS BIGINT) AS n FROM grouped GROUP BY ALL"


def apply_counts(engine: Engine, table: Table, name: str, others: str) -> list[str]:
    """Multiply each line of `grouped` by its count, keeping the columns `others`."""
    counts, notices = read_counts(engine, table, name)
    engine.rows(
        f"CREATE OR REPLACE TABLE grouped AS SELECT {others}, CAST(sum(n * times) AS BIGINT) AS n "
        f"FROM grouped JOIN {counts} ON c{table.names.index(name)} = cell GROUP BY ALL"
    )
    return notices


def read_counts(engine: Engine, table: Table, name: str) -> tuple[str, list[str]]:
    """Make a table of each usable `cell` of a count column of `grouped`, and its `times`."""
    source = distinct_cells(table.names.index(name))
    reading = read_column(engine, table, table.names.index(name), source, parse_domain("int"))
    if reading.problem:
        raise InputError(reading.problem)
    cells, times, total, lines, odd, example = [], [], 0, 0, 0, ""
    for cell, repeats in engine.rows(f"{source} ORDER BY cell"):
        number = exact_number(reading.value(cell))
        lines += repeats
        if number is None or number.denominator != 1 or not 0 <= number <= MAX_ROWS:
            odd, example = odd + repeats, example or cell or ""
        elif number:
            cells.append(cell)
            times.append(str(number))
            total += int(number) * repeats
    if 2 * odd > lines:
        raise InputError(
            f'Column "{name}" holds cells such as {excerpt(example)}, so it cannot be the count '
            f"(--count). Choose a column of whole numbers from 0 to {MAX_ROWS:.0e}."
        )
    if lines and not 0 < total <= MAX_ROWS:
        raise InputError(f'The counts in "{name}" must add up to between 1 and {MAX_ROWS:.0e}.')
    engine.rows(
        "CREATE OR REPLACE TABLE counts AS SELECT unnest(string_split(?, chr(0))) AS cell, "
        "TRY_CAST(unnest(string_split(?, chr(0))) AS BIGINT) AS times",
        UNDECODABLE.join(cells),
        UNDECODABLE.join(times),
    )
    left_out = (
        f'Column "{name}": {odd:,} lines were left out, because a count such as '
        f"{excerpt(example)} is not a whole number, 0 or more."
    )
    return "counts", [*reading.notices, *([left_out] if odd else [])]


def _keep_one_each(engine: Engine, person: int, kept: str, request: Request) -> list[str]:
    """Keep one uniformly random row of each person.

    The choice is a keyed hash of the person's id, so it depends on nobody else's rows, and
    replacing all of one person's rows replaces one row of the result. Ids that differ only in
    case, outer spaces or the zeros of a number are one person: merging two people costs a row,
    but splitting one would break the guarantee. For the same reason a row with no id goes.
    """
    key = secrets.token_hex(16) if request.seed is None else f"{request.seed:x}"
    trimmed = r"regexp_replace(cell, '^[\s\pZ]+|[\s\pZ]+$', '', 'g')"
    engine.run(
        rf"""CREATE OR REPLACE TABLE people AS
        WITH named AS (
            SELECT cell, n, regexp_replace(lower({trimmed}), '^0*([0-9]+)(\.0*)?$', '\1') AS id
            FROM ({distinct_cells(person)})
            WHERE {trimmed} NOT IN ({SQL_MISSING_MARKS}) AND NOT contains(cell, chr(0))
        )
        SELECT cell, id, CAST(
            md5_number('{key}:' || id) % CAST(sum(n) OVER (PARTITION BY id) AS UHUGEINT) AS BIGINT
        ) AS pick FROM named""",
        _CHOOSING,
        until=0.82,
    )
    ((nameless,),) = engine.rows(f"SELECT sum(n) FROM grouped ANTI JOIN people ON c{person} = cell")
    engine.run(
        f"""CREATE OR REPLACE TABLE grouped AS SELECT {kept}, count(*) AS n FROM (
            SELECT {kept}, n, pick,
                sum(n) OVER (PARTITION BY id ORDER BY {kept} ROWS UNBOUNDED PRECEDING) AS reach
            FROM grouped JOIN people ON c{person} = cell
        ) WHERE reach - n <= pick AND pick < reach GROUP BY ALL""",
        _CHOOSING,
        until=0.85,
    )
    if not nameless:
        return []
    if not engine.rows("SELECT 1 FROM grouped LIMIT 1"):
        raise InputError(f'No row has a person in "{request.person}". Choose another (--person).')
    return [f'Column "{request.person}": {nameless:,} rows name no person, and were left out.']


def _coarsened(cell: str, domain: Domain | None) -> str:
    """Drop the digits that cannot change a cell's key, so that continuous data shrinks."""
    if isinstance(domain, DecimalDomain):
        # Rounding half away from zero looks one digit past the grid. The zeros put back keep
        # the mark from looking like a thousands separator.
        kept, dropped = domain.places + 1, max(1, 3 - domain.places)
        pattern = f"^( *-?[0-9]+[.,][0-9]{{{kept}}})[0-9]{{{dropped},99}}$"
        return rf"regexp_replace({cell}, '{pattern}', '\1{'0' * dropped}')"
    if domain is not None and domain.kind == "date":
        clock = r"[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,9})?(Z|\+00(:00)?)?"
        return rf"regexp_replace({cell}, '^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}){clock}$', '\1')"
    return cell
