import io
import re

import polars as pl
from playwright.sync_api import expect
from pytest import approx

from tests.browser.conftest import PASSWORD
from tests.published import CARMENT_RESERVES, carment_csv

OWN_BASIS = "Another basis, net premiums…"


def test_the_first_start_prints_a_way_in_that_works_once(site, desk_of):
    link = re.search(r"http\S+/sign-in/\S+", site.server.log)[0]
    desk = desk_of()
    desk.page.goto(link)
    desk.look("choose-password")
    desk.fill(new_password1=PASSWORD, new_password2=PASSWORD)
    desk.press("Save and sign in")
    desk.sees("Nothing is waiting for you")
    desk.press("Sign out")
    desk.look("sign-in")
    desk.page.goto(link)
    desk.sees("no longer works")


def test_marxs_example_and_then_carments_table(desk_of):
    desk = desk_of("actuary", "actuary")
    desk.press("New quote")
    desk.look("quote-empty")
    desk.page.evaluate("window.sameDocument = true")
    desk.fill(product=OWN_BASIS, table="soa:257", interest="2.5%", age="40", plan="Endowment")
    desk.fill(sum_assured="100,000", term="25", multiple="+100")
    desk.sees("Extra per 1,0003.03", "#offer-extra_premium")
    desk.sees(re.compile(r"A debt of 51(\.\d)?%, running off over 25 years"), "#offer-debt")
    assert desk.page.evaluate("window.sameDocument")

    desk.visit("Portfolios")
    desk.look("portfolios-empty")
    desk.attach("carment.csv", carment_csv())
    desk.press("Upload")
    desk.press("Value it")
    desk.fill(basis="HM at 4%")
    desk.press("Start the valuation")
    results = pl.read_csv(io.BytesIO(desk.download("CSV")))
    assert results["reserve"].to_list() == approx(CARMENT_RESERVES, abs=0.01)


def test_the_quote_page_answers_marxs_three_questions(desk_of):
    desk = desk_of("junior")
    desk.press("Quote")
    desk.fill(
        product="A1949-52 net premiums (for study)",
        age="40",
        sum_assured="100,000",
        term="25",
        multiple="table d",
    )
    desk.sees("replaces the extra 303.")
    desk.look("quote")
    desk.fill(debt_shape="Falling like a sinking fund", premium="3,340", debt_fraction="40")
    desk.sees("A debt of 40% must run for 18 years")
    desk.sees("For 3,340.00 a year: a debt of")
    desk.open("Debt only: the working")
    desk.sees("Marx (5)")
    desk.look("quote-working")
    desk.fill(debt_term="5")
    desk.sees("What can do it is a debt of", "#offer-debt")
    desk.look("quote-out-of-reach")
    desk.page.locator("#offer-debt").get_by_role("button", name="Use this").click()
    desk.sees("3,159.33", "#offer-debt")
    desk.page.locator("#risk").get_by_role("button", name="Use this").click()
    desk.sees("set year by year for 24 years", "#offer-debt")
    desk.sees("The offers above now use it", "#risk")


def test_an_error_shows_beside_its_field_and_takes_the_figures_away(desk_of):
    desk = desk_of("junior")
    desk.press("Quote")
    desk.fill(
        product=OWN_BASIS, table="soa:257", interest="2.5", age="40", sum_assured="1000", term="25"
    )
    desk.sees("The standard premium is 31.59")
    for name, wrong, message, right in [
        ("age", "5", "off the table", "40"),
        ("term", "90", "at most 72 years", "25"),
        ("interest", "0.025", "Type 2.5", "2.5"),
        ("sum_assured", "NaN", "not a number", "1000"),
        ("debt_fraction", "120", "to 100%", ""),
        ("multiple", "200%", "the extra or the total", ""),
    ]:
        desk.fill(**{name: wrong})
        desk.sees(message, f"#id_{name}_error")
        expect(desk.field(name)).to_have_value(wrong)
        expect(desk.page.locator(".offer")).to_have_count(0)
        if name == "term":
            desk.look("quote-error")
        desk.fill(**{name: right})
        desk.sees("The standard premium is 31.59")


def test_the_api_docs_work_offline(desk_of):
    desk = desk_of("junior")
    desk.press("API")
    desk.page.get_by_text("quotes", exact=True).click()
    desk.sees("/api/v1/quotes/")
    desk.look("api-docs", audit=False)


def test_a_quote_comes_back_with_back_and_follows_its_products_plans(desk_of):
    desk = desk_of("junior")
    desk.go("/quote/")
    desk.fill(age="60", sex="Male", term="10", sum_assured="10k", waits=True)
    desk.fill(product="Sample funeral plan")
    expect(desk.field("plan")).to_have_value("whole_life")
    expect(desk.page.locator("option[value=endowment]")).to_be_disabled()
    desk.sees("Age 60", "#answer")
    shown = desk.page.locator(".offers").inner_text()
    desk.press("Open a case")
    desk.sees("Applicant")
    desk.page.go_back()
    expect(desk.page.locator(".offers")).to_have_text(shown, use_inner_text=True)
    expect(desk.field("waits")).to_be_checked()
    desk.press("Open a case")
    desk.fill(applicant="Synthetic Back")
    desk.press("Save the case")
    desk.page.go_back()
    desk.sees("New case")
