"""A book's lives become people."""

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from portfolios.models import Portfolio
from register.models import Claim, Policy, PolicyEvent
from register.people import details, merging
from register.policies import notices
from register.takeovers import work as takeover_work
from register.takeovers.people import People
from tabular.reader import Reader
from tests.register.test_takeovers import take_over  # noqa: F401
from tests.underwriting.test_authority import opened
from tests.underwriting.test_cases import step
from underwriting.authority import lives
from underwriting.models import Person, PersonEvent

HEAD = (
    "policy_id,name,birth_date,sex,status,exit_date,email,plan,issue_age,issue_date,sum_assured\n"
)
BORN = "1970-03-14"
ADA = {"name": "Ada Quill", "birth_date": BORN}


def row(number, name="Ada Quill", born=BORN, *, sex="", died="", email="", status=""):
    status = status or ("died" if died else "")
    age = "" if born else 40
    return f"{number},{name},{born},{sex},{status},{died},{email},WL,{age},2010-04-01,400000\n"


@pytest.fixture
def book_of(upload, take_over):  # noqa: F811
    def take(*rows, head=HEAD, **options):
        book = take_over(upload(head + "".join(rows)), **options)
        assert book["status"] == "done", book
        return book

    return take


@pytest.fixture
def ada(admin):
    return details.create_person(user=admin.user, data=ADA)


def person_of(number):
    return Policy.objects.get(number=number).person


def lives_in_register():
    numbers = {}
    for number, person in Policy.objects.order_by("number").values_list("number", "person"):
        numbers[person] = numbers.get(person, "") + number
    return sorted(numbers.values())


def counts(job):
    names = ("people_made", "people_joined", "policies_nameless", "claims_opened")
    return [job["controls"][name] for name in names]


def places(job):
    return [(remark["row"], remark["column"]) for remark in job["remarks"]]


def undo(actuary, book, status=204):
    return actuary.delete(f"takeovers/{book['id']}/", status)


def test_a_named_row_gets_a_person_by_whom_it_is_found(actuary, book_of):
    head = "Policy no,Owner name,Insured first name,Insured surname,DOB,Address 1,Address 2,City,"
    head += "State,Zip,E-mail,Phone,Plan,Issue date,Sum assured\n"
    cells = f"A,Acme Ltd,Zoë,Quill,{BORN},1 Elm St,,Salem,OR,07301,z@example.org,0555 01,WL,"
    book = book_of(cells + "2010-04-01,1000\n", head=head)
    person = person_of("A")
    assert (person.name, str(person.birth_date)) == ("Zoë Quill", BORN)
    assert person.address == "1 Elm St\nSalem\nOR\n07301"
    assert (person.email, person.telephone) == ("z@example.org", "0555 01")
    assert counts(book) == [1, 0, 0, 0]
    assert actuary.get("policies/", search="quill zoe")["count"] == 1
    assert actuary.get("policies/", search="acme")["count"] == 0


@pytest.mark.parametrize(
    ("headings", "cells", "name"),
    [
        ("Life assured,Name", "Ada Quill,Gold Saver", "Ada Quill"),
        ("Name,Surname", "Ada,Quill", "Ada Quill"),
        ("Name,Surname", "Ada Quill,Quill", "Ada Quill"),
        ("NAME_OF_INSURED,Agent name", '"Quill,  Ada",Bo Reed', "Quill, Ada"),
        ("Policyholder,Product name,Client name", "Bo Reed,Gold,Bo Reed", None),
        ("Name", "Whole life", None),
        ("Insured", "Y", None),
        ("Name", "UNKNOWN", None),
    ],
)
def test_only_the_name_of_the_life_is_taken(book_of, headings, cells, name):
    head = f"policy_id,plan,issue_age,issue_date,sum_assured,{headings}\n"
    book_of(f"A,WL,40,2010-04-01,1000,{cells}\n", head=head)
    assert getattr(person_of("A"), "name", None) == name


