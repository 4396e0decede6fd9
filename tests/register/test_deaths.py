"""A death belongs to the person, and each of their policies follows it."""

import pytest

from actuarial import InputError
from register.claims.details import update_claim
from register.models import ClosedReferral
from register.policies import notices
from tests.register.lives import BORN, DIED, PAYEES, claim_on, claim_status, notify, row
from tests.register.test_policies import CASE
from tests.support import pdf_text
from tests.underwriting.test_authority import days_ago
from tests.underwriting.test_cases import step


@pytest.fixture
def policy(issue):
    return lambda **changes: issue({}, **BORN | changes)


def withdraw(api, path):
    return notices.withdraw(user=api.user, person=row(path).person, data={"comment": "Alive"})


def test_a_notice_opens_a_claim_on_each_policy_that_covered_the_death(policy, happens, senior):
    covered = policy()
    paid_up = policy(sum_assured=50_000)
    lapsed = policy()
    expired = policy(plan="term", term=5)
    later = policy(start_date="2023-01-01")
    stranger = policy(applicant="Quite Unlike")
    reduced = happens(paid_up, "paid_up", "2020-03-01")["terms"]["sum_assured"]
    happens(lapsed, "lapse", "2022-03-01")
    notify(senior, covered)
    assert [claim_status(path) for path in (lapsed, expired, later, stranger)] == [None] * 4
    assert (claim_on(covered).amount, float(claim_on(paid_up).amount)) == (100_000, reduced)
    possible = [senior.get(path)["possible_events"] for path in (lapsed, expired, later)]
    assert possible == [["surrender", "reversal"], [], ["cancellation"]]
    happens(covered, "lapse", "2022-03-01", 409)
    happens(lapsed, "reinstatement", "2022-04-01", 409)
    happens(later, "lapse", "2024-01-01", 409)


def test_a_notice_stops_open_cases_and_waiting_referrals(policy, senior, underwriter):
    path = policy()
    case = f"cases/{senior.post('cases/', CASE | BORN, 201)['id']}/"
    senior.post(f"{case}offers/", {}, 201)
    step(senior, case, "offer")
    underwriter.post(f"{path}referrals/", {"kind": "surrender", "date": days_ago(0)}, 201)
    notify(senior, path)
    assert "having died" in step(senior, case, "accept", 403)["errors"]["request"][0]
    assert senior.get(path)["referral"] is None
    assert "death was notified" in ClosedReferral.objects.get().answer
    withdraw(senior, path)
    step(senior, case, "accept")


@pytest.mark.parametrize("kind", ["lapse", "surrender", "paid_up"])
def test_a_late_notice_sets_aside_what_came_after_the_death(policy, happens, senior, kind):
    path = policy()
    paid = happens(path, kind, "2023-03-01")["amount"] if kind == "surrender" else 0
    if not paid:
        happens(path, kind, "2023-03-01")
    before = senior.get(path)["position"]
    notify(senior, path)
    assert float(claim_on(path).amount) == pytest.approx(100_000 - paid, abs=0.001)
    assert happens(path, "death", cause="illness")["amount"] == float(claim_on(path).amount)
    happens(path, "reversal", comment="Too soon")
    assert claim_status(path) == "notified"
    withdraw(senior, path)
    assert (senior.get(path)["position"], claim_status(path)) == (before, "withdrawn")


def test_a_reinstatement_after_the_death_is_void_and_opens_no_claim(policy, happens, senior):
    path = policy()
    happens(path, "lapse", "2022-03-01")
    happens(path, "reinstatement", "2022-07-01")
    notify(senior, path)
    assert (senior.get(path)["status"], claim_status(path)) == ("lapsed", None)
    assert "pays that back" in senior.get(f"{path}events/")[-1]["figures"]["warnings"][0]


def test_the_death_event_notifies_and_admits_and_its_reversal_undoes_both(policy, happens, senior):
    first = policy()
    second = policy()
    assert happens(first, "death", DIED, cause="accident")["number"] == 1
    assert (claim_status(first), claim_status(second)) == ("admitted", "notified")
    assert claim_on(second).cause == "accident"
    happens(first, "reversal", comment="Alive")
    assert [senior.get(path)["status"] for path in (first, second)] == ["in_force"] * 2
    assert row(first).person.death_date is None


