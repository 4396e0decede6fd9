"""The trace workbook's formulas, recalculated by LibreOffice, against the product's own figures."""

import numpy as np
from pytest import approx

from actuarial.reserves import METHODS
from tests.support import workbook

COLUMNS = "policy_id,plan,issue_age,issue_date,term,premium_term,sum_assured,count,office_premium,multiple,multiple_years,additive_per_mille,debt_shape,debt_fraction,debt_term,debt_cover,accident_rate,step_after,step_ratio,coupon,return_years,bonus,survival_bonus,paid_up,extended_from,cash_value,loan,multiple_by_year,additive_by_year,loan_interest,waiting_months,refund,debt_interest,extended_until,extended_endowment,altered_at,altered_reserve"  # noqa: E501
POLICIES = [
    {
        "plan": "whole_life",
        "multiple": 9,
        "debt_shape": "sinking_fund",
        "debt_fraction": 0.5,
        "debt_term": 12,
    },
    {
        "plan": "endowment",
        "term": 25,
        "count": 3,
        "debt_cover": "40%;60%;90%",
        "accident_rate": 0.001,
        "bonus": 900,
    },
    {
        "plan": "term",
        "term": 10,
        "multiple": 2,
        "multiple_years": 3,
        "debt_fraction": 0.3,
        "debt_term": 8,
    },
    {
        "plan": "whole_life",
        "premium_term": 10,
        "step_after": 4,
        "step_ratio": 1.5,
        "coupon": 40,
        "return_years": 6,
    },
    {"plan": "pure_endowment", "term": 15, "additive_per_mille": 4, "survival_bonus": 500},
    {"plan": "endowment", "term": 20, "extended_from": 1, "cash_value": 700, "loan": 300},
    {
        "plan": "endowment",
        "term": 20,
        "paid_up": "yes",
        "debt_shape": "level",
        "debt_fraction": 0.2,
        "debt_term": 9,
    },
    {
        "plan": "whole_life",
        "multiple_by_year": "4;3;3;2;1.5",
        "additive_by_year": "10;5;0",
        "waiting_months": 42,
        "refund": 1.1,
        "accident_rate": 0.001,
    },
    {
        "plan": "decreasing_term",
        "term": 25,
        "premium_term": 18,
        "loan_interest": 0.06,
        "debt_fraction": 0.4,
        "debt_term": 10,
    },
    {"plan": "endowment", "term": 20, "altered_at": 2, "altered_reserve": 900, "bonus": 300},
    {"plan": "whole_life", "extended_until": 7.4, "loan": 500, "debt_shape": "sinking_fund"},
    {"plan": "endowment", "term": 12, "extended_until": 12, "extended_endowment": 2500},
    {
        "plan": "endowment",
        "term": 20,
        "debt_shape": "sinking_fund",
        "debt_fraction": 0.6,
        "debt_term": 15,
        "debt_interest": 0.09,
    },
]
FILE = "\n".join(
    [COLUMNS]
    + [
        ",".join(str(row.get(name, "")) for name in COLUMNS.split(","))
        for n, policy in enumerate(POLICIES)
        for row in [
            {
                "policy_id": n,
                "issue_age": 38,
                "issue_date": "2023-04-10",
                "sum_assured": 10000,
                "office_premium": 450,
            }
            | policy
        ]
    ]
)


def cell(book, label):
    return next(row[1] for row in book["Reserve"].iter_rows() if row[0].value == label)


def values_in(book):
    cells = (each for name in ("Reserve", "Years") for row in book[name].values for each in row)
    return [each for each in cells if isinstance(each, int | float)]


def test_every_method_recalculates_to_the_products_figure(
    actuary, upload, run_on, results_of, recalculated
):
    portfolio, books, stored, expected = upload(FILE)["id"], [], [], []
    for count, method in enumerate(METHODS):
        run = run_on(
            portfolio,
            date="2025-12-31",
            method=method,
            zillmer=0.03,
            expense_share=0.1,
            claims_at_once=count % 3 != 0,
        )
        # The first four tell the methods apart, and the rest take turns.
        results = results_of(run)
        for number in (0, 1, 2, 3, 4 + (count + 6) % 9):
            content = actuary.file(f"valuations/{run['id']}/trace/workbook/", policy_id=number)
            books.append(workbook(content))
            stored.append(values_in(workbook(content, data_only=True, read_only=True)))
            expected.append((method, number, results.row(number, named=True)))
    for book, own, (method, number, result) in zip(
        recalculated(books), stored, expected, strict=True
    ):
        # What a viewer that does not recalculate shows is what LibreOffice works out, in each cell.
        theirs = values_in(book)
        assert len(own) == len(theirs) > 500
        assert np.allclose(own, theirs, rtol=1e-9, atol=1e-9), (method, number)
        found = [cell(book, label).value for label in ("Reserve", "Reserve before the floor")]
        assert found == approx([result["reserve"], result["raw_reserve"]], abs=1e-5), (
            method,
            number,
        )
        assert not [
            each
            for sheet in book
            for row in sheet.values
            for each in row
            if str(each).startswith("#")
        ]


def test_changing_a_cell_changes_the_reserve(actuary, upload, run_on, results_of, recalculated):
    portfolio = upload(FILE)["id"]
    run, lower, heavier = (
        run_on(portfolio, date="2025-12-31", method="illinois", **change)
        for change in ({}, {"interest": 0.02}, {"mortality_share": 1.2})
    )
    books = [
        workbook(actuary.file(f"valuations/{run['id']}/trace/workbook/", policy_id=1))
        for _ in range(2)
    ]
    cell(books[0], "Interest").value = 0.02
    for rate in books[1]["Years"]["C"][1:]:
        rate.value *= 1.2
    found = [cell(book, "Reserve").value for book in recalculated(books)]
    assert found == approx([results_of(each)["reserve"][1] for each in (lower, heavier)], abs=1e-5)


def test_a_sensitivitys_share_is_a_cell_that_takes_in_extra_deaths(
    actuary, upload, run_on, results_of, recalculated
):
    portfolio = upload(FILE)["id"]
    runs = [run_on(portfolio, date="2025-12-31", mortality_share=share) for share in (1.2, 0.8)]
    path = f"valuations/{runs[0]['id']}/trace/workbook/"
    books = [workbook(actuary.file(path, policy_id=7)) for _ in runs]
    cell(books[1], "Mortality taken at").value = 0.8
    reserves = [cell(book, "Reserve").value for book in recalculated(books)]
    assert reserves == approx([results_of(run)["reserve"][7] for run in runs], abs=1e-5)
