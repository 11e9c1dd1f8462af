"""The ledger: a SQLite file that adds up what runs have spent, and refuses past a limit."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path, PurePath
from urllib.parse import quote

from dpsc_core.budget.budget import Budget
from dpsc_core.budget.folders import expanded
from dpsc_core.budget.guarantees import ROW, Charge, describe_total, mixing_warning, total, units_of
from dpsc_core.data.dataset import Unit
from dpsc_core.errors import BudgetExceeded, InputError, StorageError

FORMAT_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"DPSC")
_SCHEMA = (
    "CREATE TABLE limits (id INTEGER PRIMARY KEY, time TEXT NOT NULL, epsilon TEXT, delta TEXT)",
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, time TEXT NOT NULL, description TEXT NOT NULL,"
    " epsilon TEXT NOT NULL, delta TEXT NOT NULL, protects TEXT NOT NULL, seeded INTEGER NOT NULL,"
    " label TEXT, unit TEXT)",
    "CREATE TABLE redirects (id INTEGER PRIMARY KEY, time TEXT NOT NULL, path BLOB)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)
_FROM_VERSION_1 = ("ALTER TABLE runs ADD COLUMN unit TEXT", "PRAGMA user_version = 2")
_DURABLE = ("PRAGMA synchronous = EXTRA", "PRAGMA fullfsync = ON")
"""On macOS a plain fsync leaves the write in the drive's cache. Elsewhere fullfsync is ignored."""


