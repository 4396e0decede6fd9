"""A layered rating and a waiting period, from the quote to the claim and the reserve."""

from bases.readers import catalogue
from tests import plain
from tests.support import pdf_text


def test_a_layered_rating_and_a_wait_from_quote_to_reserve(desk_of):
    office, layers = 0, [2.5, 2.5, 2.5, 1.5]
    for _ in range(40):
        policy = plain.policy(
            catalogue.load("soa:257"),
            0.025,
            age=65,
            plan="whole_life",
            multiple_by_year=layers,
            waiting_months=30,
            refund=1.1,
            returned_premium=office,
            accident_rate=0.001,
        )
        office = policy.premium * 1.2 + 36 / 10000
    monthly = round(round(office * 10000, 2) * 0.085, 2)

    desk = desk_of("director", "admin")
    desk.go("/users/office/")
    desk.fill(name="Synthetic Life")
    desk.press("Save")
    desk.go("/quote/")
    desk.fill(product="A1949-52 net premiums (for study)")
    desk.fill(age="40", term="25", sum_assured="100k", multiple="200%")
    desk.sees("Is 200% the extra or the total?")
    desk.fill(multiple="+50")
    desk.open("Other kinds of rating")
    desk.fill(temporary_extra_mortality="+100", temporary_years="3", waits=True)
    desk.sees("3,343.05", "#offer-extra_premium")
    desk.sees("+50%, 1.5 times standard, Table B; a further +100% mortality for 3 years")
    desk.sees("A waiting period of", "#offer-waiting")
    desk.sees("The debt that follows them", "#risk")
    desk.look("layered quote")

    desk.fill(product="Sample funeral plan", plan="Whole life", age="65", sum_assured="10k")
    desk.fill(frequency="Monthly", waiting_months="30")
    desk.sees(f"{monthly:.2f} a month", "#offer-waiting")
    desk.look("funeral quote")
    desk.press("Open a case")
    desk.fill(applicant="Synthetic Applicant", start_date="2020-01-15")
    desk.look("layered case form")
    desk.press("Save the case")
    desk.sees("+150% mortality for 3 years, then +50%")
    desk.sees("30-month wait", "#offer-4")
    desk.sees(f"{monthly:.2f}", "#offers")
    desk.look("waiting case")
    desk.press("Make the offer")
    letter = desk.download("Offer letter")
    assert f"You pay {monthly:.2f} a month for life" in pdf_text(letter)
    if desk.screenshots:
        (desk.screenshots / "waiting letter.pdf").write_bytes(letter)
    desk.fill(offer="Option D: 30-month wait (offer 4)")
    desk.press("Record acceptance")

    desk.press("Open the policy")
    desk.page.goto(f"{desk.page.url}events/death/")
    desk.fill(date="2021-03-20")
    desk.press("Work it out")
    desk.sees(f"{1.1 * 15 * monthly:,.2f}", "#payable")
    desk.look("waiting claim")

    desk.go("/portfolios/")
    desk.fill(date="2021-01-14")
    desk.press("Value the accepted cases")
    desk.sees(f"{policy.reserve(1) * 10000:,.2f}")
