"""An underwriter's work passes a valuation that is stuck, and the audit log lasts."""

import psycopg
import pytest
import requests

from tests.lienbook.stack import book
from tests.servers import Client, Site, query
from tests.stock import BATCH


def assert_the_desk_works_while_a_run_is_stuck(site, client):
    """The only worker cannot leave its chunk until the test lets it, so the order is certain."""
    run = book.stalled_run(site, client)
    form = {"files": {"file": ("cases.csv", BATCH)}, "data": {"product": book.CASE["product"]}}
    batch = client.json("POST", "batches/", **form)["id"]
    assert client.finished(f"batches/{batch}/")["quoted"] == 1
    client.json("PUT", "office/", json={"name": "Synthetic Life"})
    case = f"cases/{client.post('cases/', book.CASE)['id']}/"
    client.post(f"{case}steps/", {"step": "decline"})
    assert client.request("GET", f"{case}letter/").content.startswith(b"%PDF")
    assert client.get(run)["status"] == "running"
    book.release(site)
    assert client.finished(run)["status"] == "done"


def test_on_a_redis_worker(stack):
    stack.spawn([*book.FAULTY, "worker"])
    assert_the_desk_works_while_a_run_is_stuck(stack, stack.client("boss", "admin"))


def test_on_a_laptop_whose_log_then_moves_to_postgresql(laptop, postgres, tmp_path):
    laptop.spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    client = laptop.client("boss", "admin")
    assert_the_desk_works_while_a_run_is_stuck(laptop, client)
    before = client.get("audit/")["results"]
    assert ("token_made", "command") in {(each["action"], each["channel"]) for each in before}
    assert "Verified" in laptop.command("backup", tmp_path / "out.zip", "--verify")
    assert client.get("audit/", action="backed_up")["results"][0]["detail"].endswith(", verified")

    url = postgres.new_database()
    with Site(tmp_path / "office", DATABASE_URL=url, LIENBOOK_METRICS_TOKEN="synthetic") as office:
        office.command("restore", tmp_path / "out.zip")
        office.serve("--no-worker")
        restored, *kept = Client(office.url, client.token).get("audit/")["results"]
        assert (restored["action"], kept) == ("restored", before)
        metrics = requests.get(
            f"{office.url}/metrics", headers={"Authorization": "Bearer synthetic"}
        )
        assert "\nlienbook_workers 0\n" in metrics.text
    for statement in (
        "UPDATE audit_entry SET detail = ''",
        "DELETE FROM audit_entry",
        "TRUNCATE audit_entry",
    ):
        with pytest.raises(psycopg.IntegrityError, match="cannot be changed"):
            query(url, statement)
