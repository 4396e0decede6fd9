"""Backups: a zip of every row, as JSON lines, and of every stored file that a row refers to.

The manifest names the migrations that the rows were written under. A restore migrates to just
that state, loads them, and migrates on, so an old backup opens in a later release.
"""

import hashlib
import json
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from actuarial import InputError
from lienbook import __version__
from lienbook.shared import storage

FORMAT = 1
_APPS = ("accounts", "knox", "bases", "underwriting", "valuation")
# A file is stored before the row that refers to it, so a young one may yet be claimed.
_ORPHAN_AGE = timedelta(days=1)


def _models(registry: Any = apps) -> list[type[models.Model]]:
    return [model for model in registry.get_models() if model._meta.app_label in _APPS]


def _stored_in(value: Any) -> Iterator[storage.Stored]:
    if isinstance(value, dict) and value.keys() == storage.Stored.__annotations__.keys():
        yield value  # type: ignore[misc]
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _stored_in(inner)


def _files_in_use() -> dict[str, storage.Stored]:
    found: dict[str, storage.Stored] = {}
    for model in _models():
        names = [
            field.name for field in model._meta.fields if isinstance(field, storage.FilesField)
        ]
        for values in model._default_manager.values_list(*names).iterator() if names else ():
            found |= {stored["name"]: stored for stored in _stored_in(list(values))}
    return found


@contextmanager
def _snapshot() -> Iterator[None]:
    """One view of the whole database, which holds up no writer."""
    begin = (
        "BEGIN DEFERRED"
        if connection.vendor == "sqlite"
        else "BEGIN ISOLATION LEVEL REPEATABLE READ"
    )
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def write(path: Path) -> tuple[int, int]:
    """Returns how many rows and files were written. The archive appears whole, or not at all."""
    if path.exists():
        raise InputError({"file": f"{path} exists already. A backup never overwrites one."})
    with tempfile.TemporaryDirectory(prefix=".lienbook-", dir=path.parent) as folder:
        draft = Path(folder) / "backup"
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            with _snapshot():
                counts = {model._meta.label: _write_rows(archive, model) for model in _models()}
                files = _files_in_use()
            for name, stored in files.items():
                with (
                    storage.opened(stored) as source,
                    archive.open(f"files/{name}", "w", force_zip64=True) as copy,
                ):
                    shutil.copyfileobj(source, copy)
            leaves = MigrationExecutor(connection).loader.graph.leaf_nodes()
            manifest = {
                "format": FORMAT,
                "software_version": __version__,
                "migrations": [leaf for leaf in leaves if leaf[0] in _APPS],
                "rows": counts,
                "files": list(files.values()),
            }
            archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        draft.replace(path)
    return sum(counts.values()), len(files)


def _write_rows(archive: zipfile.ZipFile, model: type[models.Model]) -> int:
    count = 0
    with archive.open(f"rows/{model._meta.label}.jsonl", "w", force_zip64=True) as stream:
        for row in model._default_manager.order_by("pk").values().iterator(500):
            stream.write(json.dumps(row, default=str).encode() + b"\n")
            count += 1
    return count


def restore(path: Path) -> tuple[int, int]:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            _verify(archive, manifest)
            registry = _migrate_to(manifest)
            for stored in manifest["files"]:
                default_storage.delete(stored["name"])
                with archive.open(f"files/{stored['name']}") as source:
                    default_storage.save(stored["name"], File(source))
            _load(archive, manifest, registry)
    except (zipfile.BadZipFile, KeyError, json.JSONDecodeError, EOFError, zlib.error):
        raise InputError({"file": "This is not a Lienbook backup, or it is damaged."}) from None
    call_command("migrate", verbosity=0, interactive=False)
    return sum(manifest["rows"].values()), len(manifest["files"])


def _verify(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    for stored in manifest["files"]:
        with archive.open(f"files/{stored['name']}") as source:
            if hashlib.file_digest(source, "sha256").hexdigest() != stored["sha256"]:  # type: ignore[arg-type]
                raise zipfile.BadZipFile


def _migrate_to(manifest: dict[str, Any]) -> Any:
    executor = MigrationExecutor(connection)
    targets = [(app, name) for app, name in manifest["migrations"]]
    if manifest["format"] > FORMAT or not set(targets) <= executor.loader.graph.nodes.keys():
        raise InputError(
            {"file": f"This backup is from a later release, {manifest['software_version']}."}
        )
    tables = connection.introspection.table_names()
    if any(
        model._meta.db_table in tables and model._default_manager.exists() for model in _models()
    ):
        message = "A restore needs an empty database. Use a new LIENBOOK_HOME or DATABASE_URL."
        raise InputError({"database": message})
    executor.migrate(targets)
    return executor.loader.project_state(targets).apps


@transaction.atomic
def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], registry: Any) -> None:
    for label, count in manifest["rows"].items():
        model = registry.get_model(label)
        for field in model._meta.fields:
            field.auto_now = field.auto_now_add = False  # On this copy of the model only.
        with archive.open(f"rows/{label}.jsonl") as stream:
            while lines := list(islice(stream, 500)):
                model._default_manager.bulk_create(model(**json.loads(line)) for line in lines)
        if model._default_manager.count() != count:
            raise zipfile.BadZipFile
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), _models(registry)):
            cursor.execute(statement)


def delete_orphans() -> int:
    old = timezone.now() - _ORPHAN_AGE
    names = [name for folder in storage.FOLDERS for name in storage.names_in(folder)]
    candidates = [name for name in names if default_storage.get_modified_time(name) < old]
    orphans = set(candidates) - _files_in_use().keys()
    for name in orphans:
        default_storage.delete(name)
    return len(orphans)
