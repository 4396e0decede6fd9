"""The letters on a claim and on a policy: what they say, to whom, and how they are kept."""

import io
from pathlib import Path

import pytest
from django.template.loader import render_to_string
from pypdf import PdfReader

from register.claims.details import update_claim
from register.models import Claim, Policy
from tests.register.lives import BORN, DIED, PAYEES, claim_on, notify, row
from tests.register.test_policies import DEBT, PREMIUM, PRODUCT
from tests.support import body, pdf_text
from underwriting.models import Person

HOME = "1 Synthetic Street\nSampleton"
THIRDS = [
    {"name": f"Synthetic {name}", "address": f"{name} House\nSampleton", "share": 0.3333}
    for name in ("Ash", "Birch", "Cedar")
]
# Half of 100,000 runs off evenly over 25 years, and the death is in the eighth.
DEBT_AT_DEATH = 50_000 * 18 / 25


@pytest.fixture
def policy(issue, actuary):
    clauses = {"name": "Clauses", "currency": "GBP", "grace_days": 30, "suicide_months": 24}
    actuary.post("products/", PRODUCT | clauses, 201)
    return lambda offer=DEBT, **changes: issue(offer, **BORN | {"address": HOME} | changes)


@pytest.fixture
def keep(request):
    """Saves a paper beside the screenshots, if they were asked for, and gives its text."""

    def text_of(name, content):
        if folder := request.config.getoption("--screenshots"):
            (Path(folder) / f"{request.node.name[5:30]}-{name}.pdf").write_bytes(content)
        return pdf_text(content)

    return text_of


@pytest.fixture
def letter(senior, keep):
    return lambda path, n: keep(f"{row(path).pk}-{n}", senior.file(f"{path}events/{n}/letter/"))


def name_payees(api, path, payees):
    update_claim(user=api.user, claim=claim_on(path), data={"payees": payees})


def with_terms(path, **terms):
    """Makes it as a book with no names would have given it."""
    stored = row(path)
    Policy.objects.filter(pk=stored.pk).update(case=None, person=None, terms=stored.terms | terms)
    return path


def marks(api, path):
    return [paper["mark"] or "" for paper in api.get(f"{path}documents/")]


def test_a_claim_has_a_letter_at_each_step(policy, senior, happens, letter):
    path = policy()
    notify(senior, path, comment="Private")
    notified = letter(path, 1)
    assert "The personal representatives of Synthetic Zoë 1 Synthetic Street" in notified
    assert "grant of probate" in notified
    assert ",000" not in notified
    name_payees(senior, path, THIRDS)
    happens(path, "death", cause="illness", comment="Private")
    admitted = letter(path, 2)
    assert DEBT_AT_DEATH == 36_000
    assert "100,000.00 Less the debt in policy year 8 \N{MINUS SIGN}36,000.00" in admitted
    assert "Amount payable 64,000.00" in admitted
    assert "the premium would be lower" in admitted
    assert "not money that anyone owes" in admitted
    happens(
        path, "claim_payment", "2022-07-01", reference="BACS 77", amount=64_100, comment="Private"
    )
    paid = letter(path, 3)
    assert "1 July 2022 Payment reference BACS 77" in paid
    assert "100.00 that we have added" in paid
    assert not any(word in notified + admitted + paid for word in ("Private", "rating", "Illness"))
    sheets = PdfReader(io.BytesIO(senior.file(f"{path}events/3/letter/"))).pages
    for sheet, payee, part in zip(sheets, THIRDS, ["67", "67", "66"], strict=True):
        text = " ".join(sheet.extract_text().split())
        assert f"Paid to you 21,366.{part}" in text
        assert [other for other in THIRDS if other["name"] in text] == [payee]
    assert letter(path, 2) == admitted
    assert marks(senior, path) == ["superseded", "", ""]
    happens(path, "reversal", comment="Wrong account")
    name_payees(senior, path, PAYEES)
    assert marks(senior, path) == ["superseded", "superseded", "void"]
    senior.get(f"{path}events/3/letter/", 409)


