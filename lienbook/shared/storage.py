"""Immutable, checksummed files in Django's storage."""

import hashlib
import io
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypedDict

import polars as pl
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import models

from lienbook.shared.errors import ConflictError

FOLDERS = ("tables", "drafts", "batches", "uploads", "portfolios", "runs")
_BLOCK = 4 * 1024**2


class Stored(TypedDict):
    """What a database row keeps of a file."""

    name: str
    sha256: str
    bytes: int


class FilesField(models.JSONField):
    """JSON that holds ``Stored`` records, at any depth. Backups find the files in use by this."""


class DamagedError(ConflictError):
    def __init__(self, stored: Stored) -> None:
        super().__init__(
            {
                "file": f"The stored file {stored['name']} is missing or does not match its "
                "checksum. Retry or repeat the valuation to rebuild it, or restore a backup."
            }
        )


def store(folder: str, stream: IO[bytes] | File) -> Stored:
    """Saves under a new name, so that a task that runs twice never overwrites a file in use."""
    stream.seek(0)
    digest, size = hashlib.sha256(), 0
    while block := stream.read(_BLOCK):
        digest.update(block)
        size += len(block)
    stream.seek(0)
    name = f"{folder}/{uuid.uuid4().hex}"
    try:
        name = default_storage.save(name, stream if isinstance(stream, File) else File(stream))
    except BaseException:
        with suppress(OSError):
            default_storage.delete(name)
        raise
    return {"name": name, "sha256": digest.hexdigest(), "bytes": size}


def store_frame(folder: str, frame: pl.DataFrame) -> Stored:
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="lz4")
    return store(folder, buffer)


def opened(stored: Stored) -> IO[bytes]:
    """The file, open at its start, after its checksum has been verified."""
    try:
        stream = default_storage.open(stored["name"])
    except FileNotFoundError:
        raise DamagedError(stored) from None
    digest = hashlib.sha256()
    while block := stream.read(_BLOCK):
        digest.update(block)
    if digest.hexdigest() != stored["sha256"]:
        stream.close()
        raise DamagedError(stored)
    stream.seek(0)
    return stream


def are_sound(files: Iterable[Stored]) -> bool:
    try:
        for stored in files:
            opened(stored).close()
    except DamagedError:
        return False
    return True


def read_bytes(stored: Stored) -> bytes:
    with opened(stored) as stream:
        return stream.read()


def read_frame(stored: Stored, **options: Any) -> pl.DataFrame:
    return pl.read_parquet(read_bytes(stored), **options)


@contextmanager
def on_disk(stored: Stored) -> Iterator[Path]:
    """A path to the verified file: its own in a folder, or a temporary copy from a bucket."""
    with opened(stored) as stream:
        try:
            path = default_storage.path(stored["name"])
        except NotImplementedError:
            with copied(stream) as copy:
                yield copy
        else:
            yield Path(path)


@contextmanager
def copied(stream: IO[bytes] | File) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="lienbook-") as folder:
        path = Path(folder) / "file"
        stream.seek(0)
        with path.open("wb") as copy:
            while block := stream.read(_BLOCK):
                copy.write(block)
        yield path


def names_in(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (f"{folder}/{name}" for name in files)
    for inner in folders:
        yield from names_in(f"{folder}/{inner}")


def delete(*files: Stored | None) -> None:
    for stored in filter(None, files):
        default_storage.delete(stored["name"])


def discard(folder: str) -> None:
    for name in list(names_in(folder)):
        default_storage.delete(name)
