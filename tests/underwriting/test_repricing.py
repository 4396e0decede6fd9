"""An offer that is priced again answers the same question, and not the same figure."""

import json

import pytest
from pytest import approx

from bases.basis import ready
from underwriting.models import Case

TYPED = {"product": "Ours", "age": 40, "plan": "endowment", "term": 25, "sum_assured": "100k"}
TYPED |= {"frequency": "yearly"}
PRODUCT = {"name": "Ours", "basis": ready.MARX, "loading": {"share": 0.1}}
PRODUCT |= {"premium_factors": {"monthly": 0.085, "quarterly": 0.255}}


@pytest.fixture
def open_case(actuary, underwriter, client_for):
    actuary.post("products/", PRODUCT, 201)
    client = client_for(underwriter.user)

    def opened(quoted=None, **changed):
        typed = TYPED | (quoted or {})
        carried = client.post("/quote/", typed | {"multiple": "+100"}).context["questions"]
        rated = {"applicant": "A life", "description_0": "Example", "amount_0": "+100"}
        page = client.post("/cases/new/", typed | rated | {"offers": carried} | changed)
        assert page.status_code == 302, page.context["form"].errors
        return f"cases/{Case.objects.latest('pk').pk}/"

    return opened


def quotes(api, path):
    return [offer["quote"] for offer in api.get(path)["offers"]]


def assert_halfway(full, debt, mix):
    assert debt["premium"] == debt["standard_premium"]
    assert mix["premium"] == approx((full["premium"] + debt["premium"]) / 2, abs=0.011)


@pytest.mark.parametrize(
    "changed", [{"sum_assured": "105k"}, {"sum_assured": "80k"}, {"term": 20}, {"term": 30}]
)
def test_a_case_that_differs_from_its_quote_has_its_own_mix(open_case, underwriter, changed):
    full, debt, mix = quotes(underwriter, open_case(**changed))
    assert_halfway(full, debt, mix)
    assert debt["debt"]["term"] == changed.get("term", 25)


def test_a_budget_stays_unless_it_was_for_another_frequency(open_case, underwriter):
    budget = {"frequency": "monthly", "premium": 290}
    assert quotes(underwriter, open_case(budget, sum_assured="101k"))[2]["instalment"] == 290
    assert_halfway(*quotes(underwriter, open_case(budget, frequency="quarterly")))


def test_quoting_again_moves_a_halfway_premium_and_keeps_a_budget(open_case, actuary, underwriter):
    usual, budgeted = open_case(), open_case({"premium": 3500})
    product = actuary.get("products/", name="Ours")["results"][0]["id"]
    actuary.call("PUT", f"products/{product}/", PRODUCT | {"loading": {"share": 0.13}}, 201)
    for path in (usual, budgeted):
        underwriter.post(f"{path}offers/again/", None, 201)
    assert_halfway(*quotes(underwriter, usual))
    assert quotes(underwriter, budgeted)[2]["premium"] == 3500


def test_using_a_debt_that_was_tried_gives_that_debt(open_case, underwriter, client_for):
    client, typed = client_for(underwriter.user), TYPED | {"multiple": "+100"}
    tried = client.post("/quote/", typed | {"debt_fraction": 70}).context
    chosen, told = {"debt_fraction": 70} | json.loads(tried["use_trade"]), tried["trade"].for_size
    used = client.post("/quote/", typed | chosen).context["offers"]["mix"].quote
    assert (used.debt.amount, used.debt.term, used.premium) == (
        70_000,
        told.debt.term,
        told.premium,
    )
    debt = quotes(underwriter, open_case(chosen, sum_assured="97k"))[2]["debt"]
    assert (debt["fraction"], debt["term"]) == (0.7, told.debt.term)


def test_a_debt_that_no_longer_fits_leaves_the_usual_offers(open_case, underwriter):
    assert_halfway(*quotes(underwriter, open_case({"debt_term": 25}, term=15)))


@pytest.mark.parametrize(("rate", "warned"), [(25, False), (250, True)])
def test_a_flat_extra_that_looks_like_money_is_warned_of(open_case, underwriter, rate, warned):
    found = underwriter.post("quotes/", TYPED | {"rating": {"flat_extra_per_mille": rate}})
    assert ("amount of money" in str(found["warnings"])) is warned


def test_saving_says_what_it_undid_and_a_decided_case_asks_for_less(
    open_case, underwriter, client_for
):
    client, path = client_for(underwriter.user), open_case()
    changed = TYPED | {"applicant": "A life", "revision": underwriter.get(path)["revision"]}
    assert "offers are withdrawn" in client.post(f"/{path}change/", changed, follow=True).text
    underwriter.post(f"{path}steps/", {"step": "decline", "comment": "No"})
    form = client.get(f"/{path}change/").context["form"]
    assert "sum_assured" not in form.fields
    client.post(f"/{path}change/", {"applicant": "Renamed", "revision": form["revision"].value()})
    case = underwriter.get(path)
    assert (case["applicant"], case["sum_assured"]) == ("Renamed", 100_000)


@pytest.mark.parametrize(("fraction", "warned"), [(0.3, False), (0.9, True)])
def test_a_debt_that_takes_the_premium_below_standard_says_so(
    open_case, underwriter, fraction, warned
):
    asked = TYPED | {"rating": {"multiple": 2}, "debt": {"fraction": fraction, "term": 25}}
    assert ("below standard" in str(underwriter.post("quotes/", asked)["warnings"])) is warned
