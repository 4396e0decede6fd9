"""The profit on an offer, debts of equal profit, and a product's profit test."""

import io

import polars as pl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from bases.readers import catalogue
from tests import plain, plain_flows
from tests.stock import CASE
from tests.support import pdf_text

TABLE = catalogue.load("soa:257")
USUAL = {
    "interest": 0.025,
    "lapses": [0.1, 0.08, 0.06, 0.04, 0.02],
    "commission": [0.5, 0.025],
    "expenses": {"initial": 300, "renewal": 60, "inflation": 0.02},
}
LIFE = {"product": "P", "age": 40, "plan": "term", "term": 25, "sum_assured": 100_000}
RATED = LIFE | {"rating": {"multiple": 1.5}, "frequency": "monthly"}
DEBT = {"debt": {"shape": "linear", "term": 25}, "solve": "fraction"}
BOOK = [{"plan": "term", "term": 25, "age": 40, "rate": 11}]


@pytest.fixture
def product(actuary):
    def save(assumed=None, **terms):
        actuary.post(
            "assumptions/", {"name": "A", "table": "soa:257", **USUAL, **(assumed or {})}, 201
        )
        actuary.post("bases/", {"name": "B", "table": "soa:257", "interest": 0.025}, 201)
        stated = {
            "name": "P",
            "basis": "B",
            "assumptions": "A",
            "premium_factors": {"monthly": 1 / 12},
        }
        return actuary.post("products/", stated | terms, 201)

    return save


def profit(premium, *, payments=12, scale=0, plan="term", term=25, **terms):
    policy = plain.policy(TABLE, 0.025, age=40, plan=plan, term=term, **terms)
    cash = plain_flows.on_reserve(policy, 100_000, scale) if scale else None
    own = {"sum_assured": 100_000, "premium": premium, "payments": payments, "surrender": cash}
    return -plain_flows.project(policy, **own, **USUAL)[0]["liability"]


def test_the_worked_debt_of_equal_profit(product, actuary, underwriter):
    first = product(rate_book=BOOK)
    by_net_premiums = underwriter.post("quotes/", RATED | DEBT)
    assert by_net_premiums["debt"]["fraction"] == approx(0.8295, abs=5e-5)
    assert by_net_premiums["profit"]["standard"] == 2551.86
    assert by_net_premiums["profit"]["expected"] > 2551.86
    actuary.patch(f"products/{first['id']}/", {"debts_by": "equal_profit"}, 201)
    found = underwriter.post("quotes/", RATED | DEBT)
    assert found["debt"]["fraction"] == approx(0.7703, abs=5e-5)
    assert (found["premium"], found["profit"]["expected"]) == (1100, 2551.86)


@pytest.mark.parametrize(("plan", "scale"), [("term", 0), ("term", 1), ("endowment", 0.9)])
def test_every_question_gives_a_standard_lifes_profit(product, underwriter, plan, scale):
    surrender = {"share": scale} if scale else None
    terms = {"loading": {"share": 0.3, "fee": 40}, "premium_factors": {"monthly": 0.09}}
    product(debts_by="equal_profit", surrender=surrender, **terms)
    found = underwriter.post("quotes/options/", RATED | {"plan": plan, "debt": {"fraction": 0.9}})
    quotes = [offer["quote"] for offer in found["offers"]]
    aim = profit(1.08 * quotes[0]["standard_premium"], plan=plan, scale=scale)
    offers = [(each["premium"], each["debt"] or {}) for each in quotes]
    offers += [
        (trade["premium"], point) for trade in found["trades"] for point in trade["points"][::4]
    ]
    offers.append(((sized := found["trades"][-1]["for_size"])["premium"], sized["debt"]))
    assert len(offers) > 5
    for premium, debt in offers:
        own = {"debt_fraction": debt.get("fraction", 0), "debt_term": debt.get("term", 0)}
        made = profit(1.08 * premium, plan=plan, scale=scale, multiple=1.5, **own)
        assert made == approx(aim, abs=0.15)  # Each premium is rounded to the cent.


def test_each_offer_has_its_profit_and_a_loss_is_a_warning(product, underwriter):
    product(accident_rate=0.0005)
    asked = RATED | {"waiting": {"months": 18, "refund": 1.1}, "debt": {"shape": "sinking_fund"}}
    for quote in (o["quote"] for o in underwriter.post("quotes/options/", asked)["offers"]):
        debt, own = quote["debt"] or {}, {}
        if "months" in debt:
            own = {"waiting_months": 18, "refund": 1.1, "returned_premium": quote["premium"] / 1e5}
        elif debt:
            own = {f"debt_{name}": debt[name] for name in ("shape", "fraction", "term")}
        made = profit(quote["premium"], multiple=1.5, accident_rate=0.0005, **own)
        assert quote["profit"]["expected"] == approx(made, abs=0.01)
        assert any("expected to lose" in each for each in quote["warnings"]) == (made < 0)


def test_a_rounding_is_worth_what_it_does_to_the_profit(product, underwriter):
    product(debts_by="equal_profit", loading={"share": 0.3})
    exact, rounded = (
        underwriter.post("quotes/", RATED | DEBT | {"practical": p}) for p in (False, True)
    )
    gain = rounded["profit"]["expected"] - exact["profit"]["expected"]
    assert rounded["rounding"]["present_value"] == approx(gain, abs=0.1)


