"""Voiding a policy for non-disclosure, before a claim and at one."""

from datetime import date

from pytest import approx

from register.models import Claim, Policy, PolicyEvent
from register.policies import notices
from tests.register.test_policies import PREMIUM

VOID = {"reason": "A synthetic illness was not disclosed.", "refund": True}


def policy_at(path):
    return Policy.objects.get(pk=path.split("/")[1])


def notify(path, by, day):
    notices.notify_on(user=by.user, policy=policy_at(path), data={"date": day})


def test_it_needs_a_reason_and_an_answer_on_the_refund(issue, happens):
    assert happens(issue(), "voiding", "2018-06-01", 400)["errors"].keys() == {"reason", "refund"}


def test_it_follows_other_events_and_can_be_reversed(issue, happens, senior):
    path = issue()
    happens(path, "lapse", "2018-03-01")
    before = senior.get(path)["position"]
    voided = happens(path, "voiding", "2020-06-01", comment="Ours alone.", **VOID)
    assert (voided["status"], voided["amount"]) == ("cancelled", approx(3 * PREMIUM))
    assert voided["reason"] == VOID["reason"]
    assert "illness" not in str(voided["figures"])
    happens(path, "reversal", comment="A slip.")
    assert senior.get(path)["position"] == before


def test_a_user_with_limits_must_refer_it(issue, happens, underwriter):
    keeping = VOID | {"refund": False}
    refusal = happens(issue(), "voiding", "2018-06-01", 403, by=underwriter, **keeping)
    assert "it voids a policy" in str(refusal)


def test_at_a_claim_it_declines_the_claim_and_the_refund_is_its_payment(issue, happens, senior):
    path = issue()
    surrendered = happens(path, "surrender", "2021-06-01", amount=1000)
    notify(path, senior, "2019-06-01")
    voided = happens(path, "voiding", **VOID)
    refund = approx(5 * PREMIUM - surrendered["amount"])
    assert (voided["date"], voided["amount"]) == ("2019-06-01", refund)
    claim = Claim.objects.get()
    assert (claim.status, claim.reason, float(claim.amount)) == ("declined", VOID["reason"], refund)
    Claim.objects.update(payees=[{"name": "Synthetic Heir", "share": 1.0}])
    paid = happens(path, "claim_payment", "2021-07-01", reference="T1")
    assert (paid["status"], paid["amount"]) == ("cancelled", refund)
    assert Claim.objects.get().paid_on == date(2021, 7, 1)


def test_erasure_removes_the_reason(issue, happens, admin):
    path = issue()
    happens(path, "voiding", "2018-06-01", **VOID)
    admin.post(f"{path}erase/")
    assert PolicyEvent.objects.get().reason == ""


def test_the_page_asks_about_the_refund_and_takes_no_for_an_answer(issue, senior, client_for):
    page = f"/{issue()}events/voiding/"
    client = client_for(senior.user)
    typed = {"date": "2018-06-01", "reason": VOID["reason"]}
    assert list(client.post(page, typed).context["form"].errors) == ["refund"]
    typed["refund"] = "no"
    shown = client.post(page, typed).context["preview"].shown
    assert client.post(page, typed | {"shown": shown, "record": ""}).status_code == 302
    assert PolicyEvent.objects.get().figures["summary"].endswith("with no refund.")
