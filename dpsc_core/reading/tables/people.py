"""Keep one row of each person."""

import re
import secrets
import unicodedata

from dpsc_core.errors import InputError
from dpsc_core.reading.cells.plain import UNDECODABLE
from dpsc_core.reading.cells.spelling import Spelling
from dpsc_core.reading.tables.engine import Engine, literal
from dpsc_core.reading.tables.request import Request

_CHOOSING = "Choosing a row for each person"
_ZEROS = r"^0*([0-9]+)(\.0*)?$"
# Printable ASCII with single spaces inside it, and nothing for `tidy` to unwrap.
_PLAIN = " ?[!#-&(-<>-~]([ ]?[!-~])* ?"
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2018\u2019\u02bc\u02b9", "'")
    | dict.fromkeys("\u2010\u2012\u2013\u2014\u2212", "-")
    | {"\u0131": "i"}
)
# Format characters do not show, and nor do these marks: a grapheme joiner and variation selectors.
_UNSEEN = re.compile("[\u034f\ufe00-\ufe0f\U000e0100-\U000e01ef]")


def keep_one_each(engine: Engine, request: Request, name: str, place: int, kept: str) -> list[str]:
    """Keep in `grouped` one uniformly random row of each person in the column `name`.

    The choice is a keyed hash of the person's id, so it depends on nobody else's rows, and
    replacing all of one person's rows replaces one row of the result. Ids that are spellings of
    one another are one person: merging two people costs a row, but splitting one would break the
    guarantee. For the same reason a row with no id goes.
    """
    key = secrets.token_hex(16) if request.seed is None else f"{request.seed:x}"
    _identify(engine, place, request.spelling(name))
    engine.run(
        f"""CREATE OR REPLACE TABLE people AS SELECT cell, id, CAST(
            md5_number('{key}:' || id) % CAST(sum(n) OVER (PARTITION BY id) AS UHUGEINT) AS BIGINT
        ) AS pick FROM named""",
        _CHOOSING,
        until=0.82,
    )
    ((nameless,),) = engine.rows(f"SELECT sum(n) FROM grouped ANTI JOIN people ON c{place} = cell")
    engine.run(
        f"""CREATE OR REPLACE TABLE grouped AS SELECT {kept}, count(*) AS n FROM (
            SELECT {kept}, n, pick,
                sum(n) OVER (PARTITION BY id ORDER BY {kept} ROWS UNBOUNDED PRECEDING) AS reach
            FROM grouped JOIN people ON c{place} = cell
        ) WHERE reach - n <= pick AND pick < reach GROUP BY ALL""",
        _CHOOSING,
        until=0.85,
    )
    if not nameless:
        return []
    if not engine.rows("SELECT 1 FROM grouped LIMIT 1"):
        raise InputError(f'No row has a person in "{name}". Choose another (--person).')
    return [f'Column "{name}": {nameless:,} rows name no person, and were left out.']


def identity(text: str) -> str:
    """Reduce an id to what no keyboard, system or program changes.

    This is Unicode's compatibility caseless match, less what does not show.
    """
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    shown = "".join(
        str(unicodedata.decimal(letter, letter))
        for letter in _UNSEEN.sub("", folded)
        if unicodedata.category(letter) != "Cf"
    )
    plain = unicodedata.normalize("NFKD", shown).replace("i\u0307", "i").translate(_LOOKALIKES)
    return re.sub(_ZEROS, r"\1", " ".join(plain.split()))


def _identify(engine: Engine, place: int, spelling: Spelling) -> None:
    """Make `named`: each `cell` that names a person, its count `n`, and that person's `id`."""
    # A row whose id is NA may be anyone's, even under a schema that does not list NA.
    spelling = Spelling(spelling.codes)
    engine.run(
        f"CREATE OR REPLACE TABLE ids AS SELECT c{place} AS cell, CAST(sum(n) AS BIGINT) AS n, "
        f"regexp_full_match(c{place}, {literal(_PLAIN)}) AS plain FROM grouped GROUP BY ALL",
        _CHOOSING,
        until=0.81,
    )
    odd = [cell for (cell,) in engine.rows("SELECT cell FROM ids WHERE NOT plain")]
    ids = {cell: identity(text) for cell in odd if (text := spelling.content(cell))}
    nobody = ", ".join(map(literal, ["", *map(identity, spelling.codes)]))
    engine.rows(
        rf"""CREATE OR REPLACE TABLE named AS SELECT * FROM (
            SELECT cell, n, regexp_replace(lower(trim(cell)), '{_ZEROS}', '\1') AS id FROM ids
            WHERE plain AND trim(cell) NOT IN ({", ".join(map(literal, sorted(spelling.marks)))})
            UNION ALL SELECT cell, n, id FROM ids JOIN (
                SELECT unnest(string_split(?, chr(0))) AS cell,
                    unnest(string_split(?, chr(0))) AS id
            ) USING (cell)
        ) WHERE id NOT IN ({nobody}) AND regexp_replace(id, '\.0*$', '') NOT IN ({nobody})""",
        UNDECODABLE.join(ids),
        UNDECODABLE.join(ids.values()),
    )