def test_rows_are_one_life_only_if_that_is_certain(book_of):
    book = book_of(
        row("A"),
        row("B", "QUILL Ada M."),
        row("C", "Addie Quill"),
        row("D", born="1970-03-15"),
        row("E", born=""),
        row("F", born=""),
        row("G", "Tom Reed"),
        row("H", "Tim Reed"),
        row("I", "T Reed"),
        row("J", "Sam Fox", sex="male"),
        row("K", "Sam Fox", sex="female"),
        row("L", ""),
    )
    assert lives_in_register() == ["AB", *"CDEFGHIJKL"]
    assert counts(book) == [10, 0, 1, 0]
    assert lives.same_life(person_of("A")).near == [person_of("C")]
    assert set(lives.same_life(person_of("E")).near) == set(map(person_of, "DF"))


def test_a_row_joins_someone_whom_the_office_has_and_an_undo_restores_them(
    actuary, admin, ada, book_of
):
    book = book_of(row("A", sex="female", email="ada@example.org"), row("B", "Bo Reed"))
    assert (person_of("A"), person_of("A").email) == (ada, "ada@example.org")
    assert counts(book) == [1, 1, 0, 0]
    details.update_person(user=admin.user, person=ada, data={"email": "new@example.org"})
    undo(actuary, book)
    assert list(Person.objects.values_list("pk", "sex", "email")) == [
        (ada.pk, "", "new@example.org")
    ]


def test_a_row_that_fits_two_people_joins_neither(admin, ada, book_of):
    twin = details.create_person(user=admin.user, data=ADA | {"name": "Ann Quill"})
    book_of(row("A", "A Quill"))
    assert set(lives.same_life(person_of("A")).near) == {ada, twin}


@pytest.mark.parametrize(
    ("applicant", "status"), [("Ada Quill", 403), ("Addie Quill", 403), ("Bo Reed", 200)]
)
def test_cover_that_was_taken_over_counts_against_a_limit(underwriter, book_of, applicant, status):
    book_of(row("A"))  # 400,000, of a limit of 500,000
    path = opened(underwriter, applicant=applicant, birth_date=BORN, age=None, sum_assured=150000)
    step(underwriter, path, "offer", status)


def test_a_bad_detail_is_left_out_and_its_policy_is_not(book_of):
    book = book_of(row("A", email="ada at home"), row("B", "Bo " * 80))
    assert places(book) == [(2, "email"), (3, "name")]
    assert (person_of("A").email, person_of("B"), book["problems"]) == ("", None, [])


def test_a_death_opens_a_claim_on_the_other_policy_and_goes_with_an_undo(actuary, book_of):
    book = book_of(row("A", died="2024-02-01"), row("B"))
    person = person_of("B")
    assert str(person.death_date) == "2024-02-01"
    assert [event.action for event in person.events.all()] == ["death_notified"]
    claims = Claim.objects.values_list("policy__number", "status", "amount")
    assert (list(claims), counts(book)) == ([("B", "notified", 400000)], [1, 0, 0, 1])
    undo(actuary, book)
    assert [model.objects.count() for model in (Person, Policy, Claim, PersonEvent)] == [0] * 4


def test_a_column_of_deaths_needs_no_status(book_of):
    book_of(
        f"A,Ada Quill,{BORN},WL,2010-04-01,1000,2024-02-01\n",
        head="policy_id,name,dob,plan,issue_date,sum_assured,date of death\n",
    )
    policy = Policy.objects.get()
    assert (policy.status, str(policy.person.death_date)) == ("died", "2024-02-01")
    assert not Claim.objects.exists()


def test_a_death_reaches_an_earlier_book_until_it_is_undone(actuary, book_of):
    book_of(row("A"))
    second = book_of(row("B", died="2024-02-01"))
    assert Policy.objects.get(number="A").status == "died"
    undo(actuary, second)
    policy = Policy.objects.get()
    assert (policy.status, policy.person.death_date) == ("in_force", None)
    assert policy.claim.status == "withdrawn"


def test_someone_already_dead_gets_a_claim_and_stays_dead(actuary, admin, ada, book_of):
    notices.notify(user=admin.user, person=ada, data={"date": "2024-02-01"})
    book = book_of(row("A"))
    assert counts(book) == [0, 1, 0, 1]
    undo(actuary, book)
    assert str(Person.objects.get().death_date) == "2024-02-01"