def test_a_death_stands_while_any_claim_on_it_is_decided(policy, happens, senior):
    first = policy()
    second = policy()
    happens(first, "death", DIED, cause="illness")
    happens(second, "death", cause="illness")
    happens(first, "reversal", comment="Look again")
    assert (claim_status(first), claim_status(second)) == ("notified", "admitted")
    with pytest.raises(InputError, match="Reverse that first"):
        withdraw(senior, first)
    happens(first, "reversal", status=409, comment="Alive", event=3)
    assert str(row(first).person.death_date) == DIED


def test_the_case_s_route_records_a_death_again_on_every_policy(policy, senior):
    first = policy()
    second = policy()
    route = f"cases/{row(first).case_id}/claim/"
    for day in (DIED, "2022-07-01"):
        senior.post(route, {"date": day, "cause": "illness", "record": True})
        assert [str(claim_on(path).death_date) for path in (first, second)] == [day] * 2
    senior.delete(route)
    assert [claim_status(path) for path in (first, second)] == ["withdrawn"] * 2


def test_a_death_after_the_term_is_still_the_person_s(policy, senior):
    expired = policy(plan="term", term=5)
    running = policy()
    route = f"cases/{row(expired).case_id}/claim/"
    senior.post(route, {"date": DIED, "cause": "illness", "record": True})
    assert (claim_status(expired), claim_status(running)) == (None, "notified")
    senior.delete(route)
    assert claim_status(running) == "withdrawn"


@pytest.mark.parametrize(
    ("notice", "field"),
    [
        ({"day": "1975-02-09"}, "date"),
        ({"day": days_ago(-1)}, "date"),
        ({"notified_on": "2022-05-31"}, "notified_on"),
        ({"cause": "excluded"}, "cause"),
    ],
)
def test_a_bad_notice_names_its_field(policy, senior, notice, field):
    with pytest.raises(InputError) as refusal:
        notify(senior, policy(), **notice)
    assert list(refusal.value.errors) == [field]


def test_a_claim_is_paid_once_and_in_order(policy, happens, senior):
    path = policy()

    def pay(status, day="2022-07-01", **more):
        return happens(path, "claim_payment", day, status, **{"reference": "S1"} | more)

    pay(409)
    notify(senior, path)
    pay(409)
    happens(path, "death", cause="illness")
    assert list(pay(400)["errors"]) == ["payees"]
    update_claim(user=senior.user, claim=claim_on(path), data={"payees": PAYEES})
    assert list(pay(400, "2022-05-31")["errors"]) == ["date"]
    assert list(pay(400, reference=None)["errors"]) == ["reference"]
    assert list(pay(400, amount=99_999)["errors"]) == ["amount"]
    pay(201)
    pay(409)
    claim = claim_on(path)
    assert (str(claim.paid_on), claim.payment_reference) == ("2022-07-01", "S1")
    happens(path, "reversal", comment="Returned by the bank")
    claim = claim_on(path)
    assert (claim.status, claim.paid_on, claim.payment_reference) == ("admitted", None, "")


def test_a_product_s_clauses_reach_only_the_policies_sold_with_them(
    policy, happens, senior, actuary
):
    without = policy()
    product = f"products/{senior.get(without)['product']}/"
    actuary.patch(product, {"grace_days": 30, "suicide_months": 120}, 201)
    in_grace = policy()
    instalment = senior.get(in_grace)["position"]["instalment"]
    for path in (without, in_grace):
        happens(path, "lapse", "2022-03-01")
    assert senior.get(in_grace, date="2022-03-31")["position"]["on_death"] == 100_000 - instalment
    notify(senior, without, "2022-03-31")
    assert claim_status(without) is None
    refund = happens(in_grace, "death", cause="suicide")["amount"]
    assert (refund, claim_status(in_grace)) == (pytest.approx(7 * instalment), "declined")


def test_a_correction_that_a_late_notice_set_aside_is_not_forgotten(issue, happens, senior):
    path = issue({})
    bought = happens(path, "correction", days_ago(0), age=50)["terms"]["sum_assured"]
    notify(senior, path)
    assert "again" in str(happens(path, "death", status=409, cause="illness"))
    happens(path, "correction", age=50)
    assert happens(path, "death", cause="illness")["amount"] == bought < 100_000


def test_a_cash_value_is_not_paid_twice_after_a_late_notice(issue, happens, senior):
    path = issue()
    happens(path, "lapse", "2021-03-01")
    happens(path, "reinstatement", "2022-09-01")
    happens(path, "surrender", "2023-01-01", amount=10_000)
    notify(senior, path)
    assert happens(path, "surrender", "2024-01-01", amount=17_000)["amount"] == 7000
    letter = pdf_text(senior.file(f"{path}events/5/letter/"))
    assert "We paid 10,000.00 on the policy" in letter
