"""Each fault ends with the right totals, or with a clear failure that can be retried."""

import signal
import socket

import pytest
import requests
from celery import Celery

from tests.lienbook.stack import book
from tests.servers import query, until


@pytest.fixture
def worker(stack):
    return stack.spawn([*book.FAULTY, "worker"])


def chunks(stack, run, columns):
    statement = f"SELECT {columns} FROM valuation_chunk WHERE run_id = {run.split('/')[1]}"
    return query(stack.settings["DATABASE_URL"], statement)


def test_a_run_on_a_laptop_finishes_after_kill_9(laptop):
    process = laptop.migrated().spawn([*book.FAULTY, "serve", "--port", str(laptop.port)])
    laptop.wait_until_healthy()
    client = laptop.client()
    run = book.stalled_run(laptop, client)
    process.kill()
    laptop.serve()
    book.assert_right(client, run)


def test_a_worker_is_killed_in_the_middle_of_a_chunk(stack, worker):
    run = book.stalled_run(stack, stack.actuary)
    assert 0 < stack.actuary.get(run)["progress"] < 1
    worker.kill()
    stack.service("worker")
    book.assert_right(stack.actuary, run)
    assert chunks(stack, run, "sum(interruptions)") == [(1,)]


def test_a_worker_that_was_taken_for_dead_cannot_write_when_it_wakes(stack, worker):
    run = book.stalled_run(stack, stack.actuary)
    worker.signal(signal.SIGSTOP)
    stack.service("worker")
    totals = book.assert_right(stack.actuary, run)
    before = sorted(chunks(stack, run, "id, results::text"))
    book.release(stack)
    worker.signal(signal.SIGCONT)
    assert book.assert_right(stack.actuary, book.start(stack.actuary)) == totals
    assert sorted(chunks(stack, run, "id, results::text")) == before


def test_the_web_process_is_killed_in_the_middle_of_an_upload(stack, worker):
    client = stack.actuary
    count = client.get("portfolios/")["count"]
    upload = requests.Request("POST", f"{stack.url}/api/v1/portfolios/", files={"file": book.FILE})
    upload = client.session.prepare_request(upload)
    headers = "".join(f"{name}: {value}\r\n" for name, value in upload.headers.items())
    head = f"POST {upload.path_url} HTTP/1.1\r\nHost: 127.0.0.1\r\n{headers}\r\n".encode()
    half = upload.body[: upload.body.index(b"\n", len(upload.body) // 2) + 1]
    # First the sender goes away, and then the server does.
    with socket.create_connection(("127.0.0.1", stack.port)) as connection:
        connection.sendall(head + half)
        connection.shutdown(socket.SHUT_WR)
        assert b" 400 " in connection.recv(100)
    with socket.create_connection(("127.0.0.1", stack.port)) as connection:
        connection.sendall(head + half)
        stack.web_process.kill()
    stack.web()
    assert until(lambda: client.get("portfolios/"))["count"] == count
    book.assert_right(client, book.start(client))


def test_redis_restarts_empty(stack, worker, broker):
    run = book.stalled_run(stack, stack.actuary)
    broker.kill()
    try:
        during = book.start(stack.actuary)
        book.release(stack)
        until(lambda: "broker" in worker.log)
    finally:
        broker.start()
    book.assert_right(stack.actuary, run)
    book.assert_right(stack.actuary, during)


def test_postgresql_restarts(stack, worker, postgres):
    run = book.stalled_run(stack, stack.actuary)
    postgres.kill()
    try:
        book.release(stack)
        until(lambda: "The database went away" in worker.log)
        assert stack.actuary.request("GET", run).status_code == 503
        assert requests.get(f"{stack.url}/healthz").status_code == 503
    finally:
        postgres.start()
    book.assert_right(stack.actuary, run)


def test_a_message_is_delivered_twice(stack, worker, broker):
    run = book.stalled_run(stack, stack.actuary)
    messages = [("valuation.Chunk", pk) for (pk,) in chunks(stack, run, "id")]
    messages.append(("valuation.Run", int(run.split("/")[1])))
    with Celery(broker=broker.url, set_as_current=False) as sender:
        for message in messages * 2:
            sender.send_task("lienbook.perform", message, queue="lienbook")
    stack.service("worker")
    until(lambda: chunks(stack, run, "status").count(("done",)) == 7)
    book.release(stack)
    book.assert_right(stack.actuary, run)
    assert chunks(stack, run, "claim - interruptions") == [(1,)] * 8


@pytest.mark.parametrize("folder", ["portfolios/", "runs/"])
def test_the_disk_fills(stack, worker, folder):
    client = stack.actuary
    (stack.home / "full").write_text(folder)
    run = book.start(client)
    assert "run out of disk space" in str(client.finished(run)["failure"])
    book.assert_has_no_results(client, run)
    assert not [file for file in stack.home.glob("files/*/*/*") if file.stat().st_size == 10]
    book.release(stack)
    client.post(f"{run}retry/")
    book.assert_right(client, run)


def damage(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def test_a_stored_file_is_damaged(stack, worker):
    client = stack.actuary
    portfolio = client.upload(book.FILE)
    client.finished(f"portfolios/{portfolio}/")
    damage(min((stack.home / f"files/portfolios/{portfolio}").iterdir()))
    run = client.start_run(portfolio, **book.BASIS)
    assert "checksum" in str(client.finished(run)["failure"])
    book.assert_has_no_results(client, run)
    client.post(f"{run}retry/")
    assert client.finished(run)["status"] == "done"

    # The folder also holds what the first attempt left.
    damage(stack.home / "files" / chunks(stack, run, "results->>'name'")[0][0])
    with pytest.raises(AssertionError, match="checksum"):
        client.results(run)
    book.assert_right(client, f"valuations/{client.post(f'{run}variations/')[0]['id']}/")


def test_a_run_is_cancelled_and_taken_up_again(stack, worker):
    client = stack.actuary
    run = book.stalled_run(stack, client)
    assert client.post(f"{run}cancel/")["status"] == "cancelled"
    book.release(stack)
    book.assert_right(client, book.start(client))
    assert client.get(run)["status"] == "cancelled"
    assert chunks(stack, run, "status").count(("done",)) == 2
    book.assert_has_no_results(client, run)
    client.post(f"{run}retry/")
    book.assert_right(client, run)