class Ledger:
    """The runs made on one dataset. Any number of threads and processes may share it.

    The file is made if absent. `limit` sets the limit of a ledger that has none, and must
    match one that it has: only `set_limit` changes it. Runs add up plainly, because each is
    chosen after seeing the last.
    """

    def __init__(self, path: str | os.PathLike[str], limit: Budget | None = None) -> None:
        self.path = expanded(path).absolute()
        _check_limit(limit)
        if not os.path.lexists(self.path):
            _create(self.path)
        with self._transaction(write=False) as database:
            stored, _ = _limit(database), _runs(database)
        if limit is None or limit == stored:
            return
        with self._transaction(write=True) as database:
            stored = _limit(database)
            if stored is None:
                _store_limit(database, limit)
        if stored not in (None, limit):
            raise InputError(
                f"The ledger {self.path} has the limit {stored}, not {limit}. Open it with no "
                "limit to keep that, or change it with set_limit or `dpsc budget`."
            )

    def __repr__(self) -> str:
        return f"Ledger({str(self.path)!r})"

    @property
    def limit(self) -> Budget | None:
        """The most that may be spent, or None for no limit."""
        with self._transaction(write=False) as database:
            return _limit(database)

    @property
    def runs(self) -> tuple[Charge, ...]:
        """Every charge, oldest first."""
        with self._transaction(write=False) as database:
            return _runs(database)

    @property
    def spent(self) -> Budget:
        """The sum of all charges."""
        return total(self.runs)

    @property
    def guarantee(self) -> str:
        """What all the runs together promise: no more than the weakest of them."""
        return describe_total(self.runs)

    @property
    def adds_up(self) -> bool:
        """Whether the runs have one unit, as far as that was recorded. See `guarantee`."""
        return len(units_of(self.runs)) <= 1

    def mixing(self, unit: Unit) -> str:
        """Return a warning if a charge in `unit` would weaken or void the total, and else ""."""
        return mixing_warning(self.runs, unit)

    def set_limit(self, limit: Budget | None) -> None:
        """Change the limit, or lift it with None. What was spent stays spent."""
        _check_limit(limit)
        with self._transaction(write=True) as database:
            _store_limit(database, limit)

    def redirect(self, other: "Ledger | None") -> None:
        """Have `ledger_for` give `other` in place of this ledger, or with None stop that."""
        path = None if other is None else os.fsencode(other.path)
        with self._transaction(write=True) as database:
            _store_redirect(database, path)

    def follow(self) -> "Ledger":
        """Return the ledger that this one redirects to, or itself."""
        with self._transaction(write=False) as database:
            chosen = _redirect(database)
        if chosen is None:
            return self
        path = Path(os.fsdecode(chosen))
        if not path.exists():  # opening it would make an empty one
            raise StorageError(
                f"The ledger chosen for this file, {path}, is gone. Put it back, or choose another."
            )
        return Ledger(path)

    def charge(
        self,
        budget: Budget,
        description: str,
        *,
        protects: str = "rows",
        seeded: bool = False,
        label: str | None = None,
        unit: Unit = ROW,
    ) -> None:
        """Record a run durably before it draws noise, or raise `BudgetExceeded`."""
        unit = Unit(*unit)
        known = None if protects == "people" and unit.person_column is None else unit
        with self._transaction(write=True) as database:
            limit, spent = _limit(database), total(_runs(database))
            if limit is not None and not (spent + budget).fits(limit):
                only_delta = spent.epsilon + budget.epsilon <= limit.epsilon
                remedy = "a smaller δ, or δ = 0 with a pure method" if only_delta else "a smaller ε"
                raise BudgetExceeded(
                    f"Over the budget: this run costs {budget}, and the ledger has spent {spent} "
                    f"of its limit {limit}. Nothing was charged. Ask for {remedy}, or raise the "
                    "limit."
                )
            now = datetime.now(UTC)
            _store_run(database, Charge(now, description, budget, protects, seeded, label, known))

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        """Open the file for one transaction. Writers queue, so a check and its charge are one."""
        try:
            uri = _uri(self.path)
            with closing(sqlite3.connect(uri, 60, isolation_level=None, uri=True)) as database:
                for statement in (*_DURABLE, "BEGIN IMMEDIATE" if write else "BEGIN"):
                    database.execute(statement)
                self._check_format(database)
                yield database
                database.execute("COMMIT")
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _check_format(self, database: sqlite3.Connection) -> None:
        (application,) = database.execute("PRAGMA application_id").fetchone()
        version = _version(database)
        if application != _APPLICATION_ID:
            raise sqlite3.DatabaseError("it has no ledger's header")
        if version > FORMAT_VERSION:
            raise StorageError(
                f"The ledger {self.path} is in format {version}, from a later version of DPSC "
                "Explorer. Upgrade to open it. It was left as it is."
            )
        if database.execute("PRAGMA quick_check").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("its pages are inconsistent")

    def _explain(self, error: sqlite3.Error) -> StorageError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        cause = {
            sqlite3.SQLITE_FULL: "cannot be written: the disk is full. Free some space",
            sqlite3.SQLITE_IOERR: "met a disk error. Check that the disk works and has room",
            sqlite3.SQLITE_READONLY: "or its folder is read-only. Make both writable",
            sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that it is a file you may write",
            sqlite3.SQLITE_BUSY: "is held by another program. Close that and try again",
        }.get(code, f"is damaged, or is not a ledger ({error}). Restore it from a backup")
        return StorageError(f"The ledger {self.path} {cause}. The budget was not reset.")


def carry_over(path: Path, former: Sequence[Path]) -> None:
    """Start the ledger `path` with all that the ledgers `former` hold, under their least limit.

    Nothing happens if `path` exists, or if none of them does. They are left as they are.
    """
    # A Store Python sees its private copy under two names, which resolve to one.
    found = dict.fromkeys(each.resolve() for each in former if os.path.lexists(each))
    if os.path.lexists(path) or not found:
        return
    runs: list[Charge] = []
    limits, redirects = [], []
    for each in found:
        with Ledger(each)._transaction(write=False) as database:
            runs += _runs(database)
            limits.append(_limit(database))
            redirects.append(_redirect(database))

    def fill(database: sqlite3.Connection) -> None:
        for run in sorted(runs, key=lambda run: run.time):
            _store_run(database, run)
        if given := [limit for limit in limits if limit is not None]:
            least = Budget(min(each.epsilon for each in given), min(each.delta for each in given))
            _store_limit(database, least)
        for chosen in filter(None, redirects):
            _store_redirect(database, chosen)

    _create(path, fill)


