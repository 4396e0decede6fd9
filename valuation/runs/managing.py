"""Cancelling, retrying and deleting runs."""

from django.db import transaction

from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.storage import files
from valuation.models import Run


@transaction.atomic
def cancel(run: Run) -> Run:
    if not queue.cancel(run.row()):
        raise ConflictError({"status": "This valuation has finished already."})
    queue.cancel(run.chunks.all())
    run.refresh_from_db()
    return run


@transaction.atomic
def retry(run: Run) -> Run:
    """Chunks that were finished are kept, unless a stored file turns out to be damaged."""
    portfolio = run.portfolio
    queue.retry(run)
    if not portfolio.is_done or not files.are_sound(chunk.file for chunk in portfolio.chunks):
        if portfolio.runs.exclude(final_at=None).exists():
            message = "A final run rests on this portfolio. Restore its files from a backup."
            raise ConflictError({"portfolio": message})
        run.chunks.all().delete()
        if portfolio.is_finished:
            portfolio.read_again(portfolio.mapping)
    again = [
        chunk
        for chunk in run.chunks.all()
        if not (chunk.is_done and chunk.results)
        or not files.are_sound([chunk.results, *chunk.schedules.values()])
    ]
    queue.restart(run.chunks.filter(pk__in=[chunk.pk for chunk in again]))
    queue.send(*again)
    return run


@transaction.atomic
def delete(run: Run) -> None:
    run = Run.objects.select_for_update().get(pk=run.pk)
    if run.final_at:
        raise ConflictError({"status": "A final valuation cannot be deleted."})
    signed_after = Run.objects.filter(signing__comparatives__previous=run.pk)
    reported = run.later_reports.exclude(run__final_at=None)
    if run.following.exists() or reported.exists() or signed_after.exists():
        raise ConflictError({"status": "A later valuation rests on this one."})
    folder = f"runs/{run.pk}"
    run.delete()
    transaction.on_commit(lambda: files.discard(folder))
