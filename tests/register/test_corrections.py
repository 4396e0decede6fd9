"""Correcting an age or a sex: the price lists, the person, a claim, and authority."""

from datetime import date

import pytest
from pytest import approx

from bases.basis import ready
from experience.studies.register import spells_of
from register.models import Claim, PolicyEvent, PolicyNote, Referral
from register.policies.misstatement import misstated
from register.policies.timeline import Timeline
from tests import plain, plain_flows
from tests.register.test_policies import HELD, PREMIUM, PRODUCT, TABLE
from tests.register.test_voiding import notify, policy_at
from tests.support import pdf_text
from tests.underwriting.test_profit import USUAL
from underwriting.models import Person

DAY = "2020-06-01"
BORN = {"age": None, "birth_date": "1975-03-01"}
TRUE_BIRTH = "1970-02-17"


def slow(age, **changes):
    terms = {"multiple": 2, "debt_fraction": 0.5, "debt_term": 25} | changes
    return plain.policy(TABLE, 0.025, age=age, plan="endowment", term=25, **terms)


BOUGHT = PREMIUM / 1.1 / slow(45).premium


def test_it_reaches_the_valuation_the_study_and_the_endorsement(issue, happens, valued, senior):
    path = issue(**BORN)
    event = happens(path, "correction", DAY, birth_date=TRUE_BIRTH)
    assert event["terms"]["sum_assured"] == approx(BOUGHT, abs=0.006)
    assert event["terms"]["office_premium"] == PREMIUM
    assert "1970" not in str(event["figures"]) + str(event["terms"])
    assert valued("2022-02-28")["reserve"][0] == approx(BOUGHT * slow(45).reserve(7), abs=0.01)
    assert [spell.terms.life.age for spell in spells_of(Timeline(policy_at(path)).history)] == [45]
    text = " ".join(pdf_text(senior.file(f"{path}events/1/endorsement/")).split())
    assert "corrected from 40 to 45" in text
    assert f"{BOUGHT:,.2f}" in text


def test_a_fee_and_a_charge_per_mille(issue, happens, actuary):
    loading = {"share": 0.2, "per_mille": 3, "fee": 60}
    actuary.post("products/", PRODUCT | {"name": "Fee", "loading": loading}, 201)
    terms = happens(issue(product="Fee"), "correction", DAY, age=45)["terms"]
    bought = (terms["office_premium"] - 60) / (1.2 * slow(45).premium + 0.003)
    assert terms["sum_assured"] == approx(bought, abs=0.006)


def test_a_waiting_period_still_refunds_the_premium_that_is_paid(issue, happens):
    path = issue({"debt": {"shape": "waiting", "months": 30, "refund": 1.1}})
    terms = happens(path, "correction", DAY, age=45)["terms"]
    per_unit = terms["office_premium"] / terms["sum_assured"]
    true = slow(45, debt_fraction=0, waiting_months=30, refund=1.1, returned_premium=per_unit)
    assert 1.1 * true.premium == approx(per_unit, rel=1e-6)


def test_a_rate_book_prices_the_true_life_and_its_later_reviews(issue, happens, actuary):
    rates = [(40, "male", 33), (40, "female", 31), (45, "male", 40)]
    book = [{"plan": "endowment", "term": 25, "age": a, "sex": s, "rate": r} for a, s, r in rates]
    actuary.post("products/", {"name": "Book", "basis": ready.MARX, "rate_book": book}, 201)
    path = issue(product="Book", sex="male")
    revision = {"revision": 2}
    terms = happens(path, "correction", DAY, sex="female")["terms"]
    assert terms["sum_assured"] == approx(100000 * 33 / 31, abs=0.2)
    refusal = happens(path, "correction", DAY, 400, age=50, **revision)
    assert "no rate for age 50" in refusal["errors"]["sum_assured"][0]
    terms = happens(path, "correction", DAY, age=45, sex="male", **revision)["terms"]
    loading = 0.040 / slow(45, multiple=1, debt_fraction=0).premium
    bought = terms["office_premium"] / loading / slow(45).premium
    assert terms["sum_assured"] == approx(bought, abs=0.006)
    cost = bought * (slow(45, debt_fraction=0).benefits(6) - slow(45).benefits(6))
    review = happens(path, "change", "2021-03-01", keep=0, pay="single")
    assert review["amount"] == approx(cost * loading, abs=0.01)


def test_a_sex_that_no_price_turns_on_moves_nothing(issue, happens):
    terms = happens(issue(), "correction", DAY, sex="female")["terms"]
    assert (terms["sum_assured"], Person.objects.get().sex) == (100000, "female")


@pytest.mark.parametrize(("premium", "method"), [(PREMIUM, "price list that"), (4000, "ratio of")])
def test_a_book_uses_its_products_list_only_if_that_gives_its_premium(
    issue, happens, actuary, upload, work, premium, method
):
    book = upload(
        "policy_id,plan,issue_age,issue_date,term,sum_assured,office_premium,multiple,"
        f"debt_fraction,debt_term\nA,endowment,40,2015-03-01,25,100000,{premium},2,0.5,25\n"
    )
    actuary.post("takeovers/", {"portfolio": book["id"], "product": "Synthetic"}, 202)
    work()
    path = f"policies/{actuary.get('policies/')['results'][0]['id']}/"
    event = happens(path, "correction", DAY, birth_date=TRUE_BIRTH)
    assert method in event["figures"]["working"][0]
    bought = 100000 * HELD.premium / slow(45).premium
    assert event["terms"]["sum_assured"] == approx(bought, abs=0.2)
    assert Person.objects.get().birth_date == date(1970, 2, 17)