def _create(path: Path, fill: Callable[[sqlite3.Connection], None] | None = None) -> None:
    """Build a ledger aside and link it in, so an empty file always means damage."""
    draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}.tmp")
    try:
        with closing(sqlite3.connect(draft, isolation_level=None)) as database:
            for statement in (*_DURABLE, "BEGIN", *_SCHEMA):
                database.execute(statement)
            if fill:
                fill(database)
            database.execute("COMMIT")
        try:
            os.link(draft, path)
        except FileExistsError:
            pass  # another process made it first
        except OSError:  # a file system without links
            with suppress(FileExistsError), path.open("xb") as file:
                file.write(draft.read_bytes())
    except (sqlite3.Error, OSError) as error:
        raise StorageError(
            f"Cannot make the ledger {path} ({error}). Check that its folder exists, "
            "can be written, and has room."
        ) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _uri(path: PurePath) -> str:
    """Name an existing file to SQLite, which takes no host: a share is `file:////server/…`."""
    name = path.as_posix()
    if path.drive:
        name = name.replace("//?/UNC/", "//", 1).removeprefix("//?/")
    rooted = name if name.startswith("/") else f"/{name}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}?mode=rw"


def _check_limit(limit: object) -> None:
    if not isinstance(limit, Budget | None):
        raise InputError("A ledger's limit is a Budget, as in Budget(3, 1e-5), or None.")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _texts(budget: Budget) -> tuple[str, str]:
    return str(Fraction(budget.epsilon)), str(Fraction(budget.delta))


def _store_limit(database: sqlite3.Connection, limit: Budget | None) -> None:
    amounts = (None, None) if limit is None else _texts(limit)
    database.execute("INSERT INTO limits VALUES (NULL, ?, ?, ?)", (_now(), *amounts))


def _limit(database: sqlite3.Connection) -> Budget | None:
    row = database.execute("SELECT epsilon, delta FROM limits ORDER BY id DESC").fetchone()
    with _readable():
        return None if row in (None, (None, None)) else Budget(*map(Fraction, row))


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _store_run(database: sqlite3.Connection, run: Charge) -> None:
    """Add a charge. A version 1 ledger migrates here, in the charge's own transaction."""
    for statement in _FROM_VERSION_1 if _version(database) == 1 else ():
        database.execute(statement)
    time, unit = run.time.isoformat(timespec="seconds"), run.unit and json.dumps(run.unit)
    database.execute(
        "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
        (time, run.description, *_texts(run.budget), run.protects, run.seeded, run.label, unit),
    )


def _runs(database: sqlite3.Connection) -> tuple[Charge, ...]:
    rows = database.execute(
        "SELECT time, description, protects, seeded, label, "
        f"{'NULL' if _version(database) == 1 else 'unit'}, epsilon, delta FROM runs ORDER BY id"
    )
    with _readable():
        return tuple(
            Charge(
                datetime.fromisoformat(time),
                text,
                Budget(*map(Fraction, cost)),
                what,
                seed != 0,
                label,
                None if unit is None else Unit(*json.loads(unit)),
            )
            for time, text, what, seed, label, unit, *cost in rows
        )


def _store_redirect(database: sqlite3.Connection, path: bytes | None) -> None:
    database.execute("INSERT INTO redirects VALUES (NULL, ?, ?)", (_now(), path))


def _redirect(database: sqlite3.Connection) -> bytes | None:
    row = database.execute("SELECT path FROM redirects ORDER BY id DESC").fetchone()
    return None if row is None else row[0]


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise sqlite3.DatabaseError("an entry is unreadable") from error
