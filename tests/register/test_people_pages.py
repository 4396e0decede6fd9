"""The pages of people, and the parts of cases' and policies' pages that tell of them."""

import re

import pytest

from tests.register.test_people import BOB, DEATH, ROBERT, add, nameless, person_of  # noqa: F401
from tests.register.test_policies import CASE

FORM = {
    "applicant": "Bob Synthetic",
    "birth_date": "1975-03-01",
    "product": "Synthetic",
    "plan": "whole_life",
    "sum_assured": "1000",
    "frequency": "yearly",
}


@pytest.fixture
def browser(senior, client_for):
    return client_for(senior.user)


def choices(page):
    return re.findall(r'name="who" id="[^"]*" value="([^"]*)"( checked)?', page)


def error_on(page, field):
    return re.search(rf'id="id_{field}_error">(.*?)</div>\n', page)[1]


def test_a_new_case_offers_a_choice_only_when_someone_looks_alike(issue, senior, browser):
    robert = person_of(senior, issue(**ROBERT))
    assert 'name="who"' not in browser.get("/cases/new/").text
    for typed in ({}, FORM | {"birth_date": "1975-0"}, FORM | {"applicant": "Quite Another"}):
        assert not browser.post("/cases/suggestions/", typed).text.strip()
    offered = [(str(robert), ""), (f"not {robert}", "")]
    assert choices(browser.post("/cases/suggestions/", FORM).text) == offered
    refused = browser.post("/cases/new/", FORM | {"who": robert, "birth_date": "1976-03-01"}).text
    assert "The person chosen was born" in error_on(refused, "birth_date")
    assert choices(refused)[0] == (str(robert), " checked")
    page = browser.get(f"/cases/new/?person={robert}").text
    assert 'value="Robert Synthetic"' in page
    assert choices(page)[0] == (str(robert), " checked")


@pytest.mark.parametrize(
    ("who", "counts"), [("", (1, 1, 0)), ("{}", (2, 0, 0)), ("not {}", (1, 0, 1))]
)
def test_the_choice_is_followed_or_can_be_ignored(issue, senior, browser, who, counts):
    robert = person_of(senior, issue(**ROBERT))
    assert browser.post("/cases/new/", FORM | {"who": who.format(robert)}).status_code == 302
    person = senior.get(f"people/{robert}/")
    assert tuple(len(person[name]) for name in ("cases", "near_matches", "told_apart")) == counts


def test_a_case_tells_of_near_matches_and_of_a_death(issue, senior, underwriter, client_for):
    robert = person_of(senior, issue(**ROBERT))
    case = underwriter.post("cases/", CASE | BOB, 201)
    path = f"/cases/{case['id']}/"
    junior = client_for(underwriter.user)
    assert "count against limits, until someone says" in junior.get(path).text
    said = {"other": robert, "case": case["id"]}
    assert junior.post(f"/people/{case['person']}/different/", said).url == path
    page = junior.get(path).text
    assert "junior said on" in page
    assert "no more than 500,000" in page
    assert "Different person</button>" not in page
    assert "Different person</button>" in client_for(senior.user).get(path).text

    senior.post(f"people/{case['person']}/death/", DEATH)
    page = junior.get(path).text
    assert "This case is stopped" in page
    assert "Add the usual offers" not in page
    assert "Died 1 Jun 2022" in junior.get("/cases/").text


@pytest.mark.parametrize("steps", [[], ["offer"]])
def test_a_dead_applicants_case_is_closed_with_no_letter(issue, senior, browser, steps):
    issue()
    case = senior.post("cases/", CASE | ROBERT, 201)
    path = f"cases/{case['id']}/"
    senior.post(f"{path}offers/", {}, 201)
    for step in steps:
        senior.post(f"{path}steps/", {"step": step})
    senior.post(f"people/{case['person']}/death/", DEATH)
    page = browser.get(f"/{path}").text
    for absent in ("Postpone", "Decline", "Add an offer", "Make it practical", "Offer letter"):
        assert absent not in page
    senior.refused(f"{path}steps/", {"step": "postpone"}, 403)
    page = browser.post(f"/{path}", {"step": "not_take_up"}, follow=True).text
    assert senior.get(path)["status"] == "not_taken_up"
    assert "Back to draft" not in page


