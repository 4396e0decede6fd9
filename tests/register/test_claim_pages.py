"""The pages of a death and its claims, and what a policy's page says of them."""

import pytest
from django.utils import timezone

from register.models import Claim
from tests.register.lives import DIED, PAYEES, claim_on, long_ago, notify, row
from tests.register.test_claim_routes import (  # noqa: F401
    PAID,
    nameless,
    opened,
    policy,
    scan,
    take_over,
)
from tests.register.test_policies import CASE, PRODUCT
from tests.support import body, pdf_text
from underwriting.models import Person, Product

# ruff: noqa: F811

SAME_LIFE = {"age": None, "birth_date": "1975-03-01"}


@pytest.fixture
def clerk(underwriter, client_for):
    return client_for(underwriter.user)


@pytest.fixture
def chief(senior, client_for):
    return client_for(senior.user)


def confirm(client, address, typed, button="record"):
    shown = client.post(address, typed).context["preview"].shown
    return client.post(address, typed | {"shown": shown, button: ""}, follow=True)


def test_a_notice_first_shows_what_it_will_do(policy, issue, happens, senior, clerk):
    lapsed, surrendered = issue(**SAME_LIFE), issue(**SAME_LIFE)
    later = issue(**SAME_LIFE, start_date="2023-03-01")
    happens(lapsed, "lapse", "2019-03-01")
    cash = happens(surrendered, "surrender", "2023-01-10")["amount"]
    draft = senior.post("cases/", CASE | SAME_LIFE, 201)
    senior.post("people/", {"name": "Synthetic Zoey", "birth_date": "1975-03-01"}, 201)
    address = f"/people/{row(policy).person_id}/death/"

    page = clerk.post(address, {"date": DIED})
    for told in (
        "opens 2 claims",
        "No claim. It lapsed on 1 March 2019.",
        "No claim. Its cover starts on 1 March 2023, which is after the death.",
        "The surrender of 10 January 2023 came after it",
        draft["reference"],
        "may be the same person, and is not included",
    ):
        assert told in page.text
    forecast = page.context["forecast"]
    expected = [float(effect.estimate) for effect in forecast.effects if effect.has_claim]
    assert expected == pytest.approx([64000, 64000 - cash])

    confirmed = {"shown": forecast.shown, "notify": ""}
    assert "Nothing was saved" in clerk.post(address, confirmed | {"date": "2022-06-02"}).text
    assert not Person.objects.exclude(death_date=None).exists()
    page = clerk.post(address, confirmed | {"date": DIED}, follow=True)
    assert "opened 2 claims" in page.text
    assert [float(claim_on(path).amount) for path in (policy, surrendered)] == expected

    assert "Cancel it, which refunds its premiums." in clerk.get(f"/{later}").text
    assert "On a death today" not in clerk.get(f"/{later}").text
    assert "Any cash value can still be paid" in clerk.get(f"/{lapsed}").text
    assert clerk.get("/policies/").text.count("Died 1 Jun 2022") == 4
    assert f"On policy {row(surrendered)}" in clerk.get(f"/claims/{claim_on(policy).pk}/").text
    assert "is on record" in clerk.get(address, follow=True).text


def test_a_nameless_policy_is_notified_and_its_estate_paid(nameless, clerk):
    address = f"/{nameless}death/"
    for day in ("1950-01-01", "2999-01-01"):
        assert list(clerk.post(address, {"date": day}).context["form"].errors) == ["date"]
    shown = clerk.post(address, {"date": DIED}).context["forecast"].shown
    assert row(nameless).person is None
    saved = clerk.post(address, {"date": DIED, "shown": shown, "notify": ""})
    assert saved.url == f"/claims/{claim_on(nameless).pk}/"
    page = clerk.post(saved.url, {"estate": ""}, follow=True)
    (payee,) = page.context["payees"]
    assert (payee["name"], payee["amount"]) == ("The estate of the life assured", 9000)


