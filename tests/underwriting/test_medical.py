"""The setting that shows medical details only to a case's owner, its approvers and admins."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from bases.basis import ready
from tests.lienbook.test_routes import calls
from tests.stock import CASE
from tests.support import Api, body
from underwriting.guide import examples

SECRET = CASE | {
    "impairments": [{"description": "Secret illness", "amount": 100}],
    "notes": "Secret note",
    "exclusions": ["Secret exclusion"],
}
DEATH = {"kind": "death", "date": "2022-06-01", "cause": "excluded", "comment": "Secret cause"}
DIED = {"date": "2022-06-01"}
BOOK = "policy_id,plan,issue_age,issue_date,sum_assured\nT1,whole_life,35,2010-03-01,50000\n"
WALKED = ("cases/", "policies/", "people/", "claims/", "work/")


def restrict(admin, on=True):
    admin.call("PUT", "office/privacy/", {"restrict_medical": on}, 200)


@pytest.fixture
def outsider(make_user):
    """No limit stands in their way."""
    return Api.of(make_user("other", "actuary"))


@pytest.fixture
def opened(senior, admin):
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    restrict(admin)

    def case(*steps, by=senior, **changes):
        made = by.post("cases/", SECRET | changes, 201)
        by.post(f"cases/{made['id']}/offers/", {"solve": "fraction", "debt": {"term": 25}}, 201)
        for step in steps:
            made = by.post(f"cases/{made['id']}/steps/", {"step": step, "comment": "Secret word"})
        return made

    return case


def sees(client, case):
    found = client.get(f"cases/{case['id']}/")
    assert found["medical_withheld"] != bool(found["impairments"])
    return not found["medical_withheld"]


def test_no_route_gives_an_outsider_a_medical_word_or_changes_the_case(
    opened, senior, outsider, client_for
):
    draft, accepted = opened(), opened("offer", "accept")
    claimed = opened("offer", "accept", applicant="Late Person")
    undecided = opened("offer", "accept", applicant="Late Person", person=claimed["person"])
    policy = f"policies/{accepted['policy']}/"
    change = {"kind": "change", "date": "2021-03-01", "keep": 0.9, "comment": "Secret review"}
    senior.post(f"{policy}events/", change, 201)
    senior.post(f"policies/{claimed['policy']}/events/", DEATH, 201)
    senior.file(f"{policy}schedule/")
    file = SimpleUploadedFile("Secret scan.pdf", b"%PDF-1.7")
    open_claim = senior.get(f"policies/{undecided['policy']}/")["claim"]
    senior.patch(f"claims/{open_claim}/", {"cause": "suicide"})
    scan = SimpleUploadedFile("Secret certificate.pdf", b"%PDF-1.7")
    decided = senior.get(f"policies/{claimed['policy']}/")["claim"]
    ids = {
        "person": draft["person"],
        "namesake": outsider.post("people/", {"name": CASE["applicant"]}, 201)["id"],
        "deceased": claimed["person"],
        "claimed_policy": claimed["policy"],
        "open_claim": open_claim,
        "unpaid_claim": decided,
        "certificate": senior.send(f"claims/{open_claim}/documents/", 201, file=scan)["id"],
        "draft": draft["id"],
        "offered": opened("offer")["id"],
        "accepted": accepted["id"],
        "claimed": claimed["id"],
        "policy": accepted["policy"],
        "evidence": senior.send(f"cases/{draft['id']}/documents/", 201, file=file)["id"],
        "schedule": senior.get(f"{policy}documents/")[0]["id"],
        "referral": 1,
        "nameless": accepted["policy"],
        "untouched": accepted["policy"],
        "revision": senior.get(f"cases/{draft['id']}/")["revision"],
    }
    dead = ids | {"draft": claimed["id"], "policy": claimed["policy"]}
    dead |= {"person": claimed["person"], "open_claim": decided}
    browser, before, tried = client_for(outsider.user), senior.get("cases/"), 0
    for call in calls():
        if not (call.path == "/" or any(w in call.path for w in WALKED)):
            continue
        for each in (ids, dead) if call.method == "GET" and "{" in call.path else (ids,):
            with transaction.atomic():
                response = call.send(outsider.client if call.is_rest else browser, each)
                content, tried = body(response), tried + 1
                assert response.status_code < 500, call
                assert not content.startswith(b"%PDF"), call
                assert b"Secret" not in content, call
                assert b"excludes this cause" not in content, call
                assert not re.search(rb'(?<!value=)"(suicide|excluded)"', content), call
                if "cases/{" in call.path and call.method != "GET":
                    assert senior.get("cases/") == before, call
                transaction.set_rollback(True)
    assert tried > 100
    assert outsider.get("cases/", search="Secret")["count"] == 0
    assert "Secret cause" in client_for(senior.user).get(f"/policies/{claimed['policy']}/").text


def test_it_is_off_by_default_and_loses_nothing(opened, outsider, senior, admin):
    case = opened()
    assert [sees(each, case) for each in (senior, admin, outsider)] == [True, True, False]
    assert outsider.get(f"cases/{case['id']}/")["rating"] == {"multiple": 2}
    outsider.patch(f"cases/{case['id']}/", {"revision": 2, "notes": ""}, 403)
    restrict(admin, False)
    assert outsider.get(f"cases/{case['id']}/")["notes"] == "Secret note"


def test_the_setting_starts_off(underwriter):
    assert underwriter.get("office/privacy/") == {"restrict_medical": False}


def test_an_outsider_cannot_make_themselves_owner_or_approver(opened, outsider, senior):
    draft, declined = opened(), opened("decline")
    outsider.post(f"cases/{draft['id']}/assign/", {"owner": "other"}, 403)
    outsider.post(f"cases/{draft['id']}/steps/", {"step": "refer", "to": "other"}, 403)
    outsider.post(f"cases/{declined['id']}/steps/", {"step": "reopen"}, 403)
    assert senior.post(f"cases/{draft['id']}/assign/", {"owner": "other"})["notes"] == ""
    assert [sees(each, draft) for each in (outsider, senior)] == [True, False]


def test_approvers_see_it_while_they_are_asked_and_once_they_approve(
    opened, underwriter, senior, outsider, make_user
):
    small = Api.of(make_user("small", "underwriter", sum_limit=1000))
    case = opened("refer", by=underwriter)
    path = f"cases/{case['id']}/"
    assert [sees(each, case) for each in (senior, outsider, small)] == [True, True, False]
    outsider.post(f"{path}assign/", {"owner": "other"}, 403)
    underwriter.post(f"{path}steps/", {"step": "reopen"})
    case = underwriter.post(f"{path}steps/", {"step": "refer", "to": "senior"})
    assert [sees(each, case) for each in (senior, outsider)] == [True, False]
    assert outsider.get(path)["next_steps"] == outsider.get("me/work/")["to_approve"] == []
    approval = {"step": "approve", "revision": case["revision"]}
    outsider.post(f"{path}steps/", approval, 403)
    senior.post(f"{path}steps/", approval)
    assert [sees(each, case) for each in (senior, outsider)] == [True, False]


def test_a_referred_death_is_for_its_approver_and_no_outsider_can_replace_or_undo_it(
    opened, senior, outsider, make_user, client_for
):
    small = Api.of(make_user("small", "underwriter", sum_limit=1000))
    policy = f"policies/{opened('offer', 'accept')['policy']}/"
    outsider.post(f"{policy}events/preview/", DEATH, 403)
    referral = senior.post(f"{policy}referrals/", DEATH | {"cause": "illness"}, 201)["id"]
    assert small.get(policy)["referral"]["request"].keys() == {"kind", "date", "shown"}
    assert "Secret" not in client_for(small.user).get(f"/{policy}").text
    small.post(f"{policy}referrals/", {"kind": "lapse", "date": "2022-03-01"}, 409)
    page = client_for(outsider.user).get(f"/{policy}").text
    assert ("Secret cause" in page, "Secret exclusion" in page) == (True, True)
    outsider.post(f"{policy}referrals/{referral}/", None, 201)
    assert "Secret cause" in outsider.get(f"{policy}events/")[0]["comment"]
    assert small.get(f"{policy}events/")[0]["comment"] == ""
    small.post(f"{policy}referrals/", {"kind": "reversal", "comment": "A slip"}, 403)


def test_an_outsider_still_services_a_policy(opened, outsider):
    lapse = {"kind": "lapse", "date": "2022-03-01", "comment": "Unpaid"}
    policy = f"policies/{opened('offer', 'accept')['policy']}/"
    outsider.post(f"{policy}events/", lapse, 201)
    assert outsider.get(f"{policy}events/")[0]["comment"] == "Unpaid"


def test_an_outsider_is_not_told_what_the_guide_says(admin, underwriter, make_user, client_for):
    restrict(admin)
    admin.post("guides/", {"entries": examples.ENTRIES}, 201)
    row = {"code": "SYN-C", "severity": "severe", "amount": 100, "reason": "Improving"}
    path = f"cases/{underwriter.post('cases/', CASE | {'impairments': [row]}, 201)['id']}/"
    underwriter.post(f"{path}offers/", {}, 201)
    own = underwriter.post(f"{path}steps/", {"step": "refer"})
    assert "the guide says to decline" in own["approval"]["reasons"]
    assert "guide says" in str(underwriter.get(f"{path}history/"))
    other = Api.of(make_user("other", "underwriter"))
    case, page = other.get(path), client_for(other.user).get(f"/{path}").text
    assert "the guide" not in f"{case} {other.get(f'{path}history/')} {page}"
    assert case["approval"]["shown"] == ""  # It is a hash of the reasons, which could be guessed.


def test_a_withheld_claim_offers_no_reversal_or_working(opened, senior, outsider, client_for):
    policy = f"policies/{opened('offer', 'accept')['policy']}/"
    senior.post(f"{policy}events/", DEATH, 201)
    for reader, is_shown in ((senior, True), (outsider, False)):
        page = client_for(reader.user).get(f"/{policy}").text
        assert (">Reverse<" in page, "The working" in page) == (is_shown, is_shown)


def test_a_refused_referral_s_comments_are_for_those_who_dealt_with_it(
    opened, senior, outsider, make_user, client_for
):
    small = Api.of(make_user("small", "underwriter", sum_limit=1000))
    policy = f"policies/{opened('offer', 'accept')['policy']}/"
    referral = senior.post(f"{policy}referrals/", DEATH, 201)["id"]
    outsider.post(f"{policy}referrals/{referral}/refuse/", {"comment": "Secret doubt"})
    for who, answer in ((senior, "Secret doubt"), (outsider, "Secret doubt"), (small, "")):
        assert who.get(f"{policy}referrals/")[0]["answer"] == answer
    assert "Secret" not in client_for(small.user).get(f"/{policy}").text


def causes(client):
    return {claim["policy"]: claim["cause"] for claim in client.get("claims/")["results"]}


def test_a_new_case_a_merge_or_a_notice_opens_nothing(opened, senior, outsider, make_user):
    theirs = opened("offer", "accept")
    person = f"people/{theirs['person']}/"
    opened(by=outsider, person=theirs["person"])
    own = opened("offer", "accept", by=outsider, applicant="Other Name")
    outsider.post(f"{person}death/", DIED)
    senior.post(f"policies/{theirs['policy']}/events/", DEATH | {"cause": "accident"}, 201)
    outsider.post(f"{person}merge/", {"other": own["person"]})
    assert not sees(outsider, theirs)
    assert causes(outsider) == {theirs["policy"]: "", own["policy"]: ""}
    assert causes(senior)[theirs["policy"]] == "accident"
    small = Api.of(make_user("small", "underwriter"))
    outsider.post(f"cases/{own['id']}/assign/", {"owner": "small"})
    preview = f"policies/{own['policy']}/events/preview/"
    for guess in ("accident", "illness"):
        assert "cause that is withheld" in str(small.post(preview, DEATH | {"cause": guess}))


def test_a_claim_with_no_case_is_for_whoever_gave_its_details_and_its_approver(
    opened, admin, senior, underwriter, outsider, make_user, upload, work
):
    admin.post("takeovers/", {"portfolio": upload(BOOK)["id"], "basis": ready.MARX}, 202)
    work()
    policy = admin.get("policies/")["results"][0]["id"]
    small = Api.of(make_user("small", "underwriter", sum_limit=1000))
    (claim,) = small.post("claims/", DIED | {"policy": policy}, 201)
    path = f"claims/{claim['id']}/"
    underwriter.patch(path, {"cause": "accident"})

    def shown():
        return [causes(user)[policy] for user in (underwriter, senior, outsider, small)]

    assert shown() == ["accident", "", "", ""]
    senior.post(f"{path}admit/", {"cause": "illness"}, 403)
    underwriter.post(f"{path}admit/", {"cause": "accident", "refer": True}, 202)
    assert shown() == ["accident", "accident", "accident", ""]
    senior.post(f"policies/{policy}/referrals/{senior.get(path)['referral']['id']}/", {}, 201)
    assert shown() == ["accident", "accident", "", ""]
