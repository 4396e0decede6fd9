"""How the storage fails: one file, the disk's room, or all of it."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.files.storage import default_storage

from foundation.errors import ConflictError

DISK_FULL = "The server has run out of disk space. Free some, and try again."
OUTAGE = "The file storage is not available."
DAMAGED = "is missing or does not match its checksum"


class DamagedError(ConflictError):
    def __init__(self, name: str) -> None:
        super().__init__(
            {
                "file": f"The stored file {name} {DAMAGED}. Retry or repeat the valuation to "
                "rebuild it, or restore a backup."
            }
        )


class OutageError(Exception):
    """The storage cannot be used for now. The message is for admins: it names paths and hosts."""


class MismatchError(OutageError):
    """The storage belongs to another database."""


def is_disk_full(error: BaseException) -> bool:
    """Libraries written in Rust and C give only the text of the system's error."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return True
    return any(text in str(error) for text in ("No space left on device", "disk is full"))


@contextmanager
def outages() -> Iterator[None]:
    """Raises :class:`OutageError` in place of the backend's own errors. A full disk is not one."""
    try:
        yield
    except default_storage.failures as error:  # type: ignore[attr-defined]
        if is_disk_full(error):
            raise
        raise OutageError(f"Cannot use {place()}: {error}") from error


def place() -> str:
    return default_storage.place  # type: ignore[attr-defined]