def test_a_merge_is_confirmed_first_and_can_be_undone(issue, senior, browser):
    robert = person_of(senior, issue(**ROBERT))
    policy = senior.get(issue(**BOB, address="1 Synthetic Street"))
    bob = policy["person"]
    senior.post(f"people/{robert}/death/", DEATH)
    merge = f"/people/{robert}/merge/"
    assert f'href="?other={bob}"' in browser.get(merge, {"search": "bob"}).text
    page = browser.get(merge, {"other": bob}).text
    assert f"Policy {policy['number']}, in force" in page
    assert "The address, which the kept record lacks" in page
    assert re.search(rf"A claim will open.*: {policy['number']}\.", page)
    assert senior.get("people/")["count"] == 2

    page = browser.post(merge, {"other": bob}, follow=True).text
    assert f"merged Bob Synthetic (person {bob}) into this person, with 1 case and 1 policy" in page
    assert page.count("On policy") == 2
    assert browser.get(f"/people/{bob}/").url == f"/people/{robert}/"
    parted = browser.post(f"/people/{robert}/part/", {"what": f"duplicate {bob}"})
    assert parted.url == f"/people/{bob}/"

    senior.post(f"people/{bob}/death/", {"date": "2022-06-02"})
    for page in (browser.get(merge, {"other": bob}), browser.post(merge, {"other": bob})):
        assert "died on different days" in page.text
        assert "Merge them" not in page.text
    browser.post(f"/people/{bob}/death/withdraw/", {"comment": "A mistake"})
    assert senior.get(f"people/{bob}/")["death_date"] is None


def test_details_keep_what_was_typed_and_warn_of_a_misstated_age(issue, senior, browser):
    path = f"people/{person_of(senior, issue(**ROBERT))}/"
    typed = {"name": "Robert Synthetic", "birth_date": "1970-03-01", "telephone": "<b>0100"}
    page = browser.post(f"/{path}change/", typed | {"email": "nobody"}).text
    assert "valid email" in error_on(page, "email")
    assert "&lt;b&gt;0100" in page
    revision = senior.patch(path, {"address": "Moved since"})["revision"]
    page = browser.post(f"/{path}change/", typed | {"revision": revision - 1}).text
    assert "Moved since" in page
    page = browser.post(f"/{path}change/", typed | {"revision": revision}, follow=True).text
    assert "was issued for another age" in page
    assert browser.get(re.search(r'href="([^"]*)">correct the policy', page)[1]).status_code == 200
    assert "&lt;b&gt;0100" in page
    assert error_on(browser.get("/people/", {"birth_date": "soon"}).text, "birth_date")


def test_the_rows_of_shares_show_each_refusal_by_its_field(issue, senior, browser):
    policy = issue()
    path = f"/{policy}beneficiaries/"
    rows = {"name_0": "Ann", "share_0": "60", "share_1": "", "name_2": "Ben", "share_2": "30"}
    assert "come to 90%" in error_on(browser.post(path, rows).text, "share_2")
    assert error_on(browser.post(path, rows | {"name_2": ""}).text, "name_2")
    assert error_on(browser.post(path, {"owner_address": "A Street"}).text, "owner_name")
    rows["share_2"] = "40"
    page = browser.post(path, rows | {"more_rows": ""}).text
    assert (page.count('class="share"'), 'value="Ben"' in page) == (6, True)
    assert senior.get(policy)["beneficiaries"] == []

    page = browser.post(path, rows | {"owner_name": "A Bank"}, follow=True).text
    assert all(text in page for text in ("A Bank", "Ann, 60%", "Ben, 40%"))
    page = browser.get(path).text
    assert all(f'value="{text}"' in page for text in ("A Bank", "Ben", "40"))
    browser.post(path, {"name_0": "Only Heir", "share_0": ""})
    saved = senior.get(policy)
    assert (saved["policyholder"], saved["beneficiaries"][0]["share"]) == (None, 1)


def test_a_nameless_policy_is_linked_after_a_warning(nameless, senior, browser):  # noqa: F811
    dead = add(senior, "Ann Departed")
    senior.post(f"people/{dead}/death/", DEATH)
    life = f"/{nameless}life/"
    assert life in browser.get(f"/{nameless}").text
    assert error_on(browser.post(life, {"name": ""}).text, "name")
    assert f'href="?person={dead}"' in browser.get(life, {"search": "ann"}).text
    assert "A claim will open" in browser.get(life, {"person": dead}).text
    assert senior.get(nameless)["person"] is None
    assert "On policy T1" in browser.post(life, {"person": dead}, follow=True).text
    assert life not in browser.get(f"/{nameless}").text
