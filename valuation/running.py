"""What the workers do for a run."""

from collections.abc import Iterator
from typing import Any

import polars as pl
from django.db import transaction

from actuarial import InputError
from lienbook.jobs import tasks
from lienbook.jobs.models import Status
from lienbook.shared import words
from lienbook.storage import files
from valuation.engine import between, checks, totals
from valuation.engine.prepare import DATE_NEEDED
from valuation.engine.settings import Settings
from valuation.engine.valuing import value_part
from valuation.models import Chunk, Portfolio, Run
from valuation.problems import Problems

_WAIT = {"status": Status.WAITING}


def require_fit(portfolio: Portfolio, settings: Settings) -> None:
    """Refuses a run that lacks what it needs, naming the setting and the rows."""
    if not portfolio.is_done:
        raise InputError(
            {"portfolio": ["The portfolio could not be read.", *portfolio.error_messages]}
        )
    if not settings.date and "duration" in portfolio.lacking:
        raise InputError({"date": DATE_NEEDED})
    if portfolio.controls["rows_refused"] and not settings.skip_bad_rows:
        raise _bad_rows(portfolio.controls["rows_refused"], Problems(portfolio.problem_files))
    for column, setting, what in _needs(settings):
        gap = portfolio.lacking.get(column)
        if gap and (not settings.skip_bad_rows or gap["count"] == portfolio.controls["rows_taken"]):
            listed = ", ".join(map(str, gap["rows"])) + ", …" * (gap["count"] > len(gap["rows"]))
            rows = words.counted(gap["count"], "row")
            raise InputError(
                {setting: f"{what} needs {column}, which is missing from {rows}: {listed}."}
            )


def _needs(settings: Settings) -> Iterator[tuple[str, str, str]]:
    if needs := settings.needs_office_premium:
        yield "office_premium", *needs
    if settings.floor == "surrender_value" and not settings.surrender:
        yield "surrender_value", "floor", "With no surrender scale, this floor"
    bases = [
        ("basis", settings.assumptions),
        *([("minimum", settings.minimum[0])] if settings.minimum else []),
    ]
    for setting, assumptions in bases:
        for at, column in enumerate(("sex", "smoker")):
            if all(lives[at] is not None for lives in assumptions.tables):
                yield column, setting, "This basis"


def _bad_rows(count: int, problems: Problems) -> InputError:
    rows = words.counted(count, "row")
    summary = f"{rows} cannot be valued. Correct the file, or choose to skip bad rows."
    return InputError({"skip_bad_rows": [summary, *problems.in_words()]})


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
            tasks.send(
                *Chunk.objects.bulk_create(
                    Chunk(run=run, index=n) for n in range(len(run.portfolio.parts))
                )
            )
        return _WAIT
    if stopped := [chunk for chunk in chunks if chunk.is_finished and not chunk.is_done]:
        tasks.cancel(run.chunks.all())
        raise InputError(stopped[0].errors or {"status": "A part of the run was cancelled."})
    return _conclude(run, chunks) if all(chunk.is_done for chunk in chunks) else _WAIT


def value_chunk(chunk: Chunk) -> dict[str, Any]:
    run, folder = chunk.run, f"runs/{chunk.run_id}"
    rows = files.read_frame(run.portfolio.parts[chunk.index]["file"])
    valued = value_part(rows, run.settings, run.portfolio.headings)
    chunk.report(progress=0.5)
    schedules = checks.schedules(valued.prepared, valued.amounts["raw_reserve"])
    outcome = {
        "results": files.store_frame(folder, valued.results()),
        "summary": totals.summarise(valued, breakdowns=True),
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
        progress=0.99 * min(1, done / len(run.portfolio.parts))
    )
    return outcome


def _conclude(run: Run, chunks: list[Chunk]) -> dict[str, Any]:
    summary, settings = totals.add([chunk.summary for chunk in chunks]), run.settings
    if summary["counts"]["rows"] != run.portfolio.controls["rows_in_file"]:
        raise RuntimeError("The chunks do not add up to the portfolio.")
    if summary["counts"]["skipped"] and not settings.skip_bad_rows:
        raise _bad_rows(summary["counts"]["skipped"], Problems(run.problem_files))
    outcomes = []
    for name in settings.checks:
        outcome = checks.conclude(name, _schedule(run, chunks, name), settings, summary["totals"])
        stored = (
            files.store_frame(f"runs/{run.pk}", outcome.schedule)
            if outcome.schedule.height
            else None
        )
        outcomes.append(outcome.figures | {"schedule": stored})
        run.report()
    return {
        "summary": summary,
        "checks": outcomes,
        "notes": list(totals.notes(settings, summary["counts"])),
    }


def _schedule(run: Run, chunks: list[Chunk], check: str) -> pl.DataFrame:
    if check == "fackler" and run.previous:
        return between.accumulation(run.previous.side, run.side)
    source, schedule = checks.source_of(check), pl.DataFrame()
    for chunk in chunks:
        if source in chunk.schedules:
            schedule = checks.added(source, [schedule, files.read_frame(chunk.schedules[source])])
    return schedule
