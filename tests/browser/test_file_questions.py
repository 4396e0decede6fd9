"""Questions about a policy file and a rate book, answered in the browser."""

from bases.readers import catalogue
from tests import plain

POLICIES = """Policy,Product,PolicyType,Duration,IssueAge,PolicyTerm,SumAssured,Status
1,ENDW,1,10,40,20,1000,Inforce
2,ENDW,1,10,40,20,2000,Lapsed
3,TERM,1,10,40,20,4000,X7
"""
BOOK = "age,term,rate\n30,10,0.00091\n,15,0.00103\n"


def test_a_rival_column_and_an_unknown_status(desk_of):
    desk = desk_of("valuer", "actuary")
    desk.visit("Valuations")
    desk.press("Go to portfolios")
    desk.attach("book.csv", POLICIES)
    desk.page.locator("form:has([name=file]) button").click()
    desk.sees("More than one column could be the plan")
    desk.look("rival-columns")
    desk.fill(column_1="Plan")
    desk.press("Read the file")
    desk.sees("a code that is not known here: “X7”")
    desk.look("status-question")
    desk.fill(code_0="Surrendered")
    desk.press("Read the file")
    desk.sees("of which terminated26,000.00", "#controls")
    desk.look("portfolio-terminated")
    desk.press("Value it")
    desk.fill(basis="HM at 4%")
    desk.press("Start the valuation")
    policy = plain.policy(catalogue.load("soa:253"), 0.04, age=40, plan="endowment", term=20)
    desk.sees(f"{1000 * policy.reserve(10):.2f}", "#reserve")
    desk.sees("Rows terminated2")


def test_a_rate_book_with_no_plan_in_another_unit(desk_of):
    desk = desk_of("pricer", "actuary")
    desk.go("/products/new/")
    desk.fill(name="Level term", basis="A1949-52 at 2½%", currency="eur", pricing="A rate book")
    desk.attach("rates.csv", BOOK)
    desk.press("Save the product")
    desk.sees("No column was found for plan", "#question")
    desk.page.get_by_label("Term, in every row", exact=True).check()
    desk.press("Answer and save")
    desk.sees("In what unit are they?", "#question")
    desk.look("rate-book-question")
    desk.page.get_by_label("Rates per 1 assured").check()
    desk.press("Answer and save")
    for text in ("Level term", "EUR", "1.03"):
        desk.sees(text, "body")
