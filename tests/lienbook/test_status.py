from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from foundation.audit import log
from foundation.audit.models import Action
from foundation.jobs import presence, queue
from foundation.jobs.models import kinds
from tests.stock import BATCH
from underwriting.models import Batch


@pytest.fixture
def scrape(db, settings):
    settings.METRICS_TOKEN = "synthetic"

    def figures():
        response = Client().get("/metrics", headers={"Authorization": "Bearer synthetic"})
        assert response["Content-Type"].startswith("text/plain; version=0.0.4")
        pairs = (line.split(" ") for line in response.text.splitlines() if line[0] != "#")
        return {name.removeprefix("lienbook_"): float(value) for name, value in pairs}

    return figures


def test_only_its_own_token_opens_the_metrics(scrape, admin, client_for, settings):
    strangers = [Client(headers={"Authorization": f"Bearer {each}"}) for each in ("", "wröng")]
    for client in (admin.client, client_for(admin.user), *strangers):
        assert client.get("/metrics").status_code == 401
    settings.METRICS_TOKEN = ""
    assert strangers[0].get("/metrics").status_code == 404


def test_the_page_and_the_metrics_give_the_same_figures(scrape, admin, client_for, work):
    admin.send("portfolios/", file=SimpleUploadedFile("bad.csv", b"\x1f\x8b"))
    work()
    admin.send("batches/", file=SimpleUploadedFile("cases.csv", BATCH))
    hour_ago = timezone.now() - timedelta(hours=1)
    Batch.objects.update(created_at=hour_ago, heartbeat=hour_ago)
    queue.sweep()  # To send it again does not make it younger.
    presence.announce()
    log.record(Action.BACKED_UP, detail="9 rows and 2 files, verified")
    log.record(Action.BACKUP_FLAWED, detail="9 rows and 1 files, with files missing")
    found = scrape()
    assert sum(name.startswith("queue_age") for name in found) == len(kinds())
    assert 3600 <= found['queue_age_seconds{kind="batch"}'] < 4000
    assert found['jobs{kind="portfolio",status="refused"}'] == found["workers"] == 1
    assert found['jobs{kind="portfolio",status="failed"}'] == 0
    assert (found["stored_files_bytes"], found["last_backup_flawed"]) == (len(BATCH) + 2, 1)
    assert found["last_backup_timestamp_seconds"] > hour_ago.timestamp()
    assert 0 < found["database_bytes"] < found["disk_size_bytes"] >= found["disk_free_bytes"]
    page = client_for(admin.user).get("/users/status/").text
    for said in (
        "1\xa0hour",
        presence.NAME,
        "2 files, verified",
        "is flawed",
    ):
        assert said in page


def test_a_fault_is_a_failure_and_a_bad_file_is_not(scrape, admin, client_for, work, settings):
    admin.send("portfolios/", file=SimpleUploadedFile("bad.csv", b"\x1f\x8b"))
    admin.send("batches/", file=SimpleUploadedFile("cases.csv", BATCH))
    (settings.MEDIA_ROOT / Batch.objects.get().original["name"]).write_bytes(b"damaged")
    work()
    assert scrape()['jobs{kind="batch",status="failed"}'] == 1
    page = client_for(admin.user).get("/users/status/").text
    assert ('id="failed">1<' in page, "compressed archive" in page) == (True, False)
    assert (">Valuation<" in page, ">Run<" in page, "Chunk" in page) == (True, False, False)


def test_a_restore_counts_as_word_of_a_backup(admin, client_for):
    log.record(Action.RESTORED, detail="9 rows and 2 files")
    page = client_for(admin.user).get("/users/status/").text
    assert ("No backup is on record" in page, "restored from a backup" in page) == (False, True)
