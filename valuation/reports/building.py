"""Asking for a report, and building it: a small one at once, and a large one by a worker."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import IO, Any, NamedTuple

import polars as pl
from django.http import FileResponse
from django.utils import timezone

from actuarial import InputError
from bases.serializers import Interest
from lienbook.accounts.models import Office
from lienbook.jobs import tasks
from lienbook.jobs.models import Status
from lienbook.shared import fields
from lienbook.shared.errors import ConflictError
from lienbook.shared.pages import download
from lienbook.storage import files
from lienbook.storage.errors import DamagedError
from tabular.excel import TooManyRowsError
from tabular.write import write_csv, write_parquet
from valuation.engine import analyses, between
from valuation.engine.between import Side
from valuation.engine.surplus import Sharing
from valuation.engine.valuing import PLACES
from valuation.models import Report, Run
from valuation.reports import content, documents
from valuation.runs import finished_run, require_done

_SHOWN = 50
# How long polls are answered with a failure, before one of them counts as asking afresh.
_REST = timedelta(minutes=1)
Figures = dict[str, Any] | None


class NoParameters(fields.Strict):
    pass


class MovementSerializer(fields.Strict):
    previous = fields.Id(help_text="The earlier valuation.")


class SurplusSerializer(MovementSerializer):
    surplus = fields.Money(help_text="The amount to share.")
    earned_interest = Interest(min_value=-0.05, max_value=0.5, help_text="The yearly rate earned.")


def _side(report: Report, passes: int = 1) -> Side:
    """The run, reporting progress as its parts are read."""
    side, steps, done = report.run.side, passes * len(report.run.portfolio.parts), 0

    def parts() -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        nonlocal done
        for part in side.parts():
            yield part
            done += 1
            report.report(progress=min(done / steps, 0.99))

    return replace(side, parts=parts)


def _results(report: Report) -> Iterator[pl.DataFrame]:
    for done, results in enumerate(report.run.results(), 1):
        yield results
        report.report(progress=0.99 * done / len(report.run.portfolio.parts))


def _csv(report: Report, stream: IO[bytes]) -> None:
    write_csv(_results(report), stream, places=PLACES)


def _parquet(report: Report, stream: IO[bytes]) -> None:
    about = json.dumps(dict(content.provenance(report.run)))
    write_parquet(_results(report), stream, metadata={"lienbook": about})


def _policies(report: Report, stream: IO[bytes]) -> None:
    rows = (row for results in _results(report) for row in results.iter_rows())
    documents.policies_workbook(report.run, rows, next(report.run.results()).columns, stream)


def _substandard_figures(report: Report) -> dict[str, Any]:
    built = report.run.reports.filter(kind="substandard", status=Status.DONE).first()
    return built.figures if built and built.figures else analyses.substandard(_side(report))


def _run_off(report: Report, stream: IO[bytes]) -> Figures:
    figures = analyses.run_off(_side(report))
    write_csv(
        [pl.DataFrame(figures["years"], schema=None if figures["years"] else ["year"])],
        stream,
        places=2,
    )
    return figures


def _movement(report: Report, stream: IO[bytes]) -> Figures:
    assert report.previous
    figures = between.movement(report.previous.side, _side(report, passes=3))
    write_csv([pl.DataFrame(figures["items"], infer_schema_length=None)], stream, places=2)
    return figures


def _surplus(report: Report, stream: IO[bytes]) -> Figures:
    assert report.previous
    surplus, earned = Decimal(report.parameters["surplus"]), report.parameters["earned_interest"]
    sharing = Sharing(report.previous.side, _side(report, passes=2), surplus=surplus, earned=earned)
    first: list[dict[str, Any]] = []

    def shares() -> Iterator[pl.DataFrame]:
        for part in sharing.shares():
            first.extend(
                part.head(_SHOWN - len(first)).cast({pl.Decimal(38, 2): pl.Float64}).to_dicts()
            )
            yield part

    write_csv(shares(), stream, places=PLACES)
    return {
        "surplus": float(surplus),
        "interest_bonuses": sharing.interest_cents / 100,
        "loading_bonuses": sharing.loading_cents / 100,
        "loadings_paid": sharing.loadings,
        "first_policies": first,
    }


class Kind(NamedTuple):
    title: str
    extension: str
    build: Callable[[Report, IO[bytes]], Figures]
    # A run with more rows than this has it built by a worker.
    at_once: int = 20_000
    parameters: type[fields.Strict] = NoParameters


KINDS = {
    "csv": Kind("Results by policy, CSV", "csv", _csv, 250_000),
    "parquet": Kind("Results by policy, Parquet", "parquet", _parquet, 250_000),
    "policies": Kind("Results by policy, Excel", "xlsx", _policies, 5000),
    "workbook": Kind(
        "Report workbook",
        "xlsx",
        lambda r, out: documents.workbook(r.run, _substandard_figures(r), out),
    ),
    "pdf": Kind(
        "PDF report", "pdf", lambda r, out: documents.report(r.run, _substandard_figures(r), out)
    ),
    "substandard": Kind("Substandard lives", "", lambda r, _: analyses.substandard(_side(r))),
    "run_off": Kind("Run-off", "csv", _run_off),
    "movement": Kind("Movement", "csv", _movement, parameters=MovementSerializer),
    "surplus": Kind("Surplus", "csv", _surplus, parameters=SurplusSerializer),
}


def build(report: Report) -> dict[str, Any]:
    kind = KINDS[report.kind]
    with tempfile.TemporaryFile() as stream:
        figures = kind.build(report, stream)
        stored = files.store(f"runs/{report.run_id}", stream) if kind.extension else None
    return {"figures": figures, "file": stored}


def obtain(run: Run, kind: str, data: Any, *, is_poll: bool = False) -> Report:
    """The report, which may not be finished yet, or may have failed."""
    require_done(run)
    if kind not in KINDS:
        raise InputError({"kind": f"Choose one of {', '.join(KINDS)}."})
    parameters = fields.validated(KINDS[kind].parameters, data)
    previous = (
        finished_run(parameters["previous"], "previous") if "previous" in parameters else None
    )
    if previous:
        between.require_in_order(previous.settings, run.settings)
    if kind == "policies" and not documents.fits_excel(run):
        raise ConflictError(
            {"kind": f"This run has {run.counts['rows']:,} rows. {TooManyRowsError()}"}
        )
    # A document names its signer and the office, so it is built again when they change.
    stamp = (
        [run.final_at, Office.get().name]
        if KINDS[kind].extension in ("xlsx", "pdf", "parquet")
        else []
    )
    key = hashlib.sha256(repr([sorted(parameters.items()), stamp]).encode()).hexdigest()
    report, is_new = Report.objects.get_or_create(
        run=run, kind=kind, key=key, defaults={"previous": previous, "parameters": parameters}
    )
    is_small = max(each.counts["rows"] for each in (run, previous or run)) <= KINDS[kind].at_once
    if is_due := _is_due_again(report, is_small=is_small, is_poll=is_poll):
        unchanged = report.row().filter(status=report.status, claim=report.claim)
        tasks.restart(unchanged, file=None, failure_told_at=None)
    if is_small and (is_due or report.status == Status.QUEUED):
        tasks.perform_now(report)
    elif is_new or is_due:
        tasks.send(report)
    report.refresh_from_db()
    return told(report)


def _is_due_again(report: Report, *, is_small: bool, is_poll: bool) -> bool:
    """A worker's failure is answered before it is retried, or a client would poll for ever."""
    if report.status != Status.FAILED:
        return bool(report.is_done and report.file and files.is_lost(report.file))
    if is_small or not report.failure_told_at:
        return is_small
    return not is_poll or timezone.now() - report.failure_told_at > _REST


def told(report: Report) -> Report:
    """For a report that is about to be shown."""
    if report.status == Status.FAILED and not report.failure_told_at:
        report.row().filter(status=Status.FAILED).update(failure_told_at=timezone.now())
    return report


def require_built(report: Report) -> Report:
    if report.status == Status.FAILED:
        raise InputError(report.errors)
    return report


def file_of(report: Report) -> FileResponse:
    if not (report.is_done and report.file):
        raise ConflictError({"status": "This report has no file, or is not finished."})
    try:
        stream = files.opened(report.file)
    except DamagedError:
        report.delete()
        raise ConflictError({"file": "The stored report was damaged. Ask for it again."}) from None
    response = download(
        stream,
        f"valuation {report.run_id} {report.kind if report.kind != 'csv' else 'results'}",
        KINDS[report.kind].extension,
    )
    # A CSV has no place for these that would not get in its readers' way.
    response["Lienbook-Input-SHA256"] = report.run.portfolio.original["sha256"]
    response["Lienbook-Version"] = report.run.software_version
    return response
