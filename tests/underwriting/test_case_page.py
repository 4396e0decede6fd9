"""What a case's page and its letter say at each turn."""

import pytest

from tests.support import pdf_text
from tests.underwriting.test_authority import DEBT, change, days_ago, opened
from tests.underwriting.test_cases import step
from underwriting.models import Offer

pytestmark = pytest.mark.usefixtures("office")


@pytest.fixture
def office(admin):
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)


@pytest.fixture
def page(client_for):
    return lambda api, path: client_for(api.user).get(f"/{path}").text


@pytest.mark.parametrize("steps", [["offer"], ["refer", "approve"]])
def test_an_expired_offer_is_not_called_open(underwriter, senior, page, steps):
    path = opened(underwriter)
    for name in steps:
        step(senior if name == "approve" else underwriter, path, name)
    Offer.objects.update(expires_on=days_ago(1))
    for shown in (page(underwriter, path), page(underwriter, "")):
        assert "open until" not in shown.lower()
        assert "expired on" in shown.lower()
        assert "make the offer" not in shown.lower()
        assert "ready to offer" not in shown
    assert "expired" in underwriter.get(f"{path}letter/", 409)["errors"]["status"][0]


def test_an_approver_is_told_why_and_can_send_it_back(senior, admin, page):
    path = opened(senior, sum_assured=800000)
    step(senior, path, "refer")
    in_front = page(admin, path).partition("Other steps")[0]
    for said in ("above the limit of 500,000.00", ">Send back<", ">Decline<"):
        assert said in in_front
    step(admin, path, "reopen", comment="Get the report first")
    assert "Get the report first" in page(senior, path).partition('aria-label="Offers"')[0]


def test_the_letters_options_have_no_gaps_and_match_the_page(underwriter, client_for, page):
    rows = [{"amount": 100}, {"kind": "flat_extra", "amount": 5, "years": 3}]
    path = opened(underwriter, impairments=rows)
    underwriter.post(f"{path}offers/", {}, 201)
    client_for(underwriter.user).post(f"/{path}offers/1/round/")
    case = step(underwriter, path, "offer")
    assert [each["number"] for each in case["offers"]] == [2, 3]
    letter, first = pdf_text(underwriter.file(f"{path}letter/")), case["offers"][0]["quote"]
    assert "Option A Option B" in letter
    assert "Option A: Full cover (offer 2)" in page(underwriter, path)
    later = f"in years 1 to 3, then {first['premium'] - 500:,.2f} a year in years 4 to 25"
    assert later in letter.partition("Acceptance:")[2]
    assert "table below" not in letter


def test_one_offer_is_no_option_and_a_study_product_is_marked(senior):
    path = opened(senior, DEBT, product="HM net premiums")
    step(senior, path, "offer")
    letter = pdf_text(senior.file(f"{path}letter/"))
    assert ("option" in letter.lower(), "only for study" in letter) == (False, True)


def test_a_kept_letter_is_marked_once_it_no_longer_holds(underwriter):
    def marks():
        return [each["mark"] for each in underwriter.get(f"{path}documents/")]

    path = opened(underwriter)
    step(underwriter, path, "offer")
    for address in ("1 Synthetic Row", "2 Synthetic Row", "1 Synthetic Row"):
        change(underwriter, path, address=address)
        underwriter.file(f"{path}letter/")
    assert marks() == ["superseded", "superseded", ""]
    step(underwriter, path, "reopen")
    assert marks() == ["superseded"] * 3


def test_a_quote_and_its_case_use_the_same_words(underwriter, client_for, page):
    client = client_for(underwriter.user)
    typed = {"product": "A1949-52 net premiums", "age": 40, "plan": "endowment", "term": 25}
    typed |= {"sum_assured": "100k", "multiple": "+100"}
    quote = client.post("/quote/", typed)
    form = client.post("/cases/from-quote/", typed | {"offers": quote.context["questions"]})
    assert "3 offers will be saved" in form.text
    for shown in (quote.text, page(underwriter, opened(underwriter))):
        assert "Falling debt of 51.2%" in shown  # Marx's example
    younger = opened(underwriter, {}, impairments=[{"kind": "added_years", "amount": -2}])
    assert "-2 years" not in page(underwriter, younger)