def test_a_nameless_policy_s_sum_adds_up(policy, senior, happens, letter):
    path = with_terms(policy(product="Clauses"), bonus=2500, loan=4000)
    happens(path, "lapse", "2022-03-01")
    happens(path, "surrender", "2022-05-01", amount=9000)
    notify(senior, path, "2022-03-20")
    assert "the death of the life assured" in letter(path, 3)
    happens(path, "death", cause="illness", amount=60_000, reason="We were slow", comment="Private")
    text = letter(path, 4).replace("\N{MINUS SIGN}", "-")
    due = 100_000 - DEBT_AT_DEATH + 2500 - 4000 - PREMIUM - 5000
    for line in (
        "Bonuses 2,500.00",
        "loan on the policy -4,000.00",
        f"due and unpaid -{PREMIUM:,.2f}",
        "already paid -5,000.00",
        f"as explained below {60_000 - due:,.2f} Amount payable 60,000.00",
        "Our reason is this: We were slow.",
    ):
        assert line in text
    assert "premium would be lower" not in text
    assert "Private" not in text


def test_a_loan_larger_than_the_claim_leaves_nothing(policy, happens, letter):
    path = with_terms(policy(), loan=70_000)
    happens(path, "death", DIED, cause="illness")
    assert "too small to meet 6,000.00 Amount payable 0.00" in letter(path, 1)


def test_a_wait_refunds_and_an_accident_waives(policy, happens, letter):
    waiting = policy({"debt": {"shape": "waiting", "months": 24, "refund": 1.1}})
    premium = row(waiting).terms["office_premium"]
    happens(waiting, "death", "2016-06-01", cause="illness")
    assert f"in place of the cover {2 * float(premium) * 1.1:,.2f}" in letter(waiting, 1)
    waived = with_terms(policy(applicant="Quite Unlike"), accident_rate=0.0005)
    happens(waived, "death", DIED, cause="accident")
    text = letter(waived, 1)
    assert "Amount payable 100,000.00" in text
    assert "would have taken 36,000.00 off" in text


def test_each_refusal_gives_its_reason(policy, senior, happens, letter):
    refused = policy()
    excluded = policy(exclusions=["Death while flying as a pilot"])
    voided = policy()
    early = policy(product="Clauses", start_date="2021-03-01")
    notify(senior, refused)
    happens(refused, "claim_refusal", reason="The certificate is not genuine", comment="Private")
    happens(excluded, "death", cause="excluded")
    happens(voided, "voiding", reason="A question was not answered truly.", refund=True)
    happens(early, "death", cause="suicide")
    two_premiums = 2 * float(row(early).terms["office_premium"])
    for path, expected in {
        refused: ["The certificate is not genuine.", "nothing is payable"],
        excluded: ["flying as a pilot", "nothing is payable"],
        voided: ["not answered truly.", f"refund {8 * PREMIUM:,.2f}"],
        early: ["28 February 2023", f"The refund is GBP {two_premiums:,.2f}"],
    }.items():
        text = letter(path, 2)
        assert all(words in text for words in [*expected, "look at this decision again"]), text
        assert "Private" not in text


def test_a_historic_claim_promises_no_payment(policy, senior, happens, letter, client_for):
    path = policy()
    happens(path, "death", DIED, cause="illness")
    Claim.objects.update(is_historic=True)
    assert "Before we can pay" not in letter(path, 1)
    pages = client_for(senior.user)
    route = f"/claims/{claim_on(path).pk}/letters/"
    assert "in a separate letter" in pdf_text(body(pages.get(f"{route}notified/")))
    assert pages.get(f"{route}other/").status_code == 404
    assert "64,000.00" in pdf_text(senior.file(f"{route[1:]}admitted/"))
    assert "before payments" in senior.get(f"{route[1:]}paid/", 409)["errors"]["step"][0]
    assert f"{route}admitted/" in pages.get(f"/claims/{claim_on(path).pk}/").text
    card = {"claim": claim_on(path), "user": senior.user}
    assert f"{route}admitted/" in render_to_string("register/claim_letters.html", card)
    Policy.objects.update(erased_at=row(path).created_at)
    card["claim"] = claim_on(path)
    assert "have been erased" in render_to_string("register/claim_letters.html", card)


