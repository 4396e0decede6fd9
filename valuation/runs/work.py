"""What the workers do for a run."""

from typing import Any

import polars as pl
from django.db import transaction

from actuarial import InputError
from foundation.jobs import queue
from foundation.jobs.models import Status
from foundation.records import as_json, from_json
from foundation.storage import files
from valuation.engine import accumulation, checks, totals
from valuation.engine.valuing import value_chunk
from valuation.models import Chunk, Run, StoredCheck
from valuation.policyfile.spare import unread_notes
from valuation.portfolios.bad_rows import BadRows
from valuation.runs.fitness import bad_rows_error, require_fit
from valuation.runs.results import as_finished

_WAIT = {"status": Status.WAITING}


def advance(run: Run) -> dict[str, Any]:
    """Called once to hand out the chunks, and again when they have finished."""
    if not run.is_ready():
        return _WAIT
    run.portfolio.refresh_from_db()
    chunks = list(run.chunks.all())
    if not chunks:
        require_fit(run.portfolio, run.settings)
        with transaction.atomic():
            run.report()  # Locks the row, so a cancellation sees the chunks or comes before them.
            queue.send(
                *Chunk.objects.bulk_create(
                    Chunk(run=run, index=n) for n in range(len(run.portfolio.chunks))
                )
            )
        return _WAIT
    if stopped := [chunk for chunk in chunks if chunk.is_finished and not chunk.is_done]:
        queue.cancel(run.chunks.all())
        raise InputError(stopped[0].errors or {"status": "A chunk of the run was cancelled."})
    if not all(chunk.is_done for chunk in chunks):
        return _WAIT
    # A run that was under way during an upgrade must not add results made by two sets of rules.
    if old := [each for each in chunks if not totals.follows_todays_rules(each.summary["totals"])]:
        with transaction.atomic():
            run.report()
            queue.restart(run.chunks.filter(pk__in=[chunk.pk for chunk in old]))
            queue.send(*old)
        return _WAIT
    return _conclude(run, chunks)


def do_chunk(chunk: Chunk) -> dict[str, Any]:
    run, folder = chunk.run, f"runs/{chunk.run_id}"
    rows = files.read_frame(run.portfolio.chunks[chunk.index].file)
    valued = value_chunk(rows, run.settings, run.portfolio.headings)
    chunk.report(progress=0.5)
    schedules = checks.schedules(valued.prepared, valued.amounts["raw_reserve"])
    outcome = {
        "results": files.store_frame(folder, valued.results()),
        "summary": as_json(totals.summarise(valued, breakdowns=True)),
        "schedules": {
            name: files.store_frame(folder, frame)
            for name, frame in schedules.items()
            if frame.height
        },
        "problems": files.store_frame(folder, valued.problems) if valued.problems.height else None,
        "problem_count": valued.problems.height,
    }
    done = run.chunks.filter(status=Status.DONE).count() + 1
    run.row().filter(finished_at=None).update(
        progress=0.99 * min(1, done / len(run.portfolio.chunks))
    )
    return outcome


def _conclude(run: Run, chunks: list[Chunk]) -> dict[str, Any]:
    summary = totals.Summary.of_all(from_json(totals.Summary, chunk.summary) for chunk in chunks)
    settings = run.settings
    if summary.counts["rows"] != run.portfolio.controls["rows_in_file"]:
        raise RuntimeError("The chunks do not add up to the portfolio.")
    if summary.counts["skipped"] and not settings.skip_bad_rows:
        raise bad_rows_error(summary.counts["skipped"], BadRows(run.problem_files))
    outcomes = []
    for name in settings.checks:
        outcome = checks.conclude(name, _schedule(run, chunks, name), settings, summary.totals)
        stored = (
            files.store_frame(f"runs/{run.pk}", outcome.schedule)
            if outcome.schedule.height
            else None
        )
        outcomes.append(StoredCheck(**vars(outcome.figures), schedule=stored))
        run.report()
    return {
        "summary": as_json(summary),
        "checks": as_json(outcomes),
        "notes": [*totals.notes(settings, summary.counts), *unread_notes(run.portfolio.notes)],
    }


def _schedule(run: Run, chunks: list[Chunk], check: str) -> pl.DataFrame:
    if check == "fackler" and run.previous:
        return accumulation.accumulation(as_finished(run.previous), as_finished(run))
    source, schedule = checks.source_of(check), pl.DataFrame()
    for chunk in chunks:
        if source in chunk.schedules:
            schedule = checks.added(source, [schedule, files.read_frame(chunk.schedules[source])])
    return schedule
