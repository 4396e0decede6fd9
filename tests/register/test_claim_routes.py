"""Claims over REST: notifying, deciding, paying, and their evidence."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from register.models import Claim
from tests.register.lives import BORN, DIED, PAYEES, long_ago, row
from tests.register.test_takeovers import take_over  # noqa: F401
from tests.support import Api

# In its eighth year, a debt of 50% that falls over 25 years is 18/25 of 50,000.
PAYABLE = 100000 - 36000
THIRDS = [{"name": name, "share": "33.33%"} for name in ("Ann", "Ben", "Cy")]
PAID = {"date": "2022-07-01", "reference": "BACS 1"}
NAMELESS = "policy_id,plan,issue_age,issue_date,sum_assured\nB1,whole_life,40,2010-04-01,9000\n"


def scan(content=b"%PDF-1.7 synthetic", name="certificate.pdf"):
    return SimpleUploadedFile(name, content)


def opened(api, path, **notice):
    claims = api.post("claims/", {"policy": row(path).pk, "date": DIED, **notice}, 201)
    return next(f"claims/{claim['id']}/" for claim in claims if claim["policy"] == row(path).pk)


@pytest.fixture
def policy(issue):
    return long_ago(issue(**BORN | {"birth_date": "1975-03-01"}))


@pytest.fixture
def nameless(upload, take_over, actuary):  # noqa: F811
    book = take_over(upload(NAMELESS))
    return f"policies/{actuary.get('policies/', takeover=book['id'])['results'][0]['id']}/"


def test_from_the_notice_to_the_payment(policy, underwriter):
    assert underwriter.get(policy)["claim"] is None
    notice = {"person": row(policy).person_id, "date": DIED}
    (claim,) = underwriter.post("claims/", notice, 201)
    path = f"claims/{claim['id']}/"
    assert (claim["status"], claim["amount"]) == ("notified", PAYABLE)
    assert claim["next_steps"] == ["admit", "decline"]
    shown = underwriter.get(policy)
    assert (shown["claim"], shown["possible_events"]) == (claim["id"], ["death", "reversal"])
    assert shown["possible_corrections"] == ["correction", "voiding"]

    assert list(underwriter.refused(f"{path}admit/", {})) == ["cause"]
    assert "it is notified" in underwriter.refused(f"{path}pay/", PAID, 409)["status"][0]
    changed = underwriter.patch(path, {"cause": "illness", "payees": THIRDS})
    assert [payee["amount"] for payee in changed["payees"]] == [21333.34, 21333.33, 21333.33]
    underwriter.post(f"{path}admit/", {"revision": claim["revision"]}, 409)
    admitted = underwriter.post(f"{path}admit/", {"revision": changed["revision"]})
    assert (admitted["status"], admitted["cause"]) == ("admitted", "illness")
    assert admitted["next_steps"] == ["pay"]
    assert underwriter.get(policy)["possible_events"] == ["reversal"]

    paid = underwriter.post(f"{path}pay/", PAID)
    assert (paid["status"], paid["amount"], paid["next_steps"]) == ("paid", PAYABLE, [])
    assert (paid["paid_on"], paid["payment_reference"]) == ("2022-07-01", "BACS 1")
    underwriter.post(f"{path}pay/", PAID, 409)


def test_a_step_beyond_authority_is_refused_or_referred(policy, underwriter, senior):
    path = opened(underwriter, policy)
    refusal = {"reason": "Not covered."}
    underwriter.post(f"{path}decline/", refusal, 403)
    assert list(underwriter.refused(f"{path}decline/", refusal | {"to": "senior"})) == ["to"]
    waiting = underwriter.post(f"{path}decline/", refusal | {"refer": True, "to": "senior"}, 202)
    assert (waiting["status"], waiting["referral"]["referred_to"]) == ("notified", "senior")
    senior.post(f"{policy}referrals/{waiting['referral']['id']}/", {}, 201)
    declined = underwriter.get(path)
    assert (declined["status"], declined["reason"]) == ("declined", "Not covered.")
    assert "nothing is payable" in senior.refused(f"{path}pay/", PAID, 409)["status"][0]


def test_a_referred_amount_is_approved_as_it_was_asked(policy, underwriter, senior):
    path = opened(underwriter, policy, cause="illness")
    asked = {"amount": 70000.25, "reason": "Goodwill.", "refer": True}
    referral = underwriter.post(f"{path}admit/", asked, 202)["referral"]
    senior.post(f"{policy}referrals/{referral['id']}/", {}, 201)
    assert underwriter.get(path)["amount"] == 70000.25


def test_bad_input_is_named(policy, senior):
    person = row(policy).person_id
    for notice, field in (
        ({"date": DIED}, "person"),
        ({"date": DIED, "person": person, "policy": row(policy).pk}, "person"),
        ({"date": DIED, "person": 9999}, "person"),
        ({"date": DIED, "policy": 9999}, "policy"),
        ({"date": "1970-01-01", "person": person}, "date"),
        ({"date": "2999-01-01", "person": person}, "date"),
    ):
        assert list(senior.refused("claims/", notice)) == [field]
    path = opened(senior, policy)
    assert list(senior.patch(path, {"payees": THIRDS[:2]}, 400)["errors"]) == ["payees"]
    assert list(senior.patch(path, {"cause": "excluded"}, 400)["errors"]) == ["cause"]
    assert list(senior.refused(f"{path}admit/", {"reference": "1"})) == ["reference"]


def test_a_withdrawn_claim_takes_no_step(policy, senior, happens):
    path = opened(senior, policy, cause="illness")
    happens(policy, "reversal", comment="Wrong person")
    assert (senior.get(path)["next_steps"], senior.get(policy)["claim"]) == ([], None)
    assert "withdrawn" in senior.refused(f"{path}admit/", {"cause": "illness"}, 409)["status"][0]


def test_the_list_puts_the_open_first(policy, nameless, senior):
    first, second = opened(senior, policy), opened(senior, nameless)
    senior.post(f"{second}decline/", {"reason": "Not covered."})

    def listed(query=""):
        return [f"claims/{claim['id']}/" for claim in senior.get(f"claims/?{query}")["results"]]

    assert listed() == [first, second]
    assert (listed("status=open"), listed("status=declined")) == ([first], [second])
    assert listed(f"person={row(nameless).person_id}") == [second]
    assert listed(f"policy={row(nameless).pk}") == [second]
    assert listed("search=zoe") == [first]
    senior.get("claims/?status=lost", 400)


@pytest.mark.parametrize("owner", ["policy", "nameless"])
def test_evidence_belongs_to_the_claim_alone(owner, request, underwriter, senior, admin):
    policy = request.getfixturevalue(owner)
    claim = opened(senior, policy, cause="illness")
    papers = f"{claim}documents/"
    for file in (scan(b"MZ"), scan(name="certificate.png")):
        assert list(senior.send(papers, 400, file=file)["errors"]) == ["file"]
    kept, slip = (senior.send(papers, 201, file=scan())["id"] for _ in range(2))
    assert senior.file(f"{papers}{kept}/") == b"%PDF-1.7 synthetic"
    assert senior.get(f"{policy}documents/") == []
    senior.get(f"{policy}documents/{kept}/", 404)
    if case := row(policy).case_id:
        assert senior.get(f"cases/{case}/documents/") == []

    underwriter.delete(f"{papers}{slip}/", 403)
    senior.delete(f"{papers}{slip}/")
    senior.post(f"{claim}admit/")
    senior.delete(f"{papers}{kept}/", 403)
    assert [paper["id"] for paper in senior.get(papers)] == [kept]
    admin.delete(f"{papers}{kept}/")


def test_an_outsider_is_shown_no_cause_reason_or_evidence(
    policy, senior, admin, make_user, client_for
):
    path = opened(senior, policy, cause="suicide")
    paper = senior.send(f"{path}documents/", 201, file=scan())["id"]
    senior.patch(path, {"payees": PAYEES})
    admin.call("PUT", "office/privacy/", {"restrict_medical": True}, 200)
    outsider = Api.of(make_user("other", "actuary"))
    browser = client_for(outsider.user)
    outsider.post(f"{path}admit/", {}, 403)
    assert browser.get(f"/{path}steps/admit/").status_code == 403
    assert "uicide" not in browser.get(f"/{path}").text
    senior.post(f"{path}admit/", {"amount": 5, "reason": "An undisclosed illness."})

    for claim in (outsider.get(path), outsider.get("claims/")["results"][0]):
        assert (claim["cause"], claim["reason"], claim["amount"]) == ("", "", 5)
    assert outsider.get(f"{path}documents/") == []
    outsider.get(f"{path}documents/{paper}/", 403)
    outsider.send(f"{path}documents/", 403, file=scan())
    assert browser.get(f"/{path}documents/{paper}/").status_code == 403
    for address in (path, f"{path}steps/pay/", f"{path}payees/", "claims/", policy):
        page = browser.get(f"/{address}").text
        assert not any(word in page for word in ("uicide", "undisclosed", "certificate"))
    assert Claim.objects.get().cause == "suicide"
