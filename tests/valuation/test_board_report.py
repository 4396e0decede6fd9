"""The report as a PDF and as a workbook: what it compares, what it warns of, and that it stays."""

import csv
import io

import pytest
from pypdf import PdfReader
from pytest import approx

from tests.support import pdf_text, workbook
from tests.valuation.test_reports import slow
from valuation.models import Run

HEAD = "policy_id,plan,issue_age,issue_date,term,sum_assured,status"
TERMINAL = {"timing": "terminal", "skip_bad_rows": True}


def book(*statuses, amount=1000, more=""):
    rows = (f"p{n},endowment,40,2020-12-31,10,{amount},{each}" for n, each in enumerate(statuses))
    return "\n".join([HEAD, *rows, more])


OPENING = book(*["in force"] * 4)
CLOSING = book(
    "in force",
    "in force",
    "died",
    "lapsed",
    more="old,endowment,400,2020-12-31,10,700,in force\nodd,annuity,40,2020-12-31,10,50,in force",
)


@pytest.fixture
def year_ends(run_on):
    return [
        run_on(file, date=f"{year}-12-31", currency="gbp", **TERMINAL)
        for file, year in ((OPENING, 2024), (CLOSING, 2025))
    ]


def pages(api, run):
    content = api.report_file(run, "pdf")
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def compared(api, run):
    return api.report(run, "pdf")["parameters"]["comparatives"]


def test_the_first_page_is_enough(actuary, year_ends):
    first, *rest = pages(actuary, year_ends[1])
    then, now = 4000 * slow().reserve(4), 2000 * slow().reserve(5)
    for said in (
        f"Reserve at 31 December 2025 GBP {now:,.2f}",
        f"Down by GBP {then - now:,.2f} ({100 * (1 - now / then):.1f}%) from GBP {then:,.2f}",
        "leaves out 2 bad rows, with sums assured of at least GBP 750.00",
        "which is not a final valuation",
        "From the opening reserve to the closing one",
        *year_ends[1]["notes"],
    ):
        assert said in first
    text = " ".join([first, *rest]).partition("No exact check")[2]
    headings = ("Movement", "Mortality profit", "Sensitivities", "Substandard", "Control", "Basis ")
    places = [text.index(each) for each in headings]
    assert places == sorted(places)
    for said in ("In the file 6 4,750.00", "terminated 2 2,000.00", "for 0 0.00 Valued 2 2,000.00"):
        assert said in text


def test_with_nothing_to_compare_it_says_so(actuary, run_on):
    run = run_on(OPENING, date="2019-12-31")
    text = " ".join(pages(actuary, run))
    for said in ("No earlier valuation", "None has been run", "in the currency of the policy file"):
        assert said in text


def test_a_failed_check_and_damaged_totals_are_on_the_first_page(actuary, run_on):
    run = run_on(OPENING, date="2025-12-31", checks=["karup"], mortality_share=1.2)
    stored = Run.objects.get(pk=run["id"])
    stored.summary["totals"]["reserve"] += 1
    stored.checks[0] |= {"agrees": False, "difference": 12.5}
    stored.row().update(summary=stored.summary, checks=stored.checks)
    first = pages(actuary, run)[0]
    for said in ("control totals do not agree", "differs by 12.50", "mortality taken at 120%"):
        assert said in first


def test_only_the_same_business_is_compared(actuary, run_on, year_ends):
    opening, closing = year_ends
    at = {"date": "2025-06-30", **TERMINAL}
    run_on(book(*["in force"] * 4, amount=999), **at)  # The same numbers, by chance.
    run_on(OPENING, interest_change=0.01, **at)
    dollars = run_on(OPENING, currency="USD", **at)
    assert compared(actuary, closing)["previous"] == opening["id"]
    later = run_on(OPENING, **at)
    assert compared(actuary, closing)["previous"] == later["id"]
    actuary.post(f"valuations/{opening['id']}/sign-off/")
    assert compared(actuary, closing)["previous"] == opening["id"]
    named = run_on(closing["portfolio"], date="2025-12-31", previous=later["id"], **TERMINAL)
    assert compared(actuary, named)["previous"] == later["id"]
    asked = {"kind": "movement", "previous": dollars["id"]}
    assert "USD" in actuary.refused(f"valuations/{closing['id']}/reports/", asked)["previous"][0]


