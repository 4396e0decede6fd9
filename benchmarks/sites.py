"""What the benchmarks of a running site share. The servers are those that the tests start."""

import sqlite3
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import requests

from benchmarks import jobs
from tests.servers import Client, Site

UNLIMITED = {"LIENBOOK_REQUESTS_A_MINUTE": "1000000"}
QUOTE = {
    "table": jobs.TABLE,
    "interest": 0.025,
    "age": 40,
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "rating": {"multiple": 2},
    "debt": {"shape": "linear", "term": 25},
    "solve": "fraction",
}


def milliseconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return 1000 * (time.perf_counter() - start)


def percentile_95(times: list[float]) -> float:
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def latency(call: Callable[[], Any], calls: int = 100) -> float:
    """The 95th percentile, after one call to warm up."""
    call()
    return percentile_95([milliseconds(call) for _ in range(calls)])


def start(client: Client, source: Path) -> str:
    with source.open("rb") as stream:
        portfolio = client.upload(stream)
    return client.start_run(portfolio, table=jobs.TABLE, interest=jobs.INTEREST)


def finish(client: Client, run: str) -> None:
    if (finished := client.finished(run, 1800))["status"] != "done":
        raise RuntimeError(finished["failure"])


def value(client: Client, source: Path) -> str:
    """From the start of the upload to the stored totals."""
    finish(client, run := start(client, source))
    return run


def copy_first(
    database: sqlite3.Connection, table: str, own: dict[str, str], *, for_each: str
) -> None:
    """Copies a table's first row for each row of a source. ``own`` has SQL for some columns."""
    names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
    columns = ", ".join(own.get(name, f'original."{name}"') for name in names)
    database.execute(
        f"INSERT INTO {table} SELECT {columns} FROM {for_each}, {table} original "
        "WHERE original.id = 1"
    )


def signed_in(site: Site) -> Callable[..., Any]:
    """A function that fetches a page as an actuary."""
    password = "a synthetic pass phrase"
    session = requests.Session()
    site.command("user", "reader", "--role", "actuary", "--password-stdin", stdin=password)
    form = session.get(site.url).url
    fields = {"username": "reader", "password": password}
    session.post(form, fields | {"csrfmiddlewaretoken": session.cookies["csrftoken"]})

    def page(path: str, **query: str) -> None:
        response = session.get(f"{site.url}/{path}", params=query, allow_redirects=False)
        if response.status_code != 200:
            raise RuntimeError(f"{path} answered {response.status_code}.")

    return page
