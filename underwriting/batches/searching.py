"""Having a worker search the batches for a person, by plain names and references."""

import errno
from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.utils import timezone

from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.jobs.models import Status
from foundation.jobs.waiting import wait_for
from foundation.storage.errors import DISK_FULL
from underwriting.batches import mentions
from underwriting.batches.mentions import Person
from underwriting.models import Batch, BatchSearch

# How long a page has to collect the answer.
_KEPT_FOR = timedelta(hours=1)


def start(person: Person) -> BatchSearch | None:
    """A queued search for the person. None if there is no batch to search."""
    if not Batch.objects.exists():
        return None
    search = BatchSearch.objects.create(names=person.names, references=person.references)
    queue.send(search)
    return search


def search_batches(search: BatchSearch) -> dict[str, Any]:
    """The job. It leaves the ids of batches in its row, in place of the names and references."""
    BatchSearch.objects.filter(finished_at__lt=timezone.now() - _KEPT_FOR).delete()
    person = Person(names=search.names, references=search.references)
    batches = list(Batch.objects.order_by("pk"))
    holding = []
    unsearchable = []
    for searched, batch in enumerate(batches):
        search.report(progress=searched / len(batches))
        try:
            if mentions.holds(batch, person):
                holding.append(batch.pk)
        except mentions.UnsearchableError:
            unsearchable.append(batch.pk)
    return {"names": [], "references": [], "holding": holding, "unsearchable": unsearchable}


def batches_with(person: Person) -> list[Batch]:
    """The batches that hold the person. It is refused if any other cannot be shown to be clear.

    It waits for a fresh search. Call it outside any transaction, or no worker can see the job.
    """
    while search := start(person):
        try:
            wait_for(search)
        except BatchSearch.DoesNotExist:  # Another erasure has called `forget`.
            continue
        finally:
            search.row().delete()
        _require_done(search)
        _require_none_unsearchable(search.unsearchable_batches())
        return search.holding_batches()
    return []


def forget() -> None:
    """Deletes every search that still holds a name, whoever's it is and however it is spelt.

    A page or an erasure that is waiting for one starts it again.
    """
    BatchSearch.objects.exclude(status=Status.DONE).delete()


def _require_done(search: BatchSearch) -> None:
    if DISK_FULL in search.error_messages:
        raise OSError(errno.ENOSPC, "The batches could not be searched")
    if not search.is_done:
        refusal = "The batches could not be searched, so nothing was erased."
        raise ConflictError({"batches": [refusal, *search.error_messages]})


def _require_none_unsearchable(batches: Collection[Batch]) -> None:
    doubts = [
        f"Batch {batch.pk} may hold this person, but a file of it is missing, damaged or "
        "cannot be opened. Delete that batch, or restore the file, and erase again."
        for batch in batches
    ]
    if doubts:
        raise ConflictError({"batches": doubts})