def test_sensitivities_differ_only_in_their_assumptions(actuary, run_on, work, year_ends):
    run = year_ends[1]
    asked = {"methods": ["fpt"], "interest_changes": [-0.01], "mortality_shares": [1.5]}
    actuary.post(f"valuations/{run['id']}/variations/", asked, 202)
    run_on(run["portfolio"], date="2025-12-31", interest_change=0.02, skip_bad_rows=True)
    found = {each["change"]: each["reserve"] for each in compared(actuary, run)["sensitivities"]}
    assert found == approx(
        {
            "Interest 1 percentage point lower": 2000 * slow(0.03).reserve(5),
            "Mortality at 150% of this basis": 2000 * slow(multiple=1.5).reserve(5),
            "Method: Full preliminary term": 2000 * slow(age=41, term=9).reserve(4),
        }
    )


def test_a_signed_report_goes_on_saying_the_same(actuary, run_on, work, year_ends):
    opening, closing = year_ends
    path = f"valuations/{closing['id']}/"
    (varied,) = actuary.post(f"{path}variations/", {"interest_changes": [-0.01]}, 202)
    work()
    actuary.post(f"{path}sign-off/")
    actuary.delete(f"valuations/{opening['id']}/", 409)
    signed = pages(actuary, closing)
    assert "1 percentage point lower" in signed[0]

    actuary.delete(f"valuations/{varied['id']}/")
    actuary.post(f"{path}variations/", {"mortality_shares": [2]}, 202)
    rival = run_on(OPENING, date="2025-06-30")
    for each in (rival, opening):
        actuary.post(f"valuations/{each['id']}/sign-off/")
    Run.objects.get(pk=closing["id"]).reports.all().delete()
    assert pages(actuary, closing) == signed


def test_a_run_signed_by_the_first_release_gains_no_comparatives(actuary, year_ends):
    run = year_ends[1]
    actuary.post(f"valuations/{run['id']}/sign-off/")
    Run.objects.filter(pk=run["id"]).update(signing={})
    text = pdf_text(actuary.report_file(run, "pdf"))
    assert "signed when its report had an earlier form" in text
    assert "Down by" not in text


def test_the_movements_csv_has_the_mortality_profit(actuary, year_ends):
    opening, closing = year_ends
    content = actuary.report_file(closing, "movement", previous=opening["id"]).decode()
    rows = [row for row in csv.DictReader(io.StringIO(content)) if row["section"] == "mortality"]
    cost, claims, released, profit = (float(row["amount"]) for row in rows)
    assert (claims, released) == approx((1000, 1000 * slow().reserve(5)), abs=0.005)
    assert profit == approx(cost - claims + released, abs=0.015)


def test_the_workbook_opens_on_the_result_and_keeps_its_headers(actuary, year_ends):
    made = workbook(actuary.report_file(year_ends[1], "workbook"))
    rows = list(made.active.values)
    assert rows[2:4] == [("Reserve", approx(2000 * slow().reserve(5))), ("Currency", "GBP")]
    assert any("2 bad rows" in str(label) for label, _ in rows)
    for sheet in made:
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        if sheet.title not in ("Summary", "Basis"):
            assert (bool(sheet.freeze_panes), bool(sheet.print_title_rows)) == (True, True)


def test_karups_sheet_can_be_redone_as_it_says(actuary, run_on):
    run = run_on(OPENING.replace("12-31", "10-01"), date="2025-12-31", checks=["karup"])
    sheet = workbook(actuary.report_file(run, "workbook"))["Karup's attained age"]
    _, how, titles, cells = sheet.values
    row = dict(zip(titles, cells, strict=True))

    def part(total, factor):
        later = row[f"{total} a year on"]
        return (row[total] - later) * factor("") + later * factor(" a year on")

    redone = (
        part("Sums assured", lambda when: row[f"A{when}"])
        - part("Premiums", lambda when: row[f"ä{when}"])
        + part("Θ", lambda when: 1 / row[f"D{when}"])
        + row["Premiums paid"]
    )
    assert "To redo a row" in how[0]
    assert redone == approx(4000 * slow().between(5, 92 / 365))
