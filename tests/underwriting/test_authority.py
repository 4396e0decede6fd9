"""No user with limits can pass them alone, by any order of steps and edits."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support import Api
from tests.underwriting.test_cases import step
from underwriting.authority.names import key_of
from underwriting.models import Offer

CASE = {
    "applicant": "Synthetic Ann Example",
    "product": "A1949-52 net premiums",
    "age": 40,
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "impairments": [{"description": "First", "amount": 100}],
}
DEBT = {"solve": "fraction", "debt": {"term": 25}}


def days_ago(days):
    return (timezone.localdate() - timedelta(days)).isoformat()


def opened(api, offer=DEBT, **changes):
    path = f"cases/{api.post('cases/', CASE | changes, 201)['id']}/"
    api.post(f"{path}offers/", offer, 201)
    return path


def change(api, path, status=200, **values):
    return api.patch(path, {"revision": api.get(path)["revision"], **values}, status)


@pytest.fixture
def ends_in_a_referral(underwriter, senior, make_user):
    peer = Api.of(make_user("peer", "underwriter"))

    def check(path, because):
        assert because in step(underwriter, path, "offer", 403)["errors"]["request"][0]
        assert because in " ".join(underwriter.get(path)["referral_reasons"])
        step(underwriter, path, "refer")
        step(peer, path, "approve", 403)
        step(senior, path, "approve")
        step(underwriter, path, "offer")
        assert step(underwriter, path, "accept")["approved_by"] == "senior"

    return check


@pytest.mark.parametrize("offered", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        {"applicant": "Synthetic Other Person"},
        {"impairments": [{"description": "Another", "amount": 100}]},
        {"start_date": days_ago(3)},
        {"exclusions": ["Synthetic exclusion"]},
    ],
)
def test_an_edit_voids_an_approval(underwriter, senior, ends_in_a_referral, edit, offered):
    path = opened(underwriter, sum_assured=800000)
    step(underwriter, path, "refer")
    step(senior, path, "approve")
    if offered:
        step(underwriter, path, "offer")
    case = change(underwriter, path, **edit)
    assert (case["status"], case["approved_by"], len(case["offers"])) == ("draft", None, 1)
    ends_in_a_referral(path, "sum assured is above")


def test_backdating_at_acceptance(underwriter, ends_in_a_referral):
    path = opened(underwriter)
    step(underwriter, path, "offer")
    step(underwriter, path, "accept", 403, start_date=days_ago(7305))
    change(underwriter, path, start_date=days_ago(7305))
    ends_in_a_referral(path, "backdated")


def test_a_start_can_move_a_little_unless_the_case_needed_approval(underwriter, senior):
    small, large = opened(underwriter), opened(underwriter, applicant="B C", sum_assured=800000)
    step(senior, large, "offer")
    step(underwriter, small, "offer")
    step(underwriter, small, "accept", start_date=days_ago(5))
    step(underwriter, large, "accept", 403, start_date=days_ago(5))
    step(underwriter, large, "accept")


def test_rounding_is_measured_against_the_extra(underwriter, ends_in_a_referral):
    # This forgoes about 120 of an extra of 303, which is under 4% of the whole premium.
    ends_in_a_referral(opened(underwriter, DEBT | {"practical": {"fraction": 0.3}}), "gives away")
    step(underwriter, opened(underwriter, DEBT | {"practical": True}), "offer")


@pytest.mark.parametrize("closing", ["decline", "postpone"])
def test_reopening_anothers_refusal(underwriter, senior, ends_in_a_referral, closing):
    path = opened(underwriter)
    step(senior, path, closing)
    for name in ("reopen", "decline", "reopen"):
        step(underwriter, path, name)
    change(underwriter, path, 403, applicant="Somebody Else")
    step(underwriter, opened(underwriter, applicant="EXAMPLE, Synthetic Ann"), "offer", 403)
    ends_in_a_referral(path, f"senior {closing}d this life")


@pytest.mark.parametrize(
    "rows",
    [
        [{"amount": -90}],
        [{"amount": 300}, {"amount": -290}],
        [{"kind": "added_years", "amount": -10}],
        [{"kind": "per_mille", "amount": 20}, {"kind": "per_mille", "amount": -20}],
        [{"kind": "life_expectancy", "amount": 44}],
    ],
)
def test_a_large_credit(underwriter, ends_in_a_referral, rows):
    ends_in_a_referral(opened(underwriter, {}, impairments=rows), "credits take")


@pytest.mark.parametrize(
    "second",
    [
        {},
        {"applicant": "Mrs EXAMPLE, Synthetic Ann"},
        {"applicant": "S. Éxample"},
        {"birth_date": None, "age": 40},
    ],
)
def test_two_cases_on_one_life(underwriter, ends_in_a_referral, second):
    life = {"sum_assured": 500000, "age": None, "birth_date": days_ago(40 * 365 + 20)}
    first, path = opened(underwriter, **life), opened(underwriter, **life | second)
    step(underwriter, first, "offer")
    step(underwriter, first, "accept")
    change(underwriter, first, 403, applicant="Somebody Else")
    assert underwriter.get(path)["likely_duplicates"] == [underwriter.get(first)["id"]]
    ends_in_a_referral(path, "comes to 1,000,000.00")
    namesake = opened(underwriter, **life | {"birth_date": days_ago(30 * 365)})
    step(underwriter, namesake, "offer")


def test_nobody_approves_an_offer_that_they_saved(underwriter, senior, admin):
    path = opened(underwriter, sum_assured=800000)
    senior.post(f"{path}offers/", {}, 201)
    assert "to" in step(underwriter, path, "refer", 400, to="senior")["errors"]
    step(underwriter, path, "refer", to="admin")
    step(senior, path, "approve", 403)
    step(admin, path, "approve")


def test_an_admin_sets_the_thresholds_and_no_limits_means_none(underwriter, senior, admin):
    step(senior, opened(senior, start_date="1995-01-01", applicant="Old Case"), "offer")
    path = opened(underwriter, start_date=days_ago(90))
    step(underwriter, path, "offer", 403)
    underwriter.patch("office/thresholds/", {"backdating_days": 90}, 403)
    assert admin.patch("office/thresholds/", {"backdating_days": 90})["largest_credit"] == 25
    step(underwriter, path, "offer")


def test_an_expired_offer(underwriter, senior):
    path = opened(underwriter)
    assert underwriter.get(path)["offers"][0]["expires_on"] == days_ago(-60)
    step(underwriter, path, "offer")
    Offer.objects.update(expires_on=days_ago(1))
    assert "expired" in underwriter.get(path)["warnings"][-1]
    assert len(underwriter.get("me/work/")["expiring"]) == 1
    step(underwriter, path, "accept", 403)
    step(underwriter, path, "reopen")
    step(senior, path, "offer", 409)
    (again,) = underwriter.post(f"{path}offers/again/", {}, 201)
    assert (again["number"], again["expires_on"]) == (2, days_ago(-60))
    step(underwriter, path, "offer")


def test_a_name_in_its_usual_variants():
    assert (
        len({key_of(name) for name in ("Zoë O'Neil-Ray", "ray, oneil  ZOE", "Dr Zoe O’Neil Ray")})
        == 1
    )
    assert key_of("क्षितिज शर्मा") != key_of("अमित शर्मा")
