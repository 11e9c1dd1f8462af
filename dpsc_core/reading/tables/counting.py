"""Group a table's rows inside DuckDB, honouring a count column and a person column.

The result is the table `grouped`: the chosen columns as text, under their c0, c1, … names,
and the number of rows `n`.
"""

from dataclasses import replace

from dpsc_core.data.dataset import MAX_ROWS
from dpsc_core.data.domain import Domain
from dpsc_core.data.numbers import DecimalDomain
from dpsc_core.data.specs import parse_domain
from dpsc_core.data.values import exact_number
from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import UNDECODABLE, excerpt
from dpsc_core.reading.tables.engine import Engine
from dpsc_core.reading.tables.people import keep_one_each
from dpsc_core.reading.tables.request import Request
from dpsc_core.reading.tables.table import Table
from dpsc_core.reading.tables.voting import read_column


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
        notices += apply_counts(engine, table, request, request.count, others)
    if request.person is not None:
        notices += keep_one_each(engine, request, request.person, place[request.person], kept)
    return notices


def distinct_cells(place: int) -> str:
    """Return the query of one column of `grouped`, for `read_column`."""
    return f"SELECT c{place} AS cell, CAST(sum(n) AS BIGINT) AS n FROM grouped GROUP BY ALL"


def apply_counts(
    engine: Engine, table: Table, request: Request, name: str, others: str
) -> list[str]:
    """Multiply each line of `grouped` by its count, keeping the columns `others`."""
    counts, notices = read_counts(engine, table, request, name)
    engine.rows(
        f"CREATE OR REPLACE TABLE grouped AS SELECT {others}, CAST(sum(n * times) AS BIGINT) AS n "
        f"FROM grouped JOIN {counts} ON c{table.names.index(name)} = cell GROUP BY ALL"
    )
    return notices


def read_counts(engine: Engine, table: Table, request: Request, name: str) -> tuple[str, list[str]]:
    """Make a table of each usable `cell` of a count column of `grouped`, and its `times`."""
    source = distinct_cells(table.names.index(name))
    spelling = replace(request.spelling(name), listed_as=None)
    reading = read_column(engine, table, name, source, parse_domain("int"), spelling)
    reading = replace(reading, takes_bounds=False)  # "<5" is not five rows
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
    if 2 * odd > lines and name not in request.declared:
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


def _coarsened(cell: str, domain: Domain | None) -> str:
    """Drop the digits that cannot change a cell's key, so that continuous data shrinks."""
    if isinstance(domain, DecimalDomain):
        # Rounding half away from zero looks one digit past the grid. The zeros put back keep
        # the mark from looking like a thousands separator.
        kept, dropped = domain.places + 1, max(1, 3 - domain.places)
        pattern = f"^( *-?[0-9]+[.,][0-9]{{{kept}}})[0-9]{{{dropped},99}}$"
        return rf"regexp_replace({cell}, '{pattern}', '\1{'0' * dropped}')"
    if domain is not None and domain.kind == "date":
        clock = r"[ T]([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]{1,9})?(Z|[+-]0[0-9](:00)?)?"
        return rf"regexp_replace({cell}, '^([0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}){clock}$', '\1')"
    return cell
