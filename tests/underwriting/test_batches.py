import csv
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from tests.support import workbook
from underwriting.batches.schema import TEMPLATE

CASES = """Ref,Age at entry,Plan,Term,Face amount,Rating,Debt,Debt term,Debt shape
001,40,ENDW,25,100000,Table D,,,
=2,40,ENDW,25,100000,+100,50%,15,sinking fund
003,200,ENDW,25,100000,+100,,,
004,40,ENDW,25,lots,+100,,,
005,40,ENDW,25,100000,4,,,
"""


@pytest.fixture
def quoted(underwriter, work):
    def run(text, **fields):
        file = SimpleUploadedFile("cases.csv", text.encode())
        made = underwriter.send("batches/", file=file, product="A1949-52 net premiums", **fields)
        work()
        return underwriter.get(f"batches/{made['id']}/")

    return run


def test_offers_come_out_with_a_cause_on_each_refused_row(underwriter, quoted):
    batch = quoted(CASES)
    assert (batch["quoted"], batch["refused"]) == (2, 3)
    rows = list(
        csv.DictReader(
            io.StringIO(underwriter.file(f"batches/{batch['id']}/results/csv/").decode("utf-8-sig"))
        )
    )
    assert [row["reference"] for row in rows] == ["001"] * 3 + ["'=2", "003", "004", "005"]
    assert float(rows[0]["extra_premium"]) == approx(303, abs=1)
    assert float(rows[1]["debt_fraction"]) == approx(0.51, abs=0.01)
    assert float(rows[3]["premium"]) == approx(3340, abs=1)
    assert [row["cause"].split(":")[0] for row in rows[4:]] == [
        "Age at entry",
        "Face amount (“lots”)",
        "Rating (“4”)",
    ]
    assert (
        workbook(underwriter.file(f"batches/{batch['id']}/results/xlsx/")).active["B5"].value
        == "=2"
    )


def test_the_template_quotes(quoted):
    assert quoted(TEMPLATE)["quoted"] == 3


def test_a_question_is_answered_by_a_mapping(underwriter, quoted, work):
    batch = quoted("age,term,sum_assured\n40,25,1000\n")
    assert (batch["status"], batch["question"]["option"]) == ("failed", "columns.plan")
    underwriter.post(
        f"batches/{batch['id']}/mapping/", {"mapping": {"constants": {"plan": "term"}}}, 202
    )
    work()
    assert underwriter.get(f"batches/{batch['id']}/")["quoted"] == 1


def test_a_batch_is_private_to_its_owner_and_admins(quoted, senior, admin):
    path = f"batches/{quoted(CASES)['id']}/"
    senior.get(path, 404)
    senior.get(f"{path}results/csv/", 404)
    assert admin.get(path)["quoted"] == 2


ONE = "age,plan,term,sum assured,{}\n40,endowment,25,100000,{}\n"


@pytest.mark.parametrize(
    ("headings", "cells", "option"),
    [
        ("Medical", "Table D", "ignore"),
        ("Rating,Terms", "+50%,Lien 50%", "ignore"),
        ("Rating,Other", "+50%,£5 per mille", "ignore"),
        ("Instalment,Mode", "255,Monthly", "columns.frequency"),
        ("Rating,Copy", "+50%,+50%", None),
    ],
)
def test_a_spare_column_that_would_change_an_offer_is_asked_about(quoted, headings, cells, option):
    assert (quoted(ONE.format(headings, cells))["question"] or {}).get("option") == option


def test_a_budget_beside_a_frequency_is_said_to_be_yearly(quoted, underwriter, client_for):
    def page(heading):
        row = ONE.format(
            f"product,sex,Rating,Premiums paid,{heading}", "Sample UK life,m,+100%,m,255"
        )
        return client_for(underwriter.user).get(f"/batches/{quoted(row)['id']}/").text

    assert "255.00 was taken as a whole year" in page("Budget")
    assert "255.00 monthly" in page("Client can pay")
