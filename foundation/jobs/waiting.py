"""Waiting for a job inside a request, which must be answered even if no worker comes."""

import math
import time
from datetime import timedelta
from time import sleep

from django.utils import timezone

from foundation.jobs import queue
from foundation.jobs.models import Job, Status

# How long a job may lie queued behind others before the request does it itself.
PATIENCE = timedelta(seconds=15)
_FIRST_PAUSE_SECONDS = 0.02
_LONGEST_PAUSE_SECONDS = 0.25


def wait_for(job: Job, *, seconds: float = math.inf) -> None:
    """Sleeps until the job has finished or the time is up, and brings ``job`` up to date.

    Call it outside any transaction, or no worker would see the job.
    """
    give_up_at = time.monotonic() + seconds
    pause = _FIRST_PAUSE_SECONDS
    while not job.is_finished:
        if _is_neglected(job):
            queue.perform_now(job)
        elif time.monotonic() >= give_up_at:
            return
        else:
            sleep(pause)
            pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)
            queue.requeue_dead(job.row())  # Its worker may have been the only one to sweep.
        job.refresh_from_db()


def _is_neglected(job: Job) -> bool:
    if job.status != Status.QUEUED:
        return False
    return job.created_at < timezone.now() - PATIENCE or bool(job.held_up)
