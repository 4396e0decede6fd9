"""Layered ratings, waits and mortgages on a case, in its letter and claim, and in a batch."""

import csv
import io
import random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from tests.support import pdf_text
from underwriting.cases.impairments import from_rating, rating_of

CASE = {
    "applicant": "Synthetic Applicant",
    "product": "A1949-52 net premiums",
    "age": 40,
    "start_date": "2020-01-31",
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "impairments": [{"amount": 50}, {"amount": 100, "years": 3}],
}
FUNERAL = CASE | {
    "product": "Sample funeral plan",
    "age": 65,
    "plan": "whole_life",
    "term": None,
    "sum_assured": 10000,
    "frequency": "monthly",
    "impairments": [{"amount": 100}],
}
MORTGAGE = CASE | {"age": 35, "plan": "decreasing_term", "loan_interest": 0.06, "impairments": []}


@pytest.fixture
def accepted(senior, admin):
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)

    def accept(case, **question):
        path = f"cases/{senior.post('cases/', case, 201)['id']}/"
        quote = senior.post(f"{path}offers/", question, 201)["quote"]
        for step in ("offer", "accept"):
            senior.post(f"{path}steps/", {"step": step})
        return path, quote

    return accept


def test_debits_add_up_year_by_year(senior):
    rows = [
        *CASE["impairments"],
        {"amount": 40, "years": 2, "tapering": True},
        {"kind": "per_mille", "amount": 2},
        {"kind": "per_mille", "amount": 3, "years": 1},
        {"kind": "flat_extra", "amount": 5, "years": 2},
        {"kind": "flat_extra", "amount": 1, "years": 3},
    ]
    case = senior.post("cases/", CASE | {"impairments": rows}, 201)
    assert case["rating"] == {
        "multiple_by_year": [2.9, 2.7, 2.5, 1.5],
        "additive_by_year": [5, 2],
        "flat_extra_by_year": [6, 6, 1, 0],
    }
    assert case["extra_mortality"] >= 190


@pytest.mark.parametrize("seed", range(20))
def test_a_quotes_lists_survive_becoming_impairments(seed):
    rng = random.Random(seed)
    rating = {
        name: [rng.choice(figures) for _ in range(rng.randint(1, 8))]
        for name, figures in (("multiple_by_year", [0.9, 1.25, 3]), ("additive_by_year", [1, 7.5]))
    }
    again = rating_of(from_rating(rating))
    for name, single in (
        ("multiple_by_year", "multiple"),
        ("additive_by_year", "additive_per_mille"),
    ):
        found = again.get(name) or [again[single]]
        assert (found + found[-1:] * 9)[:9] == approx((rating[name] + rating[name][-1:] * 9)[:9])


@pytest.mark.parametrize(
    ("day", "due"),
    [
        ("2020-01-31", 1),
        ("2020-02-28", 1),
        ("2020-02-29", 2),
        ("2021-01-30", 12),
        ("2022-01-30", 24),
    ],
)
def test_a_natural_death_in_the_wait_refunds_the_instalments_due(senior, accepted, day, due):
    path, quote = accepted(FUNERAL)
    assert quote["instalment"] == 93.44  # 8.5% of 1,099.32
    claim = senior.post(f"{path}claim/", {"date": day, "cause": "illness"})
    assert claim["amount_payable"] == claim["refund"] == approx(1.1 * due * 93.44, abs=0.0051)
    assert (
        senior.post(f"{path}claim/", {"date": day, "cause": "accident"})["amount_payable"] == 10000
    )
    after = senior.post(f"{path}claim/", {"date": "2022-01-31", "cause": "illness"})
    assert after["amount_payable"] == 10000


