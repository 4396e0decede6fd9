"""Reading a backup through, to learn whether it would restore. It needs no database."""

import hashlib
import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import models
from django.db.migrations.loader import MigrationLoader

from actuarial import InputError
from foundation.storage.models import FilesField, stored_in
from lienbook.backups.contents import FORMAT, MANIFEST, Manifest, models_in

_DAMAGED = "This is not a Lienbook backup, or it is damaged."
# What zipfile, zlib and json raise on bytes that are not what they should be.
_UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, KeyError),
    *(json.JSONDecodeError, UnicodeDecodeError, NotImplementedError),
)


def _damaged(how: str) -> InputError:
    return InputError({"file": f"{_DAMAGED} {how}"})


@contextmanager
def opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """An archive that this release can read, and whose files match their checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            try:
                manifest = Manifest.from_json(archive.read(MANIFEST))
            except (TypeError, ValueError):
                raise _damaged("Its manifest cannot be read.") from None
            _require_known(manifest)
            _require_files(archive, manifest)
            yield archive, manifest
    except _UNREADABLE:
        raise InputError({"file": _DAMAGED}) from None


def verify(path: Path) -> Manifest:
    """Every table and row is there, with its columns and with all that it refers to."""
    with opened(path) as (archive, manifest):
        kinds = models_in(MigrationLoader(None).project_state(manifest.migrations).apps)
        if {kind._meta.label for kind in kinds} != manifest.rows.keys():
            raise _damaged("Its tables are not those of its release.")
        held: dict[str, set[Any]] = {}
        wanted: dict[str, set[Any]] = defaultdict(set)
        for kind in kinds:
            held[kind._meta.label] = _keys(archive, manifest, kind, wanted)
        for label in held.keys() & wanted.keys():
            if wanted[label] - held[label] - {None}:
                raise _damaged(f"It lacks rows of {label} that others refer to.")
    return manifest


def _require_known(manifest: Manifest) -> None:
    known = MigrationLoader(None).graph.nodes.keys()
    if manifest.format > FORMAT or not set(manifest.migrations) <= known:
        message = f"This backup is from a later release, {manifest.software_version}."
        raise InputError({"file": message})


def _require_files(archive: zipfile.ZipFile, manifest: Manifest) -> None:
    for stored in manifest.files:
        with archive.open(f"files/{stored['name']}") as source:
            if hashlib.file_digest(source, "sha256").hexdigest() != stored["sha256"]:  # type: ignore[arg-type]
                raise _damaged(f"{stored['name']} does not match its checksum.")


def _keys(
    archive: zipfile.ZipFile,
    manifest: Manifest,
    kind: type[models.Model],
    wanted: dict[str, set[Any]],
) -> set[Any]:
    """The primary keys of one table. Those that it refers to are added to ``wanted``."""
    label, fields, keys = kind._meta.label, kind._meta.fields, set()
    columns = {field.attname for field in fields}
    links = {
        f.attname: f.related_model._meta.label for f in fields if isinstance(f, models.ForeignKey)
    }
    with_files = [field.attname for field in fields if isinstance(field, FilesField)]
    listed = {each["name"] for each in manifest.files} | {each.name for each in manifest.missing}
    count = 0
    with archive.open(f"rows/{label}.jsonl") as stream:
        for row in map(json.loads, stream):
            if not isinstance(row, dict) or row.keys() != columns:
                raise _damaged(f"A row of {label} has the wrong columns.")
            if any(each["name"] not in listed for each in stored_in([row[n] for n in with_files])):
                raise _damaged(f"A row of {label} refers to a file that is not listed.")
            for name, target in links.items():
                wanted[target].add(row[name])
            keys.add(row[kind._meta.pk.attname])
            count += 1
    if not count == len(keys) == manifest.rows[label]:
        raise _damaged(f"It should have {manifest.rows[label]:,} different rows of {label}.")
    return keys
