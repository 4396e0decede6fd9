import errno
import io
import os
import re
from datetime import timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from foundation.jobs import express, presence, waiting
from foundation.jobs.models import Worker
from foundation.storage import files
from tests.register.test_erasure import tables_with
from tests.register.test_takeovers import take_over  # noqa: F401
from tests.register.test_undoing import book  # noqa: F401
from tests.stock import CASE
from underwriting.batches import mentions, searching
from underwriting.batches import work as quoting
from underwriting.models import Batch, BatchSearch

HEAD, COVER = "reference,first,last,age,plan,term,sum_assured\n", ",40,endowment,25,100000\n"


def second_sheet():
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    for line in (HEAD, f"X,A,B{COVER}"):
        workbook.active.append(line.strip().split(","))
    workbook.create_sheet("People").append(["Zoë Müller"])
    workbook.save(stream)
    return stream.getvalue()


def deep(row):
    """Below the rows that are kept as a preview."""
    return (HEAD + "X,A,B,999,endowment,25,1\n" * 10 + row + COVER).encode()


@pytest.fixture
def send(underwriter, work):
    def sent(content, name="cases.csv"):
        file = SimpleUploadedFile(name, content)
        made = underwriter.send("batches/", file=file, product=CASE["product"])
        work()
        return made["id"]

    return sent


@pytest.fixture
def erase(admin, django_capture_on_commit_callbacks):
    case = admin.post("cases/", CASE | {"applicant": "Zoe Earlier", "reference": "40"}, 201)
    path = f"cases/{case['id']}/"
    admin.patch(path, {"revision": 1, "applicant": "Dr Zoë Anna Müller"})

    def erased(status=200):
        with django_capture_on_commit_callbacks(execute=True):
            return admin.post(f"{path}erase/", None, status)

    erased.page = f"/{path}erase/"
    return erased


def polled(browser, page):
    """What a page that is searching gets when it next asks."""
    (address,) = re.findall(r'hx-get="([^"]+)"', page)
    return browser.get(address, headers={"HX-Request": "true"}).text


def can_erase(page):
    (button,) = re.findall(r"<button[^>]*>Erase them", page)
    return "disabled" not in button


@pytest.fixture
def searched_page(admin, client_for, work):
    def searched(path):
        browser = client_for(admin.user)
        page = browser.get(path).text
        work()
        return polled(browser, page)

    return searched


@pytest.fixture
def while_waiting(db, monkeypatch):
    """Shows a worker as alive, and takes one of these steps each time that a request waits."""

    def arrange(*steps):
        presence.announce()
        remaining = list(steps)
        monkeypatch.setattr(waiting, "sleep", lambda _: remaining.pop(0)())
        return remaining

    return arrange


@pytest.fixture
def reads(monkeypatch):
    """The stored files that have been read since this list was last cleared."""
    names = []

    def noted(stored, on_disk=files.on_disk):
        names.append(stored["name"])
        return on_disk(stored)

    monkeypatch.setattr(files, "on_disk", noted)
    return names


def stored(settings):
    return {f"batches/{each.name}" for each in (settings.MEDIA_ROOT / "batches").iterdir()}


def test_every_batch_that_holds_the_person_goes_with_all_its_files(
    send, erase, admin, underwriter, work, settings, searched_page
):
    holding = [
        send(deep("40,A,B")),
        send(deep("X,ZOE,Mueller")),
        send(deep("X,Earlier,Zoe")),
        send(deep("X,A,B"), "Muller Zoe.csv"),
        send(second_sheet(), "cases.xlsx"),
        send(b"PK\x03\x04 damaged, Zoe Muller"),
    ]
    other = send(deep("41,Zoe,Another"))  # It has 40 only as an age.
    underwriter.post(f"batches/{holding[0]}/mapping/", {"mapping": {}}, 202)
    work()
    left = files.store("batches", io.BytesIO(b"results that an earlier release replaced"))
    os.utime(settings.MEDIA_ROOT / left["name"], (0, 0))
    assert "6 batches" in searched_page(erase.page)
    erase()
    kept = Batch.objects.get()
    assert (kept.pk, stored(settings)) == (other, {kept.original["name"], kept.results["name"]})
    (line,) = admin.get("audit/", action="erased")["results"]
    assert line["detail"] == "With " + ", ".join(f"batches/{each}" for each in holding)


def test_a_batch_that_is_being_quoted_leaves_no_results(send, erase, settings, monkeypatch):
    def erased_meanwhile(*arguments, store=files.store_frame):
        erase()
        return store(*arguments)

    monkeypatch.setattr(quoting.files, "store_frame", erased_meanwhile)
    send(deep("40,A,B"))
    assert (Batch.objects.count(), stored(settings)) == (0, set())


def test_an_erasure_waits_for_the_storage(send, erase, settings, admin):
    send(deep("X,Zoe,Muller"))
    settings.MEDIA_ROOT.rename(settings.MEDIA_ROOT.with_name("away"))
    erase(503)
    assert admin.get("cases/", search="Zoe")["count"] == 1


def test_the_erase_page_lists_the_person_s_other_cases(admin, client_for):
    first, second = (admin.post("cases/", CASE, 201) for _ in range(2))
    stranger = admin.post("cases/", CASE | {"applicant": "Quite Another"}, 201)
    browser, path = client_for(admin.user), f"/cases/{first['id']}/erase/"
    for page in (browser.get(path).text, browser.post(path, follow=True).text):
        assert (second["reference"] in page, stranger["reference"] in page) == (True, False)