def test_a_lapse_goes_to_the_present_address_and_is_void_once_reversed(
    policy, senior, happens, letter, client_for
):
    path = policy(product="Clauses")
    happens(path, "lapse", "2022-03-01")
    Person.objects.update(address="2 New Road")
    text = letter(path, 1)
    assert "Synthetic Zoë 2 New Road" in text
    assert "up to and including 31 March 2022" in text
    assert f"cash value of GBP {senior.get(path)['position']['on_surrender']:,.2f}" in text
    assert f"/{path}events/1/letter/" in client_for(senior.user).get(f"/{path}").text
    notify(senior, path)
    after_death = pdf_text(senior.file(f"{path}events/1/letter/"))
    assert "The personal representatives of" in after_death
    assert "reinstate" not in after_death
    assert marks(senior, path) == ["superseded", ""]
    happens(path, "reversal", comment="It was paid")
    assert marks(senior, path) == ["void", "void"]


def test_the_other_events_have_letters(policy, happens, letter):
    surrendered = with_terms(policy(), loan=4000)
    happens(surrendered, "surrender", "2022-03-01", amount=9000)
    assert "is 9,000.00, of which 4,000.00 repays the loan" in letter(surrendered, 1)
    paid_up = policy()
    Policy.objects.filter(pk=row(paid_up).pk).update(policyholder={"name": "Synthetic Bank"})
    reduced = happens(paid_up, "paid_up", "2022-03-01")["terms"]["sum_assured"]
    text = letter(paid_up, 1)
    assert "Dear Synthetic Bank" in text
    assert f"is now {reduced:,.2f}" in text
    extended = policy()
    happens(extended, "extended_term", "2022-03-01")
    assert "The last day of cover is" in letter(extended, 1)
    matured = policy({}, term=5)
    happens(matured, "maturity")
    assert "payable to you is 100,000.00" in letter(matured, 1)
    voided = policy()
    happens(voided, "voiding", "2022-03-01", reason="Untrue", refund=False, comment="Private")
    text = letter(voided, 1)
    assert "Our reason is this: Untrue. There is no refund" in text
    assert "Private" not in text


def test_a_schedule_and_an_offer_state_the_parties_and_clauses(policy, senior, keep):
    plain = pdf_text(senior.file(f"{policy()}schedule/"))
    assert not any(word in plain for word in ("Owner", "Beneficiaries", "grace", "Suicide"))
    path = policy(product="Clauses")
    offer = keep("offer", senior.file(f"cases/{row(path).case_id}/letter/"))
    senior.file(f"{path}schedule/")
    stored = Policy.objects.filter(pk=row(path).pk)
    stored.update(case=None, policyholder={"name": "Synthetic Bank"}, beneficiaries=THIRDS)
    schedule = keep("schedule", senior.file(f"{path}schedule/"))
    assert "Life assured Synthetic Zoë" in schedule
    assert "Owner Synthetic Bank Beneficiaries Synthetic Ash, 33.33%; Synthetic Birch" in schedule
    for text in (offer, schedule):
        assert "within 30 days of its due date" in text
        assert "suicide within 24 months" in text
    assert marks(senior, path) == ["superseded", ""]


def test_a_restricted_reason_is_not_shown_by_a_letter(policy, senior, underwriter, admin, happens):
    claimed = with_terms(policy())
    voided = with_terms(policy())
    happens(claimed, "death", DIED, cause="illness")
    happens(voided, "voiding", "2022-03-01", reason="An illness was not told", refund=False)
    admin.call("PUT", "office/privacy/", {"restrict_medical": True}, 200)
    for path in (claimed, voided):
        admin.file(f"{path}events/1/letter/")
        (kept,) = admin.get(f"{path}documents/")
        underwriter.get(f"{path}events/1/letter/", 403)
        underwriter.get(f"{path}documents/{kept['id']}/", 403)
