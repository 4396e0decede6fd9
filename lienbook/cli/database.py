"""Brings the database up to date, once, however many processes start together."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings
from django.core.files import locks
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from bases import ready
from bases.models import Basis
from underwriting import products

_ADVISORY_LOCK = 18931959


def _is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


@contextmanager
def _alone() -> Iterator[None]:
    with (settings.DATA_FOLDER / "migrate.lock").open("w") as lock:
        locks.lock(lock, locks.LOCK_EX)
        if connection.vendor != "postgresql":
            yield
            return
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            connection.close()


def prepare(*, ready_data: bool = True) -> None:
    with _alone():
        if _is_behind():
            call_command("migrate", verbosity=0, interactive=False)
        if ready_data and not Basis.objects.exists():
            with transaction.atomic():
                ready.install()
                products.install_ready()