@pytest.mark.parametrize("harm", ["changed", "missing", "cut short"])
def test_a_file_that_cannot_be_searched_is_not_taken_as_clear(
    send, erase, admin, settings, searched_page, harm
):
    if harm == "cut short":
        batch = send(second_sheet()[:-40], "cases.xlsx")
    else:
        batch = send(deep("X,Zoe,Muller"))
        file = settings.MEDIA_ROOT / Batch.objects.get().original["name"]
        file.write_bytes(file.read_bytes() + b"\n")
        if harm == "missing":
            file.unlink()
    assert f"Batch {batch} may hold" in erase(409)["errors"]["batches"][0]
    page = searched_page(erase.page)
    assert f"Batch {batch}</a>" in page
    assert not can_erase(page)
    assert admin.get("cases/", search="Zoe")["count"] == 1
    admin.delete(f"batches/{batch}/")
    assert erase()["erased_at"]


def test_the_page_shows_at_once_and_lists_the_batches_later(send, erase, admin, client_for, reads):
    send(deep("X,Zoe,Muller"), "spring.csv")
    presence.announce()
    reads.clear()
    browser = client_for(admin.user)
    page = polled(browser, browser.get(erase.page).text)
    assert "Searching the batches" in page
    assert (reads, can_erase(page), BatchSearch.objects.count()) == ([], False, 1)
    express._clear_queue()  # All that a busy worker has free.
    page = polled(browser, page)
    assert ("spring.csv" in page, "hx-get" in page, can_erase(page)) == (True, False, True)
    assert "underwriting_batchsearch" not in tables_with("müller")


def test_an_erasure_has_a_worker_read_the_files(send, erase, while_waiting, reads):
    send(deep("X,Zoe,Muller"))
    reads.clear()

    def search():
        assert reads == []
        express._clear_queue()
        assert reads
        reads.clear()

    remaining = while_waiting(search)
    assert erase()["erased_at"]
    assert (remaining, reads, Batch.objects.count(), BatchSearch.objects.count()) == ([], [], 0, 0)


def test_a_worker_s_doubt_is_the_same_refusal(send, erase, while_waiting, work):
    batch = send(second_sheet()[:-40], "cases.xlsx")
    while_waiting(work)
    message = (
        f"Batch {batch} may hold this person, but a file of it is missing, damaged or "
        "cannot be opened. Delete that batch, or restore the file, and erase again."
    )
    assert erase(409) == {"errors": {"batches": [message]}}


@pytest.mark.parametrize("mishap", ["never free", "killed", "search deleted"])
def test_an_erasure_outlasts_what_befalls_its_search(
    send, erase, while_waiting, work, monkeypatch, mishap
):
    def stay_busy():
        monkeypatch.setattr(waiting, "PATIENCE", timedelta(0))

    def die():
        hour_ago = timezone.now() - timedelta(hours=1)
        BatchSearch.objects.update(status="running", claim=1, heartbeat=hour_ago)
        Worker.objects.all().delete()

    send(deep("X,Zoe,Muller"))
    steps = {"never free": [stay_busy], "killed": [die], "search deleted": [searching.forget, work]}
    while_waiting(*steps[mishap])
    assert erase()["erased_at"]
    assert not Batch.objects.exists()


def test_with_no_worker_the_page_says_so_and_leaves_no_name(send, erase, admin, client_for):
    send(deep("X,A,B"))
    page = client_for(admin.user).get(erase.page).text
    assert "No worker is taking jobs" in page
    assert not can_erase(page)
    assert "underwriting_batchsearch" in tables_with("earlier")
    erase()
    assert tables_with("zoe") == tables_with("earlier") == []


@pytest.mark.parametrize(
    ("fault", "status"), [(ValueError("Zoe"), 409), (OSError(errno.ENOSPC, "Full"), 507)]
)
def test_a_search_that_fails_erases_nothing(
    send, erase, admin, searched_page, monkeypatch, fault, status
):
    def fail(*_):
        raise fault

    send(deep("X,Zoe,Muller"))
    monkeypatch.setattr(mentions, "holds", fail)
    page = searched_page(erase.page)
    assert "could not be searched" in page
    assert not can_erase(page)
    erase(status)
    assert (admin.get("cases/", search="Zoe")["count"], Batch.objects.count()) == (1, 1)


def test_a_policy_with_no_case_has_a_page_that_lists_its_batches(
    book,  # noqa: F811
    send,
    admin,
    client_for,
    searched_page,
):
    (policy,) = admin.get("policies/")["results"]
    path = f"/policies/{policy['id']}/erase/"
    send(deep(f"{policy['number']},A,B"), "spring.csv")
    assert "spring.csv" in searched_page(path)
    browser = client_for(admin.user)
    browser.get(path)  # A search that no worker gets to.
    browser.post(path, {"replace_reference": "on"})
    assert (Batch.objects.count(), BatchSearch.objects.exclude(references=[]).count()) == (0, 0)


def test_old_searches_are_cleared_away(send, erase, searched_page):
    send(deep("X,A,B"))
    searched_page(erase.page)
    BatchSearch.objects.update(finished_at=timezone.now() - timedelta(days=1))
    assert "No batch holds" in searched_page(erase.page)
    assert BatchSearch.objects.count() == 1


def test_a_worker_with_no_storage_erases_nothing(
    send, erase, admin, client_for, while_waiting, settings
):
    send(deep("X,Zoe,Muller"))
    settings.MEDIA_ROOT.rename(settings.MEDIA_ROOT.with_name("away"))
    while_waiting(express._clear_queue)
    erase(503)
    page = client_for(admin.user).get(erase.page).text
    assert "The file storage is not available." in page
    assert not can_erase(page)
    assert admin.get("cases/", search="Zoe")["count"] == 1
