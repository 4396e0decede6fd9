"""People over REST: finding them, their details, merging and parting, and a death."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from bases.basis import ready
from tests.register.test_policies import CASE, PRODUCT
from tests.support import Api

BORN = {"age": None, "birth_date": "1975-03-01"}
ROBERT = {"applicant": "Robert Synthetic", **BORN}
BOB = {"applicant": "Bob Synthetic", **BORN}
DEATH = {"date": "2022-06-01"}
BOOK = "policy_id,plan,issue_age,issue_date,sum_assured\nT1,whole_life,35,2010-03-01,50000\n"


def add(api, name, **details):
    return api.post("people/", {"name": name, **details}, 201)["id"]


def person_of(api, path):
    return api.get(path)["person"]


def names(api, **query):
    return sorted(person["name"] for person in api.get("people/", **query)["results"])


def ids(rows):
    return sorted(row["id"] for row in rows)


def merge(api, person, other, status=200):
    return api.post(f"people/{person}/merge/", {"other": other}, status)


@pytest.fixture
def nameless(actuary, upload, work):
    """The path of a policy from a book with no names."""
    actuary.post("takeovers/", {"portfolio": upload(BOOK)["id"], "basis": ready.MARX}, 202)
    work()
    return f"policies/{actuary.get('policies/', search='T1')['results'][0]['id']}/"


def test_a_search_ignores_case_accents_order_and_spelling(senior):
    add(senior, "Zoë Müller", birth_date="1980-01-02")
    add(senior, "Søren O'Brien")
    senior.post(f"people/{add(senior, 'Zoe Other')}/death/", DEATH)
    for text in ("zoe muller", "MÜLLER, Zoë", "mull", "Zoe Mueller"):
        assert names(senior, search=text) == ["Zoë Müller"]
    assert names(senior, search="soren obrien") == ["Søren O'Brien"]
    for text in ("%", "_", ",", "nobody"):
        assert names(senior, search=text) == []
    assert names(senior, search="zoe", died="true") == ["Zoe Other"]
    assert names(senior, search="zoe", died="false") == ["Zoë Müller"]
    assert names(senior, birth_date="1980-01-02") == ["Zoë Müller"]
    for field in ("birth_date", "died"):
        assert list(senior.get("people/", 400, **{field: "soon"})["errors"]) == [field]


def test_a_merged_record_is_hidden_and_its_name_finds_the_person(senior):
    first, second, third = (add(senior, name) for name in ("Ann Maiden", "Ann Wed", "Ann Last"))
    merge(senior, second, first)
    merge(senior, third, second)
    for text in ("", "maiden", "wed", "ann"):
        assert names(senior, search=text) == ["Ann Last"]
    assert names(senior, search="maiden wed") == []
    assert senior.get(f"people/{first}/")["merged_into"] == third
    earliest = senior.get(f"people/{third}/")["history"][-1]["summary"]
    assert earliest.startswith(f"On the record of person {second}, senior merged Ann Maiden")
    senior.patch(f"people/{first}/", {"telephone": "1"}, 409)


def test_suggestions_need_a_name_and_a_birth(senior):
    robert = add(senior, "Robert Synthetic", birth_date="1975-03-01")
    add(senior, "Robert Synthetic", birth_date="1950-03-01")

    def suggested(**query):
        return ids(senior.get("people/suggestions/", **query))

    assert suggested(name="Bob Synthetic", birth_date="1975-03-01") == [robert]
    assert suggested(name="synthetic robert", age=40, start_date="2015-03-01") == [robert]
    assert suggested(name="Quite Another", birth_date="1975-03-01") == []
    assert list(senior.get("people/suggestions/", 400, name="Bob")["errors"]) == ["birth_date"]


def test_cover_is_added_up_by_currency(issue, senior, actuary):
    actuary.post("products/", PRODUCT | {"name": "Euros", "currency": "EUR"}, 201)
    policy = issue(**ROBERT)
    issue(**ROBERT, sum_assured=20000)
    issue(**ROBERT, sum_assured=3000, product="Euros")
    lapsed = issue(**ROBERT, sum_assured=400)
    senior.post(f"{lapsed}events/", {"kind": "lapse", "date": "2016-03-01"}, 201)
    senior.post("cases/", CASE | ROBERT | {"sum_assured": 50}, 201)
    issue(applicant="Quite Another")
    person = senior.get(f"people/{person_of(senior, policy)}/")
    assert {
        cover["currency"]: (cover["in_force"], cover["applied_for"]) for cover in person["cover"]
    } == {senior.get(policy)["currency"]: (120000, 50), "EUR": (3000, 0)}
    assert (len(person["cases"]), len(person["policies"])) == (5, 4)
    for kind in ("cases", "policies"):
        assert ids(senior.get(f"{kind}/", person=person["id"])["results"]) == ids(person[kind])
        for bad in ("x", "1.5", 10**30):
            assert list(senior.get(f"{kind}/", 400, person=bad)["errors"]) == ["person"]


def test_the_lists_make_no_query_for_each_row(issue, senior, client_for):
    browser = client_for(senior.user)

    def queries():
        with CaptureQueriesContext(connection) as made:
            for path in ("people/", "cases/", "policies/"):
                senior.get(path)
                browser.get(f"/{path}")
        return len([query for query in made if query["sql"].startswith("SELECT")])

    issue()
    queries()  # This fills the caches.
    with_one = queries()
    issue(**ROBERT)
    issue(**BOB)
    assert queries() == with_one


@pytest.mark.parametrize(
    "bad", [{"name": ""}, {"birth_date": "2999-01-01"}, {"email": "nobody"}, {"sex": "x"}]
)
def test_bad_details_are_refused_on_their_field(senior, bad):
    assert list(senior.refused("people/", {"name": "Ann"} | bad)) == list(bad)
    assert list(senior.patch(f"people/{add(senior, 'Ann')}/", bad, 400)["errors"]) == list(bad)


def test_cases_and_policies_follow_a_new_name(issue, senior, underwriter):
    policy = issue(**ROBERT)
    path = f"people/{person_of(senior, policy)}/"
    revision = underwriter.patch(path, {"telephone": "0100", "sex": "male"})["revision"]
    for change in ({"name": "Robert Changed"}, {"birth_date": "1976-03-01"}, {"sex": "female"}):
        underwriter.patch(path, change, 403)
    senior.patch(path, {"name": "Robert Changed", "revision": revision - 1}, 409)
    changed = senior.patch(path, {"name": "Robert Changed", "revision": revision})
    assert (changed["telephone"], changed["cases"][0]["applicant"]) == ("0100", "Robert Changed")
    assert senior.get("policies/", search="changed")["count"] == 1
    assert [line["summary"] for line in changed["history"]] == [
        "senior changed the name.",
        "junior changed the sex and telephone number.",
    ]
    assert "started before" in str(senior.patch(path, {"birth_date": "2016-01-01"}, 400))
    assert changed["misstatements"] == []
    assert senior.patch(path, {"birth_date": "1970-03-01"})["misstatements"] == [
        {"policy": senior.get(policy)["id"], "misstated": ["age"]}
    ]


def test_an_open_case_is_not_left_priced_on_another_birth(issue, senior):
    path = f"people/{senior.post('cases/', CASE | ROBERT, 201)['person']}/"
    assert list(senior.patch(path, {"birth_date": "1970-03-01"}, 400)["errors"]) == ["birth_date"]


def test_a_word_that_two_differ_holds_as_far_as_its_users_limit(senior, underwriter):
    robert = add(senior, "Robert Synthetic", birth_date="1975-03-01")
    bob = add(senior, "Bob Synthetic", birth_date="1975-03-01")
    assert ids(senior.get(f"people/{robert}/")["near_matches"]) == [bob]

    def said_by(api):
        api.post(f"people/{robert}/different/", {"other": bob})
        person = api.get(f"people/{bob}/")
        assert person["near_matches"] == []
        (word,) = person["told_apart"]
        return word["person"]["id"], word["user"], word["is_settled"], word["holds_up_to"]

    assert said_by(underwriter) == (robert, "junior", False, 500000)
    assert said_by(senior) == (robert, "senior", True, None)
    assert said_by(underwriter) == (robert, "senior", True, None)
    merge(underwriter, robert, bob, 403)
    assert merge(senior, robert, bob)["told_apart"] == []


def unchanging(api, person):
    """All that is shown of a person, but for the record of the merge and the parting."""
    shown = api.get(f"people/{person}/")
    for name in ("revision", "history", "near_matches", "told_apart"):
        del shown[name]
    for policy in shown["policies"]:
        del policy["revision"]
    for case in shown["cases"]:
        del case["revision"], case["updated_at"]
    return shown


@pytest.mark.parametrize("dead", [None, "kept", "merged"])
def test_parting_puts_back_all_that_a_merge_moved(issue, senior, dead):
    robert = person_of(senior, issue(**ROBERT))
    bob = person_of(senior, issue(**BOB, address="1 Synthetic Street", sum_assured=7000))
    senior.post("cases/", CASE | BOB, 201)
    senior.patch(f"people/{bob}/", {"email": "bob@example.org"})
    if dead:
        senior.post(f"people/{robert if dead == 'kept' else bob}/death/", DEATH)
    before = [unchanging(senior, person) for person in (robert, bob)]

    merged = merge(senior, robert, bob)
    assert (merged["name"], merged["email"]) == ("Robert Synthetic", "bob@example.org")
    assert (len(merged["cases"]), len(merged["policies"])) == (3, 2)
    assert (ids(merged["duplicates"]), len(merged["claims"])) == ([bob], 2 if dead else 0)
    assert senior.get("policies/", search="robert")["count"] == 2

    assert senior.post(f"people/{robert}/part/", {"duplicate": bob})["id"] == bob
    assert [unchanging(senior, person) for person in (robert, bob)] == before
    assert senior.get("policies/", search="robert")["count"] == 1


def test_a_merge_that_cannot_be_true_is_refused(issue, senior, underwriter):
    robert = person_of(senior, issue(**ROBERT))
    first, second = add(senior, "Ann One"), add(senior, "Ann Two")
    senior.post(f"people/{first}/death/", DEATH)
    senior.post(f"people/{second}/death/", {"date": "2022-06-02"})
    child = add(senior, "Robert Synthetic", birth_date="2023-01-01")
    for person, other, why in (
        (first, second, "died on different days"),
        (first, child, "before the birth"),
        (child, robert, "started before the date of birth"),
        (first, first, "same record"),
        (first, 987654, "no person"),
    ):
        assert why in merge(senior, person, other, 400)["errors"]["other"][0]
    assert senior.get("people/")["count"] == 4
    elder = senior.post("cases/", CASE | {"applicant": "Robert Synthetic", "age": 50}, 201)
    merge(underwriter, robert, elder["person"], 403)
    merge(senior, robert, elder["person"])


def test_one_case_is_parted_with_its_policy(issue, senior, underwriter):
    kept, moved = issue(**ROBERT), issue(**ROBERT)
    person = person_of(senior, kept)
    part = f"people/{person}/part/"
    case = senior.get(moved)["case"]
    for bad in ({}, {"case": case, "policy": 1}, {"case": 987654}, {"duplicate": person}):
        senior.refused(part, bad)
    other = underwriter.post(part, {"case": case})
    assert (person_of(senior, kept), person_of(senior, moved)) == (person, other["id"])
    assert [word["holds_up_to"] for word in other["told_apart"]] == [500000]
    assert "nothing else" in str(senior.refused(part, {"policy": senior.get(kept)["id"]}))


def test_a_decided_claim_is_not_parted_from_its_death(issue, senior, underwriter):
    issue(**ROBERT)
    policy = issue(**ROBERT)
    person = person_of(senior, policy)
    senior.post(f"{policy}events/", {"kind": "death", "cause": "illness", **DEATH}, 201)
    request = {"policy": senior.get(policy)["id"]}
    underwriter.post(f"people/{person}/part/", request, 403)
    senior.post(f"people/{person}/part/", request, 409)
    assert senior.get("people/")["count"] == 1


def test_a_death_shows_on_each_list_until_it_is_withdrawn(issue, senior):
    policy = issue(**ROBERT)
    death = f"people/{person_of(senior, policy)}/death/"

    def shown():
        lists = [senior.get(f"{kind}/")["results"] for kind in ("people", "cases", "policies")]
        return {row["death_date"] for rows in lists for row in rows}

    for day in ("1975-02-28", "2999-01-01"):
        assert list(senior.refused(death, {"date": day})) == ["date"]
    person = senior.post(death, DEATH)
    assert (len(person["claims"]), person["cover"], shown()) == (1, [], {"2022-06-01"})
    assert b"2022-06-01" in senior.file("cases/export/csv/")
    senior.post(death, DEATH, 409)
    assert list(senior.delete(death, 400)["errors"]) == ["comment"]
    senior.delete(f"{death}?comment=A+mistake")
    assert (shown(), senior.get(policy)["status"]) == ({None}, "in_force")


HEIRS = [{"name": "Ann Heir", "share": "60%"}, {"name": "Ben Heir", "share": 0.4}]


def test_an_owner_and_beneficiaries_are_named_without_losing_the_review(issue, senior):
    policy = issue(**ROBERT)
    senior.patch(policy, {"review_on": "2030-01-01"})
    saved = senior.patch(policy, {"beneficiaries": HEIRS, "policyholder": {"name": "A Bank"}})
    assert [(heir["name"], heir["share"]) for heir in saved["beneficiaries"]] == [
        ("Ann Heir", 0.6),
        ("Ben Heir", 0.4),
    ]
    assert (saved["policyholder"]["name"], saved["review_on"]) == ("A Bank", "2030-01-01")
    assert senior.patch(policy, {"review_on": None}) == saved | {"review_on": None}
    (line,) = senior.get(f"people/{saved['person']}/")["history"]
    assert line["summary"].endswith(f"the owner and beneficiaries of policy {saved['number']}.")
    senior.patch(policy, {"beneficiaries": [], "revision": saved["revision"] - 1}, 409)
    cleared = senior.patch(policy, {"beneficiaries": [], "policyholder": None})
    assert (cleared["beneficiaries"], cleared["policyholder"]) == ([], None)


def test_shares_must_come_to_the_whole(issue, senior):
    policy = issue()

    def shared(*shares, status):
        heirs = [{"name": "Heir", "share": share} for share in shares]
        return senior.patch(policy, {"beneficiaries": heirs, "review_on": "2030-01-01"}, status)

    for shares in (("50%", "49.99%"), ("60%", "50%"), ("99.99%",)):
        assert "must come to 100%" in shared(*shares, status=400)["errors"]["beneficiaries"][0]
    assert list(shared(1, 0, status=400)["errors"]) == ["beneficiaries.1.share"]
    assert senior.get(policy)["review_on"] is None
    shared("33.33%", "33.33%", "33.33%", status=200)


def test_beneficiaries_are_fixed_by_a_referral_a_death_or_an_erasure(issue, senior, admin):
    referred, dead, erased = (issue(applicant=name) for name in ("Ann A", "Ben B", "Cy C"))
    senior.post(f"{referred}referrals/", {"kind": "death", "cause": "illness", **DEATH}, 201)
    senior.post(f"people/{person_of(senior, dead)}/death/", DEATH)
    admin.post(f"{erased}erase/")
    for policy in (referred, dead, erased):
        admin.patch(policy, {"beneficiaries": HEIRS, "review_on": "2030-01-01"}, 409)
        assert (admin.get(policy)["beneficiaries"], admin.get(policy)["review_on"]) == ([], None)


def test_a_nameless_policy_is_given_a_name(nameless, underwriter):
    life = f"{nameless}life/"
    assert underwriter.get(nameless)["holder"] is None
    assert list(underwriter.refused(life, {})) == ["name"]
    assert list(underwriter.refused(life, {"name": "A", "birth_date": "2011-01-01"})) == [
        "birth_date"
    ]
    assert underwriter.get("people/")["count"] == 0
    assert underwriter.post(life, {"name": "Ann Named"})["holder"] == "Ann Named"
    assert underwriter.get("policies/", search="named")["results"][0]["holder"] == "Ann Named"
    underwriter.post(life, {"name": "Ann Again"}, 409)


def test_a_nameless_policy_is_linked_to_a_person_and_parted_again(nameless, issue, senior):
    life = f"{nameless}life/"
    robert = person_of(senior, issue(**ROBERT))
    child = add(senior, "A Child", birth_date="2020-01-01")
    assert list(senior.refused(life, {"person": child})) == ["person"]
    assert list(senior.refused(life, {"person": robert, "name": "Bob"})) == ["name"]
    assert senior.post(life, {"person": robert})["holder"] == "Robert Synthetic"
    person = senior.get(f"people/{robert}/")
    assert sum(cover["in_force"] for cover in person["cover"]) == 150000
    senior.post(f"people/{robert}/part/", {"duplicate": person["duplicates"][0]["id"]})
    assert senior.get(nameless)["holder"] is None


def test_an_outsider_cannot_change_a_person_whose_cases_are_withheld(issue, admin, make_user):
    robert, bob = person_of(admin, issue(**ROBERT)), add(admin, "Bob Synthetic")
    admin.call("PUT", "office/privacy/", {"restrict_medical": True}, 200)
    outsider = Api.of(make_user("other", "actuary"))
    outsider.patch(f"people/{robert}/", {"telephone": "1"}, 403)
    merge(outsider, robert, bob, 403)
    merge(outsider, bob, robert, 403)
