"""Asking for a report. A small one is built at once, and a large one by a worker."""

import hashlib
from datetime import timedelta
from typing import Any

from django.http import FileResponse
from django.utils import timezone

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import Office
from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.jobs.models import Status
from foundation.records import as_json
from foundation.storage import files
from foundation.storage.errors import DamagedError
from foundation.web.pages import download
from tabular.excel import TooManyRowsError
from valuation.models import Report, Run
from valuation.reports import documents
from valuation.reports.work import KINDS
from valuation.runs import comparatives, signing
from valuation.runs.results import finished_run

# How long polls are answered with a failure, before one of them counts as asking afresh.
_REST = timedelta(minutes=1)


def obtain(run: Run, kind: str, data: Any, *, is_poll: bool = False) -> Report:
    """The report, which may not be finished yet, or may have failed."""
    run.require_done()
    if kind not in KINDS:
        raise InputError({"kind": f"Choose one of {', '.join(KINDS)}."})
    parameters = fields.validated(KINDS[kind].parameters, data)
    previous = None
    if "previous" in parameters:
        previous = finished_run(parameters["previous"], "previous")
        comparatives.require_comparable(previous, run)
    if KINDS[kind].compares:
        # They are chosen now, so that a worker builds just what the key stands for.
        compared = comparatives.of(run)
        parameters = {"comparatives": as_json(compared)}
        previous = finished_run(compared.previous, "previous") if compared.previous else None
    if kind == "policies" and not documents.fits_excel(run):
        message = f"This run has {run.counts['rows']:,} rows. {TooManyRowsError()}"
        raise ConflictError({"kind": message})
    report, is_new = Report.objects.get_or_create(
        run=run,
        kind=kind,
        key=_key(run, kind, parameters),
        defaults={"previous": previous, "parameters": parameters},
    )
    rows = max(run.counts["rows"], previous.counts["rows"] if previous else 0)
    is_small = rows <= KINDS[kind].at_once
    is_due = _is_due_again(report, is_small=is_small, is_poll=is_poll)
    if is_due:
        unchanged = report.row().filter(status=report.status, claim=report.claim)
        queue.restart(unchanged, file=None, failure_told_at=None)
    if is_small and (is_due or report.status == Status.QUEUED):
        queue.perform_now(report)
    elif is_new or is_due:
        queue.send(report)
    report.refresh_from_db()
    return told(report)


def _key(run: Run, kind: str, parameters: dict[str, Any]) -> str:
    """A digest of all that a report depends on, so that it is built again only if that changes."""
    stamp: list[object] = []
    # A document names its signers and the office.
    if KINDS[kind].extension in ("xlsx", "pdf", "parquet") or KINDS[kind].compares:
        stamp += [run.final_at, Office.get().name]
        if run.first_signed_at or run.superseded_by_id:
            stamp += [run.first_signed_at, run.superseded_by_id]
        stamp += [other.pk for other in signing.unsettled_conflicts(run)]
    if KINDS[kind].edition > 1:
        stamp.append(KINDS[kind].edition)
    return hashlib.sha256(repr([sorted(parameters.items()), stamp]).encode()).hexdigest()


def _is_due_again(report: Report, *, is_small: bool, is_poll: bool) -> bool:
    """Whether to build a report afresh, since it failed or its file is lost.

    A worker's failure is answered before it is retried, or a client would poll for ever.
    """
    if report.status != Status.FAILED:
        return bool(report.is_done and report.file and files.is_lost(report.file))
    if is_small:
        return True
    if not report.failure_told_at:
        return False
    return not is_poll or timezone.now() - report.failure_told_at > _REST


def told(report: Report) -> Report:
    """The report, which is about to be shown. If it has failed, that is noted as told."""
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
    title = "results" if report.kind == "csv" else report.kind
    response = download(stream, f"valuation {report.run_id} {title}", KINDS[report.kind].extension)
    # A CSV has no place for these that would not get in its readers' way.
    response["Lienbook-Input-SHA256"] = report.run.portfolio.sha256
    response["Lienbook-Version"] = report.run.software_version
    return response
