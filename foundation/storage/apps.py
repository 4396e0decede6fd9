import atexit
from typing import Any

from django.apps import AppConfig
from django.core.management import CommandError
from django.db.models.signals import pre_migrate

from foundation.storage import sqlite
from foundation.storage.errors import OutageError


class Storage(AppConfig):
    name = "foundation.storage"

    def ready(self) -> None:
        atexit.register(sqlite.checkpoint)
        pre_migrate.connect(_refuse_a_second_database, sender=self)


def _refuse_a_second_database(**_: Any) -> None:
    """For ``manage.py migrate``. The lienbook command asks before it makes the file."""
    from foundation.storage import migrated, tie

    try:
        if not migrated.applied():
            tie.require_vacant()
    except OutageError as refusal:
        raise CommandError(str(refusal)) from None
