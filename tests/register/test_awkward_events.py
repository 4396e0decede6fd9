"""Events that come late, early or together, and those on a book that was taken over."""

from datetime import date, timedelta

import pytest
from django.utils import timezone
from pytest import approx

from bases.basis import ready
from foundation.errors import ConflictError
from register.models import Policy
from register.policies import events
from tests.register.test_policies import HELD, PREMIUM, slow
from tests.support import pdf_text
from underwriting.models import Thresholds

TODAY = timezone.localdate()
HEAD = "policy_id,plan,issue_age,issue_date,term,sum_assured,office_premium,loan,status,exit_date\n"


def on(days):
    return (TODAY + timedelta(days)).isoformat()


def preview(api, path, kind, day, **more):
    return api.post(f"{path}events/preview/", {"kind": kind, "date": day, **more})


@pytest.fixture
def taken_over(actuary, upload, work):
    def take(ending, term=25):
        row = f"A,endowment,40,2015-03-01,{term},100000,3000,{ending}\n"
        asked = {"portfolio": upload(HEAD + row)["id"], "basis": ready.MARX}
        actuary.post("takeovers/", asked, 202)
        work()
        return f"policies/{actuary.get('policies/')['results'][0]['id']}/"

    return take


def test_a_backdated_change_is_referred_and_shows_its_arrears(issue, happens, underwriter):
    path, lifted = issue(), slow(debt_fraction=0)
    found = preview(underwriter, path, "change", "2020-03-01", keep=0)
    more = round(110000 * (lifted.benefits(5) - HELD.benefits(5)) / HELD.annuity(5), 2)
    paid = sum(date(year, 3, 1) < TODAY for year in range(2020, 2040))
    assert found["figures"]["arrears"] == approx(more * paid)
    assert "backdated" in found["referral_reasons"][0]
    lighter = preview(underwriter, path, "change", "2020-03-01", rating={"multiple": 1.9})
    assert "The office refunds" in lighter["figures"]["summary"]
    happens(path, "change", on(0), by=underwriter, keep=0)


def test_a_loan_comes_off_every_payment(taken_over, actuary, happens):
    path, held = (
        taken_over("4000,,", term=10),
        slow(term=10, multiple=1, debt_fraction=0, debt_term=0),
    )
    for kind, day, more, paid in (
        ("death", "2020-06-01", {"cause": "other"}, 96000),
        ("surrender", "2020-03-01", {"amount": 30000}, 26000),
        ("surrender", "2020-03-01", {"amount": 3000}, 0),
        ("maturity", None, {}, 96000),
    ):
        figures = preview(actuary, path, kind, day, **more)["figures"]
        assert (figures["amount"], "loan of 4,000.00" in figures["warnings"][0]) == (paid, True)
    terms = happens(path, "extended_term", "2020-03-01", amount=30000)["terms"]
    cover = slow(plan="term", term=10, multiple=1, debt_fraction=0, debt_term=0).benefits(5)
    spent = 96000 * cover + terms["extended_endowment"] * (held.benefits(5) - cover)
    assert spent == approx(26000, abs=0.01)
    assert actuary.get(path, date="2021-01-01")["position"]["on_death"] == 96000