def test_a_wait_of_some_months_in_the_letter_the_claim_and_a_review(senior, accepted):
    flat = [*CASE["impairments"], {"kind": "flat_extra", "amount": 2, "years": 5}]
    path, quote = accepted(
        CASE | {"impairments": flat}, debt={"shape": "waiting", "months": 18, "refund": 1}
    )
    level, letter = quote["premium"] - 200, pdf_text(senior.file(f"{path}letter/"))
    assert "in the first 18 months, we pay 100% of the premiums that have fallen due" in letter
    assert f"In years 6 to 25 you pay {level:,.2f} a year." in letter
    assert "Months 1 to 18 100% of premiums Months 19 to 300 100,000.00" in letter
    paid = [
        senior.post(f"{path}claim/", {"date": day, "cause": "other"})["amount_payable"]
        for day in ("2021-07-30", "2021-07-31")
    ]
    assert paid == approx([2 * level, 100000])
    review = senior.post(f"{path}review/", {"date": "2021-01-31"})
    # Half a year's deaths at 41, where q is 0.00208, are paid in full and not refunded.
    assert review["net_cost"] == approx(2.5 * 0.00208 / 2 * (100000 - 2 * level) / 1.025, abs=0.01)


def test_a_mortgage_claim_is_that_years_cover(senior, accepted):
    path, _ = accepted(MORTGAGE, debt={"shape": "level", "fraction": 0.5, "term": 2})
    paid = [
        senior.post(f"{path}claim/", {"date": day, "cause": "illness"})["amount_payable"]
        for day in ("2021-06-01", "2044-06-01", "2045-06-01")
    ]
    assert paid == approx([98177 / 2, 7380, 0], abs=0.5)
    assert "a repayment loan at 6% a year" in pdf_text(senior.file(f"{path}letter/"))


def test_leaving_a_mortgage_drops_its_rate(senior):
    case = senior.post("cases/", MORTGAGE, 201)
    changed = senior.patch(f"cases/{case['id']}/", {"revision": 1, "plan": "term"})
    assert (case["loan_interest"], changed["loan_interest"]) == (0.06, None)


def test_accepted_cases_are_valued_as_they_were_quoted(actuary, accepted, work, results_of):
    expecting = CASE | {"impairments": [{"kind": "life_expectancy", "amount": 25}]}
    quotes = [
        accepted(CASE)[1],
        accepted(FUNERAL, debt={"months": 42})[1],
        accepted(MORTGAGE, debt={"fraction": 0.4, "term": 10})[1],
        accepted(expecting)[1],
    ]
    (run,) = actuary.post("valuations/accepted/", {"date": "2022-01-30"}, 202)
    work()
    found = results_of(actuary.get(f"valuations/{run['id']}/"))["raw_reserve"].to_list()
    assert found == approx([quote["schedule"][1]["reserve"] for quote in quotes], abs=0.011)
    assert found[0] == approx(5982.59, abs=0.005)


def test_a_batch(senior, work):
    rows = (
        "reference,age,plan,term,sum_assured,multiple,multiple_by_year,temporary_extra_mortality,"
        "temporary_years,loan_interest,debt_shape,waiting_months,refund,product,frequency,solve\n"
        "1,40,endowment,25,100000,1,2.5;2.5;+150%;1.5,,,0,,0,0,,,premium\n"
        "2,40,endowment,25,100000,1.5,,100,3,,,,,,,premium\n"
        "3,35,decreasing term,25,100000,,,,,6%,,,,,,premium\n"
        "4,65,whole_life,,10000,2,,,,,waiting,24,110%,Sample funeral plan,Monthly,\n"
        "5,40,endowment,25,100000,,2;;1,,,,,,,,,\n"
        "6,40,endowment,25,100000,2,2;1,,,,,,,,,\n"
    )
    file = SimpleUploadedFile("cases.csv", rows.encode())
    batch = senior.send("batches/", file=file, product=CASE["product"])
    work()
    text = senior.file(f"batches/{batch['id']}/results/csv/").decode("utf-8-sig")
    found = list(csv.DictReader(io.StringIO(text)))
    assert [row["premium"] for row in found[:4]] == ["3343.05", "3343.05", "230.66", "1099.32"]
    assert (found[3]["instalment"], found[3]["waiting_months"]) == ("93.44", "24")
    assert "twice standard, Table D" in found[3]["rating"]
    assert [row["cause"].split(":")[0] for row in found[4:]] == ["multiple_by_year"] * 2
