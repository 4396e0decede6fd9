"""The deficiency and the deferred premiums, which every valuation states beside its reserve."""

import html
import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx

from actuarial import Basis, Policies
from actuarial.block import Block
from actuarial.seriatim import known_deficiency, value_block
from bases.readers import catalogue
from lienbook.cli.value import value
from tests import plain
from tests.support import pdf_text
from valuation.models import Run

BASIS = {"table": "soa:257", "interest": 0.03}
AT = {"date": "2025-12-31", **BASIS}
HEAD = "policy_id,plan,issue_age,term,sum_assured"
ENDOWMENT = "endowment,40,20,100000"
DEFICIENT = f"{HEAD},duration,office_premium\n1,{ENDOWMENT},5,2500\n"
MONTHLY = f"{HEAD},issue_date,frequency,office_premium\n1,{ENDOWMENT},2020-12-15,monthly,2500\n"


def endowment():
    return plain.policy(catalogue.load("soa:257"), 0.03, age=40, plan="endowment", term=20)


def test_a_deficiency_is_given_without_being_asked_for(run_on, results_of):
    run = run_on(DEFICIENT, **BASIS)
    assert run["totals"]["reserve"] == approx(19_934.98, abs=0.005)
    assert run["totals"]["deficiency"] == approx(15_931.41, abs=0.005)
    assert "15,931.41" in run["warnings"][0]
    assert results_of(run).columns[-3:] == ["note", "valuation_premium", "deficiency"]
    asked = results_of(run_on(DEFICIENT, deficiency=True, **BASIS))
    assert asked.columns[-3:] == ["deficiency", "note", "valuation_premium"]


def test_an_adequate_premium_gives_no_warning(run_on):
    run = run_on(DEFICIENT.replace("2500", "4000"), **BASIS)
    assert (run["totals"]["deficiency"], run["warnings"]) == (0, [])


@pytest.mark.parametrize("method", ["net_level", "fpt"])
def test_a_row_with_no_office_premium_is_left_out_and_counted(run_on, method):
    whole = run_on(DEFICIENT, method=method, deficiency=True, **BASIS)
    run = run_on(f"{DEFICIENT}2,{ENDOWMENT},5,\n", method=method, **BASIS)
    assert run["counts"]["valued"] == 2
    assert run["totals"]["deficiency"] == approx(whole["totals"]["deficiency"])
    assert "1 row has premiums to pay and no office premium" in str(run["notes"])


@pytest.mark.parametrize("size", [30, 3000])
def test_a_books_deficiencies_are_those_of_its_policies(size):
    rng = np.random.default_rng(size)
    duration = rng.integers(0, 20, size)
    elapsed = np.where(rng.random(size) < 0.3, np.nan, rng.random(size))
    office = np.where(rng.random(size) < 0.1, np.nan, rng.uniform(0.02, 0.045, size))
    policies = Policies.of(age=np.full(size, 40), plan="endowment", term=20)
    basis = Basis(catalogue.load("soa:257"), interest=0.03)
    block = Block.of(policies, basis, duration=duration, elapsed=elapsed, office_premium=office)
    slow = endowment()
    annuity = np.array([slow.annuity(t) for t in range(20)] + [0])
    between = (1 - elapsed) * (annuity[duration] - 1) + elapsed * annuity[duration + 1]
    to_come = np.where(np.isnan(elapsed), annuity[duration], between)
    expected = np.fmax(slow.premium - office, 0) * to_come
    assert known_deficiency(block, value_block(block).net_premium) == approx(expected)


def test_a_monthly_payers_deferred_premiums(run_on):
    run = run_on(MONTHLY, **AT)
    assert run["totals"]["deferred_premiums"] == approx(3_524.17, abs=0.005)
    yearly = run_on(MONTHLY.replace("monthly", "yearly"), **AT)["totals"]
    assert (yearly["deferred_premiums"], yearly["reserve"]) == (0, run["totals"]["reserve"])
    assert run_on(MONTHLY, timing="terminal", **AT)["totals"]["deferred_premiums"] == 0


@pytest.mark.parametrize("timing", ["interpolated", "mean"])
def test_only_instalments_after_the_date_are_deferred(run_on, results_of, timing):
    shares = {
        "2020-12-31,monthly,,1": 11 / 12,
        "2021-01-01,monthly,,1": 0,
        "2020-10-31,quarterly,,1": 3 / 4,
        "2020-10-01,quarterly,,1": 3 / 4,
        "2020-09-30,quarterly,,1": 2 / 4,
        "2020-07-01,half_yearly,,3": 3 / 2,
        "2020-06-30,half_yearly,,1": 0,
        "2020-12-15,,,1": 0,
        "2026-02-01,monthly,,1": 0,
        "2001-12-15,monthly,,1": 0,
        ",monthly,5,1": 0,
        "2020-12-15,fortnightly,,1": 0,
    }
    rows = [f"{number},{ENDOWMENT},{cells}\n" for number, cells in enumerate(shares)]
    run = run_on(
        f"{HEAD},issue_date,frequency,duration,count\n{''.join(rows)}", timing=timing, **AT
    )
    expected = [100_000 * endowment().premium * share for share in shares.values()]
    assert results_of(run)["deferred_premiums"].to_list() == approx(expected, abs=0.001)
    assert "1 row has a frequency that cannot be read" in str(run["notes"])


def test_both_stand_beside_the_reserve_wherever_it_is_signed_or_read(actuary, run_on, client_for):
    run = run_on(MONTHLY, **AT)
    warning = f"A deficiency reserve of {run['totals']['deficiency']:,.2f}"
    for path in ("", "sign-off/"):
        page = html.unescape(client_for(actuary.user).get(f"/valuations/{run['id']}/{path}").text)
        assert warning in page
        assert "3,524.17" in page
    first_page = pdf_text(actuary.report_file(run, "pdf")).partition("In brief")[0]
    for text in (warning, "Deferred premiums", "3,524", "Valuation premiums"):
        assert text in first_page


def test_the_command_warns_of_a_deficiency(tmp_path):
    file = tmp_path / "policies.csv"
    file.write_text(DEFICIENT)
    flags = [str(file), "--table", "soa:257", "--interest", "3%"]
    assert "Warning: A deficiency reserve of 15,931.41" in CliRunner().invoke(value, flags).stderr
    answer = json.loads(CliRunner().invoke(value, [*flags, "--json"]).stdout)
    assert "15,931.41" in answer["warnings"][0]
    file.write_text(MONTHLY)
    assert "3524.17" in CliRunner().invoke(value, [*flags, "--date", "2025-12-31"]).stdout


def test_an_earlier_run_says_what_it_does_not_state(actuary, run_on, client_for):
    run = Run.objects.get(pk=run_on(MONTHLY, **AT)["id"])
    del run.summary["totals"]["deficiency"], run.summary["totals"]["deferred_premiums"]
    Run.objects.filter(pk=run.pk).update(summary=run.summary)
    page = client_for(actuary.user).get(f"/valuations/{run.pk}/").text
    assert "states no deficiency reserve or deferred premiums" in page
