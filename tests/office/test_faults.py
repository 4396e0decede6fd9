"""Each fault ends with the right totals, or with a clear failure that can be retried."""

import signal
import socket

import pytest
import requests
from celery import Celery

from tests.office import book
from tests.servers import query, until


@pytest.fixture
def worker(office):
    return office.spawn([*book.FAULTY, "worker"])


def chunks(office, run, columns):
    statement = f"SELECT {columns} FROM valuation_chunk WHERE run_id = {run.split('/')[1]}"
    return query(office.settings["DATABASE_URL"], statement)


def test_a_run_on_a_laptop_finishes_after_kill_9(laptop):
    process = laptop.spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    client = laptop.client()
    run = book.stalled_run(laptop, client)
    process.kill()
    laptop.serve()
    book.assert_right(client, run)


def test_a_worker_is_killed_in_the_middle_of_a_chunk(office, worker):
    run = book.stalled_run(office, office.actuary)
    assert 0 < office.actuary.get(run)["progress"] < 1
    worker.kill()
    office.service("worker")
    book.assert_right(office.actuary, run)
    assert chunks(office, run, "sum(interruptions)") == [(1,)]


def test_a_worker_that_was_taken_for_dead_cannot_write_when_it_wakes(office, worker):
    run = book.stalled_run(office, office.actuary)
    worker.signal(signal.SIGSTOP)
    office.service("worker")
    totals = book.assert_right(office.actuary, run)
    before = sorted(chunks(office, run, "id, results::text"))
    book.release(office)
    worker.signal(signal.SIGCONT)
    assert book.assert_right(office.actuary, book.start(office.actuary)) == totals
    assert sorted(chunks(office, run, "id, results::text")) == before


def test_the_web_process_is_killed_in_the_middle_of_an_upload(office, worker):
    client = office.actuary
    count = client.get("portfolios/")["count"]
    upload = requests.Request("POST", f"{office.url}/api/v1/portfolios/", files={"file": book.FILE})
    upload = client.session.prepare_request(upload)
    headers = "".join(f"{name}: {value}\r\n" for name, value in upload.headers.items())
    head = f"POST {upload.path_url} HTTP/1.1\r\nHost: 127.0.0.1\r\n{headers}\r\n".encode()
    half = upload.body[: upload.body.index(b"\n", len(upload.body) // 2) + 1]
    # First the sender goes away, and then the server does.
    with socket.create_connection(("127.0.0.1", office.port)) as connection:
        connection.sendall(head + half)
        connection.shutdown(socket.SHUT_WR)
        assert b" 400 " in connection.recv(100)
    with socket.create_connection(("127.0.0.1", office.port)) as connection:
        connection.sendall(head + half)
        office.web_process.kill()
    office.web()
    assert until(lambda: client.get("portfolios/"))["count"] == count
    book.assert_right(client, book.start(client))


def test_redis_restarts_empty(office, worker, broker):
    run = book.stalled_run(office, office.actuary)
    broker.kill()
    try:
        during = book.start(office.actuary)
        book.release(office)
        until(lambda: "broker" in worker.log)
    finally:
        broker.start()
    book.assert_right(office.actuary, run)
    book.assert_right(office.actuary, during)


def test_postgresql_restarts(office, worker, postgres):
    run = book.stalled_run(office, office.actuary)
    postgres.kill()
    try:
        book.release(office)
        until(lambda: "The database went away" in worker.log)
        assert office.actuary.request("GET", run).status_code == 503
        assert requests.get(f"{office.url}/healthz").status_code == 503
    finally:
        postgres.start()
    book.assert_right(office.actuary, run)


def test_a_message_is_delivered_twice(office, worker, broker):
    run = book.stalled_run(office, office.actuary)
    messages = [("valuation.Chunk", pk) for (pk,) in chunks(office, run, "id")]
    messages.append(("valuation.Run", int(run.split("/")[1])))
    with Celery(broker=broker.url, set_as_current=False) as sender:
        for message in messages * 2:
            sender.send_task("lienbook.perform", message, queue="lienbook")
    office.service("worker")
    until(lambda: chunks(office, run, "status").count(("done",)) == 7)
    book.release(office)
    book.assert_right(office.actuary, run)
    assert chunks(office, run, "claim - interruptions") == [(1,)] * 8


@pytest.mark.parametrize("folder", ["portfolios/", "runs/"])
def test_the_disk_fills(office, worker, folder):
    client = office.actuary
    (office.home / "full").write_text(folder)
    run = book.start(client)
    assert "run out of disk space" in str(client.finished(run)["failure"])
    book.assert_has_no_results(client, run)
    assert not [file for file in office.home.glob("files/*/*/*") if file.stat().st_size == 10]
    book.release(office)
    client.post(f"{run}retry/")
    book.assert_right(client, run)


def damage(folder):
    file = min(folder.iterdir())
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def test_a_stored_file_is_damaged(office, worker):
    client = office.actuary
    portfolio = client.upload(book.FILE)
    client.finished(f"portfolios/{portfolio}/")
    damage(office.home / f"files/portfolios/{portfolio}")
    run = client.start_run(portfolio, **book.BASIS)
    assert "checksum" in str(client.finished(run)["failure"])
    book.assert_has_no_results(client, run)
    client.post(f"{run}retry/")
    assert client.finished(run)["status"] == "done"

    damage(office.home / f"files/runs/{run.split('/')[1]}")
    with pytest.raises(AssertionError, match="checksum"):
        client.results(run)
    book.assert_right(client, f"valuations/{client.post(f'{run}variations/')[0]['id']}/")


def test_a_run_is_cancelled_and_taken_up_again(office, worker):
    client = office.actuary
    run = book.stalled_run(office, client)
    assert client.post(f"{run}cancel/")["status"] == "cancelled"
    book.release(office)
    book.assert_right(client, book.start(client))
    assert client.get(run)["status"] == "cancelled"
    assert chunks(office, run, "status").count(("done",)) == 2
    book.assert_has_no_results(client, run)
    client.post(f"{run}retry/")
    book.assert_right(client, run)
