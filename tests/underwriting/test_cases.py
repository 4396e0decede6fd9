import csv
import io
from dataclasses import replace

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext
from pytest import approx

from bases.basis import ready
from bases.readers import catalogue
from tests import plain
from tests.support import pdf_text, workbook
from underwriting.cases.claims import ERASED_WORKING
from underwriting.models import Event, PersonalDetails, Thresholds

CASE = {
    "applicant": "Synthetic Zoë Παπαδοπούλου-Иванова",
    "product": "A1949-52 net premiums",
    "birth_date": "1980-03-01",
    "start_date": "2020-02-29",
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "notes": "A private note",
    "impairments": [
        {"description": "First impairment", "amount": 75},
        {"description": "Second impairment", "amount": 50},
        {"description": "A credit", "amount": -25},
    ],
}
PRACTICAL = {"solve": "fraction", "debt": {"term": 25}, "practical": True}


def slow(**terms):
    terms = {"multiple": 2, "debt_fraction": 0.5, "debt_term": 25} | terms
    return plain.policy(
        catalogue.load("soa:257"), 0.025, age=40, plan="endowment", term=25, **terms
    )


def opened(api, offer=PRACTICAL, **changes):
    path = f"cases/{api.post('cases/', CASE | changes, 201)['id']}/"
    api.post(f"{path}offers/", offer, 201)
    return path


def step(api, path, name, status=200, **more):
    return api.post(
        f"{path}steps/", {"step": name, "revision": api.get(path)["revision"], **more}, status
    )


def accepted(api, **changes):
    path = opened(api, **changes)
    step(api, path, "offer")
    step(api, path, "accept")
    return path


@pytest.fixture(autouse=True)
def old_starts_are_allowed(db):
    Thresholds.objects.create(backdating_days=36_600)


@pytest.fixture
def office(admin):
    admin.call("PUT", "office/", {"name": "Synthetic Life <Office> & Co"}, 200)


def test_from_referral_to_a_claim_and_a_valuation_by_rest_alone(
    underwriter, senior, actuary, office, work
):
    path = opened(underwriter, sum_assured=800000)
    assert underwriter.get(path)["rating"] == {"multiple": 2}
    assert "above the limit" in step(underwriter, path, "offer", 403)["errors"]["request"][0]
    step(underwriter, path, "refer")
    underwriter.get(f"{path}letter/", 409)
    step(underwriter, path, "approve", 403)
    assert step(senior, path, "approve")["approved_by"] == "senior"
    step(underwriter, path, "offer")

    letter = pdf_text(underwriter.file(f"{path}letter/"))
    for words in (
        CASE["applicant"],
        "Synthetic Life <Office> & Co",
        "3 432,000.00",
        "Debt endorsement",
    ):
        assert words in letter
    assert "impairment" not in letter

    assert step(underwriter, path, "accept", offer=1)["status"] == "accepted"
    claim = senior.post(f"{path}claim/", {"date": "2022-06-01", "cause": "illness", "record": True})
    assert (claim["policy_year"], claim["debt"], claim["amount_payable"]) == (3, 368000, 432000)

    (run,) = actuary.post("valuations/accepted/", {"date": "2022-02-27"}, 202)
    work()
    assert actuary.get(f"valuations/{run['id']}/")["totals"]["reserve"] == approx(
        800000 * slow().reserve(2)
    )
    (run,) = actuary.post("valuations/accepted/", {"date": "2022-06-01"}, 202)
    work()
    assert actuary.get(f"valuations/{run['id']}/")["counts"]["terminated"] == 1
    history = underwriter.get(f"{path}history/")
    assert [(each["user"], each["action"]) for each in history[2:4]] == [
        ("junior", "referred"),
        ("senior", "approved"),
    ]


@pytest.mark.parametrize(
    "impairment",
    [
        {"amount": 225},
        {"kind": "added_years", "amount": 15},
        {"kind": "per_mille", "amount": 25},
        {"kind": "flat_extra", "amount": 25},
    ],
)
def test_every_kind_of_rating_counts_against_the_limit(underwriter, impairment):
    step(underwriter, opened(underwriter, {}, impairments=[impairment]), "offer", 403)
    step(underwriter, opened(underwriter, {}, impairments=[{"amount": 200}]), "offer")


def test_rounding_a_debt_away_needs_approval(underwriter):
    step(
        underwriter,
        opened(underwriter, PRACTICAL | {"practical": {"fraction": 0.05}}),
        "offer",
        403,
    )


def test_an_approver_must_be_within_their_own_limits_and_not_the_author(
    underwriter, senior, make_user
):
    colleague = type(underwriter).of(make_user("colleague", "underwriter"))
    path = opened(senior, sum_assured=800000)
    step(underwriter, path, "refer")
    for approver in (colleague, senior, underwriter):
        step(approver, path, "approve", 403)


