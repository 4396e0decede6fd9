"""A referred event is never lost, and its referrer learns what became of it."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from register.policies import events
from tests.support import Api

DEATH = {"kind": "death", "date": "2022-06-01", "cause": "illness", "comment": "Certificate seen"}
SURRENDER = {"kind": "surrender", "date": "2026-06-01"}
LAPSE = {"kind": "lapse", "date": "2022-03-01"}


@pytest.fixture
def referred(issue, underwriter):
    path = issue(sum_assured=900_000)
    return path, f"{path}referrals/{underwriter.post(f'{path}referrals/', DEATH, 201)['id']}/"


def test_no_other_user_s_event_or_referral_displaces_it(referred, senior, client_for):
    path, referral = referred
    for route in ("events/", "referrals/"):
        assert "junior has referred" in senior.refused(path + route, LAPSE, 409)["referral"][0]
    page = client_for(senior.user).post(f"/{path}events/lapse/", {"date": LAPSE["date"]}).text
    assert ("junior has referred" in page, 'name="record"' in page) == (True, False)
    made = senior.post(referral, {"comment": "Agreed"}, 201)
    assert made["comment"].endswith("Certificate seen senior: Agreed")


def test_a_refusal_is_kept_with_its_reason_until_erasure(
    referred, underwriter, senior, admin, client_for
):
    path, referral = referred
    assert len(underwriter.get("me/work/")["events_referred"]) == 1
    client_for(senior.user).post(f"/{referral}", {"comment": "Wrong policy"})
    work = underwriter.get("me/work/")
    assert (work["events_referred"], work["events_refused"][0]["answer"]) == ([], "Wrong policy")
    for page in (f"/{path}", "/"):
        assert "Wrong policy" in client_for(underwriter.user).get(page).text
    senior.post(f"{path}events/", LAPSE, 201)
    admin.post(f"{path}erase/")
    (closed,) = admin.get(f"{path}referrals/")
    assert (closed["outcome"], closed["comment"], closed["answer"]) == ("refused", "", "")


def test_an_event_that_is_refused_leaves_one_s_own_referral_waiting(referred, underwriter):
    path, _ = referred
    underwriter.post(f"{path}events/", DEATH, 403)
    assert underwriter.get(path)["referral"]["request"]["kind"] == "death"
    assert underwriter.get(f"{path}referrals/") == []


def test_a_claim_outlives_an_erasure_and_its_comment_does_not(referred, senior, admin):
    path, referral = referred
    admin.post(f"{path}erase/")
    assert "Certificate" not in str(admin.get(path))
    assert senior.post(referral, {}, 201)["kind"] == "death"


def test_a_refusal_leaves_my_work_once_it_is_dealt_with(referred, underwriter, senior):
    path, referral = referred
    senior.delete(referral)
    again = underwriter.post(f"{path}referrals/", DEATH, 201)["id"]
    assert underwriter.get("me/work/")["events_refused"] == []
    senior.post(f"{path}referrals/{again}/", {}, 201)
    assert underwriter.get("me/work/")["events_refused"] == []


def test_arrears_that_grow_while_it_waits_are_shown_and_can_be_approved(
    issue, underwriter, senior, monkeypatch
):
    path = issue()
    lifted = {"kind": "change", "date": "2021-03-01", "keep": 0, "pay": "yearly"}
    made = underwriter.post(f"{path}referrals/", lifted, 201)
    later = timezone.localdate() + timedelta(370)
    monkeypatch.setattr(timezone, "localdate", lambda *at: at[0].date() if at else later)
    referral, now = f"{path}referrals/{made['id']}/", senior.get(path)["referral"]
    assert now["figures"]["arrears"] > made["figures"]["arrears"]
    senior.post(referral, {}, 409)
    assert (
        senior.post(referral, {"shown": now["request"]["shown"]}, 201)["figures"] == now["figures"]
    )


@pytest.mark.parametrize(
    ("sum_assured", "event", "refusal"),
    [
        (2_000_000, SURRENDER, "because the payment is above the limit of 500,000.00."),
        (1000, {"kind": "cancellation", "date": "2015-03-01"}, "That needs a user with no limits."),
    ],
)
def test_a_peer_is_told_whether_a_higher_limit_would_do(
    issue, underwriter, make_user, client_for, sum_assured, event, refusal
):
    path = issue(sum_assured=sum_assured)
    referral = underwriter.post(f"{path}referrals/", event, 201)
    peer = Api.of(make_user("peer", "underwriter"))
    errors = peer.refused(f"{path}referrals/{referral['id']}/", {}, 403)
    assert errors["request"][0].endswith(refusal)
    assert f"{refusal}</span>" in client_for(peer.user).get(f"/{path}").text


@pytest.mark.parametrize(("change", "status"), [({}, 201), ({"amount": 1}, 409)])
def test_a_release_that_rewords_the_working_changes_no_figure(
    issue, underwriter, admin, monkeypatch, change, status
):
    result_of = events.result_of

    def as_in_an_earlier_release(timeline, request):
        result = result_of(timeline, request)
        claim = replace(result.figures.claim, working=["In other words."])
        figures = replace(result.figures, working=claim.working, claim=claim, **change)
        return replace(result, outcome=replace(result.outcome, figures=figures))

    path = issue(sum_assured=900_000)
    with monkeypatch.context() as patch:
        patch.setattr(events, "result_of", as_in_an_earlier_release)
        referral = underwriter.post(f"{path}referrals/", DEATH, 201)
    admin.post(f"{path}referrals/{referral['id']}/", {"shown": "1" * 32}, 409)
    admin.post(f"{path}referrals/{referral['id']}/", {}, status)


def test_a_referred_claim_outlives_the_notice_of_that_death(issue, underwriter, admin):
    path = issue(sum_assured=900_000)
    policy = admin.get(path)
    request = DEATH | {"revision": policy["revision"]}
    referral = underwriter.post(f"{path}referrals/", request, 201)
    admin.post(f"people/{policy['person']}/death/", {"date": DEATH["date"]})
    event = admin.post(f"{path}referrals/{referral['id']}/", {}, 201)
    assert event["amount"] == referral["figures"]["amount"]
