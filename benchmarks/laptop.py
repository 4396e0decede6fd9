"""Pages, quotes and a run on the default site: ``python -m benchmarks.laptop``."""

import sqlite3
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import requests

from benchmarks import jobs, measure, sites
from terms.names import DEBTS_BY
from tests.lienbook.stack.book import CASE
from tests.servers import Client, Site

_POLICIES = 1_000_000
_CASES = 100_000


def copy_first_case(site: Site) -> None:
    """Each copy is for a person of its own."""
    numbers = (
        f"(WITH RECURSIVE c(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM c WHERE n < {_CASES}) "
        "SELECT n FROM c)"
    )
    key = "'applicant s' || n"
    both = {
        "id": "n",
        "search_text": "'synthetic applicant s' || n",
        "birth_date": "date('1960-01-01', (n % 14000) || ' days')",
    }
    case = {
        "person_id": "n",
        "reference": "'S' || n",
        "life_key": key,
        "status": "CASE n % 50 WHEN 0 THEN 'referred' ELSE status END",
    }
    with closing(sqlite3.connect(site.home / "lienbook.sqlite3")) as database, database:
        person = both | {"name_key": key}
        sites.copy_first(database, "underwriting_person", person, for_each=numbers)
        sites.copy_first(database, "underwriting_case", both | case, for_each=numbers)


def quotes_with_profit(client: Client) -> list[dict[str, Any]]:
    """On a product whose debts are set by net premiums, and on one that sets them by profit."""
    client.post("assumptions/", {"name": "Assumed", **jobs.ASSUMPTIONS})
    client.post("bases/", {"name": "Priced", "table": jobs.TABLE, "interest": 0.025})
    terms = {"basis": "Priced", "assumptions": "Assumed", "surrender": {"share": 0.9}}
    life = {name: each for name, each in sites.QUOTE.items() if name not in ("table", "interest")}
    for way in DEBTS_BY:
        client.post("products/", {"name": way, "debts_by": way, **terms})
    return [life | {"product": way} for way in DEBTS_BY]


def figures(site: Site) -> list[list[str]]:
    site.serve()
    client = site.client()
    page = sites.signed_in(site)
    rows = []
    for job in "AB":
        source = jobs.write(job, _POLICIES, site.home / f"{job}.csv")
        tasks: dict[str, partial[Any]] = {
            "command": partial(measure.process, measure.value_command(source)),
            "site": partial(sites.value, client, source),
        }
        taken = measure.best_of(tasks)
        rows.append(
            [
                f"{job}: upload to stored totals",
                f"{taken['site']:.2f} s",
                f"{taken['site'] / taken['command']:.2f} times ./run value",
            ]
        )
        rows.append([f"{job}: ./run value, peak memory", f"{tasks['command']():.0f} MB", ""])
    run = f"valuations/{client.get('valuations/')['results'][0]['id']}/"
    client.post("cases/", CASE)
    copy_first_case(site)
    by_net_premiums, by_profit = quotes_with_profit(client)
    floor = sites.latency(partial(requests.Session().get, f"{site.url}/healthz"))
    for name, call, calls in (
        ("A quote over HTTP", partial(client.post, "quotes/", sites.QUOTE), 300),
        ("With its profit", partial(client.post, "quotes/", by_net_premiums), 100),
        ("With a debt of equal profit", partial(client.post, "quotes/", by_profit), 100),
        ("A run's page", partial(page, run), 40),
        ("A policy's trace", partial(page, f"{run}trace/", policy_id="000765432"), 40),
        ("My work", partial(page, ""), 40),
        ("A case's page", partial(page, "cases/1/"), 40),
        ("The worklist", partial(page, "cases/"), 40),
        ("The worklist, searched", partial(page, "cases/", search="s76543"), 40),
        ("The worklist, last page", partial(page, "cases/", status="draft", page="9999"), 40),
    ):
        slow = sites.latency(call, calls)
        rows.append(
            [f"{name}, 95th percentile", f"{slow:.0f} ms", f"{slow / floor:.0f} times /healthz"]
        )
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), **sites.UNLIMITED) as site:
        measure.show(f"{_POLICIES:,} policies and {_CASES:,} cases", figures(site))


if __name__ == "__main__":
    main()
