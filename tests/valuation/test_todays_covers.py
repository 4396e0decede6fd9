"""Lists by year, waiting periods and mortgages in a policy file."""

import random

import pytest
from pytest import approx

from actuarial.reserves import METHODS
from bases.readers import catalogue
from tests import plain
from tests.cases import as_row, file_of, random_policy

BASIS = {"table": "soa:257", "interest": 0.025}
ROW = {"issue_age": 40, "plan": "endowment", "term": 25, "duration": 2, "sum_assured": 100000}


def test_each_way_of_writing_a_layered_rating(run_on, results_of):
    ways = [
        {"multiple_by_year": "2.5;2.5;2.5;1.5"},
        {"multiple_by_year": "250%; +150 ; Table F; 1,5;", "multiple": 1},
        {"multiple": 1.5, "temporary_extra_mortality": 100, "temporary_years": 3},
        {"extra_mortality": 50, "temporary_extra_mortality": "+100%", "temporary_years": 3},
        {"multiple_by_year": "2.5;2.5;2.5;1.5", "flat_extra_by_year": "5;0"},
    ]
    run = run_on(file_of([ROW | way for way in ways]), **BASIS, checks=["all"])
    results = results_of(run)
    assert results["reserve"].to_list() == approx([5982.59] * 5, abs=0.005)
    assert results["net_premium"].to_list() == approx([3343.05] * 5, abs=0.005)
    assert [each["agrees"] for each in run["checks"][:4]] == [True] * 4


def test_a_tapering_extra_and_a_premium_from_instalments(run_on, results_of):
    wait = {"debt_shape": "waiting", "waiting_months": 40, "refund": "110%"}
    rows = [
        {"temporary_extra_mortality": 200, "temporary_years": 4, "tapering": "yes"},
        {"multiple_by_year": [3, 2.5, 2, 1.5, 1]},
        wait | {"office_premium": 3600, "frequency": "any code"},
        wait | {"instalment": 300, "frequency": "Monthly"},
    ]
    found = results_of(run_on(file_of([ROW | row for row in rows]), **BASIS))["reserve"]
    assert (found[0], found[2]) == approx((found[1], found[3]))


def test_every_method_agrees_with_plain_loops(upload, run_on, results_of):
    rng, table = random.Random(8), catalogue.load("soa:257")
    plans = ("whole_life", "endowment", "term", "decreasing_term")
    policies = [random_policy(rng, plans=plans) for _ in range(40)]
    rows = [as_row(terms, 100000) | {"duration": rng.randint(1, 2)} for terms in policies]
    portfolio = upload(file_of(rows))["id"]
    for method in METHODS:
        figures = {"expense_share": 0.1, "zillmer": 0.03}
        found = results_of(run_on(portfolio, **BASIS, method=method, **figures))["raw_reserve"]
        expected = [
            plain.terminal_reserves(
                plain.policy(table, 0.025, **terms),
                method,
                office=terms["returned_premium"],
                **figures,
            )[row["duration"]]
            for terms, row in zip(policies, rows, strict=True)
        ]
        assert (found / 100000).to_list() == approx(expected, abs=1e-9), method


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"multiple": 2, "multiple_by_year": "2;1"}, "multiple_by_year"),
        ({"multiple_by_year": "2,5"}, "multiple_by_year"),
        ({"multiple_by_year": ";"}, "multiple_by_year"),
        ({"multiple_by_year": "250;150"}, "multiple_by_year"),
        ({"additive_by_year": "5;-1"}, "additive_by_year"),
        ({"temporary_extra_mortality": 100, "temporary_years": None}, "temporary_years"),
        ({"temporary_extra_mortality": 9000, "temporary_years": 2}, "temporary_extra_mortality"),
        ({"plan": "decreasing_term"}, "loan_interest"),
        ({"loan_interest": 0.06}, "loan_interest"),
        ({"debt_shape": "waiting"}, "waiting_months"),
        ({"debt_shape": "level", "waiting_months": 12}, "debt_shape"),
        ({"waiting_months": 301}, "waiting_months"),
        ({"waiting_months": 24, "refund": 1, "office_premium": None}, "office_premium"),
        ({"waiting_months": 24, "refund": 1, "office_premium": 60000}, "refund"),
        ({"multiple": 2, "multiple_years": 5, "tapering": "yes"}, "tapering"),
        ({"multiple_by_year": "+150%;50%"}, "multiple_by_year"),
        ({"frequency": "Single"}, "frequency"),
        ({"refund": 1}, "waiting_months"),
        ({"instalment": 300, "frequency": "weekly"}, "frequency"),
    ],
)
def test_a_bad_row_names_its_column(actuary, upload, cells, column):
    portfolio = upload(file_of([ROW, ROW | cells]))
    problems = actuary.get(f"portfolios/{portfolio['id']}/problems/")["results"]
    assert [(each["row"], each["column"]) for each in problems] == [(3, column)]


def test_a_list_goes_through_the_movement_and_fackler(actuary, run_on, work):
    rows = [ROW | {"multiple_by_year": [3, 2, 2, 1.5], "additive_by_year": None}]
    opening = run_on(file_of(rows), **BASIS)
    later = file_of([rows[0] | {"duration": 3}])
    closing = run_on(later, **BASIS, checks=["fackler"], previous=opening["id"])
    assert closing["checks"][0]["agrees"]
    assert actuary.report(closing, "movement", previous=opening["id"])["status"] == "done"
