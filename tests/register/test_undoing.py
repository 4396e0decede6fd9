"""When a takeover can no longer be undone."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from bases.basis import ready
from foundation.errors import ConflictError
from portfolios.models import Portfolio, UndoneBook
from portfolios.uploads import uploading
from register import erasure, letters
from register.models import Policy
from register.policies import events, listing, referrals
from tests.register.test_takeovers import take_over  # noqa: F401

BOOK = "policy_id,plan,issue_age,issue_date,term,sum_assured,office_premium\n"
BOOK += "QUUX-1,endowment,40,2020-01-01,25,100000,3000\n"
AT = {"date": "2024-12-31"}
LAPSE = {"kind": "lapse", "date": "2022-01-01"}


@pytest.fixture
def book(upload, take_over):  # noqa: F811
    return take_over(upload(BOOK))


def value_register(actuary, work):
    (run,) = actuary.post("valuations/accepted/", AT, 202)
    work()
    return run["id"]


@pytest.mark.parametrize("second_signer", [False, True])
def test_a_book_that_a_signed_valuation_counted_stays(
    book, actuary, admin, work, client_for, second_signer
):
    admin.call("PUT", "valuations/signing-rule/", {"second_signer": second_signer}, 200)
    run = value_register(actuary, work)
    actuary.post(f"valuations/{run}/sign-off/")
    path = f"takeovers/{book['id']}/"
    assert f"Valuation {run} is signed" in actuary.delete(path, 409)["errors"]["takeover"][0]
    page = client_for(actuary.user).post(reverse("takeover", args=[book["id"]]))
    assert (page.status_code, f"Valuation {run} is signed" in page.text) == (409, True)
    assert actuary.get("policies/")["count"] == 1


def test_so_does_one_that_a_signed_projection_of_an_export_counted(book, actuary, upload, work):
    exported = upload(actuary.file("policies/export/", **AT).decode("utf-8-sig"))
    request = {"portfolio": exported["id"], "basis": ready.MARX, "interest": 0.03, **AT}
    run = actuary.post("projections/", request, 202)["id"]
    work()
    actuary.post(f"projections/{run}/sign-off/")
    refusal = actuary.delete(f"takeovers/{book['id']}/", 409)
    assert f"Projection {run} is signed" in refusal["errors"]["takeover"][0]


def test_a_signed_run_on_a_second_upload_of_its_file_does_not_keep_a_book(book, actuary, run_on):
    run = run_on(BOOK, basis=ready.MARX, **AT)
    actuary.post(f"valuations/{run['id']}/sign-off/")
    actuary.delete(f"takeovers/{book['id']}/")
    assert actuary.get("policies/")["count"] == 0


def test_no_other_valuation_keeps_a_book(book, actuary, work, run_on):
    value_register(actuary, work)
    request = {"portfolio": book["portfolio"], "basis": ready.MARX, **AT}
    of_its_file = actuary.post("valuations/", request, 202)
    of_a_namesake = run_on(BOOK.replace("2020-", "2019-"), basis=ready.MARX, date="2023-12-31")
    for run in (of_its_file, of_a_namesake):
        actuary.post(f"valuations/{run['id']}/sign-off/")
    actuary.delete(f"takeovers/{book['id']}/")
    assert actuary.get("policies/")["count"] == 0


@pytest.mark.parametrize(
    ("write", "more"),
    [
        (events.record, {"data": LAPSE}),
        (referrals.refer, {"data": LAPSE}),
        (listing.set_review, {"data": {"review_on": "2030-01-01"}}),
        (letters.schedule, {}),
        (lambda user, policy: erasure.erase(user=user, subject=policy), {}),
    ],
)
def test_work_that_an_undo_overtakes_is_refused(book, admin, write, more):
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    opened = Policy.objects.get()
    admin.delete(f"takeovers/{book['id']}/")
    with pytest.raises(ConflictError, match="has just been"):
        write(user=admin.user, policy=opened, **more)


def assert_unsignable(actuary, run, book):
    refusal = actuary.refused(f"{run}sign-off/", {}, 409)["portfolio"][0]
    assert f"takeover {book['id']}, which has been undone" in refusal
    assert actuary.get(run)["final_at"] is None


def test_a_valuation_cannot_be_signed_once_a_book_that_it_counted_is_undone(
    book, actuary, work, client_for
):
    run = value_register(actuary, work)
    browser = client_for(actuary.user)
    assert browser.post(reverse("takeover", args=[book["id"]])).status_code == 302
    assert_unsignable(actuary, f"valuations/{run}/", book)
    for ask in (browser.get, browser.post):
        assert "which has been undone" in ask(reverse("sign-off", args=[run])).text
    (repeated,) = actuary.post(f"valuations/{run}/variations/", {}, 202)
    work()
    assert_unsignable(actuary, f"valuations/{repeated['id']}/", book)


def test_nor_a_projection_of_an_export_that_was_still_to_be_read(book, actuary, work):
    export = SimpleUploadedFile("register.csv", actuary.file("policies/export/", **AT))
    portfolio = actuary.send("portfolios/", file=export)["id"]
    actuary.delete(f"takeovers/{book['id']}/")
    request = {"portfolio": portfolio, "basis": ready.MARX, "interest": 0.03, **AT}
    work()
    run = actuary.post("projections/", request, 202)["id"]
    work()
    assert_unsignable(actuary, f"projections/{run}/", book)


def test_nor_a_later_reading_of_the_same_rows(book, actuary, work, run_on):
    portfolio = actuary.get(f"valuations/{value_register(actuary, work)}/")["portfolio"]
    actuary.delete(f"takeovers/{book['id']}/")
    again = uploading.remap(
        user=actuary.user, portfolio=Portfolio.objects.get(pk=portfolio), mapping={}
    )
    work()
    assert again.pk != portfolio
    assert_unsignable(
        actuary, f"valuations/{run_on(again.pk, basis=ready.MARX, **AT)['id']}/", book
    )


def test_a_corrected_book_is_signed_for_in_place_of_the_one_undone(
    book,
    actuary,
    work,
    upload,
    take_over,  # noqa: F811
):
    stale = value_register(actuary, work)
    actuary.delete(f"takeovers/{book['id']}/")
    take_over(upload(BOOK.replace("100000", "90000")))
    assert_unsignable(actuary, f"valuations/{stale}/", book)
    actuary.post(f"valuations/{value_register(actuary, work)}/sign-off/")


def test_an_undo_stops_no_other_signature(book, actuary, run_on):
    of_its_file = run_on(book["portfolio"], basis=ready.MARX, **AT)
    of_a_namesake = run_on(BOOK.replace("2020-", "2019-"), basis=ready.MARX, date="2023-12-31")
    actuary.delete(f"takeovers/{book['id']}/")
    for run in (of_its_file, of_a_namesake):
        actuary.post(f"valuations/{run['id']}/sign-off/")


def test_an_undo_that_is_refused_stops_none(book, actuary, work):
    actuary.post(f"policies/{Policy.objects.get().pk}/events/", LAPSE, 201)
    run = value_register(actuary, work)
    actuary.delete(f"takeovers/{book['id']}/", 409)
    actuary.post(f"valuations/{run}/sign-off/")


@pytest.mark.parametrize("was_valued", [False, True])
def test_an_undone_books_numbers_go_with_the_last_portfolio_that_could_hold_them(
    book, actuary, work, was_valued
):
    run = value_register(actuary, work) if was_valued else None
    actuary.delete(f"takeovers/{book['id']}/")
    if run:
        portfolio = actuary.get(f"valuations/{run}/")["portfolio"]
        actuary.delete(f"valuations/{run}/")
        assert UndoneBook.objects.exists()
        actuary.delete(f"portfolios/{portfolio}/")
    assert not UndoneBook.objects.exists()
