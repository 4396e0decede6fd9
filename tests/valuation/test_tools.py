import pytest
from pytest import approx

from actuarial import InputError
from bases.readers import catalogue
from foundation.accounts.models import User
from tests import plain
from tests.published import WARD, carment_csv
from tests.valuation.test_live_workbook import FILE, POLICIES
from tests.valuation.test_runs import HEAD, slow
from valuation.models import Run
from valuation.tools.trace import trace


def test_tracing_one_policy(actuary, run_on, settings):
    settings.CHUNK_ROWS = 10
    path = f"valuations/{run_on(carment_csv())['id']}/trace/"
    found = actuary.get(path, policy_id="0210")
    assert found["result"]["reserve"] == approx(12.990, abs=0.01)
    years = found["projection"]["years"]
    assert (years[0]["death_benefit"], years[24]["reserve"]) == approx((76.386, 41.848), abs=0.01)
    assert years[0]["q"] == catalogue.load("soa:253").ultimate[35]
    assert "policy_id" in actuary.get(path, 400, policy_id="210")["errors"]


def test_a_trace_shows_how_its_reserve_is_reached(actuary, run_on, client_for):
    run = run_on(
        "policy_id,plan,issue_age,issue_date,term,sum_assured,count\n"
        "a,endowment,40,2021-10-01,10,1000,2\n",
        date="2025-12-31",
        name="Closed block",
        blocks=[
            {"name": "Term", "plans": ["term"]},
            {"name": "Savings", "table": "soa:253", "interest": 0.03},
        ],
    )
    policy = plain.policy(catalogue.load("soa:253"), 0.03, age=40, plan="endowment", term=10)
    s = 92 / 365
    initial, closing = 2000 * (policy.reserve(4) + policy.premium), 2000 * policy.reserve(5)
    found = actuary.get(f"valuations/{run['id']}/trace/", policy_id="a", method="fpt")
    between = found["interpolation"]
    assert [between[name] for name in ("share", "initial", "closing", "reserve")] == approx(
        [s, initial, closing, (1 - s) * initial + s * closing]
    )
    assert (found["basis"]["Block"], found["basis"]["Interest"]) == ("Savings", "3%")
    browser, path = client_for(User.objects.get(username="actuary")), f"/valuations/{run['id']}/"
    page = browser.get(f"{path}trace/?policy_id=a").text
    assert f"{s:.8f} × {closing:,.2f}" in page
    assert "92 of its 365 days" in page
    assert "<h1>Closed block, at 31 December 2025" in browser.get(path).text


@pytest.mark.parametrize("timing", ["interpolated", "mean", "terminal"])
def test_the_steps_of_a_trace_reach_every_stored_reserve(run_on, timing):
    made = run_on(FILE, date="2025-12-31", method="zillmer", zillmer=0.08, timing=timing)
    run = Run.objects.get(pk=made["id"])
    for number in range(len(POLICIES)):
        found = trace(run, str(number)).explained()
        assert found.interpolation.reserve == approx(found.result["raw_reserve"], abs=1e-6)


def test_the_explorer_gives_reserves_premiums_and_the_rule(actuary):
    policy = {"plan": "endowment", "issue_age": 35, "term": 25, "sum_assured": 1000}
    asked = {"basis": "New York 1901", "policy": policy, "methods": ["fpt", "illinois"]}
    fpt, illinois = actuary.post("valuations/explore/", asked)
    assert [illinois["years"][t]["reserve"] for t in (0, 3)] == approx(
        WARD["illinois"][6:8], abs=0.001
    )
    assert fpt["years"][0]["valuation_premium"] == approx(1000 * fpt["years"][0]["q"] / 1.035)
    assert "within 20 years" in illinois["rule"]
    assert list(
        actuary.refused("valuations/explore/", asked | {"policy": policy | {"term": 99}})
    ) == ["policy.term"]
    assert list(
        actuary.refused("valuations/explore/", asked | {"policy": policy | {"trem": 9}})
    ) == ["policy.trem"]


def test_grays_example_is_the_default(actuary):
    found = actuary.post("valuations/model-office/")
    yearly, septennial, *prudent = found["offices"]
    assert (found["negative_values"], septennial["divided"], yearly["at_earned_rate"]) == approx(
        (-24237, 161086, 160592), abs=10
    )
    assert prudent[0]["years"][-1]["reserve"] == approx(198141, abs=10)
    assert prudent[0]["head_start"] == approx(27487 - 3250, abs=10)
    assert [each["like_for_like"] for each in found["offices"]] == approx([161086] * 4, abs=10)
    assert "years" in actuary.refused("valuations/model-office/", {"years": 80})


def test_a_trace_by_zillmers_method_needs_the_runs_allowance(run_on):
    def traced(**options):
        run = run_on(f"{HEAD}\none,endowment,40,3,10,1000\n", **options)
        return trace(Run.objects.get(pk=run["id"]), "one").explained("zillmer").projection

    with pytest.raises(InputError, match="allowance"):
        traced()
    assert traced(zillmer=0.03).years[2].reserve < 1000 * slow().reserve(3) - 20
