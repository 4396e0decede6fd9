"""Deaths that the mortality profit cannot count, and policies that move between blocks."""

import csv
import io

import polars as pl
import pytest
from pytest import approx

from tests.support import pdf_text, workbook
from tests.valuation.test_movement import AMERICAN, LIFE, at, reserve, slow

DIED = {"status": "died", "exit_date": "2015-10-01"}
BAD, LAPSED = {"issue_age": "x"}, {"status": "lapsed", "exit_date": "2014-10-01"}
LONG_DEAD = {"status": "died", "exit_date": "2013-01-01"}
# Each policy's row in the earlier file and in the later one.
BOOK = {
    "stays": ({}, {}),
    "counted": ({}, DIED),
    "no sum now": ({}, DIED | {"sum_assured": 0}),
    "risen": ({}, DIED | {"sum_assured": 150000, "bonus": 20000}),
    "new": (None, DIED | {"issue_date": "2015-02-01", "sum_assured": 5000000}),
    "lapsed": (LAPSED, DIED | {"count": 2}),
    "skipped": (BAD, DIED | {"sum_assured": 900000}),
    "skipped now": ({}, DIED | {"exit_date": "x"}),
    "known": (LONG_DEAD, LONG_DEAD),
    "history": (None, LONG_DEAD),
    "dies later": ({}, DIED | {"exit_date": "2016-02-01"}),
}


@pytest.fixture
def year_ends(run_on):
    def runs(book):
        life = LIFE | {"issue_date": "2004-12-31", "status": "in force"}
        files = (
            [
                life | {"policy_id": name} | own[n]
                for name, own in book.items()
                if own[n] is not None
            ]
            for n in (0, 1)
        )
        return [
            run_on(
                pl.DataFrame(rows).write_csv(),
                date=f"{y}-12-31",
                timing="terminal",
                skip_bad_rows=True,
                **AMERICAN,
            )
            for rows, y in zip(files, (2014, 2015), strict=True)
        ]

    return runs


def test_every_death_is_counted_or_said_to_be_left_out(actuary, client_for, year_ends):
    first, second = year_ends(BOOK)
    report = actuary.report(second, "movement", previous=first["id"])
    figures, mortality = report["figures"], report["figures"]["mortality"]
    assert mortality["profit"] == approx((5 * slow().q[10] - 3) * (1e5 - reserve(11)))
    expected = {
        "died_new": (1, 5e6),
        "died_not_in_force": (2, 2e5),
        "died_skipped": (2, 1e6),
        "died_increased": (1, 7e4),
    }
    assert {e["item"]: (e["deaths"], e["amount"]) for e in mortality["left_out"]} == expected
    *items, left_over, closing = (each["amount"] for each in figures["items"])
    assert (sum(items), left_over) == approx((closing, 0), abs=1e-6)
    assert any("counted on the earlier terms" in note for note in figures["notes"])

    lines = csv.DictReader(io.StringIO(actuary.file(f"reports/{report['id']}/file/").decode()))
    assert expected == {
        row["item"]: (float(row["deaths"]), float(row["amount"]))
        for row in lines
        if row["section"] == "left_out"
    }
    listed = actuary.report(second, "listing", previous=first["id"], item="died_skipped")
    assert [each["policy_id"] for each in listed["figures"]["largest"]] == [
        "skipped",
        "skipped now",
    ]
    said = (
        "leaves out 5 deaths, with sums assured and bonuses of 6,200,000.00, and increases of 70,"
    )
    assert said in client_for(actuary.user).get(f"/reports/{report['id']}/").text
    made = workbook(actuary.report_file(second, "workbook"))
    assert said in str(list(made.active.values))
    assert ("Total", None, 6270000) in made["Deaths left out"].values


def test_the_first_page_claims_no_profit_beside_a_death_left_out(actuary, year_ends):
    second = year_ends({name: BOOK[name] for name in ("stays", "skipped")})[1]
    text = pdf_text(actuary.report_file(second, "pdf"))
    assert "incomplete: it leaves out 1 death, with sums assured and bonuses of 900,000.00" in text
    assert "a mortality profit of" not in text


def test_a_death_is_told_when_nothing_was_valued_before(actuary, year_ends):
    first, second = year_ends({"lapsed": BOOK["lapsed"]})
    found = actuary.report(second, "movement", previous=first["id"])["figures"]["mortality"]
    assert (found["profit"], found["left_out"][0]["amount"]) == (0, 2e5)


def test_a_move_between_blocks_is_no_change_of_basis(actuary, run_on):
    def blocks(code):
        return [{"product_codes": [code], **AMERICAN}, AMERICAN | {"interest": 0.03}]

    def moved(code, block):
        second = run_on(at(11, {"product_code": code}), blocks=blocks(block))
        found = actuary.report(second, "movement", previous=first["id"])["figures"]
        amounts = {each["item"]: each["amount"] for each in found["items"]}
        return [amounts[n] for n in ("altered", "change_of_basis", "left_over")], found["notes"]

    first = run_on(at(10, {"product_code": "A"}), blocks=blocks("A"))
    rise = reserve(11, 0.03) - reserve(11)
    amounts, (note,) = moved("B", "A")
    assert amounts == approx([rise, 0, 0], abs=1e-6)
    assert f"account for {rise:,.2f}" in note
    assert moved("A", "B") == (approx([0, rise, 0], abs=1e-6), [])