def test_doubtful_deaths_are_pointed_out_and_stop_no_other_policy(book_of):
    book = book_of(
        row("A", died="2024-02-01"),
        row("B", died="2024-03-01"),
        row("C"),
        row("D", "Bo Reed", status="died"),
    )
    assert lives_in_register() == [*"ABCD"]
    assert places(book) == [(2, ""), (3, ""), (4, ""), (5, "status")]
    assert (Claim.objects.count(), person_of("D").death_date) == (0, None)


@pytest.mark.parametrize("number", ["A", "B"])
def test_a_claim_that_was_decided_keeps_the_book_that_gave_the_death(
    actuary, admin, book_of, number
):
    book_of(row("A"))
    book = book_of(row("B"), row("C", died="2024-02-01"))
    policy = Policy.objects.get(number=number)
    admit = {"kind": "death", "date": "2024-02-01", "cause": "illness"}
    admin.post(f"policies/{policy.pk}/events/", admit, 201)
    undo(actuary, book, 409)
    assert Policy.objects.count() == 3


def test_no_notice_but_a_takeovers_own_can_be_deleted(book_of):
    book_of(row("A"))
    book_of(row("B", died="2024-02-01"))
    for attempt in (
        PolicyEvent.objects.all().delete,
        lambda: PolicyEvent.objects.update(takeover=1),
    ):
        with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
            attempt()


def test_a_person_whom_two_books_need_goes_with_the_last(actuary, book_of):
    first = book_of(row("A"))
    second = book_of(row("B", email="ada@example.org"))
    undo(actuary, first)
    assert person_of("B").name == "Ada Quill"
    undo(actuary, second)
    assert not Person.objects.exists()


@pytest.mark.parametrize("deed", ["change", "merge", "tell_apart", "name"])
def test_work_on_one_of_its_people_keeps_a_book(actuary, admin, book_of, deed):
    book = book_of(row("A"), row("B", "Addie Quill"), row("C", ""))
    person = person_of("A")
    if deed == "change":
        details.update_person(user=admin.user, person=person, data={"telephone": "555"})
    elif deed == "name":
        policy = Policy.objects.get(number="C")
        details.name_life_of(user=admin.user, policy=policy, data={"name": "Bo Reed"})
    else:
        getattr(merging, deed)(user=admin.user, person=person, data={"other": person_of("B").pk})
    assert undo(actuary, book, 409)["errors"]["takeover"][0].startswith("Person ")
    assert Policy.objects.count() == 3


def test_a_change_to_a_person_while_it_matches_stops_a_takeover(
    admin,
    ada,
    upload,
    take_over,  # noqa: F811
    monkeypatch,
):
    def overtaken(*arguments, **options):
        people = People(*arguments, **options)
        notices.notify(user=admin.user, person=ada, data={"date": "2024-02-01"})
        return people

    monkeypatch.setattr(takeover_work, "People", overtaken)
    book = take_over(upload(HEAD + row("A", email="ada@example.org")))
    assert (book["status"], Policy.objects.count()) == ("failed", 0)
    assert Person.objects.get().death_date


def test_a_portfolio_of_an_earlier_release_gives_its_names(upload, take_over):  # noqa: F811
    portfolio = upload(HEAD + row("A"))
    stored = Portfolio.objects.get()
    del stored.layout["columns"]["name"], stored.layout["columns"]["email"]
    stored.save()
    take_over(portfolio)
    assert person_of("A").name == "Ada Quill"


def test_names_and_flat_extras_take_one_reading(upload, take_over, monkeypatch):  # noqa: F811
    portfolio = upload(
        HEAD.replace("\n", ",flat_extra_per_mille\n") + row("A").replace("\n", ",5\n")
    )
    readings = []
    chunks = Reader.chunks
    monkeypatch.setattr(Reader, "chunks", lambda reader: readings.append(1) or chunks(reader))
    take_over(portfolio)
    policy = Policy.objects.get()
    assert (policy.person.name, policy.terms["flat_extra_by_year"][0]) == ("Ada Quill", 5)
    assert len(readings) == 1


@pytest.fixture
def add_names(actuary, work):
    def add(book, **request):
        actuary.post(f"takeovers/{book['id']}/names/", request, 202)
        work()
        return actuary.get(f"takeovers/{book['id']}/")["namings"][0]

    return add


