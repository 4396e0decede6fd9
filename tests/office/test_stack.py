import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import boto3
import pytest
import requests
import yaml

from tests.office import book
from tests.servers import PYTHON, Client, Site, free_port, query, until
from tests.support import ROOT


def test_the_compose_file_is_valid_and_has_no_default_secret():
    path = ROOT / "docker-compose.yml"
    check = ["check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
    subprocess.run([sys.executable, "-m", *check], check=True)
    services = yaml.safe_load(path.read_text())["services"]
    assert {name for name in services if "healthcheck" not in services[name]} == {"migrate"}
    assert services["web"]["environment"]["LIENBOOK_SECRET_KEY"].startswith(
        "${LIENBOOK_SECRET_KEY:?"
    )
    assert ":?" in services["postgres"]["environment"]["POSTGRES_PASSWORD"]
    assert "\nUSER lienbook\n" in (ROOT / "Dockerfile").read_text()


def test_totals_do_not_depend_on_the_number_of_workers(office):
    alive = [office.home / f"alive{n}" for n in range(2)]
    totals = []
    for file in alive:
        office.service("worker", LIENBOOK_WORKER_ALIVE_FILE=str(file))
        until(file.exists)
        totals.append(book.assert_right(office.actuary, book.start(office.actuary)))
    assert totals[0] == totals[1]
    assert requests.get(f"{office.url}/static/lienbook/site.css").ok


def test_postgresql_itself_refuses_to_change_history(office):
    office.actuary.post("cases/", book.CASE)
    for statement in (
        "UPDATE underwriting_event SET action = ''",
        "DELETE FROM underwriting_event",
    ):
        with pytest.raises(Exception, match=r"(?i)history"):
            query(office.settings["DATABASE_URL"], statement)


def test_files_can_live_in_a_bucket(tmp_path):
    endpoint = f"http://127.0.0.1:{free_port()}"
    settings = {
        "LIENBOOK_S3_BUCKET": "lienbook",
        "LIENBOOK_S3_ENDPOINT": endpoint,
        "LIENBOOK_S3_REGION": "us-east-1",
        "LIENBOOK_S3_ACCESS_KEY": "dummy",
        "LIENBOOK_S3_SECRET_KEY": "dummy",
        "AWS_EC2_METADATA_DISABLED": "true",
    }
    with Site(tmp_path, **settings, **book.SETTINGS) as site:
        site.spawn([*PYTHON, "moto.server", "-H", "127.0.0.1", "-p", endpoint.split(":")[-1]])
        until(lambda: requests.get(endpoint).ok)
        keys = {"aws_access_key_id": "dummy", "aws_secret_access_key": "dummy"}
        s3 = boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys)
        s3.create_bucket(Bucket="lienbook")
        site.serve()
        client = site.client()
        book.assert_right(client, book.start(client))
        stored = {
            each["Key"].split("/")[0] for each in s3.list_objects(Bucket="lienbook")["Contents"]
        }
        assert stored == {"uploads", "portfolios", "runs"}
        assert not (tmp_path / "files").exists()


def _fifty_underwriters_during_a_run(site, client):
    """Each opens a case and edits it, and all add their mark to the notes of one shared case."""
    run = book.stalled_run(site, client)
    shared = f"cases/{client.post('cases/', book.CASE)['id']}/"
    token = site.client("underwriter", "underwriter").token

    def work(n):
        desk = Client(site.url, token)
        case = desk.post("cases/", book.CASE | {"applicant": f"Synthetic {n}"})
        book.release(site)
        path = f"cases/{case['id']}/"
        desk.json("PATCH", path, json={"revision": case["revision"], "notes": f"Note {n}"})
        seen = desk.get(shared)
        change = {"revision": seen["revision"], "notes": f"{seen['notes']} <{n}>"}
        return path, desk.request("PATCH", shared, json=change).status_code

    with ThreadPoolExecutor(50) as pool:
        paths, statuses = zip(*pool.map(work, range(50)), strict=True)
    cases = [client.get(path) for path in paths]
    assert [(case["applicant"], case["notes"]) for case in cases] == [
        (f"Synthetic {n}", f"Note {n}") for n in range(50)
    ]
    assert len({case["reference"] for case in cases}) == 50
    assert {200} <= set(statuses) <= {200, 409}
    saved = {f"<{n}>" for n, status in enumerate(statuses) if status == 200}
    assert set(client.get(shared)["notes"].split()) == saved
    book.assert_right(client, run)


def test_fifty_underwriters_lose_no_write_on_postgresql(office):
    office.spawn([*book.FAULTY, "worker"])
    _fifty_underwriters_during_a_run(office, office.actuary)


def test_fifty_underwriters_lose_no_write_on_sqlite(laptop):
    laptop.spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    _fifty_underwriters_during_a_run(laptop, laptop.client())