def test_a_claim_is_admitted_paid_and_reversed(policy, underwriter, clerk):
    address = f"/{opened(underwriter, policy)}"
    text = clerk.get(f"/{policy}").text
    assert "Open the claim" in text
    assert not any(button in text for button in ("Notify death", "Decline the", "events/death"))
    assert "64,000.00" in clerk.get(address).text
    clerk.post(address, {"set_cause": "", "cause": "illness"})
    assert "must be a PDF" in clerk.post(address, {"attach": "", "file": scan(b"MZ")}).text
    assert (
        "certificate.pdf" in clerk.post(address, {"attach": "", "file": scan()}, follow=True).text
    )
    shares = {"name_0": "Ann", "share_0": "60", "name_1": "Ben", "share_1": "30"}
    assert "come to 90%" in clerk.post(f"{address}payees/", shares).text
    clerk.post(f"{address}payees/", shares | {"share_1": "40"})

    admit = f"{address}steps/admit/"
    page = clerk.get(admit)
    assert "38,400.00" in page.text
    assert "unpaid_from" not in page.context["form"].fields
    stale = {"cause": "illness", "shown": page.context["preview"].shown, "record": ""}
    assert "Nothing was saved" in clerk.post(admit, stale | {"amount": "5", "reason": "So"}).text
    assert "Admitted, and to be paid" in clerk.post(admit, stale, follow=True).text
    assert "it is admitted" in clerk.get(admit, follow=True).text

    assert "Paid on 1 Jul 2022" in confirm(clerk, f"{address}steps/pay/", PAID).text
    page = confirm(clerk, f"{address}steps/reverse/", {"comment": "It bounced"})
    assert "Admitted, and to be paid" in page.text
    assert [stands for _, stands in page.context["history"]] == [True, False, True, True]


def test_a_refusal_is_referred_and_approved_on_the_claims_page(policy, underwriter, clerk, chief):
    address = f"/{opened(underwriter, policy)}"
    decline = f"{address}steps/decline/"
    assert list(clerk.post(decline, {"comment": "No"}).context["form"].errors) == ["reason"]
    confirm(clerk, decline, {"reason": "Not covered."})
    assert claim_on(policy).status == "notified"
    confirm(clerk, decline, {"reason": "Not covered."}, "refer")
    page = chief.get(address)
    assert f"{address}steps/admit/" not in page.text
    decide = f"/{policy}referrals/{page.context['referral'].pk}/"
    page = chief.post(decide, {"approve": "", "next": address}, follow=True)
    assert "Declined, with nothing to pay" in page.text
    assert "Not covered." in page.text


def test_historic_and_withdrawn_claims_say_so(policy, nameless, happens, senior, chief):
    happens(policy, "death", DIED, cause="illness")
    Claim.objects.update(is_historic=True, payees=PAYEES)
    assert "Its payment was not recorded here" in chief.get(f"/claims/{claim_on(policy).pk}/").text
    assert senior.get("claims/?status=open")["count"] == 0
    person = notify(senior, nameless)
    address = f"/claims/{claim_on(nameless).pk}/"
    assert f"/people/{person.pk}/death/withdraw/" in chief.get(address).text
    happens(nameless, "reversal", comment="Wrong policy")
    assert "This claim is withdrawn" in chief.get(address).text
    assert "taken as paid" in chief.get("/claims/").text


def test_a_voided_policy_says_so_until_that_is_reversed(policy, happens, chief):
    assert f"/{policy}events/voiding/" in chief.get(f"/{policy}").text
    happens(policy, "voiding", "2020-01-01", reason="Not disclosed.", refund=False)
    for address in (f"/{policy}", "/policies/", f"/people/{row(policy).person_id}/"):
        text = chief.get(address).text
        assert ">Voided</span>" in text
        assert ">Cancelled</span>" not in text
    happens(policy, "reversal", comment="In error")
    assert "Voided" not in chief.get("/policies/").text