@pytest.mark.parametrize("kind", ["death", "lapse", "claim"])
def test_an_exit_supersedes_a_review_that_is_to_come(issue, happens, valued, senior, kind):
    path, _ = issue(start_date=on(-400), review_after=1), issue(applicant="Another")
    marked = senior.get(path)["review_on"]
    ahead = happens(path, "change", on(0), keep=0, pay="single", review_after=3)["date"]
    senior.file(f"{path}events/1/endorsement/")
    death = {"date": on(0), "cause": "other"}
    if kind == "claim":
        senior.post(f"cases/{senior.get(path)['case']}/claim/", death | {"record": True})
    else:
        made = senior.post(
            f"{path}events/", {"kind": kind} | (death if kind == "death" else {"date": on(0)}), 201
        )
        assert "pays that back" in made["figures"]["warnings"][-1]
    assert senior.get(f"{path}events/")[1]["amount"] == (0 if kind == "lapse" else 52000)
    assert (
        senior.get(path, date=ahead)["position"]["on_death"],
        senior.get(path)["review_on"],
    ) == (None, marked)
    assert valued(ahead)["status"][0] == "terminated"
    assert senior.get(f"{path}documents/")[0]["mark"] == "void"
    happens(path, "reversal", comment="Wrong policy")
    assert senior.get(path, date=ahead)["position"]["on_death"] == 100000
    assert senior.get(path)["review_on"] > ahead


@pytest.mark.parametrize("kind", ["surrender", "paid_up", "extended_term"])
def test_a_lapsed_policy_keeps_its_cash_value(issue, happens, valued, senior, underwriter, kind):
    path, cash = issue(), 90000 * HELD.reserve(6)
    happens(path, "lapse", "2021-03-01")
    assert kind in senior.get(path)["possible_events"]
    if kind == "surrender":
        assert happens(path, kind, "2022-06-01")["amount"] == approx(cash, abs=0.011)
        return
    happens(path, kind, "2022-06-01", 403, by=underwriter)
    happens(path, kind, "2022-06-01")
    assert valued("2022-06-01")["reserve"][0] == approx(cash, abs=0.02)
    assert senior.get(path, date="2022-05-31")["position"]["on_death"] is None


def test_a_lapse_with_no_date_has_its_arrears_stated(taken_over, happens):
    path = taken_over(",lapsed,")
    assert "amount" in happens(path, "reinstatement", on(0), 400)["errors"]
    assert happens(path, "reinstatement", on(0), amount=3100)["amount"] == 3100


def test_arrears_beside_a_due_date(issue, happens, senior):
    late, exact = issue(), issue()
    warned = [
        happens(late, "lapse", "2018-03-31")["figures"],
        preview(senior, late, "reinstatement", "2018-06-01")["figures"],
    ]
    assert all("1 March 2018 is taken as paid" in each["warnings"][0] for each in warned)
    assert happens(exact, "lapse", "2018-03-01")["figures"]["warnings"] == []
    back = happens(exact, "reinstatement", "2019-03-01")
    assert back["amount"] == approx(PREMIUM * 1.025, abs=0.005)
    assert "not in the arrears" in back["figures"]["warnings"][0]


def test_two_writers_who_send_no_revision_do_not_both_win(issue, happens, senior):
    path = issue()
    read_together = Policy.objects.get()
    happens(path, "change", "2020-03-01", keep=0.5)
    with pytest.raises(ConflictError):
        events.record(user=senior.user, policy=read_together, data={"kind": "lapse", "date": on(0)})
    happens(path, "change", "2019-06-01", 409, keep=0.5)
    happens(path, "change", "2019-06-01", keep=0.5, revision=2)
    happens(path, "lapse", "2021-03-01")
    happens(path, "surrender", "2021-03-01", 409)
    happens(path, "reversal", comment="Once")
    happens(path, "reversal", status=409, comment="Twice")


def test_reversing_a_review_restores_its_date_and_voids_its_endorsement(issue, happens, senior):
    path = issue(review_after=5)
    happens(path, "change", "2020-03-01", rating={"multiple": 1.5})
    senior.file(f"{path}events/1/endorsement/")
    happens(path, "reversal", comment="Wrong policy")
    assert senior.get(path)["review_on"] == "2020-03-01"
    (kept,) = senior.get(f"{path}documents/")
    given = senior.client.get(f"/api/v1/{path}documents/{kept['id']}/")
    assert "void" in given["Content-Disposition"]
    assert "Void" in pdf_text(senior.file(f"{path}events/1/endorsement/"))


