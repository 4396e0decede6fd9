"""SQLite's write-ahead log, which holds the latest writes, and old copies of what they replaced."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from django.db import connection

logger = logging.getLogger(__name__)
_PATIENCE_SECONDS = 3


def database_file() -> Path | None:
    """None unless the database is a SQLite file, which need not exist yet."""
    if connection.vendor != "sqlite" or connection.is_in_memory_db():  # type: ignore[attr-defined]
        return None
    return Path(connection.settings_dict["NAME"]).resolve()


def _connect(path: Path) -> sqlite3.Connection:
    """Apart from Django's connection, which may be in a transaction. It never makes the file."""
    uri = f"{path.as_uri()}?mode=rw"
    return sqlite3.connect(uri, uri=True, timeout=_PATIENCE_SECONDS, isolation_level=None)


def _empty_log(database: sqlite3.Connection) -> bool:
    """False if a reader or a writer stood in the way."""
    is_busy, *_ = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    return not is_busy


def checkpoint() -> None:
    """Moves the log into the database's own file, so that a copy of that file alone is whole."""
    if (path := database_file()) and _log_size(path):
        with suppress(sqlite3.Error), closing(_connect(path)) as database:
            _empty_log(database)


@contextmanager
def rebuilding_tables() -> Iterator[None]:
    """Lets a migration rebuild a table that another's trigger names, which SQLite would refuse."""
    if connection.vendor != "sqlite":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA legacy_alter_table = ON")
        try:
            yield
        finally:
            cursor.execute("PRAGMA legacy_alter_table = OFF")


@contextmanager
def sealed() -> Iterator[None]:
    """For a process that leaves with its threads running: a checkpoint, and no write after it."""
    with ExitStack() as held:
        if (path := database_file()) and not _seal(path, held):
            logger.warning(
                "%s is in use, or has moved. Its latest changes are in its -wal file.", path
            )
        yield


def _seal(path: Path, held: ExitStack) -> bool:
    with suppress(sqlite3.Error):
        database = held.enter_context(closing(_connect(path)))
        while _empty_log(database):
            database.execute("BEGIN IMMEDIATE")
            if not _log_size(path):
                return True
            database.execute("ROLLBACK")
    return False


def _log_size(path: Path) -> int:
    try:
        return Path(f"{path}-wal").stat().st_size
    except OSError:
        return 0


def scrub() -> None:
    """Leaves no trace in the database's files of what has been deleted.

    A backup that is under way still needs the old pages. The scrub then goes on in a thread.
    """
    if path := database_file():
        attempts = _scrubbing(path)
        if next(attempts, False):
            threading.Thread(target=list, args=[attempts], name="scrub", daemon=True).start()


def _scrubbing(path: Path) -> Iterator[bool]:
    """Yields whenever it has had to wait."""
    # secure_delete misses the copies that SQLite leaves when it moves a row between pages.
    for step in (lambda database: database.execute("VACUUM"), _empty_log):
        while True:
            try:
                with closing(_connect(path)) as database:
                    if step(database):
                        break
            except sqlite3.Error as error:
                if error.sqlite_errorname != "SQLITE_BUSY":
                    logger.error("Erased details may remain in %s: %s", path, error)
                    break
            yield True