def test_the_person_follows_it_and_its_reversal(issue, happens, senior):
    path, other = issue(**BORN), issue(**BORN)
    before = senior.get(path)["position"]
    happens(path, "correction", DAY, birth_date=TRUE_BIRTH)
    assert [misstated(Timeline(policy_at(each))) for each in (path, other)] == [[], ["age"]]
    happens(path, "reversal", comment="The wrong certificate.")
    assert Person.objects.get().birth_date == date(1975, 3, 1)
    assert senior.get(path)["position"] == before


def test_erasure_leaves_no_date_of_birth(issue, happens, admin):
    path = issue(**BORN)
    happens(path, "correction", DAY, birth_date=TRUE_BIRTH)
    admin.post(f"{path}erase/")
    assert not PolicyNote.objects.exists()
    happens(path, "reversal", comment="A slip.")
    assert Person.objects.get().birth_date != date(1975, 3, 1)


def test_at_a_claim_the_estimate_and_the_decision_follow(issue, happens, senior, underwriter):
    path = issue(**BORN)
    notify(path, senior, DAY)
    refusal = happens(path, "correction", status=403, by=underwriter, birth_date=TRUE_BIRTH)
    assert "it lowers a claim" in str(refusal)
    event = happens(path, "correction", birth_date=TRUE_BIRTH)
    assert (event["date"], event["status"]) == (DAY, "died")
    payable = approx(BOUGHT * 0.6, abs=0.02)
    assert float(Claim.objects.get().amount) == payable
    assert happens(path, "death", cause="illness")["amount"] == payable


def test_what_a_user_with_limits_must_refer(issue, happens, underwriter):
    path = issue(**BORN)

    def reasons(born):
        asked = {"kind": "correction", "date": DAY, "birth_date": born}
        return underwriter.post(f"{path}events/preview/", asked)["referral_reasons"]

    changes_person = "it changes the person's recorded birth or sex"
    assert reasons("1980-03-01") == ["it raises the cover", changes_person]
    assert reasons(TRUE_BIRTH) == [changes_person]
    Person.objects.update(birth_date=TRUE_BIRTH)
    assert reasons(TRUE_BIRTH) == []


def test_an_age_beyond_the_products_limits_is_priced_with_a_warning(issue, happens, actuary):
    actuary.post("products/", PRODUCT | {"name": "Young", "limits": {"max_age": 42}}, 201)
    event = happens(issue(product="Young"), "correction", DAY, age=45)
    assert event["terms"]["sum_assured"] == approx(BOUGHT, abs=0.006)
    assert "not sold at age 45" in event["figures"]["warnings"][0]


@pytest.mark.parametrize(
    ("asked", "field"),
    [
        ({}, "birth_date"),
        ({"birth_date": "2016-01-01"}, "birth_date"),
        ({"birth_date": "1915-01-01"}, "birth_date"),
        ({"age": 45}, "age"),
        ({"age": 44, "birth_date": TRUE_BIRTH}, "age"),
    ],
)
def test_bad_input_names_its_field(issue, happens, asked, field):
    assert list(happens(issue(**BORN), "correction", DAY, 400, **asked)["errors"]) == [field]


def test_the_page_opens_with_the_persons_birth_and_records_it(issue, senior, client_for):
    page = f"/{issue(**BORN)}events/correction/"
    Person.objects.update(birth_date=TRUE_BIRTH)
    client = client_for(senior.user)
    opened = client.get(page).content.decode()
    assert TRUE_BIRTH in opened
    assert "New sum assured" not in opened
    typed = {"date": DAY, "birth_date": TRUE_BIRTH}
    shown = client.post(page, typed).context["preview"].shown
    assert client.post(page, typed | {"shown": shown, "record": ""}).status_code == 302
    assert PolicyEvent.objects.get().terms["issue_age"] == 45


def test_a_product_of_equal_profit_gives_a_standard_lifes_profit(issue, happens, actuary):
    actuary.post("assumptions/", {"name": "A", "table": "soa:257", **USUAL}, 201)
    product = {"name": "Even", "basis": ready.MARX, "loading": {"share": 0.3, "fee": 40}}
    actuary.post("products/", product | {"assumptions": "A", "debts_by": "equal_profit"}, 201)
    terms = happens(issue(product="Even"), "correction", DAY, age=45)["terms"]

    def liability(policy, premium):
        own = {"sum_assured": terms["sum_assured"], "premium": premium, "payments": 1}
        return plain_flows.project(policy, **own, **USUAL)[0]["liability"]

    standard = slow(45, multiple=1, debt_fraction=0)
    usual = liability(standard, 1.3 * standard.premium * terms["sum_assured"] + 40)
    assert liability(slow(45), terms["office_premium"]) == approx(usual, abs=0.02)


def test_a_referral_outlives_an_erasure_without_the_birth(issue, underwriter, admin):
    path = issue(**BORN)
    asked = {"kind": "correction", "date": DAY, "birth_date": TRUE_BIRTH}
    referral = underwriter.post(f"{path}referrals/", asked, 201)
    admin.post(f"{path}erase/")
    assert "1970" not in str(Referral.objects.values().get())
    event = admin.post(f"{path}referrals/{referral['id']}/", {}, 201)
    assert event["terms"]["sum_assured"] == approx(BOUGHT, abs=0.006)


def test_an_accepted_case_points_to_the_correction(issue, senior):
    case = f"cases/{senior.get(issue())['case']}/"
    change = {"age": 45, "revision": senior.get(case)["revision"]}
    assert "corrected on its policy" in str(senior.patch(case, change, 409))


def test_it_comes_before_a_maturity_that_is_due(issue, happens, senior):
    path = issue(start_date="2000-03-01")
    assert "correction" in senior.get(path)["possible_corrections"]
    happens(path, "correction", "2025-02-28", age=45)
    assert happens(path, "maturity")["amount"] == approx(BOUGHT, abs=0.006)
