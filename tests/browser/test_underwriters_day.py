from playwright.sync_api import expect

from tests.support import pdf_text, workbook
from underwriting.batches.schema import TEMPLATE

APPLICANT = "Synthetic Zoë Иванова"


def fits(desk, table):
    """On a phone, with no scrolling inside its card."""
    desk.page.set_viewport_size({"width": 390, "height": 800})
    box = desk.page.locator(".scroll", has=desk.page.locator(table)).first
    assert box.evaluate("each => each.scrollWidth <= each.clientWidth")
    desk.page.set_viewport_size({"width": 1366, "height": 800})


def test_a_case_from_referral_to_a_claim_and_a_valuation_by_keyboard(desk_of):
    admin = desk_of("chief", "admin")
    admin.visit("The office", by_keyboard=True)
    admin.key_in(name="Synthetic Life Office", address="1 Example Street")
    admin.key_press("Save")

    junior = desk_of("junior")
    junior.look("my-work-empty")
    junior.key_press("New quote")
    junior.key_in(product="A1949", age="40", sum_assured="800k", term="25", multiple="+75")
    junior.key_press("Open a case")
    junior.key_in(applicant=APPLICANT, address="2 Sample Road", start_date="1 Mar 2024")
    junior.key_in(description_0="Synthetic impairment", description_1="Another", amount_1="Table A")
    junior.sees("In all: +100%, twice standard, Table D.", "#total")
    junior.look("case-form")
    junior.key_press("Save the case")
    junior.key_press("Make it practical")
    junior.sees("Falling debt of 50%", "#offer-4")
    junior.sees("The office loses", "#offers")
    junior.sees("above the limit", "#next")
    expect(junior.control("Make the offer")).to_have_count(0)
    junior.attach("Synthetic report.pdf", "%PDF-1.7")
    junior.key_press("Attach")
    junior.sees("Synthetic report.pdf", "#documents")
    junior.look("case")
    fits(junior, "#offers")
    junior.page.set_viewport_size({"width": 390, "height": 800})
    junior.page.reload()
    junior.page.evaluate("window.scrollTo(0, 0)")
    assert junior.control("Refer for approval").bounding_box()["y"] < 700
    junior.key_in(to="chief", comment="Please look today")
    junior.key_press("Refer for approval")
    expect(junior.control("Approve")).to_have_count(0)

    admin.visit("Cases", by_keyboard=True)
    admin.key_in(status="Referred")
    admin.key_press("Search")
    admin.look("worklist")
    fits(admin, "table")
    admin.visit("My work", by_keyboard=True)
    admin.look("my-work")
    admin.key_press(APPLICANT)
    admin.sees("because the sum assured is above the limit", "#next")
    admin.sees("Please look today", "#next")
    admin.look("case-referred")
    admin.key_in(comment="Evidence seen")
    admin.key_press("Approve")

    junior.page.reload()
    junior.key_press("Make the offer")
    junior.tab_to(junior.control("Offer letter"))
    with junior.page.expect_download() as download:
        junior.page.keyboard.press("Enter")
    letter = download.value.path().read_bytes()
    assert APPLICANT in pdf_text(letter)
    if junior.screenshots:
        (junior.screenshots / "letter.pdf").write_bytes(letter)
    junior.page.reload()
    junior.look("case-offered")
    junior.key_in(offer="Option C")
    junior.key_press("Record acceptance")
    junior.sees("Accepted", "#status")

    junior.look("case-accepted")
    junior.key_press("Open the policy")
    junior.key_press("Notify death")
    junior.key_in(date="2026-06-01", cause="Illness")
    junior.key_press("See what will happen")
    junior.sees("432,000.00", "#forecast")

    admin.visit("Portfolios", by_keyboard=True)
    admin.key_press("Value the accepted cases")
    admin.sees("Sums assured800,000")

    junior.key_press("Notify the death")
    junior.key_press("Admit")
    junior.sees("policy year 3")
    junior.sees("432,000.00", "#payable")
    junior.sees("the death came before the acceptance was recorded", "#figures")
    junior.key_press("Refer for approval")
    junior.sees("Referred", "#status")


