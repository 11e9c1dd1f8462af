"""The ledger: a SQLite file that adds up what runs have spent, and refuses past a limit."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

from dpsc_core.budget.budget import NOTHING, Budget
from dpsc_core.errors import BudgetExceeded, InputError, StorageError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"DPSC")
_SCHEMA = (
    "CREATE TABLE limits (id INTEGER PRIMARY KEY, time TEXT NOT NULL, epsilon TEXT, delta TEXT)",
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, time TEXT NOT NULL, description TEXT NOT NULL,"
    " epsilon TEXT NOT NULL, delta TEXT NOT NULL, protects TEXT NOT NULL, seeded INTEGER NOT NULL,"
    " label TEXT)",
    "CREATE TABLE redirects (id INTEGER PRIMARY KEY, time TEXT NOT NULL, path BLOB)",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


_NEIGHBOURS = {
    "rows": "one row replaced",
    "people": "one person's rows replaced",
    "mixed": "one row replaced by another of the same person",
}


@dataclass(frozen=True)
class Charge:
    """One run in a ledger. It holds public facts only."""

    time: datetime
    description: str
    budget: Budget
    protects: str
    """`rows`, `people` if one row was kept for each, or `labels` for a label-private run."""
    seeded: bool
    label: str | None
    """The one column that a label-private run protects."""


def describe_guarantee(budget: Budget, protects: str, *, seeded: bool) -> str:
    """Say in a sentence what a run, or a ledger's total, promises."""
    if seeded:
        return "Not private: a seed makes the noise repeatable."
    if budget.delta >= 1:
        return "Not private: δ has reached 1."
    if protects == "labels":
        return f"Label privacy only ({budget}): one label replaced. Other columns are unprotected."
    return f"Differentially private ({budget}) for {_NEIGHBOURS[protects]}."


def data_folder() -> Path:
    """Return the folder for this user's ledgers and settings; `DPSC_HOME` overrides it."""
    from platformdirs import user_data_path

    return Path(os.environ.get("DPSC_HOME") or user_data_path("dpsc-explorer", appauthor=False))


class Ledger:
    """The runs made on one dataset. Any number of threads and processes may share it.

    The file is made if absent. `limit` sets the limit of a ledger that has none, and must
    match one that it has: only `set_limit` changes it. Runs add up plainly, because each is
    chosen after seeing the last.
    """

    def __init__(self, path: str | os.PathLike[str], limit: Budget | None = None) -> None:
        self.path = Path(path).absolute()
        _check_limit(limit)
        if not os.path.lexists(self.path):
            self._create()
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
        return _total(self.runs)

    @property
    def guarantee(self) -> str:
        """What all the runs together promise: no more than the weakest of them."""
        runs = self.runs
        if len({run.label for run in runs if run.protects == "labels"}) > 1:
            return "Not private: each label-private run leaves the others' labels unprotected."
        kinds = {run.protects for run in runs} or {"rows"}
        protects = (
            "labels" if kinds - {"rows", "people"} else "mixed" if len(kinds) > 1 else min(kinds)
        )
        return describe_guarantee(_total(runs), protects, seeded=any(run.seeded for run in runs))

    def set_limit(self, limit: Budget | None) -> None:
        """Change the limit, or lift it with None. What was spent stays spent."""
        _check_limit(limit)
        with self._transaction(write=True) as database:
            _store_limit(database, limit)

    def redirect(self, other: "Ledger | None") -> None:
        """Have `ledger_for` give `other` in place of this ledger, or with None stop that."""
        path = None if other is None else os.fsencode(other.path)
        with self._transaction(write=True) as database:
            database.execute("INSERT INTO redirects VALUES (NULL, ?, ?)", (_now(), path))

    def follow(self) -> "Ledger":
        """Return the ledger that this one redirects to, or itself."""
        with self._transaction(write=False) as database:
            row = database.execute("SELECT path FROM redirects ORDER BY id DESC").fetchone()
        if row in (None, (None,)):
            return self
        path = Path(os.fsdecode(row[0]))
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
    ) -> None:
        """Record a run durably before it draws noise, or raise `BudgetExceeded`."""
        with self._transaction(write=True) as database:
            limit, spent = _limit(database), _total(_runs(database))
            if limit is not None and not (spent + budget).fits(limit):
                only_delta = spent.epsilon + budget.epsilon <= limit.epsilon
                remedy = "a smaller δ, or δ = 0 with a pure method" if only_delta else "a smaller ε"
                raise BudgetExceeded(
                    f"Over the budget: this run costs {budget}, and the ledger has spent {spent} "
                    f"of its limit {limit}. Nothing was charged. Ask for {remedy}, or raise the "
                    "limit."
                )
            database.execute(
                "INSERT INTO runs VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                (_now(), description, *_texts(budget), protects, seeded, label),
            )

    def _create(self) -> None:
        """Build the ledger aside and link it in, so an empty file always means damage."""
        draft = self.path.with_name(f".{self.path.name}.{os.urandom(6).hex()}.tmp")
        try:
            with closing(sqlite3.connect(draft, isolation_level=None)) as database:
                for statement in ("BEGIN", *_SCHEMA, "COMMIT"):
                    database.execute(statement)
            try:
                os.link(draft, self.path)
            except FileExistsError:
                pass  # another process made it first
            except OSError:  # a file system without links
                with self.path.open("xb") as file:
                    file.write(draft.read_bytes())
        except (sqlite3.Error, OSError) as error:
            raise StorageError(
                f"Cannot make the ledger {self.path} ({error}). Check that its folder exists, "
                "can be written, and has room."
            ) from error
        finally:
            if os.path.lexists(draft):
                draft.unlink()

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[sqlite3.Connection]:
        """Open the file for one transaction. Writers queue, so a check and its charge are one."""
        try:
            uri = f"{self.path.as_uri()}?mode=rw"
            with closing(sqlite3.connect(uri, 60, isolation_level=None, uri=True)) as database:
                database.execute("PRAGMA synchronous = EXTRA")
                database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                self._check_format(database)
                yield database
                database.execute("COMMIT")
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _check_format(self, database: sqlite3.Connection) -> None:
        (application,) = database.execute("PRAGMA application_id").fetchone()
        (version,) = database.execute("PRAGMA user_version").fetchone()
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


def _runs(database: sqlite3.Connection) -> tuple[Charge, ...]:
    rows = database.execute(
        "SELECT time, description, protects, seeded, label, epsilon, delta FROM runs ORDER BY id"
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
            )
            for time, text, what, seed, label, *cost in rows
        )


def _total(runs: tuple[Charge, ...]) -> Budget:
    return sum((run.budget for run in runs), NOTHING)


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, ZeroDivisionError) as error:
        raise sqlite3.DatabaseError("an entry is unreadable") from error
