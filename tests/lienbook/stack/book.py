"""A synthetic portfolio of eight chunks, and its reserve by a plain calculation."""

import csv
import io
import itertools
from functools import cache

from pytest import approx

from bases.readers import catalogue
from tests import plain
from tests.servers import PYTHON, QUICK_SWEEP, until

ROWS = 2000
SETTINGS = QUICK_SWEEP | {"LIENBOOK_CHUNK_ROWS": "250", "LIENBOOK_REQUESTS_A_MINUTE": "100000"}
BASIS = {"table": "soa:257", "interest": 0.025}
FAULTY = [*PYTHON, "tests.lienbook.stack.faulty"]
CASE = {
    "applicant": "Synthetic Zoë",
    "product": "A1949-52 net premiums",
    "birth_date": "1980-03-01",
    "start_date": "2020-03-01",
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "impairments": [{"description": "An impairment", "amount": 100}],
}
_KINDS = itertools.cycle(itertools.product((30, 40, 50), (1, 2, 3), (5, 11, 19)))
_POLICIES = [(f"{n:05}", 1000 + n, *next(_KINDS)) for n in range(ROWS)]
FILE = "policy_id,sum_assured,issue_age,multiple,duration,"
FILE += "plan,term,debt_shape,debt_fraction,debt_term\n"
FILE += "".join(",".join(map(str, row)) + ",endowment,25,linear,0.5,25\n" for row in _POLICIES)


@cache
def _reserve(age, multiple, duration):
    terms = {"plan": "endowment", "term": 25, "debt_fraction": 0.5, "debt_term": 25}
    policy = plain.policy(catalogue.load("soa:257"), 0.025, age=age, multiple=multiple, **terms)
    return policy.reserve(duration)


def start(client, **options):
    return client.start_run(client.upload(FILE), **BASIS | options)


def assert_right(client, run):
    """Every policy is there once, in order, with its own reserve. Returns the totals."""
    finished = client.finished(run)
    assert finished["status"] == "done", finished["failure"]
    expected = [amount * _reserve(*kind) for _, amount, *kind in _POLICIES]
    assert finished["totals"]["reserve"] == approx(sum(expected), abs=0.005)
    rows = list(csv.DictReader(io.StringIO(client.results(run).decode("utf-8-sig"))))
    assert [row["policy_id"] for row in rows] == [policy[0] for policy in _POLICIES]
    assert [float(row["reserve"]) for row in rows] == approx(expected, abs=1e-5)
    return finished["totals"]


def stalled_run(site, client):
    """A run with some chunks done, and a worker stuck in the middle of the next."""
    (site.home / "stalled").unlink(missing_ok=True)
    (site.home / "stall").write_text("runs/")
    run = start(client)
    until((site.home / "stalled").exists)
    assert_has_no_results(client, run)
    return run


def release(site):
    (site.home / "stall").unlink(missing_ok=True)
    (site.home / "full").unlink(missing_ok=True)


def assert_has_no_results(client, run):
    assert not client.get(run)["totals"]
    assert client.request("GET", f"{run}results/").status_code == 409
