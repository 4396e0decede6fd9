"""Loading a backup into a database that has not been used."""

import json
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from actuarial import InputError
from foundation.audit import log
from foundation.audit.models import Action
from foundation.storage import losses, migrated, sqlite, tie
from foundation.storage.errors import outages
from foundation.storage.models import Identity
from lienbook.backups import verifying
from lienbook.backups.contents import APPS, Manifest, is_unused, models_in
from projections.models import ProjectionRun, keep_order_of_stresses


def restore(path: Path, *, take_over: bool = False) -> Manifest:
    with verifying.opened(path) as (archive, manifest):
        _require_room(take_over)
        tie.take_over()
        Identity.objects.update(is_restoring=True)
        registry = _migrate_to(manifest)
        for stored in manifest.files:
            with outages(), archive.open(f"files/{stored['name']}") as source:
                default_storage.delete(stored["name"])
                default_storage.save(stored["name"], File(source))
        _load(archive, manifest, registry)
    call_command("migrate", verbosity=0, interactive=False)
    log.record(Action.RESTORED, detail=f"{manifest}, from release {manifest.software_version}")
    return manifest


def _require_room(take_over: bool) -> None:
    exists = bool(migrated.applied())
    if exists and tie.is_restoring():
        if not take_over:
            tie.evidence(migrated.registry())
        return
    if exists and (migrated.is_later() or not is_unused(migrated.registry())):
        message = "A restore needs an empty database. Use a new LIENBOOK_HOME or DATABASE_URL."
        raise InputError({"database": message})
    if not take_over and not (exists and tie.evidence(migrated.registry()) is tie.Evidence.TIED):
        tie.require_vacant()


def _migrate_to(manifest: Manifest) -> Any:
    """By way of nothing, which clears the ready data, and tables newer than the backup's."""
    with sqlite.rebuilding_tables():
        MigrationExecutor(connection).migrate([(app, None) for app in APPS])
    executor = MigrationExecutor(connection)
    executor.migrate(manifest.migrations)
    return executor.loader.project_state(manifest.migrations).apps


@transaction.atomic
def _load(archive: zipfile.ZipFile, manifest: Manifest, registry: Any) -> None:
    for label, count in manifest.rows.items():
        model = registry.get_model(label)
        for field in model._meta.fields:
            field.auto_now = field.auto_now_add = False  # On this copy of the model only.
        with archive.open(f"rows/{label}.jsonl") as stream:
            while lines := list(islice(stream, 500)):
                model._default_manager.bulk_create(_restored(model, line) for line in lines)
        if model._default_manager.count() != count:
            raise zipfile.BadZipFile
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models_in(registry)):
            cursor.execute(statement)
    losses.write_off(manifest.given_up)
    Identity.objects.update(is_restoring=False)


def _restored(model: Any, line: bytes) -> Any:
    row = json.loads(line)
    if model._meta.db_table == ProjectionRun._meta.db_table:
        keep_order_of_stresses(row)
    return model(**row)
