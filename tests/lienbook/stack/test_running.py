"""An underwriter's work passes a valuation that is stuck."""

from tests.lienbook.stack import book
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


def test_on_a_laptop(laptop):
    laptop.migrated().spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    assert_the_desk_works_while_a_run_is_stuck(laptop, laptop.client("boss", "admin"))
