import io

import polars as pl
from pytest import approx

from tests.support import workbook

CURVE = "Term,Euro,Sterling\n" + "".join(
    f"{t},{2 + t / 20:g},{4 - t / 50:g}\n" for t in range(1, 31)
)
BASIS = "AM92 and AF92 select at 4%"


def test_a_curve_a_projection_and_a_profit_on_an_offer(desk_of):
    desk = desk_of("chief", "actuary")
    desk.visit("Yield curves")
    desk.press("New curve")
    desk.look("curve-form")
    desk.attach("rates.csv", CURVE)
    desk.press("Read it")
    for question, answer in (("Which has the rates?", "Euro"), ("Is 3.5 a percentage?", "Percent")):
        desk.sees(question)
        desk.page.get_by_label(answer).check()
        desk.press("Go on")
    desk.sees("2.05%")
    desk.look("curve-preview")
    desk.fill(name="Synthetic euro")
    desk.press("Save the curve")

    desk.press("Use it in new assumptions")
    desk.fill(name="Best estimate", basis=BASIS, mortality_share="90", lapses="0.1; 0.08")
    desk.fill(commission="50; 2.5", expenses_initial="300", expenses_renewal="60")
    desk.open("Decreasing term")
    desk.fill(decreasing_term_lapses="15")
    desk.press("Save the assumptions")
    desk.sees("This box is in per cent", "#id_lapses_error")
    desk.look("assumptions-form")
    desk.fill(lapses="10; 8; 6; 4; 2")
    desk.press("Save the assumptions")
    desk.sees("10%, 8%, 6%, 4%, then 2% from year 5")
    desk.look("assumptions")

    desk.visit("Portfolios")
    desk.press("Make the demonstration portfolio")
    desk.sees("Control totals")
    desk.press("Project it")
    desk.open("What those who lapse are paid")
    desk.open("Stresses")
    desk.fill(date="2025-12-31", surrender_share="90", mortality_shares="115", lapse_shares="150")
    desk.fill(interest_changes="-1")
    desk.look("projection-form")
    desk.press("Start the projection")
    desk.sees("Lapses at 150%", "#stresses")
    projection = desk.page.url
    desk.press("Value it at the same date")
    desk.fill(basis=BASIS)
    desk.press("Start the valuation")
    desk.sees("Policies in force")
    desk.page.goto(projection)
    desk.sees("Statutory reserve", "#breakdown")
    desk.look("projection")

    months, years, results = (
        pl.read_csv(io.BytesIO(desk.download(name)))
        for name in ("by month", "by year", "Results by policy")
    )
    assert years["claims"][0] == approx(months["claims"][:12].sum())
    assert months["policies"][0] + 1000 > (results["status"] == "valued").sum() > 90_000
    shown = desk.page.locator("#liability").inner_text()
    assert results["liability"].sum() == approx(float(shown.replace(",", "")), abs=0.05, rel=0)
    assert workbook(desk.download("workbook"))["By year"].max_row == years.height + 2
    desk.fill(policy_id="D0000003")
    desk.press("Trace")
    desk.look("projection-trace")
    assert "Months" in workbook(desk.download("Download a live workbook")).sheetnames

    desk.visit("Products")
    desk.press("New product")
    desk.fill(name="Priced", basis=BASIS, loading_share="45", loading_fee="40")
    desk.fill(assumptions="Best estimate", debts_by="Equal profit")
    desk.press("Save the product")
    desk.press("Profit test")
    desk.fill(plan="Term", sex="Male")
    desk.press("Test it")
    desk.sees("cases lose money")
    desk.look("profit-test")
    desk.press("Priced")
    desk.page.locator("#content").get_by_role("link", name="Quote").click()
    desk.fill(age="50", sex="Male", plan="Term", term="20", sum_assured="200k", multiple="+50")
    desk.sees("The office expects to make", "#offer-debt")
    desk.look("quote-with-profit")