def test_names_are_added_later(actuary, admin, upload, book_of, add_names):
    nameless = [row(number, "") for number in "ACDEF"]
    book = book_of(*nameless, row("B", "", died="2024-02-01"), row("G", "Gus Kept"), prefix="X")
    admin.post(f"policies/{Policy.objects.get(number='XF').pk}/erase/", {})
    named = [
        row("A"),
        row("XB"),
        row("C", "Cy Old", "1950-01-01"),
        row("D", "Di Late").replace("2010-04", "2011-04"),
        row("F", "Fay Erased"),
        row("G", "Gil Other"),
        row("Z", "Zed Stranger"),
    ]
    naming = add_names(book, portfolio=upload(HEAD + "".join(named))["id"])
    assert (naming["controls"]["policies_named"], counts(naming)) == (2, [1, 0, 3, 1])
    assert places(naming) == [(4, "birth_date"), (5, "issue_date")]
    assert set(Person.objects.exclude(name="").values_list("name", flat=True)) == {
        "Ada Quill",
        "Gus Kept",
    }
    assert actuary.get("policies/", search="quill")["count"] == 2
    assert Claim.objects.get().policy.number == "XA"


def test_a_name_reaches_a_life_whose_death_was_notified_without_one(
    admin, upload, book_of, add_names
):
    book = book_of(row("A", ""), row("B", ""))
    policy = Policy.objects.get(number="A")
    person = notices.notify_on(user=admin.user, policy=policy, data={"date": "2024-02-01"})
    add_names(book, portfolio=upload(HEAD + row("A") + row("B"))["id"])
    assert (person_of("B"), person_of("A").name) == (person, "Ada Quill")
    assert Claim.objects.count() == 2


def test_a_book_of_an_earlier_release_is_named_from_its_own_file_on_its_page(
    actuary, book_of, client_for, work
):
    book = book_of(row("A"))
    Policy.objects.update(person=None, search_text="a")
    Person.objects.all().delete()
    browser = client_for(actuary.user)
    page = reverse("takeover", args=[book["id"]])
    form = reverse("takeover-names", args=[book["id"]])
    assert form in browser.get(page).text
    assert f'value="{book["portfolio"]}" selected' in browser.get(form).text
    assert "Waiting" in browser.post(form, {"portfolio": book["portfolio"]}, follow=True).text
    work()
    assert person_of("A").name == "Ada Quill"
    text = browser.get(page).text
    assert ("Policies given a name" in text, form in text) == (True, False)
    undo(actuary, book)
    assert not Person.objects.exists()


def test_names_need_a_file_that_has_them(actuary, upload, book_of, add_names):
    book = book_of(row("A"), head=HEAD.replace(",name,", ",owner,"))
    path = f"takeovers/{book['id']}/names/"
    assert "no column of names" in actuary.refused(path, {})["portfolio"][0]
    assert "portfolio" in actuary.refused(path, {"portfolio": 999})
    naming = add_names(book, portfolio=upload(HEAD + row("Z"))["id"])
    assert (naming["status"], list(naming["failure"])) == ("failed", ["portfolio"])


def test_a_policy_is_parted_under_the_name_that_it_came_with(book_of, underwriter):
    book_of(row("A1"), row("A2"))
    survivor = person_of("A1").pk
    for name in ("Quite Unlike", "Nobody Much"):
        other = survivor
        survivor = underwriter.post("people/", {"name": name}, 201)["id"]
        underwriter.post(f"people/{survivor}/merge/", {"other": other})
    underwriter.post(f"people/{survivor}/part/", {"policy": Policy.objects.get(number="A1").pk})
    assert (person_of("A1").name, str(person_of("A1").birth_date)) == ("Ada Quill", BORN)


def test_a_date_of_birth_that_is_filled_in_must_fit_the_age(book_of, underwriter):
    book_of(row("A1", born=""))
    person = f"people/{person_of('A1').pk}/"
    underwriter.call("PATCH", person, {"birth_date": "1990-03-14"}, 403)
    assert underwriter.patch(person, {"birth_date": BORN})["birth_date"] == BORN
