"""Stresses, and a valuation's mortality sensitivity, against plain calculations."""

import pytest
from pytest import approx

from actuarial.derived import derive
from foundation.storage import files
from tests import cases, plain, plain_flows
from tests.projections.test_projections import TABLE
from valuation.models import Run

SIMPLE = {"table": "soa:257", "interest": 0.03}
IMPAIRED = {"plan": "term", "issue_age": 35, "term": 10, "additive_per_mille": 10, "duration": 0}
IMPAIRED |= {"sum_assured": 100_000, "office_premium": 1200}


@pytest.fixture
def project(actuary, upload, work):
    def run(rows, **asked):
        portfolio = upload(cases.file_of(rows))["id"]
        made = actuary.post("projections/", {"portfolio": portfolio, **asked}, 202)
        work()
        return actuary.get(f"projections/{made['id']}/")

    return run


def impaired(table=TABLE, share=1):
    terms = {"age": 35, "plan": "term", "term": 10, "additive_per_mille": 10}
    return plain.policy(table, 0.03, share=share, **terms)


def test_a_mortality_stress_takes_in_the_extra_deaths(project):
    run = project([IMPAIRED], assumptions=SIMPLE, stresses={"mortality_shares": [1.15]})
    assert run["totals"]["liability"] == approx(-256.68, abs=0.005)
    assert run["stresses"][0]["totals"]["liability"] == approx(1199.48, abs=0.005)


def test_a_sets_own_share_stays_a_share_of_the_table(project):
    assumed = SIMPLE | {"mortality_share": 0.8}
    run = project([IMPAIRED], assumptions=assumed, stresses={"mortality_shares": [1.15]})
    lighter = derive([(TABLE, 1)], share=0.8)
    for totals, share in ((run["totals"], 1), (run["stresses"][0]["totals"], 1.15)):
        policy = impaired(lighter, share)
        values, _ = plain_flows.project(policy, sum_assured=1e5, premium=1200, interest=0.03)
        assert totals["liability"] == approx(values["liability"])


def test_a_valuations_sensitivity_takes_in_the_extra_deaths(run_on):
    rows = cases.file_of([IMPAIRED | {"duration": 4}])
    run = run_on(rows, **SIMPLE, mortality_share=1.15, checks=["all"])
    policy = impaired(share=1.15)
    assert run["totals"]["net_premium"] == approx(1e5 * policy.premium)
    assert run["totals"]["reserve"] == approx(1e5 * policy.reserve(4))
    assert {check["agrees"] for check in run["checks"]} == {True, None}


def test_the_trace_of_an_older_sensitivity_says_why_it_differs(actuary, run_on):
    made = run_on(cases.file_of([IMPAIRED | {"duration": 4}]), **SIMPLE, mortality_share=1.15)
    chunks = Run.objects.get(pk=made["id"]).chunks
    results = files.read_frame(chunks.get().results)
    results[0, "reserve"] = 1.0
    chunks.update(results=files.store_frame("old", results))
    notes = actuary.get(f"valuations/{made['id']}/trace/", policy_id=0)["notes"]
    assert "whole rate" in notes[1]