def test_days_of_grace_show_on_the_policy_and_its_claim(issue, actuary, happens, senior, chief):
    actuary.post("products/", PRODUCT | {"name": "Graceful", "grace_days": 30}, 201)
    due = timezone.localdate().replace(day=1)
    path = long_ago(issue(product="Graceful", start_date=str(due.replace(year=due.year - 3))))
    happens(path, "lapse", str(due))
    text = chief.get(f"/{path}").text
    assert "It is in its days of grace" in text
    assert "no cover" not in text
    notify(senior, path, str(due))
    form = chief.get(f"/claims/{claim_on(path).pk}/steps/admit/").context["form"]
    assert "unpaid_from" in form.fields


def test_a_products_form_takes_the_two_clauses(actuary, client_for):
    client = client_for(actuary.user)
    basis = actuary.get("bases/", name=PRODUCT["basis"])["results"][0]["id"]
    typed = {"name": "Clauses", "basis": basis, "plans": "term", "pricing": "formula"}
    page = client.post("/products/new/", typed | {"grace_days": "400"})
    assert list(page.context["form"].errors) == ["grace_days"]
    typed_in = typed | {"grace_days": "30", "suicide_months": "12"}
    assert "Suicide clause" in client.post("/products/new/", typed_in, follow=True).text
    first = Product.objects.get(name="Clauses")
    assert (first.grace_days, first.suicide_months) == (30, 12)
    change = f"/products/{first.pk}/change/"
    assert client.get(change).context["form"]["grace_days"].value() == 30
    assert "Suicide clause" not in client.post(change, typed, follow=True).text
    assert (first.latest().grace_days, first.latest().suicide_months) == (0, 0)


def test_a_referral_that_is_sent_back_is_not_a_refused_claim(policy, underwriter, clerk, chief):
    address = f"/{opened(underwriter, policy)}"
    unusual = {"cause": "illness", "amount": "70000", "reason": "Goodwill."}
    confirm(clerk, f"{address}steps/admit/", unusual, "refer")
    page = chief.get(address)
    assert "given as illness or natural causes" in page.text
    assert "It would take effect" not in page.text
    chief.post(f"/{policy}referrals/{page.context['referral'].pk}/", {"comment": "Ask the coroner"})
    referred = clerk.get("/").text.partition('id="events-referred"')[2]
    assert f'href="{address}"' in referred
    assert "Sent back" in referred
    assert "Ask the coroner" in clerk.get(address).text.partition('id="history"')[0]
    page = confirm(chief, f"{address}steps/admit/", {"cause": "illness"})
    assert 'id="sent-back"' not in page.text


def test_a_certificate_is_attached_once_for_a_life(policy, issue, senior, chief):
    second = issue(**SAME_LIFE)
    chief.post(f"/{opened(senior, policy)}", {"attach": "", "file": scan()})
    assert "certificate.pdf" in chief.get(f"/claims/{claim_on(second).pk}/").text


def test_a_correction_at_a_claim_goes_back_to_the_claim(policy, senior, chief):
    senior.post("cases/", CASE | SAME_LIFE, 201)
    address = f"/{opened(senior, policy)}"
    page = confirm(chief, f"/{policy}events/correction/", {"birth_date": "1972-03-01"})
    assert page.redirect_chain == [(address, 302)]
    assert "corrected from 40 to 43" in page.text
    assert "has an open case" not in page.text

    confirm(chief, f"{address}steps/admit/", {"cause": "illness"})
    letter = " ".join(pdf_text(body(chief.get(f"{address}letters/admitted/"))).split())
    assert "the age was given as 40, and was 43" in letter
    assert "changed the sum assured from 100,000.00 to" in letter


def test_withdrawing_a_notice_leads_first_to_a_decided_claim(policy, senior, chief):
    address = f"/{opened(senior, policy)}"
    confirm(chief, f"{address}steps/admit/", {"cause": "illness"})
    text = chief.get(f"/people/{row(policy).person_id}/death/withdraw/").text
    assert f'href="{address}"' in text
    assert "Why was it a mistake?" not in text
