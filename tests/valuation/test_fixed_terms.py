"""Fixed promises and alterations, from a policy file to a run and its reports."""

from pytest import approx

from tests import plain
from tests.cases import file_of, soa

AMERICAN = {"table": "soa:300", "interest": 0.035}
LIFE = {"plan": "whole_life", "issue_age": 35, "sum_assured": 100000}
ALTERED = LIFE | {"altered_at": 5, "altered_reserve": -1500}


def test_the_columns_reach_the_reserve(run_on, results_of):
    rows = [
        LIFE | {"duration": 20, "extended_until": 24},
        LIFE | {"duration": 25, "extended_until": 24.5},
        ALTERED | {"duration": 5, "count": 2},
        ALTERED | {"duration": 4},
        LIFE | {"duration": 9, "altered_at": 5},
    ]
    run = run_on(file_of(rows), **AMERICAN, skip_bad_rows=True, checks=["all"])
    results = results_of(run)
    assert results["status"].to_list() == ["valued", "expired", "valued", "skipped", "skipped"]
    assert results["raw_reserve"].to_list() == approx([7348.71, 0, -3000, 0, 0], abs=0.005)
    karup = next(each for each in run["checks"] if each["check"] == "karup")
    assert (karup["agrees"], karup["policies_covered"], karup["policies_apart"]) == (True, 1, 2)


def test_an_altered_policy_moves_and_runs_off_on_its_new_premium(actuary, run_on):
    slow = plain.policy(soa(300, 0.035).table, 0.035, age=35, plan="whole_life")
    premium = (1e5 * slow.benefits(5) + 1500) / slow.annuity(5)
    first, second = (
        run_on(file_of([ALTERED | {"duration": t}]), **AMERICAN, method="fpt") for t in (5, 6)
    )
    moved = actuary.report(second, "movement", previous=first["id"])["figures"]["items"]
    amounts = {each["item"]: each["amount"] for each in moved}
    assert (amounts["premiums"], amounts["left_over"]) == approx((premium, 0), abs=1e-6)
    ahead = actuary.report(first, "run_off")["figures"]["years"]
    assert ahead[0]["valuation_premiums"] == approx(premium)
