"""Cancel, retry, delete and bad rows, for every kind of job, on its page and over REST."""

from dataclasses import dataclass
from pathlib import Path

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import TestCase

from foundation.jobs import queue
from foundation.jobs.models import kinds
from portfolios.models import Portfolio
from register.models import Policy
from tests.stock import BATCH, CASE, HISTORY, PAYING
from tests.support import body

# The second policy of the one, and the third of the other, cannot be read.
POLICIES = PAYING + "2,term,forty,3,5,9000,90\n"
BAD_HISTORY = HISTORY + b"3,forty,2020-01-01,1,in force,\n"
MORTALITY = {"table": "soa:253", "interest": 0.04, "skip_bad_rows": True}


@dataclass(frozen=True)
class Kind:
    label: str
    noun: str
    prefix: str
    can_be_stopped: bool = False
    bad_row: int | None = None
    delete_page: str = "/{prefix}/{id}/delete/"
    after_deletion: str = "/{prefix}/"


KINDS = [
    Kind("portfolios.Portfolio", "portfolio", "portfolios", bad_row=3),
    Kind("valuation.Run", "valuation", "valuations", can_be_stopped=True, bad_row=3),
    Kind("projections.ProjectionRun", "projection", "projections", can_be_stopped=True, bad_row=3),
    Kind("experience.Study", "study", "studies", can_be_stopped=True, bad_row=4),
    Kind("underwriting.Batch", "batch", "batches"),
    Kind(
        "register.Takeover",
        "takeover",
        "takeovers",
        delete_page="/portfolios/takeovers/{id}/",
        after_deletion="/policies/",
    ),
]
# These go with another job, a request, an erasure or the demonstration office.
WITHOUT_BUTTONS = {
    "jobs.AwaitedJob",
    "register.Naming",
    "underwriting.BatchSearch",
    "valuation.Chunk",
    "valuation.Report",
    "projections.ProjectionChunk",
    "demonstration.Demonstration",
}


@pytest.fixture
def start(actuary, upload):
    """Makes what a kind of job needs, and gives a function that queues one."""

    def prepare(kind):
        route = f"{kind.prefix}/"
        period = {"from": "2020-01-01", "to": "2024-12-31"}
        uploads = {
            "portfolio": (POLICIES.encode(), {}),
            "study": (BAD_HISTORY, MORTALITY | period),
            "batch": (BATCH, {"product": CASE["product"]}),
        }
        if kind.noun in uploads:
            content, fields = uploads[kind.noun]
            file = SimpleUploadedFile("file.csv", content)
            return lambda: actuary.send(route, file=file, **fields)["id"]
        request = MORTALITY
        if kind.noun == "takeover":
            request = {"basis": "HM at 4%", "date": "2020-01-01", "skip_bad_rows": True}
        request = request | {"portfolio": upload(POLICIES)["id"]}
        return lambda: actuary.post(route, request, 202)["id"]

    return prepare


def stored_files(settings):
    return {path for path in Path(settings.MEDIA_ROOT).glob("*/**/*") if path.is_file()}


def test_every_kind_of_job_is_accounted_for():
    listed = {kind.label for kind in KINDS} | WITHOUT_BUTTONS
    assert {model._meta.label for model in kinds()} == listed


@pytest.mark.parametrize("door", ["page", "rest"])
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.noun)
def test_a_job_is_stopped_resumed_read_and_deleted(
    kind, door, start, actuary, client_for, work, settings
):
    browser = client_for(actuary.user)
    queue_job = start(kind)
    files_before = stored_files(settings)
    pk = queue_job()
    address = f"{kind.prefix}/{pk}/"
    root = "/" if door == "page" else "/api/v1/"
    client = browser if door == "page" else actuary.client

    def press(button):
        return client.post(f"{root}{address}{button}/")

    def status():
        return actuary.get(address)["status"]

    if kind.can_be_stopped:
        assert f"/{address}cancel/" in browser.get(f"/{address}").text
        assert press("retry").status_code == 409
        assert press("cancel").status_code == {"page": 302, "rest": 200}[door]
        work()
        assert status() == "cancelled"
        refusal = press("cancel")
        assert refusal.status_code == 409
        assert f"This {kind.noun} has finished already." in refusal.text
        assert f"/{address}retry/" in browser.get(f"/{address}").text
        assert press("retry").status_code == {"page": 302, "rest": 202}[door]
    else:
        assert press("cancel").status_code == 404
        assert press("retry").status_code == 404
    assert status() == "queued"
    work()
    assert status() == "done"

    bad_rows_file = {"page": "problems/", "rest": "problems/file/"}[door]
    download = client.get(f"{root}{address}{bad_rows_file}")
    if kind.bad_row:
        assert f'filename="{kind.noun}-{pk}-bad-rows.csv"' in download["Content-Disposition"]
        assert b"forty" in body(download)
        (problem,) = actuary.get(f"{address}problems/")["results"]
        assert (problem["row"], problem["value"]) == (kind.bad_row, "forty")
        assert f"/{address}problems/" in browser.get(f"/{address}").text
    else:
        assert download.status_code == 404

    assert stored_files(settings) > files_before or Policy.objects.exists()
    delete_page = kind.delete_page.format(prefix=kind.prefix, id=pk)
    with TestCase.captureOnCommitCallbacks(execute=True):
        if door == "page":
            assert browser.post(delete_page).url == kind.after_deletion.format(prefix=kind.prefix)
        else:
            actuary.delete(address)
    assert not apps.get_model(kind.label).objects.exists()
    assert not Policy.objects.exists()
    assert stored_files(settings) == files_before


@pytest.mark.parametrize("kind", KINDS[1:3], ids=lambda kind: kind.noun)
def test_a_calculation_takes_its_chunks_along_and_holds_its_portfolio(kind, start, actuary):
    run = apps.get_model(kind.label).objects.get(pk=start(kind)())
    queue.perform(kind.label, run.pk)
    actuary.post(f"{kind.prefix}/{run.pk}/cancel/")
    assert [chunk.status for chunk in run.chunks.all()] == ["cancelled"]
    actuary.post(f"{kind.prefix}/{run.pk}/retry/", status=202)
    assert [chunk.status for chunk in run.chunks.all()] == ["queued"]
    refusal = actuary.delete(f"portfolios/{run.portfolio_id}/", 409)["errors"]
    assert refusal == {"portfolio": [f"This portfolio has {kind.prefix}. Delete those first."]}


def test_a_message_from_before_a_model_moved_is_dropped(start, monkeypatch, caplog):
    pk = start(KINDS[0])()
    queue.perform("valuation.Portfolio", pk)
    assert Portfolio.objects.get().status == "queued"
    assert not [record for record in caplog.records if record.levelname != "INFO"]
    resent = []
    monkeypatch.setattr(queue, "send", resent.append)
    queue.sweep(resend_all=True)
    assert resent == [Portfolio.objects.get()]
