"""A private DuckDB connection: offline, cancellable, and leaving nothing on disk."""

import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsc_core.errors import InputError, Progress, StorageError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_POLL_SECONDS = 0.1


class Unreadable(InputError):
    """DuckDB could not parse its input."""


def literal(text: str) -> str:
    """Write text as an SQL string."""
    return "'" + text.replace("'", "''") + "'"


class Engine:
    """Runs queries and reports progress. Get one from `open_engine`."""

    def __init__(
        self, connection: "DuckDBPyConnection", folder: Path, progress: Progress | None
    ) -> None:
        self._connection = connection
        self.folder = folder
        """For copies of the data. Only this user can enter it, and it goes with the engine."""
        self._progress = progress
        self._share = 0.0

    def report(self, share: float, doing: str) -> None:
        """Tell the caller how far the work is, which gives them the chance to cancel it."""
        self._share = max(self._share, min(share, 1.0))
        if self._progress:
            self._progress(self._share, doing)

    def rows(self, sql: str, *values: object) -> list[tuple[Any, ...]]:
        """Run a quick query."""
        with _plain_errors():
            return self._connection.execute(sql, values).fetchall()

    def arrays(self, sql: str) -> dict[str, Any]:
        """Run a query, and return its columns, masked where they are NULL."""
        with _plain_errors():
            return dict(self._connection.execute(sql).fetchnumpy())

    def register(self, name: str, frame: object) -> None:
        """Let queries scan a pandas frame or an Arrow stream under `name`."""
        with _plain_errors():
            self._connection.register(name, frame)

    def run(self, sql: str, doing: str, until: float) -> None:
        """Run a long statement, moving the reported share towards `until`."""
        start = self._share
        self.report(start, doing)
        with ThreadPoolExecutor(1) as pool:
            work = pool.submit(self.rows, sql)
            try:
                while wait([work], _POLL_SECONDS).not_done:
                    done = max(0.0, self._connection.query_progress()) / 100
                    self.report(start + done * (until - start), doing)
            finally:
                while not work.done():
                    self._connection.interrupt()
                    wait([work], _POLL_SECONDS)
            work.result()
        self.report(until, doing)


@contextmanager
def open_engine(progress: Progress | None = None) -> Iterator[Engine]:
    """Open an engine that spills to a private folder and can fetch no extension."""
    import duckdb

    try:
        scratch = tempfile.TemporaryDirectory(prefix="dpsc-")
    except OSError as error:
        raise no_room(error) from None
    with scratch as folder:
        settings: dict[str, Any] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": str(Path(folder) / "spill"),
        }
        with closing(duckdb.connect(config=settings)) as connection:
            connection.execute(
                "SET enable_progress_bar = true; SET enable_progress_bar_print = false;"
                "SET TimeZone = 'UTC'; SET Calendar = 'gregorian'"
            )
            yield Engine(connection, Path(folder), progress)


def no_room(cause: object) -> StorageError:
    """Build the error for a temporary folder that cannot take a copy of the data."""
    return StorageError(
        f"Cannot write a temporary file ({getattr(cause, 'strerror', None) or cause}). "
        "Free some disk space, or point TMPDIR at a folder that has room."
    )


@contextmanager
def _plain_errors() -> Iterator[None]:
    import duckdb

    try:
        yield
    except (duckdb.OutOfMemoryException, MemoryError):
        raise InputError(
            "There is not enough memory or temporary disk space for this table. Choose fewer "
            "columns, or declare a coarser domain such as decimal:1."
        ) from None
    except (duckdb.Error, UnicodeDecodeError) as error:
        cause = str(error).partition("\n")[0][:200]
        if isinstance(error, duckdb.IOException) and "write" in cause:
            raise no_room(cause) from None
        raise Unreadable(f"The table cannot be read ({cause}). Save it again as CSV.") from None
