import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from bases.basis import ready
from bases.readers import catalogue
from tests import plain
from tests.support import body, workbook

PRODUCT = {
    "name": "Office endowment",
    "basis": ready.MARX,
    "currency": "eur",
    "plans": ["endowment"],
    "limits": {"min_age": 20, "max_age": 60, "max_term": 30, "max_sum_assured": 900000},
    "loading": {"share": 0.1, "per_mille": 2, "fee": 30},
    "premium_factors": {"monthly": "8.75%"},
    "debt_shapes": ["linear"],
    "largest_debt": 0.6,
}
LIFE = {
    "product": "Office endowment",
    "age": 40,
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
}
BOOK = "Rates per 1,000\n\nPlan;Age;Rate\nWL;30;24,0833\nWL;35;27,6667\n"


def slow(**terms):
    return plain.policy(
        catalogue.load("soa:257"), 0.025, **{"age": 40, "plan": "endowment", "term": 25} | terms
    )


@pytest.fixture
def product(actuary):
    return actuary.post("products/", PRODUCT, 201)


def test_a_product_stands_in_for_the_basis_and_loading(underwriter, product):
    answer = underwriter.post("quotes/", LIFE)
    assert answer["premium"] == approx((slow().premium * 1.1 + 0.002) * 100000 + 30, abs=0.005)
    assert answer["instalments"] == {"monthly": approx(answer["premium"] * 0.0875, abs=0.005)}
    assert (answer["currency"], answer["product"]) == ("EUR", product["id"])


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"age": 61}, "age"),
        ({"term": 31}, "term"),
        ({"sum_assured": 900001}, "sum_assured"),
        ({"plan": "term"}, "plan"),
        ({"interest": 0}, "interest"),
        ({"debt": {"shape": "level", "fraction": 0.5, "term": 5}}, "debt.shape"),
        ({"debt": {"fraction": 0.61, "term": 5}}, "debt.fraction"),
        ({"rating": {"multiple": 3}, "debt": {"term": 25}, "solve": "fraction"}, "extra_premium"),
    ],
)
def test_its_limits_are_kept(underwriter, product, change, field):
    assert list(underwriter.refused("quotes/", LIFE | change)) == [field]


def test_a_change_is_a_new_version_and_the_old_one_still_quotes(actuary, product):
    before = actuary.post("quotes/", LIFE)["premium"]
    second = actuary.patch(f"products/{product['id']}/", {"loading": None}, 201)
    assert (second["version"], second["largest_debt"]) == (2, 0.6)
    assert actuary.post("quotes/", LIFE)["premium"] == approx(100000 * slow().premium, abs=0.005)
    assert actuary.post("quotes/", LIFE | {"product": product["id"]})["premium"] == before
    assert (
        "version" in actuary.patch(f"products/{product['id']}/", {"currency": "GBP"}, 409)["errors"]
    )
    assert "name" in actuary.refused("products/", PRODUCT)
    assert actuary.get("products/", name=PRODUCT["name"])["count"] == 1
    assert actuary.get("products/", name=PRODUCT["name"], all_versions="true")["count"] == 2


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"premium_factors": {"monthly": 1.05}}, "premium_factors.monthly"),
        ({"limits": {"min_age": 50, "max_age": 40}}, "limits.max_age"),
        ({"rate_book": [{"plan": "whole_life", "age": 30, "rate": 24}]}, "rate_book"),
        (
            {"loading": None, "rate_book": [{"plan": "term", "age": 30, "rate": 24}]},
            "rate_book.0.term",
        ),
        ({"basis": "none such"}, "basis"),
        ({"accident_rate": 0.5}, "accident_rate"),
    ],
)
def test_a_bad_product_is_refused(actuary, change, field):
    assert list(actuary.refused("products/", PRODUCT | change)) == [field]


def test_a_rate_book_from_a_file_gives_carments_debt(actuary):
    rates = actuary.send(
        "products/read-rate-book/", 200, file=SimpleUploadedFile("b.csv", BOOK.encode())
    )
    actuary.post("products/", {"name": "Book", "basis": ready.CARMENT, "rate_book": rates}, 201)
    life = {
        "product": "Book",
        "age": 30,
        "plan": "whole_life",
        "sum_assured": 100000,
        "rating": {"added_years": 5},
    }
    answer = actuary.post(
        "quotes/", life | {"debt": {"shape": "level", "term": 25}, "solve": "fraction"}
    )
    assert 100 * answer["debt"]["fraction"] == approx(23.614, abs=0.03)
    assert "age" in actuary.refused("quotes/", life | {"age": 31})
    assert "term" in actuary.refused("quotes/", life | {"plan": "term", "term": 10})
    bad = SimpleUploadedFile("b.csv", BOOK.replace("27,6667", "high").encode())
    assert (
        "Row 5, column “Rate”"
        in actuary.send("products/read-rate-book/", 400, file=bad)["errors"]["file"][0]
    )


def test_the_page_keeps_an_uploaded_rate_book_through_an_error(actuary, client_for):
    client, basis = (
        client_for(actuary.user),
        actuary.get("bases/", name=ready.CARMENT)["results"][0],
    )
    form = {
        "name": "Book",
        "basis": basis["id"],
        "plans": "whole_life",
        "pricing": "book",
        "currency": "euros",
    }
    page = client.post(
        "/products/new/", form | {"file": SimpleUploadedFile("b.csv", BOOK.encode())}
    )
    assert list(page.context["form"].errors) == ["currency"]
    kept = page.context["form"]["rate_book"].value()
    saved = client.post(
        "/products/new/", form | {"currency": "EUR", "rate_book": kept}, follow=True
    )
    assert b"27.6667" in saved.content


def test_the_ready_reckoner(underwriter, product):
    asked = {"product": product["id"], "ages": [40, 65], "terms": [25], "multiples": ["+100%", 4]}
    double, heavy = underwriter.post("quotes/reckoner/", asked)["tables"]
    cell, off_limits = (row["cells"][0] for row in double["rows"])
    assert cell["extra_premium"] == approx(
        1100 * (slow(multiple=2).premium - slow().premium), abs=1e-4
    )
    assert cell["debt"] == approx(0.51, abs=0.01)
    assert double["rows"][0]["f"][8:10] == approx([0.9813, 0.9780], abs=0.0001)
    assert off_limits["extra_premium"] is None
    assert heavy["rows"][0]["cells"][0]["debt"] is None
    book = workbook(
        body(
            underwriter.client.post("/api/v1/quotes/reckoner/workbook/", asked, "application/json")
        )
    )
    assert (40, approx(cell["extra_premium"]), approx(cell["debt"])) in list(
        book["Debts and extras"].values
    )
