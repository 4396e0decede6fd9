"""The row that every kind of job has, and the workers' signs of life."""

from datetime import datetime, timedelta
from typing import Any, ClassVar, Self

from django.apps import apps
from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.storage.errors import OUTAGE
from foundation.storage.models import Stored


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


class Worker(models.Model):
    """A worker's sign of life. It gives one only while it can reach the broker."""

    name = models.CharField(max_length=300, primary_key=True)
    seen_at = models.DateTimeField()
    storage_failed_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def alive(cls) -> models.QuerySet["Worker"]:
        return cls.objects.filter(seen_at__gt=stale_before())

    @classmethod
    def lack_storage(cls) -> bool:
        """A job that met an outage is tried again once it is stale, which renews the mark."""
        return cls.alive().filter(storage_failed_at__gt=stale_before(periods=2)).exists()


def stale_before(periods: float = 1) -> datetime:
    return timezone.now() - timedelta(seconds=periods * settings.JOB_STALE_SECONDS)


class Job(models.Model):
    """Work for a Celery worker. Its app's ``tasks.py`` names the function that does it."""

    # Whether somebody sits waiting for it, so that it must not queue behind long work.
    is_express: ClassVar[bool] = False
    # What users call it, and the name of its page's URL, if it has one.
    noun: ClassVar[str] = "job"
    route: ClassVar[str] = ""
    # The fields of its own that a retry sets back.
    reset_on_retry: ClassVar[dict[str, Any]] = {}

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

    def is_ready(self) -> bool:
        """Whether a waiting job can go on."""
        return True

    def dependants(self) -> list["Job"]:
        """Jobs that may be waiting for this one."""
        return []

    @classmethod
    def visible_to(cls, user: User) -> models.QuerySet[Self]:
        """The jobs of this kind that a user sees, given a role that may see any."""
        return cls._default_manager.all()

    def child_jobs(self) -> list[models.QuerySet[Any]]:
        """The jobs that it has handed out, which are cancelled with it."""
        return []

    def resume_children(self) -> None:
        """Queues again what a retry of this job needs. A refusal here undoes the retry."""

    def require_deletable(self, user: User) -> None:
        """Raises :class:`ConflictError` if this user may not delete it now."""

    def owned_rows(self) -> list[models.QuerySet[Any]]:
        """The rows that are deleted with it, beyond those that cascade."""
        return []

    @property
    def folder(self) -> str:
        """The folder in the storage that is deleted with it. Empty if it has none."""
        return ""

    def loose_files(self) -> list[Stored]:
        """The files outside its folder that are deleted with it."""
        return []

    def require_done(self) -> None:
        if not self.is_done:
            message = f"This {self.noun} is {self.state}, so it has no results."
            raise ConflictError({"status": message})

    @property
    def is_finished(self) -> bool:
        return self.status not in UNFINISHED

    @property
    def is_done(self) -> bool:
        return self.status == Status.DONE

    @property
    def state(self) -> str:
        """The status as users see it."""
        if self.status == Status.WAITING:
            return Status.RUNNING
        if self.status == Status.QUEUED and self.progress:
            return Status.RUNNING
        return self.status

    @property
    def held_up(self) -> str:
        """Why an unfinished job is getting nowhere. Empty if nothing is wrong."""
        if self.is_finished or (self.status == Status.RUNNING and self.heartbeat > stale_before()):
            return ""
        if not Worker.alive().exists():
            return (
                "No worker is taking jobs: none is running, or the broker is down. "
                "This job will go on by itself once that is put right."
            )
        if Worker.lack_storage():
            return f"{OUTAGE} This job will go on by itself when it is back."
        return ""

    @property
    def error_messages(self) -> list[str]:
        return [message for _, messages in sorted(self.errors.items()) for message in messages]

    def row(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk)

    def held(self) -> models.QuerySet[Self]:
        """This job's row, if the claim that this copy was loaded with still stands."""
        return self.row().filter(status=Status.RUNNING, claim=self.claim)

    def report(self, **fields: Any) -> None:
        """Saves progress. Raises :class:`TakenOverError` if the work should stop."""
        if not self.held().update(heartbeat=timezone.now(), **fields):
            raise TakenOverError


class AwaitedJob(Job):
    """Long work whose answer a request waits for. It is scratch, so no backup holds it."""

    is_express = True
    KEPT_FOR = timedelta(hours=1)

    task = models.CharField(max_length=100, help_text="An app's label, and a name in its ANSWERS.")
    request = models.JSONField(encoder=DjangoJSONEncoder)
    key = models.CharField(max_length=64, blank=True, db_index=True, help_text="If it is shared.")
    answer = models.BinaryField(null=True, help_text="Compressed.")

    def __str__(self) -> str:
        return self.task

    @classmethod
    def forget_old(cls) -> None:
        old = cls.objects.filter(finished_at__lt=timezone.now() - cls.KEPT_FOR)
        if old.exists():  # Reading first spares SQLite's write lock.
            old.delete()


def kinds() -> list[type[Job]]:
    """Every model of a job, in the order in which the apps are installed."""
    return [model for model in apps.get_models() if issubclass(model, Job)]
