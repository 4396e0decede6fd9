"""Authority over a whole life and a product, and over what comes up after an approval."""

import pytest

from tests.underwriting.test_authority import (
    change,
    days_ago,
    opened,
)
from tests.underwriting.test_cases import step
from underwriting.models import Case

BORN = {"age": None, "birth_date": days_ago(40 * 365 + 20)}


def stopped(api, path, name):
    return step(api, path, name, 403)["errors"]["request"][0]


def product_of(api, path):
    return f"products/{api.get(path)['product']}/"


@pytest.mark.parametrize(
    "rows",
    [
        [{"amount": 100}, {"kind": "added_years", "amount": -25}],
        [{"amount": 10, "years": 1}, {"kind": "added_years", "amount": -10}],
        [{"kind": "flat_extra", "amount": 5}, {"kind": "life_expectancy", "amount": 44}],
    ],
)
def test_a_debit_hides_no_credit(underwriter, rows):
    path = opened(underwriter, {}, impairments=rows)
    assert "credits take" in stopped(underwriter, path, "offer")
    Case.objects.update(credit=0)  # as the upgrade leaves one in years
    if rows[1]["amount"] < 0:
        assert "credits take" in stopped(underwriter, path, "offer")


@pytest.mark.parametrize("life", [{}, BORN], ids=["a near match", "one person"])
def test_a_dead_life_is_not_insured_again(underwriter, senior, client_for, life):
    first, offered, draft = (opened(underwriter, **life) for _ in range(3))
    step(underwriter, first, "offer")
    step(underwriter, first, "accept")
    step(underwriter, offered, "offer")
    senior.post(f"{first}claim/", {"date": days_ago(0), "cause": "other", "record": True})
    assert "having died" in stopped(underwriter, draft, "offer")
    assert "having died" in stopped(underwriter, offered, "accept")
    page = client_for(underwriter.user).get(f"/{draft}").text
    assert "died on" in page


@pytest.mark.parametrize(
    ("life", "edit", "status"),
    [
        ({}, {"age": 45}, 403),
        ({}, {"age": 41}, 403),
        ({}, {"start_date": days_ago(2000)}, 403),
        ({}, {"birth_date": days_ago(40 * 365)}, 403),
        (BORN, {"birth_date": None, "age": 45}, 403),
        ({}, {"age": 41, "start_date": days_ago(-170)}, 200),
        (BORN, {"applicant": "Synthetic Ann-Example"}, 200),
    ],
)
def test_a_declined_case_keeps_its_life(underwriter, senior, life, edit, status):
    path = opened(underwriter, **life)
    step(senior, path, "decline")
    step(underwriter, path, "reopen")
    change(underwriter, path, status, **edit)


@pytest.mark.parametrize(
    ("one", "other", "life", "status"),
    [
        ("王小明", "王 小明", BORN, 403),
        ("王小 明", "王 小明", {}, 403),
        ("Mary-Ann Example", "Maryann Example", {}, 403),
        ("Mary-Ann Jo Example", "Example, Maryann", BORN, 403),
        ("Jürgen Müller", "Juergen Mueller", {}, 403),
        ("J. Muller", "Jürgen Mueller", BORN, 403),
        ("William Example", "Bill Example", BORN, 403),
        ("Ann Maiden", "Ann Married", BORN, 403),
        ("Jon Smyth", "John Smith", BORN, 403),
        ("Amy Example", "May Example", {}, 200),
        ("Amy Example", "Zed Sample", BORN, 200),
    ],
)
def test_one_life_however_its_name_is_written(underwriter, one, other, life, status):
    for name, answer in ((one, 200), (other, status)):
        path = opened(underwriter, {}, applicant=name, sum_assured=300000, **life)
        step(underwriter, path, "offer", answer)


def test_an_approval_is_of_all_the_cover_on_the_life(underwriter, senior, client_for):
    path, client = opened(underwriter, sum_assured=600000), client_for(senior.user)
    step(underwriter, path, "refer")
    looked, page = senior.get(path), client.get(f"/{path}")
    other = opened(underwriter, sum_assured=300000)
    assert "900,000.00" in stopped(underwriter, other, "offer")
    step(underwriter, other, "refer")
    step(senior, path, "approve", 409, shown=looked["approval"]["shown"])
    assert looked["approval"]["shown"] in page.text
    typed = {"step": "approve", "revision": looked["revision"]}
    page = client.post(f"/{path}", typed | {"shown": looked["approval"]["shown"]})
    assert "<strong>900,000.00</strong>" in page.text
    now = senior.get(path)["approval"]
    assert (now["total_cover"], now["shown"] in page.text) == (900000, True)
    step(senior, path, "approve", shown=now["shown"])


@pytest.mark.parametrize("name", ["offer", "accept"])
@pytest.mark.parametrize("news", ["declined", "retired", "study", "has changed"])
def test_what_comes_up_after_an_approval_stops_the_case(underwriter, senior, actuary, name, news):
    path = opened(underwriter, sum_assured=800000)
    step(underwriter, path, "refer")
    step(senior, path, "approve")
    if name == "accept":
        step(underwriter, path, "offer")
    if news == "declined":
        step(underwriter, opened(underwriter), "decline")
    elif news == "has changed":
        actuary.patch(product_of(actuary, path), {"loading": {"share": 0.5}}, 201)
    else:
        actuary.patch(f"{product_of(actuary, path)}listing/", {"state": news})
    if (name, news) == ("accept", "has changed"):  # A price that the client was given stands.
        assert step(underwriter, path, name)["status"] == "accepted"
        return
    assert news in stopped(underwriter, path, name)
    assert name not in underwriter.get(path)["next_steps"]
    step(underwriter, path, "reopen")
    step(underwriter, path, "refer")
    step(senior, path, "approve")
    step(underwriter, path, "offer")
    step(underwriter, path, "accept")


@pytest.mark.parametrize("state", ["retired", "study"])
def test_a_product_that_is_not_on_sale(underwriter, actuary, client_for, state):
    path = opened(underwriter)
    product = actuary.patch(product_of(actuary, path), {"description": "Reworded"}, 201)
    assert underwriter.get(path)["referral_reasons"] == []
    actuary.patch(f"products/{product['id']}/listing/", {"state": state})
    assert state in stopped(underwriter, path, "offer")
    page = client_for(underwriter.user).get(f"/{path}").text
    assert ("Quote again" in page) == (state == "study")