def test_new_terms_withdraw_the_offers_and_the_approval(underwriter, senior):
    path = opened(underwriter, sum_assured=800000)
    step(underwriter, path, "refer")
    case = step(senior, path, "approve")
    underwriter.post(f"{path}offers/", {}, 409)
    case = underwriter.patch(path, {"revision": case["revision"], "notes": "Only a note"})
    assert (case["status"], len(case["offers"])) == ("approved", 1)
    case = underwriter.patch(path, {"revision": case["revision"], "sum_assured": 900000})
    assert (case["status"], case["offers"], case["approved_by"]) == ("draft", [], None)
    assert underwriter.get(f"{path}history/")[-1]["changes"]["sum_assured"] == [
        "800000.00",
        "900000.00",
    ]


@pytest.mark.parametrize("closing", ["decline", "postpone", "not_take_up"])
def test_a_closed_case_goes_no_further_until_it_is_reopened(underwriter, closing):
    path = opened(underwriter)
    step(underwriter, path, "accept", 409)
    step(underwriter, path, "offer")
    assert step(underwriter, path, closing)["next_steps"] == ["reopen"]
    step(underwriter, path, "accept", 409)
    assert step(underwriter, path, "reopen")["status"] == "draft"


def test_an_accepted_case_keeps_its_terms(underwriter):
    path = accepted(underwriter)
    revision = underwriter.get(path)["revision"]
    underwriter.patch(path, {"revision": revision, "term": 20}, 409)
    assert (
        underwriter.patch(path, {"revision": revision, "address": "1 Synthetic Row"})["status"]
        == "accepted"
    )


def test_a_start_date_that_changes_the_age_cannot_be_accepted(underwriter):
    path = opened(underwriter)
    step(underwriter, path, "offer")
    assert "start_date" in step(underwriter, path, "accept", 400, start_date="2020-12-01")["errors"]


def test_two_people_do_not_overwrite_each_other(underwriter, senior):
    path = opened(underwriter)
    read = underwriter.get(path)["revision"]
    senior.patch(path, {"revision": read, "notes": "First"})
    assert (
        "senior"
        in underwriter.patch(path, {"revision": read, "notes": "Second"}, 409)["errors"][
            "revision"
        ][0]
    )
    assert "revision" in underwriter.patch(path, {"notes": "Third"}, 400)["errors"]
    assert underwriter.get(path)["notes"] == "First"


def test_the_page_keeps_what_was_typed_after_a_conflict(underwriter, senior, client_for):
    path, client = opened(underwriter), client_for(underwriter.user)
    form = client.get(f"/{path}change/").context["form"]
    typed = {field.name: field.value() for field in form if field.value() is not None} | {
        "notes": "Mine"
    }
    senior.patch(path, {"revision": senior.get(path)["revision"], "notes": "Theirs"})
    page = client.post(f"/{path}change/", typed)
    assert b"Mine" in page.content
    assert b"Theirs" in page.content
    client.post(f"/{path}change/", typed | {"revision": page.context["form"]["revision"].value()})
    case = senior.get(path)
    assert (case["notes"], len(case["offers"]), len(case["impairments"])) == ("Mine", 1, 3)


def test_a_retried_post_makes_one_case(underwriter, senior):
    key = {"Idempotency-Key": "abc"}
    first = underwriter.post("cases/", CASE, 201, **key)
    assert underwriter.post("cases/", dict(reversed(CASE.items())), 200, **key)["id"] == first["id"]
    underwriter.post("cases/", CASE | {"term": 20}, 409, **key)
    assert senior.post("cases/", CASE, 201, **key)["id"] != first["id"]
    assert "reference" in underwriter.refused("cases/", CASE | {"reference": first["reference"]})


def test_an_offer_reads_the_same_after_its_product_changes(underwriter, actuary):
    path = opened(underwriter)
    (before,) = underwriter.get(path)["offers"]
    actuary.patch(f"products/{before['product']}/", {"loading": {"share": 0.5}}, 201)
    later = underwriter.post(f"{path}offers/", PRACTICAL, 201)
    assert underwriter.get(path)["offers"][0] == before
    assert later["quote"]["premium"] == approx(1.5 * before["quote"]["premium"], abs=0.02)
    assert underwriter.post("quotes/", before["request"]) == before["quote"]


@pytest.mark.parametrize("model", [Event, PersonalDetails])
def test_the_database_itself_refuses_to_change_history(underwriter, model):
    opened(underwriter)
    change = {"action": "x"} if model is Event else {"comment": "x"}
    for tamper in (
        lambda: model.objects.update(**change),
        lambda: model.objects.all()._raw_delete("default"),
    ):
        with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
            tamper()


