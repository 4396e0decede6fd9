"""What the workers do for a run."""

from typing import Any

import polars as pl
from django.db import transaction

from foundation.jobs import queue
from foundation.records import as_json, from_json
from foundation.storage import files
from portfolios.calculations import chunked
from portfolios.calculations.fitness import require_fit
from portfolios.policyfile.spare import unread_notes
from valuation.engine import accumulation, checks, totals
from valuation.engine.valuing import value_chunk
from valuation.models import Chunk, Run, StoredCheck
from valuation.runs.results import as_finished

_UNUSED_BASIS = (
    "Every block has a basis of its own, so the one chosen for the whole valuation is not used. "
    "To change a block's basis, change it in the block."
)


def advance(run: Run) -> dict[str, Any]:
    """Called once to hand out the chunks, and again when they have finished."""
    chunks = chunked.finished_chunks(run, lambda: require_fit(run.portfolio, run.settings))
    if chunks is None:
        return chunked.WAIT
    # A run that was under way during an upgrade must not add results made by two sets of rules.
    outdated = [chunk for chunk in chunks if not totals.leaves_nothing_out(chunk.summary["totals"])]
    if outdated:
        with transaction.atomic():
            run.report()
            queue.restart(run.chunks.filter(pk__in=[chunk.pk for chunk in outdated]))
            queue.send(*outdated)
        return chunked.WAIT
    return _conclude(run, chunks)


def do_chunk(chunk: Chunk) -> dict[str, Any]:
    run = chunk.run
    rows = files.read_frame(run.portfolio.chunks[chunk.index].file)
    valued = value_chunk(rows, run.settings, run.portfolio.headings)
    chunk.report(progress=0.5)
    schedules = checks.schedules(valued)
    return {
        "summary": as_json(totals.summarise(valued, breakdowns=True)),
        "schedules": {
            name: files.store_frame(run.folder, frame)
            for name, frame in schedules.items()
            if frame.height
        },
        **chunked.store_results(run, valued.results(), valued.problems),
    }


def _conclude(run: Run, chunks: list[Chunk]) -> dict[str, Any]:
    summary = totals.Summary.of_all(from_json(totals.Summary, chunk.summary) for chunk in chunks)
    settings = run.settings
    chunked.require_whole(run, summary.counts, skip_bad_rows=settings.skip_bad_rows)
    outcomes = []
    for name in settings.checks:
        outcome = checks.conclude(name, _schedule(run, chunks, name), settings, summary.totals)
        stored = None
        if outcome.schedule.height:
            stored = files.store_frame(run.folder, outcome.schedule)
        outcomes.append(StoredCheck(**vars(outcome.figures), schedule=stored))
        run.report()
    notes = []
    if run.request.has_unused_basis:
        notes.append(_UNUSED_BASIS)
    notes += totals.notes(settings, summary, states_dues=run.states_dues)
    notes += unread_notes(run.portfolio.notes)
    return {"summary": as_json(summary), "checks": as_json(outcomes), "notes": notes}


def _schedule(run: Run, chunks: list[Chunk], check: str) -> pl.DataFrame:
    if check == "fackler" and run.previous:
        return accumulation.accumulation(as_finished(run.previous), as_finished(run))
    source, schedule = checks.source_of(check), pl.DataFrame()
    for chunk in chunks:
        if source in chunk.schedules:
            schedule = checks.added(source, [schedule, files.read_frame(chunk.schedules[source])])
    return schedule
