from typing import Any, Self

from django.db import models
from django.utils import timezone


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    WAITING = "waiting"  # for other jobs, and holding no worker
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING, Status.WAITING)


class TakenOverError(Exception):
    """The job was cancelled or given to another worker, so this one must stop."""


class Job(models.Model):
    """Work for a Celery worker. It may be run twice, so ``perform`` must be safe to repeat."""

    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0)
    errors = models.JSONField(default=dict)
    # Rises with every claim. A worker may write to the row only while it holds the latest one.
    claim = models.PositiveIntegerField(default=0)
    interruptions = models.PositiveIntegerField(default=0)
    heartbeat = models.DateTimeField(default=timezone.now)
    created_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        ordering = ["-pk"]

    def perform(self) -> dict[str, Any]:
        """Does the work, and returns the fields to save. They may set a status other than done."""
        raise NotImplementedError

    def is_ready(self) -> bool:
        """Whether a waiting job can go on."""
        return True

    def dependants(self) -> list["Job"]:
        """Jobs that may be waiting for this one."""
        return []

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def is_done(self) -> bool:
        return self.status == Status.DONE

    @property
    def state(self) -> str:
        """The status as users see it."""
        started = self.status == Status.WAITING or (self.status == Status.QUEUED and self.progress)
        return Status.RUNNING if started else self.status

    @property
    def error_messages(self) -> list[str]:
        return [message for messages in self.errors.values() for message in messages]

    def row(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk)

    def held(self) -> models.QuerySet[Self]:
        """This job's row, if the claim that this copy was loaded with still stands."""
        return self.row().filter(status=Status.RUNNING, claim=self.claim)

    def report(self, **fields: Any) -> None:
        """Saves progress. Raises :class:`TakenOverError` if the work should stop."""
        if not self.held().update(heartbeat=timezone.now(), **fields):
            raise TakenOverError