def test_erasure_leaves_no_personal_detail_and_every_figure(underwriter, admin):
    path = accepted(underwriter, address="1 Synthetic Row")
    admin.post(f"{path}claim/", {"date": "2022-06-01", "cause": "accident", "record": True})
    before = underwriter.get(path)
    underwriter.post(f"{path}erase/", status=403)
    after = admin.post(f"{path}erase/")
    assert all(after[name] == before[name] for name in ("offers", "age", "rating", "sum_assured"))
    assert after["claim"] == before["claim"] | {"working": [ERASED_WORKING]}
    with connection.cursor() as cursor:
        tables = [
            name
            for name in connection.introspection.table_names()
            if name.startswith("underwriting")
        ]
        everything = str(
            [cursor.execute(f"SELECT * FROM {name}").fetchall() for name in tables]
        ).lower()
    for secret in (
        "zoë",
        "zoe",
        "zo\\\\u00eb",
        "1980-",
        "date(1980",
        "private note",
        "first impairment",
        "synthetic row",
    ):
        assert secret not in everything
    assert len(underwriter.get(f"{path}history/")) == 6


@pytest.mark.parametrize(
    ("day", "year", "payable"),
    [
        ("2020-02-29", 1, 50000),
        ("2021-02-27", 1, 50000),
        ("2021-02-28", 2, 52000),
        ("2024-02-28", 4, 56000),
        ("2024-02-29", 5, 58000),
        ("2045-02-27", 25, 98000),
        ("2045-02-28", 26, 0),
    ],
)
def test_the_amount_payable_on_each_side_of_an_anniversary(underwriter, day, year, payable):
    claim = underwriter.post(f"{accepted(underwriter)}claim/", {"date": day, "cause": "accident"})
    assert (claim["policy_year"], claim["amount_payable"]) == (year, payable)


def test_an_accident_waives_the_debt_in_claim_and_valuation(underwriter, actuary, work):
    actuary.post("products/", {"name": "Waiver", "basis": ready.MARX, "accident_rate": 0.001}, 201)
    path = accepted(underwriter, product="Waiver", offer={"debt": {"cover": [0.5, 0.75]}})
    payable = [
        underwriter.post(f"{path}claim/", {"date": "2020-06-01", "cause": cause})["amount_payable"]
        for cause in ("accident", "illness")
    ]
    assert payable == [100000, 50000]
    assert "date" in underwriter.refused(
        f"{path}claim/", {"date": "2020-02-28", "cause": "illness"}
    )
    (run,) = actuary.post("valuations/accepted/", {"date": "2021-02-27"}, 202)
    work()
    expected = 100000 * slow(debt_term=2, accident_rate=0.001).reserve(1)
    assert actuary.get(f"valuations/{run['id']}/")["totals"]["reserve"] == approx(expected)


def test_the_cost_of_lifting_or_reducing_a_debt(underwriter):
    path, held = accepted(underwriter), slow()
    lifted = underwriter.post(f"{path}review/", {"date": "2024-06-01"})
    cost = 100000 * (slow(debt_fraction=0).benefits(5) - held.benefits(5))
    assert (lifted["effective_date"], lifted["gain_from_rating"]) == ("2025-02-28", 0)
    assert (lifted["net_cost"], lifted["extra_premium"]) == approx(
        (cost, cost / held.annuity(5)), abs=0.005
    )

    halved = underwriter.post(
        f"{path}review/", {"date": "2024-06-01", "rating": {"multiple": 1.75}, "keep": 0.5}
    )
    better = replace(slow(multiple=1.75, debt_fraction=0.25))
    needed = better.benefits(5) - held.premium * better.annuity(5)
    assert halved["net_cost"] == approx(100000 * (needed - held.reserve(5)), abs=0.011)
    free = {
        "date": "2024-06-01",
        "rating": {"multiple": 1.75},
        "keep": 1 - halved["free_reduction"],
    }
    assert underwriter.post(f"{path}review/", free)["net_cost"] == approx(0, abs=0.011)


def test_a_character_that_no_font_has_is_reported(underwriter, office):
    path = opened(underwriter, applicant="Synthetic \U0010fffd")
    step(underwriter, path, "offer")
    assert "\U0010fffd" in underwriter.get(f"{path}letter/", 409)["errors"]["applicant"][0]


def test_the_worklist_searches_filters_and_exports(underwriter):
    opened(underwriter)
    step(underwriter, opened(underwriter, applicant='=HYPERLINK("x")', reference="@R-1"), "decline")
    assert underwriter.get("cases/", search="ZOE иванова")["count"] == 1
    assert underwriter.get("cases/", search="%")["count"] == 0
    assert [each["reference"] for each in underwriter.get("cases/?status=declined")["results"]] == [
        "@R-1"
    ]
    rows = list(csv.reader(io.StringIO(underwriter.file("cases/export/csv/").decode("utf-8-sig"))))
    assert [row[1] for row in rows[1:]] == ['\'=HYPERLINK("x")', CASE["applicant"]]
    sheet = workbook(underwriter.file("cases/export/xlsx/", status="declined")).active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet.max_row) == ('=HYPERLINK("x")', "s", 2)


def test_the_worklist_makes_a_fixed_number_of_queries(underwriter, client_for):
    client, counts = client_for(underwriter.user), []
    for more in (1, 8):
        for _ in range(more):
            underwriter.post("cases/", CASE, 201)
        with CaptureQueriesContext(connection) as queries:
            client.get("/cases/")
            underwriter.get("cases/")
        counts.append(len(queries))
    assert counts[0] == counts[1]
