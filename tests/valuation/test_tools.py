import pytest
from pytest import approx

from actuarial import InputError
from bases.readers import catalogue
from tests.published import WARD, carment_csv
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
    assert "years" in actuary.refused("valuations/model-office/", {"years": 80})


def test_a_trace_by_zillmers_method_needs_the_runs_allowance(run_on):
    def traced(**options):
        run = run_on(f"{HEAD}\none,endowment,40,3,10,1000\n", **options)
        return trace(Run.objects.get(pk=run["id"]), "one").explained("zillmer").projection

    with pytest.raises(InputError, match="allowance"):
        traced()
    assert traced(zillmer=0.03).years[2].reserve < 1000 * slow().reserve(3) - 20