def test_an_offer_of_equal_profit_names_no_other_way_to_pay(product, senior, admin):
    product(debts_by="equal_profit", premium_factors={"monthly": 0.09})
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    case = senior.post("cases/", CASE | {"product": "P", "frequency": "monthly"}, 201)["id"]
    quote = senior.post(f"cases/{case}/offers/", {}, 201)["quote"]
    senior.post(f"cases/{case}/steps/", {"step": "offer"})
    text = pdf_text(senior.file(f"cases/{case}/letter/"))
    assert f"{quote['instalment']:,.2f}" in text
    assert f"{quote['premium']:,.2f}" not in text


def test_a_life_beyond_the_assumptions_is_still_quoted(product, underwriter):
    product({"table": None, "basis": "AM92 and AF92 select at 4%"})
    quote = underwriter.post("quotes/", LIFE)
    assert "profit" not in quote
    assert "depends on sex" in quote["notes"][-1]


@pytest.mark.parametrize("terms", [{"assumptions": None}, {"waiting": {"months": 12}}])
def test_equal_profit_needs_assumptions_and_no_wait(product, actuary, terms):
    path = f"products/{product()['id']}/"
    assert list(actuary.patch(path, {"debts_by": "equal_profit", **terms}, 400)["errors"]) == [
        "debts_by"
    ]


def test_the_desk_sees_the_profit_and_the_client_never_does(
    product, senior, client_for, work, admin
):
    product()
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    case = senior.post("cases/", CASE | {"product": "P"}, 201)["id"]
    offer = senior.post(f"cases/{case}/offers/usual/", status=201)[0]
    shown = f"{abs(offer['quote']['profit']['expected']):,.2f}"
    assert shown in client_for(senior.user).get(f"/cases/{case}/").text
    senior.post(f"cases/{case}/steps/", {"step": "offer"})
    papers = [senior.file(f"cases/{case}/letter/")]
    policy = senior.post(f"cases/{case}/steps/", {"step": "accept", "offer": 1})["policy"]
    for text in map(pdf_text, [*papers, senior.file(f"policies/{policy}/schedule/")]):
        assert "profit" not in text.lower()
        assert shown not in text
    cases = SimpleUploadedFile(
        "c.csv", b"reference,age,plan,term,sum_assured\n1,40,term,25,100000\n"
    )
    batch = senior.send("batches/", file=cases, product="P")
    work()
    row = pl.read_csv(io.BytesIO(senior.file(f"batches/{batch['id']}/results/csv/"))).row(
        0, named=True
    )
    assert row["expected_profit"] == approx(profit(row["premium"], payments=1), abs=0.01)


def test_the_textbooks_profit_test_on_a_product(actuary):
    """Dickson, Hardy and Waters, chapter 13."""
    for name, first in (("Expected", 10), ("Reserving", 11)):
        text = "age,qx\n" + "".join(f"{60 + t},{(first + t) / 1000}\n" for t in range(15))
        actuary.send("tables/", 201, name=name, file=SimpleUploadedFile("t.csv", text.encode()))
    actuary.post("bases/", {"name": "B", "table": "Reserving", "interest": 0.04}, 201)
    assumed = {"table": "Expected", "interest": 0.055, "steps_a_year": 1, "claims_at": "end"}
    assumed["expenses"] = {"initial": 700, "premium_share": 0.035}
    actuary.post("assumptions/", {"name": "A", **assumed}, 201)
    book = [{"plan": "term", "term": 10, "age": age, "rate": 15} for age in (60, 62)]
    made = actuary.post("products/", {"name": "P", "basis": "B", "rate_book": book}, 201)
    asked = {
        "assumptions": "A",
        "plan": "term",
        "ages": [60, 61, 62],
        "terms": [10],
        "multiples": [1],
    }
    grid = actuary.post(f"products/{made['id']}/profit-test/", asked)
    first, unpriced, older = grid["cells"]
    assert first["signature"][:3] == approx([-700, 121.17, 125.72], abs=0.0101)
    assert (first["value"], round(first["rate_of_return"], 3)) == (74.13, 0.124)
    assert round(first["margin"], 4) == 0.0077
    assert "no rate" in unpriced["reason"]
    assert older["value"] < 0
    assert "1 of these 2 cases lose money" in grid["warnings"][0]


def test_the_grid_tests_the_debt_that_would_be_offered(product, actuary):
    path = f"products/{product(rate_book=BOOK)['id']}/profit-test/"
    asked = {"plan": "term", "ages": [40], "terms": [25], "multiples": [1, 1.5, 9], "offer": "debt"}
    cells = actuary.post(path, asked | {"risk_discount": 0.025, "frequency": "monthly"})["cells"]
    assert cells[0]["value"] == 2551.86
    made = profit(1100, multiple=1.5, debt_fraction=0.8295, debt_term=25)
    assert cells[1]["value"] == approx(made, abs=0.3)
    assert "cannot be reached" in cells[2]["reason"]