def test_an_offer_of_ones_own(desk_of):
    desk = desk_of("junior")
    desk.go("/cases/new/")
    desk.fill(
        applicant="Synthetic B",
        birth_date="15 Jun 1975",
        product="Sample US life",
        sex="Female",
        smoker="No",
    )
    desk.fill(plan="Whole life", sum_assured="50000", frequency="Monthly", amount_0="+150")
    desk.press("More rows for impairments")
    desk.fill(amount_5="2.5", kind_5="flat extra per 1,000", years_5="3")
    desk.fill(exclusions="A death while parachuting", review_after="3", follow_up="2020-01-01")
    desk.press("Save the case")
    desk.look("case-new")
    desk.open("Add an offer of your own")
    desk.fill(kind="The premium for a given debt", debt_fraction="95", debt_term="expectation")
    desk.press("Save the offer")
    desk.sees("The largest debt on this product is 90%")
    desk.fill(debt_shape="A typed schedule", debt_cover="50, 75")
    desk.press("Save the offer")
    desk.sees("Paid on death at first25,000.00", "#offers")
    desk.open("Charts, values by year")
    desk.open("1. Falling debt of 50%: the working")
    desk.open("Add an offer of your own")
    desk.sees("Surrender value")
    desk.look("case-own-offer")
    desk.press("Add it as an offer")
    desk.open("Reassign")
    desk.fill(owner="junior")
    desk.press("Hand it over")
    desk.sees("has this case already")
    desk.open("Other steps")
    desk.fill(until="2099-01-01")
    desk.press("Postpone")
    desk.sees("To be looked at again on 1 Jan 2099")
    desk.look("case-postponed")


def test_the_reckoner_and_a_batch(desk_of):
    desk = desk_of("junior")
    desk.visit("Reckoner")
    desk.fill(product="A1949-52 net premiums (for study)")
    desk.fill(multiples="+100, Table F")
    desk.press("Show the tables")
    desk.sees("3.0351%")
    desk.look("reckoner")
    assert workbook(desk.download("Download as a workbook")).sheetnames == [
        "Debts and extras",
        "f(m)",
    ]

    desk.visit("Batches")
    desk.look("batches")
    desk.attach("cases.csv", TEMPLATE + "SYNTHETIC-4,300,male,no,term,5,1000,,,,,,\n")
    desk.press("Quote them")
    desk.sees("3 cases quoted on Sample UK life, in GBP, and 1 refused")
    desk.look("batch")


def test_an_actuary_keeps_products_and_an_admin_keeps_users(desk_of):
    desk = desk_of("chief", "admin")
    desk.visit("Products")
    desk.look("products")
    fits(desk, "table")
    desk.press("Sample UK life")
    desk.press("Make a new version")
    desk.fill(loading_fee="45", waives=True, accidents="0.4")
    desk.look("product-form")
    desk.press("Save the product")
    desk.sees("Net, plus 10%, 1 per 1,000 and a fee of 45.00")
    desk.sees("Waived, at 0.4")
    desk.fill(state="For study only")
    desk.press("Save the listing")
    desk.sees("For study only", "h1")
    desk.look("product")

    desk.visit("When to refer")
    desk.fill(offer_days="45")
    desk.look("thresholds")
    desk.press("Save")
    desk.sees("Saved the thresholds")

    desk.visit("Users")
    desk.press("New user")
    desk.fill(username="newcomer", sum_limit="250,000")
    desk.press("Save")
    desk.sees("/sign-in/", "#secret")
    desk.press("Back to newcomer")
    desk.press("Make a token")
    desk.look("token")
    desk.press("Back to newcomer")
    desk.look("user")
    desk.press("Revoke")
    desk.sees("The token is revoked")
    desk.visit("Users")
    desk.sees("250,000.00")
    desk.look("users")
    desk.press("chief")
    desk.look("account")
