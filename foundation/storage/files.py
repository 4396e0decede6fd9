"""Immutable, checksummed files in Django's storage."""

import hashlib
import io
import logging
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import polars as pl
from django.core.files import File
from django.core.files.storage import default_storage

from foundation.storage import tie
from foundation.storage.errors import DamagedError, OutageError, outages
from foundation.storage.listing import names_in
from foundation.storage.models import Stored

logger = logging.getLogger(__name__)
_BLOCK = 4 * 1024**2


def _digest(stream: IO[bytes] | File) -> tuple[str, int]:
    stream.seek(0)
    digest, size = hashlib.sha256(), 0
    while block := stream.read(_BLOCK):
        digest.update(block)
        size += len(block)
    stream.seek(0)
    return digest.hexdigest(), size


def store(folder: str, stream: IO[bytes] | File) -> Stored:
    """Saves under a new name, so that a task that runs twice never overwrites a file in use."""
    tie.require()
    name, (sha256, size) = f"{folder}/{uuid.uuid4().hex}", _digest(stream)
    try:
        with outages():
            name = default_storage.save(name, stream if isinstance(stream, File) else File(stream))
    except BaseException:
        with suppress(OSError, OutageError), outages():
            default_storage.delete(name)
        raise
    return {"name": name, "sha256": sha256, "bytes": size}


def store_frame(folder: str, frame: pl.DataFrame) -> Stored:
    buffer = io.BytesIO()
    frame.write_parquet(buffer, compression="lz4")
    return store(folder, buffer)


def verified(stored: Stored) -> IO[bytes]:
    """The file, open at its start, if it is there and matches its checksum."""
    with outages():
        try:
            stream = default_storage.open(stored["name"])
        except FileNotFoundError:
            raise DamagedError(stored["name"]) from None
        if _digest(stream)[0] != stored["sha256"]:
            stream.close()
            raise DamagedError(stored["name"])
    return stream


def opened(stored: Stored) -> IO[bytes]:
    """As :func:`verified`, but a file is not called damaged when the whole storage is away."""
    try:
        return verified(stored)
    except DamagedError:
        tie.require()
        return verified(stored)  # The storage may have come back in between.


def is_lost(stored: Stored) -> bool:
    with outages():
        if default_storage.exists(stored["name"]):
            return False
        tie.require()
        return not default_storage.exists(stored["name"])  # It may have come back in between.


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


def delete(*files: Stored | None) -> None:
    _delete(stored["name"] for stored in files if stored)


def discard(folder: str) -> None:
    _delete(names_in(folder))


def _delete(names: Iterable[str]) -> None:
    """Files are deleted after their rows, when it is too late to refuse."""
    try:
        tie.require()  # Another database's run may have a folder of the same number.
        with outages():
            for name in list(names):
                default_storage.delete(name)
    except OutageError as outage:
        logger.warning("Some unused files are left for `lienbook tidy`. %s", outage)
