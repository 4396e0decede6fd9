"""Fixed promises and alterations, from a policy file to a run and its reports."""

from dataclasses import replace

import pytest
from pytest import approx

from actuarial.derived import derive
from foundation.storage import files
from tests import plain
from tests.cases import file_of, soa
from tests.support import workbook
from valuation.models import Run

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


def whole_life(interest=0.035, share=1):
    table = derive([(soa(300, 0).table, 1)], share=share)
    return plain.policy(table, interest, age=35, plan="whole_life")


def cover_to_24(t, **basis):
    return 1e5 * replace(whole_life(**basis), death=[1] * 24, maturity=0).benefits(t)


BOUGHT = LIFE | {"duration": 20, "extended_from": 10, "cash_value": cover_to_24(10)}
FUND = {"plan": "endowment", "issue_age": 40, "term": 25, "sum_assured": 100000, "multiple": 2}
FUND |= {"debt_shape": "sinking_fund", "debt_fraction": 0.5, "debt_term": 25, "duration": 12}


@pytest.mark.parametrize(
    ("shift", "expected"),
    [({}, 7348.71), ({"interest_change": -0.01}, 7531.15), ({"mortality_share": 1.3}, 9467.16)],
)
def test_extended_term_is_bought_once_on_the_unshifted_basis(run_on, shift, expected):
    run = run_on(file_of([BOUGHT]), **AMERICAN, **shift)
    assert run["totals"]["reserve"] == approx(expected, abs=0.005)
    assert any("no extended_until" in note for note in run["notes"])


def test_a_minimum_standard_values_the_same_promises(run_on, results_of):
    run = run_on(file_of([BOUGHT]), **AMERICAN, minimum=AMERICAN | {"interest": 0.025})
    assert results_of(run)["minimum_reserve"][0] == approx(7531.15, abs=0.005)
    basis = {"table": "soa:257", "interest": 0.025}
    run = run_on(file_of([FUND]), **basis, minimum=basis | {"interest": 0.04})
    assert results_of(run)["minimum_reserve"][0] == approx(36956.91, abs=0.005)


def test_a_sinking_fund_keeps_its_rate_under_a_shift(run_on):
    run = run_on(
        file_of([FUND]), table="soa:257", interest=0.025, interest_change=0.015, checks=["karup"]
    )
    assert run["totals"]["debt"] == approx(27837, abs=0.5)
    assert run["totals"]["reserve"] == approx(36956.91, abs=0.005)
    assert run["checks"][0]["agrees"]
    assert any("no debt_interest" in note for note in run["notes"])


def test_surrender_scales_by_plan_stay_on_their_own_basis(run_on, upload, results_of):
    term = {"plan": "term", "term": 30, "office_premium": 1000}
    rows = [LIFE | {"duration": 10}, LIFE | term | {"duration": 10}]
    portfolio = upload(file_of(rows))["id"]
    scale = {"share": 0.9, "by_plan": {"term": {"share": 0.25, "of": "premiums"}}}
    for own, interest in (({}, 0.035), (AMERICAN | {"interest": 0.05}, 0.05)):
        run = run_on(
            portfolio, **AMERICAN, surrender=scale | own, interest_change=-0.01, mortality_share=1.2
        )
        expected = [0.9e5 * whole_life(interest).reserve(10), 2500]
        assert results_of(run)["surrender_value"].to_list() == approx(expected)


def test_a_row_that_a_scales_basis_cannot_value_is_a_bad_row(actuary, run_on):
    rows = [LIFE | {"duration": 5}, LIFE | {"duration": 5, "issue_age": 3}]
    scale = {"share": 0.9, "table": "soa:2360", "interest": 0.04}
    run = run_on(file_of(rows), **AMERICAN, surrender=scale, skip_bad_rows=True)
    (problem,) = actuary.get(f"valuations/{run['id']}/problems/")["results"]
    assert problem["cause"].startswith("On the surrender scale's basis: Age 3")
    assert run["counts"]["valued"] == 1


