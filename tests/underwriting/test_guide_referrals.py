"""No way of wording a case, or a spreadsheet, gets round the guide."""

import io
import json
import random

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.serializers import serialize
from django.urls import reverse
from pytest import approx

from tests.underwriting.test_guide import LIFE, guide, rated  # noqa: F401 (fixtures)
from underwriting.cases.departures import Departures
from underwriting.cases.editing import quote_request
from underwriting.guide import examples
from underwriting.models import Case
from underwriting.quoting.proposal import proposal_from

# ruff: noqa: F811
SEVERE = {"code": "SYN-C", "severity": "severe"}


def test_a_row_that_has_gone_is_still_referred(rated, underwriter, admin):
    def reasons(case, *rows):
        path = f"cases/{case['id']}/"
        changes = {"revision": underwriter.get(path)["revision"], "impairments": list(rows)}
        return underwriter.patch(path, changes)["referral_reasons"]

    case, gone = rated(SEVERE), "was removed, reworded or regraded"
    reworded = {"description": "Synthetic condition C (severe)", "amount": 0}
    for rows in ([reworded], [], [SEVERE | {"severity": "mild"}]):
        assert reasons(case, *rows) == [f"an impairment that needed approval {gone}"]
    assert reasons(case, SEVERE) == ["the guide says to decline"]
    admin.post(f"cases/{case['id']}/erase/")
    assert "SYN-C" not in serialize("json", Case.objects.all())
    case = rated({"code": "SYN-B"})
    assert reasons(case) == [f"an impairment {gone}, which took off 100% mortality"]
    assert reasons(case, {"code": "Example B."}) == []
    assert reasons(rated({"code": "SYN-A"})) == []


def test_a_decline_fills_in_nothing(guide, underwriter, client_for):
    typed = LIFE | {"age": 40, "description_0": "Example C.", "severity_0": "severe"}
    page = client_for(underwriter.user).post(reverse("case-total"), typed).text
    assert page.startswith("The guide says to decline.")
    assert "data-debit" not in page


def test_a_larger_cut_is_never_a_smaller_departure(rated):
    settled = {"code": "SYN-D", "severity": "settled", "reason": "Why not"}
    for row, gap in (
        ({"amount": 1, "years": 5}, 199),
        ({"amount": 200, "years": 1, "tapering": True}, 160),
    ):
        assert f"by {gap}% mortality" in rated(settled | row)["referral_reasons"][0]
    case, rng = Case.objects.first(), random.Random(18)
    proposal = proposal_from(quote_request(case), product=case.product)
    between = Departures(proposal, lambda row: proposal).between
    flat = {"kind": "flat_extra", "amount": 10, "years": 5}
    assert between(flat, flat | {"amount": 0}) == approx(1 / proposal.standard.q[:5, 0].min())

    def cut(row):
        return row | rng.choice(
            [
                {"amount": row["amount"] * rng.random()},
                {"years": rng.randint(1, row["years"] or 30)},
                {"tapering": bool(row["years"])},
            ]
        )

    for _ in range(300):
        kind = rng.choice(["extra_mortality", "per_mille", "flat_extra"])
        advised = {"kind": kind, "amount": rng.uniform(1, 400), "years": rng.randint(1, 15)}
        less = cut(advised)
        assert between(advised, cut(less)) >= between(advised, less) - 1e-9


def test_beyond_the_last_band_twice_over_and_removed(rated, actuary, underwriter):
    young = {"code": "Y", "name": "Young", "lines": [{"to_age": 60, "amount": 50}]}
    actuary.post("guides/", {"entries": [*examples.ENTRIES, young]}, 201)
    row = {"code": "Y", "amount": 0}
    assert "impairments.0.reason" in rated(row, age=61, status=400)
    assert rated(row | {"reason": "Fit"}, age=61)["referral_reasons"] == [
        "the life is outside the guide's ages or builds"
    ]
    for again in ({"code": "young"}, {"description": "Young", "amount": 50}):
        assert "same entry" in str(rated({"code": "Y"}, again, status=400))
    case = rated({"code": "Y"})
    actuary.post("guides/", {"entries": examples.ENTRIES}, 201)
    assert "guide has changed" in underwriter.get(f"cases/{case['id']}/")["referral_reasons"][0]


def preview(actuary, text, status=200, **more):
    file = SimpleUploadedFile("guide.csv", text.encode())
    return actuary.send("guides/preview/", status, file=file, **more)


def test_the_heading_says_what_a_figure_means(actuary):
    text = "Code,Impairment,Rating\nA,One,100\nB,Two,100%\nC,Three,+50\nD,Four,0\nE,Five,decline\n"
    faults = preview(actuary, text, 400)["errors"]["file"]
    assert [each[:13] for each in faults] == ["Row 2, Rating", "Row 3, Rating"]
    for heading, kind in (("Debit (per 1000)", "per_mille"), ("Flat extra", "flat_extra")):
        mapping = json.dumps({"columns": {"debit": heading}})
        (entry,) = preview(actuary, f"Code,Name,{heading}\nA,One,25\n", mapping=mapping)["entries"]
        assert [(n["kind"], n["amount"]) for n in entry["lines"]] == [(kind, 25)]


@pytest.mark.parametrize("last", ["+75", "75", "decline"])
def test_a_blank_code_continues_the_entry(actuary, last):
    text = f"Code,Name,From age,To age,Debit\nA,One,,40,+50\n,,41,50,60\n,,51,,{last}\n"
    (entry,) = preview(actuary, text)["entries"]
    assert [line.get("to_age") for line in entry["lines"]] == [40, 50, None]


def test_a_cell_that_shows_a_plus_sign_has_one(actuary):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["Code", "Name", "Debit"], ["A", "One", 1.5]):
        book.active.append(row)
    book.active["C2"].number_format = "+0%;-0%"
    book.save(stream)
    read = actuary.send(
        "guides/preview/", 200, file=SimpleUploadedFile("g.xlsx", stream.getvalue())
    )
    assert read["entries"][0]["lines"][0]["amount"] == 150
