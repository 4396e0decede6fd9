"""My work shows an approver all that they may approve, however much else is waiting."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from register.models import Claim, Policy, Referral
from register.policies import notices
from tests.support import Api
from tests.underwriting.test_authority import days_ago, opened
from tests.underwriting.test_cases import step
from underwriting.models import Case

SURRENDER = {"kind": "surrender", "date": "2021-03-01", "amount": 60000}
DEATH = {"kind": "death", "date": "2021-03-01", "cause": "illness"}


def copy_referral(times):
    """The last referral again, each time on a copy of its policy."""
    referral = Referral.objects.latest("pk")
    policy = referral.policy
    for _ in range(times):
        policy.pk = policy.case = None
        policy.number = f"Synthetic {Policy.objects.count()}"
        policy.save()
        referral.pk = None
        referral.policy = policy
        referral.save()


def waiting_for(approver):
    with CaptureQueriesContext(connection) as queries:
        listed = approver.get("me/work/")["events_to_approve"]
    return [referral["id"] for referral in listed], len(queries)


def test_a_claim_is_seen_behind_many_that_are_another_s_to_approve(
    issue, underwriter, senior, django_user_model
):
    small, large = issue(), issue(applicant="Another", sum_assured=3000000)
    underwriter.post(f"{small}referrals/", SURRENDER, 201)
    django_user_model.objects.filter(username="senior").update(sum_limit=5000000)
    listed, queries_for_one = waiting_for(senior)
    assert listed == []  # It gives too much away for anyone with a limit.
    copy_referral(45)
    assert waiting_for(senior) == ([], queries_for_one)
    Policy.objects.update(created_at="2015-03-01T12:00Z")  # It was accepted before the death.
    claim = underwriter.post(f"{large}referrals/", DEATH, 201)
    assert waiting_for(senior)[0] == [claim["id"]]


def test_a_claim_comes_before_older_referrals(issue, underwriter, senior):
    small, large = issue(), issue(applicant="Another", sum_assured=3000000)
    oldest = underwriter.post(f"{small}referrals/", SURRENDER, 201)
    copy_referral(25)
    claim = underwriter.post(f"{large}referrals/", DEATH, 201)
    listed, _ = waiting_for(senior)
    assert listed[:2] == [claim["id"], oldest["id"]]
    assert len(listed) == 20
    assert senior.get("me/work/")["cut_short"] == ["events_to_approve"]


@pytest.mark.parametrize("kind", ["case", "reinstatement", "death"])
def test_referrals_that_are_too_much_only_with_the_rest_of_the_life_cost_no_more_than_one(
    issue, happens, underwriter, make_user, kind
):
    peer = Api.of(make_user("peer", "underwriter"))
    counts = []
    for name in ("Ann Example", "Bob Sample", "Cy Madeup"):
        life = {"applicant": name, "sum_assured": 400_000, "impairments": []}
        first = issue({}, **life)
        if kind == "case":
            step(underwriter, opened(underwriter, {}, age=51, **life), "refer")
        else:
            issue({}, **life)
            Policy.objects.update(created_at="2015-03-01T12:00Z")
            if kind == "reinstatement":
                happens(first, "lapse", days_ago(5))
            more = {"cause": "illness"} if kind == "death" else {}
            asked = {"kind": kind, "date": days_ago(0), **more}
            (reason,) = underwriter.post(f"{first}referrals/", asked, 201)["reasons"]
            assert "on this life come" in reason
        with CaptureQueriesContext(connection) as queries:
            work = peer.get("me/work/")
        assert work["to_approve"] == work["events_to_approve"] == []
        counts.append(len(queries))
    assert counts[2] <= counts[0]
    peer.user.sum_limit = 800_000
    peer.user.save()
    work = peer.get("me/work/")
    assert len(work["to_approve"] + work["events_to_approve"]) == 3


def test_one_list_on_the_page_has_claims_first_and_then_the_oldest(
    issue, underwriter, senior, client_for
):
    small, large = issue(), issue(applicant="Another", sum_assured=3000000)
    step(underwriter, opened(underwriter, applicant="Early Case"), "refer")
    underwriter.post(f"{small}referrals/", SURRENDER, 201)
    step(underwriter, opened(underwriter, applicant="Late Case"), "refer")
    underwriter.post(f"{large}referrals/", DEATH, 201)
    page = client_for(senior.user).get("/").text
    places = [page.index(words) for words in ("Another", "Early Case", "Surrendered", "Late Case")]
    assert places == sorted(places)
    assert "These are the first" not in page


def notify(api, path, day):
    policy = Policy.objects.get(pk=path.split("/")[1])
    notices.notify_on(user=api.user, policy=policy, data={"date": day})


def test_a_claim_is_listed_until_it_is_paid_and_is_everyone_s_once_its_owner_has_left(
    issue, happens, underwriter, senior, admin
):
    def listed(api):
        return [claim["status"] for claim in api.get("me/work/")["claims"]]

    paid, refused = issue(), issue(applicant="Another")
    notify(underwriter, paid, "2021-03-01")
    assert (listed(senior), listed(underwriter), listed(admin)) == (["notified"], ["notified"], [])
    notify(senior, refused, "2021-03-01")
    happens(refused, "claim_refusal", "2021-03-01", reason="Not the life assured")
    happens(paid, "death", "2021-03-01", cause="illness")
    senior.user.is_active = False
    senior.user.save()
    assert listed(admin) == ["admitted"]
    Claim.objects.update(is_historic=True)
    assert listed(admin) == []
    Claim.objects.update(is_historic=False, payees=[{"name": "Synthetic Heir", "share": 1}])
    happens(paid, "claim_payment", days_ago(0), by=admin, reference="1")
    assert listed(admin) == []


def test_what_a_death_or_the_end_of_a_term_leaves_to_do(
    issue, happens, underwriter, senior, client_for
):
    lapsed, due = issue(), issue({}, applicant="Another", term=5)
    happens(lapsed, "lapse", "2020-03-01")
    case = opened(underwriter, applicant="Synthetic Zoë", age=51)
    step(underwriter, case, "refer")
    Case.objects.filter(status="referred").update(person=Policy.objects.earliest("pk").person)
    notify(senior, lapsed, "2021-03-01")
    work = senior.get("me/work/")
    assert [f"policies/{policy['id']}/" for policy in work["to_wind_up"]] == [lapsed]
    assert [f"policies/{policy['id']}/" for policy in work["maturities"]] == [due]
    assert work["to_approve"] == work["stopped"] == work["claims"] == []
    assert "Cases to close" in client_for(underwriter.user).get("/").text
    assert "It had lapsed" in client_for(senior.user).get("/").text
    step(underwriter, case, "decline")
    happens(lapsed, "surrender", days_ago(0))
    happens(due, "maturity", days_ago(0))
    assert not any([*senior.get("me/work/").values(), *underwriter.get("me/work/").values()])
