from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.lienbook.stack import book
from tests.servers import NO_METADATA, Client, Site, query, until


def test_totals_do_not_depend_on_the_number_of_workers(stack):
    alive = [stack.home / f"alive{n}" for n in range(2)]
    totals = []
    for file in alive:
        stack.service("worker", LIENBOOK_WORKER_ALIVE_FILE=str(file))
        until(file.exists)
        totals.append(book.assert_right(stack.actuary, book.start(stack.actuary)))
    assert totals[0] == totals[1]
    assert requests.get(f"{stack.url}/static/lienbook/site.css").ok


def test_postgresql_itself_refuses_to_change_history(stack):
    stack.actuary.post("cases/", book.CASE)
    for statement in (
        "UPDATE underwriting_event SET action = ''",
        "DELETE FROM underwriting_event",
    ):
        with pytest.raises(Exception, match=r"(?i)history"):
            query(stack.settings["DATABASE_URL"], statement)


def test_files_can_live_in_a_bucket(tmp_path, bucket):
    with Site(tmp_path, **bucket.settings, **NO_METADATA, **book.SETTINGS) as site:
        site.serve()
        client = site.client()
        book.assert_right(client, book.start(client))
        assert bucket.folders() == {"uploads", "portfolios", "runs"}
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


def test_fifty_underwriters_lose_no_write_on_postgresql(stack):
    stack.spawn([*book.FAULTY, "worker"])
    _fifty_underwriters_during_a_run(stack, stack.actuary)


def test_fifty_underwriters_lose_no_write_on_sqlite(laptop):
    laptop.migrated().spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    _fifty_underwriters_during_a_run(laptop, laptop.client())


def _one_of_many_writers_wins(site, client):
    case = f"cases/{client.post('cases/', book.CASE)['id']}/"
    client.post(f"{case}offers/", {})
    for step in ("offer", "accept"):
        path = f"policies/{client.post(f'{case}steps/', {'step': step})['policy']}/events/"
    rivals = [
        {"kind": "lapse"},
        {"kind": "surrender", "amount": 9},
        {"kind": "death", "cause": "other"},
    ]
    desks = [site.client(name) for name in ("one", "two", "three")]

    def record(n):
        return desks[n].request("POST", path, json=rivals[n] | {"date": "2024-03-01"}).status_code

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(record, range(3))) == [201, 409, 409]
    assert len(client.get(path)) == 1


def test_two_events_on_one_policy_cannot_both_win_on_postgresql(stack):
    _one_of_many_writers_wins(stack, stack.actuary)
    for statement in (
        "UPDATE underwriting_policyevent SET kind = ''",
        "TRUNCATE underwriting_policyevent CASCADE",
    ):
        with pytest.raises(Exception, match="cannot be changed"):
            query(stack.settings["DATABASE_URL"], statement)


def test_two_events_on_one_policy_cannot_both_win_on_sqlite(laptop):
    laptop.serve()
    _one_of_many_writers_wins(laptop, laptop.client())