def test_a_variation_of_a_sensitivity_adds_to_its_shift(actuary, run_on, work):
    run = run_on(
        file_of([LIFE | {"duration": 10}]), **AMERICAN, interest_change=-0.01, mortality_share=1.2
    )
    asked = {"interest_changes": [-0.005], "mortality_shares": [1.1]}
    made = actuary.post(f"valuations/{run['id']}/variations/", asked, 202)
    work()
    found = [actuary.get(f"valuations/{each['id']}/")["totals"]["reserve"] for each in made]
    expected = [whole_life(0.02, 1.2), whole_life(0.025, 1.32)]
    assert found == approx([1e5 * each.reserve(10) for each in expected])


def test_results_give_the_valuation_premium_beside_the_net_premium(run_on, results_of):
    slow = whole_life()
    run = run_on(
        file_of([LIFE | {"duration": t, "count": 2} for t in (0, 7)]), **AMERICAN, method="fpt"
    )
    results = results_of(run)
    assert results["net_premium"].to_list() == approx([2e5 * slow.premium] * 2)
    expected = [slow.v * slow.q[0], slow.benefits(1) / slow.annuity(1)]
    assert (results["valuation_premium"] / 2e5).to_list() == approx(expected)


def test_a_saved_basis_may_pay_claims_at_once(actuary, run_on):
    actuary.post("bases/", {"name": "At once", **AMERICAN, "claims_at_once": True}, 201)
    slow = replace(whole_life(), claims_at_once=True)
    rows = [LIFE | {"duration": 10}, LIFE | {"plan": "endowment", "term": 20, "duration": 10}]
    run = run_on(file_of(rows), basis="At once", checks=["all"], split=True)
    assert run["breakdowns"]["plan"][0]["reserve"] == approx(1e5 * slow.reserve(10))
    assert run["breakdowns"]["plan"][0]["value_of_benefits"] == approx(1e5 * slow.benefits(10))
    errors = {each["check"]: each["relative_error"] for each in run["checks"]}
    assert (errors["karup"], errors["lidstone"]) == approx((0, 0), abs=1e-9)
    quote = actuary.post(
        "quotes/", {"basis": "At once", "age": 35, "plan": "whole_life", "sum_assured": 1e5}
    )
    assert quote["premium"] == approx(1e5 * slow.premium, abs=0.005)


def test_an_old_run_keeps_its_figures_and_its_trace_says_why_they_differ(actuary, run_on):
    made = run_on(file_of([BOUGHT, LIFE | {"duration": 3}]), **AMERICAN, mortality_share=1.3)
    run = Run.objects.get(pk=made["id"])
    chunk = run.chunks.get()
    results = files.read_frame(chunk.results).drop("valuation_premium")
    results[0, "reserve"] = results[0, "raw_reserve"] = 0.0
    run.chunks.update(results=files.store_frame("old", results))
    del run.summary["totals"]["valuation_premium"]
    run.save()
    route = f"valuations/{run.pk}/trace/"
    traced = actuary.get(route, policy_id=0)
    assert traced["result"]["reserve"] == 0
    assert "Today's rules give 9,467.16" in traced["notes"][0]
    assert "Extended term now keeps" in traced["notes"][1]
    assert actuary.get(route, policy_id=1)["notes"] == []
    sheet = workbook(actuary.file(f"{route}workbook/", policy_id=0))["Reserve"]
    assert traced["notes"][1] in [row[0] for row in sheet.values]


def test_a_run_under_way_at_an_upgrade_values_its_old_chunks_again(actuary, run_on, work):
    run = Run.objects.get(pk=run_on(file_of([LIFE | {"duration": 3}]), **AMERICAN)["id"])
    summary = run.chunks.get().summary
    del summary["totals"]["valuation_premium"]
    run.chunks.update(summary=summary)
    run.row().update(status="queued", finished_at=None, summary={})
    work()
    assert "valuation_premium" in actuary.get(f"valuations/{run.pk}/")["totals"]
