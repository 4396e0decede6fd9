"""Pages on PostgreSQL, which reorders JSON's keys and is strict about addresses and text."""

import re

import pytest
import requests

from tests.lienbook.stack import book
from tests.servers import Site

PASSWORD = "a long synthetic phrase"
POLICIES = (
    "Policy number,Plan,Age at issue,Duration,Term,Sum assured,Extra mortality %\n"
    "1,Z9,30,5,25,1000,100\n2,A-long-code,40,5,,2000,0\n3,M,50,2,10,3000,50\n"
)
MAPPING = {
    "constants": {"office_premium": "90", "sex": "male", "smoker": "no"},
    "values": {"plan": {"Z9": "endowment", "A-long-code": "whole_life", "M": "term"}},
}


def sign_in(session, site, name="ann", password=PASSWORD, **headers):
    page = session.get(f"{site.url}/sign-in/", headers=headers)
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    form = {"username": name, "password": password, "csrfmiddlewaretoken": token}
    cookies = {"csrftoken": page.cookies["csrftoken"]}
    return session.post(page.url, form, headers=headers, cookies=cookies, allow_redirects=False)


def fill(client):
    case = book.CASE | {"product": "Sample UK life", "sex": "male", "notes": "N", "address": "A"}
    client.post("cases/", case)
    client.json("PATCH", "cases/1/", json={"revision": 1, "term": 20, "notes": "M", "smoker": True})
    client.post("cases/1/offers/usual/")
    portfolio = client.upload(POLICIES)
    client.finished(f"portfolios/{portfolio}/")
    client.post(f"portfolios/{portfolio}/mapping/", {"mapping": MAPPING})
    for checks in (["all"], []):
        run = client.start_run(portfolio, **book.BASIS, checks=checks)
        assert client.finished(run)["status"] == "done"
    client.post("valuations/1/reports/", {"kind": "run_off"})


def pages(site):
    session = requests.Session()
    assert sign_in(session, site).status_code == 302
    paths = ["cases/1/", "products/3/", "portfolios/1/", "portfolios/1/mapping/", "reports/1/"]
    paths += [f"valuations/1/?by={name}" for name in ("plan", "rating", "debt", "age")]
    paths += ["valuations/1/substandard/", "valuations/compare/?runs=1,2"]
    paths += ["?product=Sample+UK+life&age=40&sex=male&plan=endowment&term=20&sum_assured=50000"]
    answers = {path: session.get(f"{site.url}/{path}") for path in paths}
    assert {path: each.status_code for path, each in answers.items() if not each.ok} == {}
    noise = r"<svg.*?</svg>|<[^>]*>"
    return {
        path: re.sub(noise, " ", each.text, flags=re.S).split() for path, each in answers.items()
    }


def test_pages_read_the_same_on_both_databases(laptop, postgres, tmp_path):
    laptop.serve()
    laptop.command("user", "ann", "--role", "admin", "--password-stdin", stdin=PASSWORD)
    fill(laptop.client())
    laptop.command("backup", tmp_path / "out.zip")
    with Site(tmp_path / "office", DATABASE_URL=postgres.new_database()) as stack:
        stack.command("restore", tmp_path / "out.zip")
        stack.serve()
        on_sqlite, on_postgresql = pages(laptop), pages(stack)
    for path, words in on_sqlite.items():
        assert on_postgresql[path] == words, path


@pytest.fixture(scope="module")
def proxied(tmp_path_factory, postgres):
    settings = {"DATABASE_URL": postgres.new_database(), "LIENBOOK_URL": "https://127.0.0.1"}
    with Site(tmp_path_factory.mktemp("proxied"), **settings) as site:
        site.serve()
        site.command("user", "ann", "--password-stdin", stdin=PASSWORD)
        yield site


PROXY = {"X-Forwarded-Proto": "https", "Origin": "https://127.0.0.1"}


@pytest.mark.parametrize("address", ["192.0.2.1:5000", "[2001:db8::1]:443", "unknown", "fe80::1%a"])
def test_any_forwarded_address_can_sign_in(proxied, address):
    headers = PROXY | {"X-Forwarded-For": address}
    assert sign_in(requests.Session(), proxied, password="wrong", **headers).status_code == 200
    assert sign_in(requests.Session(), proxied, **headers).status_code == 302


@pytest.mark.parametrize("name", ["a\0b", "x" * 5000])
def test_any_name_can_be_tried_at_sign_in(proxied, name):
    assert sign_in(requests.Session(), proxied, name, **PROXY).status_code in (200, 400)
