"""How every kind of job stands, for an admin and for monitors."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Min, Q

from foundation.errors import GENERAL
from foundation.jobs.models import UNFINISHED, Job, Status, kinds
from foundation.storage.errors import DAMAGED

# The installation's own faults. Any other failure names something that its user must correct.
_FAULT = Q(status=Status.FAILED) & (Q(errors__has_key=GENERAL) | Q(errors__file__icontains=DAMAGED))


@dataclass(frozen=True)
class Queue:
    kind: str
    queued: int
    running: int
    failed: int
    refused: int  # for what a user sent
    # When it was made. Its heartbeat would not do, since each sweep that resends it renews that.
    oldest_queued: datetime | None


def _name(kind: type[Job]) -> str:
    return str(kind._meta.verbose_name).replace(" ", "_")


def queues() -> list[Queue]:
    return [_queue(kind) for kind in kinds()]


def _queue(kind: type[Job]) -> Queue:
    rows = kind._default_manager.filter(status__in=[*UNFINISHED, Status.FAILED]).order_by()
    found = rows.values_list("status").annotate(
        count=Count("pk"), faults=Count("pk", filter=_FAULT), first=Min("created_at")
    )
    counts = {status: count for status, count, _, _ in found}
    failed = sum(faults for _, _, faults, _ in found)
    return Queue(
        kind=_name(kind),
        queued=counts.get(Status.QUEUED, 0),
        running=counts.get(Status.RUNNING, 0) + counts.get(Status.WAITING, 0),
        failed=failed,
        refused=counts.get(Status.FAILED, 0) - failed,
        oldest_queued=next((first for status, *_, first in found if status == Status.QUEUED), None),
    )


def latest_failures(most: int = 20) -> list[tuple[str, Job]]:
    found = [
        (_name(kind), job)
        for kind in kinds()
        for job in kind._default_manager.filter(_FAULT)
        .only("errors", "finished_at", "created_at")
        .order_by("-finished_at")[:most]
    ]
    found.sort(key=lambda each: each[1].finished_at or each[1].created_at, reverse=True)
    return found[:most]