def test_taking_off_a_flat_extra_has_a_cost(issue, underwriter):
    Thresholds.objects.update(backdating_days=36_600)
    path = issue(impairments=[{"amount": 100}, {"kind": "flat_extra", "amount": 2, "years": 7}])
    found = preview(underwriter, path, "change", "2020-03-01", rating={"multiple": 2})
    two_years = 1 + (HELD.annuity(5) - 1) / HELD.annuity(6)  # 1 + vp
    assert found["figures"]["review"]["flat_extras_forgone"] == approx(200 * two_years, abs=0.005)
    assert "flat extras" in found["referral_reasons"][0]


def test_with_no_premiums_left_the_reserves_move_is_shown(issue, happens):
    made = happens(issue(premium_term=3), "change", "2020-03-01", keep=0, pay="none")
    lifted = slow(debt_fraction=0).benefits(5)
    assert made["figures"]["into_reserve"] == approx(
        100000 * (lifted - HELD.benefits(5)), abs=0.005
    )
    assert made["terms"]["altered_reserve"] == approx(100000 * lifted)
    assert "which the office pays" in made["figures"]["warnings"][0]


def test_a_valuation_says_why_a_policy_has_run_out(issue, valued, actuary):
    issue({}, term=10), issue({}, term=10, plan="term"), issue()
    assert valued("2025-12-31")["exit_reason"].to_list() == ["maturity_due", "expired", None]
    run = actuary.get("valuations/")["results"][0]["id"]
    assert actuary.get(f"valuations/{run}/")["dues"]["maturities"] == {"count": 1, "amount": 100000}


def test_a_row_that_is_still_to_leave_is_in_force_until_then(
    taken_over, happens, valued, issue, actuary
):
    path, _ = taken_over(f",surrendered,{on(500)}"), issue()
    assert actuary.get(path)["status"] == "in_force"
    happens(path, "paid_up", on(-2))
    assert valued(on(500))["exit_reason"][0] == "surrendered"
    assert actuary.get(path, date=on(500))["position"]["status"] == "surrendered"
    assert happens(path, "death", on(-1), cause="other")["amount"] > 0
    assert actuary.get(path, date=on(500))["position"]["status"] == "died"
    happens(path, "reversal", comment="Wrong policy")
    assert actuary.get(path)["status"] == "paid_up"


def test_a_case_and_an_event_count_a_ratings_years_alike(issue, senior):
    path, asked = issue(), {"keep": 0, "rating": {"multiple": 3, "multiple_years": 7}}
    case = senior.post(f"cases/{senior.get(path)['case']}/review/", asked | {"date": "2020-03-01"})
    assert preview(senior, path, "change", "2020-03-01", **asked)["figures"]["review"] == case


@pytest.mark.parametrize("kind", ["paid_up", "extended_term"])
def test_a_value_above_the_cost_of_all_the_cover_is_warned_of(issue, senior, kind):
    figures = preview(senior, issue(), kind, "2021-03-01", amount=99000)["figures"]
    assert "buys nothing" in figures["warnings"][0]


def test_a_refund_that_a_death_brings_is_at_the_head_of_the_page(
    issue, happens, senior, client_for
):
    path, today = issue(), timezone.localdate().isoformat()
    paid = happens(path, "change", str(timezone.localdate() + timedelta(1)), keep=0, pay="single")
    happens(path, "death", today, cause="illness")
    head = client_for(senior.user).get(f"/{path}").text.split('id="timeline"')[0]
    assert f"paid {paid['amount']:,.2f} for it, the office pays that back" in head


def test_a_rounded_debt_is_described_by_its_fall(issue, senior):
    offer = {"solve": "fraction", "debt": {"term": 25}}
    path = issue(offer | {"practical": {"fraction": 0.5, "yearly_fall": 0.03}})
    assert "50%, falling by 3% a year, over 17 years" in senior.get(path)["position"]["debt"]
