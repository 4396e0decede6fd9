"""Opens the database for a command: as it stands, or brought up to date."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.conf import settings
from django.core.files import locks
from django.core.management import call_command
from django.db import connection

from actuarial import InputError
from foundation.storage import migrated, sqlite, tie
from foundation.storage.errors import MismatchError, OutageError
from lienbook import home
from underwriting.products import ready

logger = logging.getLogger(__name__)
_ADVISORY_LOCK = 18931959


def _require_writable() -> None:
    if path := sqlite.database_file():
        for each in (path.parent, *path.parent.glob(f"{path.name}*")):
            if not os.access(each, os.W_OK) and os.access(each, os.F_OK):
                raise home.unusable(path.parent, f"{each.name} is read-only")


@contextmanager
def alone() -> Iterator[None]:
    """So that the database is migrated once, however many processes start together."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            connection.close()
        return
    _require_writable()
    try:
        lock = (settings.DATA_FOLDER / "migrate.lock").open("w")
    except OSError as error:
        raise home.unusable(settings.DATA_FOLDER, error.strerror) from None
    with lock:
        locks.lock(lock, locks.LOCK_EX)
        yield


@contextmanager
def _despite_an_outage() -> Iterator[None]:
    """Quotes and cases need no storage, and jobs wait for it. Only another's storage is refused."""
    try:
        yield
    except MismatchError:
        raise
    except OutageError as outage:
        logger.warning("%s", outage)


def prepare(*, with_files: bool = False, take_over: bool = False) -> None:
    with alone():
        if is_new := not migrated.applied():
            if not take_over:
                tie.require_vacant()
        else:
            _require_whole()
        if take_over:
            tie.take_over()
        if not migrated.is_current():
            call_command("migrate", verbosity=0, interactive=False)
            if not is_new:
                sqlite.scrub()  # A migration may have removed personal data.
        ready.install_ready()
        if with_files:
            with _despite_an_outage():
                tie.require()
                if tie.evidence(apps) is tie.Evidence.DOUBTFUL:
                    logger.warning("%s", tie.doubt())


def _require_whole() -> None:
    if tie.is_restoring():
        message = "A restore into it was cut off. Run `lienbook restore` again."
        raise InputError({"database": message})


def require_existing() -> None:
    """For a command that must never make a database, nor work on one that it cannot wholly see."""
    _require_writable()
    if not migrated.applied():
        raise InputError(
            {
                "database": f"Lienbook has no data in {tie.database_name()}, so nothing was done. "
                "Set DATABASE_URL and LIENBOOK_HOME as they are set for the site."
            }
        )
    if migrated.is_later():
        raise InputError({"database": "A later release has migrated it. Use that release."})
    _require_whole()
