"""Handing a request's long work to a worker, and getting the answer back.

A task is named ``app.name``, and is the function of that name in ``ANSWERS`` in the app's
``tasks.py``. Its request must be valid already, and must name saved things by their ids.
"""

import errno
import hashlib
import json
import zlib
from collections.abc import Callable, Mapping
from datetime import timedelta
from importlib import import_module
from typing import Any

from django.apps import apps
from django.core.serializers.json import DjangoJSONEncoder
from django.utils import timezone

from actuarial import InputError
from foundation import __version__
from foundation.errors import GENERAL
from foundation.jobs import queue
from foundation.jobs.models import AwaitedJob, Status, Worker
from foundation.jobs.waiting import wait_for
from foundation.storage.errors import DISK_FULL

Answers = Mapping[str, Callable[[AwaitedJob], bytes]]
# Long enough for the page that was waiting to show a failure. Asking after that tries again.
_FAILURE_STANDS_FOR = timedelta(seconds=10)


def answer(task: str, request: Any) -> bytes:
    """The task's answer, however long it takes. Nothing is kept of it."""
    job = _start(task, request)
    wait_for(job)
    content = answer_of(job)
    job.row().delete()
    return content


def shared_job(task: str, request: Any) -> AwaitedJob:
    """A recent job for this very request, or else a new one. Its answer must never vary."""
    text = json.dumps([__version__, task, request], cls=DjangoJSONEncoder, sort_keys=True)
    key = hashlib.sha256(text.encode()).hexdigest()
    alike = AwaitedJob.objects.filter(key=key).exclude(
        status=Status.FAILED, finished_at__lt=timezone.now() - _FAILURE_STANDS_FOR
    )
    return alike.first() or _start(task, request, key)


def answer_of(job: AwaitedJob) -> bytes:
    """A finished job's answer. If it failed, this raises what the work would have raised here."""
    if job.answer is not None:
        return zlib.decompress(job.answer)
    if DISK_FULL in job.error_messages:
        raise OSError(errno.ENOSPC, "The answer could not be made")
    if GENERAL in job.errors:
        raise RuntimeError(f"Awaited job {job.pk}, {job.task}, failed.")
    raise InputError(job.errors)


def _start(task: str, request: Any, key: str = "") -> AwaitedJob:
    AwaitedJob.forget_old()  # The sweep does so too, but there may be no worker.
    job = AwaitedJob.objects.create(task=task, request=request, key=key)
    if Worker.alive().exists():  # Else the broker may be down, and would only hold us up.
        queue.send(job)
    return job


def work_out(job: AwaitedJob) -> dict[str, Any]:
    """What a worker does for the job."""
    label, name = job.task.split(".")
    answers: Answers = import_module(f"{apps.get_app_config(label).name}.tasks").ANSWERS
    return {"answer": zlib.compress(answers[name](job), level=1)}
