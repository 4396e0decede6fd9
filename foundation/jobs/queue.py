"""Sending, claiming, performing and rescuing jobs."""

import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from celery import group
from django.apps import apps
from django.conf import settings
from django.db import Error as DatabaseError
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F
from django.utils import timezone

from actuarial import InputError
from foundation import logs
from foundation.errors import GENERAL
from foundation.jobs import presence
from foundation.jobs.celery import app
from foundation.jobs.models import (
    UNFINISHED,
    AwaitedJob,
    Job,
    Status,
    TakenOverError,
    kinds,
    stale_before,
)
from foundation.storage.errors import DISK_FULL, OutageError, is_disk_full

logger = logging.getLogger(__name__)
# For each kind of job, the function that does it. It may be run twice, so it must be safe to
# repeat. It returns the fields to save, which may set a status other than done.
Work = Mapping[type[Job], Callable[[Any], dict[str, Any]]]


def send(*jobs: Job) -> None:
    """Tells the workers, once the rows are committed. If the broker is down, the sweep will."""
    messages = [perform.si(job._meta.label, job.pk) for job in jobs]

    def publish() -> None:
        try:
            group(messages).apply_async()
        except Exception as error:
            logger.warning("The broker was not told of a job, which waits. %s", logs.cause(error))

    if messages:
        transaction.on_commit(publish)


@app.task(name="lienbook.perform")
def perform(label: str, pk: int) -> None:
    """Does the job that a message names, unless another worker has claimed it."""
    try:
        model = apps.get_model(label)
    except LookupError:
        # It was sent before an upgrade moved the model. The sweep sends the job by its new label.
        logger.info("A message for %s %s is dropped, since there is no such model.", label, pk)
        return
    try:
        if job := _claim(model, pk):
            _perform(job)
            presence.note_storage(failed=False)
    except OutageError as outage:
        logger.error("%s %s is queued again. %s", label, pk, outage)
        presence.note_storage(failed=True)
    except (OperationalError, InterfaceError) as error:
        # The row cannot be written now. Its heartbeat will go stale, and the sweep will requeue it.
        logger.warning("The database went away during %s %s. %s", label, pk, logs.cause(error))
        connection.close()


def perform_now(job: Job) -> None:
    """In this thread, for work that is too small to wait for a worker, or that none has taken."""
    if claimed := _claim(type(job), job.pk):
        _perform(claimed)


def _claim(model: type[Job], pk: int) -> Job | None:
    """Two workers may hold the same message, but only one UPDATE finds the row still queued."""
    job = model._default_manager.filter(pk=pk, status=Status.QUEUED).first()
    if not job:
        return None
    unclaimed = job.row().filter(status=Status.QUEUED, claim=job.claim)
    job.status = Status.RUNNING
    job.claim += 1
    won = unclaimed.update(status=job.status, claim=job.claim, heartbeat=timezone.now())
    return job if won else None


def _perform(job: Job) -> None:
    outcome: dict[str, Any]
    try:
        with _beating(job):
            work: Work = import_module(f"{job._meta.app_config.name}.tasks").WORK
            outcome = {"status": Status.DONE, "errors": {}} | work[type(job)](job)
    except TakenOverError:
        return
    except OutageError:
        # No fault of the job's, so it counts as no interruption. The sweep will send it again.
        job.held().update(status=Status.QUEUED, heartbeat=timezone.now())
        raise
    except InputError as refusal:
        outcome = _failure(refusal.errors)
    except Exception as error:
        if isinstance(error, OperationalError | InterfaceError) and not is_disk_full(error):
            raise
        logger.exception("%s %s failed.", job._meta.label, job.pk)
        unexpected = "The job hit an unexpected error, which is in the server's log. Try it again."
        outcome = _failure({GENERAL: [DISK_FULL if is_disk_full(error) else unexpected]})
    if outcome["status"] == Status.DONE:
        outcome |= {"progress": 1, "finished_at": timezone.now()}
    if job.held().update(**outcome):
        # What this job now waits for may have finished while it was still running.
        wake([job] if outcome["status"] == Status.WAITING else job.dependants())


def _failure(errors: dict[str, list[str]]) -> dict[str, Any]:
    return {"status": Status.FAILED, "errors": errors, "finished_at": timezone.now()}


@contextmanager
def _beating(job: Job) -> Iterator[None]:
    """Keeps the heartbeat fresh from a thread, so that one slow step is not taken for death."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(settings.JOB_STALE_SECONDS / 5):
            with suppress(DatabaseError):
                job.held().update(heartbeat=timezone.now())
            connection.close()

    threading.Thread(target=beat, name="heartbeat", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def wake(jobs: Sequence[Job]) -> None:
    for job in jobs:
        waiting = job.row().filter(status=Status.WAITING)
        if job.is_ready() and waiting.update(status=Status.QUEUED, heartbeat=timezone.now()):
            send(job)


def restart(rows: Any, **fields: Any) -> int:
    """Marks these jobs as queued afresh, and gives their number. The caller sends them."""
    fresh = {"errors": {}, "progress": 0, "interruptions": 0, "finished_at": None}
    return rows.update(status=Status.QUEUED, heartbeat=timezone.now(), **fresh | fields)


def cancel(rows: Any) -> int:
    """Marks the unfinished among these jobs as cancelled, and gives their number."""
    unfinished = rows.filter(status__in=UNFINISHED)
    return unfinished.update(status=Status.CANCELLED, finished_at=timezone.now())


def requeue_dead(rows: Any) -> None:
    """Queues again any of these jobs whose worker has died, unless that keeps happening."""
    dead = rows.filter(status=Status.RUNNING, heartbeat__lt=stale_before())
    # Reading first keeps an idle sweep from taking SQLite's write lock.
    if dead.exists():
        message = f"The job was cut off {settings.JOB_ATTEMPTS} times, so it was stopped."
        hopeless = dead.filter(interruptions__gte=settings.JOB_ATTEMPTS - 1)
        hopeless.update(**_failure({GENERAL: [message]}))
        dead.update(status=Status.QUEUED, interruptions=F("interruptions") + 1)


def sweep(*, resend_all: bool = False) -> None:
    """Requeues jobs whose worker has died, resends lost messages, and wakes jobs that can go on."""
    now = timezone.now()
    stale = stale_before()
    for model in kinds():
        rows = model._default_manager.order_by("pk")
        requeue_dead(rows)
        queued = rows.filter(status=Status.QUEUED)
        overdue = queued if resend_all else queued.filter(heartbeat__lt=stale)
        if lost := list(overdue.only("pk")):
            queued.filter(pk__in=[job.pk for job in lost]).update(heartbeat=now)
            send(*lost)
        wake(list(rows.filter(status=Status.WAITING)))
    AwaitedJob.forget_old()
