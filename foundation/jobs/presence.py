"""This process's row in the table of workers."""

import os
import socket
import threading
from contextlib import suppress

from django.db import Error as DatabaseError
from django.utils import timezone

from foundation.jobs.models import Worker, stale_before

# Worked out on import, so that the children of a forking worker share their parent's row.
NAME = f"{socket.gethostname()}:{os.getpid()}"
_FORGOTTEN_AFTER_PERIODS = 100
# The sweep's thread runs on while the process stops, and must not put the row back.
_writing, _has_left = threading.Lock(), threading.Event()


def announce() -> None:
    with _writing:
        if _has_left.is_set() or Worker.objects.filter(name=NAME).update(seen_at=timezone.now()):
            return
        Worker.objects.filter(seen_at__lt=stale_before(_FORGOTTEN_AFTER_PERIODS)).delete()
        Worker.objects.create(name=NAME, seen_at=timezone.now())


def leave() -> None:
    _has_left.set()
    with _writing, suppress(DatabaseError):
        Worker.objects.filter(name=NAME).delete()


def note_storage(*, failed: bool) -> None:
    if failed:
        Worker.objects.filter(name=NAME).update(storage_failed_at=timezone.now())
    elif (marked := Worker.objects.filter(name=NAME).exclude(storage_failed_at=None)).exists():
        marked.update(storage_failed_at=None)
